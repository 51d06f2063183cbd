"""XLPLAN_REQUIREMENTS with the columns of the planning office."""

from tests.support.books import MONDAY, rows
from xlplan.excel.functions import XLPLAN_REQUIREMENTS

BOM = rows("Recipe|Product|Uses|Base quantity|Scrap %|Uses per lot\nGel|Gum|600 g|10|10\nGel|Filter||||1")
ORDERS = rows("Order|Product|Quantity|Delivered|Status\n1|Gel|1 t|100\n2|Gel|50||closed")
STOCK = rows("Product|Quantity|Status|Expires\nGum|5\nGum|90|blocked\nGum|90||2027-02-01\nGum|1||2027-03-01")
RECIPES = rows("Recipe|Machine|Time|Max lot|Yield\nGel|Vat|60|400|90%\nGel|New vat|60|400|95%")
PRODUCTS = rows("Product|Unit|Lead time|Safety stock|Pack size\nGel|kg\nGum|kg|2 working days|10|25")


def test_every_column_counts():
    assert XLPLAN_REQUIREMENTS(BOM, ORDERS, STOCK, RECIPES, PRODUCTS, rows(f"Setting|Value\nStart|{MONDAY}")) == [
        ["Product", "Needed", "In stock", "Net", "Source", "To order"],
        ["Gel", 900, 0, 900, "make", 0],
        ["Gum", 76, 6, 70, "buy", 75],
        ["Filter", 3, 0, 3, "buy", 3],
    ]


def test_a_cell_that_is_not_used_gets_a_note():
    bom = rows("Recipe|Product|Uses|Scrap\nGel|Gum|2|5")
    header, first, second = XLPLAN_REQUIREMENTS(bom, rows("Order|Product|Quantity\n1|Gel|10"))
    assert (header[-1], second) == ("Notes", ["Gum", 20, 0, 20, "buy", ""])
    assert "row 2, column 4: Scrap '5' would be 500%" in first[-1]
