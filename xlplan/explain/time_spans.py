"""Sets of time that can be measured between any two moments without a walk."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate

from xlplan.model.clock import Span


class Spans:
    """The spans may come in any order. Those that touch or overlap are joined."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._begins: list[int] = []
        self._ends: list[int] = []
        for begin, end in sorted(spans):
            if self._ends and begin <= self._ends[-1]:
                self._ends[-1] = max(self._ends[-1], end)
            elif begin < end:
                self._begins.append(begin)
                self._ends.append(end)
        self._totals = [0, *accumulate(end - begin for begin, end in self)]

    def __iter__(self) -> Iterator[Span]:
        return zip(self._begins, self._ends, strict=True)

    def within(self, begin: int, end: int) -> int:
        first, last = bisect_right(self._ends, begin), bisect_left(self._begins, end)
        if first >= last or begin >= end:
            return 0
        before, after = begin - self._begins[first], self._ends[last - 1] - end
        return self._totals[last] - self._totals[first] - before * (before > 0) - after * (after > 0)

    def first_from(self, moment: int) -> int:
        """The first moment of the spans that is not before this one. There must be one."""
        return max(moment, self._begins[bisect_right(self._ends, moment)])

    def last_until(self, moment: int) -> int:
        """The last moment of the spans that is not after this one, or else 0."""
        at = bisect_left(self._begins, moment)
        return min(moment, self._ends[at - 1]) if at else 0

    def cut_from(self, spans: Iterable[Span]) -> Iterator[Span]:
        """What is left of those spans without these."""
        for begin, end in spans:
            for at in range(bisect_right(self._ends, begin), bisect_left(self._begins, end)):
                if begin < self._begins[at]:
                    yield begin, self._begins[at]
                begin = self._ends[at]
            if begin < end:
                yield begin, end
