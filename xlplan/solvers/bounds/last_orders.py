"""The least time by which orders pass their dates, from asking which of them is done last."""

import heapq
from collections.abc import Mapping

from xlplan.model.plant import Order
from xlplan.solvers.bounds.finishing import Finishing

# How many operations are looked at in all. So many orders take about as long to look at as one operation.
MOST_VISITS, ORDERS_FOR_A_VISIT = 1000, 10

Orders = tuple[Order, ...]


def past_by_last_orders(
    whole: Finishing, dones: Mapping[Order, float], dates: Mapping[Order, float]
) -> tuple[float, float]:
    """The worst and the sum of Priority × delay. `dones` gives the soonest that each order can be done on its own.

    One order of any set is done no sooner than the whole set can be, and the same holds for the rest of the set.
    Every plan is thus a path that takes the orders out one by one, last first, and costs at least what that path does.
    The search is for the cheapest path. If it is cut off, no path costs less than the cheapest that was still open.
    """

    def cost(order: Order, done: float) -> float:
        return order.priority * max(0.0, max(done, dones[order]) - dates[order])

    orders = tuple(order for order in dates if order.priority > 0)
    alone = {order: cost(order, 0.0) for order in orders}
    total, worst, visits, count = sum(alone.values()), max(alone.values(), default=0.0), 0, 0
    if len(whole.operations) + len(orders) // ORDERS_FOR_A_VISIT > MOST_VISITS:
        return worst, total
    # Each row has a path's cost, with the orders left at their cost alone; a tie-break; a set; the order it loses.
    waiting: list[tuple[float, int, Orders, Order | None]] = [(total, count, orders, None)]
    seen: set[Orders] = set()
    while True:
        total, _, orders, last = heapq.heappop(waiting)
        orders = tuple(order for order in orders if order is not last)
        if len(orders) < 2 or visits >= MOST_VISITS:
            return worst, total
        if orders in seen:
            continue
        seen.add(orders)
        finishing = whole if len(orders) == len(dones) else Finishing(whole.source, orders)
        visits += (finishing is not whole) * len(finishing.operations) + len(orders) // ORDERS_FOR_A_VISIT + 2
        done = finishing.bounds.done
        costs = {order: cost(order, done) for order in orders}
        worst = max(worst, min(costs.values()))
        # Orders that lose nothing by being last are left out together, as fewer orders can only be less late.
        rest = tuple(order for order in orders if costs[order] > alone[order])
        if len(rest) < len(orders):
            heapq.heappush(waiting, (total, count := count - 1, rest, None))
            continue
        for order in orders:
            heapq.heappush(waiting, (total + costs[order] - alone[order], count := count - 1, orders, order))
