"""A quick schedule from a list of priorities: each lot takes the machine and the gap where it ends soonest."""

from __future__ import annotations

from xlplan.solvers.anneal.jit import kernel
from xlplan.solvers.anneal.kernel.basics import allows, length_of
from xlplan.solvers.anneal.kernel.bookings import first_gap
from xlplan.solvers.anneal.kernel.holding import arrival
from xlplan.solvers.anneal.kernel.layout import LOT, NEVER, NOTHING, QUANTITY_NOISE, RECEIPT, Record, Shop, State, Work
from xlplan.solvers.anneal.kernel.placing import after_work, book, clear_profile, earliest


@kernel
def dispatch(shop: Shop, state: State, work: Work, thrift: float, overtime: bool) -> None:
    """Sets each lot's way and times, NEVER for one that does not fit whole. The caller sorts the list by them.

    A tick of machine time, changeovers included, counts as `thrift` ticks of delay. Without `overtime`, that is used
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
        only = state.ways[index] if state.pins[index] else -1
        for choice in range(shop.stages[node.stage].way0, shop.stages[node.stage].way1):
            if (only < 0 or only == choice) and allows(shop.ways[choice], node.size):
                cost, start, end, before = _best_gap(shop, state, work, steps, shop.ways[choice], node, ready, thrift)
                cost += NEVER * (shop.ways[choice].overtime and not overtime) + 0.5 * shop.ways[choice].overtime
                if cost < least:
                    least, follows = cost, before
                    state.ways[index], timing.start, timing.end = choice, start, end
        if timing.start < NEVER:
            way = shop.ways[state.ways[index]]
            steps = book(shop, work, steps, way, node.size, timing.start, timing.end, 1.0)
            # In an oven, a load is in its machine's chain as its first lot.
            state.opens[index] = not (
                follows >= 0 and way.capacity > 0 and times[follows].start == timing.start < timing.end
            )
            if state.opens[index]:
                work.bounds[index].filled = 0.0
            work.bounds[index if state.opens[index] else follows].filled += node.size * way.room
            if way.machine >= 0 and state.opens[index]:
                _link(work, work.machines[way.machine], follows, index)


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
    shop: Shop, state: State, work: Work, steps: int, way: Record, node: Record, ready: int, thrift: float
) -> tuple[float, int, int, int]:
    """The cost, start and end in this way's best gap, and the lot before that gap."""
    times, length = state.times, length_of(way, node.size)
    limit = min(shop.rules[0].limit, NEVER - 1)
    best = (4.0 * NEVER, NEVER, NEVER, -1)
    before = after = -1
    if way.machine >= 0:
        before = work.machines[way.machine].last
        while before >= 0 and times[before].start >= ready + (max(length, 1) if way.capacity == 0 else 0):
            before, after = work.spare[before], before
    while True:
        free = times[before].end if before >= 0 else 0
        closes = times[after].start if after >= 0 else limit
        if free + (length + thrift * length) * (way.capacity == 0) >= best[0]:
            break
        if way.capacity > 0 and after >= 0 and _can_join(shop, state, work, steps, way, node, ready, after):
            cost = float(times[after].end)
            return (cost, times[after].start, times[after].end, after) if cost < best[0] else best
        if closes - max(free, ready) >= length:
            into = onward = saved = 0
            if way.machine >= 0:
                family = shop.ways[state.ways[before]].family if before >= 0 else shop.initial_families[way.machine]
                into = shop.changeovers[way.table, family, way.family]
                if after >= 0:
                    onward = shop.changeovers[way.table, way.family, shop.ways[state.ways[after]].family]
                    saved = shop.changeovers[way.table, family, shop.ways[state.ways[after]].family]
            clean, into = first_gap(shop, work, steps, way, node.size, length, ready, 0, free, into)
            start, end = earliest(shop, work, steps, way, node.size, length, max(ready, clean), closes - onward)
            cost = end + thrift * (length + into + onward - saved)
            # Two lots at one instant keep their order in the list, so none may slip in before another.
            in_time = start < NEVER and (after < 0 or start < closes)
            if in_time and cost < best[0] and after_work(shop.windows, way, end, onward) <= closes:
                best = (cost, start, end, before)
        if after < 0:
            break
        before, after = after, work.links[after]
    return best


@kernel
def _can_join(
    shop: Shop, state: State, work: Work, steps: int, way: Record, node: Record, ready: int, load: int
) -> bool:
    """Whether the lot can go in with this load, without delaying it or its changeovers."""
    first, timing = shop.ways[state.ways[load]], state.times[load]
    length = length_of(first, state.nodes[load].size)
    if (
        first.kind != way.kind
        or first.family != way.family
        or timing.start < ready
        or not 0 < length_of(way, node.size) <= length
    ):
        return False
    if work.bounds[load].filled + node.size * way.room > way.capacity + QUANTITY_NOISE:
        return False
    return bool(earliest(shop, work, steps, way, node.size, length, timing.start, timing.end)[0] == timing.start)
