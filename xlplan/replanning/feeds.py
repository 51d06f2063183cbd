"""Works out which task feeds which, where no solver has said."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from xlplan.audit.ledgers import arrival, tolerance
from xlplan.model.clock import FOREVER
from xlplan.model.plan import Delivery, Feed, Plan, Task
from xlplan.model.plant import Order, Plant, Product, Receipt

# By a task's name, the names of the orders that its row says it serves.
Hints = Mapping[str, frozenset[str]]


@dataclass(eq=False)
class Supply:
    source: Task | Receipt
    product: Product
    arrives: int
    left: float


def supplies_of(plant: Plant, tasks: Iterable[Task]) -> list[Supply]:
    supplies = [Supply(row, row.product, row.arrives, row.quantity) for row in plant.receipts]
    for task in tasks:
        supplies += [
            Supply(task, product, arrival(plant, task, product), ratio * task.quantity)
            for product, ratio in task.step.makes.items()
        ]
    return supplies


def traced(
    plant: Plant,
    supplies: Sequence[Supply],
    tasks: Iterable[Task],
    deliveries: Iterable[Delivery],
    hints: Hints,
    known: Iterable[Feed] = (),
    releases: Mapping[str, int] | None = None,
) -> list[Feed]:
    """Feeds for whatever these take beyond the `known` feeds. What is taken is gone from the supplies.

    An order takes if it can from work that began after its Release, and so does a task that `releases` names.
    """
    queues: dict[Product, list[Supply]] = defaultdict(list)
    for supply in sorted(supplies, key=lambda row: (math.isinf(row.left), row.arrives)):
        queues[supply.product].append(supply)
    fed: dict[tuple[Task | Order, Product], float] = defaultdict(float)
    for feed in known:
        fed[feed.target, feed.product] += feed.quantity
    feeds, began = [], dict[Task, int]()

    def release_of(taker: Task | Order) -> int:
        return taker.release if isinstance(taker, Order) else (releases or {}).get(taker.name, 0)

    def is_too_early(source: Task | Receipt, release: int) -> bool:
        return isinstance(source, Task) and began.get(source, source.start) < release

    takings = sorted(_takings(tasks, deliveries), key=lambda taking: (taking[0], -release_of(taking[1])))
    for moment, taker, product, need in takings:
        covered = min(need, fed[taker, product])
        fed[taker, product] -= covered
        need, noise = need - covered, 0.1 * tolerance(need)
        names = frozenset([taker.name]) if isinstance(taker, Order) else hints.get(taker.name, frozenset())
        there = (supply for supply in queues[product] if supply.arrives <= moment)
        release = release_of(taker)
        for supply in sorted(
            there, key=lambda row: (is_too_early(row.source, release), *_turn(plant, row, moment, names, hints))
        ):
            if need <= noise:
                break
            quantity = min(need, supply.left)
            supply.left, need = supply.left - quantity, need - quantity
            if isinstance(supply.source, Task) and quantity > noise:
                feeds.append(Feed(supply.source, taker, product, quantity))
                if isinstance(taker, Task):
                    began[taker] = min(began.get(taker, taker.start), began.get(supply.source, supply.source.start))
            if supply.left <= noise:
                supply.left = 0.0
                queues[product].remove(supply)
    return feeds


def _takings(
    tasks: Iterable[Task], deliveries: Iterable[Delivery]
) -> Iterator[tuple[int, Task | Order, Product, float]]:
    for task in tasks:
        yield from ((task.start, task, product, quantity) for product, quantity in task.takes.items())
    for row in deliveries:
        for moment, part in row.parts or ([] if row.done is None else [(row.done, row.quantity)]):
            yield moment, row.order, row.order.product, part


def _turn(plant: Plant, supply: Supply, moment: int, names: frozenset[str], hints: Hints) -> tuple[bool, float]:
    """First in, first out, but lots that cannot wait go before stock, and lots that are meant for others go last."""
    source, storage = supply.source, plant.storage.get(supply.product)
    if isinstance(source, Receipt):
        return False, math.inf if storage and storage.must_be_taken else 0
    if storage and storage.blocks and source.mode.machine:
        return False, FOREVER if source.held_until is None else source.held_until
    stale = storage is not None and storage.max_wait is not None and supply.arrives + storage.max_wait < moment
    return stale or not names <= hints.get(source.name, names), 0


def with_orders(plan: Plan) -> Plan:
    """Each task serves the orders that its feeds lead to."""
    sources: dict[Task | Order, list[Task]] = defaultdict(list)
    for feed in plan.feeds or ():
        sources[feed.target].append(feed.source)
    served: dict[Task, dict[Order, None]] = {task: {} for task in plan.tasks}
    for delivery in plan.deliveries:
        waiting = list(sources[delivery.order])
        while waiting:
            if delivery.order not in served[task := waiting.pop()]:
                served[task][delivery.order] = None
                waiting += sources[task]
    return with_tasks(plan, {task: replace(task, orders=tuple(orders)) for task, orders in served.items()})


def with_tasks(plan: Plan, tasks: Mapping[Task, Task]) -> Plan:
    """Each task in place of the one that it stands for, in this order."""
    feeds = (
        replace(row, source=tasks[row.source], target=tasks[row.target] if isinstance(row.target, Task) else row.target)
        for row in plan.feeds or ()
    )
    return Plan(tuple(tasks.values()), plan.deliveries, None if plan.feeds is None else tuple(feeds))
