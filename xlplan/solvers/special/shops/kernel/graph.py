"""A schedule as a graph: each machine's lots in a chain, with the longest paths to and from every lot."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel.records import Array

# `head` is a lot's start, and `tail` the time from its start to the end of all that follows it.
# `ready` and `rest` are the same by feeds alone, `rest` from its end.
LOT = np.dtype(
    [
        (name, "i4")
        for name in (
            *("option", "machine", "length", "family", "table", "before", "after", "place", "marked"),
            *(
                "head",
                "tail",
                "ready",
                "rest",
                "release",
                "option0",
                "option1",
                "feeder0",
                "feeder1",
                "taker0",
                "taker1",
            ),
        )
    ]
)
OPTION = np.dtype([(name, "i4") for name in ("machine", "length", "family", "table", "barred")])


class Graph(NamedTuple):
    """`order` lists every lot after all that it waits for."""

    lots: Array
    options: Array
    feeders: Array
    takers: Array
    changeovers: Array
    initial_families: Array
    firsts: Array
    order: Array
    spare: Array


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
    """Heads from the place `low` on, and tails from `high` back. Returns the makespan."""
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
    lot.option, lot.machine, lot.length, lot.family, lot.table = (
        option,
        chosen.machine,
        chosen.length,
        chosen.family,
        chosen.table,
    )
    lot.before, lot.after = before, lots[before].after if before >= 0 else graph.firsts[lot.machine]
    if before >= 0:
        lots[before].after = index
    else:
        graph.firsts[lot.machine] = index
    if lot.after >= 0:
        lots[lot.after].before = index


@kernel
def reorder(graph: Graph, index: int, other: int, forward: bool) -> bool:
    """Moves a lot past another in `order`, with all that must go along. False, and no change, if that one must too."""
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
            graph.spare[moved] = here
            moved += 1
        else:
            order[kept], lots[here].place = here, kept
            kept += stride
        lots[here].marked = 0
    for at in range(moved):
        order[kept], lots[graph.spare[at]].place = graph.spare[at], kept
        kept += stride
    return acyclic
