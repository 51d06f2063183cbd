from datetime import datetime, time, timedelta

import pytest

from tests.support.books import MONDAY, read, refusals, sheets
from xlplan.input.cells import values
from xlplan.model.clock import DAY, HOUR, MINUTE, Clock

START = f"Start|{MONDAY} 08:00"
CLOCK = Clock(datetime(2027, 3, 1, 8), "hours")


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        (1.5, 90),
        (time(1, 30), 90),
        (timedelta(hours=30), 1800),
        ("90 min", 90),
        ("1.5 h", 90),
        ("30:00", 1800),
        ("2 days", 2880),
        (" 2 ", 120),
    ],
)
def test_durations(cell, minutes):
    assert values.duration(cell, CLOCK) == minutes * MINUTE


@pytest.mark.parametrize("cell", [-1, "soon", "1,500", True, datetime(2027, 3, 1), "5 kg", float("nan"), 1e11])
def test_what_is_no_duration(cell):
    with pytest.raises(values.BadValue):
        values.duration(cell, CLOCK)


@pytest.mark.parametrize(
    ("cell", "plain", "as_end"),
    [
        (datetime(2027, 3, 2), 16, 40),
        (datetime(2027, 3, 1, 23, 59, 59, 999_000), 16, 40),
        (datetime(2027, 3, 2, 9), 25, 25),
        ("2027-03-02", 16, 40),
        ("2027-03-02 00:00", 16, 16),
        (3, 3, 3),
        ("2 days", 48, 48),
    ],
)
def test_moments(cell, plain, as_end):
    assert values.moment(cell, CLOCK) == plain * HOUR
    assert values.moment(cell, CLOCK, end_of_day=True) == as_end * HOUR


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon-Fri", {0, 1, 2, 3, 4}),
        ("sat", {5}),
        ("Mon, Wed", {0, 2}),
        ("Fri - Mon", {4, 5, 6, 0}),
        ("Tuesday; Thu-Fri", {1, 3, 4}),
    ],
)
def test_weekdays(text, days):
    assert values.weekdays(text) == days


def test_a_machines_own_row_overrides_its_groups():
    plant, _, problems = read(
        sheets(
            Machines="Machine|Group|Min lot|Max lot\nM1|Mixers; Big|10|500\nM2|Mixers|20|90",
            Recipes="Product|Machine|Time|Max lot\nA|Mixers|30|\nA|m2|45|80",
        )
    )
    assert not problems
    modes = [(mode.machine_name, mode.time / MINUTE, mode.min_lot, mode.max_lot) for mode in plant.steps[0].modes]
    assert modes == [("M1", 30, 10, 500), ("M2", 45, 20, 80)]


def test_the_most_specific_changeover_and_shift_hold():
    plant, _, _ = read(
        sheets(
            START,
            Machines="Machine|Group\nMixer|G\nM2|G\nM3",
            Families="From|To|Time|Machine\nX|Y|5|Mixer\nX|Y|7|G\nX|Y|9",
            Calendar="Machine|Days|From|To|Kind\nG|Mon|08:00|10:00|work\n|Tue|22:00|06:00|work\n||60|90|down\nM2||0|5|down",
        )
    )
    assert [machine.changeovers["X", "Y"] / MINUTE for machine in plant.machines] == [5, 7, 9]
    assert [machine.calendar.work.weekly for machine in plant.machines] == [((0, 2 * HOUR),)] * 2 + [
        ((DAY + 14 * HOUR, DAY + 22 * HOUR),)
    ]
    assert [len(machine.calendar.down.once) for machine in plant.machines] == [1, 2, 1]


@pytest.mark.parametrize("corner", ["", "From", "From \\ To"])
def test_a_matrix_of_changeovers(corner):
    table = [["Cleaning times"], [], [corner or None, "X", "Y"], ["X", "-", 5], ["Y", "1 h", None]]
    plant, _, problems = read(sheets(Families=table))
    assert not problems
    assert plant.machines[0].changeovers == {("X", "X"): 0, ("X", "Y"): 5 * MINUTE, ("Y", "X"): HOUR}


def test_a_title_odd_case_and_the_users_own_columns_are_passed_over():
    orders = [
        ["Orders for March"],
        [],
        [None, "Customer", " quantity", "PRODUCT", "Order"],
        [None, "Smith", 5, "a ", 1001.0],
        [],
    ]
    plant, _, problems = read(sheets(Orders=orders, Notes="anything"))
    assert not problems
    assert [(order.name, order.product.name, order.quantity) for order in plant.orders] == [("1001", "A", 5)]


