"""Gives each step its Yield. Where its machines differ in that, it becomes one step for each Yield."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from xlplan.i18n.text import phrase, say
from xlplan.input.cells.units import rescaled
from xlplan.input.reader import Reader
from xlplan.input.sheets.recipes import RecipeRows, allows_a_lot
from xlplan.input.sheets.shares import read_yields
from xlplan.model.plant import Mode, Plant, Product, Step

# By the number of the row on Recipes.
Yields = Mapping[int, float]
_DIFFERS = phrase("{step} has another Yield on {machine} in row {number}, so the lower one holds for both rows.")


def yields_of(reader: Reader, recipe_rows: RecipeRows, steps: Sequence[Step], *, is_attribute: bool) -> Yields:
    """Tasks names only a task's step and machine, so the rows that have both in common must share one Yield."""
    yields = {} if is_attribute else read_yields(row for _, row in recipe_rows)
    for step in steps if yields else ():
        while clash := _clash(step, yields):
            higher, lower = clash
            message = _DIFFERS(step=step, machine=higher.machine_name, number=lower.origin.row)
            reader.warn(higher.origin.place("Yield"), message, say("Give both rows one Yield."))
            yields[higher.origin.row] = yields[lower.origin.row]
    return yields


def _clash(step: Step, yields: Yields) -> tuple[Mode, Mode] | None:
    lowest: dict[str, Mode] = {}
    for mode in sorted(step.modes, key=lambda mode: yields.get(mode.origin.row, 1.0)):
        first = lowest.setdefault(mode.machine_name, mode)
        if yields.get(mode.origin.row, 1.0) > yields.get(first.origin.row, 1.0):
            return mode, first
    return None


def with_yields(plant: Plant, yields: Yields, counted: Collection[Product]) -> Plant:
    if not yields:
        return plant
    rules = plant.storage.items()
    taken_whole = {product for product, rule in rules if product in counted and (rule.must_be_taken or rule.keeps_lot)}
    return replace(plant, steps=tuple(each for step in plant.steps for each in _by_yield(step, yields, taken_whole)))


def _by_yield(step: Step, yields: Yields, taken_whole: Collection[Product]) -> Iterator[Step]:
    alike: dict[float, list[Mode]] = defaultdict(list)
    for mode in step.modes:
        alike[yields.get(mode.origin.row, 1.0)].append(mode)
    for share, modes in sorted(alike.items()) or [(1.0, [])]:
        makes = {product: rescaled(ratio, share) for product, ratio in step.makes.items()}
        main = max(makes, key=makes.__getitem__)
        if share < 1 and main in taken_whole:
            modes = [_with_no_piece_left(mode, makes[main]) for mode in modes]
        yield replace(step, modes=tuple(modes), makes=makes)


def _with_no_piece_left(mode: Mode, pieces_a_unit: float) -> Mode:
    """A lot that must be taken to the last piece can have no part of one left over."""
    multiple = mode.multiple or 1.0
    multiple *= Fraction(multiple * pieces_a_unit).limit_denominator(10_000).denominator
    whole = replace(mode, multiple=multiple, in_pieces=True)
    return whole if multiple != mode.multiple and allows_a_lot(whole) else mode
