"""Each promised date is the earliest that can be worked out by hand, and an audited plan keeps it."""

import threading

import pytest

from tests.support.books import sheets
from tests.support.replanning import edited, planned, table, with_row, with_setting
from xlplan.input.book import MemoryBook
from xlplan.jobs.promise import promise_date, promise_with_plan
from xlplan.model.problems import InputError

RECIPES = "Recipe|Machine|Time|Max lot|Family\nA|Mixer|30|100|White\nB|Mixer|20|100|Black"


def promised(book, product, quantity):
    """The date, once adding the order with it as its Deadline has given a plan in which no other order is later."""
    promise, plan = promise_with_plan(MemoryBook(book), product, quantity, threading.Event())
    if promise.date is None:
        return None
    done = [row["Done"] for row in table(book, "Deliveries")]
    assert all(row.done <= 60_000 * was for row, was in zip(plan.deliveries, done, strict=False))
    header, *orders = book["Orders"]
    held = book | {"Orders": [header]}
    for row, was in zip(orders, done, strict=True):
        held = with_row(held, "Orders", **dict(zip(header, row, strict=False)), Deadline=was)
    held = with_row(held, "Orders", Order="New", Product=product, Quantity=quantity, Deadline=promise.date)
    # With next to no search, it is the promise's own plan that must be found again.
    assert planned(held, seconds=1e-5)[1].status in ("optimal", "optimal for these lots", "feasible")
    return promise.date


def plan_of(orders, settings="", **more):
    return planned(sheets(settings, Recipes=RECIPES, Orders=f"Order|Product|Quantity|Release\n{orders}", **more))[0]


@pytest.mark.parametrize(("release", "date"), [(20, 20), (19, 69)])
def test_a_gap_is_used_if_it_is_long_enough(release, date):
    assert promised(plan_of(f"O1|A|100|{release}"), "B", 50) == date


def test_changeovers_on_both_sides_count():
    book = plan_of("O1|A|100|25", Families="From|To|Time\nWhite|Black|5\nBlack|White|10")
    assert promised(book, "B", 50) == 80


def test_free_stock_is_there_now_and_stock_that_is_spoken_for_is_not():
    book = with_setting(plan_of("O1|A|100", Stock="Product|Quantity\nA|130"), "Now", 15)
    assert [promised(book, "A", quantity) for quantity in (30, 31)] == [15, 45]


def test_a_planned_lot_may_grow():
    assert promised(plan_of("O1|A|60"), "A", 40) == 30


def test_a_pinned_lot_may_not():
    assert promised(edited(plan_of("O1|A|60"), "T1", Pin="x"), "A", 40) == 60


def test_slack_of_planned_tasks_is_used():
    book = sheets(
        Machines="Machine\nMixer\nFiller",
        Recipes="Recipe|Step|Machine|Time\nA|1|Mixer|30\nA|2|Filler|10\nB|1|Mixer|20",
        Calendar="Machine|From|To|Kind\nFiller|0|60|down",
    )
    assert promised(planned(book)[0], "B", 1) == 20


def test_no_date_is_given_past_the_horizon_or_without_material():
    assert promised(plan_of("O1|A|100", "Horizon|45"), "B", 1) is None
    book = plan_of("O1|A|100", BOM="Recipe|Product|Uses\nA|Resin|1", Stock="Product|Quantity\nResin|150")
    assert [promised(book, "A", quantity) for quantity in (50, 51)] == [60, None]


def test_with_no_plan_yet_one_is_made_and_that_is_said():
    promise = promise_date(MemoryBook(sheets(Recipes=RECIPES)), "b", 10)
    assert (promise.product, promise.date) == ("B", 50) and "Solve first" in str(promise.problems[0])


@pytest.mark.parametrize(("product", "quantity", "words"), [("Bb", 1, "'B"), ("B", -1, "-1"), ("B", 1e12, "lots")])
def test_a_bad_question_is_refused(product, quantity, words):
    with pytest.raises(InputError, match=words):
        promise_date(MemoryBook(sheets(Recipes=RECIPES)), product, quantity)
