"""The annealing loop."""

import math

from xlplan.solvers.anneal.kernel import list_moves, lot_moves, picking
from xlplan.solvers.anneal.kernel.controls import CLASSES, DRAG, Controls, Move
from xlplan.solvers.anneal.kernel.following import bring_feeders, bring_takers
from xlplan.solvers.anneal.kernel.forecast import class_of_move, weigh_stakes
from xlplan.solvers.anneal.kernel.judging import change_of_level, changeover_energy, hope_for, judge
from xlplan.solvers.construct.kernel.balancing import balance, touch
from xlplan.solvers.jit.atomics import claim, read_shared
from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.basics import below, happens, uniform
from xlplan.solvers.schedule.kernel.journal import undo_changes
from xlplan.solvers.schedule.kernel.loading import copy_state, pack, unpack
from xlplan.solvers.schedule.kernel.pegging import connect
from xlplan.solvers.schedule.kernel.records import SHORTAGE, UNSERVED, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import ANY
from xlplan.solvers.schedule.kernel.scoring import accept_change, score_afresh
from xlplan.solvers.schedule.kernel.timing import decode

(
    OVERTAKE,
    SLIDE,
    CHANGE_MACHINE,
    EXCHANGE,
    JOIN_FAMILY,
    MOVE_CAMPAIGN,
    SWAP_CAMPAIGNS,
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
) = range(KINDS := 21)
# Moves from here on change feeds, and from MERGE on they need lots that may be resized.
FIRST_FEED_MOVE = JUMP_QUEUE

# Effort is counted in nodes that are timed. Any move costs as much as so many, and so does each node that it edits.
EFFORT_OF_A_MOVE, EFFORT_OF_AN_EDIT = 3, 2
# After so many saves of the best schedule, they take no more effort than the accepted moves do.
FREE_SAVES = 3
SLIGHT_ENERGY = 0.02

# Each of these is the chance that a move does as its comment says.
CRITICAL_LOT = 0.5  # It takes a lot that holds up a pressing order.
PASS_OVER = 0.9  # A move of the list passes over a lot that takes neither a machine nor a utility.
DEDICATE = 0.3  # Its new lots are dedicated, if orders have Releases.
MATCH = 0.6  # Its lots are matched to limited storage.
SWITCH = 0.5  # A lot that it resizes may change its variant.
BEST_FIT = 0.7  # It picks variants with LOW_NOISE, and not with HIGH_NOISE.
BUY_OTHERWISE = 0.5  # It draws when to buy.
LOW_NOISE, HIGH_NOISE = 0.01, 2.0
PASSES_ROUND_CYCLES = 4


@kernel
def anneal(shop: Shop, now: State, best: State, work: Work, controls: Controls, moves: int) -> tuple[int, int]:
    """Tries up to so many moves, each accepted by the Metropolis rule. Returns how many it tried, and has accepted.

    Several threads may work on copies of one schedule. A move follows from the state of the random numbers, so a
    thread that finds a good one need only put that state in the shared diary. The others then make the same move.
    """
    begin(shop, now, work, controls)
    tried, accepted, credit, diary = 0, 0, FREE_SAVES * now.counts[0].top, controls.diary
    is_exact, changed, screen = work.sweep[0].horizon == work.sweep[0].span, 0, controls.screen[0]
    while accepted < len(diary) - 1:
        own, told = work.random[0], read_shared(diary, accepted + 1)
        if not told and (tried == moves or read_shared(diary, 0)):
            break
        work.random[0] = told if told else own
        move = controls.moves[controls.wheel[below(work.random, len(controls.wheel))]]
        energy, allowed, row = _try(shop, now, work, controls, move)
        effort = EFFORT_OF_A_MOVE + EFFORT_OF_AN_EDIT * work.sweep[0].edited + work.sweep[0].timed
        if told:
            work.random[0] = own
        else:
            useful = _use_of_move(work, controls, energy) if energy <= allowed else 0.0
            move.tried, move.useful, tried = move.tried + effort, move.useful + useful, tried + 1
            if row >= 0:
                controls.classes[row].tried += work.sweep[0].timed
                controls.classes[row].useful += useful
        # A move that changes next to nothing would cost the whole team as much as any other.
        if abs(energy) <= SLIGHT_ENERGY and not (told or happens(work.random, screen.drift)):
            energy = math.nan
        if energy <= allowed and (told or claim(diary, accepted + 1, own)):
            accept(shop, now, work)
            accepted, credit, changed = accepted + 1, credit + effort, changed + effort
            if is_exact and screen.is_on and changed > screen.stakes_last * now.counts[0].listed:
                weigh_stakes(shop, now, work, screen.by_makespan)
                changed = 0
            if credit > 0 and is_exact and save_if_best(shop, now, best, work, controls):
                credit -= now.counts[0].top
        else:
            undo_changes(shop, now, work)
            if told:
                pack(shop, now, work)
                return tried, -1  # Its copy has come apart from the others, which should never be.
            if energy <= allowed and abs(energy) > SLIGHT_ENERGY:
                work.random[0] = own  # Another thread was first. The move is tried again once that one is made.
    claim(diary, 0, work.random[0])
    pack(shop, now, work)
    if not is_exact:
        work.sweep[0].horizon = work.sweep[0].span
        decode(shop, now, work, shop.rules[0].rewinds)
    save_if_best(shop, now, best, work, controls)
    return tried, accepted


