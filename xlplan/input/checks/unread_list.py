"""Lists the sheets and the filled columns that were not read, for Summary to name."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, time

from xlplan.i18n.tab_names import sheet_in_each_language
from xlplan.input import vocabulary
from xlplan.input.book import Book, Cell, Rows, Unreadable
from xlplan.input.detect.table_lines import is_filled
from xlplan.input.name_matching import tidy
from xlplan.input.word_lookup import is_sheet, listed, word
from xlplan.model.problems import Origin, Unread, column_letters


def unread_sheets(book: Book, read: Collection[str | None]) -> Iterator[Unread]:
    for tab in book.sheet_names:
        if tab not in read and tab not in book.result_sheets and not _comes_with_xlplan(tab):
            yield Unread("sheet", tab, tab)


def _comes_with_xlplan(tab: str) -> bool:
    """The help and the examples of a template, and the sheets that only some commands read."""
    is_help = word(tab) in map(word, listed(vocabulary.HELP_SHEET)) or tab.startswith("XLPLAN_")
    return is_help or is_sheet(tab, "Scenarios") or tab in sheet_in_each_language("Work lists") or " (xlplan" in tab


def unread_columns(rows: Rows, headers: Sequence[Origin]) -> Iterator[Unread]:
    """Each header holds down to the next, and its `columns` are those that were read."""
    for header, end in zip(headers, [*(each.row - 1 for each in headers[1:]), len(rows)], strict=True):
        names = dict(enumerate(rows[header.row - 1] if header.row else (), 1))
        read = set(header.columns.values())
        # A merged or repeated column says nothing new where it agrees with the one that was read.
        twins = {names[at]: at for at in read if names.get(at) is not None}
        filled: set[int] = set()
        passed = set(read)
        for cells in rows[header.row : end]:
            for at, cell in enumerate(cells, 1):
                if at not in passed and is_filled(cell) and cell != names.get(at):
                    twin = twins.get(names.get(at))
                    if not twin or cell not in cells[twin - 1 : twin]:
                        filled.add(at)
                        passed.add(at)
        for at in sorted(filled):
            if is_filled(name := names.get(at)):
                yield Unread("column", header.sheet, _shown(name))
            else:
                yield Unread("column with no header", header.sheet, column_letters(at))


def _shown(header: Cell) -> str:
    if isinstance(header, datetime) and header.time() == time():
        return str(header.date())
    return header.shown if isinstance(header, Unreadable) else tidy(str(header))
