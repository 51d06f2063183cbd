"""Lifts the queues before the last steps of a plant, and brings them back.

Where vessels or kept lots tie each last lot to its own feeders, a move of it upsets the machines upstream too, and
mostly fails for that. If the last steps are the bottleneck, their sequence is better found first, on its own.
"""

import copy
from collections.abc import Iterator

import numpy as np

from xlplan.solvers.construct.builder import Builder, BuildRules
from xlplan.solvers.construct.params import DownstreamParams
from xlplan.solvers.schedule.encoding import Encoding
from xlplan.solvers.schedule.kernel.records import MAKESPAN, NEVER, Array
from xlplan.solvers.schedule.kernel.schedule_rows import LOT
from xlplan.solvers.schedule.schedule import Schedule


def _feeding_variants(encoding: Encoding) -> Array:
    shop, feeds = encoding.shop, np.zeros(len(encoding.shop.stages), bool)
    is_used = shop.products["user0"] < shop.products["user1"]
    feeds[shop.outputs["stage"][is_used[shop.outputs["product"]]]] = True
    return feeds[shop.variants["stage"]]


def without_first_queues(schedule: Schedule, builder: Builder, level: int, params: DownstreamParams) -> Schedule | None:
    """Gives each feeding lot a machine of its own, and free storage. Returns None if that gains much in the level."""
    encoding, shop, feeds = copy.copy(schedule.encoding), schedule.encoding.shop, _feeding_variants(schedule.encoding)
    is_tied = (shop.products["in_vessel"] | shop.products["keeps_lot"] | shop.products["until_empty"]).any()
    if not (is_tied and feeds.any()) or encoding.network.has_pins:
        return None
    variants, products, rules = shop.variants.copy(), shop.products.copy(), shop.rules.copy()
    for name in ("machine", "vessel", "tool"):
        variants[name][feeds] = -1
    for name in ("has_state", "utilities", "capacity"):
        variants[name][feeds] = 0
    variants["draw1"][feeds] = variants["draw0"][feeds]
    is_used = products["user0"] < products["user1"]
    products["tight"][is_used], products["wait"][is_used] = False, NEVER
    rules["rewinds"] = rules["has_shelf_lives"][0] or products["tight"].any() or variants["capacity"].any()
    encoding.shop = shop._replace(variants=variants, products=products, rules=rules)
    lifted = Schedule(encoding, schedule.copy().state)
    lifted.state.nodes["pin"] = 0
    lifted.decode(builder.work_for(lifted))
    least = params.least_share_of_makespan if level == MAKESPAN else params.least_share
    return lifted if lifted.score[level] >= least * schedule.score[level] and not lifted.has_cuts else None


def with_first_queues(lifted: Schedule, builder: Builder, params: DownstreamParams) -> Iterator[Schedule]:
    """Yields schedules that keep the last lots in their sequence, and dispatch the feeders as those need them."""
    kept, empty = Schedule(builder.encoding, lifted.copy().state), np.zeros(0)
    kept.sort_by_time()
    kept.reconnect(builder.work_for(kept), np.flatnonzero(builder.encoding.shop.products["tight"]), by_time=False)
    nodes, order = kept.state.nodes, kept.order
    is_lot, feeds = nodes["kind"][order] == LOT, _feeding_variants(builder.encoding)[nodes["variant"][order]]
    last = order[is_lot & ~feeds]
    nodes["pin"][last] = np.maximum(1, kept.state.times["start"][last])
    kept.bring_feeders_forward([*order[~(is_lot & feeds)].tolist(), *order.tolist()])
    for time_weight in params.time_weights:
        schedule = builder.dispatched(kept.copy(), BuildRules(empty, empty, time_weight=time_weight))
        schedule.state.nodes["pin"] = 0
        schedule.decode(builder.work_for(schedule))
        yield schedule