@inlined
def _try(shop: Shop, now: State, work: Work, controls: Controls, move: Move) -> tuple[float, float, int]:
    """Makes a move. Returns its energy, the most that would be accepted, and its class.

    The energy is NaN if the move was given up, and the class is -1 unless it was timed.
    """
    allowed, screen, row = -math.log(1.0 - uniform(work.random)), controls.screen[0], -1
    work.sweep[0].is_rough = screen.is_rough and move.kind != SLIDE
    if not _propose(shop, now, work, move):
        return math.nan, allowed, -1
    hope = hope_for(work, controls, allowed)
    known = changeover_energy(work, controls) if screen.is_on else 0.0
    if known > hope or not _mend(shop, now, work, move):
        return math.nan, allowed, -1
    if screen.is_on:
        known = changeover_energy(work, controls) if move.manner == DRAG else known
        row = move.group * CLASSES + class_of_move(shop, now, work, screen.delay_weight, move.manner, known, allowed)
        if known > hope or not happens(work.random, controls.classes[row].chance):
            return math.nan, allowed, -1
    energy = judge(shop, now, work, controls, move.manner, allowed, hope - known)
    if screen.sampled < len(controls.changes) and not math.isnan(energy):
        for level in controls.ranking:
            controls.changes[screen.sampled, level] = change_of_level(shop, now.score, work.change, level)
        screen.sampled += 1
    return energy, allowed, row


@inlined
def _use_of_move(work: Work, controls: Controls, energy: float) -> float:
    """An accepted move is of use by what it changes, up or down. Changes in the level in hand count most."""
    screen = controls.screen[0]
    change = min(1.0, abs(energy))
    if screen.is_on and abs(work.change[screen.level]) <= records.SCORE_NOISE:
        return screen.use_of_ties * change
    return change


@inlined
def begin(shop: Shop, now: State, work: Work, controls: Controls) -> None:
    unpack(shop, now, work, 0)
    decode(shop, now, work, shop.rules[0].rewinds and not controls.screen[0].is_afresh)
    screen = controls.screen[0]
    picking.set_focus(shop, now, work, screen.first, screen.stop)
    if screen.horizon < now.counts[0].listed:
        work.sweep[0].horizon = now.nodes[now.order[screen.horizon]].slot
    if screen.is_on:
        weigh_stakes(shop, now, work, screen.by_makespan)


@inlined
def accept(shop: Shop, now: State, work: Work) -> None:
    accept_change(now, work)
    if 5 * now.counts[0].feeds > 3 * len(now.feeds):
        pack(shop, now, work)


@kernel
def save_if_best(shop: Shop, now: State, best: State, work: Work, controls: Controls) -> bool:
    for level in controls.ranking:
        first, stop = level, level + 1
        if level in (SHORTAGE, UNSERVED):
            middle = shop.rules[0].first_unserved
            first, stop = (records.LEVELS, middle) if level == SHORTAGE else (middle, len(now.score))
        for part in range(first, stop if now.score[level] != 0 or best.score[level] != 0 else first):
            change = now.score[part] - best.score[part]
            if abs(change) > records.SCORE_NOISE + 1e-12 * abs(best.score[part]):
                if change < 0:
                    # A running score picks up rounding errors, which would hide a 0.
                    score_afresh(shop, now, work)
                    pack(shop, now, work)
                    copy_state(now, best)
                return change < 0
    return False


