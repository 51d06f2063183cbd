"""What limited storage and oven loads ask of other lots, once a lot is timed."""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import lanes, staleness
from xlplan.solvers.schedule.kernel.basics import given, output_moment, use_per_lot
from xlplan.solvers.schedule.kernel.journal import edit_timing
from xlplan.solvers.schedule.kernel.machine_state import setup_on
from xlplan.solvers.schedule.kernel.placing import after_work
from xlplan.solvers.schedule.kernel.records import NEVER, QUANTITY_NOISE, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import AGEING, FLOWING, LOT, QUEUE, ROOM, STAYS

# Once so many nodes have been timed, a lot that pushes another back is left out at once.
TIMINGS_FOR_A_NODE, TIMINGS_FOR_ANY_LIST = 30, 3000


@kernel
def hold_back(shop: Shop, state: State, work: Work, index: int, is_new: bool) -> None:
    """Bounds other lots by the node just timed. Each rule below returns whether it has pushed an earlier one."""
    node, timing = state.nodes[index], state.times[index]
    pushes = node.kind == LOT and timing.is_cut and _shrink_sources(shop, state, work, index)
    if node.kind == LOT and timing.size > 0:
        pushes |= _start_load_together(shop, state, work, index) | _hold_sources(shop, state, work, index)
        pushes |= _age_in_machine(shop, state, work, index)
        if shop.rules[0].has_setups:
            pushes |= _keep_in_vessel(shop, state, work, index, 0, index)
        if is_new and shop.stages[node.stage].pinned:
            _mark_after_pin(shop, state, work, index)
    pushes |= _hold_for_tanks(shop, state, work, index)
    if pushes and node.kind == LOT and give_up_after_tries(shop, state, work, index):
        state.bounds[index].most = 0.0  # It keeps pushing what it waits for, so this list has no place for it.
        staleness.mark(state, work, index)


@inlined
def give_up_after_tries(shop: Shop, state: State, work: Work, index: int) -> bool:
    """Counts that a node has pushed others back, and says whether it has done so too often."""
    is_patient = work.sweep[0].timed < TIMINGS_FOR_A_NODE * state.counts[0].listed + TIMINGS_FOR_ANY_LIST
    work.notes[index].tries += 1
    return work.notes[index].tries > (shop.rules[0].tries if is_patient else 0)


@inlined
def _start_load_together(shop: Shop, state: State, work: Work, index: int) -> bool:
    """Delays the lot's oven load until the lot starts."""
    timing = state.times[index]
    first, before = index, timing.previous
    while before >= 0 and state.times[before].load == timing.load:
        first, before = before, state.times[before].previous
    return first != index and delay(shop, state, work, first, 0, timing.start, index)


@inlined
def _hold_sources(shop: Shop, state: State, work: Work, index: int) -> bool:
    """Keeps the lots that feed this one within their Max wait, and in their vessels or the machines that they block."""
    node, start, end, pushes = state.nodes[index], state.times[index].start, state.times[index].end, False
    for row in range(node.feed0, node.feed1):
        feed = state.feeds[row]
        product = shop.products[feed.product]
        if product.tight and state.nodes[feed.source].kind == LOT and state.times[feed.source].size > 0:
            if product.wait < NEVER:
                pushes |= delay(shop, state, work, feed.source, feed.after, start - product.wait, index)
            if product.blocks:
                pushes |= _block(shop, state, work, feed.source, end if product.until_empty else start, index)
            if product.in_vessel:
                pushes |= _keep_in_vessel(shop, state, work, feed.source, end, index)
    return pushes


@inlined
def _aged(shop: Shop, state: State, index: int, in_vessel: bool) -> int:
    """Returns when the outputs that stay in the lot's machine, or its vessel, have had their Min wait, or else 0."""
    stage, timing, aged = shop.stages[state.nodes[index].stage], state.times[index], 0
    for row in range(stage.output0, stage.output1 if stage.longest_wait or (in_vessel and stage.longest_after) else 0):
        product = shop.products[shop.outputs[row].product]
        if product.in_vessel if in_vessel else product.blocks and product.min_wait > 0:
            aged = max(aged, output_moment(timing.start, timing.end, shop.outputs[row].after) + product.min_wait)
    return aged


@inlined
def _age_in_machine(shop: Shop, state: State, work: Work, index: int) -> bool:
    """Keeps a lot with no storage in its machine for its Min wait, since not even an order takes it sooner."""
    aged = _aged(shop, state, index, False)
    return aged > 0 and _block(shop, state, work, index, aged, index)


