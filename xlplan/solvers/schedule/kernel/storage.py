"""What limited storage and oven loads ask of the lots that are already placed."""

from __future__ import annotations

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel.basics import length_of
from xlplan.solvers.schedule.kernel.placing import after_work
from xlplan.solvers.schedule.kernel.records import (
    LOT,
    NEVER,
    NOTHING,
    QUANTITY_NOISE,
    QUEUE,
    ROOM,
    SPOIL,
    Record,
    Shop,
    State,
    Work,
)


@inlined
def arrival(timing: Record, after: int) -> int:
    return int(timing.end if after < 0 else timing.start + after)


@inlined
def given(state: State, feed: Record) -> float:
    """What a feed really carries. A has_cuts source serves its first takers first."""
    if feed.source == NOTHING:
        return 0.0
    if state.times[feed.source].size == state.nodes[feed.source].size:
        return float(feed.quantity)
    there = state.times[feed.source].size * feed.rate - feed.before
    return float(min(feed.quantity, there)) if there > QUANTITY_NOISE else 0.0


@kernel
def prepare_bounds(shop: Shop, state: State, work: Work) -> None:
    """Also forms the oven loads. A lot joins the open one if it fits, and all that feeds it is listed before."""
    nodes, bounds, machines = state.nodes, work.bounds, work.machines
    for at in range(len(machines)):
        machines[at].first = -1
    for at in range(state.counts[0].listed):
        index = state.order[at]
        node, bound = nodes[index], bounds[index]
        bound.at, bound.tries, bound.start, bound.end, bound.leaves, bound.most = at, 0, 0, 0, 0, node.size
        state.times[index].load = index
        for row in range(node.feed1, node.feed2):
            if state.feeds[row].kind == SPOIL:
                bound.most = min(bound.most, state.feeds[row].quantity)
        if node.kind != LOT or shop.variants[state.variants[index]].capacity == 0:
            continue
        variant = shop.variants[state.variants[index]]
        load = machines[variant.machine].first
        joins = load >= 0 and not state.opens[index] and shop.variants[state.variants[load]].kind == variant.kind
        joins = joins and bounds[load].filled + node.size * variant.room <= variant.capacity + QUANTITY_NOISE
        for row in range(node.feed0, node.feed1):
            source = state.feeds[row].source
            joins = joins and (nodes[source].kind != LOT or bounds[source].at < bounds[load].at)
        if not joins:
            load = machines[variant.machine].first = index
            bound.filled, bound.length = 0.0, 0
        state.times[index].load = load
        bounds[load].filled += node.size * variant.room
        bounds[load].length = max(bounds[load].length, length_of(variant, node.size))
    for index in range(1, shop.rules[0].first_order):
        for row in range(nodes[index].feed1, nodes[index].feed2):
            if state.feeds[row].kind == QUEUE and nodes[state.feeds[row].source].kind == LOT:
                _delay(shop, state, work, state.feeds[row].source, state.feeds[row].after, nodes[index].release, -1)


@kernel
def hold_back(shop: Shop, state: State, work: Work, index: int, tries: int) -> int:
    """For the lot that was just placed. Returns the place in the list to go on from: the next, or an earlier one."""
    node, timing, bound, feeds = state.nodes[index], state.times[index], work.bounds[index], state.feeds
    back: int = bound.at + 1
    if timing.size < node.size:
        back = _shrink_sources(shop, state, work, index)
    if timing.size > 0:
        first, before = index, timing.previous
        while before >= 0 and state.times[before].load == timing.load:
            first, before = before, state.times[before].previous
        if first != index:
            back = min(back, _delay(shop, state, work, first, 0, timing.start, bound.at))
        for row in range(node.feed0, node.feed1):
            feed = feeds[row]
            product = shop.products[feed.product]
            if product.tight and state.nodes[feed.source].kind == LOT and state.times[feed.source].size > 0:
                if product.wait < NEVER:
                    back = min(
                        back, _delay(shop, state, work, feed.source, feed.after, timing.start - product.wait, bound.at)
                    )
                if product.blocks:
                    back = min(back, _block(shop, state, work, feed.source, timing.start))
    for row in range(node.feed1, node.feed2):
        feed = feeds[row]
        if feed.kind == ROOM and timing.size > 0:
            back = min(back, _delay(shop, state, work, feed.source, feed.after, timing.start, bound.at))
        elif feed.kind == QUEUE and bound.tries <= 2 * shop.rules[0].tries:
            after = int(feed.quantity)
            moment = arrival(timing, after) if timing.size > 0 else bound.end if after < 0 else bound.start + after
            back = min(back, _delay(shop, state, work, feed.source, feed.after, moment, bound.at))
    if back <= bound.at:
        bound.tries += 1
        if bound.tries > tries:
            bound.most = 0.0  # It keeps pushing what it waits for, so this list has no place for it.
    return back


