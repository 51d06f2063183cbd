"""The Orders sheet."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from xlplan.i18n.text import say
from xlplan.input import schema
from xlplan.input.cells import values
from xlplan.input.detect.table_lines import is_empty
from xlplan.input.reader import Reader, Row
from xlplan.input.sheets.bom import check_product
from xlplan.input.sheets.products import product_of
from xlplan.input.word_lookup import means
from xlplan.model.plant import Order, Product
from xlplan.model.problems import Place


def read_orders(reader: Reader, known: Collection[Product], goal: str) -> list[Order]:
    orders = []
    rows = reader.table(replace(schema.ORDERS, required=goal != "profit"))
    for row in rows:
        row.require("Order", "Quantity")
        product, priority = product_of(row), row.get("Priority", values.quantity)
        if product:
            check_product(row, product, known)
        order = Order(
            name=row.name("Order") or "",
            product=product or Product(""),
            quantity=row.get("Quantity", values.quantity) or 0.0,
            due=row.moment("Due"),
            deadline=row.moment("Deadline"),
            release=max(0, row.moment("Release") or 0),
            priority=1.0 if priority is None else priority,
            origin=row.origin,
        )
        orders.append(order)
    _warn_of_unwanted_orders(reader, rows)
    if not rows and goal != "profit" and schema.ORDERS.name not in reader.broken:
        message = say("There are no orders, so there is nothing to make.")
        remedy = say("Add a row to Orders for each thing that is wanted.")
        reader.warn(Place(reader.find(schema.ORDERS) or "", "A2"), message, remedy)
    return orders


def _warn_of_unwanted_orders(reader: Reader, rows: Sequence[Row]) -> None:
    """Warns of a row that was pasted twice, or is marked as cancelled. The planner's own columns count too."""
    first_rows: dict[object, int] = {}
    for row in rows:
        number, known = row.origin.row, row.origin.columns.values()
        cells = enumerate(reader.book.rows(row.origin.sheet)[number - 1], 1)
        own = tuple((at, cell) for at, cell in cells if at not in known and not is_empty(cell))
        for at, cell in (each for each in own if isinstance(each[1], str) and means(each[1], "cancelled")):
            message = say("This order is planned, though its row says '{text}'.", text=cell)
            reader.warn(Place.at(row.origin.sheet, number, at), message, say("If it is not wanted, delete the row."))
        if (first := first_rows.setdefault((frozenset(row.cells.items()), own), number)) != number:
            message = say("This row is the same as row {number}, and both are planned.", number=first)
            row.warn("Order", message, say("Delete one if it is a copy, and else join them in one row."))
