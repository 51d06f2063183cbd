"""Ordinary ways to keep a workbook: each is read as it is meant, or gets a warning at its cell."""

from itertools import product

import pytest

from tests.input.test_messy_workbooks import assert_clean, book, essence, text
from tests.support.books import MONDAY, read, refusals, rows, sheets
from xlplan.i18n.language import TRANSLATIONS
from xlplan.input import schema
from xlplan.input.book import MemoryBook
from xlplan.input.book_editing import EditedBook, planned_from
from xlplan.input.read_former import read_former
from xlplan.input.read_plant import read_plant
from xlplan.input.reader import Reader
from xlplan.input.word_lookup import translated
from xlplan.model.clock import HOUR, MINUTE

TWO = "Machine|Group\nMixer|Wet\nMill|Wet\nFiller"
STEPS = "Recipe|Step|Machine|Time\n"
ORDERS = "Order|Product|Quantity"
WEEK = "Machine|Days|From|To|Kind\n"
COLOURS = "Recipe|Machine|Time|{}\nA|Mixer|5|Red\nB|Mixer|5|Blue"
SQUARE = "{}|a|b\na|0|{}\nb|9|0\n"


def plant_of(**tables):
    return sheets(f"Start|{MONDAY}", **{"Machines": TWO} | tables)


def places(problems):
    """Returns the problems' cells, and checks that every sentence of theirs changes with the language."""
    for problem, language in product(problems, TRANSLATIONS):
        for part in (problem.message, problem.remedy):
            told = part.in_language(language)
            assert not any(sentence in told for sentence in part.split(". "))
    return [f"{problem.sheet}!{problem.cell}" for problem in problems]


@pytest.mark.parametrize(
    ("sheet", "kept", "meant"),
    [
        ("Recipes", STEPS + 'A|1|Mixer|5\n"|2|Mill|〃\nÍdem|3|idem|7', STEPS + "A|1|Mixer|5\nA|2|Mill|5\nA|3|Mill|7"),
        ("Recipes", STEPS + "A|1|Mixer|5\n||Mill|6\n|2|Filler|7", STEPS + "A|1|Mixer|5\nA|1|Mill|6\nA|2|Filler|7"),
        ("Recipes", STEPS + "A|1|Mixer; Filler|5", STEPS + "A|1|Mixer|5\nA|1|Filler|5"),
        ("Recipes", STEPS + "A|1|Wet or Filler|5\nA|1|Mill|6", STEPS + "A|1|Wet|5\nA|1|Filler|5\nA|1|Mill|6"),
        ("Recipes", "Recipe|Machine|Hours|min/kg\nA|Mill|2|3", "Recipe|Machine|Time|Time per unit\nA|Mill|120|3"),
        ("Recipes", "Recipe|Machine|Run time\nA|Mill|2", "Recipe|Machine|Time\nA|Mill|2"),
        ("Orders", ORDERS + '\nO1|A|1\nO2|"|2\n|Total|3\nO3|"|4', ORDERS + "\nO1|A|1\nO2|A|2\nO3|A|4"),
        ("Orders", ORDERS + "|Need by\nO1|A|1|5\n|A|2|6\n|A|3|7", ORDERS + "|Due\nO1|A|1|5\nO1|A|2|6\nO1|A|3|7"),
        ("Calendar", WEEK + "|Mon|6|14|work", WEEK + "|Mon|06:00|14:00|work"),
        ("Calendar", WEEK + "|Mon|17|1|work", WEEK + "|Mon|17:00|01:00|work"),
        ("Calendar", text(WEEK + "|Mon|06.00|14.30|work"), WEEK + "|Mon|06:00|14:30|work"),
        ("Calendar", WEEK + "Mill;Mixer|Mon|0.25|1|work", WEEK + "Wet|Mon|06:00|24:00|work"),
        ("Settings", f"My plan\n\n|Start|{MONDAY}\n|Horizon|3|days", f"Setting|Value\nStart|{MONDAY}\nHorizon|72 h"),
    ],
)
def test_is_read_as_it_is_meant(sheet, kept, meant):
    plant, _, problems = read(plant_of(**{sheet: kept}))
    assert (essence(plant), problems) == (essence(read(plant_of(**{sheet: meant}))[0]), [])


