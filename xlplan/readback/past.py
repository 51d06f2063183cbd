"""What has happened by Now: the tasks that have started, as the floor reports them, and the orders that have left."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from xlplan.audit.findings import with_step
from xlplan.i18n.text import phrase, say
from xlplan.model.plan import Delivery, Feed, History, StoredFeed, Task, TypedTask
from xlplan.model.plant import Machine, Order, Plant, Product, Receipt
from xlplan.model.problems import Problem, error, warning
from xlplan.readback.setups import with_begun_dismounts
from xlplan.readback.tasks import calendars_for, served_plan, typed_tasks
from xlplan.timeline.allocation import Supply
from xlplan.timeline.buying import Lack, pooled
from xlplan.timeline.levels import stock_levels, tolerance
from xlplan.timeline.pegging import (
    Traced,
    clues_of,
    feeders_on,
    named_on,
    supplies_of,
    takings_of,
    traced,
    unused_perishables,
)
from xlplan.timeline.shelf import perishables
from xlplan.timeline.working_time import Calendars, first_of, total

_GOES_ON = phrase(
    "Task {task} has started, but {machine} lacks the working time to end it by {end}. "
    "It is taken to go on until {until}."
)
_BEGAN_BEFORE_START = phrase(
    "Task {task} began before the plan's Start, and it is not clear which of its products Stock already holds."
)


@dataclass(frozen=True)
class Past:
    """What has happened. In `plant`, lead times run from Now, and what was used of such goods has been bought."""

    plant: Plant
    tasks: Mapping[TypedTask, Task]
    shipped: tuple[Delivery, ...] = ()
    problems: tuple[Problem, ...] = ()
    stored: Sequence[StoredFeed] = ()

    @cached_property
    def shipped_orders(self) -> frozenset[Order]:
        return frozenset(delivery.order for delivery in self.shipped)

    @cached_property
    def traced(self) -> Traced:
        """What the started tasks and the shipped orders took, and what they left."""
        plant, tasks = self.plant, list(self.tasks.values())
        clues = clues_of(tasks, named_on(self.tasks, tasks), self.stored, feeders_on(self.tasks, tasks))
        return traced(plant, supplies_of(plant, tasks), takings_of(plant, tasks, self.shipped), clues)


def past_of(
    plant: Plant, rows: Sequence[TypedTask], promises: Sequence[Delivery], stored: Sequence[StoredFeed]
) -> Past:
    started = [row for row in rows if row.started]
    if not started and not plant.now:
        return Past(plant, {})
    tasks = _started_tasks(plant, started)
    kept = [promise for promise in promises if promise.done is not None and promise.done <= plant.now]
    known = any(promise.done is not None for promise in promises)
    # Orders that were not to be done by Now have no claim on the past.
    claiming = replace(plant, orders=tuple(promise.order for promise in kept)) if known else plant
    plan = served_plan(claiming, tasks, list(with_begun_dismounts(plant, rows).values()), kept, stored, whole=False)
    promised = {promise.order for promise in kept if promise.short <= tolerance(promise.quantity)}
    done = [row for row in plan.deliveries if _is_done(plant, row) and (row.order in promised or not known)]
    served = [row for row in done if known or _has_left(plant, row.order)]
    plant = _with_purchases(plant, plan.tasks, served, plan.feeds or ())
    shipped = tuple(row for row in done if _has_left(plant, row.order))
    tasks = _with_losses(plant, plan.tasks, shipped)
    problems = (problem for task in tasks for problem in _doubts(plant, task))
    return Past(plant, dict(zip(started, tasks, strict=True)), shipped, tuple(problems), stored)


def _started_tasks(plant: Plant, started: Sequence[TypedTask]) -> list[Task]:
    calendars = calendars_for(plant, started)
    # An End before the Start is one that was left behind when the Start was corrected.
    ended = [replace(row, end=None) if row.end is not None and row.end < row.start else row for row in started]
    tasks = typed_tasks(plant, ended)
    # This holds the start and the end of each machine's last turn so far, and the end of the turn before it.
    turns: dict[Machine | None, tuple[float, int, int]] = {}
    for at in sorted(range(len(tasks)), key=lambda at: (tasks[at].start, tasks[at].end)):
        task = tasks[at]
        start, end, free = turns.get(task.mode.machine, (math.nan, 0, 0))
        is_in_the_load = start == task.start and task.mode.machine is not None and task.mode.machine.oven_capacity
        free = free if is_in_the_load else end
        tasks[at] = _as_run(plant, task, started[at], calendars, free)
        if task.mode.machine:
            turns[task.mode.machine] = task.start, max(end, tasks[at].end), free
    return tasks


def _as_run(plant: Plant, task: Task, row: TypedTask, calendars: Calendars, free: int) -> Task:
    """A task that began before the plan's Start had taken its ingredients when Stock was counted."""
    quantity = row.quantity if row.actual_quantity is None else row.actual_quantity
    least = min(quantity, row.quantity) if row.start >= 0 else 0.0
    taken = task.step.takes(least)
    end = _expected_end(plant, task, calendars, free) if row.actual_end is None else row.actual_end
    if task.step.makes.keys() & plant.storage.keys():
        # If it ended between two steps of the Resolution, nothing could take its output in time.
        end = -(-end // plant.clock.resolution) * plant.clock.resolution
    history = History((task.start, task.end), row.quantity, row.actual_end, row.actual_quantity, taken)
    return replace(task, quantity=quantity, start=max(0, task.start), end=max(0, end), history=history)


def _expected_end(plant: Plant, task: Task, calendars: Calendars, free: int) -> int:
    """A task ends at its End, unless it lacks working time after its machine is `free` and is not done by Now."""
    machine, needed = task.mode.machine, calendars.lengths_of(task.mode, task.quantity)[0]
    if machine and machine.oven_capacity and not task.mode.pausable:
        needed = max(needed, task.end - task.start)
    lacking = needed - total(calendars.spans(machine, max(free, task.start), task.end, overtime=True))
    if task.start < 0 or lacking <= 0:
        return task.end
    rest = first_of(calendars.spans(machine, max(free, task.end), calendars.until), lacking)
    return rest[-1][1] if rest and rest[-1][1] > plant.now else task.end


def _doubts(plant: Plant, task: Task) -> Iterator[Problem]:
    assert task.history
    (start, end), at = task.history.span, plant.clock.say_moment
    if task.history.actual_end is None and task.end >= end + plant.clock.resolution:
        message = _GOES_ON(task=with_step(task), machine=task.mode.machine_name, end=at(end), until=at(task.end))
        remedy = say(
            "If it ends at another time, type its Actual end. If the lot is lost, type 0 under Actual quantity too."
        )
        yield warning(task.origin.place("Actual end", "End"), message, remedy)
    if start < 0 and task.step.after:
        remedy = say("Leave Start in Settings where it was, and move only Now.")
        yield error(task.origin.place("Start"), _BEGAN_BEFORE_START(task=with_step(task)), remedy)


def _is_done(plant: Plant, delivery: Delivery) -> bool:
    return delivery.done is not None and delivery.done <= plant.now and delivery.short <= 0


def _has_left(plant: Plant, order: Order) -> bool:
    """Goods that are ready but not yet due may still go to a more pressing order.

    That does not hold for what has been bought, since only the orders that took it tell how much that was.
    """
    if order.has_left or order.date is None or order.date <= plant.now or order.product in plant.storage:
        return True
    return any(row.past_purchase and row.product == order.product for row in plant.receipts)


def _with_purchases(plant: Plant, tasks: Sequence[Task], done: Sequence[Delivery], feeds: Iterable[Feed]) -> Plant:
    """What the tasks and orders took beyond their feeds and the stock has been bought."""
    if not any(row.bought for row in plant.receipts):
        return plant
    at_once = replace(plant, receipts=tuple(replace(row, arrives=0) if row.bought else row for row in plant.receipts))
    stock: dict[Product, list[Supply]] = {row.product: [] for row in plant.receipts if row.bought}
    for supply in sorted(supplies_of(at_once, ()), key=lambda row: (math.isinf(row.left), row.expires, row.arrives)):
        stock.get(supply.product, []).append(supply)
    lacks: dict[Receipt, list[Lack]] = defaultdict(list)
    fresh_until: dict[tuple[Product, int], int] = defaultdict(int)
    for taking in sorted(takings_of(plant, tasks, done, feeds), key=lambda taking: taking.moment):
        for supply in (row for row in stock.get(taking.product, ()) if row.can_serve(taking)):
            taken = min(supply.left, taking.need)
            supply.left, taking.need = supply.left - taken, taking.need - taken
            if isinstance(supply.source, Receipt) and supply.source.bought and taken > tolerance(0):
                lacks[supply.source].append(Lack(taking.moment, taken))
                when = taking.product, taking.moment
                fresh_until[when] = max(fresh_until[when], taking.until)
    purchases = []
    # Pooled, they are the least that can have been bought, so no stock is counted that may not be there.
    for bought in (each for supplier, its in lacks.items() for each in pooled(plant, supplier, its)):
        product = bought.supplier.product
        last = max(bought.expires, *(fresh_until[product, lack.moment] for lack in bought.lacks))
        expires = int(last) if math.isfinite(last) else None
        purchases.append(Receipt(product, bought.quantity, bought.moment, past_purchase=True, expires=expires))
    from_now = (replace(row, arrives=row.there_if_ordered(plant.now)) if row.bought else row for row in plant.receipts)
    return replace(plant, receipts=(*from_now, *purchases))


def _with_losses(plant: Plant, tasks: Sequence[Task], shipped: Sequence[Delivery]) -> list[Task]:
    """A lot that came out at another size used the ingredients of the larger size, as far as there were any."""
    levels = stock_levels(plant, tasks, shipped)
    stocks = {product: [level.stock for level in rows] for product, rows in levels.items()}
    settled, perishable, unused = list(tasks), perishables(plant), unused_perishables(plant, tasks, shipped)
    for at, task in sorted(enumerate(tasks), key=lambda pair: pair[1].start):
        if (history := task.history) is None or history.span[0] < 0 or history.quantity == task.quantity:
            continue
        taken = dict(history.taken)
        for product, most in task.step.takes(max(history.quantity, task.quantity)).items():
            if product in perishable:
                for supply in sorted((row for row in unused if row.product == product), key=lambda row: row.expires):
                    more = min(most - taken[product], supply.left) * (supply.arrives <= task.start <= supply.expires)
                    taken[product], supply.left = taken[product] + more, supply.left - more
                continue
            first = bisect_left(levels[product], task.start, key=lambda level: level.moment)
            more = min(most - taken[product], *stocks[product][first:])
            if more > tolerance(0) and math.isfinite(more):
                taken[product] += more
                stocks[product][first:] = [stock - more for stock in stocks[product][first:]]
        settled[at] = replace(task, history=replace(history, taken=taken))
    return settled
