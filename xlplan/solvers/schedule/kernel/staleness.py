"""Works out which nodes a change reaches. Only those are timed again."""

import math

from xlplan.solvers.jit.bits import lowest_bit
from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import lanes
from xlplan.solvers.schedule.kernel.journal import edit_timing
from xlplan.solvers.schedule.kernel.lanes import DRAWING, STALE, machine_lane, next_node, node_from
from xlplan.solvers.schedule.kernel.plant_rows import VariantRow
from xlplan.solvers.schedule.kernel.records import Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import LOT, Bound, Setup, Timing


@inlined
def mark_slot(work: Work, slot: int) -> None:
    sweep = work.sweep[0]
    work.lanes[STALE, slot >> 6] |= 1 << (slot & 63)
    sweep.first_stale, sweep.last_stale = min(sweep.first_stale, slot), max(sweep.last_stale, slot)


@inlined
def mark(state: State, work: Work, index: int) -> None:
    """Has a node timed again, if it is in the list."""
    if state.nodes[index].slot >= 0:
        mark_slot(work, state.nodes[index].slot)


@kernel
def renew(shop: Shop, state: State, work: Work, index: int) -> None:
    """Has a node timed again, and all that depends on it too, even if its own times stay."""
    edit_timing(shop, state, work, index).is_new = True
    mark(state, work, index)
    unsettle_load(shop, state, work, index)


@inlined
def unsettle_load(shop: Shop, state: State, work: Work, index: int) -> None:
    """Has the loads of the lot's oven formed again, if it is in one."""
    if shop.rules[0].has_ovens and state.nodes[index].kind == LOT:
        variant = shop.variants[state.nodes[index].variant]
        if variant.capacity > 0:
            work.machines[variant.machine].has_stale_loads = work.sweep[0].has_stale_loads = True


@inlined
def live_feed(state: State, row: int) -> int:
    """Returns this feed out of a source, or the next one that its target has not replaced. Returns -1 at the end."""
    while row >= 0:
        target = state.nodes[state.feeds[row].target]
        if target.feed0 <= row < target.feed2:
            break
        row = state.feeds[row].next_out
    return row


@inlined
def first_out(state: State, index: int) -> int:
    return live_feed(state, state.nodes[index].first_out)


@inlined
def next_out(state: State, row: int) -> int:
    return live_feed(state, state.feeds[row].next_out)


@inlined
def mark_targets(state: State, work: Work, index: int, after: int) -> None:
    """Marks the nodes that take from this one or hold it back, of those that are listed after a slot."""
    row = first_out(state, index)
    while row >= 0:
        slot = state.nodes[state.feeds[row].target].slot
        if slot > after:
            mark_slot(work, slot)
        row = next_out(state, row)


@inlined
def mark_followers(state: State, work: Work, variant: VariantRow, slot: int, load: int) -> None:
    """Marks the next lot that runs on the machine, with those before it that are left out, and all of an oven load."""
    follower, last_load = node_from(work, machine_lane(variant), slot + 1), -1
    while follower >= 0:
        timing = state.times[follower]
        if last_load >= 0 and timing.load != last_load:
            return
        mark_slot(work, state.nodes[follower].slot)
        if timing.is_new or (timing.size > 0 and variant.capacity == 0):
            return
        if timing.size > 0 and timing.load != load:
            last_load = timing.load
        follower = next_node(state, work, machine_lane(variant), follower)


@inlined
def mark_next_on(shop: Shop, state: State, work: Work, machine: int, slot: int) -> None:
    """Marks what comes next after this slot on a machine, or in a vessel."""
    calendar, load = shop.calendars[2 * machine], state.times[work.slots[slot]].load if slot >= 0 else -1
    mark_followers(state, work, calendar, slot, load)


@kernel
def mark_tool_users(shop: Shop, state: State, work: Work, copy: int, slot: int) -> None:
    """Marks the later lots that may look for this copy of a tool. If it is the only one, that is just the next."""
    if copy < 0:
        return
    tool, lane = shop.tools[shop.copies[copy].tool], lanes.tool_lane(shop, shop.copies[copy].tool)
    user = node_from(work, lane, slot + 1)
    while user >= 0:
        mark(state, work, user)
        if tool.copy1 - tool.copy0 == 1 and state.times[user].size > 0 and not state.times[user].is_new:
            return
        user = next_node(state, work, lane, user)