def test_settings_with_no_header_under_a_synonym():
    assert_clean(book(Settings=None, Parameters=book()["Settings"][1:]))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"Recipes": STEPS + '"|1|Mixer|5\nA|1|Mill|5'}, "Recipes!A2: Recipe is a ditto mark"),
        ({"Recipes": STEPS + "A|2|Mixer|5\n|1|Mill|5"}, "Recipes!A3: Recipe is blank"),
        ({"Recipes": STEPS + "A|1|Mixer|5\n\n|2|Mill|5"}, "Recipes!A4: Recipe is blank"),
        ({"Recipes": STEPS + "A|1|Mixer|5\nA|2|Mill|5\n|3|Mill|5"}, "Recipes!A4: Recipe is blank"),
        ({"Recipes": STEPS + "A|1|Mixer; Mil|5"}, "Recipes!C2: 'Mil' is neither"),
        ({"Recipes": STEPS + "A|1|Mixer + Mill|5"}, "Recipes!C2: 'Mixer + Mill' is neither"),
        ({"Orders": ORDERS + "\nO1|A|1\nO2|A|2\n|A|3"}, "Orders!A4: Order is blank"),
        ({"Calendar": WEEK + "|Mon|6|14.5|work"}, "Calendar!D2: To '14.5' is not a time of day"),
        ({"Calendar": WEEK + "|Mon|0.5|14|work"}, "Calendar!C2: From '0.5' is not a time of day"),
        ({"Settings": "Setting|Usual|Mine\nSeed|1|2"}, "Settings!A1: Settings has no column Value"),
    ],
)
def test_what_is_not_plain_is_refused(tables, message):
    [refusal] = refusals(plant_of(**tables))
    assert refusal.startswith(message)


def test_an_orders_date_holds_for_its_further_rows():
    orders = ORDERS + "|Due\nO1|A|1|5\n|B|2\nO2|A|1|9\n|B|2"
    plant, _, problems = read(plant_of(Recipes=COLOURS.format("Colour"), Orders=orders))
    assert [(order.name, order.due / MINUTE) for order in plant.orders] == [("O1", 5)] * 2 + [("O2", 9)] * 2
    assert places(problems) == ["Orders!D3"]


def test_a_scenario_leaves_further_rows_with_their_recipe():
    draft = EditedBook(MemoryBook(plant_of(Recipes=STEPS + 'B|1|Mill|5\nA|1|Mixer|5\n|2|Mill|5\n"|3|Mill|5')))
    draft.table(schema.RECIPES).clear(3)
    assert sorted(step.recipe for step in read(draft.book.sheets)[0].steps) == ["A", "A", "B"]


@pytest.mark.parametrize(
    ("families", "minutes", "warned"),
    [
        (SQUARE.format("Mill", 5), [None, 5, None], []),
        (SQUARE.format("Mill; Filler", 5), [None, 5, 5], []),
        (SQUARE.format("Wet", 5) + SQUARE.format("Filler (h)", 2), [5, 5, 120], []),
        (SQUARE.format("All", 5) + "\nMill|c|b|a\na|1|7|0\nb|1|0|1\nc|0|1|1", [5, 7, 5], []),
        (
            "Machine: Mill\n" + SQUARE.format("", 5) + "\nChangeovers on Filler\n" + SQUARE.format("", 6),
            [None, 5, 6],
            [],
        ),
        (SQUARE.format("Filer", 5), [5, 5, 5], ["Families!A1"]),
        ("All but Filler\n" + SQUARE.format("From \\ To", 5), [5, 5, 5], ["Families!A1"]),
        ("Changeover times\n" + SQUARE.format("Family", 5), [5, 5, 5], []),
    ],
)
def test_a_matrix_is_for_the_machine_that_it_names(families, minutes, warned):
    plant, _, problems = read(plant_of(Families=families))
    times = [machine.changeovers.get(("a", "b")) for machine in plant.machines]
    assert ([time and time / MINUTE for time in times], places(problems)) == (minutes, warned)


