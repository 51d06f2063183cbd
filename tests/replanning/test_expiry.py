"""Replanning and promises with goods that expire, with Safety stock, Uses per lot, and the goal just in time."""

import pytest

from tests.support.books import check, rows, sheets
from tests.support.replanning import edited, planned, schedule, table, with_row, with_setting
from xlplan.input.book import MemoryBook
from xlplan.jobs.promise import promise_date

HEAD = "Task|Recipe|Machine|Quantity|Start|End|Orders\n"
BOM = "Recipe|Product|Uses\nA|Milk|1"


def ahead(result):
    return [(task.quantity, task.start // 60_000) for task in result.run.plan.tasks if not task.history]


@pytest.mark.parametrize(("due", "tasks"), [(130, []), (200, [(100, 70)])])
def test_a_started_lot_keeps_its_expiry(due, tasks):
    tables = {"Products": "Product|Shelf life\nA|100", "Orders": f"Order|Product|Quantity|Due\nO1|A|100|{due}"}
    _, result = planned(sheets("Now|40", Tasks=f"{HEAD}T1|A|Mixer|100|0|30|O1", **tables))
    assert (ahead(result), result.shortage, result.surplus) == (tasks, 0, 100 * len(tasks))


def test_what_has_expired_by_now_goes_to_no_new_order():
    tables = {"Recipes": "Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|30", "Orders": "Order|Product|Quantity\nO1|B|1"}
    book, _ = planned(sheets(Stock="Product|Quantity|Expires\nA|150|60", **tables))
    _, result = planned(with_setting(with_row(book, "Orders", Order="O2", Product="A", Quantity=50), "Now", 100))
    assert ahead(result) == [(50, 100)]


def test_a_started_task_that_took_expired_goods_gets_a_warning_and_a_plan():
    tables = {"BOM": BOM, "Stock": "Product|Quantity|Expires|Arrives\nMilk|60|5\nMilk|40||50"}
    book, result = planned(sheets("Now|20", Tasks=f"{HEAD}T1|A|Mixer|60|10|40|O1", **tables))
    [warning] = result.problems
    assert (warning.severity, warning.cell, ahead(result)) == ("warning", "E2", [(40, 50)])
    assert "that stock expires at 5 min" in warning.message
    assert check(book).ok


def test_a_lost_lot_has_used_its_ingredients_and_its_uses_per_lot():
    tables = {
        "BOM": "Recipe|Product|Uses|Uses per lot\nA|Milk|1\nA|Filter||1",
        "Stock": "Product|Quantity|Expires\nMilk|170|900\nFilter|2",
    }
    book = with_setting(edited(planned(sheets(**tables))[0], "T1", Actual_quantity=0), "Now", 30)
    assert ahead(planned(book)[1]) == [(70, 30)]
    assert ahead(planned(book | {"Stock": rows("Product|Quantity\nMilk|900\nFilter|1")})[1]) == []


def test_a_started_lot_that_cannot_wait_takes_no_second_filter():
    tables = {
        "Recipes": "Recipe|Step|Machine|Time|Storage\nA|1|Mixer|30|none\nA|2|none|10",
        "BOM": "Recipe|Product|Uses per lot\nA|Filter|1",
        "Stock": "Product|Quantity\nFilter|1",
    }
    book = sheets("Now|10", Tasks="Task|Recipe|Step|Machine|Quantity|Start|End\nT1|A|1|Mixer|100|0|30", **tables)
    assert ahead(planned(book)[1]) == [(100, 30)]


def test_a_lot_for_safety_stock_reads_back_and_may_be_pinned():
    tables = {"Recipes": "Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|30", "Products": "Product|Safety stock\nB|20"}
    book, _ = planned(sheets(**tables))
    [task] = (row for row in table(book) if row["Recipe"] == "B")
    assert (task["Orders"], check(book).problems) == ("safety stock", [])
    again, result = planned(edited(book, task["Task"], Pin="yes"))
    assert (result.problems, result.tasks, result.safety_shortfall, schedule(again)) == ([], 2, 0, schedule(book))


def promised(book, quantity):
    return promise_date(MemoryBook(book, frozenset(("Tasks", "Deliveries", "Feeds"))), "A", quantity).date


def test_a_promise_is_the_earliest_date_under_just_in_time():
    book, _ = planned(sheets("Goal|just in time", Orders="Order|Product|Quantity|Due\nO1|A|100|5000"))
    assert (table(book)[0]["Start"], promised(book, 10)) == (4970, 30)


def test_a_promise_takes_stock_only_while_it_is_fresh():
    orders = "Order|Product|Quantity|Due\nO1|A|100|5000"
    book, _ = planned(sheets("Goal|just in time", Orders=orders, Stock="Product|Quantity|Expires\nA|10|60"))
    assert [promised(with_setting(book, "Now", now), 10) for now in (60, 61)] == [60, 91]


def test_a_promise_may_use_the_safety_stock():
    book, _ = planned(sheets(Products="Product|Safety stock\nA|20", Stock="Product|Quantity\nA|120\n"))
    assert promised(with_setting(book, "Goal", "lateness"), 20) == 0
