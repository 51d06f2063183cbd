"""Reads Uses per lot, Expires, Shelf life, Safety stock, Buffer and Max early."""

from tests.support.books import MONDAY
from tests.support.reading import plant_of, problems_of
from xlplan.model.clock import DAY, HOUR, WEEK
from xlplan.model.plant import Product
from xlplan.model.product_rules import Stocking

RESIN = Product("Resin")


def test_uses_per_lot_stands_beside_uses_or_alone():
    bom = "Recipe|Product|Uses|Uses per lot\nA|Resin|2\nA|Resin||5\nA|Filter||1"
    [step] = plant_of(BOM=bom, Stock="Product|Quantity\nResin|900\nFilter|9").steps
    assert (step.uses, step.per_lot) == ({RESIN: 2, Product("Filter"): 0}, {RESIN: 5, Product("Filter"): 1})


def test_stock_keeps_each_expiry_and_a_date_means_its_end():
    stock = "Product|Quantity|Expiry\nA|1|2027-03-02\nA|2|2027-03-01 12:00\nA|3|9999-12-31\nA|4"
    plant = plant_of(f"Start|{MONDAY}", Stock=stock)
    assert [receipt.expires for receipt in plant.receipts] == [2 * DAY, 12 * HOUR, None, None]


def test_a_product_has_its_shelf_life_safety_stock_and_max_early():
    plant = plant_of(Products="Product|Shelf life (days)|Min stock|Max early\nA|30|50|0")
    assert plant.stocking == {Product("A"): Stocking(30 * DAY, 50, 0)}
    assert plant_of(Products="Product|Shelf life\nA|0").stocking == {}


def test_buffer_and_max_early_have_defaults():
    plain, given = plant_of("Buffer|none"), plant_of("Buffer|2 h\nMax early|3 days")
    assert (plain.buffer, plain.max_early, given.buffer, given.max_early) == (0, WEEK, 2 * HOUR, 3 * DAY)


def test_a_planners_own_shelf_life_is_left_alone():
    assert list(problems_of(Products="Product|Shelf life\nA|long")) == ["warning Products!B2"]
