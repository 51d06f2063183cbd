"""The Recipes sheet: the steps of each recipe, and the ways to run them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from xlplan.input import schema
from xlplan.input.cells import values
from xlplan.input.name_matching import key
from xlplan.input.reader import Reader, Row
from xlplan.input.sheets.machines import Fleet, Reach
from xlplan.model.plant import NO_MACHINE, Draw, Machine, Mode, Utility
from xlplan.model.problems import Origin

MOST_STEPS = 500

StepName = tuple[str, float | None]
# The ways to run each step, by recipe and step number, with the steps in running order.
Routes = dict[str, dict[float | None, tuple[Mode, ...]]]


@dataclass
class _StepRows:
    first: Row
    modes: list[tuple[Reach, Mode]] = field(default_factory=list)

    def alternatives(self) -> tuple[Mode, ...]:
        own_row = {mode.machine for reach, mode in self.modes if reach is Reach.MACHINE}
        return tuple(mode for reach, mode in self.modes if reach is Reach.MACHINE or mode.machine not in own_row)


def read_routes(
    reader: Reader, fleet: Fleet, machines: Mapping[str, Machine], utilities: Sequence[tuple[Utility, Origin]]
) -> tuple[Routes, list[tuple[StepName, Row]]]:
    """Also returns the rows that say how their step's output is stored."""
    names = [utility.name for utility, _ in utilities]
    rows = reader.table(
        schema.RECIPES,
        [schema.Column(name + suffix, holds="quantity") for name in names for suffix in ("", " per unit")],
    )
    for utility, origin in utilities:
        if rows and not {utility.name, f"{utility.name} per unit"} & rows[0].origin.columns.keys():
            reader.warn(
                origin.place("Utility"),
                f"No task draws {utility.name}, because Recipes has no column of that name.",
                f"Add a column '{utility.name}' to Recipes, with what each step draws.",
            )
    recipes: dict[str, dict[float | None, _StepRows]] = defaultdict(dict)
    storing: list[tuple[StepName, Row]] = []
    seen: dict[tuple[object, ...], Origin] = {}
    for row in fleet.one_by_one(rows):
        row.require("Recipe", "Machine")
        name, number = row.name("Recipe"), row.get("Step", values.number)
        modes = _modes(row, fleet, machines, names)
        if name is None:
            continue
        name = reader.product_name(name)
        recipes[name].setdefault(number, _StepRows(row)).modes.extend(modes)
        if len(recipes[name]) == MOST_STEPS + 1 and recipes[name][number].first is row:
            row.error("Step", f"{name} has over {MOST_STEPS} steps.", "Check the column Step, or join some steps.")
        if row.cells.keys() & {"Storage", "Max wait"}:
            storing.append(((name, number), row))
        if modes and (number is not None or "Step" not in row.cells):
            # Two rows for one machine are alternatives only if they differ in more than their time.
            mode = modes[0][1]
            machine = key(row.name("Machine") or "") if mode.machine else None
            identity = name, number, machine, mode.min_lot, mode.max_lot, mode.multiple
            what = f"This step of {name} on {row.cells['Machine']}"
            row.is_repeat(
                seen,
                (*identity, mode.family, mode.pausable, mode.draws, mode.size, mode.cost, mode.cost_per_unit),
                "Recipe",
                what,
            )
    return {name: _in_running_order(name, steps) for name, steps in recipes.items()}, storing


def _in_running_order(recipe: str, steps: Mapping[float | None, _StepRows]) -> dict[float | None, tuple[Mode, ...]]:
    if None in steps and len(steps) > 1 and "Step" not in steps[None].first.cells:
        steps[None].first.error(
            "Step", f"Step is blank, though other rows of {recipe} have one.", "Type this row's step number."
        )
    return {number: steps[number].alternatives() for number in sorted(steps, key=lambda number: number or 0)}


def _modes(
    row: Row, fleet: Fleet, machines: Mapping[str, Machine], utilities: Sequence[str]
) -> list[tuple[Reach, Mode]]:
    if "Time" not in row.cells and "Time per unit" not in row.cells:
        row.error("Time", "This step has neither Time nor Time per unit.", "Fill in one of them, or both.")
    smallest, largest = row.lot_limits()
    family, size = row.name("Family"), row.get("Size", values.quantity)
    draws = (
        Draw(name, row.get(name, values.quantity) or 0.0, row.get(f"{name} per unit", values.quantity) or 0.0)
        for name in utilities
    )
    mode = Mode(
        machine=None,
        time=row.duration("Time") or 0.0,
        time_per_unit=row.duration("Time per unit") or 0.0,
        min_lot=smallest or 0.0,
        max_lot=largest or math.inf,
        multiple=row.get("Lot multiple", values.positive),
        family=row.reader.family_name(family) if family else None,
        pausable=bool(row.get("Pausable", values.yes_or_no)),
        draws=tuple(draw for draw in draws if draw.fixed or draw.per_unit),
        size=1.0 if size is None else size,
        cost=row.get("Cost", values.quantity) or 0.0,
        cost_per_unit=row.get("Cost per unit", values.quantity) or 0.0,
        origin=row.origin,
    )
    if "Machine" not in row.cells:
        return []
    if fleet.is_keyword(row, NO_MACHINE):
        reach, modes = Reach.MACHINE, [mode]
    else:
        reach, named = fleet.named_by(row)
        modes = [
            replace(
                mode,
                machine=machines[machine.name],
                min_lot=machine.min_lot if smallest is None else smallest,
                max_lot=largest or machine.max_lot,
            )
            for machine in named
        ]
    usable = [(reach, mode) for mode in modes if _allows_a_lot(mode)]
    if modes and not usable:
        multiple = f" that is a multiple of {mode.multiple:g}" if mode.multiple else ""
        row.reader.error(
            row.place("Lot multiple" if mode.multiple else "Min lot" if smallest else "Max lot"),
            f"No lot{multiple} lies between Min lot {modes[0].min_lot:g} and Max lot {modes[0].max_lot:g} "
            f"on {modes[0].machine_name}.",
            "Correct the limits here, or on the Machines sheet.",
        )
    return usable


def _allows_a_lot(mode: Mode) -> bool:
    if mode.multiple is None:
        return mode.min_lot <= mode.max_lot
    return max(1, math.ceil(mode.min_lot / mode.multiple - 1e-9)) <= mode.max_lot / mode.multiple + 1e-9
