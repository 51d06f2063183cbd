"""A change in stock, and the changes that expiry adds: what is thrown away, and what is bought."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from xlplan.model.plan import Delivery, Task
from xlplan.model.plant import Order, Receipt
from xlplan.timeline.shelf import Goods, Shelf, collected, or_never

# Less than this is an error of rounding, and not goods.
DUST = 1e-9


class Expired(NamedTuple):
    """A part of a lot or of a Stock row, and the last moment at which it could be taken."""

    source: Task | Receipt
    moment: int
    quantity: float


class Movement(NamedTuple):
    """A change in the stock of a product. A purchase is `by` the receipt that allows it."""

    moment: int
    change: float
    by: Task | Delivery | Receipt | Expired
    # What this taker gets of expired goods, for want of others.
    stale: tuple[Expired, ...] = ()
    # It is bought to fill up the Safety stock.
    is_for_safety: bool = False


class Keeping(NamedTuple):
    """How one product keeps. The functions say when a source expires, and from when a task can draw on a lot."""

    expiry: Callable[[Task | Receipt], float]
    first_draw: Callable[[Task], int]
    shelf_life: int | None
    supplier: Receipt | None
    safety_stock: float
    # The Safety stock is wanted at each of these moments.
    ends: Sequence[int]


def with_expiry(rows: Sequence[Movement], keeping: Keeping, fed: dict[Task | Order, float] | None) -> list[Movement]:
    """Serves the takers from what is fresh, buys what they lack, and throws the rest away when it expires.

    `fed` is how much each taker gets from lots, which are then there for no other. It is used up on the way.
    """
    return list(_Sweep(rows, keeping, fed if keeping.supplier else None).movements())


class _Arrival(NamedTuple):
    moment: int
    by: Task | Receipt
    is_for_safety: bool = False


class _Sweep:
    def __init__(self, rows: Sequence[Movement], keeping: Keeping, fed: dict[Task | Order, float] | None) -> None:
        self._keeping, self._fed = keeping, fed
        self._takings = [row for row in rows if row.change < 0]
        givers = ((row, row.by) for row in rows if row.change > 0 and isinstance(row.by, Task | Receipt))
        self._goods = [Goods(_Arrival(row.moment, by), keeping.expiry(by), row.change) for row, by in givers]
        self._goods.sort(key=lambda goods: goods.source.moment)
        self._arriving = {goods: goods.left for goods in self._goods}
        self._stock, self._begun = Shelf[_Arrival](), Shelf[_Arrival]()
        self._lots = self._stock if fed is None else Shelf[_Arrival]()

    def movements(self) -> Iterator[Movement]:
        coming = deque(self._goods)
        draws = ((self._keeping.first_draw(it.source.by), it) for it in coming if isinstance(it.source.by, Task))
        overlapped = deque(sorted((row for row in draws if row[0] < row[1].source.moment), key=lambda row: row[0]))
        events = [*((row.moment, row) for row in self._takings), *((end, None) for end in self._keeping.ends)]
        for moment, taking in sorted(events, key=lambda event: event[0]):
            while overlapped and overlapped[0][0] <= moment:
                self._begun.put(overlapped.popleft()[1])
            while coming and coming[0].source.moment <= moment:
                self._shelve(coming.popleft())
            if taking:
                yield from self._served(taking)
            else:
                self._fill_up(moment)
        for goods, quantity in self._arriving.items():
            (moment, by, is_for_safety), expires = goods.source, goods.expires
            if not _is_endless_until_it_expires(goods):
                yield Movement(moment, quantity, by, is_for_safety=is_for_safety)
                if expires < math.inf and goods.left > DUST:
                    yield Movement(max(moment, int(expires)), -goods.left, Expired(by, int(expires), goods.left))

    def _shelve(self, goods: Goods[_Arrival]) -> None:
        if goods in self._begun.goods:
            self._begun.goods.remove(goods)
        if goods.left > 0:
            (self._lots if isinstance(goods.source.by, Task) else self._stock).put(goods)

    def _fill_up(self, moment: int) -> None:
        """Buys what the Safety stock lacks. At the plan's end it does so even if the goods can only come later."""
        keeping, supplier = self._keeping, self._keeping.supplier
        fresh = [goods for shelf in {self._stock, self._lots} for goods in shelf.goods if goods.expires >= moment]
        endless = [goods for goods in fresh if _is_endless_until_it_expires(goods)]
        lacking = keeping.safety_stock - math.fsum(goods.left for goods in fresh if goods not in endless)
        if lacking > 1e-6 and endless:
            goods = Goods(_Arrival(moment, endless[0].source.by, True), endless[0].expires, lacking)
        elif lacking > 1e-6 and supplier and (supplier.arrives <= moment or moment == keeping.ends[-1]):
            there = max(moment, supplier.arrives)
            goods = Goods(_Arrival(there, supplier, True), there + or_never(keeping.shelf_life), lacking)
        else:
            return
        self._arriving[goods] = lacking
        self._stock.put(goods)

    def _served(self, taking: Movement) -> Iterator[Movement]:
        moment, need, by = taking.moment, -taking.change, taking.by
        assert isinstance(by, Task | Delivery)
        taker, until = (by, moment) if isinstance(by, Task) else (by.order, collected(by.order, by.done or 0))
        from_lots = need if self._fed is None else min(need, self._fed[taker])
        if self._fed is not None:
            self._fed[taker] -= from_lots
        for shelf in (self._lots, *[self._begun] * isinstance(by, Task), self._stock):
            for goods, part in shelf.take(need if shelf is self._stock else from_lots, until):
                need, from_lots = need - part, from_lots - part
                if shelf is self._begun or _is_endless_until_it_expires(goods):
                    self._arriving[goods] -= part
                    yield Movement(moment, part, goods.source.by)
        supplier, life = self._keeping.supplier, self._keeping.shelf_life
        if need > DUST and supplier and moment >= supplier.arrives:
            # What would not keep until an order is collected is bought only then.
            bought = until if life is not None and moment + life < until else moment
            yield Movement(bought, need, supplier)
            if bought > moment:
                yield Movement(bought, -need, by)
                taking = taking._replace(change=taking.change + need)
        elif need > DUST:
            stale = [*self._lots.take_stale(need, until)]
            taking = taking._replace(stale=tuple(Expired(it.source.by, int(it.expires), part) for it, part in stale))
            yield from (Movement(moment, part, it.source.by) for it, part in stale if _is_endless_until_it_expires(it))
        if taking.change:
            yield taking


def _is_endless_until_it_expires(goods: Goods[_Arrival]) -> bool:
    """Such goods cannot be counted, so they arrive as they are taken."""
    return math.isinf(goods.left) and goods.expires < math.inf