@inlined
def _hold_for_tanks(shop: Shop, state: State, work: Work, index: int) -> bool:
    """Delays the outputs that wait for this lot to make room in a tank, or that queue behind its own."""
    node, timing, bound, pushes = state.nodes[index], state.times[index], state.bounds[index], False
    for row in range(node.feed1, node.feed2):
        hold = state.feeds[row]
        if node.kind != LOT and state.nodes[hold.source].kind != LOT:
            continue
        if hold.kind == ROOM and timing.size > 0:
            pushes |= delay(shop, state, work, hold.source, hold.after, timing.start, index)
        elif hold.kind in (QUEUE, AGEING) and work.notes[index].tries <= 2 * shop.rules[0].tries:
            start, end = (timing.start, timing.end) if timing.size > 0 else (bound.start, bound.end)
            moment = output_moment(start, end, hold.target_after) + hold.min_wait
            pushes |= delay(shop, state, work, hold.source, hold.after, moment, index)
    return pushes


@kernel
def delay(shop: Shop, state: State, work: Work, index: int, after: int, moment: int, holder: int) -> bool:
    """Has an output arrive no earlier than the moment, for the sake of the holder."""
    node, bound, note = state.nodes[index], state.bounds[index], work.notes[index]
    is_doubtful = bound.held_by == holder and not (note.is_tightened or work.sweep[0].is_afresh)
    if is_doubtful and moment <= (bound.end if after < 0 else bound.start + after):
        # The two may now be waiting only for each other, so both get one chance to start earlier.
        staleness.loosen(shop, state, work, index)
        staleness.mark(state, work, holder)
        note.is_tightened = True
        return False
    pushes, slot = False, state.nodes[holder].slot
    while True:
        timing = state.times[index]
        early = moment - output_moment(timing.start, timing.end, after)
        is_timed = node.kind == LOT and node.slot <= slot and timing.size > 0
        if is_timed and early <= 0:
            return pushes
        if moment > (bound.end if after < 0 else bound.start + after):
            edit_timing(shop, state, work, index)
            bound.start, bound.end = (bound.start, moment) if after < 0 else (moment - after, bound.end)
            bound.held_by, work.notes[index].is_tightened = holder, True
            staleness.mark(state, work, index)
        if not is_timed or shop.variants[node.variant].pausable:
            return pushes or is_timed
        # Its own feeder would be pushed next, so that is done now, and a chain is gone back over only once.
        pushes, holder, start, feeder = True, index, timing.start + early, -1
        for row in range(node.feed0, node.feed1):
            feed = state.feeds[row]
            if shop.products[feed.product].wait < NEVER and state.nodes[feed.source].kind == LOT:
                feeder, after, moment = feed.source, feed.after, start - shop.products[feed.product].wait
        if feeder < 0:
            return True
        index, node, bound = feeder, state.nodes[feeder], state.bounds[feeder]


@inlined
def _leaves(shop: Shop, state: State, work: Work, index: int, until: int, in_vessel: bool) -> int:
    """Returns when a lot leaves its machine or vessel, given one moment that it stays until, or 0 if as it ends."""
    is_settled, row, node = not work.sweep[0].is_afresh, staleness.first_out(state, index), state.nodes[index]
    while is_settled and row >= 0:
        feed, product = state.feeds[row], shop.products[state.feeds[row].product]
        holds = product.in_vessel if in_vessel else product.blocks
        if feed.kind == FLOWING and holds and state.nodes[feed.target].kind == LOT:
            is_settled, taker = not staleness.is_stale(state, work, feed.target), state.times[feed.target]
            if is_settled and taker.size > 0:
                until = max(until, taker.end if in_vessel or product.until_empty else taker.start)
        row = staleness.next_out(state, row)
    for row in range(node.feed1, node.feed2 if in_vessel else 0):
        until = NEVER if state.feeds[row].kind == STAYS else until
    until, bound = max(until, _aged(shop, state, index, in_vessel)), state.bounds[index]
    so_far = bound.vacates if in_vessel else bound.leaves
    return max(until if until > state.times[index].end else 0, 0 if is_settled else so_far)


@kernel
def _block(shop: Shop, state: State, work: Work, index: int, until: int, holder: int) -> bool:
    """Keeps a lot in its machine until then."""
    node, bound, slot = state.nodes[index], state.bounds[index], state.nodes[holder].slot
    variant, stage = shop.variants[node.variant], shop.stages[node.stage]
    if variant.machine < 0 and not stage.pinned:
        return False
    until = _leaves(shop, state, work, index, until, False)
    if until == bound.leaves:
        return False
    load = edit_timing(shop, state, work, index).load
    is_later, bound.leaves = until > bound.leaves, until
    if stage.pinned:
        staleness.mark(state, work, index)
    machine = variant.machine if variant.machine >= 0 else stage.held_machine
    if machine >= 0 and shop.calendars[2 * machine].has_state:
        return _free_later(shop, state, work, index, machine, slot) and is_later
    if variant.machine < 0:
        return _mark_after_booking(shop, state, work, index) <= slot and is_later
    staleness.mark_followers(state, work, variant, node.slot, load)
    if variant.booking0 < variant.booking1:
        # It may no longer fit before the next booking.
        edit_timing(shop, state, work, load).is_new |= variant.capacity > 0
        staleness.mark(state, work, load)
        return is_later
    follower = lanes.next_node(state, work, lanes.machine_lane(variant), index)
    while follower >= 0 and state.nodes[follower].slot <= slot:
        timing = state.times[follower]
        if timing.size > 0 and timing.load != load:
            clean = after_work(shop, shop.variants[timing.variant], until, timing.changeover)
            return is_later and (variant.capacity > 0 or clean > timing.start)
        follower = lanes.next_node(state, work, lanes.machine_lane(variant), follower)
    return False


