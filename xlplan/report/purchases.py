"""The Purchases sheet: what to buy, and by when to order it."""

from xlplan.i18n.text import say
from xlplan.report.audited_plan import Run
from xlplan.report.pages import Page, Value
from xlplan.report.table import moment_headings, name_list, table_page
from xlplan.timeline.buying import Purchase, has_packs


def purchases_page(run: Run) -> Page:
    plant, shown = run.plant, run.plant.clock.shown
    suppliers = [receipt for receipt in plant.receipts if receipt.bought]
    applies = {
        "Left over": any(map(has_packs, suppliers)),
        "Unit": any(row.product in plant.units for row in suppliers),
    }

    def order_by(purchase: Purchase) -> int:
        return max(plant.now, purchase.supplier.order_by(purchase.moment))

    rows: list[list[Value]] = []
    every = (purchase for its in run.purchases.values() for purchase in its)
    for purchase in sorted(every, key=lambda purchase: (order_by(purchase), purchase.supplier.product.name)):
        product, moments = purchase.supplier.product, (shown(purchase.moment), shown(order_by(purchase)))
        names = [
            name for lack in purchase.lacks for name in (*lack.takers, *[say("safety stock")] * lack.is_for_safety)
        ]
        takers = name_list(names) if run.timed else None
        more: dict[str, Value] = {"Left over": round(purchase.left_over, 9), "Unit": plant.units.get(product)}
        extras = (cell for name, cell in more.items() if applies[name])
        rows.append([product.name, round(purchase.quantity, 9), *moments, takers, *extras])
    dates = moment_headings(plant.clock, "Needed by", "Order by")
    return table_page("Purchases", ["Product", "Quantity", *dates, "For", *filter(applies.get, applies)], rows)
