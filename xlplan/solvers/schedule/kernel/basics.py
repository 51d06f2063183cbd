"""Small kernels that all the others use: random numbers, lot sizes and arrivals."""

import math

import numpy as np

from xlplan.solvers.jit.decorators import inlined
from xlplan.solvers.schedule.kernel.plant_rows import VariantRow
from xlplan.solvers.schedule.kernel.records import QUANTITY_NOISE, TICK_NOISE, Array, Shop, State
from xlplan.solvers.schedule.kernel.schedule_rows import LOT, NOTHING, ORDER, Feed, Node

# No lot is smaller. One that does not fit costs nothing, so moves would otherwise halve it without end.
LEAST_SIZE = 100 * QUANTITY_NOISE
# The chance of either side of a choice that has no favourite.
EVEN = 0.5


@inlined
def uniform(random: Array) -> float:
    """Draws from [0, 1) by Marsaglia's xorshift. Each thread owns its generator, so a seed gives one stream."""
    bits = random[0]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    random[0] = bits
    return float(bits >> np.uint64(11)) / 9007199254740992.0


@inlined
def happens(random: Array, chance: float) -> bool:
    return uniform(random) < chance


@inlined
def below(random: Array, count: int) -> int:
    return int(uniform(random) * count)


@inlined
def distance(random: Array, most: int) -> int:
    """Draws from 1 to `most`, every order of magnitude being equally likely."""
    return int(math.exp(uniform(random) * math.log(most + 1.0)))


@inlined
def length_of(variant: VariantRow, size: float) -> int:
    return max(0, math.ceil(variant.time + variant.per_unit * size - TICK_NOISE))


@inlined
def size_up(variant: VariantRow, wanted: float) -> float:
    """Returns the smallest allowed lot that covers what is wanted, or else the largest."""
    size = max(wanted, variant.smallest)
    if variant.multiple > 0:
        size = np.ceil((size - QUANTITY_NOISE) / variant.multiple) * variant.multiple
    return min(size, variant.largest)


@inlined
def size_down(variant: VariantRow, most: float) -> float:
    """Returns the largest allowed lot within `most`, or 0."""
    size = min(most, variant.largest)
    if variant.multiple > 0:
        size = np.floor((size + QUANTITY_NOISE) / variant.multiple) * variant.multiple
    if size < variant.smallest - QUANTITY_NOISE or size < LEAST_SIZE:
        return 0.0
    return max(size, variant.smallest)


@inlined
def allows(variant: VariantRow, size: float) -> bool:
    return abs(size_up(variant, size) - size) <= QUANTITY_NOISE


@inlined
def output_moment(start: int, end: int, after: int) -> int:
    """Says when the output of a lot with these times is there. `storage.delay` works the same rule backward."""
    return end if after < 0 else start + after


@inlined
def arrival(state: State, feed: Feed) -> int:
    """Says when the target may take what a feed carries."""
    source = state.times[feed.source]
    return (
        source.start + feed.lead
        if feed.lead >= 0
        else output_moment(source.start, source.end, feed.after) + feed.min_wait
    )


@inlined
def given(state: State, feed: Feed) -> float:
    """Returns what a feed really carries. A source that is cut serves its first takers first."""
    if feed.source == NOTHING:
        return 0.0
    if not state.times[feed.source].is_cut:
        return feed.quantity
    there = state.times[feed.source].size * feed.rate - feed.before
    return min(feed.quantity, there) if there > QUANTITY_NOISE else 0.0


@inlined
def family_after(shop: Shop, state: State, variant: VariantRow, lot: int) -> int:
    """Returns the family that the variant's machine is set up for after this lot, or at first if the lot is -1."""
    return shop.variants[state.nodes[lot].variant].family if lot >= 0 else int(shop.initial_families[variant.machine])


@inlined
def move_in_list(order: Array, source: int, target: int) -> None:
    node = order[source]
    for at in range(source, target):
        order[at] = order[at + 1]
    for at in range(source, target, -1):
        order[at] = order[at - 1]
    order[target] = node


@inlined
def is_piped(shop: Shop, source: VariantRow, target: VariantRow, product: int) -> bool:
    outlet = source.vessel_pipes if shop.products[product].in_vessel else source.machine_pipes
    return bool(shop.pipes[outlet, target.machine_pipes])


@inlined
def need_of(shop: Shop, node: Node, product: int) -> float:
    """Returns what a node in the product's lane takes of it."""
    need = node.size if node.kind == ORDER else 0.0
    for row in range(shop.stages[node.stage].use0, shop.stages[node.stage].use1) if node.kind == LOT else range(0):
        use = shop.uses[row]
        need += node.size * use.ratio + use.per_lot if use.product == product else 0.0
    return need


@inlined
def use_per_lot(shop: Shop, node: Node, product: int) -> float:
    once = 0.0
    for row in range(shop.stages[node.stage].use0, shop.stages[node.stage].use1) if node.kind == LOT else range(0):
        once += shop.uses[row].per_lot if shop.uses[row].product == product else 0.0
    return once


@inlined
def expiry_of(shop: Shop, node: Node, product: int, after: int) -> float:
    """Returns when a giver's goods expire, if that is settled. Any other lot is held back until it will keep."""
    if node.kind != LOT:
        return node.expires
    made = node.floor + (shop.variants[node.variant].time if after < 0 else after)
    return made + shop.products[product].life if shop.stages[node.stage].pinned else math.inf


@inlined
def is_fresh(expires: float, moment: float) -> bool:
    return moment <= expires + TICK_NOISE


@inlined
def is_same_size(one: float, other: float) -> bool:
    return abs(one - other) <= 10 * QUANTITY_NOISE
