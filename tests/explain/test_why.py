"""Each cause that Why names is one whose removal makes the order earlier, or less short."""

from dataclasses import replace
from string import Formatter

import pytest

from tests.support.books import MONDAY, read, sheets, solve
from tests.support.random_plants import with_every_rule
from xlplan.explain.analysis import analyse
from xlplan.explain.causes import Kind
from xlplan.explain.order_dates import overdue
from xlplan.model.clock import MINUTE
from xlplan.model.plan import Delivery, Plan, Task
from xlplan.model.problems import InputError

START = f"Start|{MONDAY} 08:00"
SHIFT = "Days|From|To|Kind\nMon-Fri|08:00|16:00|work"
DUE = "Order|Product|Quantity|Due\nO1|A|100|30"
RIVALS = "Order|Product|Quantity|Due|Priority\nO1|A|100|30|1\nO2|B|100|1|100"
RESIN = "Recipe|Product|Uses\nA|Resin|1"
TWO = "Machine\nMixer\nFiller"
LINE = "Recipe|Step|Machine|Time\nA|1|Mixer|10\nA|2|Filler|20"
OVEN = "Machine|Oven capacity\nMixer|"
BY_PRODUCT = {
    "Machines": "Machine|Min lot\nMixer|100\nFiller",
    "Recipes": "Recipe|Machine|Time\nA|Mixer|30\nB|Filler|10",
    "BOM": "Recipe|Product|Uses|Makes\nA|A||1\nA|Whey||1\nB|Whey|1",
    "Orders": f"{DUE}\nO2|B|100|900",
    "Calendar": "Machine|From|To|Kind\nFiller|0|100|down",
}


def case(kind, words, plant, cure):
    return pytest.param(kind, words, plant, cure, id=kind.name.lower())


