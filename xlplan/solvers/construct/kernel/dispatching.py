"""A quick schedule from a list of priorities: each lot takes the machine and the gap where it ends soonest."""

from __future__ import annotations

from xlplan.solvers.jit.decorators import kernel
from xlplan.solvers.schedule.kernel.basics import allows, length_of
from xlplan.solvers.schedule.kernel.bookings import first_gap
from xlplan.solvers.schedule.kernel.placing import after_work, book, clear_profile, earliest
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
from xlplan.solvers.schedule.kernel.storage import arrival


@kernel
def dispatch(shop: Shop, state: State, work: Work, time_weight: float, overtime: bool) -> None:
    """Sets each lot's way and times, NEVER for one that does not fit whole. The caller sorts the list by them.

    A tick of work or changeover counts as `time_weight` ticks of delay. Without `overtime`, that is used
    only by a lot that fits nowhere else. Storage rules are not looked at. A lot with a start in `pins` keeps its way,
    and starts no earlier.
    """
    nodes, times = state.nodes, state.times
    steps = clear_profile(shop, work)
    for at in range(len(work.machines)):
        work.machines[at].first = work.machines[at].last = -1
    for index in range(shop.rules[0].first_lot, shop.rules[0].first_lot + shop.rules[0].pinned):
        work.bounds[index].leaves = 0
    for at in range(state.counts[0].listed):
        index = state.order[at]
        node, timing = nodes[index], times[index]
        ready = max(node.release, node.floor) if node.kind in (RECEIPT, LOT) else 0
        for feed in range(node.feed0, node.feed1):
            source = state.feeds[feed].source
            ready = max(ready, NEVER if source == NOTHING else arrival(times[source], state.feeds[feed].after))
        timing.start = timing.end = NEVER if node.kind == LOT else ready
        if node.kind != LOT or ready >= NEVER:
            continue
        least, follows, ready = 4.0 * NEVER, -1, max(ready, state.pins[index])
        only = state.variants[index] if state.pins[index] else -1
        for choice in range(shop.stages[node.stage].variant0, shop.stages[node.stage].variant1):
            if (only < 0 or only == choice) and allows(shop.variants[choice], node.size):
                cost, start, end, before = _best_gap(
                    shop, state, work, steps, shop.variants[choice], node, ready, time_weight
                )
                cost += NEVER * (shop.variants[choice].overtime and not overtime) + 0.5 * shop.variants[choice].overtime
                if cost < least:
                    least, follows = cost, before
                    state.variants[index], timing.start, timing.end = choice, start, end
        if timing.start < NEVER:
            variant = shop.variants[state.variants[index]]
            steps = book(shop, work, steps, variant, node.size, timing.start, timing.end, 1.0)
            # In an oven, a load is in its machine's chain as its first lot.
            state.opens[index] = not (
                follows >= 0 and variant.capacity > 0 and times[follows].start == timing.start < timing.end
            )
            if state.opens[index]:
                work.bounds[index].filled = 0.0
            work.bounds[index if state.opens[index] else follows].filled += node.size * variant.room
            if variant.machine >= 0 and state.opens[index]:
                _link(work, work.machines[variant.machine], follows, index)


@kernel
def _link(work: Work, machine: Record, before: int, index: int) -> None:
    """A machine's lots are chained forward in `links` and backward in `spare`."""
    after = machine.first if before < 0 else work.links[before]
    work.spare[index], work.links[index] = before, after
    if before < 0:
        machine.first = index
    else:
        work.links[before] = index
    if after < 0:
        machine.last = index
    else:
        work.spare[after] = index


@kernel
def _best_gap(
    shop: Shop, state: State, work: Work, steps: int, variant: Record, node: Record, ready: int, time_weight: float
) -> tuple[float, int, int, int]:
    """The cost, start and end in this way's best gap, and the lot before that gap."""
    times, length = state.times, length_of(variant, node.size)
    limit = min(shop.rules[0].limit, NEVER - 1)
    best = (4.0 * NEVER, NEVER, NEVER, -1)
    before = after = -1
    if variant.machine >= 0:
        before = work.machines[variant.machine].last
        while before >= 0 and times[before].start >= ready + (max(length, 1) if variant.capacity == 0 else 0):
            before, after = work.spare[before], before
    while True:
        free = times[before].end if before >= 0 else 0
        closes = times[after].start if after >= 0 else limit
        if free + (length + time_weight * length) * (variant.capacity == 0) >= best[0]:
            break
        if variant.capacity > 0 and after >= 0 and _can_join(shop, state, work, steps, variant, node, ready, after):
            cost = float(times[after].end)
            return (cost, times[after].start, times[after].end, after) if cost < best[0] else best
        if closes - max(free, ready) >= length:
            into = onward = saved = 0
            if variant.machine >= 0:
                family = (
                    shop.variants[state.variants[before]].family
                    if before >= 0
                    else shop.initial_families[variant.machine]
                )
                into = shop.changeovers[variant.table, family, variant.family]
                if after >= 0:
                    onward = shop.changeovers[
                        variant.table, variant.family, shop.variants[state.variants[after]].family
                    ]
                    saved = shop.changeovers[variant.table, family, shop.variants[state.variants[after]].family]
            clean, into = first_gap(shop, work, steps, variant, node.size, length, ready, 0, free, into)
            start, end = earliest(shop, work, steps, variant, node.size, length, max(ready, clean), closes - onward)
            cost = end + time_weight * (length + into + onward - saved)
            # Two lots at one instant keep their order in the list, so none may slip in before another.
            in_time = start < NEVER and (after < 0 or start < closes)
            if in_time and cost < best[0] and after_work(shop.windows, variant, end, onward) <= closes:
                best = (cost, start, end, before)
        if after < 0:
            break
        before, after = after, work.links[after]
    return best


@kernel
def _can_join(
    shop: Shop, state: State, work: Work, steps: int, variant: Record, node: Record, ready: int, load: int
) -> bool:
    """Whether the lot can go in with this load, without delaying it or its changeovers."""
    first, timing = shop.variants[state.variants[load]], state.times[load]
    length = length_of(first, state.nodes[load].size)
    if (
        first.kind != variant.kind
        or first.family != variant.family
        or timing.start < ready
        or not 0 < length_of(variant, node.size) <= length
    ):
        return False
    if work.bounds[load].filled + node.size * variant.room > variant.capacity + QUANTITY_NOISE:
        return False
    return bool(earliest(shop, work, steps, variant, node.size, length, timing.start, timing.end)[0] == timing.start)
