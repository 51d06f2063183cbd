"""When Deadlines cannot be met: why not, and the plan that comes nearest."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from xlplan.i18n.text import amount
from xlplan.model.goals import Progress, Search
from xlplan.model.plan import Lot, Outcome, Plan, with_other_orders
from xlplan.model.plant import Order, Plant
from xlplan.model.problems import Problem, error
from xlplan.replanning.deadline_conflicts import Trials, conflict
from xlplan.solvers.solve import find_plan

# A Deadline weighs this much more than the weightiest Due.
DEADLINE_WEIGHT = 1000
# Of the time limit, even if the search took all of it.
LEAST_SHARE = 0.2


@dataclass(frozen=True)
class Searching:
    search: Search
    seconds_used: float
    stop: threading.Event
    progress: Callable[[Progress], None] | None

    def part(self, share: float) -> Search:
        """With a share of what is left."""
        search = self.search
        left = max(search.time_limit - self.seconds_used, LEAST_SHARE * search.time_limit)
        return replace(
            search,
            goal="lateness",
            method="auto",
            acceptance=None,
            cooling=None,
            move=None,
            time_limit=share * left,
            iterations=search.iterations and max(1, round(share * 0.3 * search.iterations)),
        )


def explained(
    plant: Plant,
    failed: Outcome,
    lots: Sequence[Lot] | None,
    former: Plan | None,
    searching: Searching,
    *,
    nearest: bool,
) -> Outcome:
    """If the nearest plan turns out to meet every Deadline, it is simply a plan."""
    by_period = lots is None and plant.period is not None
    plain = replace(plant, period=None, stock_capacity=None) if by_period else plant
    soft = _nearest(plain, lots, former, searching)
    if soft.plan is None:
        return replace(failed, problems=soft.problems or failed.problems)
    misses = dict(_misses(plant, soft.plan))
    if not misses:
        return failed if by_period else Outcome("feasible", soft.plan, soft.problems)
    problems = failed.problems
    if len(problems) == 1:
        if searching.progress:
            searching.progress(
                Progress("Finding which Deadlines conflict", searching.seconds_used, searching.search.time_limit)
            )
        trials = Trials(searching.part(0.5), lots, searching.stop)
        problems = conflict(plain, [*misses, *failed.suspects], failed, trials)
    if not nearest:
        return replace(failed, problems=problems)
    return Outcome(failed.status, soft.plan, (*problems, *misses.values(), *soft.problems))


def _nearest(plant: Plant, lots: Sequence[Lot] | None, former: Plan | None, searching: Searching) -> Outcome:
    weight = DEADLINE_WEIGHT * max(1.0, *(order.priority for order in plant.orders))
    soft = {
        order: order if order.deadline is None else replace(order, due=order.deadline, deadline=None, priority=weight)
        for order in plant.orders
    }
    outcome = find_plan(
        replace(plant, orders=tuple(soft.values()), unpinned=None),
        searching.part(0.5),
        lots=lots,
        former=former and with_other_orders(former, soft),
        stop=searching.stop,
    )
    hard = {softened: order for order, softened in soft.items()}
    return replace(outcome, plan=outcome.plan and with_other_orders(outcome.plan, hard))


def _misses(plant: Plant, plan: Plan) -> Iterator[tuple[Order, Problem]]:
    for row in plan.deliveries:
        order = row.order
        if order.deadline is None or (row.short <= 0 and (row.done or 0) <= order.deadline):
            continue
        if row.short > 0:
            message = f"The nearest plan leaves order {order.name} {amount(row.short)} short of {order.product}."
            remedy = "Lower its Quantity, or make its Deadline a Due."
        else:
            late, done = (
                plant.clock.say_duration((row.done or 0) - order.deadline),
                plant.clock.say_moment(row.done or 0),
            )
            message = f"In the nearest plan, order {order.name} misses its Deadline by {late}."
            remedy = f"To accept that, move the Deadline to {done}, or make it a Due."
        yield order, error(order.origin.place("Deadline"), message, remedy)
