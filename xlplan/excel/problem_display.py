"""Problems, on the Problems sheet or in a message box."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from xlplan.excel.painting import paint
from xlplan.input.book import Book
from xlplan.input.sheets.settings import language_of
from xlplan.jobs.crashes import report_crash
from xlplan.model.problems import InputError, Problem
from xlplan.report.lists import problems_page

MOST_IN_A_BOX = 5


def problems_of(failure: Exception) -> Sequence[Problem]:
    return failure.problems if isinstance(failure, InputError) else [report_crash(failure)]


def in_words(problems: Sequence[Problem]) -> str:
    lines = [str(problem) for problem in problems[:MOST_IN_A_BOX]]
    more = len(problems) - MOST_IN_A_BOX
    return "\n\n".join(lines + [f"And {more} more."] * (more > 0))


def show_problems(book: Any, problems: Sequence[Problem], cells: Book) -> str | None:
    """Opens the Problems sheet. If that fails, returns what to say instead."""
    try:
        paint(book, [problems_page(problems, cells.sheet_names, language_of(cells))], show="Problems")
    except Exception as failure:
        return f"{in_words(problems)}\n\nThe Problems sheet could not be written. {in_words(problems_of(failure))}"
    return None