@kernel
def _propose(shop: Shop, state: State, work: Work, move: Move) -> bool:
    critical = happens(work.random, CRITICAL_LOT)
    lot = picking.critical_lot(shop, state, work) if critical else picking.any_lot(shop, state, work)
    if (
        move.kind < FIRST_FEED_MOVE
        and lot >= 0
        and _takes_nothing(shop, state, lot)
        and happens(work.random, PASS_OVER)
    ):
        lot = picking.any_lot(shop, state, work)
        if lot < 0 or (_takes_nothing(shop, state, lot) and happens(work.random, PASS_OVER)):
            return False
    if lot < 0 and move.kind not in (REMAKE, REALLOT, BUY_LESS, ADD_LOT):
        return False
    if move.kind >= FIRST_FEED_MOVE or move.repegs:
        _draw_style(shop, work)
    if move.kind >= FIRST_FEED_MOVE:
        return _change_lots(shop, state, work, move.kind, lot)
    return _reorder(shop, state, work, move.kind, lot)


@inlined
def _takes_nothing(shop: Shop, state: State, lot: int) -> bool:
    variant = shop.variants[state.nodes[lot].variant]
    return variant.machine < 0 and not variant.utilities


@kernel
def _mend(shop: Shop, state: State, work: Work, move: Move) -> bool:
    """Brings the lots back in balance after a move, and puts every node after its feeders."""
    if move.repegs:
        _leave_feeders(shop, state, work)
    if move.kind >= FIRST_FEED_MOVE or move.repegs:
        if not balance(shop, state, work):
            return False
        connect(shop, state, work, False)
    bring_feeders(shop, state, work, move.manner != DRAG)
    return bring_takers(shop, state, work, 0)


@inlined
def _leave_feeders(shop: Shop, state: State, work: Work) -> None:
    """Has the moved lots' ingredients pegged afresh. Their takers come along first, or they would get other lots."""
    moved = work.sweep[0].moved
    bring_takers(shop, state, work, 0)
    for at in range(moved):
        touch(shop, work, state.nodes[work.moved[at]])


@inlined
def _reorder(shop: Shop, state: State, work: Work, kind: int, lot: int) -> bool:
    if kind == OVERTAKE:
        return list_moves.overtake(shop, state, work, lot)
    if kind == SLIDE:
        return list_moves.slide(shop, state, work, lot)
    if kind == CHANGE_MACHINE:
        return list_moves.change_machine(shop, state, work, lot)
    if kind == EXCHANGE:
        return list_moves.exchange(shop, state, work, lot)
    if kind in (JOIN_FAMILY, MOVE_CAMPAIGN):
        return list_moves.move_campaign(shop, state, work, lot, kind == JOIN_FAMILY)
    if kind == SWAP_CAMPAIGNS:
        return list_moves.swap_campaigns(shop, state, work, lot)
    if kind in (MOVE_CHAIN, SWAP_CHAINS):
        return list_moves.move_chain(shop, state, work, kind == SWAP_CHAINS)
    if kind == SLIDE_CHAIN:
        return list_moves.slide_chain(shop, state, work)
    return list_moves.reload(shop, state, work, lot)


@inlined
def _draw_style(shop: Shop, work: Work) -> None:
    style, rules, random = work.style[0], shop.rules[0], work.random
    style.first, style.locked, style.window, style.switch = ANY, -1, records.NEVER, SWITCH
    style.keep, style.passes, style.purchase = False, PASSES_ROUND_CYCLES, -1
    style.dedicated = rules.has_releases and happens(random, DEDICATE)
    style.matched = rules.has_storage and happens(random, MATCH)
    style.noise = LOW_NOISE if happens(random, BEST_FIT) else HIGH_NOISE
    style.buys = below(random, 4) if rules.has_suppliers and happens(random, BUY_OTHERWISE) else records.BUY_LAST


@inlined
def _change_lots(shop: Shop, state: State, work: Work, kind: int, lot: int) -> bool:
    if kind == JUMP_QUEUE:
        return lot_moves.jump_queue(shop, state, work, lot)
    if kind == REMAKE:
        return lot_moves.remake(shop, state, work)
    if kind == REALLOT:
        return lot_moves.reallot(shop, state, work)
    if kind == BUY_LESS:
        return lot_moves.buy_less(shop, state, work)
    if kind == CHANGE_PERIOD:
        return lot_moves.change_period(shop, state, work, lot)
    if kind == ADD_LOT:
        return lot_moves.add_lot(shop, state, work)
    if shop.stages[state.nodes[lot].stage].pinned:
        return False
    if kind == MERGE:
        return lot_moves.merge(shop, state, work, lot)
    if kind == SPLIT:
        return lot_moves.split(shop, state, work, lot)
    if kind == CHANGE_SIZE:
        return lot_moves.change_size(shop, state, work, lot)
    return lot_moves.change_variant(shop, state, work, lot)
