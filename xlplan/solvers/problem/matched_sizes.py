"""Lot sizes that suit one another, where what passes between two steps cannot be stored freely."""

import math

from xlplan.solvers.problem.network import Network
from xlplan.solvers.problem.stages import Stage


def matched_sizes(network: Network) -> dict[Stage, tuple[float, float]]:
    """Each stage's least and greatest lot that one lot of each such ingredient can feed, with the help of its tank."""
    matched: dict[Stage, tuple[float, float]] = {}
    for stage in reversed(network.stages):
        floor, ceiling = 0.0, math.inf
        for product in stage.uses.keys() & network.storage.keys():
            storage, ratio = network.storage[product], stage.uses[product]
            slack = 0.0 if storage.must_be_taken or storage.in_vessel else storage.tank
            sizes = [
                (
                    max(variant.smallest, matched[maker][0]) * maker.makes[product],
                    min(variant.largest, matched[maker][1]) * maker.makes[product],
                )
                for maker in network.drivers[product]
                for variant in (maker.variants if maker in matched else ())
            ]
            if sizes and ratio:
                floor = max(floor, (min(low for low, _ in sizes) - slack) / ratio)
                ceiling = min(ceiling, (max(high for _, high in sizes) + slack) / ratio)
        matched[stage] = min(floor, ceiling), ceiling
    return matched


def matched_ceilings(network: Network) -> dict[Stage, float]:
    """Each stage's greatest lot that one lot can feed, and that one lot can take."""
    ceilings = {stage: ceiling for stage, (_, ceiling) in matched_sizes(network).items()}
    ordered = {order.product for order in network.orders}
    for stage in network.stages:
        for product in (stage.makes.keys() & network.storage.keys()) - ordered:
            storage = network.storage[product]
            takers = (user for user in network.stages if product in user.uses)
            taken = max((min(user.largest, ceilings[user]) * user.uses[product] for user in takers), default=math.inf)
            slack = 0.0 if storage.must_be_taken else storage.tank
            ceilings[stage] = min(ceilings[stage], (taken + slack) / stage.makes[product])
    return ceilings
