"""Reads a whole workbook into a Plant."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from xlplan.input import schema
from xlplan.input.book import Cell
from xlplan.input.cells import values
from xlplan.input.checks.misspelt_names import warn_of_near_misses
from xlplan.input.checks.order_limits import refuse_dates_past_the_last_period, refuse_what_is_out_of_reach
from xlplan.input.detect.table_lines import is_empty
from xlplan.input.reader import Reader, Row
from xlplan.input.sheets.bom import check_product, read_steps
from xlplan.input.sheets.calendars import read_calendars, read_utilities
from xlplan.input.sheets.counted_products import in_whole_pieces
from xlplan.input.sheets.families import read_changeovers, warn_of_missing_pairs
from xlplan.input.sheets.machines import read_machines
from xlplan.input.sheets.products import product_of, read_products, read_storage, warn_of_other_units, warn_of_strangers
from xlplan.input.sheets.recipes import read_routes
from xlplan.input.sheets.settings import read_settings
from xlplan.input.sheets.stock import read_stock
from xlplan.input.word_lookup import means
from xlplan.model.goals import Search
from xlplan.model.plant import Machine, Order, Plant, Product
from xlplan.model.problems import Place, has_errors


def read_plant(reader: Reader, overrides: Mapping[str, Cell]) -> tuple[Plant, Search]:
    """The plant is sound only if `reader.problems` holds no error afterwards."""
    reader.problems += reader.survey.problems_of_unread_tabs()
    search, plant = read_settings(reader, overrides)
    fleet = read_machines(reader)
    calendars = read_calendars(reader, fleet)
    changeovers = read_changeovers(reader, fleet)
    machines = {
        row.name: Machine(
            row.name,
            row.groups,
            row.initial_family,
            calendars[row.name],
            changeovers[row.name],
            row.oven_capacity,
            row.mixes_families,
        )
        for row in fleet.machines.values()
    }
    utilities = read_utilities(reader)
    routes, storing = read_routes(reader, fleet, machines, utilities)
    listed = read_products(reader)
    stock = read_stock(reader)
    receipts = [receipt for receipt, _ in stock] + [row.purchase for row in listed if row.purchase]
    named = {*(row.product for row in listed), *(receipt.product for receipt in receipts)}
    steps = read_steps(reader, routes, named, {receipt.product for receipt in receipts if receipt.quantity})
    orders = _read_orders(reader, named | {product for step in steps for product in step.makes}, search.goal)
    warn_of_strangers(listed, steps, orders, receipts)
    warn_of_missing_pairs(reader, steps)
    steps = in_whole_pieces(reader, steps)
    plant = replace(
        plant,
        storage=read_storage(listed, storing, steps),
        values={row.product: row.values for row in listed},
        machines=tuple(machines.values()),
        steps=tuple(steps),
        orders=tuple(orders),
        receipts=tuple(receipt for receipt in receipts if receipt.quantity),
        utilities=tuple(utility for utility, _ in utilities),
    )
    if not has_errors(reader.problems):
        reader.problems += reader.measures.problems_of_plain_numbers()
        warn_of_other_units(reader, listed)
        warn_of_near_misses(reader, plant, stock)
        refuse_what_is_out_of_reach(reader, plant)
        refuse_dates_past_the_last_period(reader, plant, search)
    return plant, search


def _read_orders(reader: Reader, known: Collection[Product], goal: str) -> list[Order]:
    orders = []
    rows = reader.table(replace(schema.ORDERS, required=goal != "profit"))
    for row in rows:
        row.require("Order", "Quantity")
        product, priority = product_of(row), row.get("Priority", values.quantity)
        if product:
            check_product(row, product, known)
        orders.append(
            Order(
                name=row.name("Order") or "",
                product=product or Product(""),
                quantity=row.get("Quantity", values.quantity) or 0.0,
                due=row.moment("Due"),
                deadline=row.moment("Deadline"),
                release=max(0, row.moment("Release") or 0),
                priority=1.0 if priority is None else priority,
                origin=row.origin,
            )
        )
    _warn_of_unwanted_orders(reader, rows)
    if not rows and goal != "profit" and schema.ORDERS.name not in reader.broken:
        reader.warn(
            Place(reader.find(schema.ORDERS) or "", "A2"),
            "There are no orders, so there is nothing to make.",
            "Add a row to Orders for each thing that is wanted.",
        )
    return orders


def _warn_of_unwanted_orders(reader: Reader, rows: Sequence[Row]) -> None:
    """A row that was pasted twice, or is marked as cancelled. The planner's own columns may tell two lines apart."""
    first_rows: dict[object, int] = {}
    for row in rows:
        number, known = row.origin.row, row.origin.columns.values()
        cells = enumerate(reader.book.rows(row.origin.sheet)[number - 1], 1)
        own = tuple((at, cell) for at, cell in cells if at not in known and not is_empty(cell))
        for at, cell in (each for each in own if isinstance(each[1], str) and means(each[1], "cancelled")):
            message = f"This order is planned, though its row says '{cell}'."
            reader.warn(Place.at(row.origin.sheet, number, at), message, "If it is not wanted, delete the row.")
        if (first := first_rows.setdefault((frozenset(row.cells.items()), own), number)) != number:
            message = f"This row is the same as row {first}, and both are planned."
            reader.warn(row.place("Order"), message, "Delete one if it is a copy, and else join them in one row.")
