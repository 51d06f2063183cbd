"""How the lots that are listed so far leave a machine or a vessel: its last lot, its tool, and when it is free."""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import lanes
from xlplan.solvers.schedule.kernel.placing import after_work
from xlplan.solvers.schedule.kernel.records import NEVER, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import Setup


@inlined
def setup_on(shop: Shop, state: State, index: int, machine: int) -> Setup:
    return state.setups[2 * index + (shop.variants[state.nodes[index].variant].vessel == machine)]


@inlined
def last_in(state: State, work: Work, lane: int, slot: int) -> int:
    """Returns the lane's last lot before this slot that is not left out, or -1."""
    last = lanes.node_before(work, lane, slot)
    while last >= 0 and state.times[last].size == 0:
        last = lanes.previous_node(state, work, lane, last)
    return last


@inlined
def _leaves(shop: Shop, state: State, machine: int, index: int) -> int:
    node, bound = state.nodes[index], state.bounds[index]
    is_vessel = machine in (shop.variants[node.variant].vessel, shop.stages[node.stage].held_vessel)
    return bound.vacates if is_vessel else bound.leaves


@kernel
def free_after(shop: Shop, state: State, machine: int, last: int) -> int:
    """Returns when this lot and the rest of its oven load have left the machine. With no lot, the started ones."""
    row = shop.machines[machine]
    free = row.free_from
    for at in range(row.booking0, row.booking1 if last < 0 else row.booking0):
        free = max(free, _leaves(shop, state, machine, shop.bookings[at].node))
    load = state.times[last].load if last >= 0 else -1
    while last >= 0 and state.times[last].load == load:
        free = max(free, state.times[last].end, _leaves(shop, state, machine, last))
        last = state.times[last].previous if shop.calendars[2 * machine].capacity > 0 else -1
    return free


@kernel
def mounted_after(shop: Shop, state: State, work: Work, machine: int, last: int, slot: int) -> tuple[int, int]:
    """Returns the copy of a tool that the machine has at this slot. If a lot has fetched it, also when it came off."""
    copy = setup_on(shop, state, last, machine).copy if last >= 0 else shop.machines[machine].copy
    if copy < 0:
        return -1, 0
    lane = lanes.tool_lane(shop, shop.copies[copy].tool)
    user = lanes.node_from(work, lane, state.nodes[last].slot + 1 if last >= 0 else 0)
    while user >= 0 and state.nodes[user].slot < slot:
        if state.times[user].size > 0 and state.setups[2 * user].copy == copy:
            return -1, state.setups[2 * user].fetch_end
        user = lanes.next_node(state, work, lane, user)
    return copy, 0


@kernel
def fetch_copy(shop: Shop, state: State, work: Work, tool: int, slot: int, needed: int, setup: Setup) -> int:
    """Gives the setup the copy that can be there first, and returns when. Of two in time, one that is off wins."""
    best, is_mounted = 2 * NEVER, True
    for copy in range(shop.tools[tool].copy0, shop.tools[tool].copy1):
        ready, machine, last = _whereabouts(shop, state, work, copy, slot)
        start = ready
        if machine >= 0:
            ready = after_work(shop, shop.calendars[2 * machine], start, shop.tools[tool].dismount)
        if max(ready, needed) < max(best, needed) or (max(ready, needed) == max(best, needed) and is_mounted):
            best, is_mounted, setup.copy = ready, machine >= 0, copy
            setup.fetched_from, setup.fetched_after, setup.fetch_start, setup.fetch_end = machine, last, start, ready
    return best


@inlined
def _whereabouts(shop: Shop, state: State, work: Work, copy: int, slot: int) -> tuple[int, int, int]:
    """Returns from when a copy is free. If it is still mounted, also on which machine, and the last lot there."""
    lane = lanes.tool_lane(shop, shop.copies[copy].tool)
    last = last_in(state, work, lane, slot)
    while last >= 0 and state.setups[2 * last].copy != copy:
        last = last_in(state, work, lane, state.nodes[last].slot)
    machine = shop.variants[state.nodes[last].variant].machine if last >= 0 else shop.copies[copy].machine
    if machine < 0:
        return shop.copies[copy].free_from, -1, -1
    lane = lanes.FIRST_MACHINE + machine
    lot = lanes.node_from(work, lane, state.nodes[last].slot + 1 if last >= 0 else 0)
    while lot >= 0 and state.nodes[lot].slot < slot:
        if state.times[lot].size > 0:
            if state.setups[2 * lot].copy != copy:
                return max(shop.copies[copy].free_from, state.setups[2 * lot].off_at), -1, -1
            last = lot
        lot = lanes.next_node(state, work, lane, lot)
    return max(shop.copies[copy].free_from, free_after(shop, state, machine, last)), machine, last
