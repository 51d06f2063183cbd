"""Setup, Efficiency, Yield, Base quantity and Scrap."""

import openpyxl
import pytest

import xlplan
from tests.support.books import check, read, records, refusals, save, sheets
from tests.support.reading import plant_of, problems_of
from tests.support.replanning import edited, planned, table, with_setting
from xlplan.files.reading import FileBook
from xlplan.input.read_plant import read_plant
from xlplan.input.reader import Reader
from xlplan.model.clock import MINUTE
from xlplan.model.plant import Product

A, RESIN = Product("A"), Product("Resin")
AMPLE = "Product|Quantity\nResin|unlimited"


def test_efficiency_slows_the_run_but_neither_setup_nor_changeovers():
    plant = plant_of(
        Machines="Machine|Group|OEE\nOld|All|80%\nNew|All",
        Recipes="Recipe|Machine|Time|Rate|Setup|Family\nA|All|40|30|15|Red\nB|Old|8||0|Blue",
        Families="From|To|Time\nRed|Blue|10\nBlue|Red|10",
    )
    times = [(mode.time / MINUTE, mode.time_per_unit / MINUTE) for mode in plant.steps[0].modes]
    assert times == [(65, 2.5), (55, 2)]
    assert plant.machines[0].changeovers["Red", "Blue"] == 10 * MINUTE


@pytest.mark.parametrize(
    ("tables", "end"),
    [
        ({"Recipes": "Recipe|Machine|Time|Setup time (h)\nA|Mixer|30|0.5"}, 60),
        ({"Machines": "Machine|Efficiency\nMixer|0.5"}, 60),
    ],
)
def test_the_audit_rejects_a_task_that_leaves_no_time_for_them(tables, end):
    book, result = planned(sheets(**tables))
    assert (result.makespan, check(book).ok) == (end, True)
    assert not check(edited(book, "T1", End=30, Leaves=30)).ok


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Yield", 0.9), ("Yield", "90%"), ("Yield %", 90), ("Yield (%)", "90 %"), ("% Rendimento", 90), ("Yield pct", 90)],
)
def test_a_yield_is_a_share_or_per_cent(header, cell):
    assert plant_of(Recipes=f"Recipe|Machine|Time|{header}\nA|Mixer|30|{cell}").steps[0].makes == {A: 0.9}


@pytest.mark.parametrize(
    ("header", "cell", "uses"),
    [
        ("Scrap", 0.05, 2.1),
        ("Scrap %", 5, 2.1),
        ("Scrap (%)", 0.5, 2.01),
        ("Scrap %", "5%", 2.1),
        ("Component scrap in percent", 5, 2.1),
        ("G1_PERDA", 5, 2.1),
        ("Merma", 0, 2),
    ],
)
def test_scrap_adds_to_uses(header, cell, uses):
    assert plant_of(BOM=f"Recipe|Product|Uses|{header}\nA|Resin|2|{cell}", Stock=AMPLE).steps[0].uses == {RESIN: uses}


def test_a_cell_that_is_formatted_as_per_cent_is_not_divided_again(tmp_path):
    bom = "Recipe|Product|Uses|Scrap %\nA|Resin|2|0.05\nA|Water|2|0.05"
    path = save(tmp_path / "plant.xlsx", sheets(BOM=bom, Stock=f"{AMPLE}\nWater|9"))
    workbook = openpyxl.load_workbook(path)
    workbook["BOM"]["D2"].number_format = "0%"
    workbook.save(path)
    assert list(read_plant(Reader(FileBook(path)), {})[0].steps[0].uses.values()) == [2.1, 2.001]


def test_base_quantity_divides_uses_and_makes_but_not_uses_per_lot():
    bom = "Recipe|Product|Uses|Makes|Uses per lot|Base qty|Scrap\nA|Resin|60||3|200|10%\nA|A||180||200"
    [step] = plant_of(BOM=bom, Stock=AMPLE).steps
    assert (step.uses, step.makes, step.per_lot) == ({RESIN: 0.33}, {A: 0.9}, {RESIN: 3})


