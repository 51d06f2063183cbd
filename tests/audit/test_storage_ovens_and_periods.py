"""Storage, ovens, outputs before the end, overtime and periods: the audit names each broken rule."""

from dataclasses import replace

import pytest

from tests.support.books import check, sheets, solve
from xlplan.audit.period_rules import broken_in_periods

HEADER = "Recipe|Step|Machine|Quantity|Start|End|Leaves\n"


def rules(book):
    return {(problem.rule, problem.cell) for problem in check(book).problems if problem.rule}


def line(storage, tasks, wait=""):
    return sheets(
        Machines="Machine\nMixer\nFiller",
        Recipes=f"Recipe|Step|Machine|Time|Storage|Max wait\nA|1|Mixer|10|{storage}|{wait}\nA|2|Filler|30",
        Tasks=HEADER + tasks,
    )


TWO_LOTS = "A|1|Mixer|50|0\nA|1|Mixer|50|{}\nA|2|Filler|50|{}\nA|2|Filler|50|{}"


@pytest.mark.parametrize(
    ("storage", "wait", "starts", "broken"),
    [
        ("zero-wait", "", (30, 10, 40), set()),
        ("zero-wait", "", (29, 10, 40), {("wait", "F3")}),
        ("", 20, (10, 10, 40), set()),
        ("", 19, (10, 10, 40), {("wait", "F3")}),
        (50, "", (10, 20, 50), set()),
        (50, "", (10, 21, 51), {("tank", "F3")}),
        (0, "", (30, 10, 40), set()),
        ("none", "", (15, 15, 45), set()),
        ("none", "", (14, 15, 45), {("overlap", "E3")}),
    ],
)
def test_storage(storage, wait, starts, broken):
    assert rules(line(storage, TWO_LOTS.format(*starts), wait)) == broken


def test_a_lot_cannot_leave_before_it_is_taken_or_stay_for_good():
    assert rules(line("none", "A|1|Mixer|100|0|10|10\nA|2|Filler|100|15")) == {("blocking", "G2")}
    assert rules(line("none", "A|1|Mixer|120|0\nA|2|Filler|100|15")) == {("wait", "F2")}


def test_an_order_takes_each_lot_as_it_is_made():
    book = sheets(Products="Product|Storage\nA|zero-wait", Tasks=HEADER + "A||Mixer|60|0\nA||Mixer|40|50")
    assert rules(book) == set()


def test_a_changeover_waits_for_a_blocked_machine():
    book = line("none", TWO_LOTS.format(19, 15, 45))
    book["Recipes"][0].append("Family")
    book["Recipes"][1].append("X")
    book["Families"] = [["From", "To", "Time"], ["X", "X", 5]]
    assert rules(book) == {("changeover", "E3")}


@pytest.mark.parametrize(
    ("mixes", "tasks", "broken"),
    [
        ("yes", "A||Oven|2|0|60\nB||Oven|2|0|60", set()),
        ("yes", "A||Oven|2|0\nB||Oven|2|0", set()),
        ("no", "A||Oven|2|0|60\nB||Oven|2|0|60", {("oven", "D3")}),
        ("yes", "A||Oven|3|0|60\nB||Oven|2|0|60", {("oven", "D3")}),
        ("yes", "A||Oven|2|0|60\nB||Oven|2|0|40", {("overlap", "E2")}),
        ("yes", "A||Oven|2|0|40\nB||Oven|2|0|40", {("duration", "F2"), ("duration", "F3")}),
    ],
)
def test_ovens(mixes, tasks, broken):
    book = sheets(
        Machines=f"Machine|Oven capacity|Mix families\nOven|10|{mixes}",
        Recipes="Recipe|Machine|Time|Family|Size\nA|Oven|60|Hot|2\nB|Oven|40|Cold|3",
        Tasks=HEADER + tasks,
    )
    assert rules(book) == broken


@pytest.mark.parametrize(("start", "broken"), [(10, set()), (9, {("material", "E3")})])
def test_an_output_that_arrives_before_the_end(start, broken):
    book = sheets(
        Recipes="Recipe|Machine|Time\nStill|Mixer|30\nA|none|5",
        BOM="Recipe|Product|Uses|Makes|After\nStill|Light||1|10\nStill|Heavy||1\nA|Light|1",
        Tasks=HEADER + f"Still||Mixer|100|0\nA||none|100|{start}",
    )
    assert rules(book) == broken


@pytest.mark.parametrize(
    ("end", "overtime", "broken"), [(110, 0, set()), (30, 10, set()), (105, 5, set()), (111, 0, {("duration", "F2")})]
)
def test_a_task_that_pauses_may_use_overtime_or_pass_over_it(end, overtime, broken):
    book = sheets(
        Recipes="Recipe|Machine|Time|Pausable\nA|Mixer|30|yes",
        Calendar="From|To|Kind\n0|20|work\n20|35|overtime\n100|200|work",
        Tasks=HEADER + f"A||Mixer|100|0|{end}",
    )
    assert (rules(book), check(book).run.figures.overtime) == (broken, overtime)


@pytest.mark.parametrize(("start", "broken"), [(50, set()), (49, {("material", "E2")})])
def test_a_purchase_takes_its_lead_time(start, broken):
    book = sheets(
        BOM="Recipe|Product|Uses\nA|Oil|1", Products="Product|Lead time\nOil|50", Tasks=HEADER + f"A||Mixer|100|{start}"
    )
    assert rules(book) == broken


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda lots: [replace(lot, period=1) for lot in lots], "do not fit"),
        (lambda lots: [replace(lot, period=2) for lot in lots], "negative"),
        (lambda lots: [replace(lot, quantity=lot.quantity + 30) for lot in lots], "Stock capacity"),
        (lambda lots: [replace(lot, quantity=500) for lot in lots], "cannot be 500"),
    ],
)
def test_a_corrupted_plan_by_period(change, words):
    book = sheets(
        "Period|40\nHorizon|80\nStock capacity|20",
        Recipes="Recipe|Machine|Time|Max lot\nA|Mixer|30|200",
        Orders="Order|Product|Quantity|Due\nO1|A|100|40\nO2|A|100|80",
    )
    run = solve(book, "plan").run
    assert broken_in_periods(run.plant, run.by_period) == []
    corrupted = replace(run.by_period, lots=tuple(change(run.by_period.lots)))
    assert any(words in problem.message for problem in broken_in_periods(run.plant, corrupted))