@kernel
def _delay(shop: Shop, state: State, work: Work, index: int, after: int, moment: int, placed: int) -> int:
    """Has an output arrive no earlier than the moment. Returns the place to go back to, if any, or else NEVER."""
    back: int = NEVER
    while True:
        node, timing, bound = state.nodes[index], state.times[index], work.bounds[index]
        if after < 0:
            bound.end = max(bound.end, moment)
        else:
            bound.start = max(bound.start, moment - after)
        if node.kind != LOT or bound.at > placed or timing.size == 0 or arrival(timing, after) >= moment:
            return int(back)
        back = bound.at
        if shop.variants[state.variants[index]].pausable:
            return int(back)
        # Its own feeder would be pushed next, so that is done now, and a chain is gone back over only once.
        start, feeder = timing.start + moment - arrival(timing, after), -1
        for row in range(node.feed0, node.feed1):
            feed = state.feeds[row]
            if shop.products[feed.product].wait < NEVER and state.nodes[feed.source].kind == LOT:
                feeder, after, moment = feed.source, feed.after, start - shop.products[feed.product].wait
        if feeder < 0:
            return int(back)
        index = feeder


@kernel
def _block(shop: Shop, state: State, work: Work, index: int, until: int) -> int:
    """Keeps a lot in its machine until then. Returns the place of a lot that went in too soon, or NEVER."""
    times, own = state.times, shop.variants[state.variants[index]]
    machine, stage = own.machine, shop.stages[own.stage]
    if (machine < 0 and not stage.pinned) or until <= max(times[index].end, work.bounds[index].leaves):
        return NEVER
    work.bounds[index].leaves = until
    if stage.pinned:
        return _first_after(state, work, stage.holds, state.nodes[index].floor)
    if own.booking0 < own.booking1:
        # It may no longer fit before the next booking.
        load = work.bounds[times[index].load]
        load.leaves = max(load.leaves, until)
        return int(load.at)
    follower, last = -1, work.machines[machine].last
    while times[last].load != times[index].load:
        follower, last = last, times[last].previous
    if follower < 0:
        return NEVER
    variant = shop.variants[state.variants[follower]]
    in_time = (
        variant.capacity == 0
        and after_work(shop.windows, variant, until, times[follower].changeover) <= times[follower].start
    )
    return NEVER if in_time else int(work.bounds[follower].at)


@kernel
def _first_after(state: State, work: Work, machine: int, moment: int) -> int:
    """The place of the machine's first lot that ends after the moment, or NEVER."""
    back, last = NEVER, work.machines[machine].last if machine >= 0 else -1
    while last >= 0 and state.times[last].end > moment:
        back, last = work.bounds[last].at, state.times[last].previous
    return int(back)


@kernel
def _shrink_sources(shop: Shop, state: State, work: Work, index: int) -> int:
    """What a has_cuts lot no longer takes, and cannot be stored, must not be made."""
    node, back = state.nodes[index], work.bounds[index].at + 1
    wanted = 0.0
    for row in range(node.feed0, node.feed1):
        feed = state.feeds[row]
        if row == node.feed0 or state.feeds[row - 1].product != feed.product:
            wanted = 0.0
            for other in range(row, node.feed1):
                wanted += state.feeds[other].quantity if state.feeds[other].product == feed.product else 0.0
            wanted *= state.times[index].size / node.size
        carried = given(state, feed)
        untaken, wanted = carried - min(carried, wanted), max(0.0, wanted - carried)
        if untaken > QUANTITY_NOISE and shop.products[feed.product].tight and state.nodes[feed.source].kind == LOT:
            source = work.bounds[feed.source]
            source.tries += 1
            keep = (feed.before + carried - untaken) / feed.rate if source.tries <= shop.rules[0].tries else 0.0
            source.most = min(source.most, keep)
            back = min(back, source.at)
    return int(back)
