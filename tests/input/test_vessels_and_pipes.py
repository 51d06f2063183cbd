"""Vessels, pipes, and the columns that say how a lot is passed on."""

import pytest

from tests.support.books import MONDAY, check, read, sheets, solve
from tests.support.reading import plant_of, problems_of
from xlplan.input.book import MemoryBook
from xlplan.input.read_plant import read_plant
from xlplan.input.reader import Reader
from xlplan.input.sheets.lots import read_lots
from xlplan.input.sheets.tasks import read_typed_tasks
from xlplan.model.clock import HOUR, MINUTE
from xlplan.model.plan import TypedSetup
from xlplan.model.plant import Overlap, Product
from xlplan.model.product_rules import Storage

MACHINES = """Machine|Group|Min lot|Max lot|Feeds
Mixer
Filler
T1|Tanks||100
T2|Tanks|50|200"""
FIRST = Product("A", 1)


def two_steps(columns, *firsts):
    return "\n".join([f"Recipe|Step|Machine|Time|{columns}", *(f"A|1|{each}" for each in firsts), "A|2|Filler|10"])


def ways(step):
    return [(mode.machine_name, mode.vessel.name, mode.min_lot, mode.max_lot) for mode in step.modes]


@pytest.mark.parametrize("storage", ["Tanks", "t1; T2", "T1; Tanks"])
def test_a_mode_for_each_vessel(storage):
    plant = plant_of(Machines=MACHINES, Recipes=two_steps("Storage|Max wait", f"Mixer|30|{storage}|60"))
    assert ways(plant.steps[0]) == [("Mixer", "T1", 0, 100), ("Mixer", "T2", 50, 200)]
    assert plant.storage == {FIRST: Storage(in_vessel=True, max_wait=HOUR)}
    assert plant.vessels == set(plant.machines[2:])


def test_a_row_with_no_vessel_takes_that_of_products_or_else_of_its_step():
    recipes = "Recipe|Machine|Time|Storage\nA|Mixer|30|T2\nA|Filler|30"
    assert [way[:2] for way in ways(plant_of(Machines=MACHINES, Recipes=recipes).steps[0])] == [
        ("Mixer", "T2"),
        ("Filler", "T2"),
    ]
    plant = plant_of(Machines=MACHINES, Recipes=recipes, Products="Product|Storage\nA|T1")
    assert [way[:2] for way in ways(plant.steps[0])] == [("Mixer", "T2"), ("Filler", "T1")]


def test_a_vessel_limits_the_goods_that_go_in():
    tables = {
        "Machines": MACHINES,
        "Recipes": "Recipe|Machine|Time|Storage\nA|Mixer|30|T2",
        "BOM": "Recipe|Product|Makes\nA|Whey|3\nA|A|2",
    }
    plant = plant_of(**tables)
    assert (ways(plant.steps[0]), list(plant.storage)) == ([("Mixer", "T2", 25, 100)], [Product("A")])
    assert ways(plant_of(**tables, Products="Product|Storage\nWhey|T2").steps[0]) == [("Mixer", "T2", 10, 40)]
    assert list(problems_of(**tables, Products="Product|Storage\nWhey|T1")) == ["error Recipes!D2"]


def test_vessels_that_cannot_take_the_lot_are_left_out():
    plant = plant_of(Machines=MACHINES, Recipes=two_steps("Storage|Min lot", "Mixer|30|Tanks; Mixer|150"))
    assert ways(plant.steps[0]) == [("Mixer", "T2", 150, 200)]
    machines = MACHINES.replace("Mixer", "Mixer||||T1")
    plant, _, [problem] = read(sheets(Machines=machines, Recipes=two_steps("Storage", "Mixer|30|Tanks")))
    assert (ways(plant.steps[0]), problem.cell) == ([("Mixer", "T1", 0, 100)], "A5")


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("Tanks|300", "at least 300, but none of its vessels holds over 200"),
        ("T2||20", "at most 20, but none of its vessels takes under 50"),
        ("Mixer", "type until empty"),
        ("Tanx", "Did you mean 'Tanks'?"),
        ("T1; Tanx", "Did you mean 'Tanks'?"),
    ],
)
def test_a_storage_that_cannot_be(cells, words):
    problems = problems_of(Machines=MACHINES, Recipes=two_steps("Storage|Min lot|Max lot", f"Mixer|30|{cells}"))
    assert list(problems) == ["error Recipes!E2"]
    assert words in problems["error Recipes!E2"]


def test_no_pipe_to_any_vessel_and_an_oven_as_a_vessel():
    recipes = two_steps("Storage", "Mixer|30|T1")
    assert (
        "Add T1 to its Feeds"
        in problems_of(Machines="Machine|Feeds\nMixer|Filler\nFiller\nT1", Recipes=recipes)["error Machines!B2"]
    )
    assert (
        "oven"
        in problems_of(Machines="Machine|Oven capacity\nMixer\nFiller\nT1|5", Recipes=recipes)["error Recipes!E2"]
    )


