"""Each argument of the quick bounds, on a plant whose best plan is known."""

import pytest

from tests.support.books import MONDAY, read, sheets
from xlplan.solvers.bounds import quick_bounds
from xlplan.solvers.levels import LEVEL_OF
from xlplan.solvers.problem.network import Network

SHIFTS = {"settings": f"Start|{MONDAY} 08:00", "Calendar": "Days|From|To|Kind\nMon-Fri|08:00|16:00|work"}
TWO = "Machine|Group\nMixer|Both\nFiller|Both"
THREE = "Recipe|Machine|Time|Family\nA|Mixer|10|F\nB|Mixer|20|G\nC|Mixer|30|H"
ORDERS = "Order|Product|Quantity|Due|Priority\nO1|A|1|10|1\nO2|B|1|10|1\nO3|C|1|10|{}"
DIRTY = "From|To|Time\n" + "\n".join(f"{old}|{new}|15" for old in "FGH" for new in "FGH" if old != new)
LONG_LINE = "Recipe|Step|Machine|Time\nA|1|Mixer|400\nA|2|Filler|100"
PLANTS = {
    "a step that no longer fits in the shift": ({**SHIFTS, "Machines": TWO, "Recipes": LONG_LINE}, {"makespan": 1540}),
    "overtime": (
        {
            **SHIFTS,
            "Machines": TWO,
            "Recipes": LONG_LINE,
            "Calendar": f"{SHIFTS['Calendar']}\nMon|16:00|17:00|overtime",
        },
        {"makespan": 500},
    ),
    "the last receipt that is needed": (
        {
            "BOM": "Recipe|Product|Uses\nA|Resin|1",
            "Stock": "Product|Quantity|Arrives\nResin|60\nResin|40|200\nResin|9|900",
        },
        {"makespan": 230, "flow_time": 230},
    ),
    "a group's load, through nights": (
        {**SHIFTS, "Machines": TWO, "Recipes": "Recipe|Machine|Time per unit|Pausable\nA|Both|12|yes"},
        {"makespan": 1560},
    ),
    "changeovers": (
        {"Recipes": THREE, "Orders": ORDERS.format(1), "Families": DIRTY},
        {"makespan": 90, "changeover": 30},
    ),
    "a needless lot as a short cut": (
        {"Recipes": f"{THREE}\nRinse|Mixer|0", "Orders": ORDERS.format(1), "Families": DIRTY},
        {"makespan": 60, "changeover": 0},
    ),
    "a utility with an outage": (
        {
            "Machines": TWO,
            "Recipes": "Recipe|Machine|Time|Max lot|Crew\nA|Both|30|25|1",
            "Utilities": "Utility|Capacity|From|To\nCrew|1\nCrew|0|60|100",
        },
        {"makespan": 160},
    ),
    "a queue": ({"Recipes": THREE, "Orders": ORDERS.format(1)}, {"lateness": 70, "max_lateness": 50, "flow_time": 100}),
    "a queue with priorities": ({"Recipes": THREE, "Orders": ORDERS.format(10)}, {"lateness": 280, "flow_time": 400}),
    "stock that takes an order out of the queue": (
        {"Recipes": THREE, "Orders": ORDERS.format(1), "Stock": "Product|Quantity\nC|1"},
        {"lateness": 20, "makespan": 30},
    ),
    "orders that share a lot": (
        {"Orders": "Order|Product|Quantity|Due\nO1|A|50|30\nO2|A|50|30"},
        {"lateness": 0, "makespan": 30},
    ),
    "co-products of one lot": (
        {"BOM": "Recipe|Product|Makes\nA|A|1\nA|B|1", "Orders": "Order|Product|Quantity|Due\nO1|A|50|30\nO2|B|50|30"},
        {"lateness": 0, "makespan": 30},
    ),
    "an oven": (
        {"Machines": "Machine|Oven capacity\nMixer|3", "Recipes": THREE, "Orders": ORDERS.format(1)},
        {"makespan": 30},
    ),
    "what arrives before its lot ends": (
        {"BOM": "Recipe|Product|Makes|After\nA|A|1|5"},
        {"flow_time": 5, "makespan": 30},
    ),
    "what arrives after its lot ends": (
        {"BOM": "Recipe|Product|Makes|After\nA|A|1|50"},
        {"flow_time": 50, "makespan": 30},
    ),
}


@pytest.mark.parametrize(("tables", "best"), PLANTS.values(), ids=PLANTS)
def test_the_bound_is_the_best_plan(tables, best):
    bounds = quick_bounds(Network(read(sheets(**tables))[0]))
    assert {name: bounds[LEVEL_OF[name]] for name in best} == pytest.approx(best)
