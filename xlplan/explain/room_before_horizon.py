"""Which step has no room for one more lot before the Horizon, and what takes its time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise

from xlplan.explain.causes import Cause, Kind
from xlplan.explain.machine_states import Timeline, Timelines, draws_of, lacks
from xlplan.explain.spare_materials import NOISE, shortest_time, smallest_lot
from xlplan.explain.supplies import Supplies
from xlplan.explain.time_spans import Spans
from xlplan.model.clock import FOREVER
from xlplan.model.plant import Machine, Mode, Order, Step

# A step is not called full if it could still run for this share of its working time.
ROOMY = 1 / 2
# A second use of the time is named if it is this large beside the first.
WORTH_NAMING = 1 / 4


class Room:
    def __init__(self, timelines: Timelines, supplies: Supplies) -> None:
        self._timelines, self._supplies = timelines, supplies
        self._usable: dict[tuple[Machine | None, float, tuple[tuple[str, float], ...]], Spans] = {}
        self._lacking: dict[tuple[str, float], Spans] = {}
        self._starved: dict[tuple[Machine | None, str, float], Spans] = {}
        self._roomiest: dict[tuple[Step, int, int], tuple[float, Mode]] = {}

    def causes(self, order: Order, windows: Iterable[tuple[Step, int, int]]) -> list[Cause]:
        """Each window is a step, and the moments between which it would have to run."""
        window = min(windows, key=lambda window: self._best_way(window)[0], default=None)
        if window is None or self._best_way(window)[0] > ROOMY:
            return []
        (step, begin, end), mode = window, self._best_way(window)[1]
        uses = list(self._utilities(mode, begin, end))
        if mode.machine:
            uses += self._uses(order, mode, self._timelines.of_machine(mode.machine), begin, end)
        uses = sorted((use for use in uses if use.time), key=lambda use: -use.time)
        named = (use for use in uses if use.time >= WORTH_NAMING * uses[0].time)
        return [use._replace(product=step.recipe, moment=end) for use in named]

    def _best_way(self, window: tuple[Step, int, int]) -> tuple[float, Mode]:
        if window not in self._roomiest:
            step, begin, end = window
            shares = ((self._free_share(mode, begin, end), mode) for mode in step.modes)
            self._roomiest[window] = max(shares, key=lambda pair: pair[0])
        return self._roomiest[window]

    def _free_share(self, mode: Mode, begin: int, end: int) -> float:
        """Of the working time, what is left after one more lot. It is negative if that does not fit."""
        length, draws = shortest_time(mode), tuple(draws_of(mode, max(NOISE, smallest_lot(mode))))
        if not mode.machine and not draws:
            return 1.0
        key = mode.machine, 0.0 if mode.pausable else length, draws
        if key not in self._usable:
            spans = self._idle(mode)
            for draw in draws:
                spans = self._without(*draw).cut_from(spans)
            self._usable[key] = Spans(span for span in spans if span[1] - span[0] >= key[1])
        working = self._timelines.of_machine(mode.machine).open.within(begin, end) if mode.machine else end - begin
        left = self._usable[key].within(begin, end) - length - self._changeover_into(mode)
        # A machine that would be too slow even if it were empty says least about the step.
        return left / max(working, length, 1) if end - begin >= length else -2.0

    def _changeover_into(self, mode: Mode) -> int:
        """The least that one more lot would need, after any family that its machine has in this plan."""
        if not (machine := mode.machine):
            return 0
        families = self._timelines.of_machine(machine).families | {machine.initial_family}
        return round(min(machine.changeovers.get((old or "", mode.family or ""), 0.0) for old in families))

    def _idle(self, mode: Mode) -> Iterable[tuple[int, int]]:
        return self._timelines.of_machine(mode.machine).idle if mode.machine else [(0, FOREVER)]

    def _without(self, utility: str, draw: float) -> Spans:
        if (utility, draw) not in self._lacking:
            moments, loads = self._timelines.loads(utility)
            spans = zip(pairwise([*moments, FOREVER]), loads, strict=True)
            self._lacking[utility, draw] = Spans(span for span, load in spans if lacks(load, draw))
        return self._lacking[utility, draw]

    def _utilities(self, mode: Mode, begin: int, end: int) -> Iterator[Cause]:
        """While the machine stands."""
        for name, draw in draws_of(mode, max(NOISE, smallest_lot(mode))):
            if (mode.machine, name, draw) not in self._starved:
                supplied = Spans(self._without(name, draw).cut_from(self._idle(mode)))
                self._starved[mode.machine, name, draw] = Spans(supplied.cut_from(self._idle(mode)))
            yield Cause(Kind.HORIZON_UTILITY, name, self._starved[mode.machine, name, draw].within(begin, end))

    def _uses(self, order: Order, mode: Mode, timeline: Timeline, begin: int, end: int) -> Iterator[Cause]:
        name, running = timeline.name, timeline.running.within(begin, end)
        yield self._work(order, timeline, begin, end)._replace(subject=name, time=running)
        changing = timeline.changing.within(begin, end) + self._changeover_into(mode)
        yield Cause(Kind.HORIZON_CHANGEOVERS, name, changing)
        yield Cause(Kind.HORIZON_BLOCKED, name, blocked := timeline.blocked.within(begin, end))
        yield Cause(Kind.HORIZON_DOWN, name, timeline.down.within(begin, end))
        # Nights are no news where the shifts themselves are full.
        if 2 * (running + changing + blocked) <= timeline.open.within(begin, end) or 6 * running < end - begin:
            yield Cause(Kind.HORIZON_CLOSED, name, timeline.closed.within(begin, end))

    def _work(self, order: Order, timeline: Timeline, begin: int, end: int) -> Cause:
        tasks = timeline.tasks_between(begin, end)
        if not tasks or any(order not in self._supplies.served_by(task) for task in tasks):
            return Cause(Kind.HORIZON_MACHINE, rivals=tasks)
        mode = tasks[0].mode
        if mode.machine and mode.machine.oven_capacity:
            return Cause(Kind.HORIZON_OVEN, quantity=mode.machine.oven_capacity)
        if mode.time and any(task.quantity >= task.mode.max_lot - NOISE for task in tasks):
            return Cause(Kind.HORIZON_MAX_LOT, quantity=mode.max_lot)
        return Cause(Kind.HORIZON_OWN_WORK)
