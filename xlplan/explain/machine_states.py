"""What each machine is doing at every moment, and why it is idle when it is."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import chain

from xlplan.explain.causes import Cause, Kind
from xlplan.explain.time_spans import Spans
from xlplan.model.clock import Span, Times
from xlplan.model.plan import Plan, Task
from xlplan.model.plant import Machine, Mode, Plant, Product, Storage
from xlplan.timeline.levels import Load, utility_loads
from xlplan.timeline.machine_use import WorkTime
from xlplan.timeline.turns import Turn

MOST_RIVALS = 6
# How far back a lack of a utility is followed, in changes of its use.
MOST_LOADS = 12
# The nights within a long wait count as part of it, if its cause fills this share of it. One shift is about a quarter.
BUSY_SHARE = 1 / 6


def draws_of(mode: Mode, quantity: float) -> Iterator[tuple[str, float]]:
    return ((row.utility, draw) for row in mode.draws if (draw := row.fixed + row.per_unit * quantity))


class Timelines:
    """The timelines of a plan's machines and utilities. Each is worked out when it is first asked for."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self.plant, self.plan = plant, plan
        self.of_machine = cache(lambda machine: Timeline(self, machine, self.work_time.turns.get(machine, [])))
        self._of_lone_task = cache(lambda task: Timeline(self, None, [Turn((task,))]))
        self.loads = cache(self._loads)

    @cached_property
    def work_time(self) -> WorkTime:
        work_time = WorkTime(self.plant, self.plan.tasks)
        work_time.until = max(work_time.until, self.plant.horizon or 0)
        return work_time

    def of_task(self, task: Task) -> Timeline:
        """A task that takes no machine has a timeline to itself."""
        return self.of_machine(task.mode.machine) if task.mode.machine else self._of_lone_task(task)

    def _loads(self, name: str) -> tuple[list[int], list[Load]]:
        """Returns the moments at which a utility's load changes, and the loads."""
        utility = next(utility for utility in self.plant.utilities if utility.name == name)
        loads = utility_loads(utility, self.plan.tasks, self.work_time)
        return [load.moment for load in loads], loads

    def lack_before(self, task: Task, moment: int) -> tuple[Cause, int] | None:
        """The utility of which there was too little for the task just before this moment, and since when."""
        for name, draw in draws_of(task.mode, task.quantity):
            moments, loads = self.loads(name)
            last = bisect_left(moments, moment) - 1
            # The lack may have ended between two ticks.
            while last > 0 and not loads[last].lacks(draw) and moments[last] > moment - self.plant.clock.resolution:
                last -= 1
            first = last
            if last >= 0 and (load := loads[last]).lacks(draw):
                while first > max(0, last - MOST_LOADS) and loads[first - 1].lacks(draw):
                    first -= 1
                rises = last + 1 < len(loads) and moments[last + 1] <= moment and loads[last + 1].supply > load.supply
                kind = Kind.UTILITY_IN_USE if load.users and draw <= load.supply and not rises else Kind.UTILITY_LOW
                rivals = load.users[:MOST_RIVALS]
                return Cause(kind, name, moment=moment, quantity=load.supply, rivals=rivals), moments[first]
        return None


