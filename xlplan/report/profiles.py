"""The sheets that chart the utilities and the load of the machines."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from xlplan.explain.machine_states import Timelines
from xlplan.explain.time_spent import time_spent
from xlplan.i18n.text import say, word
from xlplan.input.word_lookup import term
from xlplan.model.clock import DAY, HOUR, Clock
from xlplan.model.plan import Plan
from xlplan.model.plant import Plant
from xlplan.report.axis_ticks import round_length, round_moments
from xlplan.report.pages import BLUE, FAINT, RED, Area, Axis, Block, Chart, Page, Series, Style, Value
from xlplan.report.table import ROW_HEIGHT, Heading, column_series, date_format, moment_headings, table_page
from xlplan.timeline.machine_use import WorkTime

CHART_WIDTH = 1024
CHART_COLUMNS = 16
CHART_ROWS = 17
CHARTS_ON_A_PAGE = 2
_EXCEL_EPOCH = datetime(1899, 12, 30)
# The ways in which a machine spends its working time, each with its colour in the chart.
_TIME_SPENT = {
    "Running": BLUE,
    "Holding": "#8FBCE6",
    "Changeover": "#F0A04B",
    "Cleaning": "#2BA58F",
    "Blocked": RED,
    "Idle": "#E4E7EB",
}


def time_axis(clock: Clock, end: int) -> Axis:
    step = round_length(end / 12)
    first = round_moments(clock, step, 1 - step, 0)[0]
    last = round_moments(clock, step, end, end + step)[0]
    if clock.start is None:
        title = say("{unit} after the start", unit=word(clock.unit).capitalize())
        return Axis(title, "General", 0, clock.in_units(last), clock.in_units(step))
    origin = (clock.start - _EXCEL_EPOCH) / timedelta(days=1)
    # A hair is added so that a label does not round down to the minute before.
    low, high = origin + first / DAY + 1e-7, origin + last / DAY + 2e-7
    return Axis("", date_format("ddd d mmm" if step >= DAY else "ddd hh:mm"), low, high, step / DAY)


def add_line_charts(
    page: Page, charts: Sequence[tuple[str, Sequence[Series]]], x: Axis, if_none: str, *, from_zero: bool = True
) -> None:
    """Puts charts beside the table. Only they are printed, as the table is long and is there to feed them."""
    column = len(page.widths) + 1
    page.widths += [20] + [CHART_WIDTH // CHART_COLUMNS] * CHART_COLUMNS
    if not charts:
        page.blocks.append(Block(0, column, [[if_none]]))
        page.paints.append((Area(0, column, 0, column), Style(colour=FAINT)))
        return
    # A table that is cut short may lack the end of what a chart shows, or all of it.
    last = len(page.blocks[0].rows) - 1
    charts = [(title, [_within(line, last) for line in lines]) for title, lines in charts if lines[0].x.top <= last]
    height = CHART_ROWS * ROW_HEIGHT - 10
    y = Axis(low=0 if from_zero else None, number_format="[>=1000]#,##0;General")
    for at, (title, series) in enumerate(charts):
        page.charts.append(Chart("steps", title, series, 1 + at * CHART_ROWS, column, CHART_WIDTH - 4, height, x, y))
    page.heights |= dict.fromkeys(range(1, len(charts) * CHART_ROWS + 1), ROW_HEIGHT)
    page.printing.area = Area(1, column, len(charts) * CHART_ROWS, column + CHART_COLUMNS - 1)
    page.printing.title_rows = 0
    page.printing.row_breaks = [1 + at * CHART_ROWS for at in range(CHARTS_ON_A_PAGE, len(charts), CHARTS_ON_A_PAGE)]


def _within(series: Series, last: int) -> Series:
    bottom = min(series.x.bottom, last)
    return replace(series, x=series.x._replace(bottom=bottom), y=series.y._replace(bottom=bottom))


def utility_page(timelines: Timelines) -> Page:
    """Each stretch has a row for its beginning and one for its end, which is what makes a chart's line step."""
    plant, plan = timelines.plant, timelines.plan
    clock, end = plant.clock, max((task.end for task in plan.tasks), default=0)
    rows: list[list[Value]] = []
    charts = []
    for utility in plant.utilities if end else ():
        stretches: list[tuple[int, float, float]] = []
        for load in timelines.loads(utility.name)[1]:
            if load.moment < end and (not stretches or stretches[-1][1:] != (load.use, load.supply)):
                stretches.append((load.moment, load.use, load.supply))
        first = len(rows) + 1
        for (begin, use, supply), until in zip(stretches, [*(row[0] for row in stretches[1:]), end], strict=True):
            limit = supply if math.isfinite(supply) else None
            rows += [[utility.name, clock.shown(moment), use, limit] for moment in (begin, until)]
        used = column_series(term("Use"), 1, 2, len(rows), first=first)
        supplied = replace(column_series(term("Supply"), 1, 3, len(rows), RED, first), dashed=True)
        charts.append((say("{name}: use against supply", name=utility.name), [used, supplied]))
    page = table_page("Utility profile", ["Utility", *moment_headings(clock, "Time"), "Use", "Supply"], rows)
    add_line_charts(page, charts, time_axis(clock, end), say("This plan uses no utilities."))
    return page


def load_page(plant: Plant, plan: Plan, work_time: WorkTime) -> Page:
    in_units, end = plant.clock.in_units, max((task.end for task in plan.tasks), default=0)
    has_cleanings = any(machine.cleaning for machine in plant.machines)
    # These come last, so that the other columns stay where formulas expect them.
    extras = ["Cleaning"] * has_cleanings + ["Holding"] * bool(plant.vessels)
    rows: list[list[Value]] = []
    for machine in plant.machines:
        spent = time_spent(work_time, machine, end)
        available, overtime = spent.available, spent.overtime
        times = spent.running, spent.changeover, spent.blocked, available - spent.busy, available, overtime
        tasks = sum(len(turn.tasks) for turn in work_time.turns.get(machine, []))
        load, more = spent.busy / available if available else None, (getattr(spent, name.lower()) for name in extras)
        rows.append([machine.name, tasks, *map(in_units, times), overtime / HOUR, load, *map(in_units, more)])
    headings: list[Heading | str] = [
        *("Machine", "Tasks", "Running", "Changeover", "Blocked", "Idle", "Available", "Overtime", "Overtime hours"),
        Heading("Load", "0%"),
        *extras,
    ]
    page = table_page("Machine load", headings, rows)
    if rows and end:
        series = [
            column_series(term(name), 0, headings.index(name), len(rows), colour)
            for name, colour in _TIME_SPENT.items()
            if name in headings
        ]
        column, height = len(page.widths) + 1, max(240, 24 * len(rows) + 120)
        title = say("Working {unit} until the last task ends", unit=word(plant.clock.unit))
        axis = Axis(title, "#,##0.##" if in_units(end) < 10 else "#,##0", low=0)
        page.charts.append(Chart("bars", say("Machine load"), series, 1, column, 636, height, y=axis))
        page.widths += [20] + [64] * 10
        page.printing.area = Area(0, 0, max(len(rows), height // ROW_HEIGHT + 2), column + 9)
    return page
