"""The Periods sheet."""

from itertools import compress

from xlplan.audit.period_accounts import Account, accounts, made_products
from xlplan.audit.period_rules import purchases_by_period
from xlplan.model.plan import PeriodPlan
from xlplan.model.plant import Plant
from xlplan.report.pages import FAINT, Area, Line, Page, Style, Value
from xlplan.report.table import ALERT, Heading, moment_headings, table_page
from xlplan.timeline.buying import Purchase, has_packs
from xlplan.timeline.shelf import perishables

# Demand is what falls due, and Used is what other lots take.
_FIGURES = "Make", "Received", "Demand", "Used", "Shipped", "Closing stock", "Backlog"


def periods_page(plant: Plant, plan: PeriodPlan | None) -> Page:
    clock, length, rows = plant.clock, plant.period or 0, list[list[Value]]()
    shown = made_products(plant) | {order.product for order in plant.orders}
    books = accounts(plant, plan) if plan else {}
    shown |= {product for product, book in books.items() if any(book.expired) or product in plant.safety_stocks}
    applies = {"Expires unused": bool(perishables(plant)), "Safety shortfall": bool(plant.safety_stocks)}
    for product, purchases in purchases_by_period(plant, books).items():
        for purchase in (purchase for purchase in purchases if has_packs(purchase.supplier)):
            _buy_in_full(plant, books[product], purchase)
    for product, book in sorted(books.items(), key=lambda pair: str(pair[0])):
        if product in shown and (product.after_step is None or any(book.closing)):
            columns = book.made, book.received, book.demand, book.used, book.shipped, book.closing, book.backlog
            more = compress((book.expired, book.lacking), applies.values())
            for at, figures in enumerate(zip(*columns, *more, strict=True)):
                span = clock.shown(at * length), clock.shown(min((at + 1) * length, plant.horizon or (at + 1) * length))
                rows.append([str(product), at + 1, *span, *(round(figure, 9) for figure in figures)])
    moments = moment_headings(clock, "From", "To")
    headings: list[Heading | str] = ["Product", Heading("Period", "General"), *moments, *_FIGURES]
    page = table_page("Periods", [*headings, *filter(applies.get, applies)], rows)
    for at, row in enumerate(rows, 1):
        if row[1] == 1:
            page.paints.append((Area(at, 0, at, len(row) - 1), Style(top=Line(FAINT))))
        alarming = range(headings.index("Backlog"), len(row))
        page.paints += [(Area(at, column, at, column), ALERT) for column in alarming if row[column]]
    return page


def _buy_in_full(plant: Plant, book: Account, purchase: Purchase) -> None:
    """An account receives just what each period lacks, while a purchase comes all at once."""
    changes = [(purchase.moment, purchase.quantity), *((lack.moment, -lack.quantity) for lack in purchase.lacks)]
    for moment, change in changes:
        at = min(moment // plant.period if plant.period else 0, len(book.closing) - 1)
        book.received[at] += change
        book.closing[at:] = [stock + change for stock in book.closing[at:]]