@pytest.mark.parametrize(
    ("sheet", "rows", "place", "words"),
    [
        ("Recipes", "Recipe|Machine|Time|Yield\nA|Mixer|30|0", "D2", "is not above 0"),
        ("Recipes", "Recipe|Machine|Time|Yield\nA|Mixer|30|90", "D2", "put % in its header"),
        ("Recipes", "Recipe|Machine|Time|Yield\nA|Mixer|30|0.9\nB|Mixer|5|high", "D3", "The cell is not used"),
        ("Recipes", "Recipe|Machine|Time|Yield %\nA|Mixer|30|0.9", "D2", "is read as 90%"),
        ("Recipes", "Recipe|Machine|Time|Setup\nA|Mixer|30|see manual", "D2", "The column 'Setup' is not read"),
        ("Recipes", "Recipe|Machine|Time|Yield|Cost\nA|Mixer|30|1|5\nA|Mixer|9|0.5|1", "D2", "the lower one holds"),
        ("Machines", "Machine|Efficiency\nMixer|85", "B2", "would be 8500%"),
        ("Machines", "Machine|Performance\nMixer|good", "B2", "The column 'Performance' is not read"),
        ("BOM", "Recipe|Product|Uses|Scrap\nA|Resin|2|5", "D2", "would be 500%"),
        ("BOM", "Recipe|Product|Makes|Scrap\nA|A|2|0.1", "D2", "has no effect"),
        ("BOM", "Recipe|Product|Uses|Base quantity\nA|Resin|2|0", "D2", "is not above 0"),
        ("BOM", "Recipe|Product|Uses|Makes|Base quantity\nA|Resin|2||100\nA|A||1", "E3", "unlike row 2"),
    ],
)
def test_a_bad_cell_gets_a_warning_and_refuses_nothing(sheet, rows, place, words):
    problems = problems_of(**{sheet: rows, "Stock": AMPLE})
    assert list(problems) == [f"warning {sheet}!{place}"]
    assert words in problems[f"warning {sheet}!{place}"]


def test_a_utility_may_be_called_setup():
    plant = plant_of(Recipes="Recipe|Machine|Time|Setup\nA|Mixer|30|1", Utilities="Utility|Capacity\nSetup|2")
    [mode] = plant.steps[0].modes
    assert (mode.time, mode.draws[0].fixed) == (30 * MINUTE, 1)


def test_the_audit_rejects_a_lot_that_allows_for_no_yield_or_scrap():
    book, _ = planned(
        sheets(
            Recipes="Recipe|Machine|Time|Yield\nA|Mixer|30|80%",
            BOM="Recipe|Product|Uses|Scrap\nA|Resin|1|20%",
            Stock="Product|Quantity\nResin|150",
        )
    )
    assert ([row["Quantity"] for row in table(book)], check(book).ok) == ([125], True)
    assert "leave order O1 20 short" in str(check(edited(book, "T1", Quantity=100)).problems[0])
    assert "stock of it is 6 short" in str(check(edited(book, "T1", Quantity=130)).problems[0])


def test_each_machine_has_its_own_yield():
    recipes = "Recipe|Step|Machine|Time|Max lot|Yield\nA|1|Old|60|100|0.5\nA|1|New|60|100|0.9\nA|2|none|5"
    book = sheets("Goal|makespan", Machines="Machine\nOld\nNew", Recipes=recipes)
    book, result = planned(
        book | sheets(Orders="Order|Product|Quantity\nO1|A|140", Machines=None, Recipes=None, Settings=None)
    )
    made = {row["Machine"]: row["Quantity"] for row in table(book) if row["Step"] == 1}
    assert (made, result.makespan, result.shortage, check(book).ok) == ({"Old": 100, "New": 100}, 65, 0, True)
    again, replanned = planned(with_setting(book, "Now", 30))
    assert (replanned.makespan, replanned.shortage, len(table(again))) == (65, 0, len(table(book)))
    assert planned(book, "sequence")[1].shortage == 0


def test_a_vessel_holds_what_the_lot_yields():
    recipes = "Recipe|Step|Machine|Time|Yield|Storage\nA|1|Mixer|30|80%|Tank\nA|2|Filler|10"
    plant = plant_of(Machines="Machine|Max lot\nMixer\nFiller\nTank|100", Recipes=recipes)
    assert plant.steps[0].modes[0].max_lot == 125


@pytest.mark.parametrize(("storage", "quantities"), [("", [14, 12]), ("zero-wait", [20, 18])])
def test_pieces_stay_whole_under_yield_and_scrap(storage, quantities, tmp_path):
    book = sheets(
        Machines="Machine\nSaw\nBench",
        Recipes=f"Recipe|Step|Machine|Time|Yield|Storage\nChair|1|Saw|30|90%|{storage}\nChair|2|Bench|30|85%",
        BOM="Recipe|Step|Product|Uses|Scrap\nChair|2|Screw|4|3%",
        Products="Product|Unit|Lead time\nChair|pcs\nScrew|pcs|0",
        Orders="Order|Product|Quantity\nO1|Chair|10",
    )
    output = xlplan.solve(save(tmp_path / "plant.xlsx", book), iterations=20_000).output
    assert [row["Quantity"] for row in records(output, "Tasks")] == quantities
    assert [row["Quantity"] % 1 for row in records(output, "Purchases")] == [0]
    assert records(output, "Deliveries")[0]["Delivered"] == 10


def test_a_setup_is_no_time_of_its_own():
    assert "neither Time nor" in refusals(sheets(Recipes="Recipe|Machine|Setup\nA|Mixer|5"))[0]
    assert read(sheets(Recipes="Recipe|Machine|Time|Setup\nA|none|5|2"))[0].steps[0].modes[0].time == 7 * MINUTE
