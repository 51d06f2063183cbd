"""The Products sheet, and the products that nothing uses."""

from collections.abc import Sequence
from typing import NamedTuple

from xlplan.i18n.text import phrase, say
from xlplan.input import schema
from xlplan.input.cells import values
from xlplan.input.detect.header_row import UNIT
from xlplan.input.name_matching import NearMisses
from xlplan.input.new_columns import read_if_meant
from xlplan.input.reader import Reader, Row
from xlplan.model.plant import Order, Plant, Product, Receipt, Step
from xlplan.model.problems import Origin
from xlplan.model.product_rules import Stocking, Values

_REPEATED = phrase("The product '{name}' is also in row {number}.")


class ProductRow(NamedTuple):
    product: Product
    values: Values
    purchase: Receipt | None
    row: Row
    stocking: Stocking


def product_of(row: Row) -> Product | None:
    row.require("Product")
    name = row.name("Product")
    return Product(row.reader.product_name(name)) if name else None


def read_products(reader: Reader) -> list[ProductRow]:
    listed = []
    seen: dict[Product, Origin] = {}
    rows = reader.table(schema.PRODUCTS)
    stockings = _stockings(rows)
    for row in rows:
        product, lead_time = product_of(row), row.duration("Lead time")
        given = {
            "price": row.get("Price", values.number),
            "holding_cost": row.get("Holding cost", values.quantity),
            "backlog_cost": row.get("Backlog cost", values.quantity),
        }
        if product and not row.is_repeat(seen, product, "Product", _REPEATED, name=product):
            purchase = None if lead_time is None else _purchase(product, round(lead_time), given["price"])
            worth = Values(**{name: value for name, value in given.items() if value is not None})
            listed.append(ProductRow(product, worth, purchase, row, stockings[row.origin.row]))
    return listed


def _stockings(rows: Sequence[Row]) -> dict[int, Stocking]:
    lives = read_if_meant(rows, "Shelf life", lambda row: row.duration("Shelf life"))
    safety = read_if_meant(rows, "Safety stock", lambda row: row.get("Safety stock", values.quantity))
    early = read_if_meant(rows, "Max early", lambda row: row.duration("Max early"))
    return {
        # An ERP gives a Shelf life of 0 to what keeps for ever.
        at: Stocking(round(lives.get(at, 0)) or None, safety.get(at, 0.0), round(early[at]) if at in early else None)
        for at in (row.origin.row for row in rows)
    }


def _purchase(product: Product, lead_time: int, price: float | None) -> Receipt:
    price = 1.0 if price is None else price
    return Receipt(product, float("inf"), lead_time, bought=True, price=price, lead_time=lead_time)


def warn_of_unused(
    listed: Sequence[ProductRow], steps: Sequence[Step], orders: Sequence[Order], receipts: Sequence[Receipt]
) -> None:
    """Warns of a product that no other sheet names, as a typo would silently drop its storage rule or its price."""
    known = {product for step in steps for product in (*step.uses, *step.makes)} | {row.product for row in orders}
    known |= {receipt.product for receipt in receipts if not receipt.bought}
    for entry in listed:
        if entry.product not in known and len(entry.row.cells) > 1 and not entry.row.reader.broken:
            name, names = entry.product.name, (product.name for product in known)
            message = say("Nothing makes, uses, stocks or orders '{name}', so this row has no effect.", name=name)
            entry.row.warn("Product", message, entry.row.reader.suggesting(name, names, say("Check the name.")))


def warn_of_other_units(reader: Reader, listed: Sequence[ProductRow]) -> None:
    for entry in listed:
        if unit := entry.row.unit.measure:
            reader.problems += reader.measures.problems_of_stated_unit(entry.product.name, unit, entry.row.place(UNIT))


def warn_of_typos(reader: Reader, plant: Plant, stock: Sequence[tuple[Receipt, Row]]) -> None:
    """Warns of an unused name on Stock or Recipes that is one typo away from a name that matters.

    A real workbook lists much that the plan has no use for, so other unused names get no warning.
    """
    wanted = {product for step in plant.steps for product in step.uses} | {order.product for order in plant.orders}
    known = wanted | {product for step in plant.steps for product in step.makes}
    unused = [(receipt.product.name, row.place("Product")) for receipt, row in stock if receipt.product not in known]
    for step in plant.steps:
        if (own := Product(step.recipe)) in step.makes and own not in wanted and own not in plant.values:
            unused.append((step.recipe, step.modes[0].origin.place("Recipe")))
    near_misses = NearMisses({product.name for product in wanted if product.after_step is None} if unused else ())
    for name, place in unused:
        if meant := near_misses.of(name):
            message = say("Nothing uses or orders '{name}', so this row has no effect.", name=name)
            reader.warn(place, message, say("Did you mean '{name}'? Check the name.", name=meant))
