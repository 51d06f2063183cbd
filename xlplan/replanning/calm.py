"""Whether a new plan is worth leaving the former one for, and what may be claimed for the one that is written."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace

from xlplan.audit.figures import measure, surpluses
from xlplan.audit.periods import plan_cost
from xlplan.model.goals import GOALS, Status
from xlplan.model.plan import Outcome, Plan
from xlplan.model.plant import Plant

# A bound on these, for what was left to plan, holds for the whole plan. Started tasks add to the others.
_BOUNDED_ALIKE = ("shortage", "lateness", "max_lateness", "flow_time", "makespan")


def _rank(plant: Plant, goal: str, outcome: Outcome, *, lots_given: bool) -> list[float]:
    """The figures of the goal, most important first, and each better if lower."""
    assert outcome.plan
    plan, figures = outcome.plan, measure(plant, outcome.plan, goal)
    names = list(GOALS[goal][1:])
    names.insert("lateness" in names[0], "overtime")
    return [
        figures.shortage,
        sum(row.short for row in plan.deliveries if not row.order.priority),
        -len(plan.tasks) * lots_given,
        plan_cost(plant, outcome.by_period) if outcome.by_period else 0.0,
        *(-(figures.profit or 0.0) if name == "profit" else getattr(figures, name) for name in names),
    ]


def better_of(plant: Plant, goal: str, new: Outcome, former: Outcome, *, lots_given: bool) -> Outcome:
    """The former, unless the new one is better by the goal."""
    if new.plan is None:
        return former
    ranks = (_rank(plant, goal, outcome, lots_given=lots_given) for outcome in (new, former))
    for mine, theirs in zip(*ranks, strict=True):
        if not math.isclose(mine, theirs, rel_tol=1e-9, abs_tol=1e-6):
            return new if mine < theirs else _with_bound_if_open(former, new, plant, goal)
    assert former.plan
    holds = new.status == "optimal" or _lots(new.plan) == _lots(former.plan)
    status: Status = new.status if holds else "feasible"
    return replace(new, status=status, plan=former.plan, by_period=former.by_period)


def _with_bound_if_open(former: Outcome, new: Outcome, plant: Plant, goal: str) -> Outcome:
    """A bound on one figure holds for the plans that equal the new one in the figures before it."""
    if new.status != "feasible" or new.bounded not in GOALS[goal] or not (new.plan and former.plan):
        return former
    mine, theirs = (measure(plant, plan, goal) for plan in (new.plan, former.plan))
    before = (*GOALS[goal][: GOALS[goal].index(new.bounded)], "overtime")
    if any(abs(getattr(mine, name) - getattr(theirs, name)) > 1e-6 for name in before):
        return former
    return replace(former, bounded=new.bounded, bound=new.bound)


def _lots(plan: Plan) -> Counter[object]:
    return Counter((task.step, round(task.quantity, 6)) for task in plan.tasks)


def with_the_past_in_mind(plant: Plant, goal: str, outcome: Outcome) -> Outcome:
    """The search saw what started tasks make as stock, and not when they end. Some of its proofs then fall."""
    plan = outcome.plan
    if plan is None or not (started := [task for task in plan.tasks if task.history]):
        return outcome
    status, last = outcome.status, max(task.end for task in started)
    if status == "optimal" and surpluses(plant, plan).keys() & {made for task in started for made in task.step.makes}:
        status = "optimal for these lots"
    ends_last = all(task.end <= last for task in plan.tasks) and len(started) < len(plan.tasks)
    if (
        status.startswith("optimal")
        and goal == "makespan"
        and ends_last
        and any(row.late_by for row in plan.deliveries)
    ):
        status = "feasible"
    if outcome.bounded not in _BOUNDED_ALIKE or outcome.bound is None:
        return replace(outcome, status=status, bounded=None, bound=None)
    floor = plant.clock.in_units(last) if outcome.bounded == "makespan" else 0.0
    return replace(outcome, status=status, bound=max(outcome.bound, floor))
