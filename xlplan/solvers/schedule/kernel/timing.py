"""From a list to times.

Each lot goes after the last one on its machine, as early as it can. Where storage or an oven load then needs an
earlier lot to be later, the decoding goes back to that one. A lot that lacks material, would end after the Horizon
or can never be fitted to its storage is has_cuts: made smaller, or left out. So every list gives a valid plan,
deadlines aside.
"""

from __future__ import annotations

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel.basics import length_of, size_down
from xlplan.solvers.schedule.kernel.bookings import first_gap
from xlplan.solvers.schedule.kernel.placing import (
    after_work,
    book,
    clear_profile,
    earliest,
    room_before,
    start_to_end_at,
)
from xlplan.solvers.schedule.kernel.records import (
    LOT,
    NEVER,
    NOTHING,
    QUANTITY_NOISE,
    RECEIPT,
    Record,
    Shop,
    State,
    Work,
)
from xlplan.solvers.schedule.kernel.scoring import score_schedule
from xlplan.solvers.schedule.kernel.storage import arrival, given, hold_back, prepare_bounds

# Once lots have been placed this often on average, one that pushes another back is left out at once.
PLACINGS_FOR_A_NODE = 30


@kernel
def decode(shop: Shop, state: State, work: Work, strict: bool) -> bool:
    """With `strict`, it gives up and returns False as soon as anything is has_cuts."""
    return decode_from(shop, state, state, work, strict, 0)


@kernel
def unchanged(shop: Shop, now: State, trial: State) -> int:
    """For two lists of the same lots and feeds: how many places at their head are sure to have the same times."""
    if shop.rules[0].has_storage or shop.rules[0].has_ovens or now.counts[0].has_cuts:
        return 0
    for at in range(now.counts[0].listed):
        index = now.order[at]
        if index != trial.order[at] or now.variants[index] != trial.variants[index]:
            return at
    return int(now.counts[0].listed)


@kernel
def decode_from(shop: Shop, known: State, state: State, work: Work, strict: bool, first: int) -> bool:
    """The places before the `first` keep their `known` times."""
    nodes, times, feeds, order, variants = state.nodes, state.times, state.feeds, state.order, shop.variants
    rules, machines, windows = shop.rules[0], work.machines, shop.windows
    limit = min(rules.limit, NEVER - 1)
    rewinds = rules.has_storage or rules.has_ovens
    steps = clear_profile(shop, work)
    for at in range(len(machines)):
        machines[at].last = -1
    if rewinds:
        prepare_bounds(shop, state, work)
    for at in range(first):
        index = order[at]
        times[index] = known.times[index]
        if nodes[index].kind == LOT:
            variant, timing = variants[state.variants[index]], times[index]
            if variant.draw0 < variant.draw1:
                steps = book(shop, work, steps, variant, timing.size, timing.start, timing.end, 1.0)
            if variant.machine >= 0:
                machines[variant.machine].last = index
    has_cuts, at, listed = False, first, state.counts[0].listed
    patience = PLACINGS_FOR_A_NODE * listed + 3000
    while at < listed:
        index = order[at]
        node, timing = nodes[index], times[index]
        at += 1
        if node.kind == RECEIPT:
            timing.size, timing.done, timing.cause = node.size, node.moment, -1
            timing.start = timing.end = node.release
            continue

        size, ready, cause, whole = node.size, 0, -1, True
        for row in range(node.feed0, node.feed1):
            source = feeds[row].source
            if source == NOTHING or (has_cuts and times[source].size < nodes[source].size):
                whole = False
            elif cause < 0 or arrival(times[source], feeds[row].after) > ready:
                ready, cause = arrival(times[source], feeds[row].after), source
        if not whole:
            if strict:
                return False
            has_cuts = True
            size, ready, cause = _take_what_is_there(state, node)
        if node.kind != LOT:
            timing.size, timing.start, timing.end, timing.cause = size, ready, ready, cause
            continue

        variant = variants[state.variants[index]]
        ready = max(ready, node.release, node.floor, state.pins[index])
        changeover, last, load_length, free, cleaned = 0, -1, 0, 0, 0
        if variant.machine >= 0:
            last = machines[variant.machine].last
            if variant.capacity > 0:
                clean, free, changeover, cleaned = _before_load(shop, state, work, index, last)
                load_length = work.bounds[timing.load].length
            else:
                family = variants[state.variants[last]].family if last >= 0 else shop.initial_families[variant.machine]
                free = 0 if last < 0 else max(times[last].end, work.bounds[last].leaves) if rewinds else times[last].end
                clean, changeover = free, shop.changeovers[variant.table, family, variant.family]
            if variant.booking0 == variant.booking1:
                clean = max(clean, after_work(windows, variant, free, changeover))
            if clean > ready:
                ready, cause = clean, last
        if rewinds:
            size, ready = min(size, work.bounds[index].most), max(ready, work.bounds[index].start)
        if size < node.size:
            size = size_down(variant, size) if rules.shrinkable else 0.0
        start, end, needed = NEVER, NEVER, changeover
        while size > 0:
            length, begins = max(load_length, length_of(variant, size)), ready
            if rewinds and work.bounds[index].end > ready + length:
                begins = max(ready, start_to_end_at(windows, variant, work.bounds[index].end, length))
            if variant.booking0 < variant.booking1:
                leaves = max(work.bounds[index].leaves, work.bounds[timing.load].leaves) if rewinds else 0
                clean, changeover = first_gap(shop, work, steps, variant, size, length, begins, leaves, free, needed)
                if clean > begins:
                    begins, cause = clean, last
            start, end = earliest(shop, work, steps, variant, size, length, begins, limit)
            if start < NEVER and (limit == NEVER - 1 or start + shop.stages[node.stage].latest <= limit):
                break
            start = end = NEVER
            size = _smaller(shop, variant, size, begins, limit)
        if size < node.size:
            if strict:
                return False
            has_cuts = True
        timing.size, timing.start, timing.end = size, start, end
        timing.cause, timing.previous, timing.changeover = cause, last, max(0, changeover - cleaned)
        if size > 0:
            if variant.draw0 < variant.draw1:
                steps = book(shop, work, steps, variant, size, start, end, 1.0)
            if variant.machine >= 0:
                machines[variant.machine].last = index
        if rewinds:
            back = hold_back(shop, state, work, index, rules.tries if patience > 0 else 0)
            patience -= at - back
            while at > back:
                at -= 1
                steps = _take_off(shop, state, work, steps, order[at])

    state.counts[0].has_cuts = has_cuts
    score_schedule(shop, state, work)
    return True


