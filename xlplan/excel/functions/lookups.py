"""The functions that need no search."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Annotated

from openpyxl.utils.datetime import WINDOWS_EPOCH

from xlplan.excel.functions.arguments import Given, Sheets
from xlplan.excel.functions.declaring import NOTHING, Answer, worksheet_function
from xlplan.excel.functions.plans import Families, Machines, Recipes
from xlplan.excel.functions.tables import names_in, rows_of
from xlplan.i18n.text import say
from xlplan.input import schema
from xlplan.input.added_columns import FAMILY
from xlplan.input.book import Cell, Rows
from xlplan.input.cells import values
from xlplan.input.name_matching import key, suggesting
from xlplan.input.reader import Reader, find_header
from xlplan.input.sheets.families import ANY, NEVER, read_changeovers, row_for
from xlplan.input.sheets.machines import read_machines
from xlplan.input.sheets.settings import read_settings
from xlplan.input.sheets.tasks import read_typed_tasks
from xlplan.model.clock import DAY
from xlplan.model.plan import Plan, Task, TypedTask
from xlplan.model.plant import Plant
from xlplan.readback.setups import with_setups
from xlplan.readback.tasks import typed_tasks
from xlplan.report.pages import Value
from xlplan.report.tasks import EQUIPMENT_MOMENTS
from xlplan.timeline.holds import with_holds
from xlplan.timeline.levels import utility_loads
from xlplan.timeline.machine_use import WorkTime
from xlplan.timeline.pegging import pegged

NO_ORDERS: Rows = [["Order", "Product", "Quantity"]]
# A number is taken for a date only if it lies within this many days after the Start.
LONGEST_PLAN_DAYS = 3660


@worksheet_function
def XLPLAN_CHANGEOVER(
    families: Families,
    from_family: Annotated[Given, "The family that ran last: one, or a row or column of them."],
    to_family: Annotated[Given, "The family that runs next: one, or as many as FromFamily."],
    machine: Annotated[Given, "The machine. Needed if the times differ by machine."] = NOTHING,
    machines: Annotated[Given, "The Machines table. Needed if the times are given by group."] = NOTHING,
    settings: Annotated[Given, "The Settings table, for its Time unit. Default: minutes."] = NOTHING,
) -> Answer:
    """Gives the changeover time between two families, or between each pair from two lists."""
    named = names_in(rows_of(families, schema.FAMILIES), "Machine")
    if named and not machine:
        raise machine.refusal(say("The times differ by machine."), say("Give the machine as the fourth argument."))
    name = machine.one(values.name) if machine else "Any"
    listed: Rows = [[each] for each in named or [name]]
    sheets = Sheets(families, machines, settings, made={} if machines else {"Machines": [["Machine"], *listed]})
    reader = Reader(sheets.book)
    read_settings(reader, {})
    fleet = read_machines(reader)
    rules = read_changeovers(reader, fleet).rules({})
    changeovers = {each: its.get(FAMILY.name, {}) for each, its in rules.items()}
    sheets.stop_on_errors(reader)
    if machine and key(name) not in fleet.machines:
        message = say("The machine '{name}' is not listed.", name=name)
        raise machine.refusal(message, say("Correct it, or give Machines as the fifth argument."))
    rows = changeovers[fleet.machines[key(name)].name] if machine else next(iter(changeovers.values()), {})
    known = {key(family): family for pairs in changeovers.values() for pair in pairs for family in pair}

    def family(cell: Cell) -> str:
        if key(typed := values.name(cell)) not in known and ANY not in known:
            remedy = suggesting(typed, known.values(), say("Add it to Families."))
            raise values.BadValue(say("has no changeover times"), remedy)
        return known.get(key(typed), key(typed))

    befores, afters = from_family.line(family), to_family.line(family)
    count = max(len(befores), len(afters))
    if min(len(befores), len(afters)) not in (1, count):
        message = say("FromFamily and ToFamily differ in length.")
        raise to_family.refusal(message, say("Give as many of each, or one of either."))
    pairs = zip(befores * (count // len(befores)), afters * (count // len(afters)), strict=True)
    times = (row.time if (row := row_for(rows, *pair)) else 0.0 for pair in pairs)
    found: list[Value] = ["never" if time == NEVER else reader.clock.in_units(time) for time in times]
    return [found] if max(from_family.width, to_family.width) > 1 else [[time] for time in found]


@worksheet_function
def XLPLAN_PROFILE(
    tasks: Annotated[Given, "A table of tasks with its header row: the Tasks sheet, or what XLPLAN_SCHEDULE gives."],
    utility: Annotated[Given, "The utility's name, as it heads a column of Recipes."],
    machines: Machines,
    recipes: Recipes,
    settings: Annotated[
        Given, "The Settings table. Needed if the tasks have dates, or times not in minutes."
    ] = NOTHING,
    calendar: Annotated[Given, "The Calendar table. Needed if tasks pause over breaks."] = NOTHING,
    families: Annotated[Given, "The Families table. Needed if changeovers draw the utility."] = NOTHING,
    tools: Annotated[Given, "The Tools table. Needed with Families, if tools are mounted."] = NOTHING,
) -> Answer:
    """Gives a utility's use over time: a row for each span in which it stays the same."""
    name = utility.one(values.name)
    made: dict[str, Rows] = {"Orders": NO_ORDERS, "Utilities": [["Utility", "Capacity"], [name, values.LARGEST_NUMBER]]}
    tables = machines, recipes, settings, calendar, families, tools
    _, plant, _ = Sheets(*tables, made=made).read()
    by_chores = any(each.changeover_draws or (each.cleaning and each.cleaning.draws) for each in plant.machines)
    if not by_chores and not any(mode.draws for step in plant.steps for mode in step.modes):
        message = say("No recipe draws '{name}'.", name=name)
        raise utility.refusal(message, say("Give the header of a utility's column in Recipes."))
    sheets = Sheets(_with_dates(tasks, plant.clock.start), *tables, made=made)
    reader, plant, _ = sheets.read()
    rows = read_typed_tasks(reader, plant)
    for row in rows or ():
        if not row.modes:
            message = say("{step} does not run on '{machine}'.", step=row.step, machine=row.machine)
            reader.error(row.origin.place("Machine"), message, say("Correct it."))
    sheets.stop_on_errors(reader)
    if not rows:
        remedy = say("Give a table with Recipe, Machine, Quantity and Start.")
        raise tasks.refusal(say("There are no tasks here."), remedy)
    planned = _with_their_changeovers(plant, rows)
    loads = utility_loads(plant.utilities[0], planned, WorkTime(plant, planned))
    changes = [load for at, load in enumerate(loads) if not at or load.use != loads[at - 1].use]
    end, shown = max(task.end for task in planned), plant.clock.shown
    spans = zip(changes, [*(load.moment for load in changes[1:]), end], strict=True)
    uses: list[list[Value]] = [[shown(load.moment), shown(to), load.use] for load, to in spans if load.moment < to]
    return [["From", "To", "Use"], *uses]


