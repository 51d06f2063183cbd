"""When a proof about one set of lots is a proof about all."""

from collections import Counter

import numpy as np

from xlplan.solvers.bounds.quantities import quantities_of
from xlplan.solvers.problem.network import Network
from xlplan.solvers.problem.stages import QUANTITY_NOISE, Stage
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.records import Shop
from xlplan.solvers.schedule.schedule import Placed, Schedule
from xlplan.solvers.tallies import add_flows, grouped


def is_rigid(stage: Stage) -> bool:
    """Whether all its lots have one and the same size."""
    return len({size for variant in stage.variants for size in (variant.smallest, variant.largest)}) <= 1


def has_no_choice_of_lots(network: Network) -> bool:
    """Whether each product comes from one source alone: one lot of a fixed size, or one row of stock."""
    sources = Counter(receipt.product for receipt in network.receipts)
    for stage in network.stages:
        for product in stage.makes:
            sources[product] += max(1, network.lot_estimates.get(stage, 0)) if is_rigid(stage) else 2
    return not (network.for_profit or network.cyclic or network.pinned) and max(sources.values(), default=0) <= 1


def lots_dominate(schedule: Schedule) -> bool:
    """Whether any plan that serves every order in full can be turned into one with these lots, no later anywhere.

    Lots of a fixed size must be as few as can be. Any other stage must have one lot, as small as can be, whose time
    and draws do not depend on its size, on one source for each ingredient: then another plan's first lot of that
    stage can be enlarged to it. That plan's other lots are dropped, which delays nothing unless one was a bridge.
    """
    network = schedule.encoding.network
    lots = grouped((lot.stage, lot) for lot in schedule.lots())
    sources = Counter(receipt.product for receipt in network.receipts)
    needs = quantities_of(network.orders)
    for lot in schedule.lots():
        sources.update(lot.stage.makes.keys())
        add_flows(needs, lot.stage.uses, lot.size)
    late_receipts = {receipt.product for receipt in network.receipts if receipt.arrives or receipt.bought}
    for stage in network.stages:
        size = max((needs[product] - network.stock[product]) / ratio for product, ratio in stage.makes.items())
        if any(len(network.makers[product]) > 1 or product in late_receipts for product in stage.makes):
            return False
        tight = {*stage.makes, *stage.uses} & network.storage.keys()
        if tight and not (is_rigid(stage) and all(sources[product] <= 1 for product in tight)):
            return False
        if size <= QUANTITY_NOISE:
            needed = not lots[stage]
        elif is_rigid(stage):
            needed = sum(lot.size for lot in lots[stage][1:]) < size - QUANTITY_NOISE
        else:
            needed = _is_one_free_lot(stage, lots[stage], size) and all(sources[used] == 1 for used in stage.uses)
        if not needed:
            return False
    # All the orders that a lot could serve must have the same Release.
    releases_agree = all(len(network.releases[stage]) <= 1 for stage in network.stages)
    return releases_agree and not (network.cyclic or network.for_profit or has_bridges(schedule.encoding.shop))


def are_the_only_few_lots(schedule: Schedule) -> bool:
    """Whether every plan that is short of nothing, with no surplus and no more dated lots, has these very lots."""
    network = schedule.encoding.network
    lots = Counter(lot.stage for lot in schedule.lots())
    late_receipts = {receipt.product for receipt in network.receipts if receipt.arrives or receipt.bought}
    plain = network.is_tree and not network.has_pins and schedule.is_whole and not schedule.score[records.SURPLUS]
    return plain and all(
        len(stage.makes) == 1
        and all(network.makers[product] == [stage] and product not in late_receipts for product in stage.makes)
        and not any(network.stock[product] for product in stage.makes)
        and stage in network.dated_stages
        and (lots[stage] == 1 or is_rigid(stage))
        for stage in network.stages
    )


def _is_one_free_lot(stage: Stage, lots: list[Placed], wanted: float) -> bool:
    return len(lots) == 1 and all(
        variant.allows(lots[0].size)
        and variant.size_for(wanted) >= lots[0].size - QUANTITY_NOISE
        and not variant.time_per_unit
        and not variant.oven_capacity
        and len(stage.makes) == 1
        and variant.mode.cost_per_unit == stage.variants[0].mode.cost_per_unit
        and not any(draw.per_unit for draw in variant.mode.draws)
        for variant in stage.variants
    )


def has_bridges(shop: Shop) -> bool:
    """Whether running a spare lot between two others can be quicker than changing over directly."""
    variants = shop.variants
    shortest = np.ceil(variants["time"] + variants["per_unit"] * variants["smallest"] - 1e-7)
    for machine, initial in enumerate(shop.initial_families):
        here = variants["machine"] == machine
        times, families = shop.changeovers[variants["table"][here][0]], np.unique(variants["family"][here])
        direct = times[np.append(families, initial)]
        for bridge in families:
            length = shortest[here & (variants["family"] == bridge)].min()
            if (direct[:, [bridge]] + length + times[bridge, families] < direct[:, families]).any():
                return True
    return False
