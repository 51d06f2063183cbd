"""Finds a sheet's table, and reads its cells while collecting every problem."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeVar

from xlplan.model.clock import Clock
from xlplan.model.problems import Origin, Place, Problem, error, listing, warning
from xlplan.tables import values
from xlplan.tables.cells import Book, Cell, Rows, Unreadable, is_blank
from xlplan.tables.names import Spellings, key, misspelling_of
from xlplan.tables.schema import INPUT_SHEETS, Column, Sheet

T = TypeVar("T")

HEADER_SEARCH_ROWS = 50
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

    def error(self, place: Place, message: str, remedy: str) -> None:
        self.problems.append(error(place, message, remedy))

    def warn(self, place: Place, message: str, remedy: str) -> None:
        self.problems.append(warning(place, message, remedy))

    def find(self, sheet: Sheet) -> str | None:
        return next((name for name in self.book.sheet_names if key(name) == key(sheet.name)), None)

    def warn_of_misspelt_sheets(self) -> None:
        absent = [sheet.name for sheet in INPUT_SHEETS if self.find(sheet) is None]
        known = {key(sheet.name) for sheet in INPUT_SHEETS}
        for name in self.book.sheet_names:
            if key(name) not in known and (meant := misspelling_of(name, absent)):
                self.warn(
                    Place(name, "A1"),
                    f"The sheet '{name}' is not read, though its name is close to '{meant}'.",
                    f"If it is meant for xlplan, rename it to {meant}.",
                )

    def table(self, sheet: Sheet, extra: Iterable[Column] = ()) -> list[Row]:
        """The rows of an input sheet. `extra` are columns that this workbook adds to the schema."""
        name = self.find(sheet)
        columns = (*sheet.columns, *extra)
        required = listing(column.name for column in columns if column.required)
        if name is None or all(is_blank(cell) for row in self.book.rows(name) for cell in row):
            if sheet.required:
                self.broken.add(sheet.name)
                self.error(
                    Place(name, "A1") if name else Place(sheet.name),
                    f"The sheet {sheet.name} is {'empty' if name else 'missing'}.",
                    f"Make a sheet {sheet.name} with the headers {required}, or start from 'xlplan new'.",
                )
            return []
        header = find_header(name, self.book.rows(name), columns)
        self._check_headers(header, columns)
        if missing := missing_headers(header, columns):
            self.broken.add(sheet.name)
            self.error(
                Place.at(name, header.row, min(header.columns.values(), default=1)),
                f"{sheet.name} has no column {listing(missing)}.",
                f"Its header row needs {required}.",
            )
            return []
        return self.rows_under(header)

    def rows_under(self, header: Origin) -> list[Row]:
        rows = []
        for number, cells in enumerate(self.book.rows(header.sheet)[header.row :], header.row + 1):
            filled = {
                name: cells[column - 1]
                for name, column in header.columns.items()
                if column <= len(cells) and not is_blank(cells[column - 1])
            }
            if filled:
                rows.append(Row(self, Origin(header.sheet, number, header.columns), filled))
        return rows

    def _check_headers(self, header: Origin, columns: Sequence[Column]) -> None:
        absent = [column.name for column in columns if column.name not in header.columns]
        present = {key(name): name for name in header.columns}
        for number, cell in enumerate(self.book.rows(header.sheet)[header.row - 1], 1):
            place = Place.at(header.sheet, header.row, number)
            if isinstance(cell, Unreadable):
                self.error(place, f"This header {cell.message}.", cell.remedy)
            if not isinstance(cell, str) or number in header.columns.values():
                continue
            if key(cell) in present:
                self.error(place, f"There are two columns '{present[key(cell)]}'.", "Rename or delete one.")
            elif meant := misspelling_of(cell, absent):
                self.warn(
                    place,
                    f"The column '{cell}' is not read, though its name is close to '{meant}'.",
                    f"If it is meant for xlplan, rename it to {meant}.",
                )


def find_header(sheet: str, rows: Rows, columns: Sequence[Column]) -> Origin:
    """The first row with all required headers, or else the one that comes nearest."""
    best = Origin(sheet, 1, {})
    for number, cells in enumerate(rows[:HEADER_SEARCH_ROWS], 1):
        texts = {key(cell): at for at, cell in reversed(list(enumerate(cells, 1))) if isinstance(cell, str)}
        found = {}
        for column in columns:
            for spelling in map(key, (column.name, *column.aliases)):
                if spelling in texts:
                    found[column.name] = texts[spelling]
                    break
        header = Origin(sheet, number, found)
        if not missing_headers(header, columns):
            return header
        if len(found) > len(best.columns):
            best = header
    return best


def missing_headers(header: Origin, columns: Sequence[Column]) -> list[str]:
    return [column.name for column in columns if column.required and column.name not in header.columns]


@dataclass
class Row:
    """A row's filled cells by header. A bad cell is reported, and then reads as None."""

    reader: Reader
    origin: Origin
    cells: dict[str, Cell]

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
            return parse(cell)
        except values.BadValue as bad:
            self.error(header, f"{header} '{str(cell)[:60]}' {bad.message}.", bad.remedy)
            return None

    def require(self, *headers: str) -> None:
        for header in headers:
            if header not in self.cells:
                self.error(header, f"{header} is blank.", "Fill it in, or delete the row.")

    def name(self, header: str) -> str | None:
        return self.get(header, values.name)

    def duration(self, header: str) -> float | None:
        return self.get(header, lambda cell: values.duration(cell, self.reader.clock))

    def moment(self, header: str) -> int | None:
        clock = self.reader.clock
        cell = self.cells.get(header)
        if "Start" in self.reader.broken and not isinstance(cell, int | float):
            return None
        if clock.start and isinstance(cell, int | float) and abs(cell - (clock.start - _EXCEL_EPOCH).days) < 366:
            self.reader.warn(
                self.place(header),
                f"{header} {cell:g} is read as {clock.unit} after Start, but looks like a date with no format.",
                "If it is a date, format the cell as one.",
            )
        end_of_day = header in ("Due", "Deadline", "Horizon", "To")
        return self.get(header, lambda cell: values.moment(cell, clock, end_of_day=end_of_day))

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
