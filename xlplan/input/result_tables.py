"""Finds the result sheets that are read back, and the steps and modes that their rows name."""

import re
from collections import defaultdict

from xlplan.i18n.tab_names import sheet_in_each_language
from xlplan.i18n.text import say
from xlplan.input import schema
from xlplan.input.detect.header_row import find_header
from xlplan.input.name_matching import key
from xlplan.input.reader import Reader, Row, no_column
from xlplan.input.sheets.bom import find_recipe, find_steps
from xlplan.input.word_lookup import is_sheet, means
from xlplan.model.plant import NO_MACHINE, Mode, Plant, Step
from xlplan.model.problems import Place


def result_names(name: str) -> re.Pattern[str]:
    """Matches the names under which a result sheet may stand, in any language."""
    names = "|".join(map(re.escape, sheet_in_each_language(name)))
    return re.compile(rf"({names})( \(xlplan( \d+)?\))?", re.IGNORECASE)


def tabs_like(reader: Reader, sheet: schema.Sheet) -> list[str]:
    """Lists the tabs that may be this sheet. A name that xlplan writes comes before a synonym."""
    names = [name for name in reader.book.sheet_names if result_names(sheet.name).fullmatch(name.strip())]
    return names + [name for name in reader.book.sheet_names if name not in names and is_sheet(name, sheet.name)]


def result_table(reader: Reader, sheet: schema.Sheet, *, needed: bool = False) -> list[Row] | None:
    """Reads xlplan's own sheet of this kind, or else a user's that has its headers.

    With `needed`, a sheet that should be such a table but lacks a header is an error.
    """
    own = reader.book.result_sheets
    for name in sorted(tabs_like(reader, sheet), key=lambda name: name not in own):
        header = find_header(name, reader.book.rows(name), sheet.columns)
        if not header.missing:
            if sheet is schema.TASKS:
                reader.check_unread_columns(header)
            return reader.rows_under(header)
        if needed and (name in own or "Recipe" in header.columns):
            reader.error(Place.at(name, header.row, 1), no_column(name, header), say("Put that header back."))
            return []
    return None


class StepFinder:
    def __init__(self, plant: Plant) -> None:
        self._by_recipe: dict[str, dict[float | None, list[Step]]] = defaultdict(dict)
        for step in plant.steps:
            self._by_recipe[step.recipe].setdefault(step.number, []).append(step)

    def named_by(self, row: Row) -> Step | None:
        recipe = find_recipe(row, self._by_recipe)
        if recipe is None:
            return None
        numbers = find_steps(row, recipe, self._by_recipe[recipe])
        if len(numbers) > 1:
            message = say("Step is blank, but {name} has several.", name=recipe)
            row.error("Step", message, say("Type the step's number."))
        if len(numbers) != 1:
            return None
        # A step is there once for each Yield. A row that names no machine gets the lowest, which is the first.
        steps, machine = self._by_recipe[recipe][numbers[0]], row.attempt(lambda row: row.name("Machine"))[0]
        return next((step for step in steps if machine and modes_named(step, machine)), steps[0])


def modes_named(step: Step, name: str) -> tuple[Mode, ...]:
    """The step's modes on this machine, or else on the machines of this group."""
    in_group = (mode for mode in step.modes if mode.machine and key(name) in map(key, mode.machine.groups))
    return modes_on(step, name) or tuple(in_group)


def modes_on(step: Step, machine: str) -> tuple[Mode, ...]:
    named = tuple(mode for mode in step.modes if key(mode.machine_name) == key(machine))
    return named or tuple(mode for mode in step.modes if mode.machine is None and means(machine, NO_MACHINE))
