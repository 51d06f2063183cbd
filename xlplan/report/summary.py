"""The Summary sheet."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from xlplan.audit.figures import surpluses
from xlplan.audit.why.bottleneck import bottleneck
from xlplan.model.clock import HOUR, UNIT_SIGNS, UNITS, Times
from xlplan.model.goals import GOALS, Status
from xlplan.model.problems import amount, listing
from xlplan.report.pages import FAINT, NAVY, RED, RULE, Area, Block, Label, Line, Page, Style, Value
from xlplan.report.runs import Run
from xlplan.report.table import HEADER, number_format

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
    "machine": "{name} is busy for {load:.0%} of its working time.",
    "group": "The machines of {name} are busy for {load:.0%} of their working time.",
    "utility": "{load:.0%} of the supply of {name} is used.",
}
_HOLDS_UP = "Order lines that it holds up: {count:,}. See Deliveries."
_SETS_THE_PACE = "It sets the pace, but makes no order late or short."
_NOTHING_BINDS = "No machine or utility holds an order up, and none is nearly full."
_OTHER_CAUSES = "Orders are late or short for other reasons than a full machine or utility: see Deliveries."
_FIGURE_WORDS = {
    "max_lateness": "worst lateness",
    "plan_cost": "plan cost",
    "flow_time": "flow time",
    "changeover": "changeover time",
}


class Row(NamedTuple):
    """With no `number_format`, the value gets as few decimals as it needs."""

    figure: str
    value: Value
    unit: str | None
    meaning: str
    number_format: str | None = None


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _warning(run: Run) -> str:
    if run.status not in ("infeasible", "unknown"):
        return ""
    # A Tasks sheet that was checked may break other rules, and keep its Deadlines.
    broken = {problem.rule for problem in run.problems if problem.severity == "error" and problem.rule}
    return BREAKS_RULES if broken and "deadline" not in broken else MISSES_DEADLINES


def headline(run: Run) -> str:
    return f"{_warning(run)} {_outline(run)}".lstrip()


def _outline(run: Run) -> str:
    plan = run.plan
    short = sum(row.short > 0 for row in plan.deliveries)
    late = sum(row.late_by > 0 for row in plan.deliveries) if run.timed else 0
    troubles = [
        f"{count:,} {'is' if count == 1 else 'are'} {word}"
        for count, word in ((short, "short"), (late, "late"))
        if count
    ]
    words = [] if run.figures.profit is None else [f"The profit is {amount(round(run.figures.profit, 2))}."]
    if troubles:
        words.append(f"Of {counted(len(plan.deliveries), 'order line')}, {listing(troubles)}.")
    elif plan.deliveries:
        words.append(f"Every order is served in full{' and on time' * run.timed}.")
    if not run.count:
        words.append("Nothing is made.")
    elif run.timed:
        end = run.plant.clock.say_moment(max(task.end for task in plan.tasks))
        words.append(f"{counted(run.count, 'task')}, ending at {end}.")
    else:
        words.append(f"{counted(run.count, 'lot')}, not yet sequenced.")
    return " ".join(words)


def _bottleneck(run: Run) -> Iterator[Row]:
    if found := bottleneck(run.plant, run.plan):
        resource = found.resource
        load = _LOADS[resource.kind].format(name=resource.name, load=resource.load)
        if found.binds:
            effect = _HOLDS_UP.format(count=found.held_up) if found.held_up else _SETS_THE_PACE
            yield Row("Bottleneck", resource.name, None, f"{load} {effect}", "@")
        else:
            troubled = any(row.short > 0 or row.late_by for row in run.plan.deliveries)
            yield Row("Bottleneck", "none", None, f"{_OTHER_CAUSES if troubled else _NOTHING_BINDS} {load}", "@")


def _rows(run: Run) -> Iterator[Row]:
    plant, search, figures, unit = run.plant, run.search, run.figures, UNIT_SIGNS[run.plant.clock.unit]
    goal = (
        GOALS[search.goal]
        if run.timed or search.goal == "profit"
        else ("plan_cost",)
        if run.bounded == "plan_cost"
        else ("shortage", "surplus")
    )
    left_over = sorted(surpluses(plant, run.plan).items(), key=lambda pair: -pair[1])
    of_what = f": {listing(f'{amount(left)} of {product}' for product, left in left_over)}" if left_over else ""
    aims = ("most profit" if name == "profit" else f"least {_FIGURE_WORDS.get(name, name)}" for name in goal)
    yield Row("Status", run.status, None, STATUS_MEANINGS[run.status])
    yield Row("Goal", search.goal, None, f"{', then '.join(aims).capitalize()}.")
    yield Row("Shortage", figures.shortage, None, "Undelivered quantity, times Priority. Deliveries lists the orders.")
    yield Row("Surplus", figures.surplus, None, f"What is made and nothing takes{of_what}.")
    if figures.profit is not None:
        yield Row(
            "Profit", figures.profit, None, "The value of deliveries and of the stock at the Horizon, less costs."
        )
    if figures.plan_cost is not None:
        yield Row("Plan cost", figures.plan_cost, None, "Holding, backlog and lot costs, over all periods.")
    if run.timed:
        yield Row("Lateness", figures.lateness, unit, "Time past Due, times Priority, over all orders.")
        yield Row("Max lateness", figures.max_lateness, unit, "The same, for the worst order.")
        yield Row("Makespan", figures.makespan, unit, "From the start to the end of the last task.")
        yield Row("Flow time", figures.flow_time, unit, "Time from Release to done, times Priority, over all orders.")
        yield Row("Changeover", figures.changeover, unit, "Time spent changing over, on all machines.")
    if run.timed and any(machine.calendar.overtime != Times() for machine in plant.machines):
        hours = figures.overtime * UNITS[plant.clock.unit] / HOUR
        yield Row("Overtime", hours, "h", "Machine hours outside the shifts. Machine load says on which.")
    if run.timed:
        yield from _bottleneck(run)
    if run.bounded and run.bound is not None and not _warning(run):
        figure, side = _FIGURE_WORDS.get(run.bounded, run.bounded), "more" if run.bounded == "profit" else "less"
        of_these = "sequence of these lots" if run.given is not None and run.bounded != "plan_cost" else "plan"
        first = "" if run.bounded in ("shortage", "plan_cost") else ", without being worse in what the goal puts first"
        its_unit = None if run.bounded in ("shortage", "surplus", "profit", "plan_cost") else unit
        yield Row("Bound", run.bound, its_unit, f"No {of_these} can have {side} {figure}{first}.")
        yield Row("Gap", 100 * (run.gap or 0.0), "%", f"At most this much of the {figure} could still be gained.")
    audited = "They do not keep every rule." if _warning(run) else "The audit has checked them against every rule."
    yield Row("Tasks" if run.timed else "Lots", run.count, None, audited)
    yield Row(
        "Problems",
        len(run.problems),
        None,
        "Read the Problems sheet before you use the plan." if run.problems else "No warnings.",
    )
    limit = f"Time limit {search.time_limit:g} s" if search.iterations is None else f"{search.iterations:,} iterations"
    # A format that followed the clock would add a style to the workbook on some reruns of the same plan.
    yield Row("Seconds", round(run.seconds, 1), "s", f"Method {search.method}, {limit}, Seed {search.seed}.", "#,##0.0")


def summary_page(run: Run) -> Page:
    rows = list(_rows(run))
    warning = _warning(run)
    trouble = warning or run.figures.shortage or (run.timed and run.figures.lateness)
    top, bottom = 4, 3 + len(rows)
    page = Page("Summary", widths=[120, 160, 50, 600], heights={0: 36, 1: 28, 3: 24}, gridlines=False, frozen=(top, 0))
    page.labels = [
        Label(
            Area(0, 0, 0, 3),
            warning or "Production plan",
            Style(bold=True, size=16 if warning else 18, colour=RED if warning else NAVY, valign="vcenter"),
        ),
        Label(
            Area(1, 0, 1, 3),
            _outline(run),
            Style(bold=True, size=12, colour=RED if trouble else "#1B6B3A", valign="vcenter"),
        ),
    ]
    page.blocks = [Block(top - 1, 0, [["Figure", "Value", "Unit", "Meaning"], *(list(row[:4]) for row in rows)])]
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
