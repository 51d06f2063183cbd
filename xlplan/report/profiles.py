"""The sheets with charts: utilities, stock and machine load."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import datetime, timedelta

from xlplan.i18n.text import say
from xlplan.input.word_lookup import term
from xlplan.model.clock import DAY, HOUR, Clock
from xlplan.model.plan import Plan
from xlplan.model.plant import Plant, Receipt
from xlplan.report.axis_ticks import round_length, round_moments
from xlplan.report.pages import FAINT, RED, Area, Axis, Block, Chart, Page, Series, Style, Value
from xlplan.report.table import ROW_HEIGHT, Heading, moment_format, table_page
from xlplan.timeline.levels import stock_levels, tolerance, utility_loads
from xlplan.timeline.working_time import WorkTime, total

BLUE = "#2F6DB5"
CHART_WIDTH = 1024
CHART_COLUMNS = 16
CHART_ROWS = 17
CHARTS_ON_A_PAGE = 2
MOST_STOCK_CHARTS = 6
_EXCEL_EPOCH = datetime(1899, 12, 30)


def _time_axis(clock: Clock, end: int) -> Axis:
    step = round_length(end / 12)
    first = round_moments(clock, step, 1 - step, 0)[0]
    last = round_moments(clock, step, end, end + step)[0]
    if clock.start is None:
        return Axis(
            say("{unit} after the start", unit=say(clock.unit).capitalize()),
            "General",
            0,
            clock.in_units(last),
            clock.in_units(step),
        )
    origin = (clock.start - _EXCEL_EPOCH) / timedelta(days=1)
    # A hair is added so that a label does not round down to the minute before.
    return Axis(
        "",
        "ddd d mmm" if step >= DAY else "ddd hh:mm",
        origin + first / DAY + 1e-7,
        origin + last / DAY + 2e-7,
        step / DAY,
    )


def add_line_charts(
    page: Page, charts: Sequence[tuple[str, Sequence[Series]]], x: Axis, none: str, *, from_zero: bool = True
) -> None:
    """Beside the table. Only the charts are printed, as the table is long and is there to feed them."""
    column = len(page.widths) + 1
    page.widths += [20] + [CHART_WIDTH // CHART_COLUMNS] * CHART_COLUMNS
    if not charts:
        page.blocks.append(Block(0, column, [[none]]))
        page.paints.append((Area(0, column, 0, column), Style(colour=FAINT)))
        return
    height = CHART_ROWS * ROW_HEIGHT - 10
    for at, (title, series) in enumerate(charts):
        page.charts.append(
            Chart(
                "steps",
                title,
                series,
                1 + at * CHART_ROWS,
                column,
                CHART_WIDTH - 4,
                height,
                x,
                Axis(low=0 if from_zero else None, number_format="[>=1000]#,##0;General"),
            )
        )
    page.heights |= dict.fromkeys(range(1, len(charts) * CHART_ROWS + 1), ROW_HEIGHT)
    page.printing.area = Area(1, column, len(charts) * CHART_ROWS, column + CHART_COLUMNS - 1)
    page.printing.title_rows = 0
    page.printing.row_breaks = [1 + at * CHART_ROWS for at in range(CHARTS_ON_A_PAGE, len(charts), CHARTS_ON_A_PAGE)]


def _series(name: str, first: int, last: int, column: int, colour: str, dashed: bool = False) -> Series:
    return Series(term(name), Area(first, 1, last, 1), Area(first, column, last, column), colour, dashed)


def utility_page(plant: Plant, plan: Plan, work_time: WorkTime) -> Page:
    """Each stretch has a row for its beginning and one for its end, which is what makes a chart's line step."""
    clock, end = plant.clock, max((task.end for task in plan.tasks), default=0)
    rows: list[list[Value]] = []
    charts = []
    for utility in plant.utilities if end else ():
        stretches: list[tuple[int, float, float]] = []
        for load in utility_loads(utility, plan.tasks, work_time):
            if load.moment < end and (not stretches or stretches[-1][1:] != (load.use, load.supply)):
                stretches.append((load.moment, load.use, load.supply))
        first = len(rows) + 1
        for (begin, use, supply), until in zip(stretches, [*(row[0] for row in stretches[1:]), end], strict=True):
            rows += [
                [utility.name, clock.shown(moment), use, supply if math.isfinite(supply) else None]
                for moment in (begin, until)
            ]
        series = [_series("Use", first, len(rows), 2, BLUE), _series("Supply", first, len(rows), 3, RED, dashed=True)]
        charts.append((say("{name}: use against supply", name=utility.name), series))
    page = table_page("Utility profile", ["Utility", Heading("Time", moment_format(clock)), "Use", "Supply"], rows)
    add_line_charts(page, charts, _time_axis(clock, end), say("This plan uses no utilities."))
    return page


