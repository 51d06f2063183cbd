"""Tabu search for makespan, by moves on a critical path.

Within a block on one machine, moves and their estimates follow Balas and Vazacopoulos (1998) and Zhang and others
(2007). Moves to another machine follow Mastrolilli and Gambardella (2000).
"""

from xlplan.solvers.jit.decorators import entry, inlined, kernel
from xlplan.solvers.jit.references import by_reference as ref
from xlplan.solvers.schedule.kernel.basics import below, uniform
from xlplan.solvers.schedule.kernel.records import Array, Record
from xlplan.solvers.special.shops.kernel.fields import CHECKS, record
from xlplan.solvers.special.shops.kernel.graph import Graph, find_paths, free_after, relink, reorder, rest_from

WORST = 1e18
WALK = record(
    CHECKS,
    "i8: step idle",  # The steps so far, and those since the last record.
    "i8: makespan record",  # Of the current schedule and of the best.
    "i8: tenure spread machine_tenure",  # How long a move stays barred. `TabuParams` explains them.
    "f8: time_weight",
    "i8: tries_all_pairs",  # With changeovers, a move in the middle of a block can gain too.
    "i8: failed_promises",  # Counts the recent moves whose estimate promised a record that did not come.
    "i8: lot option before",  # The best move of this step takes `lot` to `option`, after the lot `before`.
    "i8: first last",  # The places on the path that it spans. `first` is -1 for a move to another machine.
    "f8: cost",  # Its estimate.
    "i8: ties",  # How many moves have had that estimate.
)


@entry
def run_tabu(graph: Graph, walk: Array, barred: Array, best: Array, random: Array, steps: int) -> None:
    """`barred[a, b]` is the step until which lot a may not come back before lot b. `best` gets the record's lots."""
    _run(ref(graph), walk[0], barred, best, random, steps)


@kernel
def _run(graph: Graph, walk: Record, barred: Array, best: Array, random: Array, steps: int) -> None:
    lots = graph.lots
    walk.makespan = find_paths(graph, 0, len(lots) - 1)
    for _ in range(steps):
        walk.step += 1
        walk.idle += 1
        walk.lot, walk.cost = -1, WORST
        length = _critical_path(graph, walk.makespan, random)
        first = 0
        for at in range(length):
            _try_machines(graph, walk, graph.path[at], random)
            if at + 1 == length or lots[graph.path[at]].after != graph.path[at + 1]:
                _try_block(graph, walk, barred, first, at, length, random)
                first = at + 1
        if walk.lot >= 0:
            _move(graph, walk, barred, random)
        # A barred move that promises a record may be made, but such promises can fail in an endless round.
        failed = walk.cost < walk.record <= walk.makespan
        walk.failed_promises = walk.failed_promises + 1 if failed else max(0, min(20, walk.failed_promises) - 1)
        if walk.verify and walk.makespan != find_paths(graph, 0, len(lots) - 1):
            walk.faults += 1
        if walk.makespan < walk.record:
            walk.record, walk.idle = walk.makespan, 0
            for index in range(len(lots)):
                best[index] = lots[index]