LATE = [
    case(
        Kind.RECEIPT,
        "It waits 200 min for Resin, which arrives at 200 min.",
        {"BOM": RESIN, "Stock": "Product|Quantity|Arrives\nResin|60\nResin|40|200\nResin|500|900"},
        {"Stock": "Product|Quantity\nResin|100"},
    ),
    case(
        Kind.PURCHASE,
        "90 min for Resin to be bought",
        {"BOM": RESIN, "Products": "Product|Lead time\nResin|90"},
        {"Products": "Product|Lead time\nResin|1"},
    ),
    case(
        Kind.QUEUE,
        "It waits 120 min for Mixer, behind O2, until 120 min.",
        {"Machines": TWO, "Recipes": "Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|120", "Orders": RIVALS},
        {"Recipes": "Recipe|Machine|Time\nA|Mixer|30\nB|Filler|120"},
    ),
    case(
        Kind.CHANGEOVER,
        "45 min for the changeover of Mixer from Black to White",
        {
            "Machines": "Machine|Initial family\nMixer|Black",
            "Recipes": "Recipe|Machine|Time|Family\nA|Mixer|30|White",
            "Families": "From|To|Time\nBlack|White|45",
        },
        {"Families": None},
    ),
    case(
        Kind.UTILITY_IN_USE,
        "120 min for Crew, which is in use for O2",
        {
            "Machines": TWO,
            "Recipes": "Recipe|Machine|Time|Crew\nA|Mixer|30|1\nB|Filler|120|1",
            "Orders": RIVALS,
            "Utilities": "Utility|Capacity\nCrew|1",
        },
        {"Utilities": "Utility|Capacity\nCrew|2"},
    ),
    case(
        Kind.UTILITY_LOW,
        "100 min for Steam, whose Capacity is only 1 until 100 min",
        {
            "Recipes": "Recipe|Machine|Time|Steam\nA|Mixer|30|2",
            "Utilities": "Utility|Capacity|From|To\nSteam|5\nSteam|1|10|100",
        },
        {"Utilities": "Utility|Capacity\nSteam|5"},
    ),
    case(
        Kind.CLOSED,
        "980 min to closed shifts on Mixer, which opens at Tue 2 Mar 08:00",
        {"settings": f"Start|{MONDAY} 15:40", "Calendar": SHIFT},
        {"Calendar": None},
    ),
    case(
        Kind.DOWN,
        "to downtime on Mixer, which ends at Wed 3 Mar 10:00",
        {"settings": START, "Calendar": f"{SHIFT}\n|{MONDAY} 06:00|2027-03-03 10:00|down"},
        {"Calendar": SHIFT},
    ),
    case(
        Kind.MAX_LOT,
        "The Max lot of 25 on Mixer splits it into several lots, which adds 90 min.",
        {"Machines": "Machine|Max lot\nMixer|25"},
        {"Machines": "Machine\nMixer"},
    ),
    case(
        Kind.MIN_LOT,
        "The Min lot of 500 on Mixer is more than is needed, which adds 100 min.",
        {"Machines": "Machine|Min lot\nMixer|500", "Recipes": "Recipe|Machine|Time per unit\nA|Mixer|0.25"},
        {"Machines": "Machine\nMixer"},
    ),
    case(
        Kind.MULTIPLE,
        "The Lot multiple of 80 on Mixer rounds its lot up, which adds 15 min.",
        {"Recipes": "Recipe|Machine|Time per unit|Lot multiple\nA|Mixer|0.25|80"},
        {"Recipes": "Recipe|Machine|Time per unit\nA|Mixer|0.25"},
    ),
    case(
        Kind.RELEASE,
        "It waits 70 min for its Release, at 70 min.",
        {"Orders": "Order|Product|Quantity|Due|Release\nO1|A|100|80|70"},
        {"Orders": "Order|Product|Quantity|Due\nO1|A|100|80"},
    ),
    case(
        Kind.SHARED_RELEASE,
        "It shares a lot with O2, and waits 70 min for that order's Release",
        {
            "Machines": "Machine|Min lot\nMixer|200",
            "Orders": "Order|Product|Quantity|Due|Release\nO1|A|100|30\nO2|A|100|900|70",
            "BOM": RESIN,
            "Stock": "Product|Quantity\nResin|200",
        },
        {"Orders": "Order|Product|Quantity|Due\nO1|A|100|30\nO2|A|100|900"},
    ),
    case(
        Kind.STORAGE,
        "It is held back 70 min by the Storage or Max wait of Whey.",
        BY_PRODUCT | {"Products": "Product|Max wait\nWhey|0"},
        {"Products": None},
    ),
    case(
        Kind.STORAGE,
        "It is held back 70 min by the Storage or Max wait of Whey.",
        BY_PRODUCT | {"Products": "Product|Storage\nWhey|10"},
        {"Products": "Product|Storage\nWhey|100"},
    ),
    case(
        Kind.BLOCKED,
        "while Mixer is blocked by A from step 1",
        {
            "Machines": "Machine|Max lot\nMixer\nFiller|10",
            "Recipes": "Recipe|Step|Machine|Time|Storage|Min lot\nA|1|Mixer|5|none|100\nA|2|Filler|20\nB|1|Mixer|10",
            "Orders": "Order|Product|Quantity|Due|Priority\nO1|B|100|20|1\nO2|A|100|1|100",
        },
        {"Recipes": "Recipe|Step|Machine|Time|Min lot\nA|1|Mixer|5|100\nA|2|Filler|20\nB|1|Mixer|10"},
    ),
    case(
        Kind.OVEN_QUEUE,
        "120 min for a load of Mixer, behind O2",
        {"Machines": f"{OVEN}100", "Recipes": "Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|120", "Orders": RIVALS},
        {"Machines": f"{OVEN}200"},
    ),
    case(
        Kind.OVEN_FULL,
        "The Oven capacity of 50 on Mixer splits it into several loads, which adds 30 min.",
        {"Machines": f"{OVEN}50"},
        {"Machines": f"{OVEN}100"},
    ),
    case(
        Kind.OVEN_LONGER,
        "Its load of Mixer runs 90 min longer for the sake of O2.",
        {"Machines": f"{OVEN}200", "Recipes": "Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|120", "Orders": RIVALS},
        {"Orders": DUE},
    ),
    case(
        Kind.ROUTE,
        "Its route takes 75 min with no waiting",
        {"Machines": TWO, "Recipes": LINE.replace("20", "65")},
        {"Recipes": LINE},
    ),
    case(
        Kind.DUE_BEFORE_START,
        "It was due 500 min before the plan starts.",
        {"Orders": DUE.replace("30", "-500")},
        {"Orders": DUE},
    ),
]
HORIZON = "Horizon|100"
SHORT = [
    case(
        Kind.RUNS_OUT,
        "There is not enough Resin: it needs 80 more.",
        {"BOM": RESIN.replace("1", "2"), "Stock": "Product|Quantity\nResin|120"},
        {"Stock": "Product|Quantity\nResin|200"},
    ),
    case(
        Kind.TAKEN,
        "There is not enough Resin: it needs 70 more, and the stock goes to O2.",
        {
            "Recipes": "Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|30",
            "Orders": RIVALS,
            "BOM": f"{RESIN}\nB|Resin|1",
            "Stock": "Product|Quantity\nResin|130",
        },
        {"Orders": DUE},
    ),
    case(
        Kind.RECEIPT_PAST_HORIZON,
        "100 more Resin, which arrives at 150 min",
        {"settings": HORIZON, "BOM": RESIN, "Stock": "Product|Quantity|Arrives\nResin|100|150"},
        {"Stock": "Product|Quantity\nResin|100"},
    ),
    case(
        Kind.PURCHASE_PAST_HORIZON,
        "100 more Resin, whose Lead time",
        {"settings": HORIZON, "BOM": RESIN, "Products": "Product|Lead time\nResin|150"},
        {"Products": "Product|Lead time\nResin|5"},
    ),
    case(
        Kind.UNDER_MIN_LOT,
        "The Resin that is left is too little for the Min lot of 150 on Mixer.",
        {"Machines": "Machine|Min lot\nMixer|150", "BOM": RESIN, "Stock": "Product|Quantity\nResin|120"},
        {"Machines": "Machine\nMixer"},
    ),
    case(
        Kind.UNDER_MULTIPLE,
        "Lot multiple of 60 on Mixer",
        {
            "Recipes": "Recipe|Machine|Time|Lot multiple\nA|Mixer|30|60",
            "BOM": RESIN,
            "Stock": "Product|Quantity\nResin|110",
        },
        {"Recipes": "Recipe|Machine|Time\nA|Mixer|30"},
    ),
    case(Kind.HORIZON_ROUTE, "at least 30 min", {"settings": "Horizon|20"}, {"settings": HORIZON}),
    case(
        Kind.HORIZON_RECEIPT,
        "Resin arrives at 80 min",
        {"settings": HORIZON, "BOM": RESIN, "Stock": "Product|Quantity|Arrives\nResin|100|80"},
        {"Stock": "Product|Quantity\nResin|100"},
    ),
    case(
        Kind.HORIZON_PURCHASE,
        "Resin cannot be bought before 80 min",
        {"settings": HORIZON, "BOM": RESIN, "Products": "Product|Lead time\nResin|80"},
        {"Products": "Product|Lead time\nResin|5"},
    ),
    case(
        Kind.HORIZON_RELEASE,
        "Its Release, at 80 min",
        {"settings": HORIZON, "Orders": "Order|Product|Quantity|Release\nO1|A|100|80"},
        {"Orders": DUE},
    ),
    case(
        Kind.HORIZON_MACHINE,
        "To meet the Horizon, Mixer must make A by 100 min, but works 90 min on O2.",
        {"settings": HORIZON, "Recipes": "Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|90", "Orders": RIVALS},
        {"Orders": DUE},
    ),
    case(
        Kind.HORIZON_OWN_WORK,
        "Mixer works 100 min on it",
        {"settings": HORIZON, "Recipes": "Recipe|Machine|Time per unit\nA|Mixer|2"},
        {"settings": "Horizon|150"},
    ),
    case(
        Kind.HORIZON_MAX_LOT,
        "The Max lot on Mixer is 20",
        {"settings": HORIZON, "Machines": "Machine|Max lot\nMixer|20"},
        {"Machines": "Machine\nMixer"},
    ),
    case(
        Kind.HORIZON_OVEN,
        "The Oven capacity of Mixer is 20",
        {"settings": HORIZON, "Machines": f"{OVEN}20"},
        {"Machines": f"{OVEN}50"},
    ),
    case(
        Kind.HORIZON_CHANGEOVERS,
        "Changeovers need 80 min of the time that Mixer has",
        {
            "settings": HORIZON,
            "Machines": "Machine|Initial family\nMixer|Black",
            "Recipes": "Recipe|Machine|Time|Family\nA|Mixer|30|White",
            "Families": "From|To|Time\nBlack|White|80",
        },
        {"Families": None},
    ),
    case(
        Kind.HORIZON_NOW, "the time from Now to the Horizon", {"settings": f"{HORIZON}\nNow|80"}, {"settings": HORIZON}
    ),
    case(
        Kind.HORIZON_BLOCKED,
        "Lots with no Storage block Mixer",
        {
            "settings": "Horizon|205",
            "Machines": "Machine|Max lot\nMixer\nFiller|10",
            "Recipes": "Recipe|Step|Machine|Time|Storage|Min lot\nA|1|Mixer|5|none|100\nA|2|Filler|20\nB|1|Mixer|50",
            "Orders": "Order|Product|Quantity|Priority\nO1|B|100|1\nO2|A|100|100",
        },
        {"Recipes": "Recipe|Step|Machine|Time|Min lot\nA|1|Mixer|5|100\nA|2|Filler|20\nB|1|Mixer|50"},
    ),
    case(
        Kind.STOCK_CAPACITY,
        "the Stock capacity of 20",
        {"settings": "Stock capacity|20", "Machines": "Machine|Min lot\nMixer|500"},
        {"settings": ""},
    ),
    case(
        Kind.HORIZON_CLOSED,
        "Mixer, which is closed for 80 min",
        {"settings": f"Start|{MONDAY} 15:40\n{HORIZON}", "Calendar": SHIFT},
        {"Calendar": None},
    ),
    case(
        Kind.HORIZON_DOWN,
        "Mixer is down for 80 min",
        {"settings": HORIZON, "Calendar": "From|To|Kind\n10|90|down"},
        {"Calendar": None},
    ),
    case(
        Kind.HORIZON_UTILITY,
        "For 80 min before the Horizon there is too little Steam",
        {
            "settings": HORIZON,
            "Recipes": "Recipe|Machine|Time|Steam\nA|Mixer|30|2",
            "Utilities": "Utility|Capacity|From|To\nSteam|5\nSteam|1|10|90",
        },
        {"Utilities": "Utility|Capacity\nSteam|5"},
    ),
    case(
        Kind.NO_STORAGE,
        "Storage or Max wait of Waste",
        {"BOM": "Recipe|Product|Makes\nA|A|1\nA|Waste|1", "Products": "Product|Storage\nWaste|40"},
        {"Products": None},
    ),
]


