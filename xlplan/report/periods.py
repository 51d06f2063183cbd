"""The Periods sheet."""

from xlplan.audit.period_rules import accounts, made_products
from xlplan.model.plan import PeriodPlan
from xlplan.model.plant import Plant
from xlplan.report.pages import FAINT, Area, Line, Page, Style, Value
from xlplan.report.table import ALERT, Heading, moment_headings, table_page

# Demand is what falls due, and Used is what other lots take.
_FIGURES = "Make", "Received", "Demand", "Used", "Shipped", "Closing stock", "Backlog"


def periods_page(plant: Plant, plan: PeriodPlan | None) -> Page:
    clock, length, rows = plant.clock, plant.period or 0, list[list[Value]]()
    shown = made_products(plant) | {order.product for order in plant.orders}
    books = sorted(accounts(plant, plan).items(), key=lambda pair: str(pair[0])) if plan else []
    for product, book in books:
        if product in shown and (product.after_step is None or any(book.closing)):
            columns = book.made, book.received, book.demand, book.used, book.shipped, book.closing, book.backlog
            for at, figures in enumerate(zip(*columns, strict=True)):
                span = clock.shown(at * length), clock.shown(min((at + 1) * length, plant.horizon or (at + 1) * length))
                rows.append([str(product), at + 1, *span, *(round(figure, 9) for figure in figures)])
    moments = moment_headings(clock, "From", "To")
    page = table_page("Periods", ["Product", Heading("Period", "General"), *moments, *_FIGURES], rows)
    for at, row in enumerate(rows, 1):
        if row[1] == 1:
            page.paints.append((Area(at, 0, at, len(row) - 1), Style(top=Line(FAINT))))
        if row[-1]:
            page.paints.append((Area(at, len(row) - 1, at, len(row) - 1), ALERT))
    return page
