"""Warns of work rows on Calendar that do not do what they seem to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from xlplan.i18n.text import listing
from xlplan.input.reader import Row
from xlplan.input.sheets.machines import Reach
from xlplan.model.clock import DAY, DAY_NAMES, WEEK, Span, Times

# A dated row that is longer than this counts as so many days.
_MOST_DAYS = 366


class Shift(NamedTuple):
    row: Row
    times: Times

    @property
    def number(self) -> int:
        return self.row.origin.row


# The work rows that name each machine, by how they name it.
Shifts = Mapping[str, Mapping[Reach, Sequence[Shift]]]


def warn_of_idle_shifts(shifts: Shifts) -> None:
    """Whoever adds a short Friday under Mon-Fri means it to shorten that day, but work rows add up."""
    weekly = {
        shift.number: shift.row
        for by_reach in shifts.values()
        for its in by_reach.values()
        for shift in its
        if shift.times.weekly
    }
    followed = (by_reach[max(by_reach)] for by_reach in shifts.values() if by_reach)
    weeks = {tuple(shift.number for shift in its): its for its in followed}
    in_force, needed = set[int]().union(*weeks), set[int]().union(*map(_needed, weeks.values()))
    for number, row in weekly.items():
        if number not in in_force:
            message = "This work row adds nothing, as every machine that it is for has more specific work rows."
            row.reader.warn(row.place("Kind"), message, "Delete it, or repeat it with each Machine that works then.")
        elif number not in needed:
            row.reader.warn(
                row.place("Kind"),
                "This work row adds nothing, as other work rows already cover its hours.",
                "To shorten a day, take it out of their Days, or add a down row for the hours off.",
            )


def _needed(shifts: Sequence[Shift]) -> set[int]:
    """The numbers of the rows that are left when each that the rest cover is taken out, the shortest first."""
    spans: dict[int, list[Span]] = defaultdict(list)
    for shift in shifts:
        spans[shift.number] += _within_the_week(shift.times.weekly)
    edges = sorted({edge for its in spans.values() for span in its for edge in span})
    places, changes = {edge: at for at, edge in enumerate(edges)}, [0] * len(edges)
    for begin, end in (span for its in spans.values() for span in its):
        changes[places[begin]] += 1
        changes[places[end]] -= 1
    covering, needed = list(accumulate(changes)), set()
    for number in sorted(spans, key=lambda number: (sum(end - begin for begin, end in spans[number]), -number)):
        parts = [slice(places[begin], places[end]) for begin, end in spans[number]]
        if any(1 in covering[part] for part in parts):
            needed.add(number)
            continue
        for part in parts:
            covering[part] = [count - 1 for count in covering[part]]
    return needed


def _within_the_week(spans: Sequence[Span]) -> Iterator[Span]:
    for begin, end in spans:
        yield begin, min(end, WEEK)
        if end > WEEK:
            yield 0, end - WEEK


def warn_of_lost_days(shifts: Shifts, into_week: int) -> None:
    """Whoever adds a Saturday for one machine seldom means it to stand still on the other days.

    `into_week` is how long after Monday's midnight the plan starts.
    """
    losses: dict[tuple[int, int, tuple[str, ...]], tuple[Row, list[str]]] = {}
    for machine, by_reach in shifts.items():
        if len(by_reach) > 1:
            own, wider = (by_reach[reach] for reach in sorted(by_reach, reverse=True)[:2])
            if loss := _loss(own, wider, into_week):
                losses.setdefault((own[0].number, *loss), (own[0].row, []))[1].append(machine)
    for (_, number, days), (row, machines) in losses.items():
        lost = f"there is no shift on {listing(days, most=7)}" if days else "some days of that row are not worked"
        row.reader.warn(
            row.place("Kind"),
            f"This work row replaces row {number} for {listing(machines)}, so {lost}.",
            "To add to those days, repeat that row with this Machine, or make this one overtime.",
        )


def _loss(own: Sequence[Shift], wider: Sequence[Shift], into_week: int) -> tuple[int, tuple[str, ...]] | None:
    """The first replaced row that loses a day, and the weekdays that are lost. Tue-Sat for Mon-Fri is no loss."""

    def weekdays(shifts: Sequence[Shift]) -> set[int]:
        return {(begin + into_week) % WEEK // DAY for shift in shifts for begin, _ in shift.times.weekly}

    def dates(shifts: Sequence[Shift]) -> set[int]:
        spans = (span for shift in shifts for span in shift.times.once)
        firsts = (((begin + into_week) // DAY, min(-((begin - end) // DAY), _MOST_DAYS)) for begin, end in spans)
        return {first + later for first, count in firsts for later in range(count)}

    if all(shift.times == Times() for shift in own):
        return None
    kept, days = weekdays(own), weekdays if weekdays(wider) else dates
    if days is dates:
        kept = dates(own) | {day for day in dates(wider) if day % 7 in kept}
    lost = days(wider) - kept
    if not lost or (len(kept) >= len(days(wider)) and kept & days(wider)):
        return None
    first = next(shift for shift in wider if days([shift]) & lost)
    return first.number, tuple(DAY_NAMES[day] for day in sorted(lost) if days is weekdays)
