"""A schedule as a graph: each machine's lots in a chain, with the longest paths to and from every lot."""

from typing import NamedTuple

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel.records import Array
from xlplan.solvers.special.shops.kernel import fields

LOT = fields.record(
    "i4: option0 option1 feeder0 feeder1 taker0 taker1",  # Its ranges of rows in `options`, `feeders` and `takers`.
    "i4: option",  # The option that it runs in, of which the next fields are a copy.
    fields.OPTION,
    "i4: before after",  # Its neighbours on its machine, or -1.
    "i4: place marked",  # Its place in `order`, and whether `reorder` must take it along.
    "i4: release head tail",  # `head` is its start, and `tail` the time from then to the end of all that follows it.
    "i4: ready rest",  # When its feeders let it start, and how long its takers need after its end.
)
OPTION = fields.record(fields.OPTION, "i4: barred_until")  # The lot may not move to this option before that step.


class Graph(NamedTuple):
    lots: Array
    options: Array
    feeders: Array
    takers: Array
    changeovers: Array
    # By machine: its family at the start, and its first lot or -1.
    initial_families: Array
    firsts: Array
    # Every lot, after all that it waits for.
    order: Array
    # Room to work in: the lots that `reorder` moves, a critical path, and the heads that a move would give.
    moved: Array
    path: Array
    trial_heads: Array


@inlined
def free_after(graph: Graph, before: int, machine: int, table: int, family: int) -> int:
    """When the machine is ready for this family, after the lot `before` or from the start."""
    if before < 0:
        return int(graph.changeovers[table, graph.initial_families[machine], family])
    lot = graph.lots[before]
    return int(lot.head + lot.length + graph.changeovers[table, lot.family, family])


@inlined
def rest_from(graph: Graph, after: int, table: int, family: int) -> int:
    return 0 if after < 0 else int(graph.lots[after].tail + graph.changeovers[table, family, graph.lots[after].family])


@kernel
def find_paths(graph: Graph, low: int, high: int) -> int:
    """Works out the heads from the place `low` on, and the tails from `high` back. Returns the makespan."""
    lots = graph.lots
    for at in range(low, len(lots)):
        lot = lots[graph.order[at]]
        ready = lot.release
        for row in range(lot.feeder0, lot.feeder1):
            ready = max(ready, lots[graph.feeders[row]].head + lots[graph.feeders[row]].length)
        lot.ready, lot.head = ready, max(ready, free_after(graph, lot.before, lot.machine, lot.table, lot.family))
    for at in range(high, -1, -1):
        lot = lots[graph.order[at]]
        rest = 0
        for row in range(lot.taker0, lot.taker1):
            rest = max(rest, lots[graph.takers[row]].tail)
        lot.rest, lot.tail = rest, lot.length + max(rest, rest_from(graph, lot.after, lot.table, lot.family))
    makespan = 0
    for index in range(len(lots)):
        makespan = max(makespan, lots[index].head + lots[index].length)
    return makespan


@kernel
def relink(graph: Graph, index: int, option: int, before: int) -> None:
    """Takes a lot off its machine, and puts it on the option's after the lot `before`."""
    lots, lot, chosen = graph.lots, graph.lots[index], graph.options[option]
    if lot.before >= 0:
        lots[lot.before].after = lot.after
    else:
        graph.firsts[lot.machine] = lot.after
    if lot.after >= 0:
        lots[lot.after].before = lot.before
    lot.option, lot.machine, lot.length = option, chosen.machine, chosen.length
    lot.family, lot.table = chosen.family, chosen.table
    lot.before, lot.after = before, lots[before].after if before >= 0 else graph.firsts[lot.machine]
    if before >= 0:
        lots[before].after = index
    else:
        graph.firsts[lot.machine] = index
    if lot.after >= 0:
        lots[lot.after].before = index


@kernel
def reorder(graph: Graph, index: int, other: int, forward: bool) -> bool:
    """Moves a lot past another in `order`, with all that must go along. Fails if that would close a cycle."""
    lots, order = graph.lots, graph.order
    stride, source, target = (1 if forward else -1), lots[index].place, lots[other].place
    lots[index].marked = 1
    for at in range(source + stride, target + stride, stride):
        lot = lots[order[at]]
        neighbour = lot.before if forward else lot.after
        lot.marked = neighbour >= 0 and lots[neighbour].marked
        for row in range(lot.feeder0 if forward else lot.taker0, lot.feeder1 if forward else lot.taker1):
            lot.marked |= lots[graph.feeders[row] if forward else graph.takers[row]].marked
    acyclic = not lots[other].marked
    kept, moved = source, 0
    for at in range(source, target + stride, stride):
        here = order[at]
        if lots[here].marked and acyclic:
            graph.moved[moved] = here
            moved += 1
        else:
            order[kept], lots[here].place = here, kept
            kept += stride
        lots[here].marked = 0
    for at in range(moved):
        order[kept], lots[graph.moved[at]].place = graph.moved[at], kept
        kept += stride
    return acyclic
