"""What the reader needs of a workbook, wherever the workbook is."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Protocol, runtime_checkable


@dataclass(frozen=True)
class Unreadable:
    """A cell that is not blank, yet has no value: an error, or a formula with no stored result."""

    message: str
    remedy: str
    shown: str = field(default="#N/A", compare=False)


NO_STORED_RESULT = Unreadable(
    "is a formula with no stored result", "Open the workbook in Excel, let it calculate, and save it."
)


def error_cell(shown: str) -> Unreadable:
    """`shown` is such as #N/A, or empty if that is not known."""
    message = f"shows the error {shown}" if shown else "shows an error"
    return Unreadable(message, "Mend the formula, or type a value.", shown)


Cell = bool | int | float | str | datetime | date | time | timedelta | Unreadable | None
Rows = Sequence[Sequence[Cell]]


class Book(Protocol):
    @property
    def sheet_names(self) -> Sequence[str]: ...

    @property
    def result_sheets(self) -> Collection[str]:
        """The sheets that carry xlplan's mark."""

    def rows(self, sheet: str) -> Rows:
        """The cells from A1, hidden ones too. Rows may differ in length.

        Merged cells repeat their value within a table, and the totals row of an Excel table is blank.
        """


@runtime_checkable
class Skimmable(Protocol):
    def top(self, sheet: str) -> Rows:
        """At least the first twenty rows, at less cost than them all."""


@dataclass(frozen=True)
class MemoryBook:
    sheets: Mapping[str, Rows]
    result_sheets: Collection[str] = field(default_factory=frozenset)

    @property
    def sheet_names(self) -> Sequence[str]:
        return list(self.sheets)

    def rows(self, sheet: str) -> Rows:
        return self.sheets[sheet]


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())