def reasons(plant, plan):
    analysis = analyse(plant, plan, timed=True)
    return {order: analysis.why(order) for order in plant.orders}


def outcome(**tables):
    """Of the first order: its delivery, the kinds of its causes, and its Why, which is the same with no feeds."""
    run = solve(sheets(**{"Orders": DUE} | tables), seconds=0.01, method="anneal").run
    order = run.plant.orders[0]
    why = reasons(run.plant, run.plan)[order]
    bare = Plan(tuple(replace(task, orders=()) for task in run.plan.tasks), run.plan.deliveries)
    assert reasons(run.plant, bare)[order] == why
    kinds = [cause.kind for cause in run.analysis.causes[order]]
    return run.plan.deliveries[0], kinds, why


@pytest.mark.parametrize(("kind", "words", "plant", "cure"), LATE)
def test_without_its_cause_an_order_is_less_late(kind, words, plant, cure):
    delivery, kinds, why = outcome(**plant)
    assert kinds[0] == kind and words in why, why
    assert outcome(**plant | cure)[0].late_by < delivery.late_by


@pytest.mark.parametrize(("kind", "words", "plant", "cure"), SHORT)
def test_without_its_cause_an_order_is_less_short(kind, words, plant, cure):
    delivery, kinds, why = outcome(**plant)
    assert kinds[0] == kind and words in why, why
    assert outcome(**plant | cure)[0].short < delivery.short


