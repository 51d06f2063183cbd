"""The rules of the plant floor, on plants whose answers follow by reasoning."""

import pytest

from tests.support.books import MONDAY, check, refusals, sheets, solve
from tests.support.expected import figure_of
from tests.support.replanning import edited, planned, schedule, table, with_row, with_setting, without_feeds
from xlplan.input.book import MemoryBook
from xlplan.jobs.promise import promise_date

MAKESPAN = "Goal|makespan"


def line(rules="", values="", order=200, tanks=1, settings=MAKESPAN, **tables):
    """A mixer makes 100 in 60 min, and a filler takes 90 min over that."""
    own = {
        "Machines": "Machine|Group|Max lot\nMixer\nFiller"
        + "".join(f"\nTank {at + 1}|Tanks|100" for at in range(tanks)),
        "Recipes": f"""Recipe|Step|Machine|Time|Min lot|Max lot|Family|{rules or "Storage"}
            A|1|Mixer|60|100|100|A|{values}
            A|2|Filler|90||100""",
        "Orders": f"Order|Product|Quantity\nO1|A|{order}",
    }
    return sheets(settings, **own | tables)


def two_in_a_tank(**tables):
    recipes = """Recipe|Step|Machine|Time|Family|Storage
        A|1|Mixer|60|A|Tanks\nA|2|Filler|90\nB|1|Mixer|60|B|Tanks\nB|2|Filler|90"""
    return line(**{"Recipes": recipes, "Orders": "Order|Product|Quantity\nO1|A|100\nO2|B|100"} | tables)


def piped(**tables):
    machines = "Machine|Feeds\nMixer 1|Filler 1\nMixer 2|Filler 2\nFiller 1\nFiller 2"
    recipes = "Recipe|Step|Machine|Time\nA|1|Mixer 1|30\nA|1|Mixer 2|100\nA|2|Filler 1|100\nA|2|Filler 2|20"
    return sheets(MAKESPAN, **{"Machines": machines, "Recipes": recipes} | tables)


def cleaned(limits="3|", order=700, **tables):
    own = {
        "Machines": f"Machine|Cleaning time|Clean after lots|Clean after running\nMixer|45|{limits}",
        "Recipes": "Recipe|Machine|Time|Max lot\nA|Mixer|60|100",
        "Orders": f"Order|Product|Quantity\nO1|A|{order}",
    }
    return sheets(MAKESPAN, **own | tables)


def one_fitter(capacity=1):
    return sheets(
        MAKESPAN,
        Machines="Machine|Initial family\nLine 1|Black\nLine 2|Black",
        Recipes="Recipe|Machine|Time|Family\nA|Line 1|60|White\nB|Line 2|60|White",
        Orders="Order|Product|Quantity\nO1|A|1\nO2|B|1",
        Families="From|To|Time|Fitter\nany|any|30|1",
        Utilities=f"Utility|Capacity\nFitter|{capacity}",
    )


def two_families(families, settings=MAKESPAN):
    recipes = "Recipe|Machine|Time|Family\nNut|Mixer|10|Nut\nPlain|Mixer|10|Plain"
    return sheets(settings, Recipes=recipes, Orders="Order|Product|Quantity\nO1|Nut|1\nO2|Plain|1", Families=families)


def moulded(recipes="A|Press 1|60|M1\nB|Press 2|60|M1", count=1):
    names = dict.fromkeys(row.split("|")[0] for row in recipes.split("\n"))
    return sheets(
        MAKESPAN,
        Machines="Machine\nPress 1\nPress 2",
        Recipes=f"Recipe|Machine|Time|Tool\n{recipes}",
        Orders="Order|Product|Quantity" + "".join(f"\nO{name}|{name}|1" for name in names),
        Tools=f"Tool|Count|Mount|Dismount\nM1|{count}|30|20\nM2||30|20",
    )


