"""Seeded plants in which expiry, Safety stock, Uses per lot and just in time meet one another, and all other rules."""

import random

from tests.support.floor_plants import as_rows, floor_plant, maybe
from tests.support.office_plants import office_plant
from tests.support.random_plants import mixed_plant
from tests.support.replanning import table, with_setting


def stocking_plant(seed):
    book, draw = {3: office_plant, 4: floor_plant}.get(seed % 5, mixed_plant)(seed), random.Random(f"office {seed}")
    sheets = {name: table(book, name) for name in ("Recipes", "Products", "Stock", "BOM")}
    for rule in (_expiries, _shelf_lives, _safety_stocks, _uses_per_lot):
        if draw.random() < 0.45:
            rule(sheets, draw)
    if ["Goal", "profit"] not in book["Settings"] and draw.random() < 0.5:
        book = with_setting(book, "Goal", "just in time")
        book = with_setting(book, "Buffer", maybe(draw, 0.3, 20, 120))
        book = with_setting(book, "Max early", maybe(draw, 0.5, 0, 60, 600))
    return book | {name: as_rows(rows) for name, rows in sheets.items() if rows}


def _expiries(sheets, draw):
    for row in sheets["Products"]:
        if not row.get("Storage") and draw.random() < 0.4:
            sheets["Stock"].append({"Product": row["Product"], "Quantity": draw.choice([7, 30])})
    for row in sheets["Stock"]:
        row["Expires"] = maybe(draw, 0.1 if row["Product"] == "Water" else 0.6, -10, 0, 45, 100, 270, 420, 2000)


def _shelf_lives(sheets, draw):
    for row in sheets["Products"]:
        # No Min wait of a random plant is over 90.
        waits = any(each.get("Min wait") for each in (row, *sheets["Recipes"]))
        row["Shelf life"] = maybe(draw, 0.6, 90, 200, 1000, *[15, 40] * (not waits))


def _safety_stocks(sheets, draw):
    for row in sheets["Products"]:
        row["Safety stock"] = maybe(draw, 0.5, 5, 25, 70)


def _uses_per_lot(sheets, draw):
    for row in sheets["BOM"]:
        row["Uses per lot"] = maybe(draw, 0.4 * bool(row.get("Uses")), 1, 4)
    if draw.random() < 0.6:
        sheets["BOM"].append(
            {"Recipe": draw.choice(sheets["Recipes"])["Recipe"], "Product": "Filter", "Uses per lot": 1}
        )
        sheets["Stock"].append({"Product": "Filter", "Quantity": draw.choice([1, 3, 50])})
