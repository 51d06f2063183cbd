"""Which products are counted in pieces, and so are never made in fractions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from xlplan.model.plant import Product, Step
from xlplan.tables.measures import Measures
from xlplan.tables.units import Measure


def counted_products(measures: Measures, named: Iterable[Product], steps: Sequence[Step]) -> frozenset[Product]:
    """`named` are the products of Stock and Products."""
    products = {*named, *(product for step in steps for product in step.makes if product.after_step is None)}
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
    return frozenset(counted)


def _on_recipes(measures: Measures, steps: Iterable[Step]) -> set[Measure]:
    return {unit for step in steps for mode in step.modes for unit in measures.of_lots(mode.origin)}


def _any_counts(units: Iterable[Measure]) -> bool:
    return any(unit.counts for unit in units)
