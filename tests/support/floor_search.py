"""The best plan of a tiny plant floor, by trying every choice and every sequence. It shares no code with xlplan.

Each choice adds lags between moments. The earliest moments that keep all the lags are the best for those choices,
since every figure grows with them.
"""

from dataclasses import dataclass, field
from itertools import permutations, product
from typing import NamedTuple

NEVER, ANY = "never", "any"
# No tiny plan lasts this long.
END = 1000
RANKS = {
    "makespan": ("makespan", "lateness", "cost"),
    "lateness": ("lateness", "cost", "makespan"),
    "changeover": ("lateness", "changeover", "cost", "makespan"),
}


@dataclass
class Step:
    """`times` is by machine. `storage` is blank, `until empty`, or the group of the plant's vessels."""

    times: dict
    family: str
    colour: str | None = None
    crew: int = 0
    tool: str | None = None
    storage: str | None = None
    min_wait: int | None = None
    max_wait: int | None = None
    overlap: int | None = None
    keeps_lot: bool = False


class Job(NamedTuple):
    """An order for one lot. Jobs with the same recipe have the same steps."""

    recipe: str
    steps: list
    due: int
    release: int


class Change(NamedTuple):
    time: int | str = 0
    crew: int = 0
    cost: int = 0


class Cleaning(NamedTuple):
    time: int
    lots: int | None
    running: int | None
    crew: int = 0


class Tool(NamedTuple):
    count: int
    mount: int
    dismount: int


@dataclass
class Floor:
    """`changes` is by attribute, From and To. A `shift` is the begin, the end and the size of a crew that differs."""

    goal: str
    jobs: list
    initial: dict = field(default_factory=dict)
    changes: dict = field(default_factory=dict)
    vessels: tuple = ()
    feeds: dict = field(default_factory=dict)
    cleanings: dict = field(default_factory=dict)
    tools: dict = field(default_factory=dict)
    crew: int = 1
    shift: tuple | None = None

    def change(self, before, after):
        """Adds up the attributes' rows. Both arguments are a family and a colour."""
        rows = []
        for attribute, old, new in zip(("Family", "Colour"), before, after, strict=True):
            pairs = [(old, new), (old, ANY), (ANY, new), (ANY, ANY)] if old and new and old != new else []
            rows += [self.changes[attribute, *pair] for pair in pairs if (attribute, *pair) in self.changes][:1]
        if any(row.time == NEVER for row in rows):
            return None
        times, crews, costs = zip(Change(), *rows, strict=True)
        return Change(sum(times), max(crews), sum(costs))


class Task(NamedTuple):
    """A moment is a variable and an offset. A task's start is the variable of its own number, and 0 is the origin."""

    number: int
    step: Step
    machine: str
    vessel: str | None
    is_last: bool

    @property
    def length(self):
        return self.step.times[self.machine]

    @property
    def start(self):
        return self.number, 0

    @property
    def end(self):
        return self.number, self.length


def later(moment, time):
    return moment[0], moment[1] + time


class Partial(NamedTuple):
    """Each of the `lags` is two moments in their order. Each of the `uses` is a resource, two moments and an amount."""

    lags: tuple = ()
    uses: tuple = ()
    changeover: int = 0
    cost: int = 0

    def plus(self, lags=(), uses=(), changeover=0, cost=0):
        return Partial((*self.lags, *lags), (*self.uses, *uses), self.changeover + changeover, self.cost + cost)


class State(NamedTuple):
    """A machine after a turn. It is `free` once all those moments have passed, and has had its tool `since` one."""

    free: tuple
    kind: tuple
    lots: int = 0
    running: int = 0
    tool: str | None = None
    since: tuple | None = None


def best(floor):
    """The goal's figures for the best plan with nothing short and no surplus, or None if there is none."""
    return _Search(floor).run()


def _earliest(lags):
    times = {0: 0}
    for _ in range(len(lags) + 1):
        moved = False
        for (first, offset), (second, its_offset) in lags:
            if (least := times.setdefault(first, 0) + offset - its_offset) > times.setdefault(second, 0):
                times[second], moved = least, True
        if times[0]:
            return None
        if not moved:
            return times
    return None


