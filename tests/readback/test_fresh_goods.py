"""Who gets which goods on an edited Tasks sheet, when some of them expire."""

from tests.support.books import check, sheets
from tests.support.replanning import edited, planned, without_feeds

HEAD = "Task|Recipe|Machine|Quantity|Start|End|Orders\n"
KEEPS = "Product|Shelf life\nA|100"


def got(result):
    return {row.order.name: (row.quantity, row.done and row.done // 60_000) for row in result.run.plan.deliveries}


def errors(result):
    return [(row.rule, f"{row.sheet}!{row.cell}") for row in result.problems if row.severity == "error"]


def test_each_order_gets_what_keeps_until_its_due():
    stock = "Product|Quantity|Expires\nA|50|500\nA|50|60"
    orders = "Order|Product|Quantity|Due\nO1|A|50|50\nO2|A|60|400"
    result = check(sheets(Tasks=f"{HEAD}T1|A|Mixer|10|0|30|O2", Stock=stock, Orders=orders))
    assert (got(result), result.problems) == ({"O1": (50, 0), "O2": (60, 30)}, [])


def test_stock_is_no_use_to_an_order_that_is_done_after_it_expires():
    book = sheets(Tasks=f"{HEAD}T1|A|Mixer|60|0|30|O1", Stock="Product|Quantity|Expires\nA|40|29")
    assert got(check(book)) == {"O1": (60, 30)}
    assert got(check(book | {"Stock": [["Product", "Quantity", "Expires"], ["A", 40, 30]]})) == {"O1": (100, 30)}


def test_a_lot_that_is_moved_too_early_is_blamed_at_its_start():
    book, _ = planned(sheets(Products=KEEPS, Orders="Order|Product|Quantity|Due\nO1|A|100|500"))
    assert errors(check(edited(book, "T1", Start=370, End=400, Leaves=400))) == []
    early = edited(book, "T1", Start=369, End=399, Leaves=399)
    assert errors(check(early)) == errors(check(without_feeds(early))) == [("expiry", "Tasks!F2")]
    assert "expires at 499 min, but order O1 takes it at 500 min" in check(early).problems[0].message


def test_stock_that_turns_out_to_expire_is_named():
    orders = "Order|Product|Quantity|Due\nO1|A|100|500"
    book, _ = planned(sheets(Stock="Product|Quantity\nA|40", Orders=orders))
    result = check(book | {"Stock": [["Product", "Quantity", "Expires"], ["A", 40, 499]]})
    assert errors(result) == [("expiry", "Orders!D2")]
