"""Plans what is left, and puts it together with what may not move."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from time import monotonic

from xlplan.audit.period_rules import broken_in_periods, shipping_at_once, ships_as_delivered
from xlplan.model.goals import Progress, Search
from xlplan.model.plan import Lot, Outcome, PeriodPlan, Plan, periods_needed, with_tasks
from xlplan.model.plant import Plant
from xlplan.model.problems import Problem
from xlplan.model.status import is_sound
from xlplan.replanning.insert_order import with_the_promised_order
from xlplan.replanning.keep_or_change import better_of, with_the_past_in_mind
from xlplan.replanning.nearest_plan import SearchBudget, explained
from xlplan.replanning.plant_state import PlantState
from xlplan.replanning.task_names import named_after
from xlplan.solvers.solve import check_plant, find_plan


def _left_to_plan(state: PlantState) -> tuple[Plant, Mapping[Lot, Lot] | None]:
    """Returns the plant to search in and any given lots, each mapped to the same lot of the whole plant."""
    lots = state.free_lots
    if state.is_fresh:
        return state.plant, None if lots is None else {lot: lot for lot in lots}
    return state.remainder.plant, None if lots is None else {state.remainder.lot(lot): lot for lot in lots}


def obstacles(state: PlantState, search: Search) -> list[Problem]:
    plant, lots = _left_to_plan(state)
    return check_plant(plant, search, None if lots is None else list(lots))


def replan(
    state: PlantState,
    search: Search,
    *,
    lots_only: bool = False,
    nearest: bool = True,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> tuple[Outcome, list[Problem]]:
    """Returns the outcome for the whole plant, and what the audit finds in the lots by period that the search chose.

    With `nearest`, an outcome that is infeasible or unknown may have a plan: one that misses only Deadlines.
    """
    plant, given = _left_to_plan(state)
    lots = None if given is None else list(given)
    began, stop = monotonic(), stop or threading.Event()
    builds_on_former = not (state.is_fresh or lots_only)
    kept = state.valid_plan if builds_on_former and not search.as_published else None
    former = state.remainder.plan(kept or state.plan) if builds_on_former else None
    former = former if former and former.tasks else None
    # The time spent on the former plan counts against the time limit, but the search keeps at least half.
    spent = monotonic() - began if former else 0.0
    rest = replace(search, time_limit=max(search.time_limit / 2, search.time_limit - spent))
    outcome = find_plan(plant, rest, lots=lots, lots_only=lots_only, former=former, stop=stop, progress=progress)
    if builds_on_former and _has_bad_news(state, outcome):
        kept = with_the_promised_order(state, search, stop) or kept
    budget = SearchBudget(search, monotonic() - began, stop, progress)
    stuck = outcome.status == "unknown" and not (kept or outcome.suspects or state.is_fresh)
    if stuck and state.remainder.guards_releases:
        shorter = replace(search, time_limit=budget.part(1.0).time_limit)
        lenient = state.with_the_past_for_any_order()
        return replan(lenient, shorter, lots_only=lots_only, nearest=nearest, stop=stop, progress=progress)
    if outcome.suspects and not kept:
        outcome = explained(plant, outcome, lots, former, budget, nearest=nearest and not lots_only)
    broken = broken_in_periods(plant, outcome.by_period, is_sequenced=bool(outcome.plan)) if outcome.by_period else []
    if state.is_fresh and (outcome.plan is None or is_sound(outcome.status)):
        return outcome, broken
    outcome = _whole(state, search, outcome, given or {})
    if kept and outcome.plan and state.breaks_a_release_for_nothing(outcome.plan, kept):
        outcome = Outcome("unknown", None)
    if kept:
        as_it_was = _with_periods(state, search, Outcome("feasible", named_after(kept, ())), {}, None)
        outcome = better_of(state.plant, search.goal, outcome, as_it_was, lots_given=lots is not None)
    return outcome, broken


def _has_bad_news(state: PlantState, outcome: Outcome) -> bool:
    """Whether there is no plan, or some order is later or shorter than it was."""
    former, in_units = state.former, state.plant.clock.in_units
    return outcome.plan is None or any(
        in_units(row.late_by) > former.late_by.get(row.order, 0.0) + 1e-6
        or row.short > former.short.get(row.order, 0.0) + 1e-6
        for row in outcome.plan.deliveries
    )


def _whole(state: PlantState, search: Search, outcome: Outcome, given: Mapping[Lot, Lot]) -> Outcome:
    plan, planned = outcome.plan, outcome.by_period
    if plan is None:
        return outcome if planned is None else _lots_alone(state, outcome, planned)
    periods = {}
    if not state.is_fresh:
        chosen = {task.lot: task.lot for task in plan.tasks if task.lot}
        plan = named_after(state.remainder.whole_plan(plan, {**chosen, **given}), state.former.tasks)
        periods = {task.name: task.lot.period for task in plan.tasks if task.lot}
    outcome = _with_periods(state, search, replace(outcome, plan=plan), periods, planned)
    return with_the_past_in_mind(state.plant, search.goal, outcome)


def _with_periods(
    state: PlantState, search: Search, outcome: Outcome, periods: Mapping[str, int], planned: PeriodPlan | None
) -> Outcome:
    """Where xlplan chooses lots by period, every task has one, named after it."""
    assert outcome.plan
    if state.lots is not None or search.goal == "profit" or not state.plant.period:
        return outcome
    tasks = {task: replace(task, lot=state.lot_of(task, periods.get(task.name))) for task in outcome.plan.tasks}
    lots = [task.lot for task in tasks.values() if task.lot]
    by_period = _by_period(state, lots, planned, outcome.plan)
    return replace(outcome, plan=with_tasks(outcome.plan, tasks), by_period=by_period)


def _lots_alone(state: PlantState, outcome: Outcome, planned: PeriodPlan) -> Outcome:
    fixed = [state.lot_of(task) for task in state.fixed.values()]
    taken = {lot.name for lot in fixed}
    names = (name for number in range(1, 1 + len(fixed) + len(planned.lots)) if (name := f"L{number}") not in taken)
    free = [replace(state.remainder.whole_lot(lot), name=next(names)) for lot in planned.lots if not lot.step.pin]
    outcome = replace(outcome, by_period=_by_period(state, [*fixed, *free], planned))
    return replace(outcome, bounded=None, bound=None) if state.fixed or state.past.shipped else outcome


def _by_period(
    state: PlantState, lots: Sequence[Lot], planned: PeriodPlan | None, plan: Plan | None = None
) -> PeriodPlan:
    plant = state.plant
    same = planned and not state.fixed and not state.past.shipped and _sizes(planned.lots) == _sizes(lots)
    if planned and same and (plan is None or ships_as_delivered(planned, plan)):
        return replace(planned, lots=tuple(lots))
    return shipping_at_once(plant, periods_needed(plant, lots), lots, plan)


def _sizes(lots: Sequence[Lot]) -> list[tuple[str, int, float]]:
    return sorted((str(lot.step), lot.period, lot.quantity) for lot in lots)