def test_steps_run_in_numeric_order_and_the_bom_defaults_to_the_ends():
    plant, _, _ = read(
        sheets(
            Recipes="Recipe|Step|Machine|Time\nR|10|Mixer|1\nR|9|none|1",
            BOM="Recipe|Product|Uses|Makes\nR|Resin|0.5\nR|A||0.9",
            Products="Product|Storage\nResin|unlimited",
        )
    )
    first, last = plant.steps
    assert (first.number, {str(name): ratio for name, ratio in first.uses.items()}) == (9, {"Resin": 0.5})
    assert (last.uses, {str(name): ratio for name, ratio in last.makes.items()}) == (first.makes, {"A": 0.9})


BAD = [
    ({"Settings": "Setting|Value\nGoal|profit"}, "Settings!B2: The goal profit needs a Horizon"),
    (
        {"Settings": "Setting|Value\nGoal|profit\nHorizon|60", "Products": "Product|Price\nA|1"},
        "Recipes!B2: A earns money",
    ),
    (
        {"BOM": "Recipe|Product|Uses\nA|B|1\nB|A|1", "Recipes": "Recipe|Machine|Time\nA|Mixer|1\nB|Mixer|1"},
        "BOM!B3: The cycle A -> B -> A can never start",
    ),
    ({"BOM": "Recipe|Product|Uses|After\nA|R|1|5", "Products": "Product\nR"}, "BOM!D2: After is given"),
    ({"Products": "Product|Storage\nA|big"}, "Products!B2: Storage 'big' is not known"),
    (
        {"Products": "Product|Storage\nA|5", "Recipes": "Recipe|Machine|Time|Storage\nA|Mixer|1|6"},
        "Recipes!D2: Storage of A differs from that in Products!B2",
    ),
    ({"Products": "Product|Storage\nR|5", "Stock": "Product|Quantity\nR|6"}, "Products!B2: Stock holds 6 of R"),
    (
        {"Machines": "Machine|Oven capacity\nMixer|5", "Recipes": "Recipe|Machine|Time|Size|Min lot\nA|Mixer|1|6|1"},
        "Recipes!D2: A lot of A takes 6",
    ),
    ({"Orders": None}, "Orders: The sheet Orders is missing"),
    ({"Recipes": "Recipe|Time\nA|5"}, "Recipes!A1: Recipes has no column Machine"),
    (
        {"Recipes": "Recipe|Machine|Time\nA|Mixr|5"},
        "Recipes!B2: 'Mixr' is neither a machine nor a group. Did you mean 'Mixer'?",
    ),
    ({"Recipes": "Recipe|Machine|Time\nA|Mixer|-5"}, "Recipes!C2: Time '-5' is negative"),
    ({"Recipes": "Recipe|Machine|Time\nA|Mixer|"}, "Recipes!C2: This step has neither Time"),
    ({"Recipes": "Recipe|Machine|Time|Time\nA|Mixer|5|6"}, "Recipes!D1: There are two columns 'Time'"),
    ({"Recipes": "Recipe|Machine|Time\nA|Mixer|5\nA|Mixer|6"}, "Recipes!A3: This step of A on Mixer is also in row 2"),
    ({"Recipes": "Recipe|Step|Machine|Time\nA|1|Mixer|5\nA||Mixer|6"}, "Recipes!B3: Step is blank"),
    ({"Recipes": "Recipe|Machine|Time|Min lot|Max lot\nA|Mixer|5|9|8"}, "Recipes!D2: Min lot 9 is over Max lot 8"),
    (
        {"Recipes": "Recipe|Machine|Time|Max lot|Lot multiple\nA|Mixer|5|8|10"},
        "Recipes!E2: No lot that is a multiple of 10",
    ),
    ({"Recipes": "Recipe|Machine|Time|Max lot\nA|Mixer|5|0.0000001"}, "Recipes!D2: The orders need 1,000,000,000 lots"),
    (
        {"Recipes": "Recipe|Machine|Time|Crew\nA|Mixer|5|4", "Utilities": "Utility|Capacity\nCrew|3"},
        "Recipes!D2: A draws 4 of Crew",
    ),
    ({"Machines": "Machine\nMixer\nmixer"}, "Machines!A3: The machine 'mixer' is also in row 2"),
    ({"Machines": "Machine|Group\nMixer|\nM2|Mixer"}, "Machines!B3: 'Mixer' is the name of both"),
    ({"Orders": "Order|Product|Quantity\nO1|B|1"}, "Orders!B2: No recipe makes 'B'"),
    ({"Orders": "Order|Product|Quantity\nO1|A|lots"}, "Orders!C2: Quantity 'lots' is not a number"),
    (
        {"Orders": "Order|Product|Quantity|Due\nO1|A|1|2027-03-01"},
        "Orders!D2: Due '2027-03-01 00:00:00' is a date, but Settings has no Start",
    ),
    (
        {"BOM": "Recipe|Product|Uses\nA|Resn|1", "Stock": "Product|Quantity\nResin|5"},
        "BOM!B2: No recipe makes 'Resn', and Stock does not name it. Did you mean 'Resin'?",
    ),
    ({"BOM": "Recipe|Step|Product|Uses\nA|7|A|1"}, "BOM!B2: A has no step 7"),
    ({"Calendar": "Days|From|To|Kind\nMon|08:00|16:00|work"}, "Calendar!A2: Days are given, but Settings has no Start"),
    ({"Calendar": "From|To|Kind\n50|40|down"}, "Calendar!B2: To is not after From"),
    ({"Settings": "Setting|Value\nGoal|makspan"}, "Settings!B2: Goal 'makspan' is not known. Did you mean 'makespan'?"),
    ({"Settings": "Setting|Value\nResolution|0"}, "Settings!B2: Resolution is too fine"),
    ({"Settings": "Setting|Value\nHorizon|0"}, "Settings!B2: Horizon is not after the start"),
]


