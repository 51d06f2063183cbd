"""The Calendar and Utilities sheets: what is available, and when."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from heapq import nlargest

from xlplan.input import schema
from xlplan.input.book import Cell
from xlplan.input.cells import values
from xlplan.input.checks.work_rows import Shift, warn_of_idle_shifts, warn_of_lost_days
from xlplan.input.name_matching import Spellings, key
from xlplan.input.reader import Reader, Row
from xlplan.input.sheets.machines import Fleet, Reach
from xlplan.input.word_lookup import proper_names
from xlplan.model.clock import DAY, FOREVER, WEEK, Calendar, Span, Times
from xlplan.model.plant import Utility
from xlplan.model.problems import Origin

_ENDS = ("From", "To")
# 06.00 and 14.30. But 14.25 and 14.50 may as well be decimals, and 0.25 is a share of the day.
_DOTTED_TIME = re.compile(r"(0[0-9])[.,]([0-5][0-9])|([12][0-9]|[1-9])[.,](?!25|50)([0-5][05]|(?<=23.)59)")


def read_calendars(reader: Reader, fleet: Fleet) -> dict[str, Calendar]:
    """Each machine's calendar, by its name."""
    others: dict[tuple[str, str | None], list[Times]] = defaultdict(list)
    work_rows: dict[str, dict[Reach, list[Shift]]] = defaultdict(lambda: defaultdict(list))
    for row in fleet.one_by_one(reader.table(schema.CALENDAR)):
        row.require("From", "To", "Kind")
        reach, machines = fleet.named_by(row)
        times = _weekly(row) if "Days" in row.cells else _once(row)
        kind = row.get("Kind", values.one_of(schema.KINDS))
        for machine in machines:
            if kind == "work":
                work_rows[machine.name][reach].append(Shift(row, times))
            else:
                others[machine.name, kind].append(times)
    warn_of_idle_shifts(work_rows)
    warn_of_lost_days(work_rows, _into_week(reader.clock.start) if reader.clock.start else 0)
    calendars = {}
    for machine in fleet.machines.values():
        shifts = work_rows[machine.name]
        calendars[machine.name] = Calendar(
            _together([times for _, times in shifts[max(shifts)]]) if shifts else Calendar().work,
            _together(others[machine.name, "down"]),
            _together(others[machine.name, "overtime"] if shifts else ()),
        )
    return calendars


def _into_week(start: datetime) -> int:
    return start.weekday() * DAY + (start - datetime.combine(start, time())) // timedelta(milliseconds=1)


def _together(rows: Sequence[Times]) -> Times:
    return Times(
        tuple(span for times in rows for span in times.weekly), tuple(span for times in rows for span in times.once)
    )


def _time_of_day(row: Row, header: str) -> int | None:
    def parse(cell: Cell) -> int:
        unit = row.note(header).time_unit
        # 1 is a whole day to Excel, but one o'clock beside a 17.
        if unit is None and any(_clock_in_figures(row.cells.get(end)) not in (None, "0:00", "1:00") for end in _ENDS):
            is_number = _clock_in_figures(cell) is None and values.plain_number(cell) is not None
            return values.time_of_day(None if is_number else _clock_in_figures(cell) or cell)
        return values.time_of_day(cell, unit)

    return row.get(header, parse)


def _clock_in_figures(cell: Cell) -> str | None:
    """6:00, of 6 or '06.00'."""
    text = str(cell).strip()
    if whole := re.fullmatch(r"([01]?[0-9]|2[0-4])(?:[.,]0)?", text):
        return f"{int(whole[1])}:00"
    dotted = _DOTTED_TIME.fullmatch(text) if isinstance(cell, str) else None
    return f"{int(dotted[1] or dotted[3])}:{dotted[2] or dotted[4]}" if dotted else None


def _weekly(row: Row) -> Times:
    days = row.get("Days", values.weekdays)
    begin, end = _time_of_day(row, "From"), _time_of_day(row, "To")
    start = row.reader.clock.start
    if start is None and "Start" not in row.reader.broken:
        row.error("Days", "Days are given, but Settings has no Start.", "Add a Start row with a date to Settings.")
    if start is None or days is None or begin is None or end is None:
        return Times()
    length = DAY if end == begin else (values.up_to_midnight(end) - begin) % DAY or DAY
    begins = sorted((day * DAY + begin - _into_week(start)) % WEEK for day in days)
    return Times(weekly=tuple((moment, moment + length) for moment in begins))


def _span(row: Row) -> Span | None:
    begin = row.moment("From") if "From" in row.cells else -FOREVER
    end = row.moment("To") if "To" in row.cells else FOREVER
    if begin is None or end is None:
        return None
    if end <= begin:
        row.error("To", "To is not after From.", "Correct one of the two.")
        return None
    return begin, end


def _once(row: Row) -> Times:
    begin = row.cells.get("From")
    if row.reader.clock.start and values.shows_a_clock(begin):
        row.error("From", "From is a time of day, but Days is blank.", "Fill in Days, such as Mon-Fri, or add a date.")
        return Times()
    span = _span(row)
    return Times(once=(span,) if span else ())


def read_utilities(reader: Reader) -> list[tuple[Utility, Origin]]:
    spelt = Spellings()
    first_rows: dict[str, Origin] = {}
    plain_rows: dict[str, Origin] = {}
    plain: dict[str, float] = {}
    spans: dict[str, list[tuple[Span, float, Row]]] = defaultdict(list)
    taken = {key(name) for column in schema.RECIPES.columns for name in proper_names(column.name)} | {"product"}
    for row in reader.table(schema.UTILITIES):
        row.require("Utility", "Capacity")
        name, capacity = row.name("Utility"), row.get("Capacity", values.supply) or 0.0
        if name is None:
            continue
        if key(name) in taken:
            row.error("Utility", f"'{name}' is already a column of Recipes.", "Give the utility another name.")
            continue
        name = spelt(name)
        first_rows.setdefault(name, row.origin)
        if "From" in row.cells or "To" in row.cells:
            if span := _span(row):
                spans[name].append((span, capacity, row))
        elif not row.is_repeat(plain_rows, name, "Utility", f"The capacity of {name}"):
            plain[name] = capacity
    for name, origin in first_rows.items():
        _warn_of_overlaps(name, spans[name])
        if name not in plain:
            reader.warn(
                origin.place("Utility"),
                f"{name} has no row without From and To, so there is none outside its spans.",
                "If there is some, add a row with its usual capacity.",
            )
    return [
        (Utility(name, plain.get(name, 0.0), tuple(each[:2] for each in spans[name])), origin)
        for name, origin in first_rows.items()
    ]


def _warn_of_overlaps(name: str, spans: Sequence[tuple[Span, float, Row]]) -> None:
    # The last end of the open spans, by capacity. The two that end last are enough to find one that differs.
    ends: dict[float, int] = {}
    for (begin, end), capacity, row in sorted(spans, key=lambda each: each[0]):
        ends = {other: last for other, last in ends.items() if last > begin}
        overlaps = any(other != capacity for other in ends)
        ends = dict(
            nlargest(2, (ends | {capacity: max(end, ends.get(capacity, end))}).items(), key=lambda each: each[1])
        )
        if not overlaps:
            continue
        row.reader.warn(
            row.place("From"),
            f"This span of {name} overlaps an earlier one. The lower capacity is used there.",
            "If that is not meant, make the spans follow one another.",
        )
