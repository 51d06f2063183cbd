"""Draws the summary workbook of a batch."""

from collections.abc import Mapping

from xlplan.files.drawing import Drawing
from xlplan.jobs.result import Result, verdict
from xlplan.report.pages import Area, Page, Value
from xlplan.report.table import ALERT, Heading, table_page

SUMMARY_NAME = "batch-summary.xlsx"
FIGURES = ("shortage", "lateness", "surplus", "makespan", "profit")


def summary_workbook(results: Mapping[str, Result]) -> bytes:
    return Drawing([_workbooks_page(results), _problems_page(results)]).filled().to_bytes()


def _workbooks_page(results: Mapping[str, Result]) -> Page:
    has_profit = any(each.profit is not None for each in results.values())
    figures = [name for name in FIGURES if name != "profit" or has_profit]
    rows: list[list[Value]] = [
        [
            *(name, verdict(result), result.output.name if result.output else None, result.goal or None),
            *(getattr(result, figure) for figure in figures),
            *((result.tasks, result.seconds) if result.output else (None, None)),
            next((str(each) for each in result.problems if each.severity == "error"), result.summary),
        ]
        for name, result in results.items()
    ]
    headings: list[Heading | str] = [Heading("Workbook", wraps=True), "Status", "Result", "Goal"]
    headings += [*map(str.capitalize, figures), "Tasks", Heading("Seconds", "#,##0.0"), Heading("Notes", wraps=True)]
    page = table_page("Workbooks", headings, rows)
    page.paints += [(Area(at, 0, at, 1), ALERT) for at, result in enumerate(results.values(), 1) if not result.ok]
    return page


def _problems_page(results: Mapping[str, Result]) -> Page:
    rows = [
        [name, each.sheet or None, each.cell or None, each.message, each.remedy, each.severity]
        for name, result in results.items()
        for each in result.problems
    ]
    workbook, wrong, remedy = (Heading(name, wraps=True) for name in ("Workbook", "What is wrong", "What to do"))
    return table_page("Problems", [workbook, "Sheet", "Cell", wrong, remedy, "Kind"], rows)
