"""Lifts the queues at the last steps of a plant, and brings them back.

A better sequence upstream gains nothing until the lots downstream are put in a new order too, so a search of both
soon leaves the upstream one as it is. Where that is what makes orders late, it is better found first, on its own.
"""

import copy
from collections.abc import Iterator
from itertools import product

import numpy as np

from xlplan.solvers.construct.builder import Builder, BuildRules
from xlplan.solvers.construct.params import UpstreamParams
from xlplan.solvers.schedule.encoding import Encoding
from xlplan.solvers.schedule.kernel.records import LATENESS, Array
from xlplan.solvers.schedule.kernel.schedule_rows import LOT
from xlplan.solvers.schedule.schedule import Schedule


def _last_variants(encoding: Encoding) -> Array:
    """Marks the variants on machines that only ever turn made goods into goods that no step uses."""
    shop, variants = encoding.shop, encoding.shop.variants
    products, is_last = shop.products, np.zeros(len(shop.stages), bool)
    is_last[shop.uses["stage"][products["made"][shop.uses["product"]]]] = True
    is_used = products["user0"] < products["user1"]
    is_last[shop.outputs["stage"][is_used[shop.outputs["product"]]]] = False
    others = variants["machine"][~is_last[variants["stage"]] | (variants["capacity"] > 0)]
    return (variants["machine"] >= 0) & ~np.isin(variants["machine"], others)


def without_last_queues(schedule: Schedule, builder: Builder, params: UpstreamParams) -> Schedule | None:
    """Gives each lot of a last step a machine of its own. Returns None unless most of the lateness is still there."""
    encoding, is_last = copy.copy(schedule.encoding), _last_variants(schedule.encoding)
    lengths = [lot.variant.length(lot.size) for lot in schedule.lots() if is_last[encoding.variant_index[lot.variant]]]
    if not lengths or encoding.network.has_pins or encoding.shop.rules["has_setups"][0]:
        return None
    variants = encoding.shop.variants.copy()
    variants["machine"][is_last], variants["draw1"][is_last] = -1, variants["draw0"][is_last]
    variants["utilities"][is_last] = 0
    variants["time"][is_last] += params.allowance * np.median(lengths)
    encoding.shop = encoding.shop._replace(variants=variants)
    lifted = Schedule(encoding, schedule.copy().state)
    lifted.state.nodes["pin"] = 0
    lifted.decode(builder.work_for(lifted))
    is_upstream = lifted.score[LATENESS] >= params.least_share * schedule.score[LATENESS]
    return lifted if is_upstream and not lifted.has_cuts else None


def with_last_queues(lifted: Schedule, builder: Builder, params: UpstreamParams) -> Iterator[Schedule]:
    """Yields schedules that keep the other lots as they are, and dispatch the last ones by several rules."""
    encoding = builder.encoding
    kept = Schedule(encoding, lifted.copy().state)
    kept.sort_by_time()
    nodes, order, times = kept.state.nodes, kept.order, kept.state.times
    upstream = order[(nodes["kind"][order] == LOT) & ~_last_variants(encoding)[nodes["variant"][order]]]
    nodes["pin"][upstream] = np.maximum(1, times["start"][upstream])
    done, empty = times["done"][encoding.first_order : encoding.first_lot], np.zeros(0)
    slack = np.clip(encoding.shop.demands["due"] - done, 0.0, done.max())
    for patience, time_weight in product(params.patience, params.time_weights):
        schedule, orders = kept.copy(), encoding.first_order + np.argsort(done + patience * slack, kind="stable")
        schedule.bring_feeders_forward([*upstream.tolist(), *orders.tolist(), *order.tolist()])
        builder.dispatched(schedule, BuildRules(empty, empty, time_weight=time_weight))
        schedule.state.nodes["pin"] = 0
        schedule.decode(builder.work_for(schedule))
        yield schedule
