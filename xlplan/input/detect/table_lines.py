"""The lines of a table: each row's filled cells, under the header that holds there."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from xlplan.input.book import Cell, Rows
from xlplan.input.cells.units import NO_NOTE, read_note
from xlplan.input.detect.header_row import Header, Lexicon
from xlplan.input.name_matching import key, tidy
from xlplan.input.schema import Column
from xlplan.input.word_lookup import means

DASHES = frozenset({"-", "--", "---", "–", "—", "−"})
# The columns in which 'none', 'n/a' and 'unlimited' can only mean what a blank does.
_NONE_IS_BLANK = frozenset(
    {"Min lot", "Max lot", "Lot multiple", "Oven capacity", "Due", "Deadline", "Release", "Step"}
    | {"Start", "Horizon", "Now", "Period", "Stock capacity"}
)
_UNLIMITED_IS_BLANK = frozenset({"Max lot", "Max wait", "Horizon"})
# A dash might mean no storage, anything at all pins a task, and a scenario's Value is for another column.
_DASH_MATTERS = frozenset({"Storage", "Pin", "Value"})


class Line(NamedTuple):
    """A row's number, the header that it stands under, its filled cells by column, and all its cells."""

    number: int
    header: Header
    filled: dict[str, Cell]
    cells: Sequence[Cell]


def is_empty(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not tidy(cell))


def is_filled(cell: Cell) -> bool:
    """Whether it says anything, which a dash does not."""
    return not is_empty(cell) and not (isinstance(cell, str) and tidy(cell) in DASHES)


def stands_for_blank(column: Column, cell: Cell) -> bool:
    if column.required or not isinstance(cell, str):
        return False
    if tidy(cell) in DASHES:
        return column.name not in _DASH_MATTERS
    return not cell[0].isdigit() and (
        (column.name in _NONE_IS_BLANK and means(cell, "none", "n/a"))
        or (column.name in ("Max wait", "Lead time") and means(cell, "n/a"))
        or (column.name in _UNLIMITED_IS_BLANK and means(cell, "unlimited"))
    )


def lines_under(header: Header, lexicon: Lexicon, rows: Rows) -> Iterator[Line]:
    """The rows with anything in a known column. A header that comes again holds from there on, in its own order."""
    first = True
    for number in range(header.row + 1, len(rows) + 1):
        cells = rows[number - 1]
        filled = {
            name: cell
            for name, at in header.columns.items()
            if at <= len(cells)
            and not is_empty(cell := cells[at - 1])
            and not stands_for_blank(lexicon.columns[name], cell)
        }
        if not filled:
            continue
        other = None
        if header.row and all(isinstance(cell, str) for cell in filled.values()):
            other = _header_again(header, lexicon, rows, number) or (
                _with_units(header, rows, filled) if first else None
            )
        if other:
            header = other
        else:
            first = False
            yield Line(number, header, filled, cells)


def _header_again(header: Header, lexicon: Lexicon, rows: Rows, number: int) -> Header | None:
    cells, above = rows[number - 1], rows[header.row - 1]
    texts = {key(str(above[at - 1])) for at in header.columns.values()}
    if not any(isinstance(cell, str) and key(cell) in texts for cell in cells):
        return None
    again = lexicon.header(header.sheet, number, cells)
    if not lexicon.is_complete(again) or len(again.columns) < min(2, len(header.columns)):
        return None
    same = all(tuple(cells[at - 1 : at]) == (above[at - 1],) for at in header.columns.values())
    return header if same and again.columns == header.columns else again


def _with_units(header: Header, rows: Rows, filled: Mapping[str, Cell]) -> Header | None:
    """A second row of the header, which holds units."""
    assert header.lexicon
    above = rows[header.row - 1]
    notes = {name: read_note(str(cell)) for name, cell in filled.items() if cell != above[header.columns[name] - 1]}
    if all(note.is_clear and header.lexicon.columns[name].holds != "text" for name, note in notes.items()):
        return replace(
            header, notes={**header.notes, **{name: note for name, note in notes.items() if note != NO_NOTE}}
        )
    return None