def stock_page(plant: Plant, plan: Plan) -> Page:
    """Lists each named product that the plan moves, and charts those that stay in stock in the largest amounts."""
    clock = plant.clock
    stocks = {
        product: [
            (level.moment, level.stock if level.stock > tolerance(0) else 0.0)
            for level in levels
            if math.isfinite(level.stock)
        ]
        for product, levels in stock_levels(plant, plan.tasks, plan.deliveries).items()
        if product.after_step is None
        and any(not isinstance(row.by, Receipt) for level in levels for row in level.movements)
    }
    end = max([0, *(task.end for task in plan.tasks), *(row.done or 0 for row in plan.deliveries)])
    stocks = {product: [row for row in levels if row[0] <= end] for product, levels in stocks.items()}
    peaks = {product: max((stock for _, stock in levels), default=0.0) for product, levels in stocks.items()}
    charted = [product for product in sorted(peaks, key=lambda product: -peaks[product]) if peaks[product] and end][
        :MOST_STOCK_CHARTS
    ]
    rows: list[list[Value]] = []
    charts = []
    for product in [*charted, *sorted(stocks.keys() - set(charted), key=str)]:
        points = stocks[product]
        if product in charted:
            points = _stepped(points, end)
            charts.append(
                (
                    say("Stock of {product}", product=product),
                    [_series("Stock", len(rows) + 1, len(rows) + len(points), 2, BLUE)],
                )
            )
        rows += [[product.name, clock.shown(moment), stock] for moment, stock in points]
    page = table_page("Stock profile", ["Product", Heading("Time", moment_format(clock)), "Stock"], rows)
    add_line_charts(page, charts, _time_axis(clock, end), say("Nothing waits in stock in this plan."))
    return page


def _stepped(levels: Sequence[tuple[int, float]], end: int) -> list[tuple[int, float]]:
    points = [levels[0] if levels[0][0] == 0 else (0, 0.0)]
    for moment, stock in [*levels, (end, levels[-1][1])]:
        points += [(moment, points[-1][1]), (moment, stock)]
    return [point for at, point in enumerate(points) if not at or point != points[at - 1]]


def load_page(plant: Plant, plan: Plan, work_time: WorkTime) -> Page:
    in_units, turns = plant.clock.in_units, work_time.turns
    end = max((task.end for task in plan.tasks), default=0)
    rows: list[list[Value]] = []
    for machine in plant.machines:
        its_turns = turns.get(machine, [])
        running = sum(total(work_time.running(turn.task)) for turn in its_turns)
        changing = sum(turn.changeover for turn in its_turns)
        blocked = sum(total(work_time.spans(machine, turn.task.end, turn.leaves)) for turn in its_turns)
        overtime = sum(map(work_time.overtime, its_turns))
        available, busy = total(work_time.spans(machine, 0, end)) + overtime, running + changing + blocked
        times = map(in_units, (running, changing, blocked, available - busy, available, overtime))
        tasks = sum(len(turn.tasks) for turn in its_turns)
        rows.append([machine.name, tasks, *times, overtime / HOUR, busy / available if available else None])
    headings = [
        "Machine",
        "Tasks",
        "Running",
        "Changeover",
        "Blocked",
        "Idle",
        "Available",
        "Overtime",
        "Overtime hours",
    ]
    page = table_page("Machine load", [*headings, Heading("Load", "0%")], rows)
    if rows and end:
        names, column = Area(1, 0, len(rows), 0), len(page.widths) + 1
        series = [
            Series(term(name), names, Area(1, at, len(rows), at), colour)
            for at, (name, colour) in enumerate(
                (("Running", BLUE), ("Changeover", "#F0A04B"), ("Blocked", RED), ("Idle", "#E4E7EB")), 2
            )
        ]
        height = max(240, 24 * len(rows) + 120)
        hours = Axis(
            say("Working {unit} until the last task ends", unit=say(plant.clock.unit)),
            "#,##0.##" if in_units(end) < 10 else "#,##0",
            low=0,
        )
        page.charts.append(Chart("bars", say("Machine load"), series, 1, column, 636, height, y=hours))
        page.widths += [20] + [64] * 10
        page.printing.area = Area(0, 0, max(len(rows), height // ROW_HEIGHT + 2), column + 9)
    return page
