"""When Deadlines cannot be met: why not, and the plan that comes nearest."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from xlplan.explain.order_dates import past_deadline
from xlplan.i18n.text import amount, phrase, say
from xlplan.model.goals import Progress, Search
from xlplan.model.plan import Lot, Outcome, Plan, with_other_orders
from xlplan.model.plant import Order, Plant
from xlplan.model.problems import Problem, error
from xlplan.replanning.deadline_conflicts import Trials, conflict
from xlplan.solvers.solve import find_plan
from xlplan.timeline.shelf import perishables

# A Deadline weighs this much more than the weightiest Due.
DEADLINE_WEIGHT = 1000
# Explaining a failure gets this share of the time limit, even if the search took all of it.
LEAST_SHARE = 0.2
# It gets this share of the iterations, where those bound the search.
ITERATIONS_SHARE = 0.3


@dataclass(frozen=True)
class SearchBudget:
    search: Search
    seconds_used: float
    stop: threading.Event
    progress: Callable[[Progress], None] | None

    def part(self, share: float) -> Search:
        """Returns a search for the least lateness, with a share of the budget that is left."""
        search = self.search
        left = max(search.time_limit - self.seconds_used, LEAST_SHARE * search.time_limit)
        moves = search.iterations and max(1, round(share * ITERATIONS_SHARE * search.iterations))
        usual = replace(search, method="auto", acceptance=None, cooling=None, move=None)
        return replace(usual, goal="lateness", time_limit=share * left, iterations=moves)


def explained(
    plant: Plant,
    failed: Outcome,
    lots: Sequence[Lot] | None,
    former: Plan | None,
    budget: SearchBudget,
    *,
    nearest: bool,
) -> Outcome:
    """Names the Deadlines that conflict. If the nearest plan turns out to meet them all, it is simply a plan."""
    by_period = lots is None and plant.period is not None
    plain = replace(plant, period=None, stock_capacity=None) if by_period else plant
    soft = _nearest(plain, lots, former, budget)
    if soft.plan is None:
        return replace(failed, problems=soft.problems or failed.problems)
    misses = dict(_misses(plant, soft.plan))
    if not misses:
        return failed if by_period else Outcome("feasible", soft.plan, soft.problems)
    problems = failed.problems
    if len(problems) == 1:
        if budget.progress:
            stage = say("Finding which Deadlines conflict")
            budget.progress(Progress(stage, budget.seconds_used, budget.search.time_limit))
        trials = Trials(budget.part(0.5), lots, budget.stop)
        problems = conflict(plain, [*misses, *failed.suspects], failed, trials)
    if not nearest:
        return replace(failed, problems=problems)
    return Outcome(failed.status, soft.plan, (*problems, *misses.values(), *soft.problems))


def _nearest(plant: Plant, lots: Sequence[Lot] | None, former: Plan | None, budget: SearchBudget) -> Outcome:
    weight = DEADLINE_WEIGHT * max(1.0, *(order.priority for order in plant.orders))
    perishing = perishables(plant)

    def softened(order: Order) -> Order:
        if order.deadline is None:
            return order
        # An order takes its goods at its Due, so an earlier one would let it have what will not keep.
        due = max(order.deadline, order.due or 0) if order.product in perishing else order.deadline
        return replace(order, due=due, deadline=None, priority=weight)

    soft = {order: softened(order) for order in plant.orders}
    lenient = replace(plant, orders=tuple(soft.values()), unpinned=None)
    start = former and with_other_orders(former, soft)
    outcome = find_plan(lenient, budget.part(0.5), lots=lots, former=start, stop=budget.stop)
    hard = {its: order for order, its in soft.items()}
    return replace(outcome, plan=outcome.plan and with_other_orders(outcome.plan, hard))


def _misses(plant: Plant, plan: Plan) -> Iterator[tuple[Order, Problem]]:
    for row in (row for row in plan.deliveries if row.misses_deadline):
        order, clock = row.order, plant.clock
        if row.short > 0:
            is_short = phrase("The nearest plan leaves order {order} {short} short of {product}.")
            message = is_short(order=order.name, short=amount(row.short), product=order.product)
            remedy = say("Lower its Quantity, or make its Deadline a Due.")
        else:
            is_late = phrase("In the nearest plan, order {order} misses its Deadline by {late}.")
            message = is_late(order=order.name, late=clock.say_duration(past_deadline(row)))
            done = clock.say_moment(row.done or 0)
            remedy = say("To accept that, move the Deadline to {done}, or make it a Due.", done=done)
        yield order, error(order.origin.place("Deadline"), message, remedy)
