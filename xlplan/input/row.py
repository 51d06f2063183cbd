"""Reads the cells of a row, with what its headers and the other rows tell of them."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time
from math import inf
from typing import TYPE_CHECKING, TypeVar

from xlplan.input.book import Cell, Unreadable
from xlplan.input.cells import values
from xlplan.input.cells.bad_value import Ambiguous, BadValue
from xlplan.input.cells.dates import DAY_FIRST, day_habit
from xlplan.input.cells.typing_habits import Habits
from xlplan.input.cells.units import NO_NOTE, Measure, Note
from xlplan.input.checks.quantity_units import split_unit
from xlplan.input.name_matching import plain
from xlplan.input.schema import Column
from xlplan.input.word_lookup import PER_UNIT, word
from xlplan.model.clock import DAY, MINUTE, UNITS
from xlplan.model.problems import Origin, Place

if TYPE_CHECKING:
    from xlplan.input.reader import Reader

T = TypeVar("T")

_EXCEL_EPOCH = datetime(1899, 12, 30)
_SERIAL = re.compile(r"([0-9]{5})([.,][0-9]+)?")
# The sheets on which a column Unit cannot be that of a product.
_OF_TIMES_ALONE = ("Settings", "Families")


@dataclass
class Table:
    """What the rows of one table share. `notes` are what the headers say after their names."""

    columns: Mapping[str, Column] = field(default_factory=dict)
    notes: Mapping[str, Note] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list, repr=False)
    habits: dict[str, Habits] = field(default_factory=dict)
    offsets: dict[str, bool] = field(default_factory=dict)
    met: set[tuple[str, str]] = field(default_factory=set)

    def is_first(self, what: str, header: str) -> bool:
        """For what is worth saying once in a column."""
        first = (what, header) not in self.met
        self.met.add((what, header))
        return first

    def habits_of(self, header: str) -> Habits:
        if header not in self.habits:
            self.habits[header] = Habits(lambda: ((row.place(header), row.cells.get(header)) for row in self.rows))
        return self.habits[header]

    def has_offsets(self, header: str, start: datetime) -> bool:
        """Whether the column has a plain number that can only be a time after the start."""
        if header not in self.offsets:
            cells = (row.cells.get(header) for row in self.rows)
            self.offsets[header] = any(
                re.fullmatch("[0-9.,]+", str(cell)) and not (_is_serial(cell, start) or values.is_no_date(cell))
                for cell in cells
            )
        return self.offsets[header]


def _is_serial(cell: Cell, start: datetime) -> bool:
    """Whether it is the number under which Excel keeps a date within a year of the start."""
    match = None if isinstance(cell, date) else _SERIAL.fullmatch(str(cell).strip())
    return match is not None and abs(int(match[1]) - (start - _EXCEL_EPOCH).days) < 366


@dataclass
class Row:
    """A row's filled cells by header. A bad cell is reported, and then reads as None."""

    reader: Reader
    origin: Origin
    cells: dict[str, Cell]
    table: Table = field(default_factory=Table, repr=False, compare=False)
    # What the row has in a column Unit.
    unit: Note = NO_NOTE

    def place(self, *headers: str) -> Place:
        return self.origin.place(*headers)

    def error(self, header: str, message: str, remedy: str) -> None:
        self.reader.error(self.place(header), message, remedy)

    def get(self, header: str, parse: Callable[[Cell], T]) -> T | None:
        cell = self.cells.get(header)
        if cell is None:
            return None
        if isinstance(cell, Unreadable):
            self.error(header, f"{header} {cell.message}.", cell.remedy)
            return None
        try:
            return self._settled(header, self._without_unit(header, cell), parse)
        except BadValue as bad:
            self.error(header, f"{header} '{str(cell)[:60]}' {bad.message}.", bad.remedy)
            return None

    def note(self, header: str) -> Note:
        return self.table.notes.get(header, NO_NOTE)

    def _without_unit(self, header: str, cell: Cell) -> Cell:
        """A quantity's unit is only compared with the others of the same thing."""
        column = self.table.columns.get(header)
        if column is None or (column.holds != "quantity" and header != "Time per unit"):
            return cell
        note, is_time = self.note(header), column.holds == "duration"
        bare, measure = split_unit(cell, per=is_time)
        # Alone under a time, m is minutes.
        measure = measure or (None if is_time and not note.per_unit and note.time_unit else note.measure)
        # The row's Unit is that of its product, not of what that draws or takes up.
        of_product = bool(column.sheet) and header not in ("Size", "Oven capacity", "Stock capacity")
        measure, measures = measure or (self.unit.measure if of_product else None), self.reader.measures
        name = self._subject()
        if of_product and (measure or not is_time) and bare and str(bare).lstrip()[:1].isdigit():
            measures.meet(column.sheet, header, name, measure, self.origin)
        if measure and of_product:
            self.name_unit(column.sheet, measure, per=f"{note.text or self.unit.text} {cell}" if is_time else "")
        if measure:
            place = self.place(header)
            if not of_product:
                subject = "Size" if header == "Oven capacity" else header.removesuffix(PER_UNIT)
                self.reader.problems += measures.compare(subject, measure, place)
            elif column.sheet == "Machines":
                measures.add_machine(measure, place)
            else:
                self.reader.problems += measures.compare(name, measure, place, column.sheet)
        return bare

    def _subject(self) -> str:
        cell = next(filter(None, map(self.cells.get, ("Product", "Recipe", "Utility"))), "")
        return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)

    def name_unit(self, sheet: str, measure: Measure, per: str = "") -> None:
        """`per` is the text of a time for each unit. 'min/unit' is said of kilograms too, so it tells nothing."""
        if not any(word(each) == "unit" for each in re.findall(r"(?:/|\bper |\bpor ) ?(\w+)", plain(per))):
            name = str(self.cells.get("Machine")) if sheet == "Machines" else self._subject()
            self.reader.measures.name(sheet, name, measure, self.origin)

    def _settled(self, header: str, cell: Cell, parse: Callable[[Cell], T]) -> T:
        """Text that reads two ways is read by the habit that its header, its column or else the workbook shows."""
        try:
            return parse(cell)
        except Ambiguous as doubt:
            habit = self._habit(header, doubt)
            if habit is None:
                raise
            return self._settled(header, plain(str(cell)).replace(doubt.part, doubt.readings[habit], 1), parse)

    def _habit(self, header: str, doubt: Ambiguous) -> str | None:
        if (stated := self.note(header).habit) in doubt.readings:
            return stated
        column = self.table.habits_of(header)
        shown = column.shown(doubt.habit_of)
        # A column of dates often comes from elsewhere than the others, so only a setting looks beyond its own.
        if shown or (DAY_FIRST in doubt.readings and self.table.rows):
            return next(iter(shown)) if len(shown) == 1 else None
        shown = self.reader.habits.shown(doubt.habit_of)
        if len(shown) != 1:
            return None
        [(habit, place)] = shown.items()
        column.adopt(doubt.habit_of, shown)
        message = f"{header} '{doubt.part}' is read with {habit}, which {place} has."
        self.reader.warn(self.place(header), message, f"If that is wrong: {doubt.remedy[0].lower()}{doubt.remedy[1:]}")
        return habit

    def require(self, *headers: str) -> None:
        for header in headers:
            if header not in self.cells:
                self.error(header, f"{header} is blank.", "Fill it in, or delete the row.")

    def name(self, header: str) -> str | None:
        return self.get(header, values.name)

    def time_unit(self, header: str, cell: Cell, longest: float = inf) -> int | None:
        """The unit that the header, or else the row, gives to a plain number."""
        note, column = self.note(header), self.table.columns.get(header)
        if not note.text and self.unit.text and column:
            is_of_time = column.holds == "duration" and self.unit.time_unit and not self.unit.measure
            note = self.unit if is_of_time or column.sheet in _OF_TIMES_ALONE else note
        unusable = (note.text and not note.time_unit) or (note.per_unit and not header.endswith(PER_UNIT))
        if (unusable or (note.time_unit or 0) > longest) and values.plain_number(cell):
            raise BadValue(
                f"is a plain number, and '{note.text or PER_UNIT.strip()}' does not tell what time it is",
                "Type a unit in the cell, as in 1.5 h, or in its header, as in (h).",
            )
        return note.time_unit

    def duration(self, header: str) -> float | None:
        return self.get(header, lambda cell: self._duration(header, cell))

    def _duration(self, header: str, cell: Cell) -> float:
        unit = self.time_unit(header, cell)
        if isinstance(cell, str) and cell.count(":") == 1 and plain(self.note(header).text).startswith(("m:", "mm:")):
            raise BadValue("would be hours and minutes", "Type it with its hours, as in 0:01:30, or as 90 s.")
        has_colon = isinstance(cell, time) or (isinstance(cell, str) and cell.count(":") == 1)
        if unit and unit <= MINUTE and has_colon and self.table.is_first("colon", header):
            message = f"{header} {cell} is read as hours and minutes, whatever the column's unit."
            self.reader.warn(self.place(header), message, "If it is minutes and seconds, type it as in 1 min 30 s.")
        return values.duration(cell, self.reader.clock, unit)

    def moment(self, header: str) -> int | None:
        # Under a header with a unit of time, a large number is only that.
        may_be_serial = not self.note(header).time_unit
        if header in ("Due", "Deadline") and values.is_no_date(self.cells.get(header), may_be_serial=may_be_serial):
            return None
        if "Start" in self.reader.broken and not isinstance(self.cells.get(header), int | float):
            return None
        return self.get(header, lambda cell: self._moment(header, cell))

    def _moment(self, header: str, cell: Cell) -> int:
        # Week 12 is as likely the calendar's as the plan's.
        clock, unit = self.reader.clock, self.time_unit(header, cell, longest=DAY)
        if clock.start and isinstance(cell, str) and day_habit(cell) and self.table.is_first("text date", header):
            self._warn_of_swapped_dates(header, clock.start)
        if clock.start and _is_serial(cell, clock.start):
            if (unit or UNITS[clock.unit]) > MINUTE or not self.table.has_offsets(header, clock.start):
                remedy = f"Format the cell as a date, or type its unit, as in {cell} min."
                raise BadValue("looks like a date with no format", remedy)
            self.reader.warn(
                self.place(header),
                f"{header} {cell} is read as {clock.unit} after Start, but looks like a date with no format.",
                "If it is a date, format the cell as one.",
            )
        if header == "To":
            return values.closing_moment(cell, clock, unit)
        return values.moment(cell, clock, end_of_day=header in ("Due", "Deadline", "Horizon"), unit=unit)

    def _warn_of_swapped_dates(self, header: str, start: datetime) -> None:
        """An Excel that expects the other order leaves 25/03 as text, and makes 3 April of 04/03."""
        dated = [(row, cell) for row in self.table.rows if isinstance(cell := row.cells.get(header), datetime)]
        dated = [(row, when) for row, when in dated if not values.is_no_date(when)]
        if any(when.day > 12 for _, when in dated):
            return
        for row, when in dated:
            swapped = when.replace(month=when.day, day=when.month)
            if 0 <= (swapped.date() - start.date()).days < abs((when.date() - start.date()).days):
                self.reader.warn(
                    row.place(header),
                    f"{header} is read as {when.date()}, but other dates here stayed text, so Excel may have "
                    "swapped day and month.",
                    f"If {swapped.date()} is meant, type it so, and check the column's other dates.",
                )
                return

    def lot_limits(self) -> tuple[float | None, float | None]:
        smallest, largest = self.get("Min lot", values.quantity), self.get("Max lot", values.positive)
        if smallest is not None and largest is not None and smallest > largest:
            self.error("Min lot", f"Min lot {smallest:g} is over Max lot {largest:g}.", "Correct one of the two.")
            return None, None
        return smallest, largest

    def is_repeat(self, seen: dict[T, Origin], identity: T, header: str, what: str) -> bool:
        """Reports this row if an earlier one had the same identity."""
        first = seen.setdefault(identity, self.origin)
        if first is not self.origin:
            self.error(header, f"{what} is also in row {first.row}.", "Keep one of the two rows.")
        return first is not self.origin
