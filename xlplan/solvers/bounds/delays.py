"""The least time by which orders pass their dates, when they must queue for the busiest machines."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

from xlplan.model.plant import Order, Product
from xlplan.solvers.bounds.finishing import Finishing
from xlplan.solvers.bounds.loads import groups_of
from xlplan.solvers.bounds.operations import Group, Operation
from xlplan.solvers.bounds.quantities import quantities_of
from xlplan.solvers.problem.time_grid import NEVER
from xlplan.solvers.tallies import add_flows

# The queues that are tried, times their orders, stay under this. The busiest is always tried.
MOST_ENTRIES = 3000
MOST_QUEUES = 12
# The bound on a sum of delays has at most this many layers of Priority, and this many rounds of Smith's rule.
MOST_PRIORITIES, SMITH_ROUNDS = 4, 4


class Queue:
    """A group of machines, as one that does all its work for an order in one go.

    `works` adds up: the lots that serve any set of orders take at least their sum, less `credit`, on these machines.
    That holds because each operation is charged to just one of its products, at a rate that no lots can beat, and
    `credit` is the work that all the stock could save. If that leaves any work, it begins no earlier than `head`,
    and the last of the set is done at least `tail` after it.
    """

    def __init__(self, whole: Finishing, group: Group, members: Sequence[Operation], plan: Explosion) -> None:
        # What arrives After the start does not wait for the work to end.
        counted = [member for member in members if member in plan.sizes and not member.after]
        rates = {member: member.per_unit(plan.sizes[member]) for member in counted}
        self.works: dict[Product, float] = defaultdict(float)
        for operation, product in reversed(plan.drivers.items()):
            within = sum(ratio * self.works[used] for used, ratio in operation.uses.items())
            self.works[product] = (rates.get(operation, 0.0) + within) / operation.makes[product]
        self.credit = sum(stock * self.works[product] for product, stock in plan.stocks.items())
        self.head = min((whole.heads[member] for member in counted), default=0)
        self.tail = min((whole.tails[member] for member in counted), default=0)
        self.machines, self._time = len(group), whole.source.working_time(group)

    def work_for(self, order: Order) -> float:
        return order.quantity * self.works[order.product]

    def dones(self, works: Sequence[float]) -> Iterator[int]:
        """Yields the soonest that the first of these works can be done, then the first two, and so on."""
        for work in accumulate(works):
            left = work * (1 - 1e-9) - self.credit
            end = self._time.reached(self.head, left) if left > 1e-3 else NEVER
            yield end + self.tail if end < NEVER else 0


class Explosion:
    """The orders' needs, net of stock, with each operation run for one product only and no lot rounded up.

    `drivers` lists operations downstream first, and `stocks` the stock that is used of what they make.
    """

    def __init__(self, whole: Finishing) -> None:
        network, makers = whole.source.network, whole.source.makers
        needs = quantities_of(network.orders)
        self.drivers: dict[Operation, Product] = {}
        self.sizes: dict[Operation, float] = {}
        self.stocks: dict[Product, float] = {}
        for operation in reversed(whole.operations):
            own = [product for product, ratio in operation.makes.items() if ratio > 0 and len(makers[product]) == 1]
            sizes = {product: (needs[product] - network.stock[product]) / operation.makes[product] for product in own}
            product = max(sizes, key=sizes.__getitem__, default=None)
            if product and operation in whole.sizes and sizes[product] > 0:
                self.drivers[operation], self.sizes[operation] = product, sizes[product]
                self.stocks[product] = network.stock[product]
                add_flows(needs, operation.uses, sizes[product])


class Delays:
    """`dones` gives the soonest that each order can be done on its own."""

    def __init__(self, whole: Finishing, dones: Mapping[Order, float]) -> None:
        self._dones = dones
        plan = Explosion(whole)
        works = {operation: operation.work(size) for operation, size in plan.sizes.items()}
        groups = groups_of(plan.sizes)
        busiest = sorted(groups, key=lambda group: -sum(works[member] for member in groups[group]) / len(group))
        count = min(MOST_QUEUES, max(1, MOST_ENTRIES // (len(dones) + len(works))))
        self._queues = [Queue(whole, group, groups[group], plan) for group in busiest[:count]]

    def past(self, dates: Mapping[Order, float]) -> tuple[float, float]:
        """The worst and the sum of Priority × the time from an order's date until it is done, if it is later.

        The sum is a sum over layers: for each step up in Priority, that step times the plain delays of the orders
        that reach it. Leaving out a step only lowers it. Each layer is bounded on its own.
        """
        alone = {order: max(0.0, self._dones[order] - date) for order, date in dates.items() if order.priority > 0}
        worst = max((order.priority * delay for order, delay in alone.items()), default=0.0)
        priorities = sorted({order.priority for order in alone})
        priorities = priorities[:: -(-len(priorities) // MOST_PRIORITIES) or 1]
        layered = 0.0
        for lower, priority in pairwise([0.0, *priorities]):
            orders = sorted((order for order in alone if order.priority >= priority), key=dates.__getitem__)
            found = [self._in_queue(queue, orders, dates, alone) for queue in self._queues]
            worst = max([worst, *(priority * its_worst for its_worst, _ in found)])
            layered += (priority - lower) * max((total for _, total in found), default=0.0)
        by_smith = (self._by_smith(queue, dates, alone) for queue in self._queues)
        return worst, max(worst, layered, sum(order.priority * delay for order, delay in alone.items()), *by_smith)

    def _in_queue(
        self, queue: Queue, by_date: Sequence[Order], dates: Mapping[Order, float], alone: Mapping[Order, float]
    ) -> tuple[float, float]:
        """The worst and the sum of the delays, with no weights.

        Of the k orders that are due first, the last is done no sooner than their work allows, and was due no later
        than the k-th. The k-th order to be done, of any, is done no sooner than the k smallest works allow, nor than
        the k-th soonest on its own; and no pairing of those times with the dates is less late than the sorted one.
        """
        queued = [order for order in by_date if queue.works[order.product]]
        works, its_dates = [queue.work_for(order) for order in queued], [dates[order] for order in queued]
        worst = max((done - date for done, date in zip(queue.dones(works), its_dates, strict=True)), default=0.0)
        own_dones = sorted(self._dones[order] for order in queued)
        soonest = zip(queue.dones(sorted(works)), own_dones, its_dates, strict=True)
        paired = sum(max(0.0, pooled - date, own - date) for pooled, own, date in soonest)
        others = sum(alone[order] for order in by_date if not queue.works[order.product])
        return worst, max(worst, paired, sum(alone[order] for order in queued)) + others

    def _by_smith(self, queue: Queue, dates: Mapping[Order, float], alone: Mapping[Order, float]) -> float:
        """For any set of orders, the delays are at least the sum of Priority × (done − date). On machines that never
        close, Smith's rule of least work for each unit of Priority first makes that least. Orders that it leaves
        early are dropped from the set, and count with their delays on their own.
        """
        # Stock may serve an order with no work at all, and then with no head or tail.
        around = 0 if queue.credit else queue.head + queue.tail
        queued = [(queue.work_for(order), order) for order in alone if queue.work_for(order) > 1e-3]
        queued.sort(key=lambda row: row[0] / row[1].priority)
        base, best = sum(order.priority * delay for order, delay in alone.items()), 0.0
        for _ in range(SMITH_ROUNDS):
            ends = (around + (work - queue.credit) / queue.machines for work in accumulate(row[0] for row in queued))
            gains = [end - dates[order] - alone[order] for end, (_, order) in zip(ends, queued, strict=True)]
            best = max(best, sum(gain * order.priority for gain, (_, order) in zip(gains, queued, strict=True)))
            queued = [row for gain, row in zip(gains, queued, strict=True) if gain > 0]
        return base + best