def test_stacked_matrices_of_numbered_families():
    plant, _, problems = read(plant_of(Families="Wet|1|2\n1|0|2\n2|1|0\nFiller|1|2\n1|0|60\n2|1|0"))
    assert ([machine.changeovers["1", "2"] for machine in plant.machines], problems) == ([2 * MINUTE] * 2 + [HOUR], [])


@pytest.mark.parametrize(
    ("tables", "warned"),
    [
        ({"Orders": ORDERS + "\nO1|A|800\nO2|A|1,5 t"}, "Orders!C3"),
        ({"Machines": "Machine|Max lot (t)\nMixer|0.5"}, "Machines!B2"),
        ({"Machines": "Machine|Max lot\nMixer|500", "Orders": ORDERS + " (t)\nO1|A|2"}, "Orders!C2"),
        ({"BOM": "Recipe|Product|Uses (g)\nA|R|5", "Stock": "Product|Quantity\nR|9"}, "BOM!C2"),
        ({"Machines": "Machine|Max lot (kg)\nMixer|500"}, None),
        ({"Machines": "Machine|Max lot (t)\nMixer|5", "Orders": ORDERS + " (t)\nO1|A|2"}, None),
        ({"Machines": "Machine|Capacidad (kg)\nMixer|500"}, "Machines!B1"),
        ({"Recipes": "Recipe|Machine|Time|Recovery (%)\nA|Mixer|5|100"}, "Recipes!D1"),
        ({"Recipes": "Recipe|Machine|Run time|Teardown (min)\nA|Mixer|5|10"}, "Recipes!D1"),
        ({"Recipes": "Recipe|Machine|Time per unit|Cooking\nA|Mixer|5|01:30"}, "Recipes!D1"),
        ({"Recipes": COLOURS.format("Colour"), "Families": "From|To|Time\nRed|Blue|5"}, "Recipes!D1"),
        ({"Recipes": COLOURS.format("Colour")}, None),
        ({"Orders": ORDERS + "|Truck\nO1|A|1|2027-03-05"}, "Orders!D1"),
        ({"Orders": ORDERS + "|Order date|Customer|Notes\nO1|A|1|2027-03-05|Ana|soon"}, None),
        ({"Orders": ORDERS + "|Promised date|Due date\nO1|A|1|5|6"}, "Orders!D1"),
        ({"Stock": "Product|Quantity|Ship\nA|1|2027-03-05"}, "Stock!C1"),
        ({"Stock": "Product|Quantity|Invoice date|Checked\nA|1|2027-09-05|2027-02-01"}, None),
        ({"Calendar": "Where|From|To|Kind\nMill|5|9|down"}, "Calendar!A1"),
        ({"Fórmulas": "Receita|Produto|Consome\nA|R|1"}, "Fórmulas!A1"),
        ({"Store": "Count\n\nItem|Qty\nA|5"}, "Store!A1"),
        ({"Recipes": COLOURS.format("Family"), "Limpeza": "|Red|Blue\nRed|0|5\nBlue|5|0"}, "Limpeza!A1"),
        ({"Notes": "Period|March", "Prices": "Product|Price\nA|1", "Sold": "Customer|Product|Quantity\nX|A|1"}, None),
        ({"Orders": ORDERS + "\nO1|A|1\nO2|A|1\nO1|A|1"}, "Orders!A4"),
        ({"Orders": ORDERS + "|Remark\nO1|A|1|open\nO2|A|1|Cancelado"}, "Orders!D3"),
        ({"Orders": ORDERS + "|Line\nO1|A|1|1\nO1|A|1|2"}, None),
        ({"Recipes": STEPS + "A|1|Mixer|5\n|1|Mill|5"}, "Recipes!A3"),
        ({"Calendar": WEEK + "|Mon-Fri|6|14|work\nWet|Sat|6|14|work"}, "Calendar!E3"),
        ({"Calendar": WEEK + "|Mon-Fri|6|14|work\nMill||2027-03-06|2027-03-06|work"}, "Calendar!E3"),
        ({"Calendar": WEEK + "|Mon-Fri|6|14|work\nMill|Tue-Sat|14|22|work\nMixer|Sat|6|14|overtime"}, None),
    ],
)
def test_what_may_be_misread_gets_a_warning(tables, warned):
    problems = read(plant_of(**tables))[2]
    assert places(problems) == ([warned] if warned else [])
    assert all(problem.severity == "warning" for problem in problems)