KEPT = "Recipe|Step|Machine|Time|Max lot|Keep lot\nA|1|Mixer|60|100|yes\nA|2|Filler|100"
PLANTS = {
    "one vessel is held until its lot is drawn off": (line(values="Tanks"), {"makespan": 300}),
    "two vessels let the mixer go on": (line(values="Tanks", tanks=2), {"makespan": 240}),
    "a vessel limits the lot": (
        two_in_a_tank(Orders="Order|Product|Quantity\nO1|A|200"),
        {"tasks": 4, "makespan": 300},
    ),
    "a vessel changes over": (two_in_a_tank(Families="From|To|Time|Machine\nany|any|20|Tanks"), {"makespan": 320}),
    "a vessel is cleaned": (
        line(values="Tanks", Machines="Machine|Group|Cleaning time|Clean after lots\nMixer\nFiller\nTank|Tanks|25|1"),
        {"makespan": 325, "changeover": 25},
    ),
    "a vessel is down": (
        line(values="Tanks", order=100, Calendar="Machine|From|To|Kind\nTank 1|100|200|down"),
        {"makespan": 350},
    ),
    "lots age in vessels": (line("Storage|Min wait", "Tanks|120", 300, 2), {"makespan": 540}),
    "a leftover may stay in the last vessel": (line(values="Tanks", order=150), {"makespan": 300, "surplus": 50}),
    "a machine is held until empty": (line(values="until empty"), {"makespan": 300}),
    "steps overlap": (line("Overlap", 10, 100), {"makespan": 100}),
    "a quicker step ends after the slower": (
        line(order=100, Recipes="Recipe|Step|Machine|Time|Overlap\nA|1|Mixer|60|10\nA|2|Filler|30"),
        {"makespan": 70},
    ),
    "an Overlap of 0 starts no step before its feeder": (
        line(Recipes="Recipe|Step|Machine|Time|Max lot|Overlap\nA|1|Mixer|60|100|0\nA|2|Filler|30|100"),
        {"makespan": 120},
    ),
    "lots are kept": (line(order=300, Recipes=KEPT), {"makespan": 360, "tasks": 6}),
    "a pipe rules out the quickest pair": (piped(), {"makespan": 120}),
    "cleaning after lots": (cleaned(), {"makespan": 510, "changeover": 90}),
    "cleaning after running": (cleaned("|130", 500), {"makespan": 390}),
    "a lot is split to keep within the running": (
        cleaned("|100", 150, Recipes="Recipe|Machine|Time per unit\nA|Mixer|1"),
        {"makespan": 195, "tasks": 2},
    ),
    "a long changeover counts as a cleaning": (
        cleaned(
            "2|",
            Recipes="Recipe|Machine|Time|Max lot|Family\nA|Mixer|60|100|A\nB|Mixer|60|100|B",
            Orders="Order|Product|Quantity\nO1|A|200\nO2|B|200",
            Families="From|To|Time\nany|any|50",
        ),
        {"makespan": 290},
    ),
    "an idle machine is cleaned early": (
        cleaned("2|", Orders="Order|Product|Quantity|Release\nO1|A|100\nO2|A|200|500")
        | {"Settings": [["Setting", "Value"], ["Goal", "flow time"]]},
        {"flow_time": 180, "makespan": 620},
    ),
    "changeovers queue for a fitter": (one_fitter(), {"makespan": 120}),
    "two fitters": (one_fitter(2), {"makespan": 90}),
    "never": (two_families("From|To|Time\nNut|Plain|never\nPlain|Nut|100"), {"makespan": 120}),
    "the cheaper changeover settles a tie": (
        two_families("From|To|Time|Cost\nNut|Plain|10|70\nPlain|Nut|10|40"),
        {"makespan": 30, "cost": 40},
    ),
    "a mould goes from press to press": (moulded(), {"makespan": 200, "changeover": 80}),
    "two copies of a mould": (moulded(count=2), {"makespan": 90}),
    "a mould stays mounted": (moulded("A|Press 1|60|M1\nB|Press 1|60|M1"), {"makespan": 150}),
    "a press changes moulds": (moulded("A|Press 1|60|M1\nB|Press 1|60|M2"), {"makespan": 200}),
    "a day crew": (
        sheets(
            f"{MAKESPAN}\nStart|{MONDAY} 06:00",
            Machines="Machine|Group\nLine 1|Lines\nLine 2|Lines",
            Recipes="Recipe|Machine|Time|Crew|Max lot\nA|Lines|480|1|25",
            Utilities="Utility|Capacity|Days|From|To\nCrew|1\nCrew|2|Mon-Fri|06:00|14:00",
        ),
        {"makespan": 1440},
    ),
}


@pytest.mark.parametrize("name", PLANTS)
def test_plan(name):
    book, expected = PLANTS[name]
    saved, result = planned(book, seconds=0.3)
    expected = {"shortage": 0} | expected
    assert {figure: figure_of(result, book, figure) for figure in expected} == expected
    checked = check(saved)
    assert checked.ok and (checked.changeover, checked.cost) == (result.changeover, result.cost)


@pytest.mark.parametrize("name", PLANTS)
def test_a_plan_that_is_typed_by_hand_passes_the_audit(name):
    """The changeovers' starts, the dismountings, the vessels and the feeds are worked out."""
    saved, _ = planned(PLANTS[name][0], seconds=0.3)
    header = ["Recipe", "Step", "Machine", "Quantity", "Start", "Changeover", "Orders"]
    typed = without_feeds(saved) | {"Tasks": [header, *([row[name] for name in header] for row in table(saved))]}
    assert [str(problem) for problem in check(typed).problems if problem.severity == "error"] == []


