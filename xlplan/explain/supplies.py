"""Which lots and receipts each task and order takes from."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from xlplan.explain.causes import Cause
from xlplan.explain.sentences import MOST_NAMES
from xlplan.model.plan import Plan, Task
from xlplan.model.plant import Order, Plant, Product, Receipt
from xlplan.timeline.levels import arrival, tolerance

# Without feeds, a lot is followed to no more orders than this.
MOST_SERVED = 16


class Supply(NamedTuple):
    moment: int
    source: Task | Receipt
    product: Product
    quantity: float


def name_beside(order: Order, other: Order) -> str:
    """Another line of the same order is told apart by its product."""
    return f"{other.name} ({other.product})" if other.name == order.name else other.name


class Supplies:
    """As the plan's feeds say. What they leave open is taken first in, first out."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self._plant, self._plan = plant, plan

    def of(self, taker: Task | Order) -> Sequence[Supply]:
        """Stock on hand is left out, as nothing waits for it."""
        return self._taken.get(taker, ())

    def served_by(self, task: Task) -> Sequence[Order]:
        return task.orders if self._plan.feeds is not None else self._served[task]

    def named(self, cause: Cause, order: Order) -> Cause:
        """With the other orders that its rivals serve."""
        names = dict.fromkeys(cause.orders)
        for rival in cause.rivals:
            if len(names) > MOST_NAMES:
                break
            others = (name_beside(order, other) for other in self.served_by(rival) if other is not order)
            names |= dict.fromkeys(islice(others, 2 * MOST_NAMES))
        return cause._replace(orders=tuple(names)) if names else cause

    def unneeded(self, task: Task) -> float:
        """How much smaller the lot could be, for all that is taken of it."""
        makes = ((product, ratio) for product, ratio in task.step.makes.items() if ratio)
        return task.quantity - max((self._given[task, product] / ratio for product, ratio in makes), default=0.0)

    @cached_property
    def _given(self) -> Mapping[tuple[Task | Receipt, Product], float]:
        given: dict[tuple[Task | Receipt, Product], float] = defaultdict(float)
        for supplies in self._taken.values():
            for supply in supplies:
                if isinstance(supply.source, Task):
                    given[supply.source, supply.product] += supply.quantity
        return given

    @cached_property
    def _served(self) -> Mapping[Task, Sequence[Order]]:
        served = {task: dict.fromkeys(task.orders) for task in self._plan.tasks}
        downstream_first = sorted(self._plan.tasks, key=lambda task: (task.start, task.end))[::-1]
        takers: list[Task | Order] = [*self._plant.orders, *downstream_first]
        for taker in takers:
            orders = dict.fromkeys(islice(served[taker], MOST_SERVED) if isinstance(taker, Task) else [taker])
            for supply in self.of(taker):
                if isinstance(supply.source, Task):
                    served[supply.source] |= orders
        return {task: tuple(orders) for task, orders in served.items()}

    @cached_property
    def _taken(self) -> Mapping[Task | Order, Sequence[Supply]]:
        plant, plan = self._plant, self._plan
        taken: dict[Task | Order, list[Supply]] = defaultdict(list)
        fed: dict[tuple[Task | Order, Product], float] = defaultdict(float)
        for feed in plan.feeds or ():
            moment = arrival(plant, feed.source, feed.product)
            taken[feed.target].append(Supply(moment, feed.source, feed.product, feed.quantity))
            fed[feed.target, feed.product] += feed.quantity
        offers: dict[Product, list[Supply]] = defaultdict(list)
        for receipt in plant.receipts:
            offers[receipt.product].append(Supply(receipt.arrives, receipt, receipt.product, receipt.quantity))
        for task in plan.tasks if plan.feeds is None else ():
            for product, ratio in task.step.makes.items():
                offers[product].append(Supply(arrival(plant, task, product), task, product, ratio * task.quantity))
        wants: dict[Product, list[tuple[int, Task | Order, float]]] = {
            product: []
            for product, rows in offers.items()
            if any(row.moment or isinstance(row.source, Task) for row in rows)
        }
        for task in plan.tasks:
            for product, quantity in task.takes.items():
                if product in wants:
                    wants[product].append((task.start, task, quantity - fed[task, product]))
        for row in plan.deliveries:
            if row.done is not None and row.order.product in wants:
                wants[row.order.product].append((row.done, row.order, row.quantity - fed[row.order, row.order.product]))
        for product, takers in wants.items():
            for taker, supply in _first_in_first_out(offers[product], takers):
                if supply.moment or isinstance(supply.source, Task):
                    taken[taker].append(supply)
        return taken


def _first_in_first_out(
    offers: Iterable[Supply], wants: Iterable[tuple[int, Task | Order, float]]
) -> Iterable[tuple[Task | Order, Supply]]:
    waiting = sorted(offers, key=lambda offer: (offer.moment, offer.quantity))[::-1]
    for moment, taker, wanted in sorted(wants, key=lambda want: want[0]):
        noise = 10 * tolerance(wanted)
        while wanted > noise and waiting and waiting[-1].moment <= moment:
            since, source, product, left = waiting.pop()
            if left > noise:
                yield taker, Supply(since, source, product, min(wanted, left))
            if left > wanted:
                waiting.append(Supply(since, source, product, left - wanted))
            wanted -= left