@kernel
def _before_load(shop: Shop, state: State, work: Work, index: int, last: int) -> tuple[int, int, int, int]:
    """The start of the lot's load so far, when the oven is free, the lot's changeover, and the load's so far."""
    times, variant = state.times, shop.variants[state.variants[index]]
    begun, so_far = 0, 0
    while last >= 0 and times[last].load == times[index].load:
        begun, so_far = times[last].start, so_far + times[last].changeover
        last = times[last].previous
    free, changeover, load = 0, 0, times[last].load if last >= 0 else -1
    if last < 0:
        changeover = shop.changeovers[variant.table, shop.initial_families[variant.machine], variant.family]
    while last >= 0 and times[last].load == load:
        free = max(free, times[last].end, work.bounds[last].leaves)
        changeover = max(
            changeover, shop.changeovers[variant.table, shop.variants[state.variants[last]].family, variant.family]
        )
        last = times[last].previous
    return begun, free, changeover, so_far


@inlined
def _take_off(shop: Shop, state: State, work: Work, steps: int, index: int) -> int:
    timing = state.times[index]
    if state.nodes[index].kind != LOT or timing.size == 0:
        return steps
    variant = shop.variants[state.variants[index]]
    if variant.machine >= 0:
        work.machines[variant.machine].last = timing.previous
    return (
        book(shop, work, steps, variant, timing.size, timing.start, timing.end, -1.0)
        if variant.draw0 < variant.draw1
        else steps
    )


@inlined
def _smaller(shop: Shop, variant: Record, size: float, ready: int, limit: int) -> float:
    """The next size to try for a lot that found no place, or 0 to leave it out."""
    if not shop.rules[0].shrinkable or variant.per_unit == 0 or ready >= limit:
        return 0.0
    fitting = (room_before(shop.windows, variant, ready, limit) - variant.time) / variant.per_unit
    if fitting < size - QUANTITY_NOISE:
        return size_down(variant, fitting)
    # The calendar has room, so it is a utility that has none.
    return size_down(variant, size / 2) if variant.per_unit * size > 2 else 0.0


@kernel
def _take_what_is_there(state: State, node: Record) -> tuple[float, int, int]:
    """The size that has_cuts sources still allow, when the last of it is there, and from which node."""
    share, ready, cause = 1.0, 0, -1
    planned = got = 0.0
    for at in range(node.feed0, node.feed1):
        feed = state.feeds[at]
        taken = given(state, feed)
        if taken > 0 and (cause < 0 or arrival(state.times[feed.source], feed.after) > ready):
            ready, cause = arrival(state.times[feed.source], feed.after), feed.source
        planned += feed.quantity
        got += taken
        if at + 1 == node.feed1 or state.feeds[at + 1].product != feed.product:
            if got < planned - QUANTITY_NOISE * min(1.0, planned):
                share = min(share, got / planned)
            planned = got = 0.0
    return node.size * share, ready, cause
