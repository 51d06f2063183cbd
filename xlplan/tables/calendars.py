"""The Calendar and Utilities sheets: what is available, and when."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from heapq import nlargest

from xlplan.model.clock import DAY, FOREVER, WEEK, Calendar, Span, Times
from xlplan.model.plant import Utility
from xlplan.model.problems import Origin
from xlplan.tables import schema, values
from xlplan.tables.machines import Fleet, Reach
from xlplan.tables.names import Spellings, key
from xlplan.tables.reader import Reader, Row
from xlplan.tables.words import proper_names


def read_calendars(reader: Reader, fleet: Fleet) -> dict[str, Calendar]:
    """Each machine's calendar, by its name."""
    work: dict[str, dict[Reach, list[Times]]] = defaultdict(lambda: defaultdict(list))
    others: dict[tuple[str, str | None], list[Times]] = defaultdict(list)
    for row in reader.table(schema.CALENDAR):
        row.require("From", "To", "Kind")
        reach, machines = fleet.named_by(row)
        times = _weekly(row) if "Days" in row.cells else _once(row)
        kind = row.get("Kind", values.one_of(schema.KINDS))
        for machine in machines:
            (work[machine.name][reach] if kind == "work" else others[machine.name, kind]).append(times)
    calendars = {}
    for machine in fleet.machines.values():
        shifts = work[machine.name]
        calendars[machine.name] = Calendar(
            _together(shifts[max(shifts)]) if shifts else Calendar().work,
            _together(others[machine.name, "down"]),
            _together(others[machine.name, "overtime"] if shifts else ()),
        )
    return calendars


def _together(rows: Sequence[Times]) -> Times:
    return Times(
        tuple(span for times in rows for span in times.weekly), tuple(span for times in rows for span in times.once)
    )


def _time_of_day(row: Row, header: str) -> int | None:
    return row.get(header, lambda cell: values.time_of_day(cell, row.note(header).time_unit))


def _weekly(row: Row) -> Times:
    days = row.get("Days", values.weekdays)
    begin, end = _time_of_day(row, "From"), _time_of_day(row, "To")
    start = row.reader.clock.start
    if start is None and "Start" not in row.reader.broken:
        row.error("Days", "Days are given, but Settings has no Start.", "Add a Start row with a date to Settings.")
    if start is None or days is None or begin is None or end is None:
        return Times()
    into_week = start.weekday() * DAY + (start - datetime.combine(start, time())) // timedelta(milliseconds=1)
    length = (end - begin) % DAY or DAY
    begins = sorted((day * DAY + begin - into_week) % WEEK for day in days)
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
