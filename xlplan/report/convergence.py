"""The Convergence sheet: how an annealing run went."""

import math
from collections.abc import Sequence

from xlplan.i18n.text import say
from xlplan.model.plan import TracePoint
from xlplan.report.pages import FAINT, RED, Axis, Page, Value
from xlplan.report.profiles import add_line_charts
from xlplan.report.table import column_series, figure_title, table_page


def convergence_page(figure: str, trace: Sequence[TracePoint]) -> Page:
    rows: list[list[Value]] = [
        [row.moves, row.current, None if math.isnan(row.best) else row.best, row.temperature] for row in trace
    ]
    page = table_page("Convergence", ["Moves", "Current", "Best", "Temperature"], rows)
    last = len(rows)
    current, best = column_series(say("Current"), 0, 1, last, FAINT), column_series(say("Best"), 0, 2, last)
    charts = [
        (say("{figure} while annealing", figure=figure_title(figure)), [current, best]),
        (say("Temperature"), [column_series(say("Temperature"), 0, 3, last, RED)]),
    ]
    moves = Axis(say("Moves"), "#,##0", 0, trace[-1].moves or None) if trace else Axis()
    add_line_charts(page, charts if trace else [], moves, say("The last run did not anneal."), from_zero=False)
    return page
