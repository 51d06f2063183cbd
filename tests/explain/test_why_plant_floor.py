"""Why, and the bottleneck, under the rules of the plant floor."""

import pytest

from tests.solvers.test_plant_floor import ROWS, cleaned, line, moulded, one_fitter, two_in_a_tank, typed
from tests.support.books import MONDAY, check, rows, sheets, solve
from tests.support.floor_plants import floor_plant
from tests.support.replanning import with_setting
from xlplan.explain.bottleneck import bottleneck
from xlplan.model.problems import InputError
from xlplan.report.sheets import result_pages

FOR = f"{ROWS}|Orders"
ONE_AFTER_THE_OTHER = (
    f"{FOR}\nT1|A|1|Mixer|100|0|O1\nT2|A|2|Filler|100|60|O1\nT3|B|1|Mixer|100|{{}}|O2\nT4|B|2|Filler|100|{{}}|O2"
)
CIP = "Machine|Cleaning time|Clean after lots|CIP\nMixer|45|1|1\nKettle|90|1|1"


def orders(due, first="A", second="B", quantity=100):
    return {
        "Orders": rows(f"Order|Product|Quantity|Due\nO1|{first}|{quantity}|{due - 1}\nO2|{second}|{quantity}|{due}")
    }


LATE = {
    "a vessel": (
        two_in_a_tank() | orders(210),
        ONE_AFTER_THE_OTHER.format(150, 210),
        "It waits 90 min for Tank 1, held by O1 until 150 min.",
        "Tank 1",
    ),
    "a group of vessels": (
        line(
            "Storage|Min wait",
            "Tanks|300",
            tanks=2,
            Orders="Order|Product|Quantity|Due\nO1|A|100|450\nO3|A|100|540\nO2|A|100|880",
        ),
        f"{FOR}|Vessel\nT1|A|1|Mixer|100|0|O1|Tank 1\nT2|A|1|Mixer|100|60|O3|Tank 2\nT3|A|2|Filler|100|360|O1\n"
        "T4|A|2|Filler|100|450|O3\nT5|A|1|Mixer|100|450|O2|Tank 1\nT6|A|2|Filler|100|810|O2",
        "It waits 330 min for a Tanks vessel, held by O1 and O3 until 450 min.",
        "Tanks",
    ),
    "its own lot in the vessel": (
        line(values="Tanks", Orders="Order|Product|Quantity|Due\nO2|A|200|280"),
        f"{ROWS}\nT1|A|1|Mixer|100|0\nT2|A|2|Filler|100|60\nT3|A|1|Mixer|100|150\nT4|A|2|Filler|100|210",
        "It waits 90 min for Tank 1, held by its own lots until 150 min.",
        "Tank 1",
    ),
    "a vessel's changeover": (
        two_in_a_tank(Families="From|To|Time|Machine\nany|any|200|Tanks") | orders(400),
        ONE_AFTER_THE_OTHER.format(350, 410),
        "It waits 200 min for the changeover of Tank 1 from A to B.",
        "Tank 1",
    ),
    "a vessel that is down": (
        line(
            values="Tanks",
            Calendar="Machine|From|To|Kind\nTank 1|100|200|down",
            Orders="Order|Product|Quantity|Due\nO2|A|100|200",
        ),
        f"{ROWS}\nT1|A|1|Mixer|100|200\nT2|A|2|Filler|100|260",
        "It loses 200 min to downtime on Tank 1, which ends at 200 min.",
        "Tank 1",
    ),
    "a machine held until empty": (
        line(values="until empty") | orders(210, second="A"),
        ONE_AFTER_THE_OTHER.format(150, 210).replace("B", "A"),
        "It waits 90 min for Mixer, which is held until its A from step 1 is drawn off, at 150 min.",
        "Mixer",
    ),
    "a cleaning": (
        cleaned("1|") | orders(120, second="A"),
        f"{FOR}\nT1|A||Mixer|100|0|O1\nT2|A||Mixer|100|105|O2",
        "It waits 45 min for the cleaning of Mixer.",
        "Mixer",
    ),
    "a cleaning station": (
        sheets(
            Machines=CIP,
            Recipes="Recipe|Machine|Time|Max lot\nA|Kettle|10|100\nB|Mixer|10|100",
            Utilities="Utility|Capacity\nCIP|1",
        )
        | orders(100, quantity=200),
        f"{FOR}|Changeover start\nT1|A||Kettle|100|0|O1\nT2|B||Mixer|100|0|O2\nT3|A||Kettle|100|100|O1|10\n"
        "T4|B||Mixer|100|145|O2|100",
        "It waits 90 min for CIP to clean Mixer, as that is in use on Kettle until 100 min.",
        "CIP",
    ),
    "a fitter": (
        one_fitter() | orders(90, quantity=1),
        f"{FOR}|Changeover start\nT1|A||Line 1|1|30|O1|0\nT2|B||Line 2|1|60|O2|30",
        "It waits 30 min for Fitter to change over Line 2, as that is in use on Line 1 until 30 min.",
        "Line 2",
    ),
    "a tool": (
        moulded() | orders(90, quantity=1),
        f"{FOR}\nT1|A||Press 1|1|30|O1\nT2|B||Press 2|1|140|O2",
        "It waits 110 min for M1, which is on Press 1 for O1 until 110 min."
        " It waits 30 min for M1 to be mounted on Press 2.",
        "M1",
    ),
    "a small shift": (
        sheets(
            f"Start|{MONDAY} 00:00",
            Recipes="Recipe|Machine|Time|Crew\nA|Mixer|60|2",
            Utilities="Utility|Capacity|Days|From|To\nCrew|1\nCrew|2|Mon-Fri|06:00|14:00",
            Orders=f"Order|Product|Quantity|Due\nO2|A|1|{MONDAY} 02:00",
        ),
        f"{ROWS}\nT1|A||Mixer|1|{MONDAY} 06:00",
        "It waits 360 min for Crew, of which this shift has only 1, until Mon 1 Mar 06:00.",
        "Crew",
    ),
    "an Overlap": (
        line(
            Recipes="Recipe|Step|Machine|Time|Overlap\nA|1|Mixer|60|10\nA|2|Filler|30",
            Orders="Order|Product|Quantity|Due\nO2|A|100|50",
        ),
        f"{ROWS}\nT1|A|1|Mixer|100|0\nT2|A|2|Filler|100|40",
        "The Overlap of A from step 1 keeps its task T2 from ending before 70 min, which adds 30 min.",
        None,
    ),
    "a pipe": (
        sheets(
            Machines="Machine|Group|Feeds\nMixer 1||Filler 1\nMixer 2||Filler 2\nFiller 1|Fillers\nFiller 2|Fillers",
            Recipes="Recipe|Step|Machine|Time\nA|1|Mixer 1|30\nA|1|Mixer 2|100\nA|2|Fillers|20",
        )
        | {"Orders": rows("Order|Product|Quantity|Due\nO1|A|100\nO2|A|100|100")},
        f"{FOR}\nT1|A|1|Mixer 1|100|0|O1\nT2|A|1|Mixer 2|100|0|O2\n"
        "T3|A|2|Filler 2|100|100|O2\nT4|A|2|Filler 1|100|200|O1",
        "No pipe leads from Mixer 1 to Filler 2, which waits 70 min for a later lot of A from step 1.",
        None,
    ),
    "a kept lot": (
        line(
            Recipes="Recipe|Step|Machine|Time|Keep lot\nA|1|Mixer|60|yes\nA|2|Filler|20",
            Orders="Order|Product|Quantity|Due\nO1|A|100\nO2|A|50|90",
        ),
        f"{FOR}\nT1|A|1|Mixer|100|0|O1\nT2|A|1|Mixer|50|60|O2\nT3|A|2|Filler|50|120|O2\nT4|A|2|Filler|100|140|O1",
        "Keep lot ties its task T3 to the lot of T2, which comes 60 min after another that is ready.",
        "Mixer",
    ),
}