AHEAD = f"{LINE}\nB|1|Mixer|100"
ABSORBED = {
    "a receipt, by a queue": (
        Kind.QUEUE,
        {"Recipes": AHEAD, "Orders": RIVALS, "BOM": RESIN, "Stock": "Product|Quantity|Arrives\nResin|100|60"},
        {"Stock": "Product|Quantity\nResin|100"},
    ),
    "a queue, by a receipt": (
        Kind.RECEIPT,
        {
            "Recipes": AHEAD,
            "Orders": RIVALS,
            "BOM": "Recipe|Step|Product|Uses\nA|2|Cans|1",
            "Stock": "Product|Quantity|Arrives\nCans|100|170",
        },
        {"Orders": DUE},
    ),
    "a queue, by downtime": (
        Kind.DOWN,
        {"Recipes": AHEAD, "Orders": RIVALS, "Calendar": "Machine|From|To|Kind\nFiller|0|170|down"},
        {"Orders": DUE},
    ),
    "a changeover, by a receipt": (
        Kind.RECEIPT,
        {
            "Machines": "Machine|Initial family\nMixer|Black",
            "Recipes": "Recipe|Machine|Time|Family\nA|Mixer|30|White",
            "Families": "From|To|Time\nBlack|White|45",
            "BOM": RESIN,
            "Stock": "Product|Quantity|Arrives\nResin|100|50",
        },
        {"Families": None},
    ),
    "one branch, by a slower one": (
        Kind.DOWN,
        {
            "Recipes": "Recipe|Machine|Time\nA|none|10\nP|Mixer|10\nQ|Filler|10\nB|Mixer|100",
            "BOM": "Recipe|Product|Uses\nA|P|1\nA|Q|1",
            "Orders": RIVALS,
            "Calendar": "Machine|From|To|Kind\nFiller|0|170|down",
        },
        {"Orders": DUE},
    ),
}


