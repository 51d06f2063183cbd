"""Finds the products that are counted in pieces, and keeps their lots whole."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from xlplan.i18n.text import say
from xlplan.input.cells.units import Measure
from xlplan.input.checks.quantity_units import Measures
from xlplan.input.reader import Reader
from xlplan.input.sheets.recipes import allows_a_lot
from xlplan.model.plant import Mode, Product, Step

# A Lot multiple is multiplied by at most this to give whole pieces. If it needs more, it is left as it is.
MOST_MULTIPLES = 10


def in_whole_pieces(reader: Reader, steps: Sequence[Step], counted: Collection[Product]) -> list[Step]:
    """Gives each step that makes a counted product the Lot multiple at which it starts whole pieces of it.

    This comes before Yield, as a lot of 12 chairs at 90% is still one of 12.
    """
    whole = []
    for step in steps:
        # A by-product is a share of the lot, and no lot size could be expected to make it whole too.
        main = max(step.makes, key=step.makes.__getitem__, default=None)
        if main and main in counted:
            step = replace(step, modes=tuple(_in_pieces(reader, mode, main, step.makes[main]) for mode in step.modes))
        whole.append(step)
    return whole


def _in_pieces(reader: Reader, mode: Mode, product: Product, pieces_a_unit: float) -> Mode:
    multiple = 1 / pieces_a_unit
    if mode.multiple:
        pieces = Fraction(mode.multiple * pieces_a_unit).limit_denominator(1000)
        if pieces.denominator == 1:
            return mode
        multiple = mode.multiple * pieces.denominator if pieces.denominator <= MOST_MULTIPLES else math.inf
    if math.isfinite(multiple) and allows_a_lot(whole := replace(mode, multiple=multiple, in_pieces=True)):
        return whole
    message = say("{name} is counted in pieces, but the lot limits here allow no whole number of them.", name=product)
    remedy = say("Correct Min lot, Max lot or Lot multiple. Until then, it may be planned in fractions.")
    reader.warn(mode.origin.place("Lot multiple" if mode.multiple else "Max lot", "Machine"), message, remedy)
    return mode


def counted_products(measures: Measures, steps: Sequence[Step], others: Iterable[Product]) -> set[Product]:
    products = {product for step in steps for product in step.makes if product.after_step is None}.union(others)
    counted = {product for product in products if _any_counts(measures.of_product(product.name))}
    routes: dict[str, list[Step]] = defaultdict(list)
    for step in steps:
        routes[step.recipe].append(step)
    for recipe, route in routes.items():
        last = max(route, key=lambda step: step.number or 0)
        on_recipes = _on_recipes(measures, route)
        machines = {mode.machine.name for step in route for mode in step.modes if mode.machine}
        # Dough in kg may become loaves one for one, so one other unit leaves the intermediates uncounted.
        agree = all(unit.counts for unit in on_recipes.union(*map(measures.of_machine, machines)))
        one_for_one = {product for product, makes in last.makes.items() if makes == 1}
        if _any_counts(on_recipes if agree else _on_recipes(measures, [last])):
            counted |= one_for_one & {Product(recipe)}
        if agree and (on_recipes or one_for_one & counted):
            counted |= {product for step in route for product in step.makes if product.after_step is not None}
    return counted


def _on_recipes(measures: Measures, steps: Iterable[Step]) -> set[Measure]:
    return {unit for step in steps for mode in step.modes for unit in measures.of_lots(mode.origin)}


def _any_counts(units: Iterable[Measure]) -> bool:
    return any(unit.counts for unit in units)
