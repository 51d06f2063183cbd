"""Runs CP-SAT on a schedule's lots, one level of the score after another."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ortools.sat.python import cp_model

from xlplan.model.clock import WEEK
from xlplan.solvers.budget import Budget
from xlplan.solvers.cpsat.calendars import windows_between
from xlplan.solvers.cpsat.lots import Window, options_of
from xlplan.solvers.cpsat.machines import minds_the_sequence
from xlplan.solvers.cpsat.materials import buys_only_what_lots_lack
from xlplan.solvers.cpsat.model import SequenceModel
from xlplan.solvers.levels import FITTING, OF_JUST_IN_TIME, OF_LOTS
from xlplan.solvers.problem import time_grid
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.records import Work
from xlplan.solvers.schedule.schedule import Schedule, exceeds

# A unit of CP-SAT's deterministic time counts as this many seconds, where work bounds the search.
SECONDS_PER_WORK_UNIT = 4
# With more pairs of lots than this on machines with changeovers and in ovens, the model is narrow.
MOST_ARCS = 30_000
# With more pairs of a lot and a shift than this, the model reaches only this share beyond the makespan in hand.
MOST_WINDOW_CHOICES, SPARE_HORIZON = 6_000, 0.25
# The model cannot change these levels, as it takes the lots as they are. It can change their cost, by machine.
_SET_BY_LOTS = {*FITTING, *OF_LOTS, records.LOTS, records.OVERTIME, records.MOVED} - {records.LOT_COST}


@dataclass(frozen=True)
class Verdict:
    """No schedule of these lots is better in the first `proved` levels, or, if `impossible`, meets the deadlines."""

    schedule: Schedule
    proved: int
    impossible: bool = False


def _count_arcs(schedule: Schedule) -> int:
    options = (variant for lot in schedule.lots() for variant in options_of(lot, narrow=False, overtime=True))
    machines = Counter(variant.mode.machine for variant in options)
    return sum(
        count**2
        for machine, count in machines.items()
        if machine and (minds_the_sequence(machine) or machine.oven_capacity)
    )


def improve(
    schedule: Schedule, ranking: Sequence[int], work: Work, budget: Budget, workers: int, seed: int, window: Window
) -> Verdict:
    """The schedule must be trimmed. It may miss deadlines. With a `window`, only the last level is lowered."""
    demands = schedule.encoding.shop.demands
    got = schedule.state.times["size"][schedule.encoding.first_order : schedule.encoding.first_lot]
    if ((got < demands["quantity"] - records.QUANTITY_NOISE) & (demands["deadline"] < math.inf)).any():
        return Verdict(schedule, 0)
    narrow = window is None and _count_arcs(schedule) > MOST_ARCS
    network = schedule.encoding.network
    # The model keeps each lot to the period in which it may start now, though a move could let it start sooner.
    is_pressed = not schedule.is_whole or schedule.score[records.MISSED] or schedule.score[records.EARLY]
    proved, sound = 0, not (network.may_start_early and is_pressed)
    for rank, level in enumerate(ranking):
        late = schedule.score[records.MISSED] > 0
        if level in (records.LOSS, *OF_JUST_IN_TIME) or (
            level == records.OVERTIME and schedule.score[level] and not late
        ):
            break  # The model knows neither profit, nor waiting, nor how much overtime is worked.
        if level == records.PURCHASES:
            sound &= buys_only_what_lots_lack(schedule)
        elif level in (records.LATENESS, records.MAX_LATENESS) and records.EARLY in ranking[rank:]:
            sound &= not schedule.score[level]
        if level in _SET_BY_LOTS or not (late or schedule.score[level]):
            proved += sound
            continue
        if window is not None and level != ranking[-1]:
            continue
        if not budget.left:
            break
        model, scale, far_enough = _model_for(schedule, ranking[: rank + 1], narrow=narrow, window=window)
        solver = _solver(budget, workers, seed)
        with budget.interrupting(solver.stop_search):
            status = solver.solve(model.model)
        budget.spend(solver.deterministic_time * SECONDS_PER_WORK_UNIT)
        sound &= model.exact and far_enough
        if status == cp_model.INFEASIBLE and late:
            return Verdict(schedule, 0, impossible=sound)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            break
        for solved in model.read(solver).realised(work, model.refed):
            if not solved.has_cuts and solved.beats(schedule, ranking):
                schedule = solved
        # The proof counts only if the schedule, timed afresh by our own code, reaches the bound.
        sound &= not exceeds(schedule.score[level], solver.best_objective_bound / scale)
        proved += sound
    return Verdict(schedule, 0 if schedule.score[records.MISSED] else proved)


def _model_for(
    schedule: Schedule, levels: Sequence[int], *, narrow: bool, window: Window
) -> tuple[SequenceModel, float, bool]:
    """Builds a model that lowers the last level, and lets none get worse unless a deadline is being missed.

    Also returns that level's scale, and whether the model's horizon is sure to hold a best schedule.
    """
    late = schedule.score[records.MISSED] > 0
    held = [] if late else [level for level in levels if level not in _SET_BY_LOTS]
    horizon, far_enough = _horizon(schedule, records.MAKESPAN in held)
    overtime, buys_more = (late or level not in levels for level in (records.OVERTIME, records.PURCHASES))
    model = SequenceModel(schedule, horizon, narrow=narrow, overtime=overtime, window=window, buys_more=buys_more)
    for level in held or levels[-1:]:
        expression, scale = model.level(level)
        if not late:
            model.model.add(expression <= math.floor(schedule.score[level] * scale + 1e-3))
    model.model.minimize(expression)
    return model, scale, far_enough


def _solver(budget: Budget, workers: int, seed: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    if budget.pace:
        solver.parameters.max_deterministic_time = budget.left / SECONDS_PER_WORK_UNIT
    else:
        solver.parameters.max_time_in_seconds = max(0.001, budget.left)
    solver.parameters.num_workers = 1 if budget.pace else workers
    solver.parameters.random_seed = seed % 2**31
    solver.parameters.catch_sigint_signal = False
    return solver


def _horizon(schedule: Schedule, makespan_is_held: bool) -> tuple[int, bool]:
    """Returns how far the model reaches, and whether a best schedule is sure to end by then."""
    network, makespan = schedule.encoding.network, int(schedule.score[records.MAKESPAN])
    if makespan_is_held:
        return makespan, True
    # Once nothing changes any more, the lots could run one after another, each waiting at most a week for its shift.
    week = network.tick_after(WEEK)
    steady = network.tick_after(network.last_event)
    changeovers = schedule.encoding.shop.changeovers
    changeover = int(changeovers.max(initial=0, where=changeovers < time_grid.NEVER))
    by_shift = {utility.name for utility in network.plant.utilities if utility.weekly}
    lots = list(schedule.lots())
    weekly_work = {
        calendar: time_grid.working_time(windows[: bisect_left(windows, (steady + week + 1, 0))], steady, steady + week)
        for calendar, windows in network.windows.items()
    }
    enough = steady
    for lot in lots:
        waits = []
        for variant in options_of(lot, narrow=False, overtime=True):
            work, worked = variant.length(lot.size) + changeover, weekly_work[variant.calendar]
            for_supply = week * any(draw.utility in by_shift for draw in variant.mode.draws)
            waits.append(for_supply + (work if worked in (0, week) else (work // worked + 2) * week))
        enough += max(waits) + lot.stage.longest_lag
    enough = min(enough, network.limit)
    shifts = max((len(windows_between(windows, 0, enough)) for windows in network.windows.values()), default=0)
    shifts += bisect_left(network.supply_changes, enough) // 2 if by_shift else 0
    if len(lots) * shifts <= MOST_WINDOW_CHOICES or enough <= makespan:
        return max(enough, makespan), True
    return min(network.limit, makespan + int(SPARE_HORIZON * makespan)), False
