"""When machines work, and so when tasks run."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from xlplan.model.clock import FOREVER, WEEK, Calendar, Span, Times
from xlplan.model.plan import Task
from xlplan.model.plant import Machine, Mode, Plant

_NO_TIMES = Times()


def rounded_up(length: float, resolution: int, noise: float = 1e-6) -> int:
    return max(0, math.ceil(length / resolution - noise)) * resolution


def total(spans: Iterable[Span]) -> int:
    return sum(end - begin for begin, end in spans)


def first_of(spans: Iterable[Span], length: int) -> list[Span]:
    """The first `length` of the time in these spans."""
    taken = []
    for begin, end in spans:
        if length > 0:
            taken.append((begin, min(end, begin + length)))
        length -= end - begin
    return taken


class Turn(NamedTuple):
    """One use of a machine: a task, or an oven's load. It has the turn before it, and the changeover from that."""

    tasks: tuple[Task, ...]
    before: tuple[Task, ...]
    changeover: int

    @property
    def task(self) -> Task:
        return self.tasks[0]

    @property
    def leaves(self) -> int:
        return max(task.leaves for task in self.tasks)

    @property
    def free_since(self) -> int:
        return max((task.leaves for task in self.before), default=0)


class Calendars:
    """The plant's calendars, from the start to the moment `until`."""

    def __init__(self, plant: Plant, until: int) -> None:
        self.resolution = plant.clock.resolution
        self.until = until
        self._spans: dict[tuple[Machine, bool], list[Span]] = {}
        self._swept: dict[Calendar, list[Span]] = {}

    def spans(self, machine: Machine | None, begin: int, end: int, *, overtime: bool = False) -> list[Span]:
        """The machine's working time between two moments, with or without its overtime."""
        if machine is None:
            return [(begin, end)] if begin < end else []
        if (machine, overtime) not in self._spans:
            calendar = machine.calendar.extended() if overtime else machine.calendar.regular()
            if calendar not in self._swept:
                self._swept[calendar] = _sweep(calendar, self.until)
            self._spans[machine, overtime] = self._swept[calendar]
        spans = self._spans[machine, overtime]
        first = bisect_right(spans, (begin, FOREVER)) - 1
        if first >= 0 and begin < end <= spans[first][1]:
            return [(begin, end)]
        near = spans[max(0, first) : bisect_right(spans, (end, 0))]
        return [(max(begin, opens), min(end, closes)) for opens, closes in near if max(begin, opens) < min(end, closes)]

    def overtime_spans(self, machine: Machine | None, begin: int, end: int) -> list[Span]:
        if machine is None or machine.calendar.overtime == _NO_TIMES:
            return []
        spans = (*self.spans(machine, begin, end), *self.spans(machine, begin, end, overtime=True))
        edges = sorted(edge for edge, count in Counter(edge for span in spans for edge in span).items() if count % 2)
        return list(zip(edges[::2], edges[1::2], strict=True))

    def lengths_of(self, mode: Mode, quantity: float) -> tuple[int, int]:
        """The working time of a lot, rounded in two ways. They differ only where float noise leaves it in doubt."""
        length = mode.time + mode.time_per_unit * quantity
        return rounded_up(length, self.resolution), rounded_up(length, self.resolution, 1e-9)

    def running_for(self, task: Task, lengths: tuple[int, int]) -> list[Span]:
        """When a task of this length is at work. One that pauses may pass over overtime, and odd ends of shifts."""
        machine, grid = task.mode.machine, self.resolution
        most = self.spans(machine, task.start, task.end, overtime=True)
        if not task.mode.pausable or total(most) <= lengths[0]:
            return most
        least = self.spans(machine, task.start, task.end)
        for spans in (least, most):
            whole = [(-(-begin // grid) * grid, end // grid * grid) for begin, end in spans]
            whole = [(begin, end) for begin, end in whole if begin < end]
            if whole and total(whole) in lengths and (whole[0][0], whole[-1][1]) == (task.start, task.end):
                return whole
        overtime = first_of(self.overtime_spans(machine, task.start, task.end), lengths[0] - total(least))
        return sorted([*least, *overtime])


class WorkTime(Calendars):
    """How these tasks use their machines."""

    def __init__(self, plant: Plant, tasks: Sequence[Task]) -> None:
        super().__init__(plant, max((task.leaves for task in tasks), default=0) + WEEK)
        self._now = plant.now
        groups: dict[Machine, dict[object, list[Task]]] = defaultdict(lambda: defaultdict(list))
        for task in sorted(tasks, key=lambda task: (task.start, task.end)):
            if machine := task.mode.machine:
                # Only their numbers can tell apart two loads that take no time.
                times = task.start, task.end, task.start == task.end and task.load
                groups[machine][times if machine.oven_capacity else task].append(task)
        self.turns: dict[Machine, list[Turn]] = {}
        self._lengths: dict[Task, tuple[int, int]] = {}
        self._running: dict[Task, list[Span]] = {}
        for machine, loads in groups.items():
            self.turns[machine], before = [], tuple[Task, ...]()
            for load in map(tuple, loads.values()):
                self.turns[machine].append(Turn(load, before, self._changeover(machine, before, load)))
                self._lengths |= dict.fromkeys(load, max(self.lengths_of(task.mode, task.quantity) for task in load))
                before = load
        # An oven's load has its changeover on its first task.
        self.changeovers = {turn.task: turn.changeover for turns in self.turns.values() for turn in turns}

    def _changeover(self, machine: Machine, before: Sequence[Task], after: Sequence[Task]) -> int:
        """Between loads of mixed families, the changeover is the longest of any pair."""
        leaving = {task.mode.family for task in before} or {machine.initial_family}
        pairs = ((old or "", new or "") for old in leaving for new in {task.mode.family for task in after})
        return rounded_up(max(machine.changeovers.get(pair, 0.0) for pair in pairs), self.resolution)

    def lengths(self, task: Task) -> tuple[int, int]:
        """The working time of a task. In an oven, it is that of the load's longest task."""
        return self._lengths.get(task) or self.lengths_of(task.mode, task.quantity)

    def running(self, task: Task) -> list[Span]:
        """The list is kept for the next caller, so it must not be changed."""
        if task not in self._running:
            self._running[task] = self.running_for(task, self.lengths(task))
        return self._running[task]

    def cleaning(self, turn: Turn) -> list[Span]:
        """When the changeover runs: as soon as the machine is free, and before Now or in overtime only if it must."""
        if not turn.changeover:
            return []
        gap = turn.task.mode.machine, turn.free_since, turn.task.start
        from_now = gap[0], max(self._now, turn.free_since), turn.task.start
        if self._now and total(self.spans(*from_now, overtime=True)) >= turn.changeover:
            gap = from_now
        spans = first_of(self.spans(*gap), turn.changeover)
        return sorted([*spans, *first_of(self.overtime_spans(*gap), turn.changeover - total(spans))])

    def overtime(self, turn: Turn) -> int:
        machine = turn.task.mode.machine
        if machine is None or machine.calendar.overtime == _NO_TIMES:
            return 0
        spans = (*self.cleaning(turn), *self.running(turn.task))
        return sum(total(self.overtime_spans(machine, *span)) for span in spans)

    def time_spent(self, machine: Machine) -> tuple[int, int, int]:
        """How long the machine runs, changes over, and is blocked by a lot."""
        turns = self.turns.get(machine, [])
        running = sum(total(self.running(turn.task)) for turn in turns)
        blocked = sum(total(self.spans(machine, turn.task.end, turn.leaves)) for turn in turns)
        return running, sum(turn.changeover for turn in turns), blocked


def _edges(times: Times, until: int) -> Counter[int]:
    """How many spans begin at each moment, less how many end."""
    edges: Counter[int] = Counter()
    weeks = range(-1, until // WEEK + 1) if times.weekly else ()
    repeats = ((begin + week * WEEK, end + week * WEEK) for week in weeks for begin, end in times.weekly)
    for begin, end in (*times.once, *repeats):
        edges[min(until, max(0, begin))] += 1
        edges[min(until, max(0, end))] -= 1
    return edges


def _sweep(calendar: Calendar, until: int) -> list[Span]:
    shifts, stops = _edges(calendar.work, until), _edges(calendar.down, until)
    spans: list[Span] = []
    on_shift = stopped = 0
    since = None
    for moment in sorted(shifts.keys() | stops.keys()):
        on_shift += shifts[moment]
        stopped += stops[moment]
        if on_shift and not stopped:
            since = moment if since is None else since
        elif since is not None:
            spans.append((since, moment))
            since = None
    return spans
