"""The Products sheet, and storage rules wherever they are given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from xlplan.input import schema
from xlplan.input.book import Cell
from xlplan.input.cells import values
from xlplan.input.cells.bad_value import Ambiguous
from xlplan.input.detect.header_row import UNIT
from xlplan.input.reader import Reader, Row
from xlplan.input.sheets.recipes import StepName
from xlplan.input.word_lookup import means
from xlplan.model.plant import Order, Product, Receipt, Step, Storage, Values
from xlplan.model.problems import Origin


@dataclass(frozen=True)
class ProductRow:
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
        if product and not row.is_repeat(seen, product, "Product", f"The product '{product}'"):
            purchase = None if lead_time is None else _purchase(product, round(lead_time), given["price"])
            worth = Values(**{name: value for name, value in given.items() if value is not None})
            listed.append(ProductRow(product, worth, purchase, row))
    return listed


def _purchase(product: Product, lead_time: int, price: float | None) -> Receipt:
    price = 1.0 if price is None else price
    return Receipt(product, float("inf"), lead_time, bought=True, price=price, lead_time=lead_time)


def warn_of_strangers(
    listed: Sequence[ProductRow], steps: Sequence[Step], orders: Sequence[Order], receipts: Sequence[Receipt]
) -> None:
    """A misspelt name here would silently drop its storage rule or its price."""
    known = {product for step in steps for product in (*step.uses, *step.makes)} | {row.product for row in orders}
    known |= {receipt.product for receipt in receipts if not receipt.bought}
    for entry in listed:
        if entry.product not in known and len(entry.row.cells) > 1 and not entry.row.reader.broken:
            meant = entry.row.reader.suggestion(entry.product.name, (product.name for product in known))
            entry.row.reader.warn(
                entry.row.place("Product"),
                f"Nothing makes, uses, stocks or orders '{entry.product}', so this row has no effect.",
                f"{meant}Check the name.",
            )


def warn_of_other_units(reader: Reader, listed: Sequence[ProductRow]) -> None:
    for entry in listed:
        if unit := entry.row.unit.measure:
            reader.problems += reader.measures.problems_of_stated_unit(entry.product.name, unit, entry.row.place(UNIT))


def read_storage(
    listed: Sequence[ProductRow], storing: Sequence[tuple[StepName, Row]], steps: Sequence[Step]
) -> dict[Product, Storage]:
    """A row of Recipes speaks of its step's intermediate or, on a last step, of all that the step makes."""
    makes = {(step.recipe, step.number): list(step.makes) for step in steps}
    rows = [([entry.product], entry.row) for entry in listed]
    rows += [
        ([made for made in makes[name] if made.after_step is not None] or makes[name], row) for name, row in storing
    ]
    kinds: dict[Product, tuple[Storage, Row]] = {}
    waits: dict[Product, tuple[float, Row]] = {}
    for products, row in rows:
        kind, wait = row.get("Storage", _storage), row.duration("Max wait")
        for product in products:
            if kind is not None and (first := kinds.setdefault(product, (kind, row)))[0] != kind:
                _report_conflict(row, "Storage", product, first[1])
            if wait is not None and (earlier := waits.setdefault(product, (wait, row)))[0] != wait:
                _report_conflict(row, "Max wait", product, earlier[1])
    storage = {product: replace(kind, origin=row.origin) for product, (kind, row) in kinds.items()}
    for product, (wait, row) in waits.items():
        rule = storage.get(product, Storage(origin=row.origin))
        storage[product] = replace(rule, max_wait=0 if rule.max_wait == 0 else round(wait))
    return {product: rule for product, rule in storage.items() if rule != Storage()}


def _report_conflict(row: Row, header: str, product: Product, first: Row) -> None:
    row.error(header, f"{header} of {product} differs from that in {first.place(header)}.", "Keep one of the two.")


def _storage(cell: Cell) -> Storage:
    if means(cell, "none"):
        return Storage(blocks=True)
    if means(cell, "zero-wait"):
        return Storage(max_wait=0)
    try:
        return Storage(tank=values.supply(cell))
    except Ambiguous:
        raise
    except values.BadValue:
        raise values.BadValue("is not known", "Type a tank's capacity, unlimited, none or zero-wait.") from None
