"""Why, where goods expire, where each lot takes something once, and where tasks start late on purpose."""

import pytest

from tests.support.books import sheets, solve

BOM = "Recipe|Product|Uses\nA|Milk|1"


def whys(book):
    run = solve(book, seconds=0.2).run
    return {order.name: str(run.analysis.why(order)) for order in run.plant.orders}


def test_an_order_is_short_as_its_ingredient_has_expired():
    why = whys(sheets(BOM=BOM, Stock="Product|Quantity|Expires\nMilk|60\nMilk|500|-10"))["O1"]
    assert why.startswith("There is not enough Milk: it needs 40 more. 500 of Milk expires unused by")


def test_an_order_is_short_as_its_stock_does_not_keep_until_its_due():
    tables = {"Stock": "Product|Quantity|Expires\nGum|50|99", "Orders": "Order|Product|Quantity|Due\nO1|Gum|30|100"}
    assert "50 of Gum expires unused by 99 min" in whys(sheets(**tables))["O1"]


def test_an_ingredient_expires_before_the_machine_can_take_it():
    tables = {"Stock": "Product|Quantity|Expires\nMilk|500|10", "Calendar": "From|To|Kind\n0|60|down"}
    why = whys(sheets(BOM=BOM, **tables))["O1"]
    assert why == "No further lot was found that takes Milk before it expires, at 10 min."


def test_an_order_is_late_as_it_waits_for_fresh_goods():
    tables = {
        "Stock": "Product|Quantity|Expires|Arrives\nMilk|100|-1\nMilk|100||200",
        "Orders": "Order|Product|Quantity|Due\nO1|A|100|60",
    }
    why = whys(sheets(BOM=BOM, **tables))["O1"]
    assert why.startswith("It waits 200 min for Milk, which arrives at 200 min. 100 of Milk expires unused")


def test_an_order_is_short_of_what_each_lot_takes_once():
    tables = {
        "Machines": "Machine|Max lot\nMixer|40",
        "BOM": "Recipe|Product|Uses per lot\nA|Filter|2",
        "Stock": "Product|Quantity\nFilter|4",
    }
    assert whys(sheets(**tables))["O1"] == "There is not enough Filter: it needs 2 more."


@pytest.mark.parametrize("goal", ["lateness", "just in time"])
def test_a_late_start_on_purpose_is_not_what_makes_an_order_late(goal):
    """A could be mixed at once. It is late only because B, which matters more, has the Filler until 300."""
    tables = {
        "Machines": "Machine\nMixer\nFiller",
        "Recipes": "Recipe|Step|Machine|Time\nA|1|Mixer|30\nA|2|Filler|50\nB||Filler|300",
        "Orders": "Order|Product|Quantity|Due|Priority\nO1|A|1|100|1\nO2|B|1|300|100",
    }
    assert whys(sheets(f"Goal|{goal}", **tables))["O1"] == "It waits 270 min for Filler, behind O2, until 300 min."


def test_a_lot_that_is_held_back_to_stay_fresh_blames_what_it_is_timed_for():
    tables = {
        "Machines": "Machine\nMixer\nFiller",
        "Recipes": "Recipe|Machine|Time\nMilk|Mixer|30\nA|Filler|50\nB|Filler|300",
        "Products": "Product|Shelf life\nMilk|10",
        "Orders": "Order|Product|Quantity|Due|Priority\nO1|A|1|100|1\nO2|B|1|300|100",
    }
    assert whys(sheets(BOM=BOM, **tables))["O1"] == "It waits 270 min for Filler, behind O2, until 300 min."
