"""Reads a whole workbook into a Plant."""

from collections.abc import Mapping
from dataclasses import replace

from xlplan.input.book import Cell
from xlplan.input.checks.order_limits import refuse_dates_past_the_last_period, refuse_what_is_out_of_reach
from xlplan.input.counted_products import in_whole_pieces
from xlplan.input.reader import Reader
from xlplan.input.sheets.bom import read_steps
from xlplan.input.sheets.calendar import read_calendars
from xlplan.input.sheets.families import read_changeovers, warn_of_missing_pairs
from xlplan.input.sheets.machines import read_machines
from xlplan.input.sheets.orders import read_orders
from xlplan.input.sheets.products import read_products, read_storage, warn_of_other_units, warn_of_typos, warn_of_unused
from xlplan.input.sheets.recipes import read_routes
from xlplan.input.sheets.settings import read_settings
from xlplan.input.sheets.stock import read_stock
from xlplan.input.sheets.utilities import read_utilities
from xlplan.model.goals import Search
from xlplan.model.plant import Plant
from xlplan.model.problems import has_errors


def read_plant(reader: Reader, overrides: Mapping[str, Cell]) -> tuple[Plant, Search]:
    """Reads every input sheet. The plant is sound only if `reader.problems` holds no error afterwards."""
    reader.problems += reader.survey.problems_of_unread_tabs()
    search, plant = read_settings(reader, overrides)
    fleet = read_machines(reader)
    fleet.complete(read_calendars(reader, fleet), read_changeovers(reader, fleet))
    utilities = read_utilities(reader)
    routes, recipe_rows = read_routes(reader, fleet, utilities)
    listed = read_products(reader)
    stock = read_stock(reader)
    receipts = [receipt for receipt, _ in stock] + [row.purchase for row in listed if row.purchase]
    named = {*(row.product for row in listed), *(receipt.product for receipt in receipts)}
    steps = read_steps(reader, routes, named, {receipt.product for receipt in receipts if receipt.quantity})
    orders = read_orders(reader, named | {product for step in steps for product in step.makes}, search.goal)
    warn_of_unused(listed, steps, orders, receipts)
    warn_of_missing_pairs(reader, steps)
    steps = in_whole_pieces(reader, steps)
    plant = replace(
        plant,
        values={row.product: row.values for row in listed},
        machines=tuple(fleet.machines.values()),
        steps=tuple(steps),
        orders=tuple(orders),
        receipts=tuple(receipt for receipt in receipts if receipt.quantity),
        utilities=tuple(utility for utility, _ in utilities),
    )
    plant = read_storage(plant, listed, recipe_rows)
    if not has_errors(reader.problems):
        reader.problems += reader.measures.problems_of_plain_numbers()
        warn_of_other_units(reader, listed)
        warn_of_typos(reader, plant, stock)
        refuse_what_is_out_of_reach(reader, plant)
        refuse_dates_past_the_last_period(reader, plant, search)
    return plant, search
