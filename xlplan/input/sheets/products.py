"""The Products sheet, the storage rules that Recipes may give too, and the products that nothing uses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from xlplan.i18n.text import phrase, say
from xlplan.input import schema
from xlplan.input.book import Cell
from xlplan.input.cells import values
from xlplan.input.cells.bad_value import reworded
from xlplan.input.detect.header_row import UNIT
from xlplan.input.name_matching import NearMisses
from xlplan.input.reader import Reader, Row
from xlplan.input.sheets.recipes import RecipeRows
from xlplan.input.word_lookup import means, term
from xlplan.model.plant import Order, Plant, Product, Receipt, Step, Storage, Values
from xlplan.model.problems import Origin
from xlplan.timeline.working_time import rounded_up

T = TypeVar("T")
_REPEATED = phrase("The product '{name}' is also in row {number}.")


class ProductRow(NamedTuple):
    product: Product
    values: Values
    purchase: Receipt | None
    row: Row


def product_of(row: Row) -> Product | None:
    row.require("Product")
    name = row.name("Product")
    return Product(row.reader.product_name(name)) if name else None


def read_products(reader: Reader) -> list[ProductRow]:
    listed = []
    seen: dict[Product, Origin] = {}
    for row in reader.table(schema.PRODUCTS):
        product, lead_time = product_of(row), row.duration("Lead time")
        given = {
            "price": row.get("Price", values.number),
            "holding_cost": row.get("Holding cost", values.quantity),
            "backlog_cost": row.get("Backlog cost", values.quantity),
        }
        if product and not row.is_repeat(seen, product, "Product", _REPEATED, name=product):
            purchase = None if lead_time is None else _purchase(product, round(lead_time), given["price"])
            worth = Values(**{name: value for name, value in given.items() if value is not None})
            listed.append(ProductRow(product, worth, purchase, row))
    return listed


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


def read_storage(plant: Plant, listed: Sequence[ProductRow], recipe_rows: RecipeRows) -> Plant:
    """Adds to the plant the columns that Products and Recipes share.

    A row of Recipes speaks of its step's intermediate or, on a last step, of all that the step makes.
    """
    makes = {(step.recipe, step.number): list(step.makes) for step in plant.steps}
    rows = [([entry.product], entry.row) for entry in listed]
    for name, row in recipe_rows:
        rows.append(([made for made in makes[name] if made.after_step is not None] or makes[name], row))
    kinds: dict[Product, tuple[Storage, Row]] = {}
    max_waits: dict[Product, tuple[float, Row]] = {}
    min_waits: dict[Product, tuple[float, Row]] = {}
    for products, row in rows:
        _keep_first(kinds, products, row, "Storage", row.get("Storage", _storage))
        _keep_first(max_waits, products, row, "Max wait", row.duration("Max wait"))
        _keep_first(min_waits, products, row, "Min wait", _min_wait(row))
    storage = {product: replace(kind, origin=row.origin) for product, (kind, row) in kinds.items()}
    for product, (wait, row) in max_waits.items():
        rule = storage.get(product, Storage(origin=row.origin))
        storage[product] = replace(rule, max_wait=0 if rule.max_wait == 0 else round(wait))
    plant = replace(plant, storage={product: rule for product, rule in storage.items() if rule != Storage()})
    return replace(plant, min_waits=dict(_checked_min_waits(plant, min_waits)))


def _min_wait(row: Row) -> float | None:
    """An older workbook may have its own column of this name, so a cell that is no duration gets only a warning."""
    problems, known = row.reader.problems, len(row.reader.problems)
    wait = row.duration("Min wait")
    problems[known:] = [replace(problem, severity="warning") for problem in problems[known:]]
    return wait


def _checked_min_waits(plant: Plant, waits: Mapping[Product, tuple[float, Row]]) -> Iterator[tuple[Product, int]]:
    """Rounds each up to the Resolution, and refuses one that leaves no moment within the Max wait."""
    clock, made = plant.clock, {product for step in plant.steps for product in step.makes}
    for product, (typed, row) in waits.items():
        wait = rounded_up(round(typed), clock.resolution, noise=0.0)
        most = plant.storage.get(product, Storage()).max_wait
        if most is not None and wait > most:
            fields = {"product": product, "least": clock.say_duration(wait), "most": clock.say_duration(most)}
            message = say("{product} must wait at least {least}, but may wait at most {most}.", **fields)
            row.error("Min wait", message, say("Shorten Min wait, or allow a longer wait under Max wait or Storage."))
        elif wait and product not in made:
            message = say("No recipe makes {product}, so its Min wait has no effect.", product=product)
            remedy = say("To hold what is bought or received, add the wait to Lead time or Arrives.")
            row.warn("Min wait", message, remedy)
        elif wait:
            yield product, wait


def _keep_first(
    given: dict[Product, tuple[T, Row]], products: Sequence[Product], row: Row, header: str, value: T | None
) -> None:
    """Keeps the first value that is given for each product, and reports a later one that differs."""
    for product in products:
        if value is not None and (first := given.setdefault(product, (value, row)))[0] != value:
            fields = {"header": term(header), "product": product, "cell": first[1].place(header)}
            message = say("{header} of {product} differs from that in {cell}.", **fields)
            row.error(header, message, say("Keep one of the two."))


def _storage(cell: Cell) -> Storage:
    if means(cell, "none"):
        return Storage(blocks=True)
    if means(cell, "zero-wait"):
        return Storage(max_wait=0)
    with reworded(phrase("Type a tank's capacity, unlimited, none or zero-wait."), phrase("is not known")):
        return Storage(tank=values.supply(cell))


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
