"""Serves orders from goods that expire. All that an order gets must keep until the last of it is there, and its Due."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from heapq import heappop, heappush

from xlplan.model.plan import Task
from xlplan.model.plant import Order
from xlplan.timeline.allocation import Sharing, Supply, noise
from xlplan.timeline.shelf import collected


def serve_fresh(
    sharing: Sharing,
    wanted: Mapping[Order, float],
    supplies: Collection[Supply],
    may: Callable[[Supply, Order], bool],
    since: Mapping[Order, int],
) -> None:
    """Gives each order in turn as much as it can get, as early as it can. `supplies` are in order of arrival."""
    has = _supplies_of_orders(sharing)
    for order, quantity in wanted.items():
        if (need := quantity - sharing.got[order]) <= noise(order.quantity):
            continue
        done = max([since.get(order, 0), *(supply.arrives for supply in has[order])])
        last = min((supply.expires for supply in has[order]), default=math.inf)
        least, until = 0.1 * noise(order.quantity), collected(order, done)
        usable = [
            row for row in supplies if row.left > least and row.expires >= max(until, row.arrives) and may(row, order)
        ]
        done = _best_done(order, need, (row for row in usable if row.arrives <= last), done)
        fresh = (row for row in usable if row.arrives <= done and row.expires >= collected(order, done))
        for supply in sorted(fresh, key=lambda row: (row.expires, math.isinf(row.left))):
            if quantity - sharing.got[order] > noise(order.quantity):
                sharing.give(supply, order, quantity - sharing.got[order])


def _best_done(order: Order, need: float, usable: Iterable[Supply], done: int) -> int:
    """The first moment from `done` on at which enough is fresh, or else that at which most is."""
    best, most, fresh = done, 0.0, 0.0
    there: list[tuple[float, float]] = []
    for supply in usable:
        moment, part = max(done, supply.arrives), min(need, supply.left)
        heappush(there, (supply.expires, part))
        fresh += part
        while there[0][0] < moment:
            fresh -= heappop(there)[1]
        if fresh > most + noise(order.quantity):
            best, most = moment, fresh
        if most >= need - noise(order.quantity):
            break
    return best


def serve_stale(sharing: Sharing, owed: Mapping[Order, float | None]) -> int:
    """Gives the orders the goods that were meant for them but do not keep, so that the audit can say what is wrong.

    An order with no row on Deliveries is owed None, and gets only lots. Returns how many orders get such goods.
    """
    has, spoilt = _supplies_of_orders(sharing), set()
    for order, promised in owed.items():
        quantity = order.quantity if promised is None else promised
        for supply in sharing.supplies if quantity - sharing.got[order] > noise(order.quantity) else ():
            names = sharing.names(supply.source)
            is_meant = order.name in names if names is not None else isinstance(supply.source, Task) or promised
            both = [*has[order], supply]
            expires = min(row.expires for row in both) < collected(order, max(row.arrives for row in both))
            need = quantity - sharing.got[order]
            if is_meant and expires and min(need, supply.left) > noise(order.quantity):
                sharing.give(supply, order, need)
                has[order].append(supply)
                spoilt.add(order)
    return len(spoilt)


def _supplies_of_orders(sharing: Sharing) -> dict[Task | Order, list[Supply]]:
    has: dict[Task | Order, list[Supply]] = defaultdict(list)
    for share in sharing.shares:
        has[share.taker].append(share.supply)
    return has
