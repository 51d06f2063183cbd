"""One order of jobs for a line of machines, by iterated greedy (Ruiz and Stützle, 2007).

All places for a job are tried at once from heads and tails, as Taillard (1990) showed. The same is done here for
blocking, limits on waiting, and changeovers.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from xlplan.solvers.jit.decorators import entry, inlined, kernel
from xlplan.solvers.jit.references import by_reference as ref
from xlplan.solvers.schedule.kernel.basics import below, move_in_list, uniform
from xlplan.solvers.schedule.kernel.records import Array, Record

UNLIMITED = 2**29
WALK = np.dtype(
    [*((name, "i8") for name in ("now", "record", "removed", "plain", "verify", "faults")), ("temperature", "f8")]
)


class Line(NamedTuple):
    """By job and machine. `waits` and `blocks` are for what a job's step makes. The job past the last is the start."""

    times: Array
    waits: Array
    blocks: Array
    changeovers: Array
    # The walk's order, the trial's and the best, and a spare row.
    orders: Array
    # By place in an order: when each machine is left by the job before, and the time from the job's starts to the end.
    leaves: Array
    tails: Array
    starts: Array


@entry
def run_line(line: Line, walk: Array, random: Array, steps: int) -> None:
    _run(ref(line), walk[0], random, steps)


@entry
def time_line(line: Line, order: Array, starts: Array) -> int:
    """Fills `starts` by job and machine, and returns the makespan."""
    return _timed(ref(line), order, starts)


@kernel
def _timed(line: Line, order: Array, starts: Array) -> int:
    for at in range(len(order)):
        _follow(line, order[at - 1] if at else len(order), order[at], at, at + 1, False)
        for machine in range(line.times.shape[1]):
            starts[order[at], machine] = line.starts[machine]
    return int(line.leaves[len(order), line.times.shape[1] - 1])


@inlined
def _follow(line: Line, before: int, job: int, source: int, target: int, plain: bool) -> None:
    """From when the machines are left by one job, in the row `source`, to when they are left by the next."""
    times, leaves, starts, machines = line.times, line.leaves, line.starts, line.times.shape[1]
    end = 0
    if plain:
        for machine in range(machines):
            end = max(end, leaves[source, machine]) + times[job, machine]
            leaves[target, machine] = end
        return
    for machine in range(machines):
        starts[machine] = max(end, leaves[source, machine] + line.changeovers[before, job, machine])
        end = starts[machine] + times[job, machine]
    leaves[target, machines - 1] = end
    for machine in range(machines - 2, -1, -1):
        starts[machine] = max(starts[machine], starts[machine + 1] - times[job, machine] - line.waits[job, machine])
        leaves[target, machine] = (
            starts[machine + 1] if line.blocks[job, machine] else starts[machine] + times[job, machine]
        )


@inlined
def _precede(line: Line, job: int, after: int, row: int, plain: bool) -> None:
    times, tails, machines = line.times, line.tails, line.times.shape[1]
    tail = 0
    for machine in range(machines - 1, -1, -1):
        if plain:
            tail = max(tail, tails[row + 1, machine]) + times[job, machine]
        else:
            tail = max(tail, tails[row + 1, machine] + line.changeovers[job, after, machine]) + times[job, machine]
            if machine and line.blocks[job, machine - 1]:
                tail = max(tail, tails[row + 1, machine - 1] + line.changeovers[job, after, machine - 1])
        tails[row, machine] = tail
    for machine in range(1 if not plain else machines, machines):
        pulled = tails[row, machine - 1] - times[job, machine - 1] - line.waits[job, machine - 1]
        tails[row, machine] = max(tails[row, machine], pulled)


@kernel
def _insert(line: Line, walk: Record, order: Array, count: int, random: Array) -> int:
    """Moves the job at the place `count` to the best place among those before it. Returns that makespan."""
    jobs, machines, job, plain = len(order), line.times.shape[1], order[count], walk.plain != 0
    for machine in range(machines):
        line.tails[count, machine] = 0
    for at in range(count):
        _follow(line, order[at - 1] if at else jobs, order[at], at, at + 1, plain)
        back = count - 1 - at
        _precede(line, order[back], order[back + 1] if at else jobs, back, plain)
    least, least_sum, place = UNLIMITED, 0, 0
    for at in range(count + 1):
        _follow(line, order[at - 1] if at else jobs, job, at, jobs + 1, plain)
        makespan = total = 0
        after = order[at] if at < count else jobs
        for machine in range(machines):
            path = (
                line.leaves[jobs + 1, machine]
                + line.tails[at, machine]
                + (0 if plain else line.changeovers[job, after, machine])
            )
            makespan, total = max(makespan, path), total + path
        # Among equals, the place that leaves the other machines most slack.
        if makespan < least or (makespan == least and total < least_sum):
            least, least_sum, place = makespan, total, at
    move_in_list(order, count, place)
    if walk.verify and count + 1 == jobs:
        for at in range(jobs):
            _follow(line, order[at - 1] if at else jobs, order[at], at, at + 1, False)
        walk.faults += least != line.leaves[jobs, machines - 1]
    return least


@kernel
def _descend(line: Line, walk: Record, order: Array, count: int, makespan: int, random: Array) -> int:
    """Puts each of the first jobs in its best place, until none gains."""
    turns, unchanged, at = line.orders[3], 0, 0
    for place in range(count):
        other = below(random, place + 1)
        turns[place] = turns[other]
        turns[other] = order[place]
    while unchanged < count:
        place = 0
        while order[place] != turns[at % count]:
            place += 1
        move_in_list(order, place, count - 1)
        found = _insert(line, walk, order, count - 1, random)
        makespan, unchanged, at = found, 0 if found < makespan else unchanged + 1, at + 1
    return makespan


@kernel
def _run(line: Line, walk: Record, random: Array, steps: int) -> None:
    now, trial, best, jobs = line.orders[0], line.orders[1], line.orders[2], line.orders.shape[1]
    for _ in range(steps):
        # The first step builds an order from nothing, longest job first.
        removed = jobs if walk.now == UNLIMITED else min(jobs, 2 + below(random, walk.removed - 1))
        for at in range(jobs):
            trial[at] = now[at]
        for taken in range(removed if removed < jobs else 0):
            move_in_list(trial, below(random, jobs - taken), jobs - 1 - taken)
        makespan = UNLIMITED
        if removed < jobs:
            _descend(line, walk, trial, jobs - removed, makespan, random)
        for count in range(jobs - removed, jobs):
            makespan = _insert(line, walk, trial, count, random)
        makespan = _descend(line, walk, trial, jobs, makespan, random)
        if makespan <= walk.now or uniform(random) < math.exp((walk.now - makespan) / walk.temperature):
            walk.now = makespan
            for at in range(jobs):
                now[at] = trial[at]
        if makespan < walk.record:
            walk.record = makespan
            for at in range(jobs):
                best[at] = trial[at]