@pytest.mark.parametrize(("kind", "plant", "no_cure"), ABSORBED.values(), ids=ABSORBED)
def test_a_delay_that_slack_absorbs_is_not_blamed(kind, plant, no_cure):
    delivery, kinds, why = outcome(**{"Machines": TWO} | plant)
    assert kinds in ([kind], [kind, Kind.ABSORBED_WAITS]), why
    assert outcome(**{"Machines": TWO} | plant | no_cure)[0].done == delivery.done


def test_a_short_queue_does_not_hide_a_long_wait_for_a_receipt():
    plant = {"Recipes": AHEAD, "Orders": RIVALS, "BOM": RESIN, "Stock": "Product|Quantity|Arrives\nResin|100|95"}
    assert outcome(Machines=TWO, **plant)[1] == [Kind.RECEIPT, Kind.QUEUE]


@pytest.mark.parametrize(
    ("arrives", "more"), [(200, ""), (290, " It waits 290 min for Resin, which arrives at 290 min.")]
)
def test_downtime_counts_in_full_and_a_receipt_that_nearly_binds_is_named_too(arrives, more):
    plant = {"BOM": RESIN, "Stock": f"Product|Quantity|Arrives\nResin|100|{arrives}"}
    delivery, _, why = outcome(**plant, Calendar="From|To|Kind\n0|300|down")
    assert why == f"It loses 300 min to downtime on Mixer, which ends at 300 min.{more}"
    assert delivery.late_by - outcome(**plant)[0].late_by == (300 - arrives) * MINUTE


def test_a_lot_waits_for_its_period():
    def run(period):
        lots = f"Recipe|Quantity|Period\nA|100|{period}"
        return solve(sheets("Period|100\nHorizon|300", Orders=DUE, Lots=lots), "sequence", 0.01, method="anneal").run

    late = run(2)
    assert "It waits 100 min for the Period of lot" in late.analysis.why(late.plant.orders[0])
    assert run(1).figures.lateness == 0 < late.figures.lateness


def test_a_lot_that_cannot_wait_is_held_back_by_what_holds_up_the_next_step():
    recipes = "Recipe|Step|Machine|Time|Storage\nA|1|Mixer|10|zero-wait\nA|2|Filler|20\nB|1|Filler|100"
    assert outcome(Machines=TWO, Recipes=recipes, Orders=RIVALS)[2].startswith("It waits 90 min for Filler, behind O2")


def test_two_causes_are_given_with_how_much_each_adds():
    assert outcome(Machines="Machine|Max lot\nMixer|25", Calendar="From|To|Kind\n0|60|down")[2] == (
        "The Max lot of 25 on Mixer splits it into several lots, which adds 90 min. "
        "It loses 60 min to downtime on Mixer, which ends at 60 min."
    )


def test_a_material_that_two_steps_use_is_counted_for_both():
    plant = {"BOM": "Recipe|Step|Product|Uses\nA|1|Resin|1\nA|2|Resin|3", "Stock": "Product|Quantity\nResin|100"}
    assert outcome(Machines=TWO, Recipes=LINE, **plant)[2] == "There is not enough Resin: it needs 300 more."


def test_the_nights_within_a_long_wait_count_as_part_of_it():
    plant = {
        "settings": START,
        "Calendar": SHIFT,
        "Machines": TWO,
        "Recipes": "Recipe|Machine|Time|Crew|Pausable\nA|Mixer|30|1\nB|Filler|1200|1|yes",
        "Orders": f"{RIVALS}0",
        "Utilities": "Utility|Capacity\nCrew|1",
    }
    assert outcome(**plant)[2] == "It waits 3,120 min for Crew, which is in use for O2 until Wed 3 Mar 12:00."


