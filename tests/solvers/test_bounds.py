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
    "lots of which only one fits in a shift": (
        {**SHIFTS, "Recipes": "Recipe|Machine|Time|Max lot\nA|Mixer|250|25"},
        {"makespan": 3 * 1440 + 250},
    ),
    "lots that may pause at the end of a shift": (
        {**SHIFTS, "Recipes": "Recipe|Machine|Time|Max lot|Pausable\nA|Mixer|250|25|yes"},
        {"makespan": 2 * 1440 + 40},
    ),
    "an odd number of lots on two machines": (
        {"Machines": TWO, "Recipes": "Recipe|Machine|Time|Max lot\nA|Both|30|40"},
        {"makespan": 60},
    ),
    "a machine that alone takes large lots": (
        {"Machines": TWO, "Recipes": "Recipe|Machine|Time|Max lot\nA|Mixer|30|15\nA|Filler|30|10"},
        {"makespan": 120},
    ),
    "a slower machine": (
        {"Machines": TWO, "Recipes": "Recipe|Machine|Time per unit\nA|Mixer|3\nA|Filler|9"},
        {"makespan": 225},
    ),
    "orders that are due first, and need a lot each": (
        {
            **SHIFTS,
            "Recipes": "Recipe|Machine|Time\nA|Mixer|300\nB|Mixer|300",
            "Orders": "Order|Product|Quantity|Due\nO1|A|1|480\nO2|B|1|480\nO3|A|99|9000\nO4|B|99|9000",
        },
        {"lateness": 1260, "max_lateness": 1260},
    ),
    "stock that can serve only one of the orders": (
        {"Orders": "Order|Product|Quantity|Due\nO1|A|10|5\nO2|A|10|5\nO3|A|10|5", "Stock": "Product|Quantity\nA|10"},
        {"lateness": 50, "max_lateness": 25, "flow_time": 60},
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
    "a lot that a machine holds is a short cut between two families": (
        {
            "Machines": TWO,
            "Recipes": "Recipe|Machine|Time|Family|Storage\nA|Mixer|10|F\nB|Mixer|20|G\nC|Filler|30|H|Mixer",
            "Orders": ORDERS.format(1),
            "Families": "From|To|Time\nF|G|100\nG|F|100",
        },
        {"changeover": 0},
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