@kernel
def _critical_path(graph: Graph, makespan: int, random: Array) -> int:
    """Fills `path` with one of the critical paths, picked at random. Returns its length."""
    lots, path, index, seen = graph.lots, graph.path, -1, 0
    for other in range(len(lots)):
        if lots[other].head + lots[other].length == makespan:
            seen += 1
            index = other if seen == 1 or below(random, seen) == 0 else index
    length = 0
    while index >= 0:
        path[length] = index
        length += 1
        lot, index, seen = lots[index], -1, 0
        if lot.before >= 0 and free_after(graph, lot.before, lot.machine, lot.table, lot.family) == lot.head:
            index, seen = lot.before, 1
        for row in range(lot.feeder0, lot.feeder1):
            if lots[graph.feeders[row]].head + lots[graph.feeders[row]].length == lot.head:
                seen += 1
                index = graph.feeders[row] if seen == 1 or below(random, seen) == 0 else index
    for at in range(length // 2):
        path[at], path[length - 1 - at] = path[length - 1 - at], path[at]
    return length


@inlined
def _consider(walk: Record, random: Array, estimate: float, is_barred: bool) -> bool:
    """Whether this is now the move to make. Barred moves come last, in random order."""
    cost = WORST / 2 * uniform(random) + WORST / 4 if is_barred else estimate
    if cost > walk.cost:
        return False
    walk.ties = walk.ties + 1 if cost == walk.cost else 1
    walk.cost = cost
    return bool(walk.ties == 1 or below(random, walk.ties) == 0)


@kernel
def _try_block(graph: Graph, walk: Record, barred: Array, first: int, last: int, length: int, random: Array) -> None:
    """Without changeovers, only a move that changes a block's first or last lot can shorten the path."""
    lots, block = graph.lots, graph.path
    at_front = first > 0 or lots[block[first]].head > 0
    for low in range(first, last):
        every = walk.tries_all_pairs or (low == first and at_front)
        for high in range(low + 1 if every else last, last + 1 if every or last + 1 < length else 0):
            early, late = lots[block[low]], lots[block[high]]
            if late.tail > early.rest:
                _try_shift(graph, walk, barred, low, high, True, random)
            if high > low + 1 and early.head + early.length > late.ready:
                _try_shift(graph, walk, barred, low, high, False, random)


@inlined
def _shifted(path: Array, low: int, high: int, forward: bool, at: int) -> int:
    """The lot that a shift brings to the place `low + at` of the path."""
    if forward:
        return int(path[low + at + 1 if low + at < high else low])
    return int(path[low + at - 1 if at else high])


@inlined
def _try_shift(graph: Graph, walk: Record, barred: Array, low: int, high: int, forward: bool, random: Array) -> None:
    """Tries the path's lot at `low` behind the one at `high` or, if not `forward`, the one at `high` in front."""
    lots, block, heads = graph.lots, graph.path, graph.trial_heads
    mover, count = block[low if forward else high], high - low + 1
    machine, table = lots[mover].machine, lots[mover].table
    is_barred, end, family = False, 0, 0
    for at in range(count):
        index = _shifted(block, low, high, forward, at)
        lot = lots[index]
        if index != mover:
            is_barred |= (barred[index, mover] if forward else barred[mover, index]) > walk.step
        free = (
            end + graph.changeovers[table, family, lot.family]
            if at
            else free_after(graph, lots[block[low]].before, machine, table, lot.family)
        )
        heads[at] = max(lot.ready, free)
        end, family = heads[at] + lot.length, lot.family
    estimate = tail = 0
    for at in range(count - 1, -1, -1):
        lot = lots[_shifted(block, low, high, forward, at)]
        rest = (
            tail + graph.changeovers[table, lot.family, family]
            if at + 1 < count
            else rest_from(graph, lots[block[high]].after, table, lot.family)
        )
        tail, family = lot.length + max(lot.rest, rest), lot.family
        estimate = max(estimate, heads[at] + tail)
    if _consider(walk, random, estimate, is_barred and (estimate >= walk.record or walk.failed_promises > 2)):
        walk.lot, walk.option, walk.first, walk.last = mover, lots[mover].option, low, high
        walk.before = block[high] if forward else lots[block[low]].before


@inlined
def _try_machines(graph: Graph, walk: Record, index: int, random: Array) -> None:
    """Tries the lot at its best place on each of its other machines."""
    lots, lot = graph.lots, graph.lots[index]
    if lot.option1 - lot.option0 < 2:
        return
    left = 0
    if lot.after >= 0:
        follower = lots[lot.after]
        free = free_after(graph, lot.before, lot.machine, lot.table, follower.family)
        left = max(follower.ready, free) + follower.tail
    for option in range(lot.option0, lot.option1):
        choice = graph.options[option]
        extra = walk.time_weight * (choice.length - lot.length)
        if choice.machine == lot.machine or max(left, lot.ready + choice.length + lot.rest) + extra > walk.cost:
            continue
        least, place, before, after = WORST, -1, -1, graph.firsts[choice.machine]
        while before < 0 or lots[before].tail > lot.rest or lots[before].head < lot.head + lot.length:
            if after < 0 or lots[after].head + lots[after].length > lot.ready or lots[after].tail < lot.tail:
                start = max(lot.ready, free_after(graph, before, choice.machine, choice.table, choice.family))
                estimate = start + choice.length + max(lot.rest, rest_from(graph, after, choice.table, choice.family))
                if estimate < least:
                    least, place = estimate, before
            if after < 0:
                break
            before, after = after, lots[after].after
        if least < WORST and _consider(walk, random, max(least, left) + extra, choice.barred_until > walk.step):
            walk.lot, walk.option, walk.before, walk.first = index, option, place, -1


@kernel
def _move(graph: Graph, walk: Record, barred: Array, random: Array) -> None:
    lots, block, index = graph.lots, graph.path, walk.lot
    lot, until = lots[index], walk.step + walk.tenure + below(random, walk.spread)
    option, before, after, place = lot.option, lot.before, lot.after, lot.place
    if walk.first < 0:
        # Moves between machines can go round for long without changing the makespan, so they are barred for longer.
        graph.options[option].barred_until = until + walk.machine_tenure + below(random, walk.machine_tenure)
    else:
        for at in range(walk.first, walk.last + 1):
            if block[walk.first] == index:
                barred[index, block[at]] = until
            else:
                barred[block[at], index] = until
    relink(graph, index, walk.option, walk.before)
    low = high = place
    acyclic = True
    if lot.before >= 0 and lots[lot.before].place > place:
        high = lots[lot.before].place
        acyclic = reorder(graph, index, lot.before, True)
    elif lot.after >= 0 and lots[lot.after].place < place:
        low = lots[lot.after].place
        acyclic = reorder(graph, index, lot.after, False)
    if not acyclic:
        graph.options[walk.option].barred_until = until
        relink(graph, index, option, before)
        return
    low = min(low, lots[after].place) if after >= 0 else low
    walk.makespan = find_paths(graph, low, max(high, lots[before].place) if before >= 0 else high)
