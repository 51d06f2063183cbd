"""The Study sheet: the published ways to anneal, side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from xlplan.i18n.language import speaking
from xlplan.i18n.text import Text, amount, digits, joined, phrase, say
from xlplan.input.word_lookup import term
from xlplan.model.plan import TracePoint
from xlplan.report.pages import Area, Axis, Chart, Page, Value
from xlplan.report.table import ROW_HEIGHT, column_series, figure_title, table_page

Combination = tuple[str, str | None, str]
_HEADINGS = "Combination", "Acceptance", "Cooling", "Move", "Runs", "Valid", "Best", "Mean", "Worst", "Moves to best"


@dataclass
class Study:
    """Each combination of acceptance, cooling and move, with the trace of each of its runs."""

    runs: dict[Combination, list[Sequence[TracePoint]]]
    seconds: float
    figure: str = "makespan"
    language: str = "en"


def _in_lower_case(figure: str) -> str:
    return figure_title(figure).lower()


def _rows(study: Study) -> list[list[Value]]:
    """Returns a row for each combination, the best mean first. A run that never met the deadlines has no figure."""
    rows: list[tuple[tuple[float, float, float], list[Value]]] = []
    for combination, traces in study.runs.items():
        valid = [trace for trace in traces if not math.isnan(trace[-1].best)]
        bests = [trace[-1].best for trace in valid]
        moves = [next(point.moves for point in trace if point.best == trace[-1].best) for trace in valid]
        figures = [min(bests), fmean(bests), max(bests), round(fmean(moves))] if valid else [None] * 4
        rank = len(traces) - len(valid), fmean(bests or [math.inf]), fmean(moves or [0])
        terms = [name and term(name) for name in combination]
        rows.append((rank, [joined(", ", filter(None, terms)), *terms, len(traces), len(valid), *figures]))
    return [row for _, row in sorted(rows, key=lambda pair: pair[0])]


def study_headline(study: Study) -> Text:
    name, *_, mean, _, _ = _rows(study)[0]
    if not isinstance(mean, float):
        return say("No run found a plan.")
    figure, seconds = Text(_in_lower_case, study.figure), digits(f"{study.seconds:g}")
    message = phrase("The best is {name}, with a mean {figure} of {mean} in {seconds} s.")
    return message(name=name, figure=figure, mean=amount(mean), seconds=seconds)


def study_page(study: Study) -> Page:
    with speaking(study.language):
        rows, figure = _rows(study), _in_lower_case(study.figure)
        page, top = table_page("Study", _HEADINGS, rows), len(rows) + 2
        mean = say("Mean {figure} after {seconds} s", figure=figure, seconds=digits(f"{study.seconds:g}"))
        for heading, title, column in (("Mean", mean, 0), ("Moves to best", say("Moves to reach it"), 3)):
            series = column_series(term(heading), 0, _HEADINGS.index(heading), len(rows))
            axis = Axis(number_format="#,##0", low=0)
            page.charts.append(Chart("bars", title, [series], top, column, 520, 22 * ROW_HEIGHT, y=axis))
    page.printing.area = Area(0, 0, top + 23, len(_HEADINGS) - 1)
    return page
