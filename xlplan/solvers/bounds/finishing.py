"""The soonest that a set of orders can all be done, with the plant to themselves."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from xlplan.model.plant import Order, Product
from xlplan.solvers.bounds.loads import last_ends
from xlplan.solvers.bounds.operations import NOISE, Operation, Operations
from xlplan.solvers.bounds.quantities import quantities_of
from xlplan.solvers.problem.time_grid import NEVER

# How many steps are followed in all, in looking for the quickest way on to an order.
MOST_STEPS = 10_000


class Finish(NamedTuple):
    """The last order is done at `done` or later. The last lot that serves an order ends at `last_end` or later."""

    done: float
    last_end: int


class Finishing:
    """Of the lots that serve these orders: `heads` is the earliest start of each operation, `sizes` the least that
    it must run, and `tails` the least time from its end to a delivery. `first` is when each product can first be there.
    """

    def __init__(self, operations: Operations, orders: Sequence[Order]) -> None:
        self.source, self._network = operations, operations.network
        self._in_full = len(orders) > 1 or len(self._network.orders) == 1
        self.wanted = {order.product for order in orders}
        self.operations = self._upstream()
        self._users: dict[Product, list[Operation]] = defaultdict(list)
        self.needs = quantities_of(orders)
        self.sizes: dict[Operation, float] = {}
        self.tails: dict[Operation, int] = {}
        self.heads: dict[Operation, int] = {}
        self.first: dict[Product, float] = {}
        self._first_made: dict[Product, int] = {}
        self._look_forward(self._look_back(orders))

    def _upstream(self) -> list[Operation]:
        found: set[Operation] = set()
        waiting = list(self.wanted)
        while waiting:
            for maker in self.source.makers.get(waiting.pop(), ()):
                if maker not in found:
                    found.add(maker)
                    waiting += maker.uses
        return sorted(found, key=self.source.places.__getitem__)

    def _look_back(self, orders: Sequence[Order]) -> dict[Operation, int]:
        """Gives each operation's earliest Release.

        What stock and receipts cannot cover of a product's needs must be made. Only a sole maker is bound to make it,
        and a lot serves all its products at once, so the largest of their needs counts.
        """
        network, makers, needs = self._network, self.source.makers, self.needs
        released: dict[Product, int] = {}
        tails = dict.fromkeys(self.wanted, 0)
        for order in orders:
            released[order.product] = min(released.get(order.product, NEVER), network.tick_after(order.release))
        releases = {}
        for operation in reversed(self.operations):
            size, release, tail = 0.0, NEVER, NEVER
            for product, ratio in operation.makes.items():
                if product in released:
                    release, tail = min(release, released[product]), min(tail, tails[product])
                    lacking = needs[product] - network.stock[product]
                    if len(makers[product]) == 1 and lacking > 10 * NOISE and ratio > 0:
                        size = max(size, lacking / ratio)
            if size:
                size = self.sizes[operation] = operation.rounded(size)
            releases[operation], self.tails[operation] = release, tail
            through = min([operation.shortest, *operation.after.values()]) + tail
            for product, ratio in operation.uses.items():
                self._users[product].append(operation)
                needs[product] += ratio * size
                released[product] = min(released.get(product, NEVER), release)
                tails[product] = min(tails.get(product, NEVER), through)
        return releases

    def _look_forward(self, releases: dict[Operation, int]) -> None:
        """A lot needs some of each ingredient, from a receipt or from an earlier lot that serves the orders too."""
        first = self.first
        for product in (*self.wanted, *self._users):
            first[product] = self.source.arrived(product, 0.0)
        for operation in self.operations:
            start = math.ceil(max([releases[operation], *(first[product] for product in operation.uses)]))
            self.heads[operation], end = start, operation.soonest_end(start)
            for product in operation.makes.keys() & first.keys():
                made = min(self._first_made.get(product, NEVER), operation.arrival(product, start, end))
                self._first_made[product], first[product] = made, min(first[product], made)

    @cached_property
    def bounds(self) -> Finish:
        """Follows what must come last: the last receipt that is needed, and the last lot of each operation and of
        each machine's load. If it has one taker, that has a lot which starts no earlier. If it has several, it
        reaches an order no sooner than by the quickest of them.
        """
        self._steps = self._delivered = 0
        self._last_starts = {operation: self.heads[operation] for operation in self.sizes}
        done = self._follow_receipts()
        last_end, ends = self._follow_loads()
        for operation in self.operations:
            if (start := self._last_starts.get(operation)) is not None:
                end = max(ends.get(operation, 0), operation.soonest_end(start))
                last_end, outputs = max(last_end, end), self._outputs(operation, end)
                self._pass_on([(product, operation.arrival(product, start, end)) for product, _ in outputs])
        # A delivery is made at the end of a lot at the latest, but for what arrives so long After its start.
        overhang = max((after - row.shortest for row in self.operations for after in row.after.values()), default=0)
        done, last_end = max(done, self._delivered), max(last_end, self._delivered - max(0, overhang))
        # The calendars are laid out only so far, and nothing is known of what lies beyond.
        return Finish(done if done < NEVER // 2 else 0, last_end if last_end < NEVER // 2 else 0)

    def _follow_receipts(self) -> float:
        """The last of a need is a receipt that completes it, or comes from a lot. Returns a bound on `done`."""
        done = max(self.first[product] for product in self.wanted)
        for product, need in self.needs.items():
            received = self.source.arrived(product, need * (1 - 1e-9) - 10 * NOISE)
            tick = min(received, self._first_made.get(product, NEVER))
            if need <= 10 * NOISE or not 0 < tick < NEVER:
                continue
            if product in self.wanted and received < NEVER:
                done = max(done, tick)
            elif received < NEVER or len(self.source.makers[product]) > 1:
                self._pass_on([(product, math.ceil(tick))])
        return done

    def _follow_loads(self) -> tuple[int, dict[Operation, int]]:
        """Bounds the last end of all the lots, and of each operation that is a whole load by itself."""
        last_end, ends = 0, dict[Operation, int]()
        for members, end in last_ends(self.source, self.sizes, self.heads, self.tails, in_full=self._in_full):
            last_end = max(last_end, end)
            if len(members) == 1:
                [member] = members
                ends[member] = max(ends.get(member, 0), end)
            # What arrives After the start may be on its way before the lot ends.
            elif not any(member.after for member in members):
                arrivals = (row for member in members for row in self._outputs(member, end))
                self._delivered = max(self._delivered, self._onward(arrivals))
        return last_end, ends

    def _pass_on(self, arrivals: Sequence[tuple[Product, int]]) -> None:
        product, tick = arrivals[0]
        if len(arrivals) == 1 and product not in self.wanted and len(users := self._users[product]) == 1:
            self._last_starts[users[0]] = max(self._last_starts.get(users[0], self.heads[users[0]]), tick)
        else:
            self._delivered = max(self._delivered, self._onward(arrivals))

    def _outputs(self, operation: Operation, tick: int) -> list[tuple[Product, int]]:
        return [(product, tick) for product in operation.makes if product in self.first]

    def _onward(self, arrivals: Iterable[tuple[Product, int]]) -> int:
        """Finds how soon one of these can become an ordered product, by Dijkstra's method. A cut-off gives less."""
        waiting = [(tick, at, product) for at, (product, tick) in enumerate(arrivals)]
        heapq.heapify(waiting)
        seen: set[Operation] = set()
        count = len(waiting)
        while waiting:
            tick, _, product = heapq.heappop(waiting)
            if product in self.wanted or self._steps > MOST_STEPS:
                return tick
            for user in self._users[product]:
                if user not in seen:
                    seen.add(user)
                    self._steps += 1
                    end = user.soonest_end(start := max(tick, self.heads[user]))
                    for made, _ in self._outputs(user, end):
                        heapq.heappush(waiting, (user.arrival(made, start, end), count := count + 1, made))
        return 0
