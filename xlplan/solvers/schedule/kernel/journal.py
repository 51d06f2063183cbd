"""Keeps what a move overwrites, so that refusing the move costs no more than it touched."""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import lanes
from xlplan.solvers.schedule.kernel.records import Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import UNUSED, Node, Timing


@inlined
def edit_node(state: State, work: Work, index: int) -> Node:
    """Returns a node that may now be changed."""
    note, sweep = work.notes[index], work.sweep[0]
    if not note.node_saved:
        work.old_nodes[index], work.edited[sweep.edited] = state.nodes[index], index
        note.node_saved, sweep.edited = True, sweep.edited + 1
    return state.nodes[index]


@inlined
def edit_timing(shop: Shop, state: State, work: Work, index: int) -> Timing:
    """Returns a timing that may now be changed, as may the node's bounds and setups."""
    note, sweep = work.notes[index], work.sweep[0]
    if not note.timing_saved:
        work.old_times[sweep.retimed], work.retimed[sweep.retimed] = state.times[index], index
        if shop.rules[0].rewinds:
            work.old_bounds[sweep.retimed] = state.bounds[index]
        for role in range(2 if shop.rules[0].has_setups else 0):
            work.old_setups[2 * sweep.retimed + role] = state.setups[2 * index + role]
        note.timing_saved, sweep.retimed = True, sweep.retimed + 1
    return state.times[index]


@inlined
def node_before_move(state: State, work: Work, index: int) -> Node:
    return work.old_nodes[index] if work.notes[index].node_saved else state.nodes[index]


@kernel
def keep_changes(state: State, work: Work) -> None:
    sweep = work.sweep[0]
    for block in range(sweep.first_block, sweep.last_block + 1):
        work.old_blocks[block] = work.blocks[block]
    work.old_counts[0] = state.counts[0]
    _forget(work)


@kernel
def undo_changes(shop: Shop, state: State, work: Work) -> None:
    sweep = work.sweep[0]
    for at in range(sweep.edited):
        index = work.edited[at]
        if state.nodes[index].slot >= 0 and _has_moved(state.nodes[index], work.old_nodes[index]):
            lanes.occupy(shop, work, index, state.nodes[index], False)
    for at in range(sweep.edited):
        index = work.edited[at]
        old = work.old_nodes[index]
        if old.slot >= 0 and _has_moved(state.nodes[index], old):
            lanes.occupy(shop, work, index, old, True)
        lanes.set_bit(work, lanes.FREE_NODES, index, old.kind == UNUSED and 0 < index < work.old_counts[0].top)
        state.nodes[index] = old
    for at in range(sweep.retimed):
        state.times[work.retimed[at]] = work.old_times[at]
    for at in range(sweep.retimed if shop.rules[0].rewinds else 0):
        state.bounds[work.retimed[at]] = work.old_bounds[at]
    for at in range(2 * sweep.retimed if shop.rules[0].has_setups else 0):
        state.setups[2 * work.retimed[at >> 1] + (at & 1)] = work.old_setups[at]
    for block in range(sweep.first_block, sweep.last_block + 1):
        work.blocks[block] = work.old_blocks[block]
    for word in range(sweep.first_stale >> 6, (sweep.last_stale >> 6) + 1):
        work.lanes[lanes.STALE, word] = 0
    lanes.clean_products(shop, work)
    state.counts[0] = work.old_counts[0]
    _forget(work)


@inlined
def _has_moved(node: Node, old: Node) -> bool:
    return node.slot != old.slot or node.variant != old.variant


@inlined
def _forget(work: Work) -> None:
    sweep = work.sweep[0]
    for at in range(sweep.edited):
        work.notes[work.edited[at]].node_saved = False
    for at in range(sweep.retimed):
        note = work.notes[work.retimed[at]]
        note.timing_saved = note.is_seated = note.is_loose = note.is_tightened = note.has_picked = False
        note.tries = 0
    sweep.edited = sweep.retimed = sweep.moved = sweep.changeover = sweep.timed = 0
    sweep.first_stale = sweep.first_block = sweep.booked_to = sweep.span
    sweep.last_stale = sweep.last_block = -1
    sweep.is_afresh = sweep.is_rough = sweep.picks_vessels = False
