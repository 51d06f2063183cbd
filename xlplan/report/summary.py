"""The Summary sheet."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from xlplan.audit.figures import surpluses
from xlplan.explain.bottleneck import bottleneck
from xlplan.explain.order_dates import misses_deadline
from xlplan.explain.sentences import product_name
from xlplan.i18n.language import spoken
from xlplan.i18n.text import amount, digits, listing, say
from xlplan.input.word_lookup import term
from xlplan.model.clock import HOUR, UNIT_SIGNS, UNITS, Times
from xlplan.model.goals import Status
from xlplan.model.plant import Plant
from xlplan.model.ranking import criteria
from xlplan.report.audited_plan import Run
from xlplan.report.pages import FAINT, NAVY, RED, RULE, Area, Block, Label, Line, Page, Style, Value
from xlplan.report.table import HEADER, number_format
from xlplan.report.translation import figure_title
from xlplan.report.unread import unread_rows

STATUS_MEANINGS: dict[Status, str] = {
    "optimal": "Proved: no plan is better for this goal.",
    "optimal for these lots": "Proved: no sequence of these lots is better. Other lots might be.",
    "feasible": "It keeps every rule. A longer Time limit may find a better one.",
    "infeasible": "Proved: no plan meets every Deadline. This is the nearest one that was found.",
    "unknown": "No plan that meets every Deadline was found in time. This is the nearest one.",
}
MISSES_DEADLINES = "This plan misses Deadlines and is not for the shop floor: see Problems."
BREAKS_RULES = "This plan breaks a rule and is not for the shop floor: see Problems."
_LOADS = {
    "machine": "{name} is busy for {load} of its working time.",
    "group": "The machines of {name} are busy for {load} of their working time.",
    "utility": "{load} of the supply of {name} is used.",
}
_HOLDS_UP = "Order lines that it holds up: {count}. See Deliveries."
_SETS_THE_PACE = "It sets the pace, but makes no order late or short."
_NOTHING_BINDS = "No machine or utility holds an order up, and none is nearly full."
_OTHER_CAUSES = "Orders are late or short for other reasons than a full machine or utility: see Deliveries."
_FIGURE_WORDS = {
    "max_lateness": "worst lateness",
    "plan_cost": "plan cost",
    "flow_time": "flow time",
    "changeover": "changeover time",
    "purchases": "cost of purchases",
    "lot_cost": "cost of lots",
    "dated_lots": "number of lots",
}


class Row(NamedTuple):
    """With no `number_format`, the value gets as few decimals as it needs."""

    figure: str
    value: Value
    unit: str | None
    meaning: str
    number_format: str | None = None


def _counted(count: int, one: str, several: str, **fields: str) -> str:
    return say(one if count == 1 else several, count=amount(count), **fields)


def _figure_words(name: str) -> str:
    return figure_title(_FIGURE_WORDS.get(name, name)).lower()


def _row(figure: str, value: Value, unit: str | None, meaning: str, /, **fields: object) -> Row:
    return Row(figure, value, unit, say(meaning, **fields))


def _warning(run: Run) -> str:
    if run.status not in ("infeasible", "unknown"):
        return ""
    # A Tasks sheet that was checked may break other rules, and keep its Deadlines.
    broken = {problem.rule for problem in run.problems if problem.severity == "error" and problem.rule}
    return say(BREAKS_RULES if broken and "deadline" not in broken else MISSES_DEADLINES)


def headline(run: Run) -> str:
    return f"{_warning(run)} {_outline(run)}".lstrip()


def _missed_deadlines(run: Run) -> int:
    return sum(misses_deadline(row) for row in run.plan.deliveries if run.timed or row.short > 0)


def _outline(run: Run) -> str:
    plan = run.plan
    short = sum(row.short > 0 for row in plan.deliveries)
    late = sum(row.late_by > 0 for row in plan.deliveries) if run.timed else 0
    troubles = [
        _counted(count, *templates)
        for count, templates in (
            (_missed_deadlines(run), ("1 misses its Deadline", "{count} miss their Deadlines")),
            (short, ("1 is short", "{count} are short")),
            (late, ("1 is late", "{count} are late")),
        )
        if count
    ]
    profit = run.figures.profit
    words = [] if profit is None else [say("The profit is {profit}.", profit=amount(round(profit, 2)))]
    if troubles:
        templates = "Of 1 order line, {troubles}.", "Of {count} order lines, {troubles}."
        words.append(_counted(len(plan.deliveries), *templates, troubles=listing(troubles)))
    elif plan.deliveries:
        words.append(
            say("Every order is served in full and on time." if run.timed else "Every order is served in full.")
        )
    if not run.count:
        words.append(say("Nothing is made."))
    elif run.timed:
        end = run.plant.clock.say_moment(max(task.end for task in plan.tasks))
        words.append(_counted(run.count, "1 task, ending at {end}.", "{count} tasks, ending at {end}.", end=end))
    else:
        words.append(_counted(run.count, "1 lot, not yet sequenced.", "{count} lots, not yet sequenced."))
    return " ".join(words)


def _bottleneck(run: Run) -> Iterator[Row]:
    if found := bottleneck(run.analysis):
        resource = found.resource
        load = say(_LOADS[resource.kind], name=resource.name, load=f"{resource.load:.0%}")
        if found.binds:
            effect = say(_HOLDS_UP if found.held_up else _SETS_THE_PACE, count=amount(found.held_up))
            yield Row("Bottleneck", resource.name, None, f"{load} {effect}", "@")
        else:
            troubled = any(run.analysis.causes.values())
            yield Row(
                "Bottleneck", term("none"), None, f"{say(_OTHER_CAUSES if troubled else _NOTHING_BINDS)} {load}", "@"
            )


def _has_lot_costs(plant: Plant) -> bool:
    return any(mode.cost or mode.cost_per_unit for step in plant.steps for mode in step.modes)


def _can_buy(plant: Plant) -> bool:
    return any(receipt.bought for receipt in plant.receipts)


def _has_overtime(plant: Plant) -> bool:
    return any(machine.calendar.overtime != Times() for machine in plant.machines)


def _aims(run: Run) -> list[str]:
    """The figures of the goal in their order, without those that this plant cannot have."""
    plant, goal = run.plant, run.search.goal
    if not run.timed and goal != "profit":
        return ["plan_cost"] if run.bounded == "plan_cost" else ["shortage", "surplus"]
    applies = {"overtime": _has_overtime(plant), "purchases": _can_buy(plant), "lot_cost": _has_lot_costs(plant)}
    return [name for name in criteria(plant, goal).goal if applies.get(name, True)]


def _rows(run: Run) -> Iterator[Row]:
    plant, search, figures, unit = run.plant, run.search, run.figures, say(UNIT_SIGNS[run.plant.clock.unit])
    left_over = sorted(surpluses(plant, run.plan).items(), key=lambda pair: -pair[1])
    amounts = listing(
        say("{quantity} of {product}", quantity=amount(left), product=product_name(product))
        for product, left in left_over
    )
    of_what = f": {amounts}" if left_over else ""
    aims = (
        say("most {figure}" if name == "profit" else "least {figure}", figure=_figure_words(name))
        for name in _aims(run)
    )
    yield _row("Status", say(run.status), None, STATUS_MEANINGS[run.status])
    yield Row("Goal", term(search.goal), None, f"{say(', then ').join(aims).capitalize()}.")
    yield _row("Shortage", figures.shortage, None, "Undelivered quantity, times Priority. Deliveries lists the orders.")
    yield _row("Surplus", figures.surplus, None, "What is made and nothing takes{of_what}.", of_what=of_what)
    if figures.profit is not None:
        yield _row(
            "Profit", figures.profit, None, "The value of deliveries and of the stock at the Horizon, less costs."
        )
    if figures.plan_cost is not None:
        yield _row("Plan cost", figures.plan_cost, None, "Holding, backlog and lot costs, over all periods.")
    if _has_lot_costs(plant) or _can_buy(plant):
        yield _row(
            "Cost",
            figures.cost,
            None,
            "Of the lots, and of purchases at their Price, or at 1 a unit where there is none.",
        )
    if run.timed:
        yield _row("Lateness", figures.lateness, unit, "Time past Due, times Priority, over all orders.")
        yield _row("Max lateness", figures.max_lateness, unit, "The same, for the worst order.")
        yield _row("Makespan", figures.makespan, unit, "From the start to the end of the last task.")
        yield _row("Flow time", figures.flow_time, unit, "Time from Release to done, times Priority, over all orders.")
        yield _row("Changeover", figures.changeover, unit, "Time spent changing over, on all machines.")
    if run.timed and _has_overtime(plant):
        hours = figures.overtime * UNITS[plant.clock.unit] / HOUR
        yield _row("Overtime", hours, "h", "Machine hours outside the shifts. Machine load says on which.")
    if run.timed:
        yield from _bottleneck(run)
    # That a figure cannot be below 0 is no news.
    if run.bounded and run.bound is not None and (run.bound or not run.gap) and not _warning(run):
        figure = _figure_words(run.bounded)
        better = say("more {figure}" if run.bounded == "profit" else "less {figure}", figure=figure)
        of_these_lots = run.given is not None and run.bounded != "plan_cost"
        bound = (
            "No sequence of these lots can have {better}{first}."
            if of_these_lots
            else "No plan can have {better}{first}."
        )
        is_first = run.bounded in ("shortage", "plan_cost")
        first = "" if is_first else say(", without being worse in what the goal puts first")
        its_unit = None if run.bounded in ("shortage", "surplus", "profit", "plan_cost") else unit
        yield _row("Bound", run.bound, its_unit, bound, better=better, first=first)
        yield _row(
            "Gap",
            100 * (run.gap or 0.0),
            "%",
            "At most this much of the {figure} could still be gained.",
            figure=figure,
        )
    audited = "They do not keep every rule." if _warning(run) else "The audit has checked them against every rule."
    yield _row("Tasks" if run.timed else "Lots", run.count, None, audited)
    yield _row(
        "Problems",
        len(run.problems),
        None,
        "Read the Problems sheet before you use the plan." if run.problems else "No warnings.",
    )
    yield from (Row(*row) for row in unread_rows(run.unread))
    limit = (
        say("Time limit {seconds} s", seconds=digits(f"{search.time_limit:g}"))
        if search.iterations is None
        else say("{count} iterations", count=amount(search.iterations))
    )
    how = say("Method {method}, {limit}, Seed {seed}.", method=term(search.method), limit=limit, seed=search.seed)
    # A format that followed the clock would add a style to the workbook on some reruns of the same plan.
    yield Row("Seconds", round(run.seconds, 1), "s", how, "#,##0.0")


def summary_page(run: Run) -> Page:
    rows = list(_rows(run))
    warning = _warning(run)
    trouble = warning or _missed_deadlines(run) or run.figures.shortage or (run.timed and run.figures.lateness)
    top, bottom = 4, 3 + len(rows)
    widths = [120, 160, 50, 600] if spoken() == "en" else [140, 190, 70, 640]
    page = Page("Summary", widths=widths, heights={0: 36, 1: 28, 3: 24}, gridlines=False, frozen=(top, 0))
    page.labels = [
        Label(
            Area(0, 0, 0, 3),
            warning or say("Production plan"),
            Style(bold=True, size=16 if warning else 18, colour=RED if warning else NAVY, valign="vcenter"),
        ),
        Label(
            Area(1, 0, 1, 3),
            _outline(run),
            Style(bold=True, size=12, colour=RED if trouble else "#1B6B3A", valign="vcenter"),
        ),
    ]
    headers = [term(name) for name in ("Figure", "Value", "Unit", "Meaning")]
    page.blocks = [Block(top - 1, 0, [headers, *([term(row.figure, "Summary"), *row[1:4]] for row in rows)])]
    page.paints = [
        (Area(top - 1, 0, top - 1, 3), HEADER),
        (Area(top, 0, bottom, 3), Style(bottom=Line(RULE), valign="vcenter")),
        (Area(top - 1, 1, bottom, 1), Style(bold=True, align="right", indent=1)),
        (Area(top, 2, bottom, 3), Style(colour=FAINT, wrap=True)),
    ]
    for at, row in enumerate(rows, top):
        page.heights[at] = 6 + 18 * (1 + len(row.meaning) // 90)
        page.paints.append((Area(at, 1, at, 1), Style(number_format=row.number_format or number_format([row.value]))))
    if warning:
        page.paints.append((Area(top, 1, top, 1), Style(colour=RED)))
    return page
