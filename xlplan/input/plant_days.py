"""Works out on which days the plant works, for a Lead time in working days."""

from collections.abc import Collection

from xlplan.input.sheets.holidays import spans_between
from xlplan.model.clock import DAY, FOREVER, Calendar, Times
from xlplan.model.working_days import WorkingDays
from xlplan.timeline.working_time import without

# Dated rows beyond this many days are not looked at.
MOST_DAYS = 3660


def working_days(calendars: Collection[Calendar], midnight: int) -> WorkingDays:
    """A day is worked if a shift starts on it, on any of these calendars, and stops leave some of that shift."""
    dated = (edge for each in calendars for span in (*each.work.once, *each.down.once) for edge in span)
    count = min(MOST_DAYS, max((edge - midnight for edge in dated if edge < FOREVER), default=0) // DAY + 1)
    usual = (Calendar(_lasting(each.work), Times(each.down.weekly)) for each in calendars)
    # Where the calendar says nothing of later weeks, every day of them counts.
    weekly = frozenset(day for each in usual for day in _days_worked(each, midnight + 7 * DAY, 7)) or frozenset(
        range(7)
    )
    worked = {day for each in calendars for day in _days_worked(each, midnight, count)}
    return WorkingDays(
        midnight, weekly, frozenset(day for day in range(count) if (day in worked) != (day % 7 in weekly))
    )


def _lasting(work: Times) -> Times:
    return Times(work.weekly, tuple(span for span in work.once if span[1] == FOREVER))


def _days_worked(calendar: Calendar, midnight: int, count: int) -> set[int]:
    end, days = midnight + count * DAY, set[int]()
    for shift in spans_between(calendar.work, midnight, end):
        opens, closes = shift[0], min(shift[1], end + DAY)
        left = without([(opens, closes)], spans_between(calendar.down, opens, closes))
        if shift[1] - opens > DAY:
            # Work that goes on for days has no shifts, so each day that has some of it counts.
            days.update(
                day for first, last in left for day in range((first - midnight) // DAY, -((midnight - last) // DAY))
            )
        elif left:
            days.add((opens - midnight) // DAY)
    return {day for day in days if 0 <= day < count}