@pytest.mark.parametrize(
    ("cell", "storage"),
    [
        ("500", Storage(tank=500)),
        ("zero-wait", Storage(max_wait=0)),
        ("até esvaziar", Storage(blocks=True, until_empty=True)),
    ],
)
def test_a_number_or_a_keyword_wins_over_a_machine(cell, storage):
    plant = plant_of(Machines=f"Machine\nMixer\nFiller\n{cell}", Recipes=two_steps("Storage", f"Mixer|30|{cell}"))
    assert (plant.storage, plant.vessels) == ({FIRST: storage}, set())


def test_a_machine_cannot_empty_itself():
    assert list(problems_of(Machines=MACHINES, Recipes=two_steps("Storage", "Filler|30|until empty"))) == [
        "error Recipes!E2"
    ]


@pytest.mark.parametrize(
    ("vessels", "takers", "is_refused"), [("T1", "T1", True), ("Tanks", "T1", False), ("T1", "Tanks", False)]
)
def test_a_vessel_cannot_run_the_step_that_empties_it(vessels, takers, is_refused):
    recipes = f"Recipe|Step|Machine|Time|Storage\nA|1|Mixer|30|{vessels}\nA|2|{takers}|10"
    problems = problems_of(Machines=MACHINES, Recipes=recipes)
    assert list(problems) == ["error Recipes!E2"] * is_refused
    assert all("only T1 can take it. Name another vessel" in text for text in problems.values())


def test_outages_are_a_vessels_own_dated_stops():
    calendar = """Machine|Days|From|To|Kind
T1||50|70|down
Tanks||10|60|down
||100|200|down
T1|Mon|06:00|07:00|down
Mixer||1|2|down"""
    plant = plant_of(
        f"Start|{MONDAY}", Machines=MACHINES, Recipes=two_steps("Storage", "Mixer|30|T1"), Calendar=calendar
    )
    assert [machine.outages for machine in plant.machines] == [(), (), ((10 * MINUTE, 70 * MINUTE),), ()]
    assert len(plant.steps[0].modes[0].vessel.calendar.down.once) == 3


@pytest.mark.parametrize(("cell", "minutes"), [(0, 0), (7, 10), ("1 h", 60)])
def test_overlap_is_rounded_up(cell, minutes):
    plant = plant_of("Resolution|5", Machines=MACHINES, Recipes=two_steps("Overlap", f"Mixer|30|{cell}"))
    assert [step.overlap for step in plant.steps] == [Overlap(minutes * MINUTE, minutes * MINUTE), None]


def test_an_overlap_that_differs_or_has_no_effect():
    assert list(problems_of(Machines=MACHINES, Recipes=two_steps("Overlap", "Mixer|30|5", "T1|30|6"))) == [
        "error Recipes!E3"
    ]
    for recipes in (two_steps("Overlap|Min wait", "Mixer|30|5|9"), "Recipe|Step|Machine|Time|Overlap\nA|1|Mixer|30|5"):
        plant, _, [problem] = read(sheets(Machines=MACHINES, Recipes=recipes))
        assert (plant.steps[0].overlap, problem.severity, problem.cell) == (None, "warning", "E2")


def test_keep_lot_may_be_filled_down():
    recipes = two_steps("Keep lot|Storage", "Mixer|30|yes|none") + "|yes"
    assert plant_of(Machines=MACHINES, Recipes=recipes).storage == {FIRST: Storage(blocks=True, keeps_lot=True)}
    plant = plant_of(Machines=MACHINES, Recipes=recipes + "\nB|1|Filler|5", BOM="Recipe|Product|Uses\nB|A|1")
    assert plant.storage[Product("A")] == Storage(keeps_lot=True)


def test_only_one_output_keeps_its_lots():
    recipes = "Recipe|Machine|Time|Keep lot\nA|Mixer|5|yes\nB|Mixer|5|yes\nC|Mixer|5"
    bom = "Recipe|Product|Uses|Makes\nA|A||1\nA|B||1\nC|A|1\nC|B|1"
    assert list(problems_of(Recipes=recipes, BOM=bom)) == ["error Recipes!D3"]


def piped(feeds, *steps, **tables):
    machines = [f"{name}|{name[0]}s|{feeds.get(name, '')}" for name in ("M1", "M2", "F1", "F2", "P1", "P2")]
    recipes = ["Recipe|Step|Machine|Time", *(f"{step}|10" for step in steps)]
    return {"Machines": "\n".join(["Machine|Group|Feeds", *machines]), "Recipes": "\n".join(recipes), **tables}


def test_feeds_names_machines_and_groups():
    plant = plant_of(**piped({"M1": "fs; P1"}, "A|1|M1", "A|2|Fs"))
    assert [machine.feeds for machine in plant.machines[:2]] == [{"F1", "F2", "P1"}, None]


