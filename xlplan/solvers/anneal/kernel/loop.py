"""The annealing loop."""

import math

from xlplan.solvers.anneal.kernel import list_moves, lot_moves
from xlplan.solvers.construct.kernel.balancing import balance
from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.jit.structs import Rows
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.basics import below, copy_list, copy_lots, copy_times, happens, uniform
from xlplan.solvers.schedule.kernel.pegging import connect
from xlplan.solvers.schedule.kernel.records import LEVELS, SHORTAGE, UNSERVED, Controls, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import ANY
from xlplan.solvers.schedule.kernel.timing import decode_from, unchanged

(
    OVERTAKE,
    SLIDE,
    CHANGE_MACHINE,
    EXCHANGE,
    MOVE_CAMPAIGN,
    MOVE_CHAIN,
    SWAP_CHAINS,
    SLIDE_CHAIN,
    RELOAD,
    JUMP_QUEUE,
    REMAKE,
    REALLOT,
    BUY_LESS,
    CHANGE_PERIOD,
    MERGE,
    SPLIT,
    CHANGE_SIZE,
    CHANGE_VARIANT,
    ADD_LOT,
) = range(MOVES := 19)
# Moves from here on change feeds, and from MERGE on they need lots that may be resized.
FIRST_FEED_MOVE = JUMP_QUEUE

# The effort of a move that gives a schedule is 1, of which these are the two parts.
EFFORT_TO_PROPOSE, EFFORT_TO_DECODE = 0.1, 0.9
# A move that raises the energy by this much is refused without a draw.
HOPELESS_ENERGY = 30

# Each of these is the chance that a move does as its comment says.
CRITICAL_LOT = 0.5  # It takes a lot that holds up a pressing order.
DEDICATE = 0.3  # Its new lots are dedicated, if orders have Releases.
MATCH = 0.6  # Its lots are matched to limited storage.
SWITCH = 0.5  # A lot that it resizes may change its variant.
BEST_FIT = 0.7  # It picks variants with LOW_NOISE, and not with HIGH_NOISE.
BUY_OTHERWISE = 0.5  # It draws when to buy.
LOW_NOISE, HIGH_NOISE = 0.01, 2.0
PASSES_ROUND_CYCLES = 4


@kernel
def anneal(
    shop: Shop, now: State, trial: State, best: State, work: Work, controls: Controls, moves: int, strict: bool
) -> int:
    """Tries so many moves, each accepted by the Metropolis rule. Returns how many gave a schedule.

    With `strict`, a move that cuts anything is given up.
    """
    copy_lots(now, trial)
    copy_list(now, trial)
    note_places(now, work)
    decoded = 0
    for _ in range(moves):
        draw, move = uniform(work.random), 0
        while move < MOVES - 1 and draw >= controls.shares[move]:
            move += 1
        accepted = False
        controls.tried[move] += EFFORT_TO_PROPOSE
        if _propose(shop, now, trial, work, move) and _evaluate(shop, now, trial, work, controls, move, strict):
            energy = _energy(shop, now, trial, controls, decoded % len(controls.changes))
            decoded += 1
            accepted = energy <= 0 or (energy < HOPELESS_ENERGY and happens(work.random, math.exp(-energy)))
            controls.tried[move] += EFFORT_TO_DECODE
            if accepted and energy < 0:
                controls.useful[move] += min(1.0, -energy)
        settle(shop, now, trial, best, work, controls, accepted, move >= FIRST_FEED_MOVE)
    return decoded


@inlined
def _energy(shop: Shop, now: State, trial: State, controls: Controls, row: int) -> float:
    """Weighs the move's changes, and notes them in this row of the controls."""
    energy, verdict = 0.0, 0.0
    for level in controls.ranking:
        change = controls.changes[row, level] = _change_of_level(shop, now.score, trial.score, level)
        if controls.weights[level] < math.inf:
            energy += controls.weights[level] * change
        elif verdict == 0:
            verdict = change
    return energy if verdict == 0 else verdict * math.inf


@inlined
def _evaluate(shop: Shop, now: State, trial: State, work: Work, controls: Controls, move: int, strict: bool) -> bool:
    """Decodes the trial from the first place that changed."""
    first = unchanged(shop, now, trial) if move < FIRST_FEED_MOVE else 0
    decoded = decode_from(shop, now, trial, work, strict, first)
    checks = controls.checks[0]
    if checks.wanted and first > 0:
        for level in range(LEVELS):
            controls.quick_score[level] = trial.score[level]
        differs = decode_from(shop, trial, trial, work, strict, 0) != decoded
        for level in range(LEVELS if decoded else 0):
            differs |= trial.score[level] != controls.quick_score[level]
        checks.made, checks.failed = checks.made + 1, checks.failed + differs
    return decoded


