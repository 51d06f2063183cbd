"""Reads result sheets back, as a planner has edited or typed them."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace

from xlplan.model.plan import Delivery, Lot, TypedTask
from xlplan.model.plant import Mode, Order, Plant, Step
from xlplan.model.problems import Place, amount, listing
from xlplan.tables import schema, values
from xlplan.tables.bom import find_recipe, find_steps
from xlplan.tables.names import key
from xlplan.tables.reader import Reader, Row, find_header, missing_headers


def result_names(name: str) -> re.Pattern[str]:
    """The names under which a result sheet may stand."""
    return re.compile(rf"{re.escape(name)}( \(xlplan( \d+)?\))?", re.IGNORECASE)


def result_table(reader: Reader, sheet: schema.Sheet, *, needed: bool = False) -> list[Row] | None:
    """The rows of xlplan's own sheet of this kind, or else of a user's that has its headers.

    With `needed`, a sheet that should be such a table but lacks a header is an error.
    """
    own = reader.book.result_sheets
    names = [name for name in reader.book.sheet_names if result_names(sheet.name).fullmatch(name.strip())]
    for name in sorted(names, key=lambda name: name not in own):
        header = find_header(name, reader.book.rows(name), sheet.columns)
        missing = missing_headers(header, sheet.columns)
        if not missing:
            return reader.rows_under(header)
        if needed and (name in own or "Recipe" in header.columns):
            place = Place.at(name, header.row, 1)
            reader.error(place, f"{name} has no column {listing(missing)}.", "Put that header back.")
            return []
    return None


def refuse_pins(reader: Reader) -> None:
    for row in result_table(reader, schema.TASKS) or []:
        if "Pin" in row.cells:
            row.error("Pin", "Pin asks for a rule which this version of xlplan cannot plan.", "Clear the cell.")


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
    return tuple(mode for mode in step.modes if key(mode.machine_name) == key(machine))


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


def read_typed_tasks(reader: Reader, plant: Plant) -> list[TypedTask] | None:
    """None if the workbook has no Tasks sheet, or an empty one."""
    rows = result_table(reader, schema.TASKS, needed=True)
    if not rows:
        return None
    steps, tasks = _Steps(plant), []
    machines = {key(machine.name): machine for machine in plant.machines}
    lines: dict[str, list[Order]] = defaultdict(list)
    for order in plant.orders:
        lines[key(order.name)].append(order)
    for row in rows:
        row.require("Recipe", "Machine", "Quantity", "Start")
        step, machine, family = steps.named_by(row), row.name("Machine"), row.name("Family")
        quantity, start, end = row.get("Quantity", values.number), row.moment("Start"), row.moment("End")
        if step is None or machine is None or quantity is None or start is None:
            continue
        # A family tells apart two rows of Recipes that are otherwise alike.
        modes = sorted(_modes_on(step, machine), key=lambda mode: mode.family != family)
        served = row.name("Orders") or ""
        names = [served] if key(served) in lines else re.split(";" if ";" in served else ",", served)
        tasks.append(
            TypedTask(
                name=row.name("Task") or f"row {row.origin.row}",
                step=step,
                machine=machines[key(machine)].name if key(machine) in machines else machine,
                modes=tuple(modes),
                quantity=quantity,
                start=start,
                end=end,
                leaves=row.moment("Leaves"),
                load=row.get("Load", values.whole_number) if isinstance(row.cells.get("Load"), int | float) else None,
                orders=tuple(order for name in names for order in lines.get(key(name), ())),
                origin=row.origin,
            )
        )
    return tasks


def read_promises(reader: Reader, plant: Plant) -> list[Delivery]:
    """What the Deliveries sheet says. It is only a hint, so rows that make no sense are passed over."""
    waiting: dict[tuple[str, str], list[Order]] = defaultdict(list)
    for order in plant.orders:
        waiting[key(order.name), key(order.product.name)].append(order)
    promises = []
    for row in result_table(replace(reader, problems=[]), schema.DELIVERIES) or []:
        lines = waiting[key(row.name("Order") or ""), key(row.name("Product") or "")]
        delivered = row.get("Delivered", values.quantity)
        if lines and delivered is not None:
            promises.append(Delivery(lines.pop(0), delivered, row.moment("Done")))
    return promises
