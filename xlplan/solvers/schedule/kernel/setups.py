"""Times the changeover before a lot, on a machine with state and in a vessel.

A changeover is one piece of work: dismounting, the change of family or a cleaning, and mounting. It runs as early as
the machine, its utilities and its tool allow.
"""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import lanes, placing, profile, staleness
from xlplan.solvers.schedule.kernel.basics import family_after, length_of
from xlplan.solvers.schedule.kernel.machine_state import fetch_copy, free_after, last_in, mounted_after, setup_on
from xlplan.solvers.schedule.kernel.plant_rows import ChangeRow, MachineRow, VariantRow
from xlplan.solvers.schedule.kernel.records import NEVER, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import Setup, Timing


@inlined
def clear_setup(setup: Setup) -> None:
    setup.start = setup.end = setup.length = setup.running = setup.off_at = setup.fetch_start = setup.fetch_end = 0
    setup.draws = setup.lots = 0
    setup.copy = setup.former_copy = setup.fetched_from = setup.fetched_after = -1
    setup.cleans = setup.is_resumed = False


@kernel
def wait_for_setups(shop: Shop, state: State, work: Work, index: int, variant: VariantRow, timing: Timing) -> None:
    """Delays the lot until its machine and its vessel are ready for it."""
    slot, on_machine, in_vessel = state.nodes[index].slot, state.setups[2 * index], state.setups[2 * index + 1]
    work.former_setups[0], work.former_setups[1] = on_machine, in_vessel
    clear_setup(on_machine)
    clear_setup(in_vessel)
    timing.changeover_cost, timing.onward = 0.0, 0
    if variant.has_state:
        timing.previous, timing.changeover = last_in(state, work, lanes.machine_lane(variant), slot), 0
    if timing.size == 0:
        return
    if variant.has_state:
        _set_up(shop, state, work, index, variant.machine, timing.previous, on_machine)
        timing.changeover = on_machine.length
        timing.onward = shop.tools[variant.tool].dismount if on_machine.fetched_from >= 0 else 0
    if variant.vessel >= 0:
        last = last_in(state, work, lanes.FIRST_MACHINE + variant.vessel, slot)
        _set_up(shop, state, work, index, variant.vessel, last, in_vessel)
        timing.onward += in_vessel.length


@kernel
def _set_up(shop: Shop, state: State, work: Work, index: int, machine: int, last: int, setup: Setup) -> None:
    node, timing, row = state.nodes[index], state.times[index], shop.machines[machine]
    variant, cause = shop.variants[node.variant], last
    if variant.capacity > 0 and machine == variant.machine and last >= 0 and state.times[last].load == timing.load:
        setup.lots, setup.running = state.setups[2 * last].lots, state.setups[2 * last].running
        timing.start = max(timing.start, state.times[last].start)
        return
    setup.length, setup.draws, cost = _change(shop, state, work, index, machine, last)
    free, mounting, tool_ready = free_after(shop, state, machine, last), -1, 0
    is_begun = last < 0 and row.begun_length > 0 and row.begun_family == variant.family
    wishes = (node.cleans if machine == variant.machine else node.cleans_vessel) or (is_begun and row.begun_cleans)
    _clean_if_due(shop, state, index, machine, last, wishes, setup)
    if row.has_tools:
        setup.former_copy, fetched_at = mounted_after(shop, state, work, machine, last, node.slot)
        setup.copy, free = setup.former_copy, max(free, fetched_at)
        if variant.tool >= 0 and (setup.copy < 0 or shop.copies[setup.copy].tool != variant.tool):
            mounting, setup.length = shop.tools[variant.tool].mount, setup.length + _dismounting(shop, setup)
            tool_ready = fetch_copy(shop, state, work, variant.tool, node.slot, free + setup.length, setup)
            setup.length += mounting
    setup.draws = setup.draws if setup.length else 0
    if max(setup.length, free, tool_ready) >= NEVER:
        setup.start, setup.end, setup.draws = NEVER, NEVER, 0
    elif not (is_begun and tool_ready <= free and _resume(shop, state, work, index, machine, row, free, setup)):
        _place(shop, state, work, index, machine, free, mounting, tool_ready, setup)
    if setup.copy != setup.former_copy:
        setup.off_at = placing.after_work(shop, shop.calendars[2 * machine], setup.start, _dismounting(shop, setup))
    if setup.fetched_after >= 0 and tool_ready > free + setup.length - mounting:
        cause = setup.fetched_after
    timing.changeover_cost += cost
    if max(setup.end, tool_ready) > timing.start:
        timing.start, timing.cause = max(setup.end, tool_ready), cause


@inlined
def _dismounting(shop: Shop, setup: Setup) -> int:
    return shop.tools[shop.copies[setup.former_copy].tool].dismount if setup.former_copy >= 0 else 0


@inlined
def change_between(shop: Shop, machine: int, before: int, after: int) -> ChangeRow:
    families: int = shop.changeovers.shape[1]
    return shop.changes[(shop.machines[machine].table * families + before) * families + after]


@inlined
def _change(shop: Shop, state: State, work: Work, index: int, machine: int, last: int) -> tuple[int, int, float]:
    """Returns the time, draws and cost of the change of family. Between oven loads, the longest and dearest count."""
    calendar, lane = shop.calendars[2 * machine], lanes.FIRST_MACHINE + machine
    time, draws, cost, lot, before = 0, 0, 0.0, index, last
    while True:
        change = change_between(shop, machine, family_after(shop, state, calendar, before), _family(shop, state, lot))
        if change.time > time or (change.time == time and change.draws > draws):
            time, draws = change.time, change.draws
        cost = max(cost, change.cost)
        if calendar.capacity == 0:
            return time, draws, cost
        before = state.times[before].previous if before >= 0 else -1
        if before < 0 or state.times[before].load != state.times[last].load:
            lot, before = lanes.next_node(state, work, lane, lot), last
            if lot < 0 or state.times[lot].load != state.times[index].load:
                return time, draws, cost


