"""The Problems sheet."""

from collections.abc import Sequence

from xlplan.i18n.language import speaking
from xlplan.i18n.text import word
from xlplan.model.problems import Problem
from xlplan.report.pages import Area, Page, Style
from xlplan.report.table import ALERT, Heading, table_page

LINK = Style(colour="#0B5CAD", underline=True)
_HEADINGS = "Sheet", "Cell", Heading("What is wrong", wraps=True), Heading("What to do", wraps=True), "Kind"


def problems_page(problems: Sequence[Problem], sheets: Sequence[str], language: str = "en") -> Page:
    """Lists the problems, with a link to the cell of each that lies on one of `sheets`."""
    rows = [[row.sheet or None, row.cell or None, row.message, row.remedy, word(row.severity)] for row in problems]
    with speaking(language):
        page = table_page("Problems", _HEADINGS, rows)
    for at, problem in enumerate(problems, 1):
        if problem.cell and problem.sheet in sheets:
            page.links[at, 1] = "'{}'!{}".format(problem.sheet.replace("'", "''"), problem.cell)
            page.paints.append((Area(at, 1, at, 1), LINK))
        if problem.severity == "error":
            page.paints.append((Area(at, 4, at, 4), ALERT))
    return page
