"""Decodes a list into times.

Each lot goes after the last one on its machine, as early as it can. Where storage or an oven load then needs an
earlier lot to be later, the decoding goes back to that one. A lot that lacks material, would end after the Horizon
or can never be fitted to its storage is cut: made smaller, or left out. So every list gives a valid plan,
deadlines aside.
"""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import placing
from xlplan.solvers.schedule.kernel.basics import arrival, family_after, given, length_of, size_down
from xlplan.solvers.schedule.kernel.bookings import first_gap
from xlplan.solvers.schedule.kernel.plant_rows import VariantRow
from xlplan.solvers.schedule.kernel.records import NEVER, QUANTITY_NOISE, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import LOT, NOTHING, RECEIPT, Node, Timing
from xlplan.solvers.schedule.kernel.scoring import score_schedule
from xlplan.solvers.schedule.kernel.storage import hold_back, prepare_bounds

# Once so many placings have been undone, a lot that pushes another back is left out at once.
PLACINGS_FOR_A_NODE, PLACINGS_FOR_ANY_LIST = 30, 3000


@kernel
def unchanged(shop: Shop, now: State, trial: State) -> int:
    """Counts the places at the head of two lists, of the same lots and feeds, that are sure to have the same times."""
    if shop.rules[0].rewinds or now.counts[0].has_cuts:
        return 0
    for at in range(now.counts[0].listed):
        index = now.order[at]
        if index != trial.order[at] or now.variants[index] != trial.variants[index]:
            return at
    return now.counts[0].listed


@kernel
def decode_from(shop: Shop, known: State, state: State, work: Work, strict: bool, first: int) -> bool:
    """Times and scores the list. The places before the `first` keep their `known` times.

    With `strict`, it gives up and returns False as soon as anything is cut.
    """
    steps = _begin(shop, known, state, work, first)
    has_cuts, at, listed, rewinds = False, first, state.counts[0].listed, shop.rules[0].rewinds
    patience = PLACINGS_FOR_A_NODE * listed + PLACINGS_FOR_ANY_LIST
    while at < listed:
        index = state.order[at]
        node, timing = state.nodes[index], state.times[index]
        at += 1
        has_cuts |= not _wait_for_materials(state, node, timing, has_cuts)
        if node.kind == LOT:
            variant = shop.variants[state.variants[index]]
            timing.start = max(timing.start, node.release, node.floor, state.pins[index])
            free, cleaned = _wait_for_machine(shop, state, work, variant, timing, rewinds)
            _keep_to_bounds(shop, work, index, variant, node, timing, rewinds)
            _fit_or_cut(shop, work, steps, index, variant, timing, free, rewinds)
            timing.changeover = max(0, timing.changeover - cleaned)
            has_cuts |= timing.size < node.size
            steps = _put_on(shop, work, steps, index, variant, timing)
        if strict and has_cuts:
            return False
        if rewinds and node.kind == LOT:
            back = hold_back(shop, state, work, index, shop.rules[0].tries if patience > 0 else 0)
            patience -= at - back
            steps, at = _take_off(shop, state, work, steps, back, at), back
    state.counts[0].has_cuts = has_cuts
    score_schedule(shop, state, work)
    return True


@inlined
def _begin(shop: Shop, known: State, state: State, work: Work, first: int) -> int:
    """Empties the plant and puts the known lots back. Returns the number of steps in the utilities' profile."""
    steps = placing.clear_profile(shop, work)
    for machine in range(len(work.machines)):
        work.machines[machine].last = -1
    if shop.rules[0].rewinds:
        prepare_bounds(shop, state, work)
    for at in range(first):
        index = state.order[at]
        state.times[index] = known.times[index]
        if state.nodes[index].kind == LOT:
            steps = _put_on(shop, work, steps, index, shop.variants[state.variants[index]], state.times[index])
    return steps


@inlined
def _wait_for_materials(state: State, node: Node, timing: Timing, has_cuts: bool) -> bool:
    """Times the node at the moment when all that it takes is there. Returns whether it gets all of that."""
    size, ready, cause, whole = node.size, node.release if node.kind == RECEIPT else 0, -1, True
    for row in range(node.feed0, node.feed1):
        feed = state.feeds[row]
        if feed.source == NOTHING or (has_cuts and state.times[feed.source].size < state.nodes[feed.source].size):
            whole = False
        elif cause < 0 or arrival(state, feed) > ready:
            ready, cause = arrival(state, feed), feed.source
    if not whole:
        size, ready, cause = _take_what_is_there(state, node)
    timing.size, timing.start, timing.end, timing.cause = size, ready, ready, cause
    return whole


@kernel
def _take_what_is_there(state: State, node: Node) -> tuple[float, int, int]:
    """Returns the size that cut sources still allow, when the last of it is there, and from which node."""
    share, ready, cause = 1.0, 0, -1
    planned = got = 0.0
    for at in range(node.feed0, node.feed1):
        feed = state.feeds[at]
        taken = given(state, feed)
        if taken > 0 and (cause < 0 or arrival(state, feed) > ready):
            ready, cause = arrival(state, feed), feed.source
        planned += feed.quantity
        got += taken
        if at + 1 == node.feed1 or state.feeds[at + 1].product != feed.product:
            if got < planned - QUANTITY_NOISE * min(1.0, planned):
                share = min(share, got / planned)
            planned = got = 0.0
    return node.size * share, ready, cause