@inlined
def _family(shop: Shop, state: State, index: int) -> int:
    return shop.variants[state.nodes[index].variant].family


@inlined
def _clean_if_due(shop: Shop, state: State, index: int, machine: int, last: int, wishes: bool, setup: Setup) -> None:
    """Adds to the setup's change of family any cleaning that is due or wished for, and counts the lot."""
    row, variant = shop.machines[machine], shop.variants[state.nodes[index].variant]
    if row.cleaning < 0:
        return
    lots, running, stage = row.lots, row.running, shop.stages[variant.stage]
    if last >= 0:
        lots, running = setup_on(shop, state, last, machine).lots, setup_on(shop, state, last, machine).running
    length = state.bounds[index].length if variant.capacity > 0 else length_of(variant, state.times[index].size)
    length = stage.running if stage.pinned else length
    is_due = lots >= row.most_lots or running + length > row.most_running
    setup.cleans = lots > 0 and (is_due or (wishes and setup.length < row.cleaning))
    if setup.cleans:
        setup.length, setup.draws = max(setup.length, row.cleaning), shop.with_cleaning[machine, setup.draws]
    if setup.cleans or setup.length >= max(1, row.cleaning):
        lots = running = 0
    setup.lots, setup.running = lots + 1, running + length if row.most_running < NEVER else 0


@inlined
def _resume(
    shop: Shop, state: State, work: Work, index: int, machine: int, row: MachineRow, free: int, setup: Setup
) -> bool:
    """Goes on with the changeover that began before Now, if it is this one and nothing would interrupt it."""
    if setup.length != row.begun_length or setup.fetched_from >= 0:
        return False
    rest = max(0, setup.length - row.begun_done)
    start, end = _earliest(shop, state, work, index, machine, setup.draws, rest, free) if rest else (free, free)
    if end != placing.after_work(shop, shop.calendars[2 * machine], free, rest):
        return False
    setup.start, setup.end, setup.is_resumed = start, end, True
    return True


@inlined
def _place(
    shop: Shop, state: State, work: Work, index: int, machine: int, free: int, mounting: int, ready: int, setup: Setup
) -> None:
    """`mounting` is the time that it takes to mount a tool that is `ready` at that moment, or -1 for no tool."""
    variant, calendar = shop.variants[state.nodes[index].variant], shop.calendars[2 * machine]
    if setup.length == 0 or (mounting < 0 and not setup.draws):
        in_overtime = machine == variant.machine and (variant.overtime or shop.stages[variant.stage].pinned)
        setup.start = free
        setup.end = placing.after_work(shop, shop.calendars[2 * machine + in_overtime], free, setup.length)
        return
    if mounting > 0 and ready > free:
        mounted = placing.after_work(shop, calendar, ready, mounting)
        free = max(free, placing.start_to_end_at(shop, calendar, mounted, setup.length))
    setup.start, setup.end = _earliest(shop, state, work, index, machine, setup.draws, setup.length, free)
    setup.draws = setup.draws if setup.end < NEVER else 0


@kernel
def _earliest(
    shop: Shop, state: State, work: Work, index: int, machine: int, draws: int, length: int, free: int
) -> tuple[int, int]:
    timing, on_machine = state.times[index], state.setups[2 * index]
    variant = shop.variants[timing.variant]
    has_rival = draws != 0 and machine == variant.vessel and on_machine.draws != 0
    if draws:
        timing.wanted = min(timing.wanted, free)
        profile.book_up_to(shop, state, work, state.nodes[index].slot, free)
    if has_rival:
        profile.book_setup(shop, work, variant.machine, on_machine)
    found = placing.earliest(shop, work, profile.as_variant(shop, work, machine, draws), 0.0, length, free, NEVER - 1)
    if has_rival:
        work.sweep[0].booked_to = work.sweep[0].span  # The lot's other changeover must not be booked twice.
    return found


@kernel
def pass_on_setups(shop: Shop, state: State, work: Work, index: int, has_moved: bool) -> None:
    """Marks what the lot's new setups reach, and what its times do if it `has_moved`, beyond its machine's next lot."""
    slot, timing, old_timing = state.nodes[index].slot, state.times[index], work.former_timing[0]
    variant = shop.variants[timing.variant]
    for role in range(2):
        machine = variant.vessel if role else variant.machine
        old, new = work.former_setups[role], state.setups[2 * index + role]
        has_changed = old_timing.is_new or (old_timing.size == 0) != (timing.size == 0) or not _are_alike(old, new)
        has_shifted = (old.start != new.start) | (old.end != new.end) | (old.draws != new.draws)
        has_shifted |= old.fetch_end != new.fetch_end
        if machine >= 0 and (has_changed or (role and has_moved)):
            staleness.mark_next_on(shop, state, work, machine, slot)
        if has_changed or has_shifted or (has_moved and new.copy >= 0):
            if old_timing.size > 0:
                staleness.mark_around_setup(shop, state, work, old, slot, True)
            staleness.mark_around_setup(shop, state, work, new, slot, False)


@inlined
def _are_alike(old: Setup, new: Setup) -> bool:
    same = (old.lots == new.lots) & (old.running == new.running) & (old.copy == new.copy)
    return same & (old.former_copy == new.former_copy) & (old.fetched_from == new.fetched_from)
