"""The storage rules of a flow shop, and the timetable that follows from an order of jobs."""

from collections.abc import Sequence
from itertools import accumulate

RULES = ("unlimited", "none", "zero-wait")
UNLIMITED, NO_STORAGE, ZERO_WAIT = range(3)


def starts(jobs: Sequence[Sequence[float]], rule: int) -> list[list[float]]:
    """The earliest start of each job on each machine, with the jobs in this order."""
    free, timetable = [0.0] * len(jobs[0]), []
    for times in jobs:
        moment, begins = 0.0, []
        if rule == ZERO_WAIT:
            moment = max(freed - elapsed for freed, elapsed in zip(free, accumulate(times, initial=0.0), strict=False))
        for freed, time in zip(free, times, strict=True):
            begins.append(max(moment, freed))
            moment = begins[-1] + time
        ends = [begin + time for begin, time in zip(begins, times, strict=True)]
        free = [*begins[1:], ends[-1]] if rule == NO_STORAGE else ends
        timetable.append(begins)
    return timetable
