"""Every rule that a plan must keep. Those of materials, utilities and orders are here."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from xlplan.audit.findings import Rule, with_row
from xlplan.audit.machine_rules import broken_on_machines
from xlplan.audit.storage_rules import broken_in_storage
from xlplan.i18n.text import amount, listing
from xlplan.model.plan import Delivery, Feed, Plan, Task
from xlplan.model.plant import Order, Plant, Product
from xlplan.model.problems import Place, Problem, error, warning
from xlplan.timeline.levels import Level, arrival, stock_levels, tolerance, utility_loads
from xlplan.timeline.working_time import WorkTime

UTILITY = Rule("utility", "Start", "Move a task to a time when there is enough.")
MATERIAL = Rule("material", "Start", "Start it after what it takes is made or arrives, or make more of that.")
NOT_SO = (
    "If it started later or not yet, correct its Start. If it ran smaller, type its Actual quantity. "
    "Stock is what there was at the plan's Start."
)
DELIVERY = Rule("delivery", "Quantity", "Solve again.")
DEADLINE = Rule("deadline", "Deadline", "Make enough of it in time, or move the Deadline.")
LATE_TASK = Rule("deadline", "End", "Start it earlier, or move the Deadline.")
FEED = Rule("feed", "Orders", "Solve again.")


def broken_rules(plant: Plant, plan: Plan) -> list[Problem]:
    """Errors, and warnings about tasks that have started."""
    work_time, levels = WorkTime(plant, plan.tasks), stock_levels(plant, plan.tasks, plan.deliveries)
    return [
        *broken_on_machines(plant, plan.tasks, work_time),
        *_utilities(plant, plan, work_time),
        *_stock(plant, levels),
        *broken_in_storage(plant, levels),
        *_closing_stock(plant, levels),
        *_deliveries(plant, plan),
        *(() if plan.feeds is None else _feeds(plant, plan, plan.feeds)),
    ]


def _utilities(plant: Plant, plan: Plan, work_time: WorkTime) -> Iterator[Problem]:
    for utility in plant.utilities:
        reported = set()
        for load in utility_loads(utility, plan.tasks, work_time):
            if load.use > load.supply + tolerance(load.supply) and load.users[-1] not in reported:
                *others, task = sorted(load.users, key=lambda user: not user.history)
                reported.add(load.users[-1])
                beside = f", with {listing(map(with_row, others), 8)}," if others else ""
                use = f"to {amount(load.use)} at {plant.clock.say_moment(load.moment)}"
                message = f"takes the utility {utility.name}{beside} {use}, over its Capacity of {amount(load.supply)}"
                yield UTILITY.noted(task, message)


def _stock(plant: Plant, levels: Mapping[Product, Sequence[Level]]) -> Iterator[Problem]:
    for product, its_levels in levels.items():
        turnover = 0.0
        for level in its_levels:
            takings = [row for row in level.movements if row.change < 0]
            turnover -= sum(row.change for row in takings)
            for taker in (row.by for row in takings if level.stock < -tolerance(turnover)):
                when = plant.clock.say_moment(level.moment)
                message = f"takes {product} at {when}, when the stock of it is {amount(-level.stock)} short"
                if isinstance(taker, Task) and taker.history:
                    yield MATERIAL.broken(taker, f"started before Now, and {message}", NOT_SO)
                elif isinstance(taker, Task | Delivery):
                    yield MATERIAL.broken(taker if isinstance(taker, Task) else taker.order, message)


def _closing_stock(plant: Plant, levels: Mapping[Product, Sequence[Level]]) -> Iterator[Problem]:
    """With periods, the Stock capacity is a rule of the lots and not of the tasks."""
    if plant.stock_capacity is None or plant.period:
        return
    made = {product for step in plant.steps for product in step.makes}
    held = sum(rows[-1].stock for product, rows in levels.items() if product in made and math.isfinite(rows[-1].stock))
    if held > plant.stock_capacity + 10 * tolerance(held):
        message = (
            f"The plan ends with {amount(held)} in stock, over the Stock capacity of {amount(plant.stock_capacity)}."
        )
        yield error(Place("Settings"), message, "Make less, or raise the Stock capacity.", "stock capacity")


def _deliveries(plant: Plant, plan: Plan) -> Iterator[Problem]:
    counts = Counter(delivery.order for delivery in plan.deliveries)
    for order in plant.orders:
        if counts[order] != 1:
            yield DELIVERY.broken(order, "does not have exactly one delivery")
    for delivery in plan.deliveries:
        order, slack = delivery.order, tolerance(delivery.order.quantity)
        in_range = 0 <= delivery.quantity <= order.quantity + slack and (delivery.done is None) == (
            delivery.quantity == 0
        )
        parts_agree = not delivery.parts or (
            abs(sum(part for _, part in delivery.parts) - delivery.quantity) <= slack
            and max(delivery.parts)[0] == delivery.done
        )
        if not (in_range and parts_agree):
            yield DELIVERY.broken(order, f"cannot get {amount(delivery.quantity)}")
        if order.deadline is None:
            continue
        misses = f"misses its Deadline, {plant.clock.say_moment(order.deadline)}"
        if delivery.short > slack:
            yield DEADLINE.broken(order, f"{misses}: it is {amount(delivery.short)} short")
        elif delivery.done is not None and order.deadline < delivery.done <= plant.now:
            missed = DEADLINE.broken(order, misses)
            yield warning(
                Place(missed.sheet, missed.cell), missed.message, "It was done before Now, so nothing can mend that."
            )
        elif delivery.done is not None and delivery.done > order.deadline:
            makers = (task for task in plan.tasks if order.product in task.step.makes)
            last = next((task for task in makers if arrival(plant, task, order.product) == delivery.done), None)
            yield (
                LATE_TASK.broken(last, f"is the last for order {order.name}, which {misses}")
                if last
                else DEADLINE.broken(order, misses)
            )


def _feeds(plant: Plant, plan: Plan, feeds: Sequence[Feed]) -> Iterator[Problem]:
    """The feeds must be real and complete, or a task could serve an order without naming it."""
    served: dict[Task | Order, set[Order]] = {task: set(task.orders) for task in plan.tasks}
    taken: dict[Task | Order, int | None] = {task: task.start for task in plan.tasks}
    unfed: dict[tuple[Task | Order, Product], float] = defaultdict(float)
    ungiven: dict[tuple[Task, Product], float] = defaultdict(float)
    for task in plan.tasks:
        unfed.update({(task, product): quantity for product, quantity in task.takes.items()})
        ungiven.update({(task, product): ratio * task.quantity for product, ratio in task.step.makes.items()})
    for row in plan.deliveries:
        served[row.order], taken[row.order], unfed[row.order, row.order.product] = {row.order}, row.done, row.quantity
    for feed in feeds:
        source, target, moment = feed.source, feed.target, taken.get(feed.target)
        unfed[target, feed.product] -= feed.quantity
        ungiven[source, feed.product] -= feed.quantity
        too_much = min(unfed[target, feed.product], ungiven[source, feed.product]) < -10 * tolerance(feed.quantity)
        in_time = moment is not None and moment >= arrival(plant, source, feed.product)
        if source not in served or not in_time or too_much or not served[target] <= served[source]:
            yield FEED.broken(source, f"cannot feed {target.name} as the plan says")
    in_stock: dict[Product, float] = defaultdict(float)
    for receipt in plant.receipts:
        in_stock[receipt.product] += receipt.quantity
    for (taker, product), quantity in unfed.items():
        in_stock[product] -= quantity
        if quantity > tolerance(0) and in_stock[product] < -10 * tolerance(quantity):
            yield FEED.broken(taker, f"is not fed all its {product}")
