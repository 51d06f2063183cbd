"""Random numbers, lot sizes and copying."""

from __future__ import annotations

import math

import numpy as np

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel.records import QUANTITY_NOISE, TICK_NOISE, Array, Record, State


@inlined
def uniform(random: Array) -> float:
    """In [0, 1), by Marsaglia's xorshift. Each thread owns its generator, so a seed gives one stream."""
    bits = random[0]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    random[0] = bits
    return float(bits >> np.uint64(11)) / 9007199254740992.0


@inlined
def below(random: Array, count: int) -> int:
    return int(uniform(random) * count)


@inlined
def distance(random: Array, most: int) -> int:
    """From 1 to `most`, every order of magnitude being equally likely."""
    return int(math.exp(uniform(random) * math.log(most + 1.0)))


@inlined
def length_of(variant: Record, size: float) -> int:
    return max(0, math.ceil(float(variant.time + variant.per_unit * size - TICK_NOISE)))


@inlined
def size_up(variant: Record, wanted: float) -> float:
    """The smallest allowed lot that covers what is wanted, or else the largest."""
    size: float = max(wanted, variant.smallest)
    if variant.multiple > 0:
        size = np.ceil((size - QUANTITY_NOISE) / variant.multiple) * variant.multiple
    return float(min(size, variant.largest))


@inlined
def size_down(variant: Record, most: float) -> float:
    """The largest allowed lot within `most`, or 0."""
    size: float = min(most, variant.largest)
    if variant.multiple > 0:
        size = np.floor((size + QUANTITY_NOISE) / variant.multiple) * variant.multiple
    if size < variant.smallest - QUANTITY_NOISE or size < 100 * QUANTITY_NOISE:
        return 0.0
    return float(max(size, variant.smallest))


@inlined
def allows(variant: Record, size: float) -> bool:
    return bool(abs(size_up(variant, size) - size) <= QUANTITY_NOISE)


@inlined
def move_in_list(order: Array, source: int, target: int) -> None:
    node = order[source]
    for at in range(source, target):
        order[at] = order[at + 1]
    for at in range(source, target, -1):
        order[at] = order[at - 1]
    order[target] = node


@kernel
def position_of(state: State, node: int) -> int:
    for at in range(state.counts[0].listed):
        if state.order[at] == node:
            return at
    return -1


@inlined
def copy_list(source: State, target: State) -> None:
    for at in range(source.counts[0].listed):
        target.order[at] = source.order[at]
    for node in range(source.counts[0].top):
        target.variants[node] = source.variants[node]
    for node in range(source.counts[0].top):
        target.opens[node] = source.opens[node]


@kernel
def copy_lots(source: State, target: State) -> None:
    for node in range(max(source.counts[0].top, target.counts[0].top)):
        target.nodes[node] = source.nodes[node]
    for feed in range(source.counts[0].feeds):
        target.feeds[feed] = source.feeds[feed]
    target.counts[0] = source.counts[0]


@kernel
def copy_times(source: State, target: State) -> None:
    for node in range(source.counts[0].top):
        target.times[node] = source.times[node]
    for level in range(len(source.score)):
        target.score[level] = source.score[level]
    target.counts[0].has_cuts = source.counts[0].has_cuts
