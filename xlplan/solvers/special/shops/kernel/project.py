"""A genetic search for makespan under utilities, with forward-backward passes (Valls and others, 2005)."""

from typing import NamedTuple

import numpy as np

from xlplan.solvers.jit.decorators import entry, inlined, kernel
from xlplan.solvers.jit.references import by_reference as ref
from xlplan.solvers.schedule.kernel.basics import below, uniform
from xlplan.solvers.schedule.kernel.records import Array, Record
from xlplan.solvers.special.shops.kernel.fields import CHECKS, record

# A word holds four supplies of 15 bits. The bit above each stays set until more is taken than there is.
GUARDS = np.uint64(0x8000_8000_8000_8000)
WALK = record(
    CHECKS,
    "i8: members",  # How many rows of the population are filled.
    "i8: record idle",  # The best makespan, and the steps since it was found.
    "i8: nearness",  # Two members are alike if their starts differ by less than this in all.
)


class Project(NamedTuple):
    lengths: Array
    draws: Array
    supply: Array
    # `links[0]` lists each lot's feeders between its two `edges[0]`, and `links[1]` its takers.
    edges: Array
    links: Array
    # Each member's starts and makespan, and the starts of the best schedule.
    population: Array
    makespans: Array
    best: Array
    # The schedule in hand: the supply that is left at each tick, its list of lots, and their starts.
    free: Array
    order: Array
    starts: Array
    # Room for `_sort_by` and `_make_valid` to work in.
    keys: Array
    counts: Array
    waiting: Array
    stack: Array
    listed: Array


@entry
def run_project(project: Project, walk: Array, random: Array, steps: int) -> None:
    _run(ref(project), walk[0], random, steps)


@kernel
def _sort_by(project: Project, keys: Array, most: int, random: Array) -> None:
    """Fills `order` by rising keys from 0 to `most`, equal keys in an order that varies."""
    counts, lots = project.counts, len(project.order)
    for key in range(most + 2):
        counts[key] = 0
    for lot in range(lots):
        counts[keys[lot] + 1] += 1
    for key in range(most):
        counts[key + 1] += counts[key]
    lot, stride = below(random, lots), 1 if uniform(random) < 0.5 else lots - 1
    for _ in range(lots):
        project.order[counts[keys[lot]]] = lot
        counts[keys[lot]] += 1
        lot += stride - lots if lot + stride >= lots else stride


@inlined
def _lacks(project: Project, lot: int, moment: int) -> bool:
    for word in range(len(project.supply)):
        if (project.free[moment, word] - project.draws[lot, word]) & GUARDS != GUARDS:
            return True
    return False


@kernel
def _place_all(project: Project, side: int) -> int:
    """Starts each lot of `order` as early as it can, with time running backward on side 1. Returns the makespan.

    `starts` gets the times as seen from the other side, ready to be sorted for the next pass.
    """
    lengths, starts, free, words = project.lengths, project.starts, project.free, len(project.supply)
    makespan = fresh = 0
    for lot in project.order:
        start, length = 0, lengths[lot]
        for row in range(project.edges[side, lot], project.edges[side, lot + 1]):
            start = max(start, starts[project.links[side, row]] + lengths[project.links[side, row]])
        while fresh < makespan + length:
            for word in range(words):
                free[fresh, word] = project.supply[word]
            fresh += 1
        moment, checked = start + length - 1, start
        while moment >= checked:
            if _lacks(project, lot, moment):
                start, checked, moment = moment + 1, start + length, moment + length
            else:
                moment -= 1
        for moment in range(start, start + length):
            for word in range(words):
                free[moment, word] -= project.draws[lot, word]
        starts[lot], makespan = start, max(makespan, start + length)
    for lot in range(len(lengths)):
        starts[lot] = makespan - starts[lot] - lengths[lot]
    return makespan


@kernel
def _make_valid(project: Project, side: int) -> None:
    """Reorders `order` as little as it takes for every lot to follow those that it waits for."""
    order, waiting, stack, listed = project.order, project.waiting, project.stack, project.listed
    for at in range(len(order)):
        waiting[at], listed[order[at]] = order[at], 0
    filled = 0
    for at in range(len(order)):
        stack[0], depth = waiting[at], 1 - listed[waiting[at]]
        while depth:
            lot = stack[depth - 1]
            for row in range(project.edges[side, lot], project.edges[side, lot + 1]):
                if not listed[project.links[side, row]]:
                    stack[depth] = project.links[side, row]
                    depth += 1
                    break
            else:
                order[filled], listed[lot] = lot, 1
                filled, depth = filled + 1, depth - 1


@kernel
def _breed(project: Project, walk: Record, side: int, random: Array) -> None:
    """The child has one parent's lots of a stretch of time, in its order, and the rest in the other's."""
    population, makespans, keys, lots = project.population, project.makespans, project.keys, len(project.order)
    mother, father = below(random, walk.members), below(random, walk.members)
    other = below(random, walk.members)
    mother = other if makespans[other] < makespans[mother] else mother
    span = max(makespans[mother], makespans[father])
    begin = below(random, span)
    until = begin + span // 8 + below(random, span // 2)
    for lot in range(lots):
        mine, theirs = population[mother, lot], population[father, lot]
        if side:
            mine = makespans[mother] - mine - project.lengths[lot]
            theirs = makespans[father] - theirs - project.lengths[lot]
        keys[lot] = span + mine if begin <= mine < until else theirs if mine < begin else 2 * span + theirs
    for _ in range(below(random, 4)):
        lot = below(random, lots)
        keys[lot] = max(0, min(3 * span, keys[lot] + below(random, span // 3 + 1) - span // 6))
    _sort_by(project, keys, 3 * span, random)


@kernel
def _run(project: Project, walk: Record, random: Array, steps: int) -> None:
    starts, lots, size = project.starts, len(project.order), len(project.population)
    for _ in range(steps):
        side = below(random, 2)
        if walk.members < size:
            for lot in range(lots):
                project.keys[lot] = below(random, lots)
            _sort_by(project, project.keys, lots, random)
        else:
            _breed(project, walk, side, random)
        _make_valid(project, side)
        makespan = _place_all(project, side)
        while True:
            side = 1 - side
            _sort_by(project, starts, makespan, random)
            before, makespan = makespan, _place_all(project, side)
            if makespan >= before:
                break
        if side == 0:
            for lot in range(lots):
                starts[lot] = makespan - starts[lot] - project.lengths[lot]
        walk.idle += 1
        row = walk.members if walk.members < size else _rival(project, walk, makespan, random)
        walk.members = min(size, walk.members + 1)
        if row >= 0:
            project.makespans[row] = makespan
            for lot in range(lots):
                project.population[row, lot] = starts[lot]
        if makespan < walk.record:
            walk.record, walk.idle = makespan, 0
            for lot in range(lots):
                project.best[lot] = starts[lot]


@kernel
def _rival(project: Project, walk: Record, makespan: int, random: Array) -> int:
    """Picks the member that a child replaces: one that is much like it, or else the worst. Returns -1 for none."""
    population, makespans, lots = project.population, project.makespans, len(project.order)
    worst = below(random, walk.members)
    for member in range(walk.members):
        worst = member if makespans[member] > makespans[worst] else worst
    if makespan > makespans[worst]:
        return -1
    rival = worst
    for member in range(walk.members):
        distance = 0
        for lot in range(lots):
            distance += abs(population[member, lot] - project.starts[lot])
        if distance < walk.nearness:
            if makespans[member] < makespan:
                return -1
            rival = member
    return rival