@kernel
def mark_around_setup(shop: Shop, state: State, work: Work, setup: Setup, slot: int, is_freed: bool) -> None:
    """Marks the later lots that vie with a changeover for its tools or its utilities."""
    mark_tool_users(shop, state, work, setup.copy, slot)
    mark_tool_users(shop, state, work, setup.former_copy if setup.former_copy != setup.copy else -1, slot)
    if setup.fetched_from >= 0:
        mark_next_on(shop, state, work, setup.fetched_from, slot)
    if setup.draws:
        mark_rivals(shop, state, work, slot, shop.draw_sets[setup.draws].utilities, setup.start, setup.end, is_freed)


@kernel
def mark_rivals(
    shop: Shop, state: State, work: Work, slot: int, utilities: int, begins: int, ends: int, is_freed: bool
) -> None:
    """Marks the later lots that more or less of these utilities, between two moments, could move."""
    word, words, mask = (slot + 1) >> 6, work.sweep[0].span >> 6, -1 << ((slot + 1) & 63)
    while word < words and work.blocks[word].wanted < ends and begins < ends:
        bits = work.lanes[DRAWING, word] & ~work.lanes[STALE, word] & mask
        while bits:
            rival = (word << 6) + lowest_bit(bits)
            timing = state.times[work.slots[rival]]
            overlaps = (timing.wanted < ends) & (timing.end > begins) & (timing.has_waited | (not is_freed))
            if overlaps and shop.variants[timing.variant].utilities & utilities:
                mark_slot(work, rival)
            bits &= bits - 1
        word, mask = word + 1, -1


@inlined
def mark_rivals_of_change(shop: Shop, state: State, work: Work, slot: int, old: Timing, new: Timing) -> None:
    """Marks the lots that a change in one lot's draws could move. Of a small shift, only the two ends count."""
    utilities = shop.variants[new.variant].utilities
    if old.size == new.size > 0 and old.variant == new.variant and max(old.start, new.start) < min(old.end, new.end):
        first, last = min(old.start, new.start), max(old.start, new.start)
        mark_rivals(shop, state, work, slot, utilities, first, last, new.start > old.start)
        first, last = min(old.end, new.end), max(old.end, new.end)
        mark_rivals(shop, state, work, slot, utilities, first, last, new.end < old.end)
        return
    if old.size > 0:
        mark_rivals(shop, state, work, slot, shop.variants[old.variant].utilities, old.start, old.end, True)
    if new.size > 0:
        mark_rivals(shop, state, work, slot, utilities, new.start, new.end, False)


@inlined
def note_draw(work: Work, slot: int, timing: Timing) -> None:
    """Widens the times that the blocks of slots are known to lie within, to hold those of a lot that draws."""
    sweep, block = work.sweep[0], slot >> 6
    sweep.last_block = max(sweep.last_block, block)
    sweep.first_block = min(sweep.first_block, block)
    if timing.size > 0:
        work.blocks[block].end = max(work.blocks[block].end, timing.end)
    while block >= 0 and work.blocks[block].wanted > timing.wanted:
        work.blocks[block].wanted, sweep.first_block = timing.wanted, min(sweep.first_block, block)
        block -= 1


@inlined
def clear_bound(bound: Bound) -> None:
    bound.start, bound.end, bound.leaves, bound.vacates, bound.most, bound.held_by = 0, 0, 0, 0, math.inf, -1


@kernel
def loosen(shop: Shop, state: State, work: Work, index: int) -> None:
    """Drops what storage has asked of a node, and has all that could ask anything of it timed again."""
    bound = state.bounds[index]
    is_bound = bound.start or bound.end or bound.leaves or bound.vacates or bound.most < math.inf
    if shop.rules[0].rewinds and index > 0 and is_bound:
        edit_timing(shop, state, work, index).is_new = True
        clear_bound(bound)
        mark(state, work, index)
        mark_targets(state, work, index, -1)


@inlined
def is_stale(state: State, work: Work, index: int) -> bool:
    return lanes.is_set(work, STALE, state.nodes[index].slot)