class _Search:
    def __init__(self, floor):
        self.floor, self.best, self.tasks = floor, None, []
        begin, end, size = floor.shift or (0, 0, floor.crew)
        peak = max(size, floor.crew)
        self.capacities = {"Crew": peak} | {name: tool.count for name, tool in floor.tools.items()}
        spans = (0, begin, floor.crew), (begin, end, size), (end, END, floor.crew)
        self.absences = [("Crew", (0, since), (0, until), peak - there) for since, until, there in spans]

    def run(self):
        steps = [(step, step is job.steps[-1]) for job in self.floor.jobs for step in job.steps]
        choices = [
            [
                Task(number, step, machine, vessel, is_last)
                for machine in step.times
                for vessel in (self.floor.vessels if step.storage == "Tanks" else [None])
            ]
            for number, (step, is_last) in enumerate(steps, 1)
        ]
        for self.tasks in product(*choices):
            if all(self._is_piped(task, self.tasks[task.number]) for task in self.tasks if not task.is_last):
                names = sorted({name for task in self.tasks for name in (task.machine, task.vessel) if name})
                working = [("Crew", task.start, task.end, task.step.crew) for task in self.tasks]
                self._next_machine(Partial().plus(self._flows(), [*self.absences, *working]), names)
        return self.best

    def _is_piped(self, task, taker):
        outlet = task.vessel or task.machine
        return outlet not in self.floor.feeds or taker.machine in self.floor.feeds[outlet]

    def _flows(self):
        releases = [job.release for job in self.floor.jobs for _ in job.steps]
        for task, release in zip(self.tasks, releases, strict=True):
            yield (0, release), task.start
            if task.is_last:
                continue
            step, taker = task.step, self.tasks[task.number]
            if step.overlap is None:
                yield later(task.end, step.min_wait or 0), taker.start
            else:
                yield later(task.start, step.overlap), taker.start
                yield later(task.end, step.overlap), taker.end
            if step.max_wait is not None:
                yield taker.start, later(task.end, step.max_wait)

    def _promising(self, partial):
        """Returns the earliest times and their figures, unless no plan that goes on from here can be the best."""
        if (times := _earliest(partial.lags)) is None:
            return None
        lasts = [task for task in self.tasks if task.is_last]
        dones = [times[task.number] + task.length + (task.step.min_wait or 0) for task in lasts]
        figures = {
            "makespan": max(times[task.number] + task.length for task in self.tasks),
            "lateness": sum(max(0, done - job.due) for done, job in zip(dones, self.floor.jobs, strict=True)),
            "changeover": partial.changeover,
            "cost": partial.cost,
        }
        ranked = tuple(figures[name] for name in RANKS[self.floor.goal])
        is_better = self.best is None or ranked < self.best
        return (times, ranked) if is_better and figures["makespan"] < END else None

    def _next_machine(self, partial, names):
        if not names:
            return self._share(partial)
        waiting = {task.number for task in self.tasks if names[0] in (task.machine, task.vessel)}
        return self._next_turn(partial, names, waiting, State(((0, 0),), (self.floor.initial.get(names[0]), None)))

    def _next_turn(self, partial, names, waiting, state):
        if not self._promising(partial):
            return
        if not waiting:
            self._next_machine(
                partial.plus(uses=[(state.tool, state.since, (0, END), 1)] * bool(state.tool)), names[1:]
            )
        for number, is_early in product(sorted(waiting), (False, True)):
            for extended, after in self._turns(partial, names[0], self.tasks[number - 1], state, is_early=is_early):
                self._next_turn(extended, names, waiting - {number}, after)

    def _cleaned(self, name, state, change, length, *, is_early):
        """Gives the change with any cleaning, and the lots and the running so far. None if there is no such choice."""
        rule, lots, running = self.floor.cleanings.get(name), state.lots + 1, state.running + length
        if rule is None:
            return None if is_early else (change, 0, 0)
        is_due = lots > (rule.lots or END) or running > (rule.running or END)
        if length > (rule.running or END) or (is_early and (is_due or not state.lots or change.time >= rule.time)):
            return None
        if is_due or is_early:
            change = Change(max(change.time, rule.time), max(change.crew, rule.crew), change.cost)
        return (change, 1, length) if change.time >= rule.time else (change, lots, running)

    def _turns(self, partial, name, task, state, *, is_early):
        """Yields the ways in which the task can be the next on this machine or vessel."""
        kind, tools = (task.step.family, task.step.colour), self.floor.tools
        change = self.floor.change(state.kind, kind)
        if not (cleaned := change and self._cleaned(name, state, change, task.length, is_early=is_early)):
            return
        change, lots, running = cleaned
        begins, length, uses = ((name, task.number, "changeover"), 0), change.time, []
        tool, since = (task.step.tool if name == task.machine else None) or state.tool, state.since
        if tool != state.tool:
            if state.tool:
                length += tools[state.tool].dismount
                uses.append((state.tool, since, later(begins, tools[state.tool].dismount), 1))
            since, length = later(begins, length), length + tools[tool].mount
        uses.append(("Crew", begins, later(begins, length), change.crew))
        lags = [*((moment, begins) for moment in state.free), (later(begins, length), task.start)]
        partial = partial.plus(lags, uses, length, change.cost)
        is_held = name == task.vessel or task.step.storage == "until empty"
        free = (task.end, self.tasks[task.number].end) if is_held else (task.end,)
        yield partial, State(free, kind, lots, running, tool, since)
        if tool and any(other.step.tool == tool and other.machine != name for other in self.tasks):
            comes_off, time = ((name, task.number, "dismount"), 0), tools[tool].dismount
            off = later(comes_off, time)
            moved = partial.plus([(moment, comes_off) for moment in free], [(tool, since, off, 1)], time)
            yield moved, State((off,), kind, lots, running)

    def _share(self, partial):
        """If more of a crew or a tool is in use at some moment than there is, some two of those uses must part."""
        if not (found := self._promising(partial)):
            return
        times, figures = found
        spans = [(use, *(times[variable] + offset for variable, offset in use[1:3])) for use in partial.uses if use[3]]
        for (resource, *_), moment, _ in sorted(spans, key=lambda span: span[1]):
            rivals = [use for use, begin, end in spans if use[0] == resource and begin <= moment < end]
            if sum(use[3] for use in rivals) > self.capacities[resource]:
                for first, second in permutations(rivals, 2):
                    self._share(partial.plus([(first[2], second[1])]))
                return
        self.best = figures
