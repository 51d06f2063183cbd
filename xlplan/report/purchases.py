"""The Purchases sheet: what to buy, and by when to order it."""

import math
from collections.abc import Iterator, Mapping

from xlplan.audit.period_rules import accounts
from xlplan.model.plan import Delivery, PeriodPlan, Task
from xlplan.model.plant import Plant, Product, Receipt
from xlplan.report.audited_plan import Run
from xlplan.report.pages import Page, Value
from xlplan.report.table import moment_headings, name_list, table_page
from xlplan.timeline.levels import Levels

# The supplier, the quantity, when it is needed, and the names of the tasks and orders that need it.
Purchase = tuple[Receipt, float, int, list[str]]


def purchases_page(run: Run) -> Page:
    plant, shown = run.plant, run.plant.clock.shown
    suppliers = {receipt.product: receipt for receipt in plant.receipts if receipt.bought}
    if run.by_period and not run.plan.tasks:
        purchases = _for_periods(plant, run.by_period, suppliers)
    else:
        purchases = _for_tasks(run.stocks, suppliers)
    rows: list[list[Value]] = []
    for supplier, quantity, moment, names in sorted(purchases, key=_by_order_date):
        moments = shown(moment), shown(moment - supplier.lead_time)
        rows.append([supplier.product.name, round(quantity, 9), *moments, name_list(names) if run.timed else None])
    needed_by, order_by = moment_headings(plant.clock, "Needed by", "Order by")
    return table_page("Purchases", ["Product", "Quantity", needed_by, order_by, "For"], rows)


def _by_order_date(purchase: Purchase) -> tuple[int, str]:
    supplier, _, moment, _ = purchase
    return moment - supplier.lead_time, supplier.product.name


def _for_periods(plant: Plant, plan: PeriodPlan, suppliers: Mapping[Product, Receipt]) -> Iterator[Purchase]:
    for product, book in accounts(plant, plan).items():
        for at, lack in enumerate(book.bought):
            if product in suppliers and lack > 1e-6:
                yield suppliers[product], lack, max(suppliers[product].arrives, at * (plant.period or 0)), []


def _for_tasks(stocks: Levels, suppliers: Mapping[Product, Receipt]) -> Iterator[Purchase]:
    for product, levels in stocks.items() if suppliers else ():
        for level in levels:
            takers = [row.by for row in level.movements if row.change < 0 and isinstance(row.by, Task | Delivery)]
            names = [taker.order.name if isinstance(taker, Delivery) else taker.name for taker in takers]
            for row in level.movements:
                if row.by is suppliers.get(product) and math.isfinite(row.change):
                    yield suppliers[product], row.change, level.moment, names