@pytest.mark.parametrize(("change", "message"), BAD)
def test_bad_input_names_its_cell(change, message):
    [refusal] = refusals(sheets(**change))
    assert refusal.startswith(message)


def test_all_problems_come_at_once():
    book = sheets("Seed|x", Recipes="Recipe|Machine|Time\nA|Oven|soon", Orders="Order|Product|Quantity\n|B|-1")
    places = [message.partition(":")[0] for message in refusals(book)]
    assert sorted(places) == ["Orders!A2", "Orders!B2", "Orders!C2", "Recipes!B2", "Recipes!C2", "Settings!B2"]


UNSUPPORTED = [
    ({"Settings": "Setting|Value\nMethod|milp\nGoal|changeover"}, "the goal changeover"),
    ({"Settings": "Setting|Value\nMethod|cp\nGoal|profit\nHorizon|60"}, "the goal profit"),
    (
        {
            "Settings": "Setting|Value\nMethod|milp",
            "Machines": "Machine|Oven capacity\nMixer|50",
            "Orders": "Order|Product|Quantity|Due\n1|A|100|60",
        },
        "Oven capacity",
    ),
    (
        {"Settings": "Setting|Value\nMethod|milp", "Orders": "Order|Product|Quantity|Release\n1|A|1\n2|A|1|5"},
        "Releases",
    ),
    ({"Settings": "Setting|Value\nSolver|abacus"}, "no solver 'abacus'"),
]


@pytest.mark.parametrize(("change", "name"), UNSUPPORTED)
def test_a_rule_that_cannot_be_planned_is_refused_by_name(change, name):
    [refusal] = refusals(sheets(**change), "solve")
    assert name in refusal and "!" in refusal.partition(":")[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"Products": "Product|Storage\nAA|5"}, ["Products!A2", "Did you mean 'A'"]),
        ({"Stok": "Product|Quantity"}, ["Stok!A1", "'Stock'"]),
        ({"Machines": "Machine|Max lto\nMixer|5"}, ["Machines!B1", "'Max lto'", "'Max lot'"]),
        ({"Recipes": "Recipe|Machine|Time|Time per unt\nA|Mixer|5|1"}, ["Recipes!D1", "'Time per unit'"]),
        ({"Settings": "Setting|Value\nHorizn|5"}, ["Settings!A2", "'Horizon'"]),
        ({"Utilities": "Utility|Capacity\nSteam|5"}, ["Utilities!A2", "no column"]),
        (
            {"Settings": f"Setting|Value\n{START}", "Orders": "Order|Product|Quantity|Due\nO1|A|1|46450\nO2|A|1|900"},
            ["Orders!D2", "looks like a date"],
        ),
        (
            {"Recipes": "Recipe|Machine|Time|Family\nA|Mixer|5|X\nB|Mixer|5|Y", "Families": "From|To|Time\nX|Y|5"},
            ["Mixer", "from Y to X"],
        ),
    ],
)
def test_warnings(change, words):
    [problem] = read(sheets(**change))[2]
    assert problem.severity == "warning"
    assert all(word in str(problem) for word in words), str(problem)
