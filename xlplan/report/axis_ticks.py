"""Picks round lengths and moments for a time axis."""

from datetime import datetime, time, timedelta

from xlplan.model.clock import DAY, HOUR, MINUTE, SECOND, WEEK, Clock

ROUND_LENGTHS = (
    *(count * SECOND for count in (1, 5, 15, 30)),
    *(count * MINUTE for count in (1, 2, 5, 10, 15, 30)),
    *(count * HOUR for count in (1, 2, 4, 6, 8, 12)),
    *(count * DAY for count in (1, 2)),
    *(count * WEEK for count in (1, 2, 4, 13, 52, 520)),
)


def round_length(at_least: float) -> int:
    return next((length for length in ROUND_LENGTHS if length >= at_least), ROUND_LENGTHS[-1])


def round_moments(clock: Clock, length: int, begin: int, end: int) -> range:
    """Steps by `length` from `begin` to `end`, counting from a Monday's midnight, or from a start that has no date."""
    into_week = 0
    if clock.start:
        monday = datetime.combine(clock.start - timedelta(days=clock.start.weekday()), time())
        into_week = (clock.start - monday) // timedelta(milliseconds=1)
    return range(begin + -(begin + into_week) % length, end + 1, length)