@pytest.mark.parametrize(
    ("tables", "problems"),
    [
        (piped({"M1": "F1"}, "A|1|M1", "A|2|F2"), ["error Machines!C2"]),
        (
            piped({"M1": "F1", "F1": "P1", "F2": "P2"}, "A|1|M1", "A|2|Fs", "A|3|P2"),
            ["error Recipes!C4", "warning Machines!A5"],
        ),
        (piped({"M1": "F1"}, "A|1|M1", "A|2|F1", "A|2|F2"), ["warning Recipes!C4"]),
        (piped({"M1": "F1"}, "A|1|M1", "A|2|Fs"), ["warning Machines!A5"]),
        (piped({"M1": "F1"}, "A|1|M1", "A|2|Fs", "B|1|M2", "B|2|Fs"), []),
        (piped({"M1": "F1"}, "A|1|M1", "A|2|none", "A|3|F2"), []),
        (
            piped({"M1": "F1"}, "B|1|M1", "A|1|F2", BOM="Recipe|Product|Uses\nA|B|1", Stock="Product|Quantity\nB|5"),
            ["warning Recipes!C3"],
        ),
    ],
)
def test_what_no_pipe_reaches(tables, problems):
    assert list(problems_of(**tables)) == problems


def read_back(**tables):
    recipes = two_steps("Storage|Tool", "Mixer|30|Tanks|Paddle")
    reader = Reader(MemoryBook(sheets(Machines=MACHINES, Recipes=recipes, Tools="Tool\nPaddle", **tables)))
    return reader, read_plant(reader, {})[0]


def test_tasks_give_their_vessel_tool_and_changeovers():
    setups = "Changeover|Changeover start|Vessel changeover|Vessel changeover start|Dismount start"
    tasks = f"""Task|Recipe|Step|Machine|Quantity|Start|Vessel|Tool|Fed by|{setups}
a, b|A|1|Mixer|80|20|t2|paddle||15|5|10|8|50
c|A|1|Mixer|80|60|filler|Whisk||soon
d|A|2|Filler|80|90|||a, b
e|A|2|Filler|80|99|||c, d"""
    reader, plant = read_back(Tasks=tasks)
    first, second, third, fourth = read_typed_tasks(reader, plant)
    assert (first.vessel, first.tool, first.modes) == ("T2", "Paddle", plant.steps[0].modes[1:])
    assert (first.setup, first.vessel_setup, first.dismount) == (
        (15 * MINUTE, 5 * MINUTE),
        (10 * MINUTE, 8 * MINUTE),
        50 * MINUTE,
    )
    assert (second.vessel, second.tool, second.modes, second.setup) == (
        "Filler",
        "Whisk",
        plant.steps[0].modes,
        TypedSetup(),
    )
    assert (first.fed_by, third.fed_by, fourth.fed_by, reader.problems) == ((), ("a, b",), ("c", "d"), [])


def with_tasks(headers, first, second, recipe="Tanks|Paddle"):
    tasks = f"Task|Recipe|Machine|Quantity|Start|Pin|{headers}\na|A|Mixer|50|0|x|{first}\nb|A|Mixer|50|40|x|{second}"
    recipes, tools = f"Recipe|Machine|Time|Storage|Tool\nA|Mixer|30|{recipe}", "Tool\nPaddle" if recipe else None
    return sheets(Machines=MACHINES, Recipes=recipes, Tools=tools, Tasks=tasks)


def places(result):
    return [f"{problem.severity} {problem.sheet}!{problem.cell}" for problem in result.problems]


@pytest.mark.parametrize("recipe", ["", "Tanks|Paddle"])
@pytest.mark.parametrize("header", ["Vessel", "Tool", "Changeover start"])
def test_the_planners_own_column_on_tasks_is_left_alone(header, recipe):
    book = with_tasks(header, "ask Ana", "the blue one", recipe)
    for result in (check(book), solve(book, seconds=0.05)):
        assert places(result) == ["warning Tasks!G2"]
        assert f"The column '{header}' is not read." in str(result.problems[0])


@pytest.mark.parametrize(
    ("headers", "first", "second", "errors"),
    [
        ("Vessel", "T1", "the blue one", ["G3"]),
        ("Tool", "Paddle", "the blue one", ["G3"]),
        ("Tool", "Padle", "", ["G2"]),
        ("Vessel|Tool|Changeover start", "the blue one", "", ["G2"]),
    ],
)
def test_a_wrong_name_in_xlplans_column_on_tasks_is_an_error(headers, first, second, errors):
    assert places(check(with_tasks(headers, first, second))) == [f"error Tasks!{cell}" for cell in errors]


def test_a_lot_may_go_into_any_vessel_that_it_fits():
    lots = read_lots(*read_back(Lots="Recipe|Step|Quantity|Machine\nA|1|80|Mixer\nA|1|150|Mixer"))
    assert [[mode.vessel.name for mode in lot.modes] for lot in lots] == [["T1", "T2"], ["T2"]]
