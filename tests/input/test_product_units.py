"""A product's Unit on Products, and the quantities that are converted to it."""

import pytest

from tests.support.books import check, sheets
from tests.support.reading import plant_of, problems_of
from tests.support.replanning import edited, planned, table
from xlplan.input.book import MemoryBook
from xlplan.jobs.promise import promise_date
from xlplan.model.clock import MINUTE
from xlplan.model.plant import Product
from xlplan.model.problems import InputError

A, RESIN = Product("A"), Product("Resin")
UNITS = "Product|Unit\nA|kg\nResin|L"
IN_KG = {"Products": "Product|Unit\nA|kg"}


@pytest.mark.parametrize(
    "orders",
    [
        "Order|Product|Quantity\nO1|A|1100",
        "Order|Product|Quantity\nO1|A|1,1 t",
        "Order|Product|Quantity (t)\nO1|A|1.1",
        "Order|Product|Quantity (t)\nO1|A|1100000 g",
        "Order|Product|Quantity\n||tonnes\nO1|A|1.1",
        "Order|Product|Quantity|UoM\nO1|a|1.1|T",
        "Order|Product|Quantity|Delivered|UoM\nO1|A|2|0.9|t",
        "Order|Product|Quantity|Delivered\nO1|A|2 t|900",
    ],
)
def test_a_quantity_is_converted_wherever_its_unit_stands(orders):
    assert plant_of(Orders=orders, **IN_KG).orders[0].quantity == 1100


@pytest.mark.parametrize(
    ("bom", "uses"),
    [
        ("Uses (mL)\nA|Resin|250", 0.25),
        ("Uses\nA|Resin|250 L/t", 0.25),
        ("Uses (hL/t)\nA|Resin|2.5", 0.25),
        ("Uses|Base quantity|Unit\nA|Resin|0.5|2 t|m³", 0.25),
        ("Uses|Base quantity|Unit\nA|Resin|25000|100|mL", 0.25),
    ],
)
def test_uses_are_in_the_ingredients_unit_for_one_of_the_recipes(bom, uses):
    assert plant_of(BOM=f"Recipe|Product|{bom}", Products=UNITS).steps[0].uses == {RESIN: uses}


@pytest.mark.parametrize(
    "timed",
    [
        "Rate (t/h)\nA|Mixer|0.12",
        "Rate\nA|Mixer|2000 g/min",
        "Rate (min/t)\nA|Mixer|500",
        "Rate\nA|Mixer|120",
        "Time per unit\nA|Mixer|500 min/t",
        "Time (min/t)\nA|Mixer|500",
        "Time per t\nA|Mixer|500",
    ],
)
def test_times_for_each_unit_follow(timed):
    [mode] = plant_of(Recipes=f"Recipe|Machine|{timed}", **IN_KG).steps[0].modes
    assert mode.time_per_unit == pytest.approx(MINUTE / 2)


def test_limits_costs_and_draws_follow():
    plant = plant_of(
        "Stock capacity|3 t",
        Recipes="Recipe|Machine|Time|Min lot (t)|Cost per t|Steam per t\nA|Mixer|30|0.2|50|20",
        Products="Product|Unit|Storage|Price (€/t)|Safety stock (t)|Lead time|MOQ\nA|kg|2 t|3000|0.1|5|1 t",
        Utilities="Utility|Capacity\nSteam|900",
        Stock="Product|Quantity\nA|500 g",
    )
    [mode], (stock, supplier) = plant.steps[0].modes, plant.receipts
    assert (mode.min_lot, mode.cost_per_unit, mode.draws[0].per_unit) == (200, 0.05, 0.02)
    assert (plant.storage[A].tank, plant.stocking[A].safety_stock, plant.stock_capacity) == (2000, 100, 3000)
    assert (stock.quantity, supplier.price, supplier.min_order) == (0.5, 3, 1000)


def test_a_machines_limits_are_converted_for_each_product():
    plant = plant_of(
        Machines="Machine|Max lot|Oven capacity\nMixer|500 kg\nOven||2 t",
        Recipes="Recipe|Machine|Time\nA|Mixer|30\nA|Oven|30\nB|Mixer|30",
        Products="Product|Unit\nA|g\nB|t",
    )
    (mixed, baked), [other] = (step.modes for step in plant.steps)
    assert (mixed.max_lot, other.max_lot, baked.size) == (500_000, 0.5, pytest.approx(1e-6))


@pytest.mark.parametrize("quantity", ["5 L", "5 lb", "5 boxes"])
def test_what_does_not_convert_gets_a_warning_at_its_cell(quantity):
    problems = problems_of(Orders=f"Order|Product|Quantity\nO1|A|{quantity}", **IN_KG)
    assert list(problems) == ["warning Orders!C2"]
    assert "in kg at Products!B2" in problems["warning Orders!C2"]


def test_with_no_unit_on_products_nothing_is_converted():
    problems = problems_of(Orders="Order|Product|Quantity\nO1|A|500 kg\nO2|A|2 t")
    assert "a Unit on Products" in problems["error Orders!C3"]


def test_results_are_in_the_unit_and_may_be_edited_in_another():
    book, _ = planned(sheets(Orders="Order|Product|Quantity\nO1|A|2 t", **IN_KG))
    assert (table(book)[0]["Quantity"], table(book, "Deliveries")[0]["Delivered"]) == (2000, 2000)
    assert check(edited(book, "T1", Quantity="2 t")).ok
    assert not check(edited(book, "T1", Quantity=2)).ok


def test_a_promise_takes_a_unit():
    book = MemoryBook(sheets(Recipes="Recipe|Machine|Rate\nA|Mixer|100", **IN_KG))
    promise = promise_date(book, "A", "0.2 t")
    assert (promise.quantity, promise.date) == (200, 180)
    with pytest.raises(InputError, match="L does not convert"):
        promise_date(book, "A", "200 L")
