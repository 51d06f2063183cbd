"""Runs the time-indexed model, one level of the score after another, or says why it cannot."""

import math
from dataclasses import replace

from xlplan.i18n.text import amount, phrase, say
from xlplan.model.clock import MINUTE
from xlplan.model.goals import Search
from xlplan.model.plant import Order
from xlplan.model.problems import Problem, error
from xlplan.solvers.bounds.dominance import has_bridges
from xlplan.solvers.budget import Budget
from xlplan.solvers.construct.builder import Builder
from xlplan.solvers.milp.linear_model import LinearModel
from xlplan.solvers.milp.time_indexed.model import TimedModel
from xlplan.solvers.milp.time_indexed.slots import Grid
from xlplan.solvers.problem.network import Network
from xlplan.solvers.problem.time_grid import NEVER
from xlplan.solvers.proofs import Proofs
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.schedule import Schedule, exceeds

# The method milp refuses a model with more coefficients than this.
MOST_ENTRIES = 2_000_000
# A grid that cannot be sure to hold a best plan runs this share beyond the makespan in hand.
SPARE_HORIZON = 0.25
# To be sure of that, it may be up to this many times as long.
MOST_STRETCH = 3
# These shares of the time that is left go to the goal's last level, to each one before, and to the first tie.
LAST_LEVEL_SHARE, EARLIER_LEVEL_SHARE, TIE_SHARE = 1.0, 0.8, 0.1
_DELAYS = (records.LATENESS, records.MAX_LATENESS, records.FLOW_TIME)
_WHOLE_NUMBERS = (records.MAKESPAN, records.OVERTIME, records.LOTS, records.DATED_LOTS, records.DROPPED)
# The model keeps every deadline and every period, and knows no former plan.
_UNKNOWN_LEVELS = (records.MISSED, records.EARLY, records.MOVED)
_ROUND_MINUTES = (1, 2, 5, 10, 15, 20, 30, 60, 120, 240, 480, 720, 1440)


def grid_for(proofs: Proofs) -> Grid:
    """Lays out a grid that is sure to hold a best plan or, if that would be too long, one that is likely to."""
    best, levels = proofs.incumbent.best, proofs.ranking.levels
    network, score = best.encoding.network, best.score
    makespan = int(score[records.MAKESPAN])
    whole = best.is_whole and not score[records.MISSED]
    ranked = (level for level in levels if level not in (records.LOTS, records.MOVED))
    first = next((level for level in ranked if level == records.MAKESPAN or not proofs.is_at_bound(level)), None)
    if first != records.MAKESPAN and first in levels:
        first = next((level for level in levels[: levels.index(first)] if level in _DELAYS), first)
    if whole and first == records.MAKESPAN and not network.for_profit:
        return Grid(network, makespan, far_enough=True)
    end: float = network.limit
    if network.is_tree and network.lots is None and not any(stage.after for stage in network.stages):
        dates = (_last_date(order, best, first if whole else None) for order in network.orders)
        end = min(end, max(dates, default=math.inf) / network.resolution)
    guess = _guess_reach(best)
    if end < NEVER and (end <= MOST_STRETCH * guess or end == network.limit):
        return Grid(network, max(0, int(end + 1e-9)), far_enough=True)
    return Grid(network, guess)


def _last_date(order: Order, best: Schedule, level: int | None) -> float:
    """In a best plan, no order is so late that its own delay is more than all the delay of the plan in hand."""
    if level is None or level not in _DELAYS:
        return math.inf if order.deadline is None else order.deadline
    since, latest = order.release if level == records.FLOW_TIME else order.due, order.deadline or math.inf
    if since is None or not order.priority:
        return latest
    return min(latest, since + float(best.score[level]) * best.encoding.network.resolution / order.priority)


def _guess_reach(best: Schedule) -> int:
    network, makespan = best.encoding.network, int(best.score[records.MAKESPAN])
    if makespan and not best.score[records.SHORTAGE]:
        return makespan + int(SPARE_HORIZON * makespan)
    estimates = network.lot_estimates.items()
    work = sum(count * max(variant.shortest for variant in stage.variants) for stage, count in estimates)
    return max(2 * makespan, network.tick_after(network.last_event) + 2 * work)


