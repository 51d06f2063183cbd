"""The Periods and Purchases sheets."""

from __future__ import annotations

import math
from collections.abc import Iterator

from xlplan.audit.period_rules import accounts, made_products
from xlplan.explain.sentences import product_name
from xlplan.model.plan import Delivery, PeriodPlan, Task
from xlplan.model.plant import Plant, Receipt
from xlplan.report.audited_plan import Run
from xlplan.report.lists import ALERT
from xlplan.report.pages import FAINT, Area, Line, Page, Style, Value
from xlplan.report.table import Heading, joined, moment_format, table_page
from xlplan.timeline.levels import stock_levels


def periods_page(plant: Plant, plan: PeriodPlan | None) -> Page:
    """Demand is what falls due. Used is what other lots take."""
    clock, length, rows = plant.clock, plant.period or 0, list[list[Value]]()
    shown = made_products(plant) | {order.product for order in plant.orders}
    books = sorted(accounts(plant, plan).items(), key=lambda pair: str(pair[0])) if plan else []
    for product, book in books:
        if product in shown and (product.after_step is None or any(book.closing)):
            columns = book.made, book.received, book.demand, book.used, book.shipped, book.closing, book.backlog
            for at, figures in enumerate(zip(*columns, strict=True)):
                span = clock.shown(at * length), clock.shown(min((at + 1) * length, plant.horizon or (at + 1) * length))
                rows.append([product_name(product), at + 1, *span, *(round(figure, 9) for figure in figures)])
    moments = [Heading(name, moment_format(clock)) for name in ("From", "To")]
    figures_of = ["Make", "Received", "Demand", "Used", "Shipped", "Closing stock", "Backlog"]
    page = table_page("Periods", ["Product", Heading("Period", "General"), *moments, *figures_of], rows)
    for at, row in enumerate(rows, 1):
        if row[1] == 1:
            page.paints.append((Area(at, 0, at, len(row) - 1), Style(top=Line(FAINT))))
        if row[-1]:
            page.paints.append((Area(at, len(row) - 1, at, len(row) - 1), ALERT))
    return page


def _purchases(run: Run) -> Iterator[tuple[Receipt, float, int, list[str]]]:
    """Each purchase, when it is needed, and by which tasks or orders."""
    plant = run.plant
    suppliers = {receipt.product: receipt for receipt in plant.receipts if receipt.bought}
    if run.by_period and not run.plan.tasks:
        for product, book in accounts(plant, run.by_period).items():
            yield from (
                (suppliers[product], lack, max(suppliers[product].arrives, at * (plant.period or 0)), [])
                for at, lack in enumerate(book.bought)
                if product in suppliers and lack > 1e-6
            )
        return
    for product, levels in stock_levels(plant, run.plan.tasks, run.plan.deliveries).items() if suppliers else ():
        for level in levels:
            takers = [row.by for row in level.movements if row.change < 0]
            names = [
                taker.order.name if isinstance(taker, Delivery) else taker.name
                for taker in takers
                if isinstance(taker, Task | Delivery)
            ]
            for row in level.movements:
                if row.by is suppliers.get(product) and math.isfinite(row.change):
                    yield suppliers[product], row.change, level.moment, names


def purchases_page(run: Run) -> Page:
    clock = run.plant.clock
    rows: list[list[Value]] = [
        [
            supplier.product.name,
            round(quantity, 9),
            clock.shown(moment),
            clock.shown(moment - supplier.lead_time),
            joined(names) if run.timed else None,
        ]
        for supplier, quantity, moment, names in sorted(
            _purchases(run), key=lambda row: (row[2] - row[0].lead_time, row[0].product.name)
        )
    ]
    moments = [Heading(name, moment_format(clock)) for name in ("Needed by", "Order by")]
    return table_page("Purchases", ["Product", "Quantity", *moments, "For"], rows)