@kernel
def _keep_in_vessel(shop: Shop, state: State, work: Work, index: int, until: int, holder: int) -> bool:
    """Keeps a lot in its vessel until then, and out of it while that is down."""
    node, bound, timing = state.nodes[index], state.bounds[index], state.times[index]
    own, pushes = shop.variants[node.variant].vessel, False
    vessel = own if own >= 0 else shop.stages[node.stage].held_vessel
    if vessel < 0:
        return False
    until = _leaves(shop, state, work, index, until, True)
    if until != bound.vacates:
        edit_timing(shop, state, work, index)
        is_later, bound.vacates = until > bound.vacates, until
        pushes = _free_later(shop, state, work, index, vessel, state.nodes[holder].slot) and is_later
    for at in range(shop.machines[vessel].outage0, shop.machines[vessel].outage1 if own >= 0 else 0):
        if timing.start < shop.outages[at].closes and max(timing.end, until) > shop.outages[at].opens:
            return delay(shop, state, work, index, 0, shop.outages[at].closes, holder) or pushes
    return pushes


@inlined
def _free_later(shop: Shop, state: State, work: Work, index: int, machine: int, slot: int) -> bool:
    """Marks all that waits for a lot to leave a machine with state. Returns whether any is listed by this slot."""
    variant, first_stale = shop.variants[state.nodes[index].variant], work.sweep[0].first_stale
    is_listed, work.sweep[0].first_stale = machine in (variant.machine, variant.vessel), work.sweep[0].span
    own = state.nodes[index].slot if is_listed else -1
    staleness.mark_next_on(shop, state, work, machine, own)
    copy = setup_on(shop, state, index, machine).copy if is_listed else shop.machines[machine].copy
    staleness.mark_tool_users(shop, state, work, copy, own)
    reached, work.sweep[0].first_stale = work.sweep[0].first_stale, min(first_stale, work.sweep[0].first_stale)
    return reached <= slot


@kernel
def _mark_after_pin(shop: Shop, state: State, work: Work, index: int) -> None:
    stage = shop.stages[state.nodes[index].stage]
    for machine in (stage.held_machine, stage.held_vessel):
        if machine >= 0 and shop.calendars[2 * machine].has_state:
            _free_later(shop, state, work, index, machine, 0)
        elif machine >= 0:
            _mark_after_booking(shop, state, work, index)


@kernel
def _mark_after_booking(shop: Shop, state: State, work: Work, index: int) -> int:
    """Marks the lots that come next on the machine that a pinned lot holds. Returns the first one's slot, or NEVER."""
    machine, moment = shop.stages[state.nodes[index].stage].held_machine, state.nodes[index].floor
    lot = lanes.node_from(work, lanes.FIRST_MACHINE + machine, 0) if machine >= 0 else -1
    while lot >= 0:
        timing = state.times[lot]
        if timing.end > moment:
            edit_timing(shop, state, work, lot).is_new |= shop.variants[timing.variant].capacity > 0
            staleness.mark(state, work, lot)
            if timing.size > 0:
                return state.nodes[lot].slot
        lot = lanes.next_node(state, work, lanes.FIRST_MACHINE + machine, lot)
    return NEVER


@kernel
def _shrink_sources(shop: Shop, state: State, work: Work, index: int) -> bool:
    """Shrinks the sources of a cut lot by what it no longer takes, where that cannot be stored."""
    node, pushes = state.nodes[index], False
    wanted = 0.0
    for row in range(node.feed0, node.feed1):
        feed = state.feeds[row]
        if row == node.feed0 or state.feeds[row - 1].product != feed.product:
            wanted = 0.0
            for other in range(row, node.feed1):
                wanted += state.feeds[other].quantity if state.feeds[other].product == feed.product else 0.0
            once, size = use_per_lot(shop, node, feed.product), state.times[index].size
            wanted = (wanted - once) * size / node.size + once * (size > 0)
        carried = given(state, feed)
        untaken, wanted = carried - min(carried, wanted), max(0.0, wanted - carried)
        if untaken > QUANTITY_NOISE and shop.products[feed.product].tight and state.nodes[feed.source].kind == LOT:
            edit_timing(shop, state, work, feed.source)
            note, bound, pushes = work.notes[feed.source], state.bounds[feed.source], True
            note.tries += 1
            keep = (feed.before + carried - untaken) / feed.rate if note.tries <= shop.rules[0].tries else 0.0
            bound.most = min(bound.most, keep)
            staleness.mark(state, work, feed.source)
            staleness.mark(state, work, index)
    return pushes
