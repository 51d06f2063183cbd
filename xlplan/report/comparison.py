"""The Comparison sheet: the base and each scenario, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

from xlplan.i18n.text import Text, joined, retold, say, word
from xlplan.model.clock import UNIT_SIGNS, UNITS
from xlplan.model.goals import GOALS, Figures
from xlplan.report.pages import GREEN, PALE, Area, Axis, Chart, Page, Style, Value
from xlplan.report.table import ALERT, ROW_HEIGHT, Heading, column_series, figure_title, table_page

BETTER, WORSE = Style(bold=True, colour=GREEN), ALERT
MOST_CHANGES_SHOWN = 8
_TIMES = (
    "lateness",
    "max_lateness",
    "flow_time",
    "makespan",
    "changeover",
    "overtime",
    "too_early",
    "waiting",
    "buffer_lateness",
)


@dataclass(frozen=True)
class Case:
    """The base, or a scenario. It has no `figures` if it has no plan. `late` and `short` count order lines."""

    name: str
    status: str
    goal: str = ""
    unit: str = "minutes"
    figures: Figures | None = None
    late: int = 0
    short: int = 0
    changes: Sequence[str] = ()
    note: str = ""


def _figure(case: Case, name: str, unit: str) -> float | None:
    value: float | None = getattr(case.figures, name, None)
    return value * UNITS[case.unit] / UNITS[unit] if value and name in _TIMES else value


def _title(name: str, unit: str) -> str:
    return figure_title(name) + (f" ({word(UNIT_SIGNS[unit])})" if name in _TIMES else "")


def _what_changes(case: Case) -> Text | None:
    changes = [joined("", [change, "."]) for change in case.changes]
    if len(changes) > MOST_CHANGES_SHOWN:
        changes[MOST_CHANGES_SHOWN - 1 :] = [say("And {count} more.", count=len(changes) - MOST_CHANGES_SHOWN + 1)]
    return joined(" ", [*changes, case.note]) or None


def comparison_page(cases: Sequence[Case]) -> Page:
    """The first case is the base. The others' figures are green where they are better, and red where worse."""
    unit = cases[0].unit
    aims = list(dict.fromkeys(name for case in cases for name in GOALS.get(case.goal, ())))
    # With no Buffer, the lateness against it is the plain lateness.
    has_buffer = any(case.figures and case.figures.buffer_lateness != case.figures.lateness for case in cases)
    of_timing = [name for name in aims if name in ("too_early", "waiting")]
    last = [*["buffer_lateness"] * has_buffer, *of_timing, "safety_shortfall"]
    first = [name for name in aims if name not in last]
    shown = [
        name
        for name in dict.fromkeys([*first, "lateness", "makespan", "changeover", "overtime", *last])
        if name in ("shortage", "lateness", "makespan") or any(_figure(case, name, unit) for case in cases)
    ]
    counts = [(case.late, case.short) if case.figures else (None, None) for case in cases]
    numbers = [[*counts[at], *(_figure(case, name, unit) for name in shown)] for at, case in enumerate(cases)]
    titles = ["Late lines", "Short lines", *(_title(name, unit) for name in shown)]
    rows: list[list[Value]] = [
        [case.name, retold(case.status), *numbers[at], _what_changes(case)] for at, case in enumerate(cases)
    ]
    page = table_page("Comparison", ["Scenario", "Status", *titles, Heading("What changes", wraps=True)], rows)
    page.paints += [(Area(1, 0, 1, len(titles) + 2), Style(fill=PALE)), (Area(1, 0, len(rows), 0), Style(bold=True))]
    for row, (case, figures) in enumerate(zip(cases, numbers, strict=True), 1):
        if case.figures is None:
            page.paints.append((Area(row, 1, row, 1), WORSE))
        for column, (title, own, base) in enumerate(zip(titles, figures, numbers[0], strict=True), 2):
            if own is not None and base is not None and abs(own - base) > 1e-6:
                is_worse = (own > base) != (title == figure_title("profit"))
                page.paints.append((Area(row, column, row, column), WORSE if is_worse else BETTER))
    charted = [name for name in aims if name != "surplus" and any(_figure(case, name, unit) for case in cases)]
    _add_charts(page, len(rows), {_title(name, unit): 4 + shown.index(name) for name in charted[:2] or ["makespan"]})
    return page


def _add_charts(page: Page, count: int, columns: dict[str, int]) -> None:
    top, height = count + 2, max(12, 5 + 3 * count // 2)
    middle = min(range(1, len(page.widths)), key=lambda at: abs(2 * sum(page.widths[:at]) - sum(page.widths)))
    spans = [(0, middle), (middle, len(page.widths))]
    for (title, column), (left, right) in zip(columns.items(), spans, strict=False):
        series = column_series(title, 0, column, count)
        width = sum(page.widths[left:right]) - 10
        axis = Axis(low=None if title == figure_title("profit") else 0)
        page.charts.append(Chart("bars", title, [series], top, left, width, height * ROW_HEIGHT, y=axis))
    page.printing.area = Area(0, 0, top + height + 1, len(page.widths) - 1)
