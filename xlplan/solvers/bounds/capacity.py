"""How much working time, or how much of a utility, has been available by each tick."""

import heapq
import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence

from xlplan.model.clock import Span
from xlplan.solvers.problem.time_grid import NEVER

NOISE = 1e-6


class Capacity:
    """`rates` gives each tick at which the rate changes, and the new rate. It is read only as far as it is needed."""

    def __init__(self, rates: Iterator[tuple[int, float]]) -> None:
        self._coming = rates
        self._ticks, self._rates, self._totals = [0], [0.0], [0.0]

    def _extend(self) -> bool:
        if (change := next(self._coming, None)) is None:
            return False
        self._totals.append(self._totals[-1] + self._rates[-1] * (change[0] - self._ticks[-1]))
        self._ticks.append(change[0])
        self._rates.append(change[1])
        return True

    def reached(self, start: int, amount: float) -> int:
        """Returns the first tick by which this amount has been available since the start, or NEVER."""
        if amount <= NOISE:
            return start
        while self._ticks[-1] <= start and self._extend():
            pass
        at = bisect_right(self._ticks, start) - 1
        total = self._totals[at] + self._rates[at] * (start - self._ticks[at]) + amount
        total -= NOISE + 1e-12 * total
        while self._totals[-1] < total and self._extend():
            pass
        at = max(0, bisect_left(self._totals, total) - 1)
        if not self._rates[at]:
            return NEVER
        return max(start, self._ticks[at] + math.ceil((total - self._totals[at]) / self._rates[at]))


def open_machines(calendars: Iterable[tuple[Sequence[Span], int]]) -> Iterator[tuple[int, float]]:
    """How many machines work from each tick, given each calendar's windows and how many machines follow it."""

    def edges(windows: Sequence[Span], count: int) -> Iterator[tuple[int, int]]:
        for begin, end in windows:
            yield begin, count
            yield end, -count

    working = 0
    for tick, change in heapq.merge(*(edges(*row) for row in calendars), key=lambda edge: edge[0]):
        working += change
        yield tick, working


def while_open(
    supplies: Iterable[tuple[int, float]], machines: Iterable[tuple[int, float]]
) -> Iterator[tuple[int, float]]:
    """A utility's supply from each tick, counted only while some machine works."""
    now = [0.0, 0.0]
    changes = (((tick, 0, rate) for tick, rate in supplies), ((tick, 1, rate) for tick, rate in machines))
    for tick, which, rate in heapq.merge(*changes, key=lambda change: change[0]):
        now[which] = rate
        yield tick, now[0] if now[1] else 0.0
