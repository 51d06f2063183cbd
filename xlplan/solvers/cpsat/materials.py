"""Materials in the CP-SAT model: nothing is taken before it is there, or kept beyond its storage."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model

from xlplan.model.plant import Product, Storage
from xlplan.solvers.cpsat.lots import LotVariables
from xlplan.solvers.schedule.schedule import Link, Schedule
from xlplan.solvers.tallies import add_flows, grouped

# A product with more pairs of a giver and a taker than this keeps the feeds that it has.
MOST_PAIRS_TO_REFEED = 400

Event = tuple[cp_model.LinearExprT, float]


class Giver(NamedTuple):
    """A receipt or a lot, as a source of one product. `moment` is when it gives, in grains."""

    node: int
    moment: cp_model.LinearExprT
    quantity: float


def buys_only_what_lots_lack(schedule: Schedule) -> bool:
    """Whether no other timing of these lots could buy less, as nothing is left over of what is bought."""
    network, receipts = schedule.encoding.network, schedule.encoding.receipts
    left, bought = dict(network.own_stock), set()
    for lot in schedule.lots():
        add_flows(left, lot.stage.makes, lot.size)
    for link in schedule.links():
        if link.source <= len(receipts) and receipts[link.source - 1].bought:
            bought.add(network.products[link.product])
        else:
            left[network.products[link.product]] -= link.quantity
    return all(left[product] < 1e-5 for product in bought)


class Materials:
    """Without `buys_more`, no more of any product is bought than in the schedule."""

    def __init__(self, lots: LotVariables, *, buys_more: bool) -> None:
        self.lots, self.model, self.network = lots, lots.model, lots.network
        self._capped = {node for node, row in enumerate(lots.encoding.receipts, 1) if row.bought and not buys_more}

    def add(self) -> list[int]:
        """Returns the products for which the model is free to choose which lot feeds which."""
        lots, network = self.lots, self.network
        links = grouped((link.product, link) for link in lots.schedule.links())
        givers, refed = self._givers(), []
        for index, feeds in links.items():
            product = network.products[index]
            storage = network.storage.get(product) if any(link.target not in lots.orders for link in feeds) else None
            if self._is_free_to_refeed(product, givers[product], feeds, storage):
                self._balance(list(givers[product].values()), feeds, storage)
                refed.append(index)
            else:
                self._keep_feeds(givers[product], feeds, storage)
            if storage and math.isfinite(storage.tank):
                self._tank(givers[product], feeds, storage.tank)
        return refed

    def _givers(self) -> dict[Product, dict[int, Giver]]:
        lots = self.lots
        givers: dict[Product, dict[int, Giver]] = defaultdict(dict)
        for node, receipt in enumerate(lots.encoding.receipts, 1):
            givers[receipt.product][node] = Giver(node, receipt.arrives // lots.grain, receipt.quantity)
        for lot in lots.lots:
            for product, ratio in lot.stage.makes.items():
                after = lot.stage.after.get(product)
                moment = lots.ends[lot.node] if after is None else lots.starts[lot.node] + after
                givers[product][lot.node] = Giver(lot.node, moment * lots.grains_per_tick, lot.size * ratio)
        return givers

    def _taken(self, node: int) -> cp_model.LinearExpr:
        return self.lots.starts[node] * (1 if node in self.lots.orders else self.lots.grains_per_tick)

    def _is_free_to_refeed(
        self, product: Product, givers: dict[int, Giver], feeds: Sequence[Link], storage: Storage | None
    ) -> bool:
        lots, network = self.lots, self.network
        on_hand = {node for node, row in enumerate(lots.encoding.receipts, 1) if not row.arrives}
        if len(givers) < 2 or (not storage and all(link.source in on_hand for link in feeds)):
            return False
        # A lot that feeds no order has no release, so where there can be one, even one Release ties feeds to times.
        releases = {release for stage in network.makers[product] for release in network.releases[stage]}
        releases |= {0} if network.has_spare_lots else set()
        shared_with_orders = storage and any(link.target in lots.orders for link in feeds)
        pairs = len(givers) * len({link.target for link in feeds})
        free = len(releases) <= 1 and not shared_with_orders and not lots.narrow and pairs <= MOST_PAIRS_TO_REFEED
        lots.exact &= free
        return free

    def _leaves(self, node: int) -> cp_model.IntVar:
        if node not in self.lots.leaves:
            self.lots.leaves[node] = self.model.new_int_var(0, self.lots.horizon, "")
            self.model.add(self.lots.leaves[node] >= self.lots.ends[node])
        return self.lots.leaves[node]

    def _last_moments(self, giver: Giver, storage: Storage | None) -> list[cp_model.LinearExprT]:
        """Lists the moments by which all of a lot must be taken: when it leaves its machine, and its Max wait."""
        if not storage or giver.node not in self.lots.ends:
            return []
        per_tick = self.lots.grains_per_tick
        moments: list[cp_model.LinearExprT] = [self._leaves(giver.node) * per_tick] if storage.blocks else []
        if storage.max_wait is not None:
            moments.append(giver.moment + storage.max_wait // self.network.resolution * per_tick)
        return moments

    def _keep_feeds(self, givers: dict[int, Giver], feeds: Sequence[Link], storage: Storage | None) -> None:
        for link in feeds:
            self.model.add(self._taken(link.target) >= givers[link.source].moment)
            for last in self._last_moments(givers[link.source], None if link.target in self.lots.orders else storage):
                self.model.add(self._taken(link.target) <= last)

    def _takings(self, feeds: Iterable[Link]) -> list[Event]:
        needs: dict[int, float] = defaultdict(float)
        for link in feeds:
            needs[link.target] += link.quantity
        return [(self._taken(node), need) for node, need in needs.items()]

    def _balance(self, givers: Sequence[Giver], feeds: Sequence[Link], storage: Storage | None) -> None:
        """Taken ≤ given at every moment, and taken ≥ what has reached its last moment."""
        takings = self._takings(feeds)
        bought = sum(link.quantity for link in feeds if link.source in self._capped)
        supplies = [(giver.moment, bought if giver.node in self._capped else giver.quantity) for giver in givers]
        self._never_below_zero(supplies, takings)
        made = [giver for giver in givers if giver.node in self.lots.ends]
        for lasts in zip(*(self._last_moments(giver, storage) for giver in made), strict=True):
            self._never_below_zero(takings, [(last, giver.quantity) for last, giver in zip(lasts, made, strict=True)])

    def _tank(self, givers: dict[int, Giver], feeds: Sequence[Link], capacity: float) -> None:
        """Given ≤ capacity + taken. What an order takes never enters the tank, nor does an endless supply."""
        kept = {node: giver.quantity for node, giver in givers.items() if math.isfinite(giver.quantity)}
        for link in feeds:
            if link.target in self.lots.orders and link.source in kept:
                kept[link.source] -= link.quantity
        takings = self._takings(link for link in feeds if link.target not in self.lots.orders)
        self._never_below_zero([(0, capacity), *takings], [(givers[node].moment, rest) for node, rest in kept.items()])

    def _never_below_zero(self, rises: Sequence[Event], falls: Sequence[Event]) -> None:
        """Rounding favours the rises, so that no valid schedule is lost."""
        total = sum(quantity for _, quantity in falls)
        if total < 1e-9:
            return
        scale = 10.0 ** (6 - math.floor(math.log10(total)))
        changes = [math.ceil(min(quantity, total) * scale - 1e-2) for _, quantity in rises]
        most = sum(changes)
        changes += [-max(0, math.floor(quantity * scale + 1e-2)) for _, quantity in falls]
        self.model.add_reservoir_constraint([moment for moment, _ in (*rises, *falls)], changes, 0, most)
