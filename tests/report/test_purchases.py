"""Purchases in the supplier's packs, and by working days."""

import random
from datetime import datetime

import pytest

from tests.support.books import MONDAY, check, sheets, solve
from tests.support.reading import plant_of, problems_of
from tests.support.replanning import edited, planned, table, with_setting
from xlplan.model.clock import DAY, HOUR
from xlplan.model.working_days import WorkingDays
from xlplan.report.sheets import result_pages

USES_GUM = {"BOM": "Recipe|Product|Uses\nA|Gum|1"}
WEEKDAYS = "Machine|Days|From|To|Kind\n|Mon-Fri|08:00|16:00|work"


def pages(result):
    return {page.name: page.blocks[0].rows for page in result_pages(result.run, []) if page.blocks}


def needing(quantities, terms, settings=""):
    """Each order is released a day after the one before it."""
    orders = "".join(f"\nO{at}|A|{size}|{1440 * at}|{1440 * at + 60}" for at, size in enumerate(quantities))
    products = f"Product|Lead time|Price|Min order|Order multiple|Shelf life\nGum|0|2|{terms}"
    return sheets(settings, Orders=f"Order|Product|Quantity|Release|Due{orders}", Products=products, **USES_GUM)


@pytest.mark.parametrize(
    ("needs", "terms", "bought"),
    [
        ((60, 30), "100", [(100, 0, "T1, T2", 10)]),
        ((60, 60), "100", [(120, 0, "T1, T2", 0)]),
        ((60, 150), "100", [(100, 0, "T1, T2", 0), (110, 1440, "T2", 0)]),
        ((60, 60, 20), "|50", [(100, 0, "T1, T2", 0), (50, 1440, "T2, T3", 10)]),
        ((10,), "70|25", [(75, 0, "T1", 65)]),
        ((0.3,), "|0.1", [(0.3, 0, "T1", 0)]),
        ((60, 30), "100||12 h", [(100, 0, "T1", 40), (100, 1440, "T2", 70)]),
    ],
)
def test_needs_are_pooled(needs, terms, bought):
    result = solve(needing(needs, terms), seconds=0.05)
    rows = table(pages(result), "Purchases")
    assert [(row["Quantity"], row["Needed by"], row["For"], row["Left over"]) for row in rows] == bought
    assert result.cost == 2 * sum(quantity for quantity, *_ in bought)


def test_what_is_over_bought_is_on_summary_and_in_stock_but_is_no_surplus():
    book, result = planned(needing((60, 30), "100"))
    found = pages(result)
    assert [line[1] for line in found["Summary"] if line[0] in ("Surplus", "Over-bought", "Cost")] == [0, 10, 200]
    assert {row["Stock"] for row in table(found, "Stock profile") if row["Product"] == "Gum"} == {40, 10}
    assert check(book).cost == 200


@pytest.mark.parametrize(("needs", "now", "cost"), [((60, 30), 100, 200), ((60, 60), 1500, 240)])
def test_what_started_tasks_took_was_bought_as_the_plan_said(needs, now, cost):
    book, _ = planned(needing(needs, "100"))
    _, result = planned(with_setting(book, "Now", now))
    assert (table(pages(result), "Purchases"), result.cost) == ([], cost)


def test_a_plan_by_period_buys_in_packs_too():
    orders = "Order|Product|Quantity|Due\nO1|Gum|30|1440\nO2|Gum|30|2880"
    book = sheets("Period|1440", Orders=orders, Products="Product|Lead time|Pack size\nGum|0|100")
    result = solve(book, "plan", seconds=0.05)
    found = pages(result)
    assert ([row["Quantity"] for row in table(found, "Purchases")], result.cost) == ([100], 100)
    periods = [(row["Received"], row["Closing stock"]) for row in table(found, "Periods") if row["Product"] == "Gum"]
    assert periods == [(100, 70), (0, 40)]


def test_a_purchase_that_overfills_its_storage_gets_a_warning():
    book = sheets(Products="Product|Lead time|MOQ|Storage\nGum|0|500|300", **USES_GUM)
    [problem] = solve(book, seconds=0.05).problems
    assert (problem.cell, problem.severity, "to 400" in problem.message) == ("D2", "warning", True)


