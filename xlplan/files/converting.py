"""Copies the values of a workbook that cannot be written to into a new .xlsx workbook."""

import re
from collections.abc import Collection
from datetime import date, datetime, time, timedelta
from functools import cache
from itertools import count
from typing import Any

from xlplan.files.date_serials import DAY, EPOCH_1900, LONGEST_DURATION_DAYS
from xlplan.files.formats.xlsb import ERRORS
from xlplan.files.new_workbook import NewWorkbook, write_value
from xlplan.files.package import MARK
from xlplan.i18n.text import joined, say
from xlplan.input.book import Book, Cell, Rows, Unreadable
from xlplan.input.detect.header_row import find_header
from xlplan.input.schema import FORMAT_VERSION, INPUT_SHEETS
from xlplan.input.sheets.settings import language_of
from xlplan.input.word_lookup import is_sheet
from xlplan.model.problems import InputError
from xlplan.report.table import CHARACTER, WIDEST

_LONGEST_SHEET_NAME = 31
_MEASURED_ROWS = 300
_FORBIDDEN_IN_A_NAME = re.compile(r"[][:*?/\\\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def converted(book: Book) -> bytes:
    """Each value stays at its address and reads back as it was. Result sheets keep their mark."""
    new = NewWorkbook()
    add_format = new.workbook.add_format
    look = cache(lambda shown_as, bold: add_format({"num_format": shown_as, "bold": bold, "align": "left"}))
    names: list[str] = []
    for name in book.sheet_names:
        names.append(_allowed_name(name, names))
        sheet = new.workbook.add_worksheet(names[-1])
        try:
            rows = book.rows(name)
        except InputError as refusal:  # Only a sheet that the plan did not need comes this far.
            note = say("Not copied. {why}", why=joined("\n", (problem.text for problem in refusal.problems)))
            rows = [[str(note.in_language(language_of(book)))]]
        header = _header_row(name, rows)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if cell is not None:
                    value, shown_as = _serial(cell) if isinstance(cell, date | time | timedelta) else (cell, "General")
                    _write(sheet, row, column, value, look(shown_as, row == header))
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        _fit_columns(sheet, rows)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        if name in book.result_sheets and re.fullmatch(r"[\w ()]+", names[-1]):
            new.workbook.define_name(f"'{names[-1]}'!{MARK}", f"={FORMAT_VERSION}")
    return new.package().to_bytes()


def _header_row(name: str, rows: Rows) -> int | None:
    headers = (find_header(name, rows, sheet.columns) for sheet in INPUT_SHEETS if is_sheet(name, sheet.name))
    return next((header.row - 1 for header in headers if header.columns), None)


def _allowed_name(name: str, earlier: Collection[str]) -> str:
    taken = {other.casefold() for other in earlier}
    stem = _FORBIDDEN_IN_A_NAME.sub("_", name)[:_LONGEST_SHEET_NAME].strip("'") or "Sheet"
    names = (stem if at == 1 else f"{stem[: _LONGEST_SHEET_NAME - 8]} ({at})" for at in count(1))
    return next(name for name in names if name.casefold() not in taken)


def _write(sheet: Any, row: int, column: int, cell: Cell, look: Any) -> None:
    if isinstance(cell, Unreadable):
        shown = cell.shown if cell.shown in ERRORS.values() else "#N/A"
        sheet.write_formula(row, column, f"={shown}", look, shown)
    elif isinstance(cell, bool):
        sheet.write_boolean(row, column, cell, look)
    else:
        write_value(sheet, row, column, cell, look)


def _serial(cell: date | time | timedelta) -> tuple[float, str]:
    if isinstance(cell, timedelta):
        return cell / DAY, "[h]:mm:ss" if cell.seconds % 60 else "[h]:mm"
    if isinstance(cell, time):
        return (datetime.combine(EPOCH_1900, cell) - EPOCH_1900) / DAY, "hh:mm:ss" if cell.second else "hh:mm"
    when = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    serial = (when.replace(tzinfo=None) - EPOCH_1900) / DAY
    shows_time = when.time() != time() and serial >= LONGEST_DURATION_DAYS
    return serial - (serial < 61), "yyyy-mm-dd" + " hh:mm" * shows_time + ":ss" * bool(shows_time and when.second)


def _fit_columns(sheet: Any, rows: Rows) -> None:
    longest: dict[int, int] = {}
    # A title, alone in its row, may run over the next columns.
    for cells in [cells for cells in rows[:_MEASURED_ROWS] if len(cells) > 1] or rows[:_MEASURED_ROWS]:
        for column, cell in enumerate(cells):
            if cell is not None and not isinstance(cell, Unreadable):
                longest[column] = max(longest.get(column, 8), len(str(cell)))
    for column, letters in longest.items():
        sheet.set_column_pixels(column, column, min(WIDEST, (letters + 2) * CHARACTER))
