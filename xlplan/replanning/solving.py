"""Plans what is left, and puts it together with what may not move."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from time import monotonic

from xlplan.audit.periods import broken_in_periods, shipping_at_once, ships_as_delivered
from xlplan.model.goals import Progress, Search
from xlplan.model.plan import Lot, Outcome, PeriodPlan, Plan, periods_needed, with_tasks
from xlplan.model.plant import Plant
from xlplan.model.problems import Problem
from xlplan.replanning.calm import better_of, with_the_past_in_mind
from xlplan.replanning.naming import named_after
from xlplan.replanning.nearest import Searching, explained
from xlplan.replanning.squeezing import with_the_promised_order
from xlplan.replanning.standing import Standing
from xlplan.solvers.search import check_plant, find_plan


def _left_to_plan(standing: Standing) -> tuple[Plant, Mapping[Lot, Lot] | None]:
    """With the given lots, if any: each as a lot of that plant, and of the whole one."""
    lots = standing.free_lots
    if standing.is_fresh:
        return standing.plant, None if lots is None else {lot: lot for lot in lots}
    return standing.remainder.plant, None if lots is None else {standing.remainder.lot(lot): lot for lot in lots}


def obstacles(standing: Standing, search: Search) -> list[Problem]:
    plant, lots = _left_to_plan(standing)
    return check_plant(plant, search, None if lots is None else list(lots))


def replan(
    standing: Standing,
    search: Search,
    *,
    lots_only: bool = False,
    nearest: bool = True,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> tuple[Outcome, list[Problem]]:
    """The outcome for the whole plant, and what the audit finds in the lots by period that the search chose.

    With `nearest`, an outcome that is infeasible or unknown may have a plan: one that misses only Deadlines.
    """
    plant, given = _left_to_plan(standing)
    lots = None if given is None else list(given)
    began, stop = monotonic(), stop or threading.Event()
    is_calm = not (standing.is_fresh or lots_only)
    kept = standing.valid_plan if is_calm and not search.as_published else None
    former = standing.remainder.plan(kept or standing.plan) if is_calm else None
    former = former if former and former.tasks else None
    # Looking at the former plan is a part of the search, but never most of it.
    spent = monotonic() - began if former else 0.0
    rest = replace(search, time_limit=max(search.time_limit / 2, search.time_limit - spent))
    outcome = find_plan(plant, rest, lots=lots, lots_only=lots_only, former=former, stop=stop, progress=progress)
    if is_calm and _has_bad_news(standing, outcome):
        kept = with_the_promised_order(standing, search, stop) or kept
    searching = Searching(search, monotonic() - began, stop, progress)
    stuck = outcome.status == "unknown" and not (kept or outcome.suspects or standing.is_fresh)
    if stuck and standing.remainder.guards_releases:
        shorter = replace(search, time_limit=searching.part(1.0).time_limit)
        lenient = standing.with_the_past_for_any_order()
        return replan(lenient, shorter, lots_only=lots_only, nearest=nearest, stop=stop, progress=progress)
    if outcome.suspects and not kept:
        outcome = explained(plant, outcome, lots, former, searching, nearest=nearest and not lots_only)
    broken = broken_in_periods(plant, outcome.by_period) if outcome.by_period else []
    if standing.is_fresh and (outcome.plan is None or outcome.status not in ("infeasible", "unknown")):
        return outcome, broken
    outcome = _whole(standing, search, outcome, given or {})
    if kept and outcome.plan and standing.breaks_a_release_for_nothing(outcome.plan, kept):
        outcome = Outcome("unknown", None)
    if kept:
        as_it_was = _with_periods(standing, search, Outcome("feasible", named_after(kept, ())), {}, None)
        outcome = better_of(standing.plant, search.goal, outcome, as_it_was, lots_given=lots is not None)
    return outcome, broken


def _has_bad_news(standing: Standing, outcome: Outcome) -> bool:
    """Whether there is no plan, or some order is later or shorter than it was."""
    former, in_units = standing.former, standing.plant.clock.in_units
    return outcome.plan is None or any(
        in_units(row.late_by) > former.late_by.get(row.order, 0.0) + 1e-6
        or row.short > former.short.get(row.order, 0.0) + 1e-6
        for row in outcome.plan.deliveries
    )


def _whole(standing: Standing, search: Search, outcome: Outcome, given: Mapping[Lot, Lot]) -> Outcome:
    plan, planned = outcome.plan, outcome.by_period
    if plan is None:
        return outcome if planned is None else _lots_alone(standing, outcome, planned)
    periods = {}
    if not standing.is_fresh:
        chosen = {task.lot: task.lot for task in plan.tasks if task.lot}
        plan = named_after(standing.remainder.whole_plan(plan, {**chosen, **given}), standing.former.tasks)
        periods = {task.name: task.lot.period for task in plan.tasks if task.lot}
    outcome = _with_periods(standing, search, replace(outcome, plan=plan), periods, planned)
    return with_the_past_in_mind(standing.plant, search.goal, outcome)


def _with_periods(
    standing: Standing, search: Search, outcome: Outcome, periods: Mapping[str, int], planned: PeriodPlan | None
) -> Outcome:
    """Where xlplan chooses lots by period, every task has one, named after it."""
    assert outcome.plan
    if standing.lots is not None or search.goal == "profit" or not standing.plant.period:
        return outcome
    tasks = {task: replace(task, lot=standing.lot_of(task, periods.get(task.name))) for task in outcome.plan.tasks}
    lots = [task.lot for task in tasks.values() if task.lot]
    by_period = _by_period(standing, lots, planned, outcome.plan)
    return replace(outcome, plan=with_tasks(outcome.plan, tasks), by_period=by_period)


def _lots_alone(standing: Standing, outcome: Outcome, planned: PeriodPlan) -> Outcome:
    fixed = [standing.lot_of(task) for task in standing.fixed.values()]
    taken = {lot.name for lot in fixed}
    names = (name for number in range(1, 1 + len(fixed) + len(planned.lots)) if (name := f"L{number}") not in taken)
    free = [replace(standing.remainder.whole_lot(lot), name=next(names)) for lot in planned.lots if not lot.step.pin]
    outcome = replace(outcome, by_period=_by_period(standing, [*fixed, *free], planned))
    return replace(outcome, bounded=None, bound=None) if standing.fixed or standing.past.shipped else outcome


def _by_period(
    standing: Standing, lots: Sequence[Lot], planned: PeriodPlan | None, plan: Plan | None = None
) -> PeriodPlan:
    plant = standing.plant
    same = planned and not standing.fixed and not standing.past.shipped and _sizes(planned.lots) == _sizes(lots)
    if planned and same and (plan is None or ships_as_delivered(planned, plan)):
        return replace(planned, lots=tuple(lots))
    return shipping_at_once(plant, periods_needed(plant, lots), lots, plan)


def _sizes(lots: Sequence[Lot]) -> list[tuple[str, int, float]]:
    return sorted((str(lot.step), lot.period, lot.quantity) for lot in lots)
