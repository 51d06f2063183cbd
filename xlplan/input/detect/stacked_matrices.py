"""The matrices of a Families sheet, one under another, and the machine that each is for."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import product, takewhile
from typing import NamedTuple

from xlplan.input import vocabulary
from xlplan.input.book import Cell, Rows
from xlplan.input.cells.units import TIME_UNITS
from xlplan.input.detect.changeover_matrix import Matrix, label
from xlplan.input.detect.table_lines import is_empty
from xlplan.input.name_matching import plain

_ABOUT_A_NAME = frozenset({"", *vocabulary.IN_MATRIX_TITLES.split(), *vocabulary.FILLERS.split(), *TIME_UNITS})
_PUNCTUATION = " :,.-–—()[]\\/"
LONGEST_TITLE = 120


class Caption(NamedTuple):
    """From 0."""

    row: int
    column: int
    text: str


class Block(NamedTuple):
    """A matrix, the row before which it ends, and its corner and titles, the nearest first."""

    matrix: Matrix
    end: int
    captions: Sequence[Caption]


def blocks_of(rows: Rows, found: Matrix) -> list[Block]:
    """All matrices with their From families in the same column as the one that was found."""
    side = found.side
    sides = [label(row[side]) if side < len(row) else "" for row in rows]
    down, across = set(sides) - {""}, set(map(label, rows[found.top][side + 1 :])) - {""}

    def has_times(at: int) -> bool:
        return 0 <= at < len(rows) and bool(sides[at]) and any(map(_is_time, rows[at][side + 1 :]))

    def is_top(at: int) -> bool:
        if sides[at] in across or not has_times(at + 1):
            return False
        shared = set(map(label, rows[at][side + 1 :])) & down
        # Numbered families look like times, so their top must follow a gap, or be the same as the other.
        if has_times(at) and has_times(at - 1) and all(name[0].isdigit() for name in shared):
            return rows[at][side + 1 :] == rows[found.top][side + 1 :]
        return len(shared) > 1

    def first_title(top: int, before: int) -> int:
        titles = takewhile(lambda at: not has_times(at) and sides[at] not in across, range(top - 1, before, -1))
        return min(titles, default=top)

    tops = [at for at in range(len(rows)) if at == found.top or is_top(at)]
    begins = [0, *map(first_title, tops[1:], tops)]
    return [
        Block(Matrix(top, side), end, list(_captions(rows, Matrix(top, side), begin)))
        for begin, top, end in zip(begins, tops, [*begins[1:], len(rows)], strict=True)
    ]


def _is_time(cell: Cell) -> bool:
    return cell is not None and str(cell).strip()[:1].isdigit()


def _captions(rows: Rows, matrix: Matrix, begin: int) -> Iterator[Caption]:
    top, side = matrix
    parts = [(top, rows[top][: side + 1]), *((at, rows[at]) for at in range(top - 1, begin - 1, -1))]
    for at, cells in [*parts, *((top + 1, row[:side]) for row in rows[top + 1 : top + 2])]:
        for column, cell in reversed(list(enumerate(cells))):
            if (isinstance(cell, str) or (at, column) == matrix) and not is_empty(cell):
                yield Caption(at, column, cell if isinstance(cell, str) else label(cell))


def name_in(caption: str, is_known: Callable[[str], bool]) -> str | None:
    """Filler, of 'Filler', 'Machine: Filler' or 'Changeovers on Filler (min)', but not of 'All but Filler'."""
    words = re.sub(r"(?<=\S)\(", " (", caption).split() if len(caption) <= LONGEST_TITLE else []
    if is_known(caption):
        return caption
    says_little = [all(part in _ABOUT_A_NAME for part in re.split(r"\W+", plain(each))) for each in words]
    leading, trailing = (len(list(takewhile(bool, each))) for each in (says_little, reversed(says_little)))
    for first, last in product(range(leading + 1), range(trailing + 1)):
        name = " ".join(words[first : len(words) - last])
        # 'De \ A' names no machine A.
        for spelling in (name, name.strip(_PUNCTUATION)) if leading < len(words) else ():
            if is_known(spelling):
                return spelling
    return None