@pytest.mark.parametrize("name", LATE)
def test_why_an_order_is_late(name):
    book, tasks, words, blamed = LATE[name]
    result = check(typed(book, tasks))
    assert [str(problem) for problem in result.problems if problem.severity == "error"] == []
    assert words in result.run.analysis.why(result.run.plant.orders[-1])
    found = bottleneck(result.run.analysis)
    assert (found.resource.name if found.binds else None) == blamed


SHORT = {
    "never": (
        sheets(
            Machines="Machine|Initial family\nMixer|Nut",
            Recipes="Recipe|Machine|Time|Family\nNut|Mixer|10|Nut\nRinse|Mixer|10|Rinse\nPlain|Mixer|10|Plain",
            Orders="Order|Product|Quantity\nO1|Nut|1\nO3|Rinse|1\nO2|Plain|1",
            Families="From|To|Time\nNut|Plain|never",
        ),
        f"{ROWS}\nT1|Nut||Mixer|1|0",
        "It has no place on Mixer, where Families says never from Nut to Plain.",
    ),
    "a leftover in the vessel": (
        two_in_a_tank(Orders="Order|Product|Quantity\nO1|A|50\nO2|B|100"),
        f"{ROWS}\nT1|A|1|Mixer|100|0\nT2|A|2|Filler|50|60",
        "Tank 1 stays full, as nothing takes the rest of the lot of task T1.",
    ),
    "a vessel until the Horizon": (
        with_setting(two_in_a_tank(), "Horizon", 240),
        f"{ROWS}\nT1|A|1|Mixer|100|0\nT2|A|2|Filler|100|60",
        "Tank 1 is taken for 150 min before the Horizon, and has no room for more B.",
    ),
    "a tool until the Horizon": (
        with_setting(moulded(), "Horizon", 120),
        f"{ROWS}\nT1|A||Press 1|1|30",
        "M1 is on other machines for 90 min of the time that is left before the Horizon.",
    ),
    "an Overlap shortens the route": (
        with_setting(line("Overlap", 10), "Horizon", 120),
        f"{ROWS}\nT1|A|1|Mixer|100|0\nT2|A|2|Filler|100|10",
        "Its route takes at least 100 min",
    ),
    "pipes": (
        sheets(
            Machines="Machine|Group|Feeds\nMixer||Filler 1\nFiller 1|Fillers\nFiller 2|Fillers",
            Recipes="Recipe|Step|Machine|Time\nA|1|Mixer|30\nA|2|Fillers|20",
        ),
        f"{ROWS}\nT1|A|1|Mixer|50|0\nT2|A|2|Filler 1|50|30",
        "No further lot of A from step 1 was found that the pipes from Mixer can carry.",
    ),
}


@pytest.mark.parametrize("name", SHORT)
def test_why_an_order_is_short(name):
    book, tasks, words = SHORT[name]
    run = check(typed(book, tasks)).run
    assert words in run.analysis.why(run.plant.orders[-1])


@pytest.mark.parametrize("seed", range(40))
def test_every_late_or_short_order_of_a_random_plant_has_a_reason(seed):
    try:
        run = solve(floor_plant(seed), seconds=0.01, method="anneal").run
    except InputError:
        return
    if run is None:
        return
    for delivery in run.plan.deliveries:
        why = run.analysis.why(delivery.order)
        assert "\x1f" not in why and (why or not (delivery.short or delivery.late_by))
    load = next(page for page in result_pages(run, []) if page.name == "Machine load")
    assert all(0 <= (row[9] or 0) <= 1 for row in load.blocks[0].rows[1:])