class Timeline:
    """`idle` is working time in which the machine does nothing. Of that, a turn's last stretch before a break
    counts as closed if the turn is too long for it, and a stretch that ends with a lack of a utility as lacking.
    """

    def __init__(self, timelines: Timelines, machine: Machine | None, turns: Sequence[Turn]) -> None:
        self._timelines, self.machine, self.turns = timelines, machine, turns
        self.name = machine.name if machine else ""
        self._starts = [turn.task.start for turn in turns]
        self.places = {task: at for at, turn in enumerate(turns) for task in turn.tasks}
        self._tasks, self._task_starts = list(self.places), [task.start for task in self.places]
        self.families = {task.mode.family for task in self.places}
        work_time = timelines.work_time
        self.open = Spans(work_time.spans(machine, 0, work_time.until))
        self.downtime = Spans(self._downtime())
        self.running = Spans(span for turn in turns for span in self._running(turn.task))
        self.changing = Spans(span for turn in turns if turn.changeover for span in work_time.changing_over(turn))
        holders = (task for task in self.places if task.held_until)
        self.blocked = Spans(span for task in holders for span in work_time.spans(machine, task.end, task.leaves))
        busy = Spans([*self.running, *self.changing, *self.blocked])
        self.idle = Spans(busy.cut_from(self.open))
        self._classify_idle_time(list(busy.cut_from(self.open.cut_from([(0, work_time.until)]))))

    def _classify_idle_time(self, shut: Sequence[Span]) -> None:
        """Sorts the time in which the machine is `shut` or idle by what kept its next task from starting."""
        closed = list(self.downtime.cut_from(shut))
        down = list(Spans(closed).cut_from(shut))
        self._lacks: dict[str, dict[Span, Cause]] = defaultdict(dict)
        free, unexplained = [], []
        for begin, end in self.idle:
            if (at := bisect_left(self._starts, end)) == len(self.turns):
                break
            task, since = self.turns[at].task, end
            if end < task.start and not task.mode.pausable:
                fits = max(begin, end - (task.end - task.start))
                (down if self.downtime.within(end, end + 1) else closed).append((fits, end))
                end = fits
            if begin < end and task.mode.draws and (lack := self._timelines.lack_before(task, end)):
                self._lacks[lack[0].subject][begin, end] = lack[0]
                since = max(begin, lack[1])
            else:
                unexplained.append((begin, end))
            free.append((begin, since))
        self.closed, self.down = Spans(closed), Spans(down)
        # In this time, a task that was ready could have had its turn.
        self.free = Spans(free)
        self._lacking = {name: (Spans(rows), list(rows)) for name, rows in self._lacks.items()}
        self._unexplained = Spans(unexplained)
        self._occupied = Spans(chain(self.running, self.blocked, *self._lacks.values()))

    def _running(self, task: Task) -> list[Span]:
        pauses = task.mode.pausable and self.open.within(task.start, task.end) < task.end - task.start
        if pauses:
            return self._timelines.work_time.running(task)
        # A breakdown stops a task that has started, though it may not pause.
        return list(self.downtime.cut_from([(task.start, task.end)])) if task.history else [(task.start, task.end)]

    def _downtime(self) -> Iterator[Span]:
        """Each stop that is not weekly, from the first working time that it costs to the last."""
        if self.machine and (calendar := self.machine.calendar).down.once:
            unbroken = replace(self.machine, calendar=replace(calendar, down=Times(calendar.down.weekly)))
            for stop in calendar.down.once:
                if lost := self._timelines.work_time.spans(unbroken, *stop):
                    yield lost[0][0], lost[-1][1]

    def tasks_between(self, begin: int, end: int) -> list[Task]:
        """The last few tasks that run between two moments, the latest first."""
        last = bisect_left(self._task_starts, end)
        return [task for task in self._tasks[max(0, last - MOST_RIVALS) : last][::-1] if task.end > begin]

    def stops(self, begin: int, end: int) -> Iterator[Cause]:
        for kind, spans in ((Kind.CLOSED, self.closed), (Kind.DOWN, self.down)):
            if time := spans.within(begin, end):
                yield Cause(kind, self.name, time, spans.last_until(end))

    def waits(self, begin: int, end: int) -> tuple[list[Cause], int]:
        """What keeps a task that is ready at one moment from starting until the other, and the time left over."""
        causes = [*self._holds(begin, end), *self._utilities(begin, end)]
        changeovers, stops = list(self._changeovers(begin, end)), list(self.stops(begin, end))
        freed = max(begin, self.running.last_until(end))
        left_over = self._unexplained.within(freed, end)
        if freed > begin:
            time = end - begin - left_over - sum(cause.time for cause in (*causes, *changeovers, *stops))
            causes.append(self._queue(begin, freed, time))
        if causes and stops and stops[0].kind is Kind.CLOSED:
            first, last = self._occupied.first_from(begin), self._occupied.last_until(end)
            nights = self.closed.within(first, last)
            if nights and self._occupied.within(first, last) >= BUSY_SHARE * (last - first):
                causes.sort(key=lambda cause: -cause.time)
                causes[0] = causes[0]._replace(time=causes[0].time + nights)
                opens = stops[0].moment if stops[0].moment > last else self.closed.last_until(first)
                stops[0] = Cause(Kind.CLOSED, self.name, stops[0].time - nights, opens)
        return [*causes, *changeovers, *stops], left_over

    def _queue(self, begin: int, end: int, time: int) -> Cause:
        rivals = self.tasks_between(begin, end)
        kind = Kind.OVEN_QUEUE if self.machine and self.machine.oven_capacity else Kind.QUEUE
        if rivals and rivals[0].pin:
            kind, rivals = Kind.PIN_AHEAD, [task for task in rivals if task.pin]
        return Cause(kind, self.name, time, end, rivals=rivals)

    def _changeovers(self, begin: int, end: int) -> Iterator[Cause]:
        if self.machine and (time := self.changing.within(begin, end)):
            turn = self.turns[min(len(self.turns) - 1, bisect_left(self._starts, self.changing.last_until(end)))]
            old = turn.before[0].mode.family if turn.before else self.machine.initial_family
            new = turn.task.mode.family
            if old and new and not self.changing.within(begin, turn.free_since):
                yield Cause(Kind.CHANGEOVER, self.name, time, families=(old, new))
            else:
                yield Cause(Kind.CHANGEOVERS, self.name, time)

    def _holds(self, begin: int, end: int) -> Iterator[Cause]:
        if time := self.blocked.within(begin, end):
            turn = self.turns[max(0, bisect_left(self._starts, self.blocked.last_until(end)) - 1)]
            holder = max(turn.tasks, key=lambda task: task.leaves)
            product = limited_output(self._timelines.plant.storage, holder)
            yield Cause(Kind.BLOCKED, self.name, time, product=product or holder.step.recipe)

    def _utilities(self, begin: int, end: int) -> Iterator[Cause]:
        for name, (spans, listed) in self._lacking.items():
            if time := spans.within(begin, end):
                yield self._lacks[name][listed[bisect_right(listed, (end, 0)) - 1]]._replace(time=time)


def limited_output(storage: Mapping[Product, Storage], task: Task) -> str:
    """What the task makes that cannot be stored freely, if anything."""
    return next((str(product) for product in task.step.makes if product in storage), "")
