"""The least that any plan which serves every order in full must buy, spend on lots, and run."""

import math
from collections import defaultdict
from collections.abc import Iterable

from xlplan.model.plant import Order, Product
from xlplan.solvers.problem.network import Network
from xlplan.solvers.problem.stages import QUANTITY_NOISE, Stage
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.tallies import add_flows


def quantities_of(orders: Iterable[Order]) -> defaultdict[Product, float]:
    """Adds up what is ordered of each product."""
    ordered = defaultdict[Product, float](float)
    for order in orders:
        ordered[order.product] += order.quantity
    return ordered


def least_quantities(network: Network) -> dict[int, float]:
    """Follows the needs up the BOM for as long as they can be met in one way only. There must be no cycle."""
    if network.lots is not None:
        return _of_given_lots(network)
    needs, cost, dated_lots = quantities_of(network.orders), 0.0, 0
    for stage in (stage for stage in network.stages if stage.variants):
        own = (product for product in stage.makes if network.makers[product] == [stage])
        size = max(((needs[product] - network.stock[product]) / stage.makes[product] for product in own), default=0.0)
        if size > QUANTITY_NOISE:
            lots = max(1, math.ceil((size - QUANTITY_NOISE) / stage.largest))
            size = _least_total(stage, size, lots)
            cost += _least_cost(stage, size, lots)
            dated_lots += lots * (stage in network.dated_stages)
            add_flows(needs, stage.uses, size)
    only_bought = (product for product in network.suppliers if not network.makers[product])
    purchases = _value(network, {product: needs[product] for product in only_bought})
    return {records.PURCHASES: purchases, records.LOT_COST: cost, records.DATED_LOTS: dated_lots}


def _least_total(stage: Stage, size: float, lots: int) -> float:
    size = max(size, lots * min(variant.smallest for variant in stage.variants))
    alike = len({(variant.multiple, variant.smallest) for variant in stage.variants}) == 1
    return stage.variants[0].size_for(size) if alike else size


def _least_cost(stage: Stage, size: float, lots: int) -> float:
    modes = [variant.mode for variant in stage.variants]
    apart = lots * min(mode.cost for mode in modes) + size * min(mode.cost_per_unit for mode in modes)
    together = size * min(
        variant.mode.cost / min(size, variant.largest) + variant.mode.cost_per_unit for variant in stage.variants
    )
    return max(apart, together)


def _of_given_lots(network: Network) -> dict[int, float]:
    """These bounds assume that no given lot is cut down. A plan that is short of nothing has no reason to cut one."""
    needs, cost = quantities_of(network.orders), 0.0
    for lot, stage in network.given.items():
        modes = (variant.mode for variant in stage.variants if variant.allows(lot.quantity))
        cost += min((mode.cost + mode.cost_per_unit * lot.quantity for mode in modes), default=0.0)
        add_flows(needs, stage.uses, lot.quantity)
        add_flows(needs, stage.makes, -lot.quantity)
    return {records.PURCHASES: _value(network, needs), records.LOT_COST: cost}


def _value(network: Network, needs: dict[Product, float]) -> float:
    return sum(
        network.purchase_weight(product) * max(0.0, need - network.own_stock[product])
        for product, need in needs.items()
        if product in network.suppliers
    )
