"""Finds what has been shipped out of the plan's own goods, when the planner enters that on Orders and replans.

Stock is counted at the Start, and the started tasks stay. So what has left since then must still be taken by its order,
or the same goods would be given out twice.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from xlplan.input import schema
from xlplan.input.cells import values
from xlplan.input.name_matching import key
from xlplan.input.reader import Reader, Row
from xlplan.input.result_tables import result_table
from xlplan.input.schema import Column
from xlplan.model.plant import Order

_DELIVERIES = replace(
    schema.DELIVERIES,
    columns=(*schema.DELIVERIES.columns, Column("Quantity", holds="quantity"), Column("Due", holds="moment")),
)
_Line = tuple[str, str]


def shipped_since_start(reader: Reader, orders: Sequence[Order], now: int) -> Mapping[Order, float]:
    """Each order has the quantity that is still open. It was more on Deliveries, and the plan had that ready by Now."""
    quiet = reader.quiet()
    promised, ready = _by_line(result_table(quiet, _DELIVERIES) or (), "Order"), _ready_by(quiet, now)
    lines: dict[_Line, list[Order]] = defaultdict(list)
    for order in orders:
        lines[key(order.name), key(order.product.name)].append(order)
    shipped = {}
    for line, its in lines.items():
        rows = promised.get(line, [])
        for number, (order, row) in enumerate(zip(_as_listed(its, rows), rows, strict=False), 1):
            was, done = row.get("Quantity", values.quantity) or 0.0, row.moment("Done")
            is_done = done is not None and done <= now
            there = (row.get("Delivered", values.quantity) or 0.0) if is_done else ready[line, number]
            if (gone := min(was - order.quantity, there)) > 1e-9 * was:
                shipped[order] = gone
    return shipped


def _as_listed(lines: Sequence[Order], rows: Sequence[Row]) -> list[Order]:
    """Drops the lines that were closed before the last plan, and so are not on Deliveries."""
    dues, listed = {row.moment("Due") for row in rows}, list(lines)
    closed = sorted((order for order in lines if not order.quantity), key=lambda order: order.due in dues)
    for order in closed[: max(0, len(lines) - len(rows))]:
        listed.remove(order)
    return listed


def _by_line(rows: Sequence[Row], header: str) -> dict[_Line, list[Row]]:
    lines: dict[_Line, list[Row]] = defaultdict(list)
    for row in rows:
        lines[key(row.name(header) or ""), key(row.name("Product") or "")].append(row)
    return lines


def _ready_by(reader: Reader, now: int) -> Mapping[tuple[_Line, int], float]:
    ready: dict[tuple[_Line, int], float] = defaultdict(float)
    for line, rows in _by_line(result_table(reader, schema.FEEDS) or (), "To order").items():
        for row in rows if line[0] else ():
            if (moment := row.moment("Ready")) is not None and moment <= now:
                ready[line, row.get("Line", values.count) or 1] += row.get("Quantity", values.quantity) or 0.0
    return ready