def too_large(time: Grid, search: Search) -> Problem | None:
    entries = time.entries()
    if entries <= MOST_ENTRIES:
        return None
    step = time.step * time.network.resolution
    coarser = (length for length in (minutes * MINUTE for minutes in _ROUND_MINUTES) if length > step)
    fitting = (length for length in coarser if _entries_at(length, time, search) <= MOST_ENTRIES / 2)
    if length := next(fitting, None):
        remedy = say("Set Resolution to {minutes} min or more, or use the method auto.", minutes=length // MINUTE)
    else:
        remedy = say("No Resolution would fit. Plan fewer orders, or use the method auto.")
    message = phrase("The method milp needs {needed} coefficients on this grid, and can take {most}.")
    place = search.place_of("Resolution" if search.place_of("Resolution").cell else "Method")
    return error(place, message(needed=amount(entries), most=amount(MOST_ENTRIES)), remedy)


def _entries_at(resolution: int, time: Grid, search: Search) -> float:
    """Counts the coefficients at another Resolution. They are infinite if a step or the plan would not fit then."""
    plant = time.network.plant
    coarse = Network(replace(plant, clock=replace(plant.clock, resolution=resolution)), search.goal, time.network.lots)
    ticks = time.steps * time.step * plant.clock.resolution // resolution
    return Grid(coarse, ticks).entries() if ticks >= 8 and all(stage.variants for stage in coarse.stages) else math.inf


def solve_timed(time: Grid, search: Search, proofs: Proofs, builder: Builder, budget: Budget) -> None:
    """Offers each solution to the incumbent, and tells `proofs` each bound that holds for all plans.

    Raises OutOfTime if the budget ends while the model is being built.
    """
    network, ranking, incumbent = time.network, proofs.ranking, proofs.incumbent
    bridges = has_bridges(builder.encoding.shop)
    model = TimedModel(time, LinearModel(search.solver, budget), logic_cuts=search.logic_cuts, bridges=bridges)
    off_grid = any(row.arrives % network.resolution for row in network.receipts)
    # A lot that feeds no order has no Release, and may be a bridge. The model leaves both cases out.
    sound = (
        time.far_enough
        and not time.guesses_sizes
        and not (network.may_start_early and (not incumbent.best.is_whole or incumbent.best.score[records.MISSED]))
        and not (network.has_spare_lots and any(order.release for order in network.orders))
    )
    searched = [level for level in ranking.levels[: ranking.decisive + 1] if level not in _UNKNOWN_LEVELS]
    level_of = {part: level for level in searched for part in builder.encoding.parts_of(level)}
    for part, level in level_of.items():
        objective = model.objective(part)
        if objective is None or not budget.left:
            return
        terms, constant = objective
        best = incumbent.best.score
        sound &= not (level in _DELAYS and (off_grid or bridges or network.may_start_early) and best[level] > 0)
        if best[records.MISSED] or not proofs.is_part_at_bound(part):
            rank = ranking.levels.index(level) - ranking.decisive
            share = {0: TIE_SHARE, -1: LAST_LEVEL_SHARE}.get(rank, EARLIER_LEVEL_SHARE)
            answer = model.linear.minimise(terms, budget.share(share))
            if answer.value is None:
                proofs.impossible |= answer.bound == math.inf and sound and not bridges and bool(best[records.MISSED])
                return
            model.linear.polish(terms, budget)
            for schedule in builder.timed(*model.solution()):
                incumbent.offer(schedule, builder)
            best = incumbent.best.score
            if sound and not exceeds(answer.bound + constant - 1e-4, best[part]):
                bound = answer.bound + constant
                rounds_up = level in _WHOLE_NUMBERS and math.isfinite(bound)
                proofs.learn_bound(part, math.ceil(bound - 1e-4) if rounds_up else bound)
        model.linear.at_most(terms, best[part] - constant + 1e-8 * max(10.0, abs(best[part])))