def test_a_small_absorbed_wait_does_not_push_out_the_route():
    plant = {
        "Machines": TWO,
        "Recipes": "Recipe|Step|Machine|Time\nA|1|Mixer|10\nA|2|Filler|50\nA|3|none|10",
        "BOM": "Recipe|Step|Product|Uses\nA|1|Resin|1\nA|2|Cans|1\nA|3|Lids|1\nA|3|Labels|1",
        "Stock": "Product|Quantity|Arrives\nResin|100|20\nCans|100|50\nLids|100|120\nLabels|100|121",
    }
    assert outcome(**plant)[1][0] == Kind.ROUTE


def test_another_line_of_the_same_order_is_named_with_its_product():
    recipes = "Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|120"
    assert "behind O1 (B)," in outcome(Recipes=recipes, Orders=RIVALS.replace("O2", "O1"))[2]


def by_hand(starts, now=0, pinned="", **tables):
    """The Why of O1, in a plan with one task of each order's only step."""
    plant = replace(read(sheets(**{"Orders": DUE} | tables))[0], now=now * MINUTE)
    tasks, deliveries = [], []
    for at, (order, start) in enumerate(zip(plant.orders, starts, strict=True), 1):
        step = next(step for step in plant.steps if order.product in step.makes)
        times = start * MINUTE, start * MINUTE + round(step.modes[0].time)
        tasks.append(Task(f"T{at}", step, step.modes[0], 100, *times, (order,), pin="x" * (pinned == f"T{at}")))
        deliveries.append(Delivery(order, 100, times[1]))
    return reasons(plant, Plan(tuple(tasks), tuple(deliveries)))[plant.orders[0]]


def test_now_holds_back_what_has_not_started():
    assert by_hand([20], now=20) == "It loses 20 min because nothing new starts before Now, 20 min."
    assert by_hand([200], now=200) == "It was due 170 min before Now."
    assert by_hand([15], now=20) == "Its task T1 started only at 15 min, and what has started stays."
    assert by_hand([0], now=20) == by_hand([0]) == ""


def test_a_pin_holds_back_its_task_and_those_behind_it():
    both = {"Recipes": "Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|120", "Orders": RIVALS}
    assert by_hand([300, 0], pinned="T1", **both) == "Its task T1 is pinned at 300 min, which holds it back 300 min."
    assert by_hand([130, 10], pinned="T2", **both) == (
        "It waits 130 min for Mixer, behind work pinned there for O2, until 130 min."
    )
    assert by_hand([0, 30], **both) == ""


TASK = "Task|Recipe|Machine|Quantity|Start|End|Pin|Actual end\nT1|A|Mixer|100|"


@pytest.mark.parametrize(
    ("plant", "why"),
    [
        ({"settings": "Now|20"}, "It loses 20 min because nothing new starts before Now, 20 min."),
        (
            {"Tasks": f"{TASK}300|330|x", "BOM": RESIN, "Stock": "Product|Quantity\nResin|100"},
            "Its task T1 is pinned at 300 min, which holds it back 300 min.",
        ),
        ({"settings": "Now|25", "Tasks": f"{TASK}0|30||90"}, "Its task T1 ends 60 min later than planned, at 90 min."),
    ],
)
def test_a_replanned_order_is_on_time_without_its_cause(plant, why):
    assert outcome(**plant)[2] == why
    assert outcome()[0].late_by == 0


def test_a_load_waits_for_what_shares_it():
    oven = {"Machines": f"{OVEN}200", "Recipes": "Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|30", "Orders": RIVALS}
    assert by_hand([40, 40], **oven) == "It waits 40 min to share a load of Mixer with O2."
    assert by_hand([0, 40], **oven) == ""


def test_a_gap_that_nothing_explains_is_said_to_be_one():
    assert by_hand([40]) == "Its task T1 starts 40 min later than it could, for no limit that was found."


def test_every_cause_has_a_sentence_with_named_fields():
    assert all(callable(kind.value) for kind in Kind)
    templates = (kind.value.args[0] for kind in Kind)
    fields = {field for text in templates for _, field, _, _ in Formatter().parse(text) if field is not None}
    names = {"name", "product", "orders", "task", "old_family", "new_family", "machine", "places", "tool"}
    assert fields == names | {"time", "moment", "quantity"}


@pytest.mark.parametrize("seed", range(300, 325))
def test_an_order_has_a_why_just_if_it_is_late_or_short(seed):
    try:
        run = solve(with_every_rule(seed), seconds=0.002, method="anneal").run
    except InputError:
        return
    for plan in (run.plan, replace(run.plan, feeds=None)) if run else ():
        why = reasons(run.plant, plan)
        assert [bool(why[row.order]) for row in plan.deliveries] == [
            bool(row.short > 0 or overdue(row)) for row in plan.deliveries
        ]
