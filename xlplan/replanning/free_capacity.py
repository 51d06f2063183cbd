"""What is left of the machines and the utilities, once some tasks may not move."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from xlplan.model.clock import FOREVER, Times
from xlplan.model.plan import Task
from xlplan.model.plant import Booking, Machine, Mode, Plant, Step, Utility
from xlplan.timeline.levels import utility_loads
from xlplan.timeline.machine_use import WorkTime
from xlplan.timeline.turns import Turn
from xlplan.timeline.working_time import Calendars, rounded_up, total

# This family stands for the state that a machine is in at Now. No cell can hold its name.
FAMILY_AT_NOW = "\0"


class FreeCapacity:
    """`plant` has new machines, and so new steps and modes: `steps` and `modes` lead to them.

    `upcoming` are the former plan's other tasks. A machine may have begun to change over for its next one.
    """

    def __init__(self, whole: Plant, fixed: Sequence[Task], upcoming: Sequence[Task]) -> None:
        self._whole, self._work_time = whole, WorkTime(whole, fixed)
        self._calendars = Calendars(whole, max([whole.now, *(task.start for task in (*fixed, *upcoming))]))
        coming = sorted([*upcoming, *(task for task in fixed if not task.history)], key=lambda task: -task.start)
        self._next = {task.mode.machine: task for task in coming}
        self.machines = {machine: self._from_now(machine) for machine in whole.machines}
        self.modes: dict[Mode, Mode] = {
            mode: replace(mode, machine=self.machines[mode.machine]) if mode.machine else mode
            for step in whole.steps
            for mode in step.modes
        }
        self.steps = {step: replace(step, modes=tuple(self.modes[mode] for mode in step.modes)) for step in whole.steps}
        self.original_steps = {new: old for old, new in self.steps.items()}
        self.original_modes = {new: old for old, new in self.modes.items()}
        machines, steps = tuple(self.machines.values()), tuple(self.steps.values())
        utilities = tuple(self._what_is_left(utility, fixed) for utility in whole.utilities)
        self.plant = replace(whole, machines=machines, steps=steps, utilities=utilities)

    def _started(self, machine: Machine) -> list[Turn]:
        return [turn for turn in self._work_time.turns.get(machine, ()) if turn.task.history]

    def _free_from(self, machine: Machine) -> int:
        return max([self._whole.now, *(turn.leaves for turn in self._started(machine))])

    def _from_now(self, machine: Machine) -> Machine:
        free, last = self._free_from(machine), next(reversed(self._started(machine)), None)
        if not free and not last:
            return machine
        down = Times(machine.calendar.down.weekly, (*machine.calendar.down.once, (0, free)))
        families = {task.mode.family_key for task in last.tasks} if last else {machine.initial_family}
        times: dict[str, float] = {}
        for (before, after), time in machine.changeovers.items():
            if before in families:
                times[after] = max(time, times.get(after, 0.0))
        if (task := self._next.get(machine)) and (family := task.mode.family_key) and times.get(family):
            needed = rounded_up(times[family], self._whole.clock.resolution)
            done = total(self._calendars.spans(machine, last.leaves if last else 0, free))
            since = rounded_up(free, self._whole.clock.resolution)
            times[family] = max(needed - done, min(needed, total(self._calendars.spans(machine, since, task.start))))
        return replace(
            machine,
            calendar=replace(machine.calendar, down=down),
            initial_family=FAMILY_AT_NOW if times else None,
            changeovers={**machine.changeovers, **{(FAMILY_AT_NOW, after): time for after, time in times.items()}},
        )

    def _what_is_left(self, utility: Utility, fixed: Sequence[Task]) -> Utility:
        running = [task for task in fixed if task.end > self._whole.now]
        loads = pairwise(utility_loads(utility, running, self._work_time))
        spans = (((load.moment, after.moment), max(0.0, load.supply - load.use)) for load, after in loads if load.use)
        return replace(utility, spans=(*utility.spans, *spans))

    def original_task(self, task: Task) -> Task:
        """Puts a task of `plant` into the whole plant. Its load's number is negated, to be unlike any that is there."""
        step, mode = self.original_steps[task.step], self.original_modes[task.mode]
        return replace(task, step=step, mode=mode, load=task.load and -task.load)

    def bookings(self, stand_ins: Mapping[Task, Step]) -> Iterator[Booking]:
        """Books the fixed tasks that are yet to start, and each started one whose lot still blocks its machine."""
        storage = self._whole.storage
        for machine, turns in self._work_time.turns.items():
            last = next(reversed(self._started(machine)), None)
            last_load = last.tasks if last else ()
            waiting = (product for task in last_load if task in stand_ins for product in stand_ins[task].makes)
            is_blocked = any(product in storage and storage[product].blocks for product in waiting)
            booked = [turn for turn in turns if not turn.task.history or (turn is last and is_blocked)]
            for turn, after in zip(booked, [*booked[1:], None], strict=False) if machine in self.machines else ():
                frees_by = self._last_moment(machine, turn, after) if after else FOREVER
                end = max(turn.leaves, self._free_from(machine))
                for task in turn.tasks:
                    step = stand_ins.get(task)
                    yield Booking(self.machines[machine], task.start, end, task.mode.family_key, step, frees_by)

    def _last_moment(self, machine: Machine, turn: Turn, after: Turn) -> int:
        """The last moment at which a turn can leave the machine, and still have it clean for the turn after."""
        moment, needed = after.task.start, after.changeover
        for begin, end in reversed(self._work_time.spans(machine, turn.leaves, moment, overtime=True)):
            if needed > 0:
                moment, needed = max(begin, end - needed), needed - (end - begin)
        return moment
