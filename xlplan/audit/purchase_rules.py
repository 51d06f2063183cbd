"""Warns where a Min order or a whole pack brings more than there is room for. The search does not see that."""

import math
from collections.abc import Iterator

from xlplan.audit.period_accounts import made_products
from xlplan.i18n.text import amount, phrase
from xlplan.model.plant import Plant
from xlplan.model.problems import Place, Problem, warning
from xlplan.timeline.buying import has_packs, purchases_of, with_purchases_in_full
from xlplan.timeline.levels import Levels, tolerance

_OVER_THE_TANK = phrase("A purchase brings the stock of {product} to {stock} at {moment}, over its Storage of {tank}.")
_OVER_THE_CAPACITY = phrase("With what is over-bought, the plan ends with {held}, over the Stock capacity of {most}.")
_AGREE_ON_LESS = phrase("Find room for the rest, or agree on a smaller Min order or Order multiple.")


def overfilled_by_purchases(plant: Plant, levels: Levels) -> Iterator[Problem]:
    if not (plant.storage or plant.stock_capacity is not None) or not any(map(has_packs, plant.receipts)):
        return
    full = with_purchases_in_full(levels, purchases_of(plant, levels))
    raised = [product for product in levels if full[product] is not levels[product]]
    for product, rule in ((product, plant.storage[product]) for product in raised if product in plant.storage):
        if over := next((level for level in full[product] if level.stock > rule.tank + tolerance(rule.tank)), None):
            facts = {"stock": amount(over.stock), "moment": plant.clock.say_moment(over.moment)}
            message = _OVER_THE_TANK(product=product, tank=amount(rule.tank), **facts)
            yield warning(rule.origin.place("Storage"), message, _AGREE_ON_LESS())
    made, most = made_products(plant), plant.stock_capacity
    if most is not None and not made.isdisjoint(raised):
        held = sum(
            rows[-1].stock for product, rows in full.items() if product in made and math.isfinite(rows[-1].stock)
        )
        if held > most + 10 * tolerance(held):
            yield warning(Place("Settings"), _OVER_THE_CAPACITY(held=amount(held), most=amount(most)), _AGREE_ON_LESS())
