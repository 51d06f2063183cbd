"""The list, spread over slots with holes between, and lanes of bits that say which slots hold what.

The holes let a node move without moving the others. A lane gives the neighbours on a machine, or the makers and
takers of a product, in the order of the list.
"""

from xlplan.solvers.jit.bits import highest_bit, lowest_bit
from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel.plant_rows import VariantRow
from xlplan.solvers.schedule.kernel.records import Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import LOT, NOTHING, Node

(
    LISTED,  # The slots that hold a node
    STALE,  # Nodes that must be timed again
    DRAWING,  # Lots that draw on a utility, or whose changeovers may
    FREE_NODES,  # By node, those below `top` that are not in use
    DIRTY_PRODUCTS,  # By product, those that must be balanced and pegged again
    FIRST_MACHINE,  # Then comes a lane for each machine, one for each product, and one for each tool.
) = range(6)


@inlined
def machine_lane(variant: VariantRow) -> int:
    return FIRST_MACHINE + variant.machine


@inlined
def product_lane(shop: Shop, product: int) -> int:
    return FIRST_MACHINE + len(shop.initial_families) + product


@inlined
def tool_lane(shop: Shop, tool: int) -> int:
    return product_lane(shop, len(shop.products)) + tool


@inlined
def is_set(work: Work, lane: int, at: int) -> bool:
    return bool(work.lanes[lane, at >> 6] >> (at & 63) & 1)


@inlined
def set_bit(work: Work, lane: int, at: int, value: bool) -> None:
    work.lanes[lane, at >> 6] = work.lanes[lane, at >> 6] & ~(1 << (at & 63)) | int(value) << (at & 63)


@inlined
def first_between(work: Work, lane: int, low: int, high: int) -> int:
    """Returns the lane's first set bit from `low` up to before `high`, or -1."""
    if low >= high:
        return -1
    word = low >> 6
    bits = work.lanes[lane, word] & (-1 << (low & 63))
    while bits == 0:
        word += 1
        if word << 6 >= high:
            return -1
        bits = work.lanes[lane, word]
    found: int = (word << 6) + lowest_bit(bits)
    return found if found < high else -1


@inlined
def node_from(work: Work, lane: int, slot: int) -> int:
    """Returns the lane's first node in this slot or a later one, or -1."""
    found = first_between(work, lane, slot, work.sweep[0].span)
    return work.slots[found] if found >= 0 else -1


@inlined
def node_before(work: Work, lane: int, slot: int) -> int:
    """Returns the lane's last node before this slot, or -1."""
    word = slot >> 6
    bits = work.lanes[lane, word] & ~(-1 << (slot & 63))
    while bits == 0:
        word -= 1
        if word < 0:
            return -1
        bits = work.lanes[lane, word]
    found: int = (word << 6) + highest_bit(bits)
    return work.slots[found]


@inlined
def next_node(state: State, work: Work, lane: int, index: int) -> int:
    return node_from(work, lane, state.nodes[index].slot + 1)


@inlined
def previous_node(state: State, work: Work, lane: int, index: int) -> int:
    return node_before(work, lane, state.nodes[index].slot)


@kernel
def occupy(shop: Shop, work: Work, index: int, node: Node, present: bool) -> None:
    """Enters a node in its slot and in all its lanes, or takes it out of them."""
    slot = node.slot
    work.slots[slot] = index if present else NOTHING
    set_bit(work, LISTED, slot, present)
    if node.kind != LOT:
        set_bit(work, product_lane(shop, node.product), slot, present)
        return
    variant, stage = shop.variants[node.variant], shop.stages[node.stage]
    if variant.machine >= 0:
        set_bit(work, machine_lane(variant), slot, present)
    if variant.vessel >= 0:
        set_bit(work, FIRST_MACHINE + variant.vessel, slot, present)
    if variant.tool >= 0:
        set_bit(work, tool_lane(shop, variant.tool), slot, present)
    if variant.utilities:
        set_bit(work, DRAWING, slot, present)
    for row in range(stage.use0, stage.use1):
        set_bit(work, product_lane(shop, shop.uses[row].product), slot, present)
    for row in range(stage.output0, stage.output1):
        set_bit(work, product_lane(shop, shop.outputs[row].product), slot, present)


@inlined
def soil(work: Work, product: int) -> None:
    """Notes that a product must be balanced and pegged again."""
    set_bit(work, DIRTY_PRODUCTS, product, True)


@inlined
def dirty_from(shop: Shop, work: Work, product: int) -> int:
    """Returns the first dirty product from this one on, or -1."""
    return first_between(work, DIRTY_PRODUCTS, product, len(shop.products))


@inlined
def clean_products(shop: Shop, work: Work) -> None:
    for word in range((len(shop.products) + 63) >> 6):
        work.lanes[DIRTY_PRODUCTS, word] = 0