def test_nothing_is_called_optimal_where_packs_could_favour_another_choice():
    bom = "Recipe|Product|Uses|Makes\nA|Gum|1\nB|Wax|2\nB|A||1"
    book = sheets(
        Recipes="Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|30",
        BOM=bom,
        Products="Product|Lead time|Min order\nGum|0|5000\nWax|0",
    )
    assert solve(book, seconds=0.05).status == "feasible"
    assert solve(needing((60,), "100"), seconds=0.05).status == "optimal"


def test_packs_with_no_lead_time_get_a_warning():
    assert list(problems_of(Products="Product|Pack size\nA|12")) == ["warning Products!B2"]


@pytest.mark.parametrize(
    ("start", "products", "more", "start_of_task", "order_by"),
    [
        ("2027-03-03 09:00", "Lead time\nGum|5 working days", "", (10, 9), (3, 9)),
        ("2027-03-03 09:00", "Lead time (working days)\nGum|3", "", (8, 9), (3, 9)),
        ("2027-03-03 09:00", "Prazo em dias úteis\nGum|3", "\n||2027-03-04||holiday", (9, 9), (3, 9)),
        ("2027-03-03 17:00", "Lead time\nGum|1 working day", "\n||2027-03-03||holiday", (5, 8), (4, 8)),
        ("2027-03-06 09:00", "Lead time\nGum|1 día hábil", "", (9, 8), (8, 8)),
        ("2027-03-05 17:00", "Lead time\nGum|1 business day", "\n||2027-03-08|2027-03-08|down", (10, 8), (9, 8)),
        ("2027-03-03 09:00", "Lead time (working days)\nGum|48 h", "", (5, 9), (3, 9)),
    ],
)
def test_working_days_follow_the_calendar(start, products, more, start_of_task, order_by):
    result = solve(
        sheets(f"Start|{start}", Products=f"Product|{products}", Calendar=WEEKDAYS + more, **USES_GUM), seconds=0.05
    )
    [row] = table(pages(result), "Purchases")
    assert (row["Needed by"], row["Order by"]) == (datetime(2027, 3, *start_of_task), datetime(2027, 3, *order_by))


def test_they_run_from_now_and_the_audit_holds_them():
    products = "Product|Lead time\nGum|2 working days"
    book, _ = planned(sheets(f"Start|{MONDAY}\nNow|2027-03-05 09:00", Products=products, Calendar=WEEKDAYS, **USES_GUM))
    assert (table(book)[0]["Start"], check(book).ok) == (datetime(2027, 3, 9, 9), True)
    early = edited(book, "T1", Start=datetime(2027, 3, 8, 9), End=None, Leaves=None)
    assert [problem.rule for problem in check(early).problems if problem.severity == "error"] == ["material"]


def test_with_no_shifts_for_all_the_plant_works_when_any_machine_does():
    calendar = "Machine|Days|From|To|Kind\nMixer|Mon-Tue|22:00|06:00|work\nMill|Fri|8|16|work"
    products = "Product|Lead time\nGum|3 working days"
    plant = plant_of(
        f"Start|{MONDAY}", Machines="Machine\nMixer\nMill\nTank", Calendar=calendar, Products=products, **USES_GUM
    )
    assert plant.receipts[0].arrives == 7 * DAY
    assert list(problems_of(Products=products, **USES_GUM)) == ["warning Products!B2"]


def test_order_by_is_the_last_moment_of_a_working_day_that_is_in_time():
    draw = random.Random(1)
    for _ in range(300):
        weekly, exceptions = draw.sample(range(7), draw.randint(1, 7)), draw.sample(range(60), 9)
        days = WorkingDays(-draw.randrange(24) * HOUR, frozenset(weekly), frozenset(exceptions))
        needed, length = draw.randrange(1200) * HOUR, draw.randrange(12) * 12 * HOUR
        last = days.before(needed, length)
        assert days.is_open((last - days.midnight) // DAY)
        assert days.after(last, length) <= needed < days.after(last + HOUR, length)
