"""Forms the loads of each oven from the order of its lots."""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import lanes, staleness
from xlplan.solvers.schedule.kernel.basics import length_of
from xlplan.solvers.schedule.kernel.journal import edit_timing
from xlplan.solvers.schedule.kernel.plant_rows import VariantRow
from xlplan.solvers.schedule.kernel.records import QUANTITY_NOISE, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import LOT, Node


@kernel
def form_loads(shop: Shop, state: State, work: Work) -> None:
    """Forms the loads again in each oven whose lots have changed, and marks the lots whose load is not as it was."""
    for machine in range(len(work.machines)):
        lane = lanes.FIRST_MACHINE + machine
        first = lanes.node_from(work, lane, 0) if work.machines[machine].has_stale_loads else -1
        while first >= 0:
            beyond, length = _gather(shop, state, work, lane, first)
            index = first
            if shop.variants[state.nodes[first].variant].has_state:
                staleness.mark(state, work, first)  # Its changeover is that of all the load.
            while index != beyond:
                if state.times[index].load != first or state.bounds[index].length != length:
                    _reload(shop, state, work, index, first, length)
                index = lanes.next_node(state, work, lane, index)
            first = beyond
        work.machines[machine].has_stale_loads = False
    work.sweep[0].has_stale_loads = False


@inlined
def _gather(shop: Shop, state: State, work: Work, lane: int, first: int) -> tuple[int, int]:
    """Returns the first lot that does not join the load that this one opens, or -1, and how long that load takes."""
    index, filled, length = first, 0.0, 0
    while index >= 0 and (index == first or _joins(shop, state, state.nodes[index], state.nodes[first], filled)):
        node = state.nodes[index]
        filled += node.size * shop.variants[node.variant].room
        length = max(length, length_of(shop.variants[node.variant], node.size))
        index = lanes.next_node(state, work, lane, index)
    return index, length


@inlined
def _joins(shop: Shop, state: State, node: Node, first: Node, filled: float) -> bool:
    """A lot joins the open load if it fits, and all that feeds it is listed before that."""
    variant = shop.variants[node.variant]
    may_join = not node.opens or shop.stages[node.stage].pinned
    joins = may_join and shop.variants[first.variant].kind == variant.kind
    joins = joins and filled + node.size * variant.room <= variant.capacity + QUANTITY_NOISE
    for row in range(node.feed0, node.feed1):
        source = state.nodes[state.feeds[row].source]
        joins = joins and (source.kind != LOT or source.slot < first.slot)
    return joins


@inlined
def _reload(shop: Shop, state: State, work: Work, index: int, first: int, length: int) -> None:
    timing = edit_timing(shop, state, work, index)
    if not work.sweep[0].is_afresh:
        staleness.loosen(shop, state, work, index)
        staleness.loosen(shop, state, work, first)
        staleness.loosen(shop, state, work, timing.load)
    timing.load, timing.is_new, state.bounds[index].length = first, True, length
    staleness.mark(state, work, index)


@kernel
def load_leaves(state: State, work: Work, variant: VariantRow, index: int) -> int:
    """Returns until when the lot, or any that shares its oven load, blocks the machine."""
    load, leaves = state.times[index].load, 0
    index = load
    while index >= 0 and state.times[index].load == load:
        leaves = max(leaves, state.bounds[index].leaves)
        index = lanes.next_node(state, work, lanes.machine_lane(variant), index) if variant.capacity > 0 else -1
    return leaves
