"""Names that nothing refers to, and that are a slip away from one that matters.

A real workbook lists much that the plan has no use for, so only a near miss is worth a word.
"""

from __future__ import annotations

from collections.abc import Sequence

from xlplan.input.name_matching import Lookalikes
from xlplan.input.reader import Reader, Row
from xlplan.model.plant import Plant, Product, Receipt


def warn_of_near_misses(reader: Reader, plant: Plant, stock: Sequence[tuple[Receipt, Row]]) -> None:
    """A slip on Stock would lose the stock, and one on Recipes would lose a step."""
    wanted = {product for step in plant.steps for product in step.uses} | {order.product for order in plant.orders}
    known = wanted | {product for step in plant.steps for product in step.makes}
    strangers = [
        *((receipt.product.name, row.place("Product")) for receipt, row in stock if receipt.product not in known),
        *(
            (step.recipe, step.modes[0].origin.place("Recipe"))
            for step in plant.steps
            if (own := Product(step.recipe)) in step.makes and own not in wanted and own not in plant.values
        ),
    ]
    lookalikes = Lookalikes({product.name for product in wanted if product.after_step is None} if strangers else ())
    for name, place in strangers:
        if meant := lookalikes.of(name):
            message = f"Nothing uses or orders '{name}', so this row has no effect."
            reader.warn(place, message, f"Did you mean '{meant}'? Check the name.")
