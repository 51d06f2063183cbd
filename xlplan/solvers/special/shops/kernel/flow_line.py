"""One order of jobs for a line of machines, by iterated greedy (Ruiz and Stützle, 2007).

All places for a job are tried at once from heads and tails, as Taillard (1990) showed. The same is done here for
blocking, limits on waiting, and changeovers.
"""

import math
from typing import NamedTuple

from xlplan.solvers.jit.decorators import entry, inlined, kernel
from xlplan.solvers.jit.references import by_reference as ref
from xlplan.solvers.schedule.kernel.basics import below, move_in_list, uniform
from xlplan.solvers.schedule.kernel.records import Array, Record
from xlplan.solvers.special.shops.kernel.fields import CHECKS, record

UNLIMITED = 2**29
WALK = record(
    CHECKS,
    "i8: makespan record",  # Of the current order and of the best. Both are UNLIMITED before the first step.
    "i8: most_removed",  # A step takes out from 2 to this many jobs, and puts them back.
    "i8: is_plain",  # The line has no changeovers and no limits on storage.
    "f8: temperature",
    "f8: work_left",  # Each place that is tried uses up one for each machine. The search ends when none is left.
)


class Line(NamedTuple):
    """The job whose number is one past the last stands for the start and the end of the line."""

    # By job and machine: the step's time, how long its output may wait, and whether that blocks the machine.
    times: Array
    waits: Array
    blocks: Array
    # `changeovers[kinds[a], kinds[b], machine]` is the changeover from job a to job b.
    kinds: Array
    changeovers: Array
    # Orders of jobs. `turns` is the order in which a descent moves them.
    current: Array
    trial: Array
    best: Array
    turns: Array
    # By place and machine: when the job before leaves the machine, and the time from the job's start to the end.
    leaves: Array
    tails: Array
    # By machine, for the job that was timed last.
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
    """Given when the job `before` leaves each machine, in the row `source`, fills the row `target` for this job."""
    times, leaves, starts, machines = line.times, line.leaves, line.starts, line.times.shape[1]
    end = 0
    if plain:
        for machine in range(machines):
            end = max(end, leaves[source, machine]) + times[job, machine]
            leaves[target, machine] = end
        return
    changeovers = line.changeovers[line.kinds[before], line.kinds[job]]
    for machine in range(machines):
        starts[machine] = max(end, leaves[source, machine] + changeovers[machine])
        end = starts[machine] + times[job, machine]
    leaves[target, machines - 1] = end
    for machine in range(machines - 2, -1, -1):
        starts[machine] = max(starts[machine], starts[machine + 1] - times[job, machine] - line.waits[job, machine])
        end = starts[machine] + times[job, machine]
        leaves[target, machine] = starts[machine + 1] if line.blocks[job, machine] else end


@inlined
def _precede(line: Line, job: int, after: int, row: int, plain: bool) -> None:
    """Fills a row of `tails` for this job, from the next row, which is for the job `after`."""
    times, tails, machines = line.times, line.tails, line.times.shape[1]
    tail, changeovers = 0, line.changeovers[line.kinds[job], line.kinds[after]]
    for machine in range(machines - 1, -1, -1):
        if plain:
            tail = max(tail, tails[row + 1, machine]) + times[job, machine]
        else:
            tail = max(tail, tails[row + 1, machine] + changeovers[machine]) + times[job, machine]
            if machine and line.blocks[job, machine - 1]:
                tail = max(tail, tails[row + 1, machine - 1] + changeovers[machine - 1])
        tails[row, machine] = tail
    for machine in range(1 if not plain else machines, machines):
        pulled = tails[row, machine - 1] - times[job, machine - 1] - line.waits[job, machine - 1]
        tails[row, machine] = max(tails[row, machine], pulled)


@kernel
def _insert(line: Line, walk: Record, order: Array, count: int) -> int:
    """Moves the job at the place `count` to the best place among those before it. Returns that makespan."""
    jobs, machines, job, plain = len(order), line.times.shape[1], order[count], walk.is_plain != 0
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
        changeovers = line.changeovers[line.kinds[job], line.kinds[order[at] if at < count else jobs]]
        for machine in range(machines):
            path = line.leaves[jobs + 1, machine] + line.tails[at, machine] + (0 if plain else changeovers[machine])
            makespan, total = max(makespan, path), total + path
        # A tie goes to the place that leaves the other machines most slack.
        if makespan < least or (makespan == least and total < least_sum):
            least, least_sum, place = makespan, total, at
    move_in_list(order, count, place)
    walk.work_left -= (count + 1) * machines
    if walk.verify and count + 1 == jobs:
        for at in range(jobs):
            _follow(line, order[at - 1] if at else jobs, order[at], at, at + 1, False)
        walk.faults += least != line.leaves[jobs, machines - 1]
    return least


@kernel
def _descend(line: Line, walk: Record, order: Array, count: int, makespan: int, random: Array) -> int:
    """Puts each of the first jobs in its best place, until none gains."""
    turns, unchanged, at = line.turns, 0, 0
    for place in range(count):
        other = below(random, place + 1)
        turns[place] = turns[other]
        turns[other] = order[place]
    while unchanged < count and walk.work_left > 0:
        place = 0
        while order[place] != turns[at % count]:
            place += 1
        move_in_list(order, place, count - 1)
        found = _insert(line, walk, order, count - 1)
        makespan, unchanged, at = found, 0 if found < makespan else unchanged + 1, at + 1
    return makespan


@kernel
def _run(line: Line, walk: Record, random: Array, steps: int) -> None:
    current, trial, best, jobs = line.current, line.trial, line.best, len(line.best)
    for _ in range(steps):
        if walk.work_left <= 0:
            break
        # The first step builds an order from nothing, longest job first.
        removed = jobs if walk.makespan == UNLIMITED else min(jobs, 2 + below(random, walk.most_removed - 1))
        for at in range(jobs):
            trial[at] = current[at]
        for taken in range(removed if removed < jobs else 0):
            move_in_list(trial, below(random, jobs - taken), jobs - 1 - taken)
        makespan = UNLIMITED
        if removed < jobs:
            _descend(line, walk, trial, jobs - removed, makespan, random)
        for count in range(jobs - removed, jobs):
            makespan = _insert(line, walk, trial, count)
        makespan = _descend(line, walk, trial, jobs, makespan, random)
        if makespan <= walk.makespan or uniform(random) < math.exp((walk.makespan - makespan) / walk.temperature):
            walk.makespan = makespan
            for at in range(jobs):
                current[at] = trial[at]
        if makespan < walk.record:
            walk.record = makespan
            for at in range(jobs):
                best[at] = trial[at]
