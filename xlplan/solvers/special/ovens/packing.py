"""Jobs with a size and a time go whole into loads of limited capacity, and a load takes its longest job's time.

First fit, best fit and Model 4 follow C. G. Scalcon (2012). Arc flow follows Trindade, de Araujo and Fampa (2021).
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from xlplan.solvers.budget import Budget
from xlplan.solvers.milp.linear_model import LinearModel, Term, Variable, negated, number
from xlplan.solvers.tallies import grouped

# A model is tried only up to this size: in arcs for arc flow, and in pairs of jobs for Model 4.
MOST_ARCS, MOST_PAIRS = 60_000, 40_000
# Where work and not the clock bounds the search, nothing can cut short a large model's first node.
MOST_ARCS_UNTIMED, MOST_PAIRS_UNTIMED = 2500, 100
NOISE = 1e-9

Method = Literal["arc flow", "model 4"]
Loads = list[list[int]]


@dataclass(frozen=True)
class Packing:
    """Loads list jobs by their index. No packing takes less than `bound`."""

    loads: Loads
    time: int
    bound: int


def pack(
    times: Sequence[int],
    sizes: Sequence[float],
    capacity: float,
    budget: Budget,
    solver: str = "HiGHS",
    method: Method | None = None,
) -> Packing:
    """Packs greedily, then with a MILP. With no `method`, that is the first of the two that is small enough."""

    def time_of(loads: Loads) -> int:
        return sum(max(times[job] for job in load) for load in loads)

    loads = min((fit(times, sizes, capacity, best=best) for best in (False, True)), key=time_of)
    bound = _bound_by_size(times, sizes, capacity)
    whole = _in_whole_numbers(sizes, capacity)
    if method is None and bound < time_of(loads):
        most_arcs, most_pairs = (MOST_ARCS_UNTIMED, MOST_PAIRS_UNTIMED) if budget.pace else (MOST_ARCS, MOST_PAIRS)
        small_graph = whole and whole[1] * len(set(whole[0])) * len(set(times)) <= most_arcs
        method = "arc flow" if small_graph else "model 4" if len(times) ** 2 <= 2 * most_pairs else None
    if method and budget.left:
        linear = LinearModel(solver)
        if whole and method == "arc flow":
            model: _ArcFlow | _Model4 = _ArcFlow(linear, times, *whole)
        else:
            model = _Model4(linear, times, sizes, capacity)
            model.start_from(loads, budget)
        answer = linear.minimise(model.time, budget)
        if answer.value is not None:
            loads = min(loads, model.loads(), key=time_of)
        if math.isfinite(answer.bound):
            bound = max(bound, math.ceil(answer.bound - 1e-4))
    return Packing(loads, time_of(loads), bound)


def _longest_first(times: Sequence[int], sizes: Sequence[float]) -> list[int]:
    return sorted(range(len(times)), key=lambda job: (-times[job], -sizes[job]))


def fit(times: Sequence[int], sizes: Sequence[float], capacity: float, *, best: bool) -> Loads:
    """By falling time, each job goes into the first load with room or, with `best`, the one with least."""
    loads: Loads = []
    # The loads, by the room that they have left.
    by_room: dict[float, list[int]] = defaultdict(list)
    for job in _longest_first(times, sizes):
        if rooms := [room for room, its_loads in by_room.items() if its_loads and room >= sizes[job] - NOISE]:
            room = min(rooms) if best else min(rooms, key=lambda room: min(by_room[room]))
            by_room[room].remove(load := min(by_room[room]))
        else:
            room, load = capacity, len(loads)
            loads.append([])
        loads[load].append(job)
        by_room[round(room - sizes[job], 9)].append(load)
    return loads


def _bound_by_size(times: Sequence[int], sizes: Sequence[float], capacity: float) -> int:
    """Bounds the time by letting jobs be poured from one load into the next."""
    filled, loads, bound = 0.0, 0, 0
    for job in _longest_first(times, sizes):
        filled += sizes[job]
        needed = max(1, math.ceil(filled / capacity - NOISE))
        bound, loads = bound + (needed - loads) * times[job], needed
    return bound


def _in_whole_numbers(sizes: Sequence[float], capacity: float) -> tuple[list[int], int] | None:
    fractions = {size: Fraction(size).limit_denominator(1000) for size in set(sizes)}
    if any(abs(fraction - Fraction(size)) > NOISE or not size for size, fraction in fractions.items()):
        return None
    scale = math.lcm(*(fraction.denominator for fraction in fractions.values()))
    unit = Fraction(math.gcd(*(int(fraction * scale) for fraction in fractions.values())), scale)
    return [int(fractions[size] / unit) for size in sizes], math.floor(capacity / unit + NOISE)


class _Model4:
    """x[j, b] puts job j in the load named after b, its longest job: Σ_b x[j, b] = 1, x[j, b] ≤ x[b, b],
    Σ_j size[j]·x[j, b] ≤ capacity·x[b, b]. The least Σ time[b]·x[b, b] is sought."""

    def __init__(self, linear: LinearModel, times: Sequence[int], sizes: Sequence[float], capacity: float) -> None:
        self._linear = linear
        self._in: dict[int, dict[int, Variable]] = {}
        jobs, places = _longest_first(times, sizes), defaultdict(list)
        for rank, longest in enumerate(jobs):
            fitting = [longest, *(job for job in jobs[rank + 1 :] if sizes[job] + sizes[longest] <= capacity + NOISE)]
            load = self._in[longest] = {job: linear.binary() for job in fitting}
            for job, inside in load.items():
                places[job].append((inside, 1.0))
                if job != longest:
                    linear.at_most([(inside, 1), (load[longest], -1)], 0)
            linear.at_most([*((inside, sizes[job]) for job, inside in load.items()), (load[longest], -capacity)], 0)
        for terms in places.values():
            linear.equal(terms, 1)
        self.time: list[Term] = [(load[longest], times[longest]) for longest, load in self._in.items()]

    def start_from(self, loads: Loads, budget: Budget) -> None:
        chosen = {number(self._in[load[0]][job]): 1.0 for load in loads for job in load}
        self._linear.minimise_with(chosen, self.time, budget)

    def loads(self) -> Loads:
        value = self._linear.value
        loads = ([job for job, inside in load.items() if value(inside) > 0.5] for load in self._in.values())
        return [load for load in loads if load]


class _ArcFlow:
    """A load is a path from 0 to the capacity, whose arcs are places for jobs. Each time has a layer of such paths.

    The whole-number counts are of the loads that last at least that long, which branch far better than a count for
    each layer. For each size, the places in the layers so far cover the jobs so far.
    """

    def __init__(self, linear: LinearModel, times: Sequence[int], sizes: Sequence[int], capacity: int) -> None:
        self._linear, self._times, self._sizes, self._capacity = linear, times, sizes, capacity
        self._layers: list[dict[tuple[int, int], Variable]] = []
        self.time: list[Term] = []
        counts, levels = Counter(zip(times, sizes, strict=True)), sorted(set(times), reverse=True)
        places: dict[int, list[Term]] = defaultdict(list)
        jobs: Counter[int] = Counter()
        longer: list[Term] = []
        for time, shorter in zip(levels, [*levels[1:], 0], strict=True):
            jobs.update({size: counts[time, size] for size in set(sizes) if counts[time, size]})
            filled = sum(size * count for size, count in jobs.items())
            at_least = linear.variable(-(-filled // capacity), jobs.total(), whole=True)
            self.time.append((at_least, time - shorter))
            self._add_layer([(at_least, 1.0), *longer], {size for its_time, size in counts if its_time <= time}, places)
            for size, count in jobs.items():
                linear.at_most(negated(places[size]), -count)
            longer = [(at_least, -1.0)]

    def _add_layer(self, loads: list[Term], sizes: set[int], places: dict[int, list[Term]]) -> None:
        """Sizes fall along a path, so that no load has two paths."""
        reached, arcs = {0}, {}
        for size in sorted(sizes, reverse=True):
            for begin in range(self._capacity - size + 1):
                if begin in reached:
                    reached.add(begin + size)
                    arcs[begin, size] = self._linear.variable(whole=True)
                    places[size].append((arcs[begin, size], 1.0))
        # No more leaves a point than arrives there. The rest are loads that end with room to spare.
        outflow: dict[int, list[Term]] = defaultdict(list, {0: negated(loads)})
        for (begin, size), arc in arcs.items():
            outflow[begin].append((arc, 1.0))
            outflow[begin + size].append((arc, -1.0))
        for terms in outflow.values():
            self._linear.at_most(terms, 0)
        self._layers.append(arcs)

    def loads(self) -> Loads:
        waiting = grouped((self._sizes[job], job) for job in reversed(_longest_first(self._times, self._sizes)))
        loads = []
        for arcs in self._layers:
            flows: dict[int, list[int]] = defaultdict(list)
            for (begin, size), arc in arcs.items():
                flows[begin] += [size] * round(self._linear.value(arc))
            while flows[0]:
                load, at = list[int](), 0
                while flows[at]:
                    at += (size := flows[at].pop())
                    load += [waiting[size].pop()] if waiting[size] else []
                loads.append(load)
        return [load for load in loads if load]
