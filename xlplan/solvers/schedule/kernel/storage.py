"""What limited storage and oven loads ask of the lots that are already placed."""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel.basics import given, length_of, output_moment
from xlplan.solvers.schedule.kernel.placing import after_work
from xlplan.solvers.schedule.kernel.records import NEVER, QUANTITY_NOISE, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import AGEING, LOT, QUEUE, ROOM, SPOIL


@kernel
def prepare_bounds(shop: Shop, state: State, work: Work) -> None:
    """Resets the bounds to what is known before any lot is placed, and forms the oven loads."""
    nodes, feeds = state.nodes, state.feeds
    for machine in range(len(work.machines)):
        work.machines[machine].open_load = -1
    for at in range(state.counts[0].listed):
        index = state.order[at]
        node, bound = nodes[index], work.bounds[index]
        bound.at, bound.tries, bound.start, bound.end, bound.leaves, bound.most = at, 0, 0, 0, 0, node.size
        for row in range(node.feed1, node.feed2):
            if feeds[row].kind == SPOIL:
                bound.most = min(bound.most, feeds[row].most)
        in_oven = node.kind == LOT and shop.variants[state.variants[index]].capacity > 0
        state.times[index].load = _join_load(shop, state, work, index) if in_oven else index
    for index in range(1, shop.rules[0].first_order):
        for row in range(nodes[index].feed1, nodes[index].feed2):
            if feeds[row].kind == QUEUE and nodes[feeds[row].source].kind == LOT:
                _delay(shop, state, work, feeds[row].source, feeds[row].after, nodes[index].release, -1)


@inlined
def _join_load(shop: Shop, state: State, work: Work, index: int) -> int:
    """Returns the lot's oven load. It joins the open one if it fits, and all that feeds it is listed before that."""
    node, variant, bounds = state.nodes[index], shop.variants[state.variants[index]], work.bounds
    load = work.machines[variant.machine].open_load
    joins = load >= 0 and not state.opens[index] and shop.variants[state.variants[load]].kind == variant.kind
    joins = joins and bounds[load].filled + node.size * variant.room <= variant.capacity + QUANTITY_NOISE
    for row in range(node.feed0, node.feed1):
        source = state.feeds[row].source
        joins = joins and (state.nodes[source].kind != LOT or bounds[source].at < bounds[load].at)
    if not joins:
        load = work.machines[variant.machine].open_load = index
        bounds[load].filled, bounds[load].length = 0.0, 0
    bounds[load].filled += node.size * variant.room
    bounds[load].length = max(bounds[load].length, length_of(variant, node.size))
    return load


@kernel
def hold_back(shop: Shop, state: State, work: Work, index: int, tries: int) -> int:
    """Bounds other lots by the one just placed. Returns the place in the list to go on from: the next, or earlier."""
    timing, bound = state.times[index], work.bounds[index]
    back = _shrink_sources(shop, state, work, index) if timing.size < state.nodes[index].size else bound.at + 1
    if timing.size > 0:
        back = min(back, _start_load_together(shop, state, work, index), _hold_sources(shop, state, work, index))
        back = min(back, _age_in_machine(shop, state, work, index))
    back = min(back, _hold_for_tanks(shop, state, work, index))
    if back <= bound.at:
        bound.tries += 1
        if bound.tries > tries:
            bound.most = 0.0  # It keeps pushing what it waits for, so this list has no place for it.
    return back


@inlined
def _start_load_together(shop: Shop, state: State, work: Work, index: int) -> int:
    """Delays the lot's oven load until the lot starts. Like the rules below, it returns a place to redo, or NEVER."""
    timing = state.times[index]
    first, before = index, timing.previous
    while before >= 0 and state.times[before].load == timing.load:
        first, before = before, state.times[before].previous
    return NEVER if first == index else _delay(shop, state, work, first, 0, timing.start, work.bounds[index].at)


@inlined
def _hold_sources(shop: Shop, state: State, work: Work, index: int) -> int:
    """Keeps the lots that feed this one within their Max wait, and in their machines if their outputs block those."""
    node, start, at, back = state.nodes[index], state.times[index].start, work.bounds[index].at, NEVER
    for row in range(node.feed0, node.feed1):
        feed = state.feeds[row]
        product = shop.products[feed.product]
        if product.tight and state.nodes[feed.source].kind == LOT and state.times[feed.source].size > 0:
            if product.wait < NEVER:
                back = min(back, _delay(shop, state, work, feed.source, feed.after, start - product.wait, at))
            if product.blocks:
                back = min(back, _block(shop, state, work, feed.source, start))
    return back