def test_a_clean_workbook_is_gone_through_once():
    reader = Reader(MemoryBook(book()))
    read_plant(reader, {})
    assert not reader.survey._lines


TASKS = "Task|Recipe|Machine|Quantity|Start|Pin|Actual end|Actual quantity\n"


def former(results=(), **tables):
    reader = Reader(planned_from(MemoryBook(sheets("Now|50", **tables), frozenset(results))))
    plant, _ = read_plant(reader, {})
    return read_former(reader, plant, replans=True).tasks, places(reader.problems)


def work_lists(language, *lines):
    headers = [translated(name, language) for name in ("Start", "Task", "Recipe", "Actual end", "Actual quantity")]
    return [row for line in lines for row in (["Mixer", None, None, None, "page 1 of 2"], headers, *rows(line))]


@pytest.mark.parametrize(("language", "tab"), [("en", "Work lists (xlplan)"), ("es", "Listas de trabajo")])
def test_actual_figures_are_taken_over_from_the_work_lists(language, tab):
    planned = TASKS + "T1|A|Mixer|60|0|||55\nT2|A|Mixer|40|30\nT3|A|Mixer|1|90"
    tasks, warned = former(Tasks=planned, **{tab: work_lists(language, "0|T1|A|25|55", "30|T2|A||0\n90|T3|A")})
    assert [(task.actual_end, task.actual_quantity) for task in tasks] == [(25 * MINUTE, 55), (None, 0), (None, None)]
    assert warned == []
    tasks, warned = former(Tasks=planned, **{tab: work_lists(language, "0|T1|A||9\n0|T9|A|5\n30|T2|A||x\n90|T3|A||1")})
    assert (tasks[0].actual_quantity, warned) == (55, [f"{tab}!{cell}" for cell in ("E3", "D4", "E5", "E6")])


def test_changes_on_a_tasks_sheet_that_is_no_longer_read():
    own = TASKS + "T1|A|Mixer|60|0||25|55\nT2|A|Mixer|40|70|x\n"
    written = {"Tasks (xlplan)": own}
    assert former(written, Tasks=own + "T3|A|Mixer|1|200", **written)[1] == []
    changed = own.replace("55", "50").replace("70", "80") + "T3|A|Mixer|1|200|x"
    assert former(written, Tasks=changed, **written)[1] == ["Tasks!H2", "Tasks!F3", "Tasks!F4"]


def test_tasks_as_text():
    tasks, warned = former(
        Tasks=text("Recipe|Machine|Quantity|Start|Load|Pin|Produced|Ended\nA|Mixer|5|0|2|FALSO|4\nA|Mixer|5|60||FALSE")
    )
    assert [(task.load, task.pin, task.actual_quantity) for task in tasks] == [(2, "", 4), (None, "", None)]
    assert warned == ["Tasks!H1"]
