"""The fields that say when goods are needed, and how long they keep."""

import math
from collections import defaultdict

from xlplan.model.clock import HOUR, MINUTE
from xlplan.model.plant import Order, Product, Receipt
from xlplan.solvers.problem.network import Network
from xlplan.solvers.schedule.fixed_rows import Fields
from xlplan.solvers.schedule.kernel.records import NEVER

# A large plan is not rid of its last changeovers at any price. See `Ranking.of`.
WAITING_FOR_A_MINUTE_OF_CHANGEOVER = 2 * HOUR


class Goods:
    """Times are in ticks, and are not rounded."""

    def __init__(self, network: Network) -> None:
        self._network, self._plant, self._tick = network, network.plant, network.resolution
        self._lasting: dict[Product, float] = defaultdict(float)
        for row in (row for row in network.receipts if row.expires is None and not row.bought):
            self._lasting[row.product] += row.quantity

    def of_product(self, product: Product) -> Fields:
        network = self._network
        return {
            "stock": network.own_stock[product],
            "lasting_stock": self._lasting[product],
            "life": network.shelf_lives.get(product, math.inf),
            "value": network.price(product),
            "perishes": product in network.perishables,
            "max_early": self._plant.max_early_of(product) / self._tick if network.just_in_time else math.inf,
        }

    def expires(self, receipt: Receipt) -> float:
        return math.inf if receipt.expires is None else receipt.expires / self._tick

    def takes_at(self, order: Order) -> float:
        return (self._plant.closes if order in self._network.safety_stocks else order.due or 0) / self._tick

    def needed(self, order: Order) -> float:
        if order in self._network.safety_stocks:
            return self.takes_at(order)
        return math.inf if order.due is None else (order.due - self._plant.buffer) / self._tick

    def rules(self) -> Fields:
        network, plant = self._network, self._plant
        expiring = [row for row in network.receipts if row.expires is not None]
        counted = (row for row in expiring if row.product in network.made_products and math.isfinite(row.quantity))
        in_time = (row for row in plant.receipts if row.arrives <= (plant.horizon or 0))
        lasting = (row for row in in_time if row.expires is None or row.expires >= plant.closes)
        has_periods = plant.period and network.lots is not None
        return {
            "has_shelf_lives": bool(network.shelf_lives),
            "has_expiries": bool(expiring or (network.shelf_lives and network.pinned)),
            "may_lose_value": any(map(network.price, network.shelf_lives)),
            "stock_value": sum(network.price(row.product) * row.quantity for row in lasting if row.quantity < math.inf),
            "looks_back": network.just_in_time,
            "period_length": plant.period // self._tick if plant.period and has_periods else NEVER,
            "price_of_waiting": MINUTE / WAITING_FOR_A_MINUTE_OF_CHANGEOVER,
            "closes": plant.closes / self._tick,
            "perishable_held": sum(row.quantity for row in counted if (row.expires or 0) >= plant.closes),
        }