@inlined
def _age_in_machine(shop: Shop, state: State, work: Work, index: int) -> int:
    """Keeps a lot with no storage in its machine for its Min wait, since not even an order takes it sooner."""
    stage, timing, back = shop.stages[state.nodes[index].stage], state.times[index], NEVER
    for row in range(stage.output0, stage.output1):
        product = shop.products[shop.outputs[row].product]
        if product.blocks and product.min_wait > 0:
            ready = output_moment(timing.start, timing.end, shop.outputs[row].after) + product.min_wait
            back = min(back, _block(shop, state, work, index, ready))
    return back


@inlined
def _hold_for_tanks(shop: Shop, state: State, work: Work, index: int) -> int:
    """Delays the outputs that wait for this lot to make room in a tank, or that queue behind its own."""
    node, timing, bound, back = state.nodes[index], state.times[index], work.bounds[index], NEVER
    for row in range(node.feed1, node.feed2):
        hold = state.feeds[row]
        if hold.kind == ROOM and timing.size > 0:
            back = min(back, _delay(shop, state, work, hold.source, hold.after, timing.start, bound.at))
        elif hold.kind in (QUEUE, AGEING) and bound.tries <= 2 * shop.rules[0].tries:
            start, end = (timing.start, timing.end) if timing.size > 0 else (bound.start, bound.end)
            moment = output_moment(start, end, hold.target_after) + hold.min_wait
            back = min(back, _delay(shop, state, work, hold.source, hold.after, moment, bound.at))
    return back


@kernel
def _delay(shop: Shop, state: State, work: Work, index: int, after: int, moment: int, placed: int) -> int:
    """Has an output arrive no earlier than the moment. Returns the place to go back to, if any, or else NEVER."""
    back = NEVER
    while True:
        node, timing, bound = state.nodes[index], state.times[index], work.bounds[index]
        if after < 0:
            bound.end = max(bound.end, moment)
        else:
            bound.start = max(bound.start, moment - after)
        early = moment - output_moment(timing.start, timing.end, after)
        if node.kind != LOT or bound.at > placed or timing.size == 0 or early <= 0:
            return back
        back = bound.at
        if shop.variants[state.variants[index]].pausable:
            return back
        # Its own feeder would be pushed next, so that is done now, and a chain is gone back over only once.
        start, feeder = timing.start + early, -1
        for row in range(node.feed0, node.feed1):
            feed = state.feeds[row]
            if shop.products[feed.product].wait < NEVER and state.nodes[feed.source].kind == LOT:
                feeder, after, moment = feed.source, feed.after, start - shop.products[feed.product].wait
        if feeder < 0:
            return back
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
        return _first_after(state, work, stage.held_machine, state.nodes[index].floor)
    if own.booking0 < own.booking1:
        # It may no longer fit before the next booking.
        load = work.bounds[times[index].load]
        load.leaves = max(load.leaves, until)
        return load.at
    follower, last = -1, work.machines[machine].last
    while times[last].load != times[index].load:
        follower, last = last, times[last].previous
    if follower < 0:
        return NEVER
    variant, timing = shop.variants[state.variants[follower]], times[follower]
    in_time = variant.capacity == 0 and after_work(shop.windows, variant, until, timing.changeover) <= timing.start
    return NEVER if in_time else work.bounds[follower].at


@kernel
def _first_after(state: State, work: Work, machine: int, moment: int) -> int:
    """Returns the place of the machine's first lot that ends after the moment, or NEVER."""
    back, last = NEVER, work.machines[machine].last if machine >= 0 else -1
    while last >= 0 and state.times[last].end > moment:
        back, last = work.bounds[last].at, state.times[last].previous
    return back


@kernel
def _shrink_sources(shop: Shop, state: State, work: Work, index: int) -> int:
    """Shrinks the sources of a cut lot by what it no longer takes, where that cannot be stored."""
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
    return back
