"""The Convergence sheet: how an annealing run went."""

from __future__ import annotations

import math
from collections.abc import Sequence

from xlplan.i18n.text import say
from xlplan.input.word_lookup import term
from xlplan.model.plan import TracePoint
from xlplan.report.pages import FAINT, RED, Area, Axis, Page, Series, Value
from xlplan.report.profiles import BLUE, add_line_charts
from xlplan.report.table import table_page
from xlplan.report.translation import figure_title


def convergence_page(figure: str, trace: Sequence[TracePoint]) -> Page:
    rows: list[list[Value]] = [
        [row.moves, row.current, None if math.isnan(row.best) else row.best, row.temperature] for row in trace
    ]
    page = table_page("Convergence", ["Moves", "Current", "Best", "Temperature"], rows)

    def series(name: str, column: int, colour: str) -> Series:
        return Series(term(name), Area(1, 0, len(rows), 0), Area(1, column, len(rows), column), colour)

    charts = [
        (
            say("{figure} while annealing", figure=figure_title(figure)),
            [series("Current", 1, FAINT), series("Best", 2, BLUE)],
        ),
        (say("Temperature"), [series("Temperature", 3, RED)]),
    ]
    moves = Axis(say("Moves"), "#,##0", 0, trace[-1].moves or None) if trace else Axis()
    add_line_charts(page, charts if trace else [], moves, say("The last run did not anneal."), from_zero=False)
    return page
