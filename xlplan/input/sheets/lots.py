"""The Lots sheet, read back as the lots to sequence."""

import math

from xlplan.i18n.text import Text, amount, listing, phrase, say
from xlplan.input import schema
from xlplan.input.cells import values
from xlplan.input.cells.numbers import figure
from xlplan.input.reader import Reader, Row
from xlplan.input.result_tables import StepFinder, modes_named, result_table
from xlplan.model.plan import Lot
from xlplan.model.plant import Mode, Plant, Step
from xlplan.model.problems import Place


def read_lots(reader: Reader, plant: Plant) -> list[Lot]:
    rows = result_table(reader, schema.LOTS, needed=True)
    if rows is None:
        remedy = say("Run 'xlplan plan' first, or make a sheet Lots with the headers Recipe, Step and Quantity.")
        reader.error(Place(schema.LOTS.name), say("There is no Lots sheet to sequence."), remedy)
    steps, lots = StepFinder(plant), []
    for row in rows or []:
        row.require("Recipe", "Quantity")
        step, quantity, machine = steps.named_by(row), row.get("Quantity", values.quantity), row.name("Machine")
        period = row.get("Period", values.whole_number) or 1
        if period > 1 and plant.period is None:
            message = say("Period is {number}, but Settings has no Period.", number=period)
            row.error("Period", message, say("Add one there, or clear this cell."))
        if step and quantity:
            name, modes = row.name("Lot") or f"row {row.origin.row}", _fitting_modes(row, step, quantity, machine)
            lots.append(Lot(name, step, quantity, modes, machine, period, row.origin))
    return lots


def _fitting_modes(row: Row, step: Step, quantity: float, machine: str | None) -> tuple[Mode, ...]:
    modes = modes_named(step, machine) if machine else step.modes
    fitting = tuple(mode for mode in modes if _allows(mode, quantity))
    if not modes:
        known = listing(dict.fromkeys(mode.machine_name for mode in step.modes), 8)
        message = say("{step} does not run on '{machine}'.", step=step, machine=machine)
        row.error("Machine", message, say("Clear the cell. It runs on {machines}.", machines=known))
    elif not fitting:
        fields = {"size": amount(quantity), "step": step, "limits": listing(dict.fromkeys(map(_limits, modes)))}
        message = say("A lot of {size} of {step} is outside the Min lot, Max lot or Lot multiple: {limits}.", **fields)
        row.error("Quantity", message, say("Change the quantity or the machine."))
    return fitting


def _allows(mode: Mode, quantity: float) -> bool:
    off_multiple = abs(quantity - round(quantity / mode.multiple) * mode.multiple) if mode.multiple else 0.0
    return mode.min_lot - 1e-7 <= quantity <= mode.max_lot + 1e-7 and off_multiple <= 1e-7


def _limits(mode: Mode) -> Text:
    sizes = phrase(
        "{machine} takes {least} to {most}" if mode.max_lot < math.inf else "{machine} takes {least} or more"
    )
    takes = sizes(machine=mode.machine_name, least=amount(mode.min_lot), most=amount(mode.max_lot))
    return say("{takes} in multiples of {size}", takes=takes, size=figure(mode.multiple)) if mode.multiple else takes