def _with_their_changeovers(plant: Plant, rows: Sequence[TypedTask]) -> Sequence[Task]:
    plan = Plan(tuple(typed_tasks(plant, rows)), ())
    # Who empties a vessel can only be guessed here, so the table's own times count for more.
    if plant.vessels and all(row.vessel_setup.start is None for row in rows):
        plan = with_holds(plant, pegged(plant, plan), whole=False)
    return with_setups(plant, plan, rows).tasks


def _with_dates(tasks: Given, start: datetime | None) -> Given:
    """Restores the dates that a formula has spilled. They have no format, so they arrive as numbers of days."""
    header = find_header(tasks.name, tasks.rows, schema.TASKS.columns)
    columns = {
        header.columns[name] - 1 for name in ("Start", "End", "Leaves", *EQUIPMENT_MOMENTS) if name in header.columns
    }
    moments = (cell for row in tasks.rows for at, cell in enumerate(row) if at in columns)
    numbers = [cell for cell in moments if isinstance(cell, int | float)]
    if start is None or not all(-1 <= number - (start - WINDOWS_EPOCH).days < LONGEST_PLAN_DAYS for number in numbers):
        return tasks

    def dated(at: int, cell: Cell) -> Cell:
        if at in columns and isinstance(cell, int | float):
            return WINDOWS_EPOCH + timedelta(milliseconds=round(cell * DAY))
        return cell

    return replace(tasks, rows=tuple(tuple(dated(*pair) for pair in enumerate(row)) for row in tasks.rows))
