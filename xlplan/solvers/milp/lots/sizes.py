"""Quantities going into a MILP, and coming out of one."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from xlplan.model.plant import Order, Product
from xlplan.model.ranking import shortage_weight
from xlplan.solvers.bounds.quantities import quantities_of
from xlplan.solvers.problem.network import Network
from xlplan.solvers.problem.stages import Stage, Variant
from xlplan.solvers.tallies import add_flows

if TYPE_CHECKING:  # PuLP is slow to import, and most plans need none of it.
    from xlplan.solvers.milp.linear_model import LinearModel, Term, Variable

# Where objectives are lowered in turn, each gets this share of the time that is left.
LEVEL_SHARE = 0.7
# Outside a tree, a stage is guessed to be worth running for this many times what is wanted of it.
GENEROSITY = 3
# From this size on, equal lots are made whole numbers where that is allowed.
LEAST_TO_ROUND = 10


@dataclass(frozen=True, eq=False)
class Run:
    """All the lots of one variant, in one period if there are periods. Their total quantity is `units` × `unit`."""

    stage: Stage
    variant: Variant
    count: Variable
    units: Variable
    unit: float
    period: int = 0

    def total(self, linear: LinearModel) -> float:
        return self.unit * linear.value(self.units)

    def cost(self, margin: float = 0.0) -> list[Term]:
        """Gives the cost of the lots, less a margin on each unit."""
        mode = self.variant.mode
        return [(self.count, mode.cost), (self.units, (mode.cost_per_unit - margin) * self.unit)]


class LotBound(NamedTuple):
    """A `part` of the score is at `least` this, in every plan whose earlier parts are within what was `held`."""

    part: int
    least: float
    held: float


def shortage_of(tier: Iterable[Order], shorts: Mapping[Order, Variable]) -> list[Term]:
    """Pairs each order's variable for what it lacks, with its weight."""
    return [(shorts[order], shortage_weight(order)) for order in tier]


def most_needed(network: Network, orders: Iterable[Order], stock: Mapping[Product, float]) -> dict[Stage, float]:
    """The most that each stage is worth running in all. Stages that are not worth running are left out.

    Where the network is a tree, some whole lot could go from any plan that runs more. Otherwise it is a generous guess.
    """
    wanted = quantities_of(orders)
    most: dict[Stage, float] = {}
    for stage in network.pinned:
        most[stage] = stage.variants[0].largest
        add_flows(wanted, stage.takes(most[stage]), 1)
    free = [stage for stage in network.stages if stage.variants and stage not in network.pinned]
    for stage in free:
        size = max((wanted[product] - stock.get(product, 0.0)) / ratio for product, ratio in stage.makes.items())
        if network.for_profit and math.isfinite(network.most_possible[stage]):
            size = network.most_possible[stage]
        elif not network.is_tree:
            size = GENEROSITY * max(0.0, size) + max(variant.smallest for variant in stage.variants) * network.cyclic
        if size > 0:
            most[stage] = size + max(variant.smallest + (variant.multiple or 0.0) for variant in stage.variants)
            add_flows(wanted, stage.uses, most[stage])
            add_flows(wanted, stage.step.per_lot, len(network.orders) + most[stage] / stage.largest)
    for stage in reversed(free):
        for product in filter(stage.uses.get, network.storage):
            to_drain = sum(most.get(maker, 0.0) * maker.makes[product] for maker in network.makers[product])
            received = (row.quantity for row in network.receipts if row.product == product)
            to_drain += sum(filter(math.isfinite, received))
            most[stage] = max(most.get(stage, 0.0), to_drain / stage.uses[product])
    return {stage: size for stage, size in most.items() if size > 0}


def clean(value: float) -> float:
    """Rounds away the solver's tolerance, where it is plain what was meant."""
    return round(value, 3) + 0.0 if abs(value - round(value, 3)) < 2e-6 else value


def equal_lots(variant: Variant, total: float, largest: float = math.inf) -> list[float]:
    """Cuts a total into as few lots as can be, of about equal size."""
    total = round(total / variant.multiple) * variant.multiple if variant.multiple else clean(total)
    largest, sizes = min(largest, variant.largest), list[float]()
    for left in range(max(1, math.ceil(total / largest - 1e-6)) if total > 0 else 0, 0, -1):
        share = total / left
        whole = math.ceil(share)
        if left > 1 and share >= LEAST_TO_ROUND and whole <= largest and total - whole >= (left - 1) * variant.smallest:
            share = whole
        sizes.append(min(variant.size_for(share), largest))
        total -= sizes[-1]
    return sizes