@pytest.mark.parametrize("name", PLANTS)
def test_the_plan_goes_on_from_any_now_and_round_any_pin(name):
    saved, result = planned(PLANTS[name][0], seconds=0.3)
    clock, tasks = result.run.plant.clock, result.run.plan.tasks
    moments = {
        moment + shift for task in tasks[:2] for moment in (task.start, task.end) for shift in (-300_000, 300_000)
    }
    books = [with_setting(saved, "Now", clock.shown(now)) for now in sorted(moments) if now > 0]
    for book in [*books, *(edited(saved, task.name, Pin="x") for task in tasks[1:3])]:
        again, replanned = planned(book, seconds=0.05)
        assert (replanned.makespan, replanned.shortage) == (result.makespan, 0)
        order = book["Orders"][1]
        more, with_more = planned(book | {"Orders": [*book["Orders"], ["New", *order[1:3]]]}, seconds=0.1)
        assert with_more.ok and check(again).ok and check(more).ok
        assert with_more.shortage == 0 or "leftover" in name


def typed(book, tasks):
    return book | {"Tasks": sheets(Tasks=tasks)["Tasks"]}


ROWS = "Task|Recipe|Step|Machine|Quantity|Start"
IN_ONE_TANK = f"{ROWS}|Vessel\nT1|A|1|Mixer|100|0|Tank 1\nT2|A|2|Filler|100|60\nT3|A|1|Mixer|100|140|"
CORRUPTED = {
    "two lots in one vessel": (line(values="Tanks"), IN_ONE_TANK + "Tank 1\nT4|A|2|Filler|100|200", "vessel", "G4"),
    "a machine that is no vessel": (
        line(values="Tanks"),
        IN_ONE_TANK + "Filler\nT4|A|2|Filler|100|200",
        "vessel",
        "G4",
    ),
    "a vessel with no time to change over": (
        two_in_a_tank(Families="From|To|Time|Machine\nany|any|20|Tanks"),
        f"{ROWS}\nT1|A|1|Mixer|100|0\nT2|A|2|Filler|100|60\nT3|B|1|Mixer|100|160\nT4|B|2|Filler|100|220",
        "changeover",
        "F4",
    ),
    "a machine that is not yet empty": (
        line(values="until empty"),
        f"{ROWS}\nT1|A|1|Mixer|100|0\nT2|A|2|Filler|100|60\nT3|A|1|Mixer|100|100\nT4|A|2|Filler|100|160",
        "overlap",
        "F4",
    ),
    "a start before the Overlap": (
        line("Overlap", 10, 100),
        f"{ROWS}\nT1|A|1|Mixer|100|0\nT2|A|2|Filler|100|5",
        "material",
        "F3",
    ),
    "an end before the Overlap": (
        line(order=100, Recipes="Recipe|Step|Machine|Time|Overlap\nA|1|Mixer|60|10\nA|2|Filler|30"),
        f"{ROWS}\nT1|A|1|Mixer|100|0\nT2|A|2|Filler|100|35",
        "step overlap",
        "F3",
    ),
    "kept lots are merged": (
        line(Recipes=KEPT),
        f"{ROWS}\nT1|A|1|Mixer|100|0\nT2|A|1|Mixer|100|60\nT3|A|2|Filler|200|120",
        "keep lot",
        "E4",
    ),
    "a kept lot is split": (
        line(order=100, Recipes=KEPT),
        f"{ROWS}\nT1|A|1|Mixer|100|0\nT2|A|2|Filler|50|60\nT3|A|2|Filler|50|160",
        "keep lot",
        "E3",
    ),
    "no pipe": (piped(), f"{ROWS}\nT1|A|1|Mixer 1|100|0\nT2|A|2|Filler 2|100|30", "pipe", "D3"),
    "Fed by names a lot that is not ready": (
        line(values="Tanks", tanks=2),
        f"{ROWS}|Fed by\nT1|A|1|Mixer|100|0\nT2|A|1|Mixer|100|60\nT3|A|2|Filler|100|60|T2\nT4|A|2|Filler|100|150",
        "feed",
        "G4",
    ),
    "no cleaning": (cleaned("1|", 200), f"{ROWS}\nT1|A||Mixer|100|0\nT2|A||Mixer|100|100", "cleaning", "F3"),
    "too long a run": (
        cleaned("|100", 150, Recipes="Recipe|Machine|Time per unit\nA|Mixer|1"),
        f"{ROWS}\nT1|A||Mixer|150|0",
        "cleaning",
        "E2",
    ),
    "one fitter in two places": (
        one_fitter(),
        f"{ROWS}|Changeover start\nT1|A||Line 1|1|30|0\nT2|B||Line 2|1|60|10",
        "utility",
        "G3",
    ),
    "a barred change": (
        two_families("From|To|Time\nNut|Plain|never"),
        f"{ROWS}\nT1|Nut||Mixer|1|0\nT2|Plain||Mixer|1|500",
        "never",
        "F3",
    ),
    "no time to mount": (moulded(), f"{ROWS}\nT1|A||Press 1|1|0\nT2|B||Press 2|1|500", "tool", "F2"),
    "no time to move a mould": (moulded(), f"{ROWS}\nT1|A||Press 1|1|30\nT2|B||Press 2|1|130", "tool", "F3"),
    "a crew that has gone home": (
        PLANTS["a day crew"][0],
        f"{ROWS}\nT1|A||Line 1|25|{MONDAY} 07:00\nT2|A||Line 2|25|{MONDAY} 07:00",
        "utility",
        "F3",
    ),
}


