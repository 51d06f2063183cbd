"""The function that promises a date."""

from __future__ import annotations

from typing import Annotated

from xlplan.excel.functions import plans
from xlplan.excel.functions.argument_book import Sheets
from xlplan.excel.functions.arguments import Given
from xlplan.excel.functions.declaring import NOTHING, Answer, worksheet_function
from xlplan.input.cells import values
from xlplan.jobs.promise import promise_date
from xlplan.model.problems import InputError


@worksheet_function
def XLPLAN_PROMISE(
    product: Annotated[Given, "What is wanted."],
    quantity: Annotated[Given, "How much of it."],
    machines: plans.Machines,
    recipes: plans.Recipes,
    orders: plans.Orders,
    settings: plans.Settings = NOTHING,
    bom: plans.Bom = NOTHING,
    stock: plans.Stock = NOTHING,
    families: plans.Families = NOTHING,
    utilities: plans.Utilities = NOTHING,
    calendar: plans.Calendar = NOTHING,
    products: plans.Products = NOTHING,
    tasks: Annotated[Given, "The Tasks table, with its header row. Without it, a quick plan is made first."] = NOTHING,
    deliveries: Annotated[Given, "The Deliveries table, with its header row: when each order is done."] = NOTHING,
    feeds: Annotated[Given, "The Feeds table, with its header row: who feeds whom."] = NOTHING,
) -> Answer:
    """Gives the earliest date for a new order that makes no planned order later than it is."""
    wanted, size = product.one(values.name), quantity.one(values.positive)
    tables = machines, recipes, orders, settings, bom, stock, families, utilities, calendar, products
    sheets = Sheets(*tables, tasks, deliveries, feeds)
    with sheets.locating():
        promise = promise_date(sheets.book, wanted, size)
        if promise.date is None:
            raise InputError(promise.problems)
    return [[promise.date]]
