"""Plans that are typed by hand, against Expires, Shelf life, Safety stock and Uses per lot."""

import pytest

from tests.support.books import check, read, refusals, sheets
from xlplan.audit.figures import purchases
from xlplan.audit.rules import broken_rules
from xlplan.model.plan import Delivery, Plan

HEAD = "Task|Recipe|Machine|Quantity|Start|End|Orders\n"
BOM = "Recipe|Product|Uses\nA|Milk|1"


def checked(tasks, settings="", **tables):
    return check(sheets(settings, Tasks=HEAD + tasks, **tables))


def findings(result):
    return [(row.rule, f"{row.sheet}!{row.cell}") for row in result.problems if row.rule]


def bought(result):
    return {row.product.name: part for row, part in purchases(result.run.plant, result.run.stocks).items()}


@pytest.mark.parametrize(("start", "broken"), [(60, []), (61, [("expiry", "Tasks!E2")])])
def test_stock_may_be_taken_up_to_and_at_its_expiry(start, broken):
    stock = "Product|Quantity|Expires\nMilk|100|60"
    assert findings(checked(f"T1|A|Mixer|100|{start}|{start + 30}|O1", BOM=BOM, Stock=stock)) == broken


def test_what_expires_first_is_taken_first():
    stock = "Product|Quantity|Expires\nMilk|50|500\nMilk|50|10"
    result = checked("T1|A|Mixer|50|0|30|O1\nT2|A|Mixer|50|30|60|O1", BOM=BOM, Stock=stock)
    assert (result.status, result.problems) == ("feasible", [])


def test_expired_stock_leads_to_a_purchase():
    tables = {"Stock": "Product|Quantity|Expires\nMilk|70|10\nMilk|40|99", "Products": "Product|Lead time\nMilk|0"}
    result = checked("T1|A|Mixer|100|20|50|O1", BOM=BOM, **tables)
    assert (findings(result), bought(result), result.surplus) == ([], {"Milk": 60}, 0)


def test_stock_with_no_expiry_keeps_for_the_shelf_life():
    tables = {"Stock": "Product|Quantity|Arrives\nMilk|100|5", "Products": "Product|Shelf life\nMilk|20", "BOM": BOM}
    assert findings(checked("T1|A|Mixer|100|25|55|O1", **tables)) == []
    assert findings(checked("T1|A|Mixer|100|26|56|O1", **tables)) == [("expiry", "Tasks!E2")]


def test_unlimited_stock_can_expire():
    stock = "Product|Quantity|Expires\nMilk|unlimited|10"
    result = checked("T1|A|Mixer|50|0|30|O1\nT2|A|Mixer|50|30|60|O1", BOM=BOM, Stock=stock)
    assert findings(result) == [("expiry", "Tasks!E3")]


def test_stock_that_has_expired_by_the_start_takes_no_room():
    tables = {"Stock": "Product|Quantity|Expires\nMilk|500|-5\nMilk|100", "Products": "Product|Storage\nMilk|100"}
    plant, _, _ = read(sheets(BOM=BOM, **tables))
    assert broken_rules(plant, Plan((), (Delivery(plant.orders[0], 0.0, None),))) == []


def test_a_min_wait_runs_within_the_shelf_life():
    tables = {
        "Recipes": "Recipe|Machine|Time\nMilk|Mixer|10\nA|Mixer|30",
        "Products": "Product|Shelf life|Min wait\nMilk|50|20",
        "BOM": BOM,
    }
    assert findings(checked("T1|Milk|Mixer|100|0|10|O1\nT2|A|Mixer|100|60|90|O1", **tables)) == []
    assert findings(checked("T1|Milk|Mixer|100|0|10|O1\nT2|A|Mixer|100|61|91|O1", **tables)) == [("expiry", "Tasks!E3")]


def test_a_min_wait_beyond_the_shelf_life_is_refused():
    [refusal] = refusals(sheets(Products="Product|Shelf life|Min wait\nA|50|51"))
    assert "Products!C2" in refusal
    assert "Shelf life is 50 min" in refusal


def test_each_lot_takes_its_uses_per_lot():
    tables = {"BOM": "Recipe|Product|Uses per lot\nA|Filter|1", "Stock": "Product|Quantity\nFilter|1"}
    assert findings(checked("T1|A|Mixer|100|0|30|O1", **tables)) == []
    two_lots = "T1|A|Mixer|50|0|30|O1\nT2|A|Mixer|50|30|60|O1"
    assert findings(checked(two_lots, **tables)) == [("material", "Tasks!E3")]


@pytest.mark.parametrize(("made", "lacking", "surplus"), [(100, 20, 0), (115, 5, 0), (130, 0, 10)])
def test_safety_stock_is_no_surplus(made, lacking, surplus):
    result = checked(f"T1|A|Mixer|{made}|0|30|O1", Products="Product|Safety stock\nA|20")
    assert (result.safety_shortfall, result.surplus, result.problems) == (lacking, surplus, [])


@pytest.mark.parametrize(("life", "lacking", "surplus"), [(70, 0, 0), (69, 20, 20)])
def test_safety_stock_counts_only_while_it_is_fresh(life, lacking, surplus):
    result = checked("T1|A|Mixer|120|0|30|O1", "Horizon|100", Products=f"Product|Safety stock|Shelf life\nA|20|{life}")
    assert (result.safety_shortfall, result.surplus) == (lacking, surplus)


@pytest.mark.parametrize(("lead_time", "lacking", "gum"), [(100, 0, 15), (101, 15, 0)])
def test_safety_stock_is_bought_if_it_can_come_within_the_horizon(lead_time, lacking, gum):
    tables = {"Products": f"Product|Safety stock|Lead time\nGum|20|{lead_time}", "Stock": "Product|Quantity\nGum|5"}
    result = checked("T1|A|Mixer|100|0|30|O1", "Horizon|100", **tables)
    assert (result.safety_shortfall, bought(result), result.cost) == (lacking, {"Gum": gum}, gum)


def test_each_part_of_a_lot_waits_by_its_share():
    orders = "Order|Product|Quantity|Due\nO1|A|75|50\nO2|A|25|250"
    result = checked("T1|A|Mixer|100|0|30|O1; O2", "Goal|just in time\nBuffer|30\nMax early|100", Orders=orders)
    assert (result.waiting, result.too_early, result.buffer_lateness) == (190 / 4, 90 / 4, 10)


@pytest.mark.parametrize(("least", "too_early"), [(100, 0), (80, 120 * 20 / 100)])
def test_what_a_min_lot_forces_is_not_too_early(least, too_early):
    orders = "Order|Product|Quantity|Due\nO1|A|75|50\nO2|A|25|250"
    machines = f"Machine|Min lot\nMixer|{least}"
    result = checked("T1|A|Mixer|100|0|30|O1; O2", "Max early|100", Orders=orders, Machines=machines)
    assert result.too_early == too_early


def test_an_order_with_no_due_waits_from_the_start_only_under_just_in_time():
    task = "T1|A|Mixer|100|10|40|O1"
    assert (checked(task).waiting, checked(task, "Goal|just in time").waiting) == (0, 40)