@inlined
def _wait_for_machine(
    shop: Shop, state: State, work: Work, variant: VariantRow, timing: Timing, rewinds: bool
) -> tuple[int, int]:
    """Delays the lot until its machine is clean. Returns when that was free, and its oven load's changeover so far."""
    if variant.machine < 0:
        timing.previous, timing.changeover = -1, 0
        return 0, 0
    last, free, cleaned = work.machines[variant.machine].last, 0, 0
    if variant.capacity > 0:
        clean, free, changeover, cleaned = _before_load(shop, state, work, variant, timing.load, last)
    else:
        if last >= 0:
            free = max(state.times[last].end, work.bounds[last].leaves) if rewinds else state.times[last].end
        clean, changeover = (
            free,
            shop.changeovers[variant.table, family_after(shop, state, variant, last), variant.family],
        )
    if variant.booking0 == variant.booking1:
        clean = max(clean, placing.after_work(shop.windows, variant, free, changeover))
    timing.previous, timing.changeover = last, changeover
    if clean > timing.start:
        timing.start, timing.cause = clean, last
    return free, cleaned


@kernel
def _before_load(
    shop: Shop, state: State, work: Work, variant: VariantRow, load: int, last: int
) -> tuple[int, int, int, int]:
    """Returns the load's start so far, when the oven is free, the lot's changeover, and the load's so far."""
    times, begun, so_far, free, changeover = state.times, 0, 0, 0, 0
    while last >= 0 and times[last].load == load:
        begun, so_far = times[last].start, so_far + times[last].changeover
        last = times[last].previous
    if last < 0:
        return begun, 0, shop.changeovers[variant.table, family_after(shop, state, variant, -1), variant.family], so_far
    earlier = times[last].load
    while last >= 0 and times[last].load == earlier:
        free, family = max(free, times[last].end, work.bounds[last].leaves), family_after(shop, state, variant, last)
        changeover = max(changeover, shop.changeovers[variant.table, family, variant.family])
        last = times[last].previous
    return begun, free, changeover, so_far


@inlined
def _keep_to_bounds(
    shop: Shop, work: Work, index: int, variant: VariantRow, node: Node, timing: Timing, rewinds: bool
) -> None:
    """Applies what storage has asked of the lot, and rounds a size that is cut down to one that is allowed."""
    if rewinds:
        timing.size, timing.start = (
            min(timing.size, work.bounds[index].most),
            max(timing.start, work.bounds[index].start),
        )
    if timing.size < node.size:
        timing.size = size_down(variant, timing.size) if shop.rules[0].shrinkable else 0.0


@inlined
def _fit_or_cut(
    shop: Shop, work: Work, steps: int, index: int, variant: VariantRow, timing: Timing, free: int, rewinds: bool
) -> None:
    """Finds the first time that the calendar, the bookings and the utilities allow, at a smaller size if need be."""
    size, ready, needed, limit = timing.size, timing.start, timing.changeover, NEVER - 1
    if shop.rules[0].limit < limit:
        limit = shop.rules[0].limit - shop.stages[variant.stage].longest_wait
    load_length = work.bounds[timing.load].length if variant.capacity > 0 else 0
    while size > 0:
        length, begins = max(load_length, length_of(variant, size)), ready
        if rewinds and work.bounds[index].end > ready + length:
            begins = max(ready, placing.start_to_end_at(shop.windows, variant, work.bounds[index].end, length))
        if variant.booking0 < variant.booking1:
            leaves = max(work.bounds[index].leaves, work.bounds[timing.load].leaves) if rewinds else 0
            clean, timing.changeover = first_gap(shop, work, steps, variant, size, length, begins, leaves, free, needed)
            if clean > begins:
                begins, timing.cause = clean, timing.previous
        start, end = placing.earliest(shop, work, steps, variant, size, length, begins, limit)
        if start < NEVER and (limit == NEVER - 1 or start + shop.stages[variant.stage].longest_after <= limit):
            timing.size, timing.start, timing.end = size, start, end
            return
        size = _smaller(shop, variant, size, begins, limit)
    timing.size, timing.start, timing.end = size, NEVER, NEVER


@inlined
def _smaller(shop: Shop, variant: VariantRow, size: float, ready: int, limit: int) -> float:
    """Returns the next size to try for a lot that found no place, or 0 to leave it out."""
    if not shop.rules[0].shrinkable or variant.per_unit == 0 or ready >= limit:
        return 0.0
    fitting = (placing.room_before(shop.windows, variant, ready, limit) - variant.time) / variant.per_unit
    if fitting < size - QUANTITY_NOISE:
        return size_down(variant, fitting)
    # The calendar has room, so it is a utility that has none.
    return size_down(variant, size / 2) if variant.per_unit * size > 2 else 0.0


@inlined
def _put_on(shop: Shop, work: Work, steps: int, index: int, variant: VariantRow, timing: Timing) -> int:
    """Gives a timed lot its machine and its utilities. Returns the number of steps in their profile."""
    if timing.size > 0 and variant.machine >= 0:
        work.machines[variant.machine].last = index
    if timing.size > 0 and variant.draw0 < variant.draw1:
        return placing.book(shop, work, steps, variant, timing.size, timing.start, timing.end, 1.0)
    return steps


@inlined
def _take_off(shop: Shop, state: State, work: Work, steps: int, first: int, stop: int) -> int:
    """Undoes `_put_on` for the lots in these places of the list, the last one first."""
    for at in range(stop - 1, first - 1, -1):
        index = state.order[at]
        if state.nodes[index].kind == LOT and state.times[index].size > 0:
            variant, timing = shop.variants[state.variants[index]], state.times[index]
            if variant.machine >= 0:
                work.machines[variant.machine].last = timing.previous
            if variant.draw0 < variant.draw1:
                steps = placing.book(shop, work, steps, variant, timing.size, timing.start, timing.end, -1.0)
    return steps
