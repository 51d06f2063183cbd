"""Pools what is lacking into purchases that a supplier takes.

The search and the stock levels buy just what is lacking, when it is. Buying more, or sooner, leaves no task without its
goods, so the purchases are worked out from the finished plan.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from xlplan.model.plan import Delivery, Task
from xlplan.model.plant import Plant, Product, Receipt
from xlplan.timeline.levels import Level, Levels, tolerance


class Lack(NamedTuple):
    """What must be bought for one moment, and the names of the tasks and orders that take goods then."""

    moment: int
    quantity: float
    takers: Sequence[str] = ()
    is_for_safety: bool = False


@dataclass
class Purchase:
    """`lacks` are those that it covers, each with the part that it does. It is needed for the first."""

    supplier: Receipt
    lacks: list[Lack]
    expires: float
    used: float = 0.0

    @property
    def moment(self) -> int:
        return self.lacks[0].moment

    @property
    def quantity(self) -> float:
        return size_to_buy(self.supplier, self.used)

    @property
    def left_over(self) -> float:
        left = self.quantity - self.used
        return left if left > tolerance(self.used) else 0.0

    def cover(self, lack: Lack) -> None:
        self.lacks.append(lack)
        self.used += lack.quantity


def size_to_buy(supplier: Receipt, need: float) -> float:
    """The smallest purchase that covers the need."""
    size, multiple = max(need, supplier.min_order), supplier.multiple
    return float(f"{max(1, math.ceil((size - tolerance(size)) / multiple)) * multiple:.15g}") if multiple else size


def has_packs(supplier: Receipt) -> bool:
    return bool(supplier.min_order or supplier.multiple)


def pooled(plant: Plant, supplier: Receipt, lacks: Iterable[Lack]) -> list[Purchase]:
    """Each purchase comes as late as it can, and what it leaves over serves the next lacks for as long as it keeps."""
    life, purchases = plant.stocking_of(supplier.product).shelf_life or math.inf, list[Purchase]()
    for lack in lacks:
        last = purchases[-1] if purchases else None
        part = min(lack.quantity, last.left_over) if last and lack.moment <= last.expires else 0.0
        if last and part:
            last.cover(lack._replace(quantity=part))
        if (rest := lack.quantity - part) > (tolerance(lack.quantity) if has_packs(supplier) else 0.0):
            if last and last.left_over and not part:
                _join_the_last_two(purchases)
            purchases.append(Purchase(supplier, [lack._replace(quantity=rest)], lack.moment + life, rest))
    _join_the_last_two(purchases)
    return purchases


def _join_the_last_two(purchases: list[Purchase]) -> None:
    """A last Min order that is hardly used is spared by making the purchase before it larger."""
    if len(purchases) > 1 and purchases[-1].lacks[-1].moment <= purchases[-2].expires:
        before, last = purchases[-2:]
        apart = before.quantity + last.quantity
        if size_to_buy(last.supplier, before.used + last.used) < apart - tolerance(apart):
            for lack in purchases.pop().lacks:
                before.cover(lack)


def purchases_of(plant: Plant, stocks: Levels) -> dict[Product, list[Purchase]]:
    """What is yet to be bought of each product that can be."""
    return {
        row.product: pooled(plant, row, _lacks(row, stocks.get(row.product, ())))
        for row in plant.receipts
        if row.bought
    }


def _lacks(supplier: Receipt, levels: Iterable[Level]) -> Iterable[Lack]:
    for level in levels:
        bought = [row for row in level.movements if row.by is supplier and math.isfinite(row.change)]
        if lacking := sum(row.change for row in bought):
            takers = (row.by for row in level.movements if row.change < 0 and isinstance(row.by, Task | Delivery))
            names = [by.order.name if isinstance(by, Delivery) else by.name for by in takers]
            for_safety = [row.is_for_safety for row in bought]
            yield Lack(level.moment, lacking, [] if all(for_safety) else names, any(for_safety))


def with_purchases_in_full(stocks: Levels, purchases: Mapping[Product, Sequence[Purchase]]) -> Levels:
    """Adds to each stock what has been bought and is not yet needed. The movements stay as they are."""
    ahead = {product: its for product, its in purchases.items() if its and has_packs(its[0].supplier)}
    return {**stocks, **{product: _with_what_is_ahead(stocks[product], its) for product, its in ahead.items()}}


def _with_what_is_ahead(levels: Sequence[Level], purchases: Iterable[Purchase]) -> list[Level]:
    changes, known = dict.fromkeys((level.moment for level in levels), 0.0), {level.moment: level for level in levels}
    for purchase in purchases:
        changes[purchase.moment] += purchase.quantity
        for lack in purchase.lacks:
            changes[lack.moment] -= lack.quantity
        if purchase.left_over and math.isfinite(purchase.expires):
            changes[int(purchase.expires)] = changes.get(int(purchase.expires), 0.0) - purchase.left_over
    moments, level, raised = sorted(changes), levels[0], []
    for moment, ahead in zip(moments, accumulate(changes[moment] for moment in moments), strict=True):
        level = known.get(moment) or Level(moment, level.stock, [])
        raised.append(level._replace(stock=round(level.stock + ahead, 9)))
    return raised
