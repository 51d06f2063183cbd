"""Reads a sheet's table and its cells, while collecting every problem."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from typing import TypeVar

from xlplan.model.clock import DAY, MINUTE, UNITS, Clock
from xlplan.model.problems import Origin, Place, Problem, amount, error, listing, warning
from xlplan.tables import values
from xlplan.tables.cells import Book, Cell, Unreadable
from xlplan.tables.dates import DAY_FIRST
from xlplan.tables.habits import Habits
from xlplan.tables.headers import UNIT, Header
from xlplan.tables.headers import find_header as find_header
from xlplan.tables.headers import missing_headers as missing_headers
from xlplan.tables.layout import Sieve, lines_under
from xlplan.tables.measures import Measures, split_unit
from xlplan.tables.names import Spellings, plain, suggestion
from xlplan.tables.refusals import Ambiguous, BadValue
from xlplan.tables.schema import Column, Sheet
from xlplan.tables.strays import problems_of_header, problems_of_unread_columns
from xlplan.tables.survey import Survey, has_cells
from xlplan.tables.units import NO_NOTE, Note, read_note
from xlplan.tables.words import PER_UNIT

T = TypeVar("T")

MOST_ROWS = 200_000
# Each suggestion looks through all the names, so a sheet that is wrong throughout gets them for its first rows.
MOST_SUGGESTIONS = 30
_EXCEL_EPOCH = datetime(1899, 12, 30)


@dataclass
class Reader:
    """The state of one reading of a workbook."""

    book: Book
    clock: Clock = field(default_factory=Clock)
    problems: list[Problem] = field(default_factory=list)
    # Sheets that could not be read. Names that they should hold are not reported as unknown.
    broken: set[str] = field(default_factory=set)
    product_name: Spellings = field(default_factory=Spellings)
    family_name: Spellings = field(default_factory=Spellings)
    # That of the setting Language: en, pt or es.
    language: str = "en"
    measures: Measures = field(default_factory=Measures)
    _suggestions: dict[str, str] = field(default_factory=dict)

    @cached_property
    def survey(self) -> Survey:
        return Survey(self.book)

    @cached_property
    def habits(self) -> Habits:
        return Habits(self.survey.figures)

    def error(self, place: Place, message: str, remedy: str) -> None:
        self.problems.append(error(place, message, remedy))

    def warn(self, place: Place, message: str, remedy: str) -> None:
        self.problems.append(warning(place, message, remedy))

    def suggestion(self, name: str, known: Iterable[str]) -> str:
        if len(self._suggestions) < MOST_SUGGESTIONS:
            self._suggestions[name] = suggestion(name, known)
        return self._suggestions.get(name, "")

    def find(self, sheet: Sheet) -> str | None:
        """The name of the tab that is this sheet."""
        return self.survey.tab_of(sheet)

    def table(self, sheet: Sheet, extra: Iterable[Column] = ()) -> list[Row]:
        """The rows of an input sheet. `extra` are columns that this workbook adds to the schema."""
        name = self.find(sheet)
        columns = (*sheet.columns, *extra, Column(UNIT, sheet=sheet.name))
        required = listing(column.name for column in columns if column.required)
        if name is None or not has_cells(self.book.rows(name)):
            if sheet.required:
                self.broken.add(sheet.name)
                self.error(
                    Place(name, "A1") if name else Place(sheet.name),
                    f"The sheet {sheet.name} is {'empty' if name else 'missing'}.",
                    f"Make a sheet {sheet.name} with the headers {required}, or start from 'xlplan new'.",
                )
            return []
        header = find_header(name, self.book.rows(name), columns)
        self.problems += problems_of_unread_columns(header, self.book.rows(name), self.clock)
        if missing := missing_headers(header, columns):
            self.broken.add(sheet.name)
            self.error(
                Place.at(name, header.row, min(header.columns.values(), default=1)),
                f"{sheet.name} has no column {listing(missing)}.",
                f"Its header row needs {required}.",
            )
            return []
        if self.is_too_long(name):
            self.broken.add(sheet.name)
            return []
        return self.rows_under(header)

    def is_too_long(self, tab: str) -> bool:
        rows = self.book.rows(tab)
        filled = [at for at, row in enumerate(rows, 1) if has_cells([row])] if len(rows) > MOST_ROWS else []
        if len(filled) > MOST_ROWS:
            message = f"{tab} has {amount(len(filled))} rows, and xlplan reads up to {amount(MOST_ROWS)}."
            self.error(Place.at(tab, filled[MOST_ROWS], 1), message, "Move those that this plan does not need.")
        return len(filled) > MOST_ROWS

    def rows_under(self, header: Header) -> list[Row]:
        """The rows of data, without notes and totals."""
        assert header.lexicon
        cells, rows = self.book.rows(header.sheet), list[Row]()
        sieve = Sieve(header.lexicon, lambda name: self.survey.is_used(name, header.sheet), self.problems)
        table, above = Table(header.lexicon.columns, header.notes, rows), header
        self.problems += problems_of_header(header, cells)
        for line in sieve.data(lines_under(header, header.lexicon, cells)):
            if line.header is not above:
                table, above = replace(table, notes=line.header.notes), line.header
                self.problems += problems_of_header(above, cells) if above.row != header.row else ()
            unit = line.filled.pop(UNIT, None)
            origin = Origin(header.sheet, line.number, above.columns)
            rows.append(Row(self, origin, line.filled, table, read_note(unit) if isinstance(unit, str) else NO_NOTE))
        return rows


@dataclass
class Table:
    """What the rows of one table share. `notes` are what the headers say after their names."""

    columns: Mapping[str, Column] = field(default_factory=dict)
    notes: Mapping[str, Note] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list, repr=False)
    habits: dict[str, Habits] = field(default_factory=dict)
    # Whether each column of moments has any date.
    dated: dict[str, bool] = field(default_factory=dict)

    def habits_of(self, header: str) -> Habits:
        if header not in self.habits:
            self.habits[header] = Habits(lambda: ((row.place(header), row.cells.get(header)) for row in self.rows))
        return self.habits[header]

    def has_dates(self, header: str) -> bool:
        if header not in self.dated:
            self.dated[header] = any(isinstance(row.cells.get(header), date) for row in self.rows)
        return self.dated[header]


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

    def _without_unit(self, header: str, cell: Cell) -> Cell:
        """A quantity's unit is only compared with the others of its product."""
        column = self.table.columns.get(header)
        if column is None or (column.holds != "quantity" and header != "Time per unit"):
            return cell
        bare, measure = split_unit(cell, per=column.holds == "duration")
        # The row's Unit is that of its product, not of what it draws.
        measure = (
            measure or self.table.notes.get(header, NO_NOTE).measure or (self.unit.measure if column.sheet else None)
        )
        if measure and not (column.holds == "duration" and measure.sign == "m"):
            names = (self.cells.get(name) for name in ("Product", "Recipe", "Utility"))
            subject = str(next(filter(None, names), "")) if column.sheet else header.removesuffix(PER_UNIT)
            self.reader.measures.compare(subject, measure, self.place(header), column.sheet)
        return bare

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
        if (stated := self.table.notes.get(header, NO_NOTE).habit) in doubt.readings:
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

    def time_unit(self, header: str, cell: Cell, longest: float = float("inf")) -> int | None:
        """The unit that the header, or else the row, gives to a plain number."""
        note = self.table.notes.get(header, NO_NOTE)
        unit = note.time_unit or self.unit.time_unit
        unusable = (note.text and not note.time_unit) or (note.per_unit and not header.endswith(PER_UNIT))
        if (unusable or (unit or 0) > longest) and values.plain_number(cell):
            said = note.text or self.unit.text
            raise BadValue(
                f"is a plain number, and '{said}' does not tell what time it is",
                "Type a unit in the cell, as in 1.5 h, or in its header, as in (h).",
            )
        return unit

    def duration(self, header: str) -> float | None:
        return self.get(header, lambda cell: values.duration(cell, self.reader.clock, self.time_unit(header, cell)))

    def moment(self, header: str) -> int | None:
        if "Start" in self.reader.broken and not isinstance(self.cells.get(header), int | float):
            return None
        return self.get(header, lambda cell: self._moment(header, cell))

    def _moment(self, header: str, cell: Cell) -> int:
        # Week 12 is as likely the calendar's as the plan's.
        clock, unit = self.reader.clock, self.time_unit(header, cell, longest=DAY)
        serial = re.fullmatch(r"([0-9]{5})([.,][0-9]+)?", str(cell).strip())
        if clock.start and serial and abs(int(serial[1]) - (clock.start - _EXCEL_EPOCH).days) < 366:
            if (unit or UNITS[clock.unit]) > MINUTE or self.table.has_dates(header):
                remedy = f"Format the cell as a date, or type its unit, as in {serial[1]} min."
                raise BadValue("looks like a date with no format", remedy)
            self.reader.warn(
                self.place(header),
                f"{header} {cell} is read as {clock.unit} after Start, but looks like a date with no format.",
                "If it is a date, format the cell as one.",
            )
        return values.moment(cell, clock, end_of_day=header in ("Due", "Deadline", "Horizon", "To"), unit=unit)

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
