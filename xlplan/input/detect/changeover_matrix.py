"""Finds a matrix of changeover times among whatever else is on its sheet."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from xlplan.input import schema
from xlplan.input.book import Cell, Rows
from xlplan.input.detect.header_row import HEADER_SEARCH_ROWS, find_header, lexicon_of, missing_headers
from xlplan.input.detect.table_lines import is_empty
from xlplan.input.name_matching import key

# Of the columns with anything in them, one of the first so many holds the From families.
MOST_SIDES_TRIED = 6


def label(cell: Cell) -> str:
    return "" if cell is None else key(str(cell)).removesuffix(".0")


class Matrix(NamedTuple):
    """The row of To families and the column of From families, from 0."""

    top: int
    side: int

    def body(self, rows: Rows) -> Iterator[tuple[int, int]]:
        """The filled cells that stand under a To family."""
        across = rows[self.top]
        for row in range(self.top + 1, len(rows)):
            for column in range(self.side + 1, min(len(across), len(rows[row]))):
                if not is_empty(across[column]) and not is_empty(rows[row][column]):
                    yield row, column

    def corner(self, rows: Rows) -> Cell:
        return rows[self.top][self.side]

    def is_turned(self, rows: Rows) -> bool:
        """Whether its captions put To down the side and From across."""
        in_corner = _directions(re.split(r"[\\/|↓→\n]", str(self.corner(rows) or "")))
        above = _directions(rows[self.top - 1][self.side + 1 :] if self.top else ())
        beside = _directions([row[self.side - 1] for row in rows[self.top + 1 :] if 0 < self.side <= len(row)])
        return in_corner == ["To", "From"] or (above == ["From"] and beside + in_corner == ["To"])


def _directions(cells: Sequence[Cell]) -> list[str]:
    lexicon = lexicon_of(schema.FAMILIES.columns)
    meant = (each.column for cell in cells if isinstance(cell, str) for each in lexicon.meanings(cell))
    return list(dict.fromkeys(column for column in meant if column in ("From", "To")))


def find_matrix(rows: Rows) -> Matrix | None:
    """The row and the column that share the most names. None if the sheet is a list, however faulty."""
    header = find_header("", rows, schema.FAMILIES.columns)
    if not missing_headers(header, schema.FAMILIES.columns):
        return None
    best, most = None, 0
    filled = sorted({at for row in rows[:HEADER_SEARCH_ROWS] for at, cell in enumerate(row) if not is_empty(cell)})
    for side in filled[:MOST_SIDES_TRIED]:
        last_rows = {label(row[side]): at for at, row in enumerate(rows) if side < len(row) and label(row[side])}
        for top, across in enumerate(rows[:HEADER_SEARCH_ROWS]):
            shared = len({name for name in map(label, across[side + 1 :]) if last_rows.get(name, -1) > top})
            # Numbered families share names with their times too, so a row of data must not pass for the top.
            if shared > most and (best is None or not _is_within(best, top, side, most)):
                best, most = Matrix(top, side), shared
            if shared > 1 and 2 * shared > len(last_rows):
                break
    if best and len(header.columns) > 1 and header.row <= best.top:
        # Under the header of a list, a row that begins with a family is no top of a matrix.
        corner = label(best.corner(rows))
        if corner and not _directions(re.split(r"[\\/|]", corner)):
            return None
    return best


def _is_within(matrix: Matrix, top: int, side: int, shared: int) -> bool:
    return shared > 1 and top > matrix.top and side > matrix.side
