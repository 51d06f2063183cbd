"""Min wait, from its cell to the audit, Why and replanning, on plants whose answers follow by reasoning."""

import pytest

from tests.support.books import check, read, refusals, sheets, solve
from tests.support.expected import figure_of
from tests.support.replanning import edited, planned, schedule, table, with_setting
from xlplan.input.book import MemoryBook
from xlplan.jobs.promise import promise_date


def line(settings="", storage="", max_wait="", wait=120, order="300", **tables):
    """A mixer fills 100 in 60 min, which must age before the filler takes 90 min over it."""
    recipes = f"""Recipe|Step|Machine|Time|Min lot|Max lot|Storage|Max wait|Min wait
        A|1|Mixer|60|100|100|{storage}|{max_wait}|{wait}
        A|2|Filler|90|100|100"""
    own = {"Machines": "Machine\nMixer\nFiller", "Recipes": recipes}
    return sheets(settings, **own | {"Orders": f"Order|Product|Quantity|Due\nO1|A|{order}"} | tables)


def finished_goods(settings="", storage="", **tables):
    recipes, products = "Recipe|Machine|Time|Max lot\nA|Mixer|30|50", f"Product|Storage|Min wait\nA|{storage}|100"
    return sheets(settings, **{"Recipes": recipes, "Products": products} | tables)


PLANTS = {
    "lots age side by side": (line(), {"makespan": 60 + 120 + 3 * 90}),
    "a lot ages in its machine": (line(storage="none"), {"makespan": 3 * 180 + 90}),
    "a tank holds one ageing lot": (line(storage=100), {"makespan": 60 + 3 * 120 + 90}),
    "a Max wait leaves a window": (line(max_wait=120), {"makespan": 450}),
    "it is rounded up": (line("Resolution|30", wait=100, order="100"), {"makespan": 270}),
    "by Period": (line("Period|480"), {"makespan": 450}),
    "an order waits for it": (finished_goods(), {"makespan": 60, "flow_time": 160}),
    "goods block their machine": (finished_goods(storage="none"), {"makespan": 160, "flow_time": 260}),
    "goods fill their tank": (finished_goods(storage=50), {"makespan": 130, "flow_time": 230}),
    "no lot is larger than its tank": (finished_goods(storage=40), {"tasks": 3, "flow_time": 330}),
    "it must be over by the Horizon": (finished_goods("Horizon|150"), {"shortage": 50}),
    "stock does not wait": (finished_goods(Stock="Product|Quantity\nA|100"), {"tasks": 0, "flow_time": 0}),
}


@pytest.mark.parametrize("name", PLANTS)
@pytest.mark.parametrize("method", ["auto", "cp"])
def test_plan(name, method):
    book, expected = PLANTS[name]
    saved, result = planned(book, seconds=0.3, method=method)
    expected = {"shortage": 0} | expected
    assert {figure: figure_of(result, book, figure) for figure in expected} == expected
    assert check(saved).ok


def test_the_wait_runs_by_the_wall_clock():
    book = line("Start|2027-03-01 15:00", order="100", Calendar="Days|From|To|Kind\nMon-Fri|08:00|16:00|work")
    assert solve(book, seconds=0.1).run.figures.makespan == 17 * 60 + 90


def test_a_method_that_cannot_keep_it_is_refused():
    [refusal] = refusals(line("Method|milp"), "solve")
    assert "The method milp cannot plan with Min wait." in refusal


@pytest.mark.parametrize("limit", [{"max_wait": 60}, {"storage": "zero-wait"}])
def test_a_min_wait_over_the_max_wait_is_refused_at_its_cell(limit):
    [refusal] = refusals(line(**limit))
    assert refusal.startswith("Recipes!I2: A from step 1 must wait at least 120 min")


def test_a_cell_that_is_no_duration_gets_a_warning():
    plant, _, [problem] = read(line(wait="ask the lab"))
    assert (plant.min_waits, problem.severity, problem.cell) == ({}, "warning", "I2")


def test_check_names_a_task_that_takes_a_lot_too_soon():
    book = edited(planned(line(order="100"))[0], "T2", Start=100, End=190, Leaves=None)
    [problem] = check(book).problems
    assert (problem.rule, problem.cell) == ("min wait", "F3")


def test_why_names_it():
    [row] = table(planned(line(order="100|200"))[0], "Deliveries")
    assert row["Why"].startswith("The Min wait of A from step 1 adds 120 min.")


@pytest.mark.parametrize("now", [30, 100, 200])
@pytest.mark.parametrize("storage", ["", "none", 100])
def test_now_alone_moves_nothing(storage, now):
    book, _ = planned(line(storage=storage), seconds=0.3)
    assert schedule(planned(with_setting(book, "Now", now))[0]) == schedule(book)


def test_it_runs_from_an_actual_end():
    book = edited(with_setting(planned(line(order="100"))[0], "Now", 90), "T1", Actual_end=80)
    assert planned(book)[1].run.figures.makespan == 80 + 120 + 90


def test_a_task_that_did_start_too_soon_is_refused_at_its_row():
    book = edited(with_setting(planned(line(order="100"))[0], "Now", 120), "T2", Start=100, End=190, Leaves=None)
    [refusal] = refusals(book, "solve")
    assert refusal.startswith("Tasks!F3: Task T2 (A step 2) takes A from step 1 at 100 min, before its Min wait")


def test_a_promise_allows_for_it():
    assert promise_date(MemoryBook(finished_goods(Orders="Order|Product|Quantity\nO1|A|0")), "A", 50).date == 130
