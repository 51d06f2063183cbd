"""Spreads a schedule over a thread's slots and lanes, so that it can be changed, and packs it up again."""

from xlplan.solvers.jit.decorators import kernel
from xlplan.solvers.schedule.kernel import lanes
from xlplan.solvers.schedule.kernel.feeds import file_feeds
from xlplan.solvers.schedule.kernel.journal import keep_changes
from xlplan.solvers.schedule.kernel.records import NEVER, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import NOTHING, UNUSED


@kernel
def unpack(shop: Shop, state: State, work: Work, room: int) -> None:
    """Leaves a hole beside each node, and more of them if the list is to have `room` for so many nodes."""
    sweep, counts = work.sweep[0], state.counts[0]
    words = (max(2 * max(room, counts.listed), counts.top) >> 6) + 2
    for lane in range(work.lanes.shape[0]):
        for word in range(max(words, sweep.span >> 6) if lane != lanes.DIRTY_PRODUCTS else 0):
            work.lanes[lane, word] = 0
    sweep.span = sweep.horizon = words << 6
    work.slots[: sweep.span + 1] = NOTHING
    for block in range(words):
        work.blocks[block].end, work.blocks[block].wanted = 0, NEVER
    for index in range(min(len(state.nodes), sweep.span)):
        state.nodes[index].slot = -1
        if shop.rules[0].first_lot + shop.rules[0].pinned <= index < counts.top:
            lanes.set_bit(work, lanes.FREE_NODES, index, state.nodes[index].kind == UNUSED)
    for at in range(counts.listed):
        node = state.nodes[state.order[at]]
        node.slot = (2 * at + 1) * sweep.span // (2 * counts.listed)
        lanes.occupy(shop, work, state.order[at], node, True)
    kept = 0
    for row in range(counts.feeds):
        if state.nodes[state.feeds[row].target].slot >= 0:
            work.new_feeds[kept] = state.feeds[row]
            kept += 1
    file_feeds(shop, state, work.new_feeds, kept)
    sweep.first_block, sweep.last_block = 0, words - 1
    keep_changes(state, work)


@kernel
def pack(shop: Shop, state: State, work: Work) -> None:
    """Writes the list down, and drops the feeds that have been replaced. The schedule stays unpacked."""
    at, kept, index = 0, 0, lanes.node_from(work, lanes.LISTED, 0)
    while index >= 0:
        state.order[at] = index
        for row in range(state.nodes[index].feed0, state.nodes[index].feed2):
            work.new_feeds[kept] = state.feeds[row]
            kept += 1
        at, index = at + 1, lanes.next_node(state, work, lanes.LISTED, index)
    file_feeds(shop, state, work.new_feeds, kept)
    keep_changes(state, work)


@kernel
def copy_state(source: State, target: State) -> None:
    """Copies a schedule that is packed."""
    for index in range(max(source.counts[0].top, target.counts[0].top)):
        target.nodes[index], target.times[index] = source.nodes[index], source.times[index]
        target.bounds[index] = source.bounds[index]
    for row in range(2 * source.counts[0].top if len(source.setups) else 0):
        target.setups[row] = source.setups[row]
    for at in range(source.counts[0].listed):
        target.order[at] = source.order[at]
    for row in range(source.counts[0].feeds):
        target.feeds[row] = source.feeds[row]
    for level in range(len(source.score)):
        target.score[level] = source.score[level]
    target.counts[0] = source.counts[0]
