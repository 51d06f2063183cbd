"""What the result sheets say of expiry, of Safety stock and of goods that are made early."""

from dataclasses import replace

from tests.support.books import read, sheets, solve
from xlplan.audit.period_rules import broken_in_periods
from xlplan.model.plan import Lot, PeriodPlan
from xlplan.report.comparison import Case, comparison_page
from xlplan.report.sheets import result_pages

DUE = "Order|Product|Quantity|Due\nO1|A|100|500"
FAR = "Order|Product|Quantity|Due\nO1|A|100|30 days"
BY_WEEK = "Order|Product|Quantity|Due\nO1|A|100|100\nO2|A|50|300"


def tables(book, job="solve"):
    pages = result_pages(solve(book, job, seconds=0.2).run, list(book))
    return {page.name: [tuple(row) for row in page.blocks[0].rows] for page in pages}


def columns(table, *names):
    return [tuple(row[table[0].index(name)] for name in names) for row in table[1:]]


def summary(book, job="solve"):
    return {figure: (value, meaning) for figure, value, _, meaning in tables(book, job)["Summary"]}


def test_what_expires_unused_is_listed():
    book = sheets(Stock="Product|Quantity|Expires\nA|40|60\nSalt|5|-20\nSugar|5|9000", Orders=DUE)
    profile = columns(tables(book)["Stock profile"], "Product", "Time", "Expires unused")
    assert [row for row in profile if row[-1]] == [("A", 60, 40), ("Salt", 0, 5)]
    value, meaning = summary(book)["Expires unused"]
    assert (value, "40 of A and 5 of Salt" in meaning) == (45, True)


def test_finished_goods_are_on_hand_until_their_due():
    found = tables(sheets("Goal|just in time\nBuffer|100", Orders=DUE))
    points = columns(found["Stock profile"], "Time", "Stock", "On hand")
    assert points == [(0, 0, 0), (400, 0, 0), (400, 0, 100), (500, 0, 100), (500, 0, 0)]
    assert (found["Deliveries"][0][-2:], found["Deliveries"][1][-1]) == (("Why", "Early by"), 100)


def test_a_plant_without_these_rules_gets_none_of_their_lines():
    found = tables(sheets(Orders=DUE))
    assert found["Stock profile"][0] == ("Product", "Time", "Stock")
    assert not {"Safety shortfall", "Expires unused", "Too early", "Waiting time"} & {
        row[0] for row in found["Summary"]
    }


def test_just_in_time_is_suggested_when_goods_are_weeks_early():
    _, meaning = summary(sheets(Orders=FAR))["Too early"]
    assert meaning == "Some A is made 29 days before it is needed. To have goods made later, set Goal to just in time."
    rows = summary(sheets("Goal|just in time", Orders=FAR))
    assert (rows["Too early"][0], rows["Waiting time"][0]) == (0, 0)


def test_lots_for_safety_stock_say_so():
    recipes = "Recipe|Step|Machine|Time|Min lot\nA||Mixer|30\nB|1|Mixer|30|30\nB|2|Mixer|30|30"
    found = tables(sheets(Recipes=recipes, Products="Product|Safety stock\nB|20"))
    for sheet in ("Tasks", "Lots"):
        assert sorted(columns(found[sheet], "Recipe", "Orders")) == [("A", "O1"), *[("B", "safety stock")] * 2]
    assert sum("safety stock" in row for row in found["Work lists"]) == 2
    assert {(20, "safety stock"), (10, "left over")} < set(columns(found["Feeds"], "Quantity", "To task"))


def test_safety_stock_is_bought_or_shown_as_lacking():
    book = sheets(
        Products="Product|Safety stock|Lead time\nGum|20|60\nSalt|8", Stock="Product|Quantity\nSalt|3", Orders=DUE
    )
    assert tables(book)["Purchases"][1:] == [("Gum", 20, 500, 440, "safety stock")]
    assert summary(book)["Safety shortfall"] == (5, "The Safety stock lacks 5 of Salt at the end of the plan.")


def test_safety_stock_is_bought_again_in_each_period():
    book = sheets(
        "Period|100",
        BOM="Recipe|Product|Uses\nA|Gum|1",
        Products="Product|Safety stock|Lead time\nGum|20|0",
        Orders=BY_WEEK,
    )
    bought = columns(tables(book)["Purchases"], "Needed by", "Quantity")
    assert bought == [
        (0, 100),
        (100, 20),
        (200, 50),
    ]


def test_periods_show_what_expires_and_what_the_safety_stock_lacks():
    book = sheets(
        "Period|100",
        BOM="Recipe|Product|Uses per lot\nA|Filter|1",
        Stock="Product|Quantity|Expires\nFilter|9|250",
        Products="Product|Safety stock\nFilter|2",
        Orders=BY_WEEK,
    )
    rows = columns(tables(book)["Periods"], "Product", "Used", "Closing stock", "Expires unused", "Safety shortfall")
    assert [row[1:] for row in rows if row[0] == "Filter"] == [(1, 8, 0, 0), (0, 8, 0, 0), (1, 0, 7, 2)]


def test_lots_by_period_may_not_take_what_has_expired():
    plant, _, _ = read(sheets("Period|100", Products="Product|Shelf life\nA|99", Orders=BY_WEEK))
    [step], (first, second) = plant.steps, plant.orders
    plan = PeriodPlan(3, (Lot("L1", step, 150, step.modes),), {first: (100, 0, 0), second: (0, 0, 50)})
    assert [row.message for row in broken_in_periods(plant, plan)] == ["Period 3 takes A that has expired."]
    assert broken_in_periods(replace(plant, stocking={}), plan) == []


def test_the_comparison_gains_only_the_figures_that_differ_from_nothing():
    results = [solve(sheets(f"Goal|{goal}", Orders=FAR), seconds=0.1) for goal in ("lateness", "just in time")]
    cases = [Case(each.goal, each.status, each.goal, figures=each.run.figures) for each in results]
    assert comparison_page(cases).blocks[0].rows[0][-3:-1] == ["Too early (min)", "Waiting time (min)"]
    assert comparison_page(cases[:1]).blocks[0].rows[0][-2] == "Makespan (min)"


def test_summary_says_if_the_safety_stock_comes_after_the_last_due():
    tables = {"Machines": "Machine|Max lot\nMixer|100", "Products": "Product|Safety stock\nA|20"}
    book = sheets(Orders="Order|Product|Quantity|Due\nO1|A|100|30", **tables)
    assert summary(book)["Safety shortfall"] == (0, "Every Safety stock is there, but only by 60 min.")
