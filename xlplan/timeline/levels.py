"""Stock and utility use over time, and the moment from which a lot's output can be taken."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple, TypeVar

from xlplan.model.plan import Delivery, Task
from xlplan.model.plant import Plant, Product, Receipt, Step, Utility
from xlplan.timeline.working_time import WorkTime, rounded_up

Time = TypeVar("Time", int, float)


def tolerance(size: float) -> float:
    """Two quantities of about this size are the same if they differ by less."""
    return 1e-6 + 1e-10 * abs(size)


class Movement(NamedTuple):
    """A change in the stock of a product. A purchase is `by` the receipt that allows it."""

    moment: int
    change: float
    by: Task | Delivery | Receipt


class Level(NamedTuple):
    """The stock after all movements of one moment."""

    moment: int
    stock: float
    movements: list[Movement]


def arrival(plant: Plant, task: Task, product: Product) -> int:
    """The moment from which a task's output can be taken."""
    return task.start + arrival_lag(plant, task.step, product, task.end - task.start)


def arrival_lag(plant: Plant, step: Step, product: Product, duration: Time) -> Time:
    """The time from the start of a lot of this duration until its output can be taken. It is decided only here."""
    after = step.after.get(product)
    return duration if after is None else rounded_up(after, plant.clock.resolution)


def within_horizon(plant: Plant, moment: float) -> bool:
    return plant.horizon is None or moment <= plant.horizon


def parts_of(delivery: Delivery) -> Sequence[tuple[int, float]]:
    """Each moment at which the order takes goods, and how much it takes then."""
    return delivery.parts or ([] if delivery.done is None else [(delivery.done, delivery.quantity)])


def net_use(tasks: Iterable[Task], deliveries: Iterable[Delivery]) -> dict[Product, float]:
    """What the tasks and the orders take of each product, less what the tasks make."""
    used: dict[Product, float] = defaultdict(float)
    for delivery in deliveries:
        used[delivery.order.product] += delivery.quantity
    for task in tasks:
        for product, quantity in task.takes.items():
            used[product] += quantity
        for product, ratio in task.step.makes.items():
            used[product] -= ratio * task.quantity
    return used


def stock_levels(plant: Plant, tasks: Iterable[Task], deliveries: Iterable[Delivery]) -> dict[Product, list[Level]]:
    """The stock of each product over time. What can be bought is bought just when it is lacking."""
    movements: dict[Product, list[Movement]] = defaultdict(list)
    suppliers: dict[Product, Receipt] = {}
    for receipt in plant.receipts:
        if not within_horizon(plant, receipt.arrives):
            continue
        if receipt.bought:
            suppliers[receipt.product] = receipt
        else:
            movements[receipt.product].append(Movement(receipt.arrives, receipt.quantity, receipt))
    for task in tasks:
        for product, quantity in task.takes.items():
            # A task that starts too early is reported as that, and not also as lacking what is on hand.
            movements[product].append(Movement(max(0, task.start), -quantity, task))
        for product, ratio in task.step.makes.items():
            movements[product].append(Movement(arrival(plant, task, product), ratio * task.quantity, task))
    for delivery in deliveries:
        for moment, part in parts_of(delivery):
            movements[delivery.order.product].append(Movement(moment, -part, delivery))
    levels: dict[Product, list[Level]] = {}
    for product, rows in movements.items():
        stock, levels[product], supplier = 0.0, [], suppliers.get(product)
        for moment, group in groupby(sorted(rows, key=lambda row: row.moment), key=lambda row: row.moment):
            together = list(group)
            stock = math.fsum([stock, *(row.change for row in together)])
            if supplier and moment >= supplier.arrives and stock < -1e-9:
                together.append(Movement(moment, -stock, supplier))
                stock = 0.0
            levels[product].append(Level(moment, stock, together))
    return levels


class Load(NamedTuple):
    """The use and the supply of a utility, from this moment to the next one listed."""

    moment: int
    use: float
    supply: float
    users: tuple[Task, ...]

    def lacks(self, draw: float = 0.0) -> bool:
        return self.use + draw > self.supply + tolerance(self.supply)


def utility_loads(utility: Utility, tasks: Iterable[Task], work_time: WorkTime) -> list[Load]:
    begins: dict[int, dict[Task, float]] = defaultdict(dict)
    ends: dict[int, list[Task]] = defaultdict(list)
    for task in tasks:
        draw = sum(row.fixed + row.per_unit * task.quantity for row in task.mode.draws if row.utility == utility.name)
        for begin, end in work_time.running(task) if draw else ():
            begins[begin][task] = draw
            ends[end].append(task)
    changes = (edge for span, _ in utility.spans for edge in span if 0 < edge < work_time.until)
    drawing: dict[Task, float] = {}
    loads = []
    for moment in sorted({0, *begins, *ends, *changes}):
        for task in ends[moment]:
            del drawing[task]
        drawing |= begins[moment]
        overrides = [capacity for (begin, end), capacity in utility.spans if begin <= moment < end]
        loads.append(Load(moment, math.fsum(drawing.values()), min(overrides or [utility.capacity]), tuple(drawing)))
    return loads
