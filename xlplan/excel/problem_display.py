"""Shows problems on the Problems sheet or in a message box."""

from collections.abc import Sequence
from typing import Any

from xlplan.excel.painting import paint
from xlplan.i18n.text import Text, joined, say, sentences
from xlplan.input.book import Book
from xlplan.input.sheets.settings import language_of
from xlplan.jobs.failures import problems_of
from xlplan.model.problems import Problem
from xlplan.report.problems import problems_page

MOST_IN_A_BOX = 5


def in_words(problems: Sequence[Problem]) -> Text:
    lines = [problem.text for problem in problems[:MOST_IN_A_BOX]]
    if len(problems) > MOST_IN_A_BOX:
        lines.append(say("And {count} more.", count=len(problems) - MOST_IN_A_BOX))
    return joined("\n\n", lines)


def show_problems(book: Any, problems: Sequence[Problem], cells: Book) -> Text | None:
    """Opens the Problems sheet. If that fails, returns what to say instead."""
    try:
        paint(book, [problems_page(problems, cells.sheet_names, language_of(cells))], show="Problems")
    except Exception as failure:
        reason = sentences(say("The Problems sheet could not be written."), in_words(problems_of(failure)))
        return joined("\n\n", [in_words(problems), reason])
    return None
