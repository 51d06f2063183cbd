"""Which products are counted in pieces."""

import pytest

from tests.support.books import read, sheets

TWO_STEPS = "Recipe|Step|Machine|Time|Max lot\nA|1|Mixer|30|{}\nA|2|Mixer|30|{}"
IN_PIECES = "Order|Product|Quantity\nO1|A|20 pcs"


def counted(**tables):
    plant, _, problems = read(sheets(**tables))
    assert not [problem for problem in problems if problem.severity == "error"]
    return {str(made) for step in plant.steps for made in step.makes if step.modes[0].in_pieces}


@pytest.mark.parametrize(
    "unit",
    ["pcs", "PC", "units", "un.", "ea", "peças", "unidades", "piezas", "uds", "boxes", "bottles", "tins", "sacos"],
)
@pytest.mark.parametrize(
    "tables",
    [
        {"Orders": "Order|Product|Quantity\nO1|A|20 {}"},
        {"Orders": "Order|Product|Quantity ({})\nO1|A|20"},
        {"Orders": "Order|Product|Quantity\n||{}\nO1|A|20"},
        {"Orders": "Order|Product|Quantity|UoM\nO1|a|20|{}"},
        {"Stock": "Product|Quantity|Unit\nA|0|{}"},
        {"Products": "Product|Unit\nA|{}"},
        {"Recipes": "Recipe|Machine|Time|Unit\nA|Mixer|30|{}"},
        {"Recipes": "Recipe|Machine|Time|Max lot ({})\nA|Mixer|30|50"},
        {"BOM": "Recipe|Product|Makes|Unit\nA|A|12|{}"},
    ],
)
def test_a_unit_counts_wherever_it_stands(tables, unit):
    assert counted(**{name: table.format(unit) for name, table in tables.items()}) == {"A"}


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"Orders": "Order|Product|Quantity (kg)\nO1|A|20"},
        {"Recipes": "Recipe|Machine|Time (min/unit)\nA|Mixer|2"},
        {"Recipes": "Recipe|Machine|Time per unit\nA|Mixer|2 min/un"},
        {"Recipes": "Recipe|Machine|Time|Unit\nA|Mixer|2|h"},
        {"Recipes": "Recipe|Machine|Time|Crew\nA|Mixer|2|2 people", "Utilities": "Utility|Capacity\nCrew|3 people"},
        {"BOM": "Recipe|Product|Qty per piece\nA|Resin|0.2", "Stock": "Product|Quantity\nResin|50"},
    ],
)
def test_nothing_else_counts(tables):
    assert counted(**tables) == set()


def test_a_time_for_each_piece_counts():
    assert counted(Recipes="Recipe|Machine|Time (s/pc)\nA|Mixer|2") == {"A"}


def test_the_unit_on_bom_is_that_of_the_ingredient():
    bom = "Recipe|Product|Uses|Unit\nA|1001|4|pcs\nA|Glue|0.1|kg"
    assert counted(BOM=bom, Stock="Product|Quantity\n1001|500\nGlue|50") == set()
    recipes = "Recipe|Machine|Time\nA|Mixer|30\n1001|Mixer|5"
    assert counted(BOM=bom, Recipes=recipes, Stock="Product|Quantity\nGlue|50") == {"1001"}


def test_intermediates_are_counted_unless_the_lots_are_in_another_unit():
    plain = TWO_STEPS.format("", "")
    assert counted(Orders=IN_PIECES, Recipes=plain) == {"A", "A from step 1"}
    assert counted(Recipes=TWO_STEPS.format("50 pcs", "")) == {"A", "A from step 1"}
    assert counted(Recipes=TWO_STEPS.format("50 kg", "50 pcs")) == {"A"}
    assert counted(Recipes=TWO_STEPS.format("50 pcs", "50 kg")) == set()
    assert counted(Orders=IN_PIECES, Recipes=plain, Machines="Machine|Max lot (kg)\nMixer|50") == {"A"}
    assert counted(Orders=IN_PIECES, Recipes=plain, BOM="Recipe|Product|Makes\nA|A|12") == {"A"}


def test_containers_refuse_nothing():
    def problems(ordered, stocked):
        orders, stock = f"Order|Product|Quantity ({ordered})\nO1|A|20", f"Product|Quantity ({stocked})\nA|5"
        return [problem.severity for problem in read(sheets(Orders=orders, Stock=stock))[2]]

    assert problems("bottles", "pcs") == []
    assert problems("bottles", "boxes") == problems("bags", "drums") == ["warning"]
    assert counted(Orders="Order|Product|Quantity (kg)|Quantity (bags)\nO1|A|50|2") == set()


def test_a_last_word_of_a_header_is_a_unit_only_where_that_is_plain():
    recipes = "Recipe|Machine|Time min/kg|Tamaño de envase\nA|Mixer|2|Grande"
    assert counted(Recipes=recipes) == set()
    mode = read(sheets(Recipes=recipes))[0].steps[0].modes[0]
    assert (mode.time, mode.time_per_unit, mode.size) == (0, 120_000, 1)
