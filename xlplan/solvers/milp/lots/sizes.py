"""Quantities going into a MILP, and coming out of one."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeVar

from xlplan.model.plant import Order, Product
from xlplan.model.ranking import shortage_weight
from xlplan.solvers.problem.network import Network
from xlplan.solvers.problem.stages import Stage, Variant

Short = TypeVar("Short")


class LotBound(NamedTuple):
    """A place in a score is at `least` in every plan that is within what the bounds before this one `held`."""

    part: int
    least: float
    held: float


def shortage_of(tier: Iterable[Order], shorts: Mapping[Order, Short]) -> list[tuple[Short, float]]:
    """Each order's variable for what it lacks, with its weight."""
    return [(shorts[order], shortage_weight(order)) for order in tier]


def most_needed(
    network: Network, ordered: Mapping[Product, float], stock: Mapping[Product, float]
) -> dict[Stage, float]:
    """The most that each stage is worth running in all. Stages that are not worth running are left out.

    Where the network is a tree, some whole lot could go from any plan that runs more. Otherwise it is a generous guess.
    """
    wanted = defaultdict(float, ordered)
    most: dict[Stage, float] = {}
    for stage in network.pinned:
        most[stage] = stage.variants[0].largest
        for product, ratio in stage.uses.items():
            wanted[product] += most[stage] * ratio
    free = [stage for stage in network.stages if stage.variants and stage not in network.pinned]
    for stage in free:
        size = max((wanted[product] - stock.get(product, 0.0)) / ratio for product, ratio in stage.makes.items())
        if network.for_profit and math.isfinite(network.most_possible[stage]):
            size = network.most_possible[stage]
        elif not network.is_tree:
            size = 3 * max(0.0, size) + max(variant.smallest for variant in stage.variants) * network.cyclic
        if size > 0:
            most[stage] = size + max(variant.smallest + (variant.multiple or 0.0) for variant in stage.variants)
            for product, ratio in stage.uses.items():
                wanted[product] += most[stage] * ratio
    for stage in reversed(free):
        for product in stage.uses.keys() & network.storage.keys():
            to_drain = sum(most.get(maker, 0.0) * maker.makes[product] for maker in network.makers[product])
            to_drain += sum(
                row.quantity for row in network.receipts if row.product == product and math.isfinite(row.quantity)
            )
            most[stage] = max(most.get(stage, 0.0), to_drain / stage.uses[product])
    return {stage: size for stage, size in most.items() if size > 0}


def clean(value: float) -> float:
    """Without the solver's tolerance, where it is plain what was meant."""
    return round(value, 3) + 0.0 if abs(value - round(value, 3)) < 2e-6 else value


def equal_lots(variant: Variant, total: float, largest: float = math.inf) -> list[float]:
    """As few lots as can be, of about equal size."""
    total = round(total / variant.multiple) * variant.multiple if variant.multiple else clean(total)
    largest, sizes = min(largest, variant.largest), list[float]()
    for left in range(max(1, math.ceil(total / largest - 1e-6)) if total > 0 else 0, 0, -1):
        share = total / left
        if (
            left > 1
            and share >= 10
            and math.ceil(share) <= largest
            and total - math.ceil(share) >= (left - 1) * variant.smallest
        ):
            share = math.ceil(share)
        sizes.append(min(variant.size_for(share), largest))
        total -= sizes[-1]
    return sizes
