"""Reads the cells of a row, with what its headers and the other rows tell of them."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import partial
from math import inf
from typing import TypeVar, cast

from xlplan.i18n.text import Phrase, Text, phrase, say
from xlplan.input.book import Cell, Percentage, Unreadable
from xlplan.input.cells import values
from xlplan.input.cells.bad_value import Ambiguous, BadValue
from xlplan.input.cells.dates import DAY_FIRST, date_convention
from xlplan.input.cells.numbers import figure
from xlplan.input.cells.units import NO_NOTE, Measure, Note, rescaled
from xlplan.input.checks.quantity_units import split_unit
from xlplan.input.name_matching import plain
from xlplan.input.reading_state import ReadingState
from xlplan.input.schema import PER_UNIT, Column
from xlplan.input.word_lookup import term, word_key
from xlplan.model.clock import DAY, MINUTE, UNITS
from xlplan.model.problems import Origin, Place, Problem

T = TypeVar("T")

_EXCEL_EPOCH = datetime(1899, 12, 30)
_SERIAL = re.compile(r"([0-9]{5})([.,][0-9]+)?")
# The sheets on which a column Unit cannot be that of a product.
_OF_TIMES_ALONE = ("Settings", "Families")
# A date alone means that day's end in these columns, and one in the year 9999 means none.
_LAST_DAYS = ("Due", "Deadline", "Expires")
# These quantities are not of the row's product, but of what it takes up.
_OF_ROOM = ("Size", "Oven capacity", "Stock capacity")
# These are for each unit of the lot or of the product, as are all that end in 'per unit'.
_FOR_EACH_UNIT = ("Rate", "Size", "Uses", "Makes", "Price", "Holding cost", "Backlog cost")
_REFUSED = phrase("{header} '{text}' {fault}.")
_MAY_BE_SWAPPED = phrase(
    "{header} is read as {date}, but other dates here stayed text, so Excel may have swapped day and month."
)
_RETYPE = phrase("If {date} is meant, type it so, and check the column's other dates.")


@dataclass
class Table:
    """What the rows of one table share. `notes` are what the headers say after their names."""

    columns: Mapping[str, Column] = field(default_factory=dict)
    notes: Mapping[str, Note] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list, repr=False)
    header_row: int = 0
    # What has been found out about each column, so that its cells are gone through only once.
    conventions: dict[tuple[str, object], Mapping[str, Place]] = field(default_factory=dict)
    offsets: dict[str, bool] = field(default_factory=dict)
    said: set[tuple[str, str]] = field(default_factory=set)

    def is_first(self, what: str, header: str) -> bool:
        """Is true only the first time that it is asked, so that a warning is given once for a column."""
        first = (what, header) not in self.said
        self.said.add((what, header))
        return first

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


def _converted(parse: Callable[[Cell], T], factor: float, cell: Cell) -> T:
    """A quantity is converted before it is parsed. A time such as '2 min' is no number until afterwards."""
    if (number := values.plain_number(cell)) is not None:
        return parse(rescaled(number, factor))
    value = parse(cell)
    return cast(T, value * factor) if isinstance(value, float) else value


@dataclass
class Row:
    """A row's filled cells by header. A bad cell is reported, and then reads as None."""

    reader: ReadingState
    origin: Origin
    cells: dict[str, Cell]
    table: Table = field(default_factory=Table, repr=False, compare=False)
    # What the row has in a column Unit.
    unit: Note = NO_NOTE

    def place(self, *headers: str) -> Place:
        return self.origin.place(*headers)

    def term(self, header: str) -> Text:
        return term(header, self.table.columns[header].sheet if header in self.table.columns else "")

    def error(self, header: str, message: Text, remedy: Text) -> None:
        self.reader.error(self.place(header), message, remedy)

    def warn(self, header: str, message: Text, remedy: Text) -> None:
        self.reader.warn(self.place(header), message, remedy)

    def get(self, header: str, parse: Callable[[Cell], T]) -> T | None:
        cell = self.cells.get(header)
        if cell is None:
            return None
        if isinstance(cell, Unreadable):
            self.error(header, say("{header} {fault}.", header=self.term(header), fault=cell.message), cell.remedy)
            return None
        try:
            bare, factor = self._without_unit(header, cell)
            return self._disambiguated(header, bare, parse if factor == 1 else partial(_converted, parse, factor))
        except BadValue as bad:
            self.error(header, _REFUSED(header=self.term(header), text=str(cell)[:60], fault=bad.message), bad.remedy)
            return None

    def attempt(self, read: Callable[[Row], T]) -> tuple[T, list[Problem]]:
        """Reads something of the row, and hands back the problems that this finds in place of reporting them."""
        known = len(self.reader.problems)
        value, problems = read(self), self.reader.problems[known:]
        del self.reader.problems[known:]
        return value, problems

    def note(self, header: str) -> Note:
        return self.table.notes.get(header, NO_NOTE)

    def measure(self, header: str) -> Measure | None:
        """The unit that a quantity is typed in, by its cell, its header or its row."""
        # The row's Unit is that of its product, not of what that draws, takes up or goes into.
        of_row = self.table.columns[header].sheet and header not in (*_OF_ROOM, "Base quantity")
        typed = split_unit(self.cells.get(header), per=False)[1]
        return typed or self.note(header).measure or (self.unit.measure if of_row else None)

    def factor_for(self, header: str, product: str) -> float:
        """What turns a limit that holds for every product into the Unit of this one."""
        measures = self.reader.measures
        if header not in self.cells or not measures.unit_of(product) or not (measure := self.measure(header)):
            return 1.0
        self.reader.problems += measures.problems_of_other_unit(product, measure, self.place(header), of_lots=True)
        return measures.factor(product, measure)

    def _without_unit(self, header: str, cell: Cell) -> tuple[Cell, float]:
        """Takes the unit off a figure, and finds what turns that into one in the Unit of its product."""
        column, note = self.table.columns.get(header), self.note(header)
        if column is None or (column.holds != "quantity" and header != "Time per unit"):
            return cell, self._for_each(header, note.per) if note.per else 1.0
        is_time = column.holds == "duration"
        bare, measure, per = split_unit(cell, per=is_time)
        if is_time:
            # Alone under a time, m is minutes.
            measure = measure or (None if not note.per_unit and note.time_unit else note.measure)
            per, measure = measure or note.per or self.unit.measure, measure or self.unit.measure
        else:
            measure, per = self.measure(header), per or note.per
        factor, measures = self._for_each(header, per), self.reader.measures
        if not column.sheet or header in _OF_ROOM:
            drawn = "Size" if header == "Oven capacity" else header.removesuffix(PER_UNIT)
            self.reader.problems += measures.compare(drawn, measure, self.place(header)) if measure else ()
            return bare, factor
        is_base = header == "Base quantity"
        subject = self._subject("Recipe") if is_base else self._subject()
        if measure and not is_base:
            self.name_unit(column.sheet, measure, per=f"{note.text or self.unit.text} {cell}" if is_time else "")
        if measures.unit_of(subject):
            if measure:
                of_lots = is_base or "Product" not in self.cells
                self.reader.problems += measures.problems_of_other_unit(
                    subject, measure, self.place(header), of_lots=of_lots
                )
            return bare, factor if is_time else factor * measures.factor(subject, measure)
        if (measure or not is_time) and bare and str(bare).lstrip()[:1].isdigit():
            measures.add_quantity(column.sheet, header, subject, measure, self.origin)
        if measure:
            self.reader.problems += measures.compare(subject, measure, self.place(header), column.sheet)
        return bare, factor

    def _for_each(self, header: str, per: Measure | None) -> float:
        """What turns a figure for each `per` into one for each unit of the lot, or of the row's product."""
        if per is None or not (header in _FOR_EACH_UNIT or header.endswith(PER_UNIT)):
            return 1.0
        return 1 / self.reader.measures.factor(self._subject("Recipe"), per)

    def _subject(self, first: str = "Product") -> str:
        cell = next(filter(None, map(self.cells.get, (first, "Product", "Recipe", "Utility"))), "")
        return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)

    def name_unit(self, sheet: str, measure: Measure, per: str = "") -> None:
        """Records the row's unit, unless `per`, a time for each unit, says 'min/unit', which is said of kg too."""
        if not any(word_key(each) == "unit" for each in re.findall(r"(?:/|\bper |\bpor ) ?(\w+)", plain(per))):
            name = str(self.cells.get("Machine")) if sheet == "Machines" else self._subject()
            self.reader.measures.name(sheet, name, measure, self.origin)

    def _disambiguated(self, header: str, cell: Cell, parse: Callable[[Cell], T]) -> T:
        """Reads ambiguous text by the convention that its header, its column or else the workbook shows."""
        try:
            return parse(cell)
        except Ambiguous as doubt:
            convention = self._convention(header, doubt)
            if convention is None:
                raise
            text = plain(str(cell)).replace(doubt.part, doubt.readings[convention], 1)
            return self._disambiguated(header, text, parse)

    def _convention(self, header: str, doubt: Ambiguous) -> str | None:
        if (stated := self.note(header).convention) in doubt.readings:
            return stated
        known, kind = self.table.conventions, (header, doubt.convention_of)
        if kind not in known:
            known[kind] = doubt.conventions_in((row.place(header), row.cells.get(header)) for row in self.table.rows)
        shown = known[kind]
        # A column of dates often comes from elsewhere than the others, so only a setting looks beyond its own.
        if shown or (DAY_FIRST in doubt.readings and self.table.rows):
            return next(iter(shown)) if len(shown) == 1 else None
        shown = self.reader.survey.conventions(doubt)
        if len(shown) != 1:
            return None
        [(convention, place)] = shown.items()
        known[kind] = shown
        message = phrase("{header} '{text}' is read with {convention}, which {cell} has.")
        fields = {"header": self.term(header), "text": doubt.part, "convention": term(convention), "cell": place}
        self.warn(header, message(**fields), doubt.correction)
        return convention

    def require(self, *headers: str) -> None:
        for header in headers:
            if header not in self.cells:
                message = say("{header} is blank.", header=self.term(header))
                self.error(header, message, say("Fill it in, or delete the row."))

    def name(self, header: str) -> str | None:
        return self.get(header, values.name)

    def time_unit(self, header: str, cell: Cell, longest: float = inf) -> int | None:
        """Returns the unit that the header, or else the row, gives to a plain number."""
        note, column = self.note(header), self.table.columns.get(header)
        if not note.text and self.unit.text and column:
            is_of_time = column.holds == "duration" and self.unit.time_unit and not self.unit.measure
            note = self.unit if is_of_time or column.sheet in _OF_TIMES_ALONE else note
        unusable = (note.text and not note.time_unit) or (note.per_unit and not header.endswith(PER_UNIT))
        unusable = unusable or (note.in_working_days and header != "Lead time")
        if (unusable or (note.time_unit or 0) > longest) and values.plain_number(cell):
            said = note.text or term(PER_UNIT.strip())
            message = say("is a plain number, and '{text}' does not tell what time it is", text=said)
            raise BadValue(message, say("Type a unit in the cell, as in 1.5 h, or in its header, as in (h)."))
        return note.time_unit

    def duration(self, header: str) -> float | None:
        return self.get(header, lambda cell: self._duration(header, cell))

    def _duration(self, header: str, cell: Cell) -> float:
        unit = self.time_unit(header, cell)
        if isinstance(cell, str) and cell.count(":") == 1 and plain(self.note(header).text).startswith(("m:", "mm:")):
            raise BadValue(say("would be hours and minutes"), say("Type it with its hours, as in 0:01:30, or as 90 s."))
        has_colon = isinstance(cell, time) or (isinstance(cell, str) and cell.count(":") == 1)
        if unit and unit <= MINUTE and has_colon and self.table.is_first("colon", header):
            message = phrase("{header} {text} is read as hours and minutes, whatever the column's unit.")
            remedy = say("If it is minutes and seconds, type it as in 1 min 30 s.")
            self.warn(header, message(header=self.term(header), text=cell), remedy)
        return values.duration(cell, self.reader.clock, unit)

    def is_per_cent(self, header: str) -> bool:
        """Whether the cell itself says %, by its text or by its format."""
        cell = self.cells.get(header)
        return isinstance(cell, Percentage) or (isinstance(cell, str) and "%" in cell)

    def moment(self, header: str) -> int | None:
        # Under a header with a unit of time, a large number is only that.
        may_be_serial = not self.note(header).time_unit
        if header in _LAST_DAYS and values.is_no_date(self.cells.get(header), may_be_serial=may_be_serial):
            return None
        if "Start" in self.reader.broken and not isinstance(self.cells.get(header), int | float):
            return None
        return self.get(header, lambda cell: self._moment(header, cell))

    def _moment(self, header: str, cell: Cell) -> int:
        # A header in weeks is refused, as week 12 is as likely to be the calendar's as the plan's.
        clock, unit = self.reader.clock, self.time_unit(header, cell, longest=DAY)
        if clock.start and isinstance(cell, str) and date_convention(cell) and self.table.is_first("text date", header):
            self._warn_of_swapped_dates(header, clock.start)
        if clock.start and _is_serial(cell, clock.start):
            if (unit or UNITS[clock.unit]) > MINUTE or not self.table.has_offsets(header, clock.start):
                remedy = say("Format the cell as a date, or type its unit, as in {text} min.", text=cell)
                raise BadValue(say("looks like a date with no format"), remedy)
            message = phrase("{header} {text} is read as {unit} after Start, but looks like a date with no format.")
            remedy = say("If it is a date, format the cell as one.")
            self.warn(header, message(header=self.term(header), text=cell, unit=term(clock.unit)), remedy)
        if header == "To":
            return values.closing_moment(cell, clock, unit)
        return values.moment(cell, clock, end_of_day=header in (*_LAST_DAYS, "Horizon"), unit=unit)

    def _warn_of_swapped_dates(self, header: str, start: datetime) -> None:
        """An Excel that expects the other order leaves 25/03 as text, and makes 3 April of 04/03."""
        dated = [(row, cell) for row in self.table.rows if isinstance(cell := row.cells.get(header), datetime)]
        dated = [(row, when) for row, when in dated if not values.is_no_date(when)]
        if any(when.day > 12 for _, when in dated):
            return
        for row, when in dated:
            swapped = when.replace(month=when.day, day=when.month)
            if 0 <= (swapped.date() - start.date()).days < abs((when.date() - start.date()).days):
                message = _MAY_BE_SWAPPED(header=self.term(header), date=when.date())
                row.warn(header, message, _RETYPE(date=swapped.date()))
                return

    def lot_limits(self) -> tuple[float | None, float | None]:
        smallest, largest = self.get("Min lot", values.quantity), self.get("Max lot", values.positive)
        if smallest is not None and largest is not None and smallest > largest:
            message = say("Min lot {least} is over Max lot {most}.", least=figure(smallest), most=figure(largest))
            self.error("Min lot", message, say("Correct one of the two."))
            return None, None
        return smallest, largest

    def is_repeat(self, seen: dict[T, Origin], identity: T, header: str, message: Phrase, **fields: object) -> bool:
        """Reports this row if an earlier one had the same identity. The message gets that row's `number`."""
        first = seen.setdefault(identity, self.origin)
        if first is not self.origin:
            self.error(header, message(number=first.row, **fields), say("Keep one of the two rows."))
        return first is not self.origin
