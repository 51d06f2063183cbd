"""The sheets that list lots, tasks, deliveries and problems."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from xlplan.explain.order_dates import past_deadline
from xlplan.i18n.language import speaking
from xlplan.i18n.text import retold, word
from xlplan.input.word_lookup import term
from xlplan.model.plan import History, Lot, Plan, Task, lot_name
from xlplan.model.plant import NO_MACHINE, Order, Plant
from xlplan.model.problems import Problem
from xlplan.report.audited_plan import Run
from xlplan.report.pages import PALE, RED, Area, Page, Style, Value
from xlplan.report.table import Heading, joined, moment_format, table_page
from xlplan.report.translation import finished
from xlplan.timeline.working_time import WorkTime

ALERT = Style(bold=True, colour=RED)
LINK = Style(colour="#0B5CAD", underline=True)
STARTED = Style(fill=PALE)
STEP = Heading("Step", "General")


def machine_name(name: str | None) -> str | None:
    return term(name) if name == NO_MACHINE else name


def _orders(task: Task | None) -> str | None:
    return joined([order.name for order in task.orders]) if task else None


def lots_page(plan: Plan, given: Sequence[Lot] | None) -> Page:
    """Given lots come back as they were typed, also those that did not fit."""
    lots: Mapping[Lot, Task | None]
    if given is None:
        lots = {
            Lot(lot_name(task.name), task.step, task.quantity, (), task.mode.machine_name): task for task in plan.tasks
        }
    else:
        lots = dict.fromkeys(given) | {task.lot: task for task in plan.tasks if task.lot}
    names = {task: lot.name for lot, task in lots.items()}
    feeds: dict[Task | None, list[str]] = defaultdict(list)
    for feed in plan.feeds or ():
        if isinstance(feed.target, Task):
            feeds[feed.source].append(names[feed.target])
    rows = [
        [
            lot.name,
            lot.step.recipe,
            lot.step.number,
            task.history.quantity if task and task.history else (task or lot).quantity,
            machine_name(lot.machine),
            lot.period,
            joined(feeds[task]),
            _orders(task),
        ]
        for lot, task in lots.items()
    ]
    return table_page(
        "Lots", ["Lot", "Recipe", STEP, "Quantity", "Machine", Heading("Period", "General"), "Feeds", "Orders"], rows
    )


def tasks_page(plant: Plant, plan: Plan, work_time: WorkTime, *, unfit: bool = False) -> Page:
    """A plan that is `unfit` for the shop floor has a red header. Words would disturb those who read it back."""
    clock = plant.clock
    changeovers = {turn.task: turn.changeover for turns in work_time.turns.values() for turn in turns}
    feeders: dict[Task | Order, list[str]] = defaultdict(list)
    for feed in plan.feeds or ():
        feeders[feed.target].append(feed.source.name)
    rows: list[list[Value]] = []
    for task in plan.tasks:
        # A started task's row stays as it was planned, and the actual figures stand beside it.
        typed = task.history or History((task.start, task.end), task.quantity, None, None, {})
        rows.append(
            [
                *(task.name, task.step.recipe, task.step.number, machine_name(task.mode.machine_name), typed.quantity),
                *map(clock.shown, (*typed.span, task.leaves)),
                *(clock.in_units(changeovers.get(task, 0)), task.load, _orders(task), task.pin or None),
                *(None if typed.actual_end is None else clock.shown(typed.actual_end), typed.actual_quantity),
                *(task.mode.family, task.lot.name if task.lot else lot_name(task.name), joined(feeders[task])),
            ]
        )
    moments = [Heading(name, moment_format(clock)) for name in ("Start", "End", "Leaves")]
    headings: list[Heading | str] = [
        "Task",
        "Recipe",
        STEP,
        "Machine",
        "Quantity",
        *moments,
        "Changeover",
        Heading("Load", "General"),
        "Orders",
        "Pin",
        Heading("Actual end", moment_format(clock) or "General"),
        Heading("Actual quantity", "General"),
    ]
    page = table_page("Tasks", [*headings, "Family", "Lot", "Fed by"], rows)
    if clock.start:
        page.widths[headings.index("Pin") + 1] = page.widths[headings.index(moments[0])]
    if unfit:
        page.paints.append((Area(0, 0, 0, len(page.widths) - 1), Style(fill=RED)))
    # Tasks are by start, so those that have started come first.
    if started := sum(task.history is not None for task in plan.tasks):
        page.paints.append((Area(1, 0, started, len(page.widths) - 1), STARTED))
    return page


def deliveries_page(run: Run) -> Page:
    clock, plan, timed = run.plant.clock, run.plan, run.timed
    rows: list[list[Value]] = [
        [
            *(row.order.name, row.order.product.name, row.order.quantity, row.quantity, row.short),
            None if row.order.due is None else clock.shown(row.order.due),
            None if row.done is None or not timed else clock.shown(row.done),
            clock.in_units(row.late_by) if timed else None,
            run.analysis.why(row.order) or None,
        ]
        for row in plan.deliveries
    ]
    moments = [Heading(name, moment_format(clock)) for name in ("Due", "Done")]
    headings: list[Heading | str] = [
        "Order",
        "Product",
        "Quantity",
        "Delivered",
        "Short",
        *moments,
        "Late by",
        Heading("Why", wraps=True),
    ]
    page = table_page("Deliveries", headings, rows)
    for column in (headings.index("Short"), headings.index("Late by")):
        page.paints += [(Area(at, column, at, column), ALERT) for at, row in enumerate(rows, 1) if row[column]]
    missed = [at for at, row in enumerate(plan.deliveries, 1) if timed and past_deadline(row)]
    for column, style in ((headings.index(moments[1]), ALERT), (len(headings) - 1, Style(colour=RED))):
        page.paints += [(Area(at, column, at, column), style) for at in missed]
    return page


def problems_page(problems: Sequence[Problem], sheets: Sequence[str], language: str = "en") -> Page:
    with speaking(language):
        return finished(problems_table(problems, sheets))


def problems_table(problems: Sequence[Problem], sheets: Sequence[str]) -> Page:
    """`sheets` are those that a link can lead to."""
    rows = [
        [row.sheet or None, row.cell or None, retold(row.message), retold(row.remedy), word(row.severity)]
        for row in problems
    ]
    headings: list[Heading | str] = [
        "Sheet",
        "Cell",
        Heading("What is wrong", wraps=True),
        Heading("What to do", wraps=True),
        "Kind",
    ]
    page = table_page("Problems", headings, rows)
    for at, problem in enumerate(problems, 1):
        if problem.cell and problem.sheet in sheets:
            page.links[at, 1] = "'{}'!{}".format(problem.sheet.replace("'", "''"), problem.cell)
            page.paints.append((Area(at, 1, at, 1), LINK))
        if problem.severity == "error":
            page.paints.append((Area(at, 4, at, 4), ALERT))
    return page
