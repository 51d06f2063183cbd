"""Annealing of one machine's sequence for weighted lateness. Only the stretch that a move changes is timed afresh."""

import math
from typing import NamedTuple

from xlplan.solvers.jit.decorators import entry, inlined, kernel
from xlplan.solvers.jit.references import by_reference as ref
from xlplan.solvers.schedule.kernel.basics import below, uniform
from xlplan.solvers.schedule.kernel.records import Array, Record
from xlplan.solvers.special.shops.kernel.fields import CHECKS, record

# A move shifts at most this many jobs together.
LONGEST_RUN = 16
WALK = record(CHECKS, "f8: temperature", "f8: record")  # `record` is the cost of the best order.


class Queue(NamedTuple):
    """The job whose number is one past the last stands for the start, and is at place 0 of every order."""

    # `times[a, b]` is job b's changeover and length after job a.
    times: Array
    dues: Array
    weights: Array
    order: Array
    best: Array
    trial: Array
    # By place: the job's end, its end less its due date, its weight, and the cost of it and all before it.
    ends: Array
    overdue: Array
    weight_at: Array
    costs: Array


@entry
def run_queue(queue: Queue, walk: Array, random: Array, steps: int) -> None:
    _run(ref(queue), walk[0], random, steps)


@inlined
def _retime(queue: Queue, first: int) -> float:
    order = queue.order
    for at in range(first, len(order)):
        queue.ends[at] = queue.ends[at - 1] + queue.times[order[at - 1], order[at]]
        queue.overdue[at], queue.weight_at[at] = queue.ends[at] - queue.dues[order[at]], queue.weights[order[at]]
        queue.costs[at] = queue.costs[at - 1] + queue.weight_at[at] * max(0.0, queue.overdue[at])
    return float(queue.costs[len(order) - 1])


@inlined
def _run_length(random: Array, most: int) -> int:
    return 1 + int(min(LONGEST_RUN, most) * uniform(random) ** 3)


@kernel
def _run(queue: Queue, walk: Record, random: Array, steps: int) -> None:
    """A move exchanges two runs of jobs, of which one may be empty, around whatever lies between them."""
    order, trial, times, last = queue.order, queue.trial, queue.times, len(queue.order) - 1
    cost = _retime(queue, 1)
    for _ in range(steps):
        low, high = 1 + below(random, last), 1 + below(random, last)
        low, high = min(low, high), max(low, high)
        if low == high:
            continue
        draw = uniform(random)
        front = _run_length(random, high - low) if draw < 0.65 else 0
        back = _run_length(random, high - low + 1 - max(1, front)) if draw > 0.35 else 0
        allowed = cost - walk.temperature * math.log(1.0 - uniform(random))
        # Jobs that keep their neighbours keep their times, so the change in the stretch's length is known at once.
        end, total, before, filled = queue.ends[low - 1], queue.costs[low - 1], order[low - 1], low
        runs = (high + 1 - back, high + 1), (low + front, high + 1 - back), (low, low + front)
        for begin, until in runs:
            if begin < until:
                end += times[before, order[begin]] + queue.ends[until - 1] - queue.ends[begin]
                before = order[until - 1]
        shift = end + times[before, order[high + 1]] - queue.ends[high + 1] if high < last else 0.0
        total += _shifted(queue, high + 1, last + 1, shift)
        end, before = queue.ends[low - 1], order[low - 1]
        for begin, until in runs:
            if begin < until and total <= allowed:
                shift = end + times[before, order[begin]] - queue.ends[begin]
                total += _shifted(queue, begin, until, shift)
                end, before = queue.ends[until - 1] + shift, order[until - 1]
        if total > allowed:
            continue
        for begin, until in runs:
            for at in range(begin, until):
                trial[filled] = order[at]
                filled += 1
        for at in range(low, high + 1):
            order[at] = trial[at]
        cost = _retime(queue, low)
        if walk.verify and abs(total - _retime(queue, 1)) > 1e-6 * max(1.0, total):
            walk.faults += 1
        if cost < walk.record:
            walk.record = cost
            for at in range(len(order)):
                queue.best[at] = order[at]


@inlined
def _shifted(queue: Queue, begin: int, until: int, shift: float) -> float:
    """The cost of the jobs in these places, if all end so much later."""
    total = 0.0
    for at in range(begin, until):
        total += queue.weight_at[at] * max(0.0, queue.overdue[at] + shift)
    return total
