"""Takes nodes out of the list and puts them in, and marks what that reaches."""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import lanes, staleness
from xlplan.solvers.schedule.kernel.basics import family_after
from xlplan.solvers.schedule.kernel.journal import edit_node, edit_timing
from xlplan.solvers.schedule.kernel.lanes import LISTED, STALE, machine_lane, node_before, node_from
from xlplan.solvers.schedule.kernel.latest import running_before
from xlplan.solvers.schedule.kernel.records import NEVER, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import LOT, NOTHING, Node


@kernel
def lift(shop: Shop, state: State, work: Work, index: int) -> int:
    """Takes a node out of the list. Returns the slot that it had."""
    node, timing, sweep = edit_node(state, work, index), edit_timing(shop, state, work, index), work.sweep[0]
    slot = node.slot
    lanes.occupy(shop, work, index, node, False)
    lanes.set_bit(work, STALE, slot, False)
    if node.kind == LOT:
        variant = shop.variants[node.variant]
        if variant.machine >= 0:
            staleness.mark_followers(state, work, variant, slot, timing.load)
            sweep.changeover -= _changeover_added(shop, state, work, node)
            before = running_before(state, work, variant, slot) if shop.rules[0].looks_back else -1
            if before >= 0:
                edit_timing(shop, state, work, before).latest = -1
        if variant.vessel >= 0:
            staleness.mark_next_on(shop, state, work, variant.vessel, slot)
        for role in range(2 if shop.rules[0].has_setups and timing.size > 0 else 0):
            staleness.mark_around_setup(shop, state, work, state.setups[2 * index + role], slot, True)
        if timing.size > 0 and shop.variants[timing.variant].utilities and not sweep.is_rough:
            utilities = shop.variants[timing.variant].utilities
            staleness.mark_rivals(shop, state, work, slot, utilities, timing.start, timing.end, True)
    if slot < sweep.booked_to:
        sweep.booked_to = sweep.span
    node.slot, timing.size, timing.wanted, timing.is_new = -1, 0.0, NEVER, True
    state.counts[0].listed -= 1
    if shop.rules[0].rewinds:
        _let_go(shop, state, work, index)
    return slot


@kernel
def _let_go(shop: Shop, state: State, work: Work, index: int) -> None:
    """Drops the bounds that held where the node was."""
    staleness.loosen(shop, state, work, index)
    staleness.loosen(shop, state, work, state.times[index].load)
    staleness.unsettle_load(shop, state, work, index)
    row = staleness.first_out(state, index)
    while row >= 0:
        staleness.mark(state, work, state.feeds[row].target)
        staleness.unsettle_load(shop, state, work, state.feeds[row].target)
        row = staleness.next_out(state, row)


@kernel
def drop(shop: Shop, state: State, work: Work, index: int, slot: int) -> None:
    """Puts a node into the list: in this slot if it is a hole, and else just before what is there."""
    node, sweep = edit_node(state, work, index), work.sweep[0]
    if slot >= sweep.span or work.slots[slot] != NOTHING:
        slot = slot - 1 if slot > 0 and work.slots[slot - 1] == NOTHING else _make_hole(shop, state, work, slot)
    node.slot = slot
    if node.kind == LOT and shop.variants[node.variant].machine >= 0:
        sweep.changeover += _changeover_added(shop, state, work, node)
    lanes.occupy(shop, work, index, node, True)
    staleness.renew(shop, state, work, index)
    state.counts[0].listed += 1
    if slot < sweep.booked_to:
        sweep.booked_to = sweep.span


@inlined
def put_before(shop: Shop, state: State, work: Work, index: int, other: int) -> None:
    lift(shop, state, work, index)
    drop(shop, state, work, index, state.nodes[other].slot)


@inlined
def put_after(shop: Shop, state: State, work: Work, index: int, other: int) -> None:
    lift(shop, state, work, index)
    drop(shop, state, work, index, state.nodes[other].slot + 1)


@inlined
def note_moved(work: Work, index: int) -> None:
    """Notes a node whose feeders and takers may now be on the wrong side of it. `moved` has a row to spare."""
    sweep = work.sweep[0]
    work.moved[sweep.moved] = index
    sweep.moved = min(sweep.moved + 1, len(work.moved) - 1)


@inlined
def _changeover_added(shop: Shop, state: State, work: Work, node: Node) -> int:
    """Returns about what a lot that is not in its machine's lane would add to the changeovers there."""
    variant = shop.variants[node.variant]
    if variant.table == 0 and not variant.has_state:
        return 0
    times, table = shop.changeovers, variant.table
    before = family_after(shop, state, variant, node_before(work, machine_lane(variant), node.slot))
    follower = node_from(work, machine_lane(variant), node.slot)
    added = times[table, before, variant.family]
    if follower >= 0:
        after = family_after(shop, state, variant, follower)
        added += times[table, variant.family, after] - times[table, before, after]
    return int(added)


@kernel
def _make_hole(shop: Shop, state: State, work: Work, slot: int) -> int:
    """Spreads the nodes round a slot evenly, with a hole just before the one that is in it. Returns the hole.

    A wider stretch must be emptier to serve, so that many insertions at one place stay cheap.
    """
    span, reach, level = work.sweep[0].span, 2, 0
    while True:
        low, high, holes = max(0, slot - reach), min(span, slot + reach), 0
        for at in range(low, high):
            holes += work.slots[at] == NOTHING
        if 64 * holes > level * (high - low) or high - low == span:
            break
        reach, level = 2 * reach, level + 1
    count, before = 0, 0
    for at in range(low, high):
        index = work.slots[at]
        if index != NOTHING:
            work.spread[count] = -index if lanes.is_set(work, STALE, at) else index
            count, before = count + 1, before + (at < slot)
            lanes.occupy(shop, work, index, state.nodes[index], False)
            lanes.set_bit(work, STALE, at, False)
    for at in range(count):
        index = abs(work.spread[at])
        node = edit_node(state, work, index)
        node.slot = low + (at + (at >= before)) * (high - low) // (count + 1)
        lanes.occupy(shop, work, index, node, True)
        if work.spread[at] < 0:
            staleness.mark_slot(work, node.slot)
        if lanes.is_set(work, lanes.DRAWING, node.slot):
            staleness.note_draw(work, node.slot, state.times[index])
    if low < work.sweep[0].booked_to:
        work.sweep[0].booked_to = span
    return low + before * (high - low) // (count + 1)


@inlined
def first_movable(shop: Shop, state: State) -> int:
    """Returns the first slot after the receipts that head the list."""
    return state.nodes[shop.rules[0].fixed].slot + 1


@inlined
def listed_from(work: Work, slot: int) -> int:
    return node_from(work, LISTED, slot)
