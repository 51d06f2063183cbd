"""The Study sheet: the published ways to anneal, side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from xlplan.i18n.language import speaking
from xlplan.i18n.text import amount, digits, say
from xlplan.input.word_lookup import term
from xlplan.model.plan import TracePoint
from xlplan.report.pages import Area, Axis, Chart, Page, Series, Value
from xlplan.report.profiles import BLUE
from xlplan.report.table import ROW_HEIGHT, table_page
from xlplan.report.translation import figure_title, finished

Combination = tuple[str, str | None, str]


@dataclass
class Study:
    """Each combination of acceptance, cooling and move, with the trace of each of its runs."""

    runs: dict[Combination, list[Sequence[TracePoint]]]
    seconds: float
    figure: str = "makespan"
    language: str = "en"


def _name(combination: Combination) -> str:
    return ", ".join(map(term, filter(None, combination)))


def _rows(study: Study) -> list[list[Value]]:
    """The best mean first. A run that never met the deadlines has no figure."""
    rows: list[tuple[tuple[float, float, float], list[Value]]] = []
    for combination, traces in study.runs.items():
        valid = [trace for trace in traces if not math.isnan(trace[-1].best)]
        bests = [trace[-1].best for trace in valid]
        moves = [next(point.moves for point in trace if point.best == trace[-1].best) for trace in valid]
        figures = [min(bests), fmean(bests), max(bests), round(fmean(moves))] if valid else [None] * 4
        rank = len(traces) - len(valid), fmean(bests or [math.inf]), fmean(moves or [0])
        rows.append(
            (rank, [_name(combination), *(way and term(way) for way in combination), len(traces), len(valid), *figures])
        )
    return [row for _, row in sorted(rows, key=lambda pair: pair[0])]


def study_headline(study: Study) -> str:
    name, *_, mean, _, _ = _rows(study)[0]
    if not isinstance(mean, float):
        return "No run found a plan."
    return f"The best is {name}, with a mean {study.figure.replace('_', ' ')} of {amount(mean)} in {study.seconds:g} s."


def study_page(study: Study) -> Page:
    with speaking(study.language):
        return finished(_page(study))


def _page(study: Study) -> Page:
    rows = _rows(study)
    headings = [
        "Combination",
        "Acceptance",
        "Cooling",
        "Move",
        "Runs",
        "Valid",
        "Best",
        "Mean",
        "Worst",
        "Moves to best",
    ]
    page = table_page("Study", headings, rows)
    names, top = Area(1, 0, len(rows), 0), len(rows) + 2
    titles = {
        "Mean": say(
            "Mean {figure} after {seconds} s",
            figure=figure_title(study.figure).lower(),
            seconds=digits(f"{study.seconds:g}"),
        ),
        "Moves to best": say("Moves to reach it"),
    }
    for (heading, title), column in zip(titles.items(), (0, 3), strict=True):
        series = Series(
            term(heading), names, Area(1, headings.index(heading), len(rows), headings.index(heading)), BLUE
        )
        page.charts.append(
            Chart("bars", title, [series], top, column, 520, 22 * ROW_HEIGHT, y=Axis(number_format="#,##0", low=0))
        )
    page.printing.area = Area(0, 0, top + 23, len(headings) - 1)
    return page
