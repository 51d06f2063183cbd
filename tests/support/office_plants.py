"""Seeded plants whose data come as an ERP gives them: with yields, statuses, units, packs and holidays."""

import random
from datetime import datetime, time, timedelta

from tests.support.random_plants import mixed_plant
from tests.support.replanning import table, with_row


def _with_columns(book, sheet, **cells_for):
    """Adds columns, or fills them afresh. Each function gives a row's cell, and a space in a header is written _."""
    cells_for = {name.replace("_", " "): cell_for for name, cell_for in cells_for.items()}
    header = list(dict.fromkeys([*book[sheet][0], *cells_for]))
    records = [row | {name: cell_for(row) for name, cell_for in cells_for.items()} for row in table(book, sheet)]
    return book | {sheet: [header, *([row.get(name) for name in header] for row in records)]}


def office_plant(seed):
    book, draw = mixed_plant(seed), random.Random(f"office {seed}")

    def maybe(chance, *values):
        return lambda _: draw.choice(values) if draw.random() < chance else None

    def if_bought(cell_for):
        return lambda row: cell_for(row) if row.get("Lead time") else None

    def in_grams(row):
        return f"{row['Quantity'] * 1000:g} g" if unit == "kg" and draw.random() < 0.5 else row["Quantity"]

    start = next(row[1] for row in book["Settings"] if row[0] == "Start")
    is_whole = all(row["Quantity"] % 1 == 0 for row in table(book, "Orders"))
    unit = draw.choice([None, "kg", "kg", "pcs" if is_whole else None])
    book = _with_columns(book, "Machines", Efficiency=maybe(0.4, 0.5, "80%", 1.25))
    book = _with_columns(book, "Recipes", Setup=maybe(0.3, 5, 20), Yield=maybe(0.35, 0.5, "80%", 0.9, 0.97))
    bases = {row["Recipe"]: draw.choice([1, 1, 100]) for row in table(book, "BOM")}
    book = _with_columns(
        book,
        "BOM",
        Base_quantity=lambda row: bases[row["Recipe"]],
        Uses=lambda row: row.get("Uses") and row["Uses"] * bases[row["Recipe"]],
        Makes=lambda row: row.get("Makes") and row["Makes"] * bases[row["Recipe"]],
        Scrap=lambda row: row.get("Uses") and maybe(0.3, 0.04, "10%")(row),
    )
    book = _with_columns(
        book,
        "Orders",
        Delivered=lambda row: maybe(0.25, 0.25 * row["Quantity"] // 1, row["Quantity"])(row),
        Status=maybe(0.25, "open", "open", "closed", "on hold"),
        Quantity=in_grams,
    )
    book = with_row(book, "Stock", Product="Resin", Quantity=500, Status="blocked")
    book = _with_columns(book, "Products", Lead_time=lambda row: row.get("Lead time") or maybe(0.1, 60)(row))
    book = _with_columns(
        book,
        "Products",
        Unit=lambda _: unit,
        Min_order=if_bought(maybe(0.5, 15, 100)),
        Order_multiple=if_bought(maybe(0.5, 4, 25)),
        Lead_time=if_bought(lambda row: "1 working day" if start and draw.random() < 0.4 else row["Lead time"]),
    )
    if start and draw.random() < 0.4:
        day = datetime.combine(start, time()) + timedelta(days=draw.choice([0, 1, 3]))
        on_calendar = with_row(book, "Calendar", From=day, Kind="holiday")
        book = on_calendar if seed % 2 else book | {"Holidays": [[day]]}
    return book
