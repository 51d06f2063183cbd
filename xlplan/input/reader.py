"""Reads a sheet's table and its cells, while collecting every problem."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from xlplan.i18n.text import Text, amount, say
from xlplan.input.cells.units import NO_NOTE, read_note
from xlplan.input.checks.unread import problems_of_header, problems_of_unread_columns, unread_columns, unread_sheets
from xlplan.input.detect.data_rows import DataRowFilter
from xlplan.input.detect.header_row import UNIT, Header
from xlplan.input.detect.header_row import find_header as find_header
from xlplan.input.detect.table_lines import carried_down, lines_under
from xlplan.input.detect.workbook_survey import has_cells
from xlplan.input.reading_state import ReadingState
from xlplan.input.row import Row as Row
from xlplan.input.row import Table
from xlplan.input.schema import INPUT_SHEETS, SETTINGS, Column, Sheet
from xlplan.input.vocabulary import HELP_COLUMN
from xlplan.input.word_lookup import listed, term, terms
from xlplan.model.problems import Place, Unread

MOST_ROWS = 200_000


@dataclass
class Reader(ReadingState):
    """Finds each sheet's table, and reads it into rows."""

    _headers: dict[str, list[Header]] = field(default_factory=dict)

    def quiet(self) -> Reader:
        """Returns a copy whose problems are not reported."""
        return replace(self, problems=[])

    def unread(self) -> list[Unread]:
        """Lists all that plays no part in the plan. Call it once the reading is over."""
        read = {*map(self.find, INPUT_SHEETS), *self._headers}
        return [*unread_sheets(self.book, read), *dict.fromkeys(self.unread_parts)]

    def find(self, sheet: Sheet) -> str | None:
        """Returns the name of the tab that is this sheet."""
        return self.survey.tab_of(sheet)

    def table(self, sheet: Sheet, extra: Iterable[Column] = ()) -> list[Row]:
        """Reads the rows of an input sheet. `extra` are columns that this workbook adds to the schema."""
        name = self.find(sheet)
        columns = sheet.columns_with(extra)
        if all(column.name != UNIT for column in columns):
            columns += (Column(UNIT, sheet=sheet.name),)
        if name is None or not has_cells(self.book.rows(name)):
            if sheet.required:
                self.broken.add(sheet.name)
                self.error(Place(name, "A1") if name else Place(sheet.name), *_no_sheet(sheet, is_empty=bool(name)))
            return []
        header = find_header(name, self.book.rows(name), columns)
        self.check_unread_columns(header)
        if header.missing:
            place = Place.at(name, header.row, min(header.columns.values(), default=1))
            remedy = say("Its header row needs {headers}.", headers=terms(sheet.required_columns, sheet.name))
            self.error(place, no_column(term(sheet.name), header), remedy)
        if header.missing or self.is_too_long(name):
            self.broken.add(sheet.name)
            return []
        rows = self.rows_under(header)
        for row in rows:
            if row.unit.measure:
                row.name_unit(sheet.name, row.unit.measure, per=row.unit.text if row.unit.time_unit else "")
        self._note_unread_columns(sheet, self._headers[name], rows)
        return rows

    def check_unread_columns(self, header: Header) -> None:
        cells = self.book.rows(header.sheet)
        self.problems += problems_of_unread_columns(header, cells, self.clock, self.survey.names_on)

    def _note_unread_columns(self, sheet: Sheet, headers: Sequence[Header], rows: Sequence[Row]) -> None:
        cells = self.book.rows(headers[0].sheet)
        for again in headers[1:]:
            self.check_unread_columns(again)
        # A column Unit with no unit in it is the planner's own, such as one of business units.
        if not any(row.unit.is_clear and row.unit.text for row in rows):
            headers = [
                replace(each, columns={name: at for name, at in each.columns.items() if name != UNIT})
                for each in headers
            ]
        hints = listed(HELP_COLUMN) if sheet is SETTINGS else []
        self.unread_parts += (column for column in unread_columns(cells, headers) if column.name not in hints)

    def is_too_long(self, tab: str) -> bool:
        rows = self.book.rows(tab)
        filled = [at for at, row in enumerate(rows, 1) if has_cells([row])] if len(rows) > MOST_ROWS else []
        if len(filled) > MOST_ROWS:
            count, most = amount(len(filled)), amount(MOST_ROWS)
            message = say("{sheet} has {count} rows, and xlplan reads up to {most}.", sheet=tab, count=count, most=most)
            self.error(Place.at(tab, filled[MOST_ROWS], 1), message, say("Move those that this plan does not need."))
        return len(filled) > MOST_ROWS

    def rows_under(self, header: Header) -> list[Row]:
        cells, rows = self.book.rows(header.sheet), list[Row]()
        row_filter = DataRowFilter(header.lexicon, lambda name: self.survey.is_used(name, header.sheet), self.problems)
        table, above = Table(header.lexicon.columns, header.notes, rows, header.row), header
        self.problems += problems_of_header(header, cells)
        headers = self._headers[header.sheet] = [header]
        for line in carried_down(row_filter.data(lines_under(header, cells)), header.lexicon, self.problems):
            if line.header is not above:
                table, above = replace(table, notes=line.header.notes), line.header
                if above.row != headers[-1].row:
                    headers.append(above)
                    self.problems += problems_of_header(above, cells)
            unit = line.filled.pop(UNIT, None)
            note = read_note(unit) if isinstance(unit, str) else NO_NOTE
            rows.append(Row(self, line.origin, line.filled, table, note))
        return rows


def no_column(sheet: str, header: Header) -> Text:
    return say("{sheet} has no column {headers}.", sheet=sheet, headers=terms(header.missing, header.lexicon.sheet))


def _no_sheet(sheet: Sheet, *, is_empty: bool) -> tuple[Text, Text]:
    fields = {"sheet": term(sheet.name), "headers": terms(sheet.required_columns, sheet.name)}
    message = say("The sheet {sheet} is empty." if is_empty else "The sheet {sheet} is missing.", **fields)
    return message, say("Make a sheet {sheet} with the headers {headers}, or start from 'xlplan new'.", **fields)
