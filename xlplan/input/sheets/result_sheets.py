"""Reads result sheets back, as a planner has edited or typed them."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from xlplan.i18n.tab_names import sheet_in_each_language
from xlplan.i18n.text import amount, listing
from xlplan.input import schema
from xlplan.input.cells import values
from xlplan.input.checks.unread_headers import problems_of_unread_columns
from xlplan.input.name_matching import key, plain
from xlplan.input.reader import Reader, Row, find_header, missing_headers
from xlplan.input.sheets.bom import find_recipe, find_steps
from xlplan.input.sheets.work_lists import ACTUALS, handed_in, quietly
from xlplan.input.word_lookup import is_sheet, means
from xlplan.model.plan import Delivery, Former, Lot, TypedTask
from xlplan.model.plant import NO_MACHINE, Mode, Order, Plant, Step
from xlplan.model.problems import Place

_NUMBER = re.compile(r"\s*-?[0-9]+([.,][0-9]+)?\s*")
_DELIVERIES = replace(
    schema.DELIVERIES, columns=(*schema.DELIVERIES.columns, schema.Column("Short"), schema.Column("Late by"))
)


def result_names(name: str) -> re.Pattern[str]:
    """The names under which a result sheet may stand, in any language."""
    names = "|".join(map(re.escape, sheet_in_each_language(name)))
    return re.compile(rf"({names})( \(xlplan( \d+)?\))?", re.IGNORECASE)


def _named_like(reader: Reader, sheet: schema.Sheet) -> list[str]:
    """In any language. Those with a name that xlplan writes come before those with a synonym."""
    names = [name for name in reader.book.sheet_names if result_names(sheet.name).fullmatch(name.strip())]
    return names + [name for name in reader.book.sheet_names if name not in names and is_sheet(name, sheet.name)]


def result_table(reader: Reader, sheet: schema.Sheet, *, needed: bool = False) -> list[Row] | None:
    """The rows of xlplan's own sheet of this kind, or else of a user's that has its headers.

    With `needed`, a sheet that should be such a table but lacks a header is an error.
    """
    own = reader.book.result_sheets
    for name in sorted(_named_like(reader, sheet), key=lambda name: name not in own):
        header = find_header(name, reader.book.rows(name), sheet.columns)
        missing = missing_headers(header, sheet.columns)
        if not missing:
            if sheet is schema.TASKS:
                cells = reader.book.rows(name)
                reader.problems += problems_of_unread_columns(header, cells, reader.clock, reader.survey.names_on)
            return reader.rows_under(header)
        if needed and (name in own or "Recipe" in header.columns):
            place = Place.at(name, header.row, 1)
            reader.error(place, f"{name} has no column {listing(missing)}.", "Put that header back.")
            return []
    return None


class _Steps:
    def __init__(self, plant: Plant) -> None:
        self._by_recipe: dict[str, dict[float | None, Step]] = defaultdict(dict)
        for step in plant.steps:
            self._by_recipe[step.recipe][step.number] = step

    def named_by(self, row: Row) -> Step | None:
        recipe = find_recipe(row, self._by_recipe)
        if recipe is None:
            return None
        numbers = find_steps(row, recipe, self._by_recipe[recipe])
        if len(numbers) > 1:
            row.error("Step", f"Step is blank, but {recipe} has several.", "Type the step's number.")
        return self._by_recipe[recipe][numbers[0]] if len(numbers) == 1 else None


def _modes_on(step: Step, machine: str) -> tuple[Mode, ...]:
    named = tuple(mode for mode in step.modes if key(mode.machine_name) == key(machine))
    return named or tuple(mode for mode in step.modes if mode.machine is None and means(machine, NO_MACHINE))


def read_lots(reader: Reader, plant: Plant) -> list[Lot]:
    rows = result_table(reader, schema.LOTS, needed=True)
    if rows is None:
        reader.error(
            Place(schema.LOTS.name),
            "There is no Lots sheet to sequence.",
            "Run 'xlplan plan' first, or make a sheet Lots with the headers Recipe, Step and Quantity.",
        )
    steps, lots = _Steps(plant), []
    for row in rows or []:
        row.require("Recipe", "Quantity")
        step, quantity, machine = (steps.named_by(row), row.get("Quantity", values.quantity), row.name("Machine"))
        period = row.get("Period", values.whole_number) or 1
        if period > 1 and plant.period is None:
            row.error(
                "Period", f"Period is {period}, but Settings has no Period.", "Add one there, or clear this cell."
            )
        if step is None or not quantity:
            continue
        modes = step.modes
        if machine:
            in_group = (mode for mode in modes if mode.machine and key(machine) in map(key, mode.machine.groups))
            modes = _modes_on(step, machine) or tuple(in_group)
        fitting = tuple(mode for mode in modes if _allows(mode, quantity))
        if not modes:
            known = listing(dict.fromkeys(mode.machine_name for mode in step.modes), 8)
            row.error("Machine", f"{step} does not run on '{machine}'.", f"Clear the cell. It runs on {known}.")
        elif not fitting:
            limits = listing(_limits(mode) for mode in modes)
            row.error(
                "Quantity",
                f"A lot of {amount(quantity)} of {step} is outside the Min lot, Max lot or Lot multiple: {limits}.",
                "Change the quantity or the machine.",
            )
        lots.append(
            Lot(row.name("Lot") or f"row {row.origin.row}", step, quantity, fitting, machine, period, row.origin)
        )
    return lots


def _allows(mode: Mode, quantity: float) -> bool:
    off_multiple = abs(quantity - round(quantity / mode.multiple) * mode.multiple) if mode.multiple else 0.0
    return mode.min_lot - 1e-7 <= quantity <= mode.max_lot + 1e-7 and off_multiple <= 1e-7


def _limits(mode: Mode) -> str:
    multiples = f" in multiples of {mode.multiple:g}" if mode.multiple else ""
    largest = f"to {amount(mode.max_lot)}" if mode.max_lot < float("inf") else "or more"
    return f"{mode.machine_name} takes {amount(mode.min_lot)} {largest}{multiples}"


class _TaskRows:
    """`handed_in` are the rows of Work lists with actual figures, by the number of their row on Tasks."""

    def __init__(self, plant: Plant, handed_in: Mapping[int, Row], *, replans: bool) -> None:
        self._handed_in = handed_in
        self._steps, self._now = _Steps(plant), plant.now if replans else -math.inf
        self._machines = {key(machine.name): machine.name for machine in plant.machines}
        self._lines: dict[str, list[Order]] = defaultdict(list)
        for order in plant.orders:
            self._lines[key(order.name)].append(order)

    def read(self, row: Row) -> TypedTask | None:
        row.require("Recipe", "Machine", "Quantity", "Start")
        step, machine, family = self._steps.named_by(row), row.name("Machine"), row.name("Family")
        quantity, start, end = row.get("Quantity", values.number), row.moment("Start"), row.moment("End")
        actual_end = self._holder(row, "Actual end").moment("Actual end")
        actual_quantity = self._holder(row, "Actual quantity").get("Actual quantity", values.quantity)
        if step is None or machine is None or quantity is None or start is None:
            return None
        self._check_actuals(row, start, actual_end)
        machine = self._machines.get(key(machine)) or (NO_MACHINE if means(machine, NO_MACHINE) else machine)
        # A family tells apart two rows of Recipes that are otherwise alike.
        modes = sorted(_modes_on(step, machine), key=lambda mode: mode.family != family)
        served = row.name("Orders") or ""
        names = [served] if key(served) in self._lines else re.split(";" if ";" in served else ",", served)
        return TypedTask(
            name=row.name("Task") or f"row {row.origin.row}",
            step=step,
            machine=machine,
            modes=tuple(modes),
            quantity=quantity,
            start=start,
            end=end,
            leaves=row.moment("Leaves"),
            load=row.get("Load", values.whole_number) if _NUMBER.fullmatch(str(row.cells.get("Load"))) else None,
            orders=tuple(order for name in names for order in self._lines.get(key(name), ())),
            origin=row.origin,
            lot=row.name("Lot"),
            pin=_pin(row),
            started=start < self._now,
            actual_end=actual_end,
            actual_quantity=actual_quantity,
        )

    def _holder(self, row: Row, header: str) -> Row:
        return row if header in row.cells else self._handed_in.get(row.origin.row, row)

    def _actuals(self, row: Row) -> list[str]:
        return [header for header in ACTUALS if header in self._holder(row, header).cells]

    def _check_actuals(self, row: Row, start: int, actual_end: int | None) -> None:
        for header in self._actuals(row) if start >= self._now else ():
            self._holder(row, header).error(
                header,
                f"{header} is filled in, but the task's Start is not before Now, so it has not started.",
                "Set Now in Settings to the present moment, and correct this Start if it began earlier.",
            )
        if actual_end is not None and actual_end < start:
            remedy = "Type the date and the time at which it ended, or correct Start."
            self._holder(row, "Actual end").error("Actual end", "Actual end is before the task's Start.", remedy)

    def is_fixed(self, row: Row) -> bool:
        """Whether the next plan depends on the row. If its Start cannot be read, it may."""
        if _pin(row) or self._actuals(row):
            return True
        if math.isinf(self._now) or "Start" not in row.cells:
            return False
        start = row.moment("Start")
        return start is None or start < self._now


def _pin(row: Row) -> str:
    """A tick box that is not ticked holds FALSE, which is text in a CSV file."""
    cell = row.cells.get("Pin", False)
    if isinstance(cell, str) and plain(cell) in ("false", "falso"):
        return ""
    if isinstance(cell, str | int | float) and not isinstance(cell, bool):
        return cell if isinstance(cell, str) else f"{cell:g}"
    return "" if cell is False else "x"


def _task_rows(reader: Reader, plant: Plant, *, replans: bool, needed: bool) -> tuple[list[Row], _TaskRows]:
    rows = result_table(reader, schema.TASKS, needed=needed) or []
    _warn_of_other_tasks(reader, plant, rows)
    return rows, _TaskRows(plant, handed_in(reader, rows), replans=replans)


def _warn_of_other_tasks(reader: Reader, plant: Plant, rows: Sequence[Row]) -> None:
    """Pins and actual figures on a Tasks sheet of the planner's, once xlplan's own is read in its place."""
    read = rows[0].origin.sheet if rows else None
    others = [tab for tab in _named_like(reader, schema.TASKS) if read and tab != read]
    reading, quiet = _TaskRows(plant, {}, replans=False), replace(reader, problems=[])

    def facts(row: Row) -> dict[str, object]:
        task = reading.read(row)
        which = (task.step, task.machine, task.start) if task else row.place()
        given = (task.quantity, task.actual_end, task.actual_quantity) if task else (None,) * 3
        filled = ["Pin"] * bool(_pin(row)) + [header for header in ACTUALS if header in row.cells]
        return {
            name: (name, which, fact) for name, fact in zip(("Pin", *ACTUALS), given, strict=True) if name in filled
        }

    held = {fact for row in quietly(rows if others else (), reader) for fact in facts(row).values()}
    for tab in others:
        header = find_header(tab, reader.book.rows(tab), schema.TASKS.columns)
        for row in () if missing_headers(header, schema.TASKS.columns) else quiet.rows_under(header):
            for name in (name for name, fact in facts(row).items() if fact not in held):
                message = f"This {name} is not used: the plan is read from '{read}', which differs from this row."
                reader.warn(row.place(name), message, f"Make the change on '{read}', and clear this cell.")


def read_typed_tasks(reader: Reader, plant: Plant, *, replans: bool = False) -> list[TypedTask] | None:
    """None if the workbook has no Tasks sheet, or an empty one. With `replans`, those before Now have started."""
    rows, reading = _task_rows(reader, plant, replans=replans, needed=True)
    if not rows:
        return None
    return _since_start(reader, filter(None, map(reading.read, rows)))


def _since_start(reader: Reader, tasks: Iterable[TypedTask]) -> list[TypedTask]:
    """Without the work that was over when Stock was counted."""
    kept, over = list[TypedTask](), list[TypedTask]()
    for task in tasks:
        end = next(end for end in (task.actual_end, task.end, task.start) if end is not None)
        (over if task.started and task.start < 0 and end <= 0 else kept).append(task)
    if over:
        reader.warn(
            over[0].origin.place("End", "Start"),
            f"{listing(task.name for task in over)} ended before the plan's Start, and so left the plan.",
            "Check that Stock holds what they made, and that Orders holds only what is still to deliver.",
        )
    return kept


def read_former(reader: Reader, plant: Plant, *, replans: bool) -> Former:
    """The plan that the workbook holds. Only a row that the next plan depends on has to make sense."""
    has_pins = any(
        "Pin" in find_header(name, reader.book.rows(name), schema.TASKS.columns).columns
        for name in _named_like(reader, schema.TASKS)
    )
    rows, reading = _task_rows(reader, plant, replans=replans, needed=replans or has_pins)
    tasks = []
    for row in rows:
        before = len(reader.problems)
        task, is_fixed = reading.read(row), reading.is_fixed(row)
        if task and (is_fixed or task.start >= 0):
            tasks.append(task)
        if not is_fixed:
            del reader.problems[before:]
    if not tasks:
        return Former()
    quiet, late_by, short = replace(reader, problems=[]), {}, {}
    for order, row in _promised(quiet, plant):
        late_by[order], short[order] = (row.get(header, values.number) or 0.0 for header in ("Late by", "Short"))
    lots = (result_table(quiet, schema.LOTS) or ()) if plant.period else ()
    periods = {row.name("Lot") or "": row.get("Period", values.whole_number) or 1 for row in lots}
    return Former(tuple(_since_start(reader, tasks)), tuple(read_promises(reader, plant)), late_by, short, periods)


def _promised(quiet: Reader, plant: Plant) -> Iterator[tuple[Order, Row]]:
    waiting: dict[tuple[str, str], list[Order]] = defaultdict(list)
    for order in plant.orders:
        waiting[key(order.name), key(order.product.name)].append(order)
    for row in result_table(quiet, _DELIVERIES) or []:
        if lines := waiting[key(row.name("Order") or ""), key(row.name("Product") or "")]:
            yield lines.pop(0), row


def read_promises(reader: Reader, plant: Plant) -> list[Delivery]:
    """What the Deliveries sheet says. It is only a hint, so rows that make no sense are passed over."""
    return [
        Delivery(order, delivered, row.moment("Done"))
        for order, row in _promised(replace(reader, problems=[]), plant)
        if (delivered := row.get("Delivered", values.quantity)) is not None
    ]
