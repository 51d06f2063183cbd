"""What a worksheet function is given: a range, an array or one value."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, TypeVar

import xlwings

from xlplan.excel.native import with_com_errors
from xlplan.excel.reading import area_of, epoch_of, plain_cell, read_area, trimmed
from xlplan.input.book import Cell, Unreadable, is_blank
from xlplan.input.cells.values import BadValue
from xlplan.model.problems import InputError, Place, Problem, error

T = TypeVar("T")


@dataclass(frozen=True)
class Given:
    """`name` is the argument's. `sheet` is empty if the cells are not a range; `top` and `left` count from 0."""

    name: str
    rows: tuple[tuple[Cell, ...], ...]
    sheet: str = ""
    top: int = 0
    left: int = 0
    # TRUE equals 1 in Python, yet is no number in a cell, so the cache must tell them apart.
    kinds: tuple[type, ...] = ()

    @classmethod
    def of(cls, name: str, value: Any) -> Given:
        if isinstance(value, xlwings.Range):
            sheet, area = value.sheet, area_of(value)
            rows = read_area(sheet, area, epoch_of(sheet.book))
            given = cls(name, tuple(map(tuple, rows)), sheet.name, area.top, area.left)
        else:
            rows = trimmed([list(map(_array_cell, row)) for row in with_com_errors(value)])
            given = cls(name, tuple(map(tuple, rows)))
        return replace(given, kinds=tuple(type(cell) for row in given.rows for cell in row))

    def __bool__(self) -> bool:
        return bool(self.rows)

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def place(self, row: int, column: int) -> Place:
        if self.sheet:
            return Place.at(self.sheet, self.top + row + 1, self.left + column + 1)
        return Place(
            self.name if len(self.rows) * self.width <= 1 else f"{self.name}, row {row + 1}, column {column + 1}"
        )

    def problem(self, message: str, remedy: str, row: int = 0, column: int = 0) -> Problem:
        return error(self.place(row, column), message, remedy)

    def refusal(self, message: str, remedy: str, row: int = 0, column: int = 0) -> InputError:
        return InputError([self.problem(message, remedy, row, column)])

    def matrix(self, parse: Callable[[Cell], T]) -> list[list[T]]:
        """Every cell must be filled."""
        width = max(1, self.width)
        return [[self._parsed(row, column, parse) for column in range(width)] for row in range(len(self.rows) or 1)]

    def line(self, parse: Callable[[Cell], T]) -> list[T]:
        if len(self.rows) > 1 and self.width > 1:
            raise self.refusal(f"{self.name} has several rows and columns.", "Give one row or one column.")
        return [value for row in self.matrix(parse) for value in row]

    def one(self, parse: Callable[[Cell], T]) -> T:
        if len(self.rows) > 1 or self.width > 1:
            raise self.refusal(f"{self.name} has several cells.", "Give one value.")
        return self._parsed(0, 0, parse)

    def positions(self) -> Iterator[tuple[int, int]]:
        return ((row, column) for row in range(len(self.rows)) for column in range(self.width))

    def _parsed(self, row: int, column: int, parse: Callable[[Cell], T]) -> T:
        cell = self.rows[row][column] if self.rows and column < len(self.rows[row]) else None
        if is_blank(cell):
            raise self.refusal(f"{self.name} is blank here.", "Fill it in.", row, column)
        if isinstance(cell, Unreadable):
            raise self.refusal(f"{self.name} {cell.message}.", cell.remedy, row, column)
        try:
            return parse(cell)
        except BadValue as bad:
            raise self.refusal(f"'{str(cell)[:40]}' in {self.name} {bad.message}.", bad.remedy, row, column) from None


def _array_cell(value: Any) -> Cell:
    # COM's dates are wall-clock times that claim to be in UTC.
    return datetime.combine(value.date(), value.time()) if isinstance(value, datetime) else plain_cell(value)
