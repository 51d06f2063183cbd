"""Goods that expire, and the order in which they are taken: what expires first goes first."""

import math
from bisect import bisect_left, insort
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import Generic, TypeVar

from xlplan.model.plant import Order, Plant, Product

Source = TypeVar("Source")
_EXPIRY = attrgetter("expires")


def perishables(plant: Plant) -> set[Product]:
    """The products of which anything can expire."""
    lasting = (product for product, rule in plant.stocking.items() if rule.shelf_life is not None)
    return {*lasting, *(row.product for row in plant.receipts if row.expires is not None)}


def collected(order: Order, done: int) -> int:
    """The moment at which all of an order must still be fresh."""
    return done if order.due is None else max(done, order.due)


def or_never(expires: int | None) -> float:
    return math.inf if expires is None else expires


@dataclass(eq=False)
class Goods(Generic[Source]):
    source: Source
    expires: float
    left: float


class Shelf(Generic[Source]):
    """If takers come in order of time, no other choice of goods leaves fewer of them short."""

    def __init__(self) -> None:
        self.goods: list[Goods[Source]] = []

    def put(self, goods: Goods[Source]) -> None:
        insort(self.goods, goods, key=_EXPIRY)

    def take(self, need: float, until: float) -> Iterator[tuple[Goods[Source], float]]:
        """Takes up to this much of what keeps until then, and yields each part."""
        at = bisect_left(self.goods, until, key=_EXPIRY)
        while need > 0 and at < len(self.goods):
            yield self.goods[at], (part := self._cut(at, need))
            need -= part

    def take_stale(self, need: float, until: float) -> Iterator[tuple[Goods[Source], float]]:
        """Takes up to this much of what does not keep until then, the least stale first."""
        for at in reversed(range(bisect_left(self.goods, until, key=_EXPIRY))):
            if need <= 0:
                break
            yield self.goods[at], (part := self._cut(at, need))
            need -= part

    def _cut(self, at: int, need: float) -> float:
        goods = self.goods[at]
        part = min(need, goods.left)
        goods.left -= part
        if goods.left <= 0:
            del self.goods[at]
        return part
