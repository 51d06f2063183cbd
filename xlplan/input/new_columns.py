"""Reads the columns that an older workbook may have had for a purpose of its own, without refusing it for them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from xlplan.i18n.text import Text, joined, phrase, say
from xlplan.input.name_matching import tidy
from xlplan.input.row import Row
from xlplan.model.problems import Problem, Unread, has_errors

T = TypeVar("T")
_NOT_USED = phrase("The cell is not used.")


def has_rule(row: Row, header: str) -> bool:
    """Whether the row fills in this new column, and not a utility's column of the same name."""
    return header in row.cells and row.table.columns[header].is_new


def read_if_meant(
    rows: Iterable[Row],
    header: str,
    read: Callable[[Row], T | None],
    is_meant: Callable[[Row], bool] = lambda _: False,
) -> dict[int, T]:
    """Returns what each filled cell says, by its row's number.

    A cell that `read` refuses is left out with a warning, and if all are, the column gets a single one. It stays an
    error only where `is_meant` finds that the cell can be nothing but the rule.
    """
    filled = {row.origin.row: row for row in rows if has_rule(row, header)}
    found: dict[int, T] = {}
    refused: list[tuple[Row, Problem]] = []
    for number, row in filled.items():
        value, problems = row.attempt(read)
        if has_errors(problems) and not is_meant(row):
            refused.append((row, next(problem for problem in problems if problem.severity == "error")))
            continue
        row.reader.problems += problems
        if value is not None:
            found[number] = value
    if refused and len(refused) == len(filled):
        _leave_alone(header, *refused[0])
    else:
        for row, problem in refused:
            row.reader.problems.append(_as_warning(problem, _NOT_USED()))
    return found


def read_cell_if_meant(row: Row, header: str, read: Callable[[Row], T | None]) -> T | None:
    """Is for a sheet whose rows are judged one by one."""
    if header not in row.cells:
        return None
    value, problems = row.attempt(read)
    row.reader.problems += (_as_warning(each, _NOT_USED()) if each.severity == "error" else each for each in problems)
    return value


def without_own_column(rows: Sequence[Row], header: str, read: Callable[[Row], object]) -> list[Row]:
    """Takes a column out of the rows, with one warning, if `read` refuses every cell of it."""
    refused = []
    for row in (row for row in rows if header in row.cells):
        errors = [problem for problem in row.attempt(read)[1] if problem.severity == "error"]
        if not errors:
            return list(rows)
        refused.append((row, errors[0]))
    if not refused:
        return list(rows)
    _leave_alone(header, *refused[0])
    return [replace(row, cells={name: cell for name, cell in row.cells.items() if name != header}) for row in rows]


def _leave_alone(header: str, row: Row, problem: Problem) -> None:
    sheet = row.origin.sheet
    titles, at = row.reader.book.rows(sheet)[row.table.header_row - 1], row.origin.columns[header]
    title = tidy(str(titles[at - 1])) if at <= len(titles) else header
    outcome = say("The column '{name}' is not read.", name=title)
    row.reader.problems.append(_as_warning(problem, outcome, say("If the column is your own, give it another name.")))
    row.reader.unread_parts.append(Unread("column", sheet, title))


def _as_warning(problem: Problem, outcome: Text, advice: str = "") -> Problem:
    message, remedy = joined(" ", [problem.message, outcome]), joined(" ", [problem.remedy, advice])
    return replace(problem, severity="warning", message=message.in_language("en"), remedy=remedy.in_language("en"))
