"""Messages for the planner, and the cells that they point at."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from xlplan.i18n.text import Text, joined

Severity = Literal["error", "warning"]


def column_letters(column: int) -> str:
    """Excel's name for a column, counted from 1."""
    letters = ""
    while column:
        column, digit = divmod(column - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return letters


@dataclass(frozen=True)
class Place:
    """A cell, a whole sheet (no cell), or the whole workbook (no sheet)."""

    sheet: str = ""
    cell: str = ""

    @classmethod
    def at(cls, sheet: str, row: int, column: int) -> Place:
        return cls(sheet, f"{column_letters(column)}{row}")

    def __str__(self) -> str:
        return f"{self.sheet}!{self.cell}" if self.cell else self.sheet


@dataclass(frozen=True)
class Origin:
    """The row that something was read from."""

    sheet: str = ""
    row: int = 0
    columns: Mapping[str, int] = field(default_factory=dict)

    def place(self, *headers: str) -> Place:
        """The cell under the first of these headers that the sheet has, or else the row's first."""
        if not self.columns:
            return Place(self.sheet)
        found = (self.columns[header] for header in headers if header in self.columns)
        return Place.at(self.sheet, self.row, next(found, min(self.columns.values())))


@dataclass(frozen=True)
class Problem:
    """What is wrong, where, and what to do about it. `rule` names the broken rule, for an audit's finding.

    The message and the remedy read as English, and `retold` puts them into the language that is being spoken.
    """

    severity: Severity
    sheet: str
    cell: str
    message: str
    remedy: str
    rule: str = ""

    @property
    def text(self) -> Text:
        place = f"{Place(self.sheet, self.cell)}:" if self.sheet else ""
        return joined(" ", [place, self.message, self.remedy])

    def __str__(self) -> str:
        return str(self.text)


class Unread(NamedTuple):
    """Something in the workbook that plays no part in the plan. A column with no header is named by its letters."""

    kind: Literal["sheet", "setting", "column", "column with no header"]
    sheet: str
    name: str


class LeftOut(NamedTuple):
    """A row of Orders or of Stock that does not count, and the keyword that says why."""

    sheet: Literal["Orders", "Stock"]
    reason: str


def error(place: Place, message: Text, remedy: Text, rule: str = "") -> Problem:
    return Problem("error", place.sheet, place.cell, message.in_language("en"), remedy.in_language("en"), rule)


def warning(place: Place, message: Text, remedy: Text) -> Problem:
    return replace(error(place, message, remedy), severity="warning")


def has_errors(problems: Iterable[Problem]) -> bool:
    return any(problem.severity == "error" for problem in problems)


class InputError(Exception):
    """The workbook or the arguments cannot be used. `problems` holds every reason found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems)
