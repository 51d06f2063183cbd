"""What the reader needs of a workbook, wherever the workbook is."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Protocol, runtime_checkable

from xlplan.i18n.text import Text, say


@dataclass(frozen=True)
class Unreadable:
    """A cell with an error, or a formula with no stored result. `message` goes on from the cell's header."""

    message: Text
    remedy: Text
    shown: str = field(default="#N/A", compare=False)


NO_STORED_RESULT = Unreadable(
    say("is a formula with no stored result"), say("Open the workbook in Excel, let it calculate, and save it.")
)


def error_cell(shown: str) -> Unreadable:
    """`shown` is the error, such as #N/A. It is empty if the file does not say which."""
    message = say("shows the error {error}" if shown else "shows an error", error=shown)
    return Unreadable(message, say("Mend the formula, or type a value."), shown)


class Percentage(float):
    """A number that its cell shows with %, so that 0.05 reads as 5%."""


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
        """Returns at least the first twenty rows, without the cost of reading the whole sheet."""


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
