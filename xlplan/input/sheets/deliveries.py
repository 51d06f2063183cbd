"""The Deliveries sheet, read back. It is only a hint, so rows that make no sense are passed over."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from xlplan.input import schema
from xlplan.input.cells import values
from xlplan.input.name_matching import key
from xlplan.input.reader import Reader, Row
from xlplan.input.result_tables import result_table
from xlplan.input.schema import Column
from xlplan.model.plan import Delivery
from xlplan.model.plant import Order, Plant

_DELIVERIES = replace(schema.DELIVERIES, columns=(*schema.DELIVERIES.columns, Column("Short"), Column("Late by")))


def promised_rows(reader: Reader, plant: Plant) -> Iterator[tuple[Order, Row]]:
    waiting: dict[tuple[str, str], list[Order]] = defaultdict(list)
    for order in plant.orders:
        waiting[key(order.name), key(order.product.name)].append(order)
    for row in result_table(reader.quiet(), _DELIVERIES) or []:
        if lines := waiting[key(row.name("Order") or ""), key(row.name("Product") or "")]:
            yield lines.pop(0), row


def read_promises(reader: Reader, plant: Plant) -> list[Delivery]:
    return [
        Delivery(order, delivered, row.moment("Done"))
        for order, row in promised_rows(reader, plant)
        if (delivered := row.get("Delivered", values.quantity)) is not None
    ]