@kernel
def settle(
    shop: Shop, now: State, trial: State, best: State, work: Work, controls: Controls, accepted: bool, new_feeds: bool
) -> None:
    """Makes the current state and the trial alike again, one way or the other."""
    source, target = (trial, now) if accepted else (now, trial)
    if new_feeds:
        copy_lots(source, target)
    copy_list(source, target)
    if accepted:
        copy_times(trial, now)
        note_places(now, work)
        if _is_better(shop, now.score, best.score, controls.ranking):
            copy_lots(now, best)
            copy_list(now, best)
            copy_times(now, best)


@inlined
def _change(before: float, after: float) -> float:
    return after - before if abs(after - before) > records.SCORE_NOISE + 1e-12 * abs(before) else 0.0


@inlined
def _change_of_level(shop: Shop, before: Rows[float], after: Rows[float], level: int) -> float:
    """A change of shortage is that of the first tier of orders in which there is one."""
    if level not in (SHORTAGE, UNSERVED):
        return _change(before[level], after[level])
    if before[level] + after[level] > 0:
        middle = shop.rules[0].first_unserved
        for tier in range(LEVELS, middle) if level == SHORTAGE else range(middle, len(before)):
            if _change(before[tier], after[tier]) != 0:
                return after[tier] - before[tier]
    return 0.0


@inlined
def _is_better(shop: Shop, score: Rows[float], than: Rows[float], ranking: Rows[int]) -> bool:
    for level in ranking:
        change = _change_of_level(shop, than, score, level)
        if change != 0:
            return change < 0
    return False


@inlined
def note_places(state: State, work: Work) -> None:
    for at in range(state.counts[0].listed):
        work.places[state.order[at]] = at


@kernel
def _propose(shop: Shop, now: State, trial: State, work: Work, move: int) -> bool:
    if move in (MOVE_CHAIN, SWAP_CHAINS):
        return list_moves.move_chain(shop, now, trial, work, move == SWAP_CHAINS)
    if move == SLIDE_CHAIN:
        return list_moves.slide_chain(shop, now, trial, work)
    critical = happens(work.random, CRITICAL_LOT)
    lot = list_moves.critical_lot(shop, now, work) if critical else list_moves.any_lot(shop, now, work)
    if lot < 0 and move not in (REMAKE, REALLOT, BUY_LESS, ADD_LOT):
        return False
    if move == OVERTAKE:
        return list_moves.overtake(shop, now, trial, work, lot)
    if move == SLIDE:
        return list_moves.slide(shop, now, trial, work, lot)
    if move == CHANGE_MACHINE:
        return list_moves.change_machine(shop, now, trial, work, lot)
    if move == EXCHANGE:
        return list_moves.exchange(shop, now, trial, work, lot)
    if move == RELOAD:
        return list_moves.reload(shop, now, trial, work, lot)
    if move == MOVE_CAMPAIGN:
        return list_moves.move_campaign(shop, now, trial, work, lot)
    if move == CHANGE_PERIOD:
        return lot_moves.change_period(shop, now, trial, work, lot)
    _draw_style(shop, work)
    if _change_lots(shop, now, trial, work, move, lot) and balance(shop, trial, work):
        connect(shop, trial, work, False)
        return True
    for product in range(len(work.dirty)):
        work.dirty[product] = False
    return False


@inlined
def _draw_style(shop: Shop, work: Work) -> None:
    style, rules, random = work.style[0], shop.rules[0], work.random
    style.first, style.locked, style.window, style.switch = ANY, -1, records.NEVER, SWITCH
    style.keep, style.passes = False, PASSES_ROUND_CYCLES
    style.dedicated = rules.has_releases and happens(random, DEDICATE)
    style.matched = rules.has_storage and happens(random, MATCH)
    style.noise = LOW_NOISE if happens(random, BEST_FIT) else HIGH_NOISE
    style.buys = below(random, 4) if rules.has_suppliers and happens(random, BUY_OTHERWISE) else records.BUY_LAST


@inlined
def _change_lots(shop: Shop, now: State, trial: State, work: Work, move: int, lot: int) -> bool:
    if move == JUMP_QUEUE:
        return lot_moves.jump_queue(shop, now, trial, work, lot)
    if move == REMAKE:
        return lot_moves.remake(shop, now, trial, work)
    if move == REALLOT:
        return lot_moves.reallot(shop, now, trial, work)
    if move == BUY_LESS:
        return lot_moves.buy_less(shop, trial, work)
    if move == ADD_LOT:
        return lot_moves.add_lot(shop, now, trial, work)
    if shop.stages[now.nodes[lot].stage].pinned:
        return False
    if move == MERGE:
        return lot_moves.merge(shop, trial, work, lot)
    if move == SPLIT:
        return lot_moves.split(shop, now, trial, work, lot)
    if move == CHANGE_SIZE:
        return lot_moves.change_size(shop, now, trial, work, lot)
    return lot_moves.change_variant(shop, now, trial, work, lot)