@pytest.mark.parametrize("name", CORRUPTED)
def test_the_audit_rejects(name):
    book, tasks, rule, cell = CORRUPTED[name]
    errors = [problem for problem in check(typed(book, tasks)).problems if problem.severity == "error"]
    assert (errors[0].rule, errors[0].sheet, errors[0].cell) == (rule, "Tasks", cell)


def test_the_tasks_sheet_names_the_tool_and_times_its_moves():
    saved, _ = planned(moulded())
    columns = ("Tool", "Changeover start", "Changeover", "Start", "Dismount start")
    assert [tuple(map(row.get, columns)) for row in table(saved)] == [("M1", 0, 30, 30, 90), ("M1", 110, 30, 140, None)]


def test_a_changeover_start_that_was_left_behind_gets_a_warning():
    book = typed(one_fitter(), f"{ROWS}|Changeover start\nT1|A||Line 1|1|30|0\nT2|B||Line 2|1|60|200")
    [problem] = check(book).problems
    assert (problem.severity, problem.cell) == ("warning", "G3") and "It can start at 30 min" in problem.message


def test_a_leftover_in_a_vessel_gets_a_warning():
    book = line(order=50, values="Tanks", Recipes="Recipe|Machine|Time|Min lot|Storage\nA|Mixer|60|100|Tanks")
    assert ["leaves some A in Tank 1" in problem.message for problem in solve(book, seconds=0.1).problems] == [True]


def test_lots_since_the_last_cleaning_count_after_now():
    saved, _ = planned(cleaned(order=200))
    book = with_row(with_setting(saved, "Now", 70), "Orders", Order="O2", Product="A", Quantity=200)
    assert [row[-2] for row in schedule(planned(book)[0])] == [0, 60, 120, 225]


def test_a_mould_is_fetched_from_where_the_past_left_it():
    book = moulded() | {"Orders": [["Order", "Product", "Quantity"], ["O1", "A", 1]]}
    book = with_row(with_setting(planned(book)[0], "Now", 300), "Orders", Order="O2", Product="B", Quantity=1)
    assert [(row["Start"], row["Dismount start"]) for row in table(planned(book)[0])] == [(30, 300), (350, None)]


def test_a_started_lot_keeps_its_vessel_and_its_size():
    recipes = "Recipe|Step|Machine|Time|Max lot|Keep lot|Storage\nA|1|Mixer|60|100|yes|Tanks\nA|2|Filler|90"
    saved, _ = planned(line(Recipes=recipes))
    book = edited(with_setting(saved, "Now", 30), "T1", Actual_end=60, Actual_quantity=80)
    again, result = planned(book, seconds=0.3)
    assert result.shortage == 0 and schedule(again)[1][-3:] == (80, 60, 150) and schedule(again)[2][-2] == 150


@pytest.mark.parametrize(
    ("book", "words"),
    [
        (two_families("From|To|Time\nNut|Plain|never\nPlain|Nut|never"), "Families!C2: Mixer must run both"),
        (
            line(Recipes="Recipe|Step|Machine|Time|Min lot|Max lot|Keep lot\nA|1|Mixer|60|80||yes\nA|2|Filler|9||50"),
            "no size suits both",
        ),
    ],
)
def test_what_cannot_be_planned_is_refused(book, words):
    [refusal] = refusals(book)
    assert words in refusal


@pytest.mark.parametrize(("book", "done"), [(line(values="Tanks"), 450), (cleaned(order=300), 285), (moulded(), 260)])
def test_a_promise_keeps_the_rules(book, done):
    saved, result = planned(book)
    last = result.run.plan.tasks[-1]
    assert promise_date(MemoryBook(saved), last.step.recipe, last.quantity).date <= done
