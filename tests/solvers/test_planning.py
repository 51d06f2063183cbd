"""Lots, the loop with sequencing, and the statuses, on plants whose answers follow by reasoning."""

import random
import subprocess
import sys
import threading

import pytest

from tests.support.books import MONDAY, case, refusals, rows, sheets, solve
from tests.support.random_plants import random_plant
from xlplan.input.book import MemoryBook
from xlplan.jobs.pipeline import run_job
from xlplan.solvers.budget import Budget
from xlplan.solvers.milp.linear_model import LinearModel


def lots(finding):
    return sorted((task.step.recipe, task.quantity) for task in finding.run.plan.tasks)


def test_what_fits_each_machines_hours_but_not_the_day_is_short():
    book = sheets(
        "Horizon|100",
        Machines="Machine\nMixer\nFiller",
        Recipes="Recipe|Step|Machine|Time|Time per unit|Min lot\nA|1|Mixer|60|\nA|2|Filler|10|1",
    )
    finding = solve(book)
    assert (finding.run.figures.shortage, finding.run.figures.surplus, lots(finding)) == (70, 0, [("A", 30), ("A", 30)])


def test_changeovers_decide_what_fits():
    book = sheets(
        "Horizon|100",
        Recipes="Recipe|Machine|Time|Family\nA|Mixer|40|X\nB|Mixer|40|Y\nC|Mixer|40|X",
        Families="From|To|Time\nX|Y|30\nY|X|30",
        Orders="Order|Product|Quantity\nO1|A|10\nO2|B|12\nO3|C|9",
    )
    assert lots(solve(book, seconds=1)) == [("A", 10), ("C", 9)]


def test_scarce_material_goes_where_it_lowers_shortage_most():
    book = sheets(
        Recipes="Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|30",
        BOM="Recipe|Product|Uses\nA|Resin|3\nB|Resin|1",
        Stock="Product|Quantity\nResin|100",
        Orders="Order|Product|Quantity|Priority\nO1|A|50|2\nO2|B|40|1",
    )
    assert lots(solve(book)) == [("A", 20), ("B", 40)]


def test_a_second_recipe_makes_up_for_the_first():
    book = sheets(
        Recipes="Recipe|Machine|Time\nFast|Mixer|10\nSlow|Mixer|50",
        BOM="Recipe|Product|Uses|Makes\nFast|Resin|1\nFast|A||2\nSlow|Oil|1\nSlow|A||1",
        Stock="Product|Quantity\nResin|30\nOil|40",
    )
    assert lots(solve(book)) == [("Fast", 30), ("Slow", 40)]


def test_a_lot_is_split_to_fit_a_shift():
    book = sheets(
        f"Start|{MONDAY} 08:00",
        Recipes="Recipe|Machine|Time per unit\nA|Mixer|6",
        Calendar="Days|From|To|Kind\nMon-Fri|08:00|16:00|work",
    )
    finding = solve(book)
    assert (lots(finding), finding.run.figures.makespan) == ([("A", 20), ("A", 80)], 1440 + 120)


def test_a_lot_is_split_to_fit_a_utility():
    book = sheets(Recipes="Recipe|Machine|Time|Steam per unit\nA|Mixer|30|0.1", Utilities="Utility|Capacity\nSteam|5")
    assert lots(solve(book)) == [("A", 50), ("A", 50)]


def test_orders_share_no_lot_across_a_release_that_would_break_a_deadline():
    book = sheets(
        Recipes="Recipe|Machine|Time|Min lot\nA|Mixer|30|200",
        Orders="Order|Product|Quantity|Release|Deadline\nO1|A|150||40\nO2|A|230|100",
    )
    tasks = solve(book).run.plan.tasks
    assert [(task.quantity, task.start / 60_000, [order.name for order in task.orders]) for task in tasks] == [
        (200, 0, ["O1"]),
        (230, 100, ["O2"]),
    ]


def test_a_late_receipt_is_waited_for_unless_the_order_would_be_late():
    stock = "Product|Quantity|Arrives\nA|100|500"
    assert lots(solve(sheets(Stock=stock))) == []
    assert lots(solve(sheets(Stock=stock, Orders="Order|Product|Quantity|Due\nO1|A|100|60"))) == [("A", 100)]


def test_an_order_of_priority_0_is_still_made():
    assert lots(solve(sheets(Orders="Order|Product|Quantity|Priority\nO1|A|100|0"))) == [("A", 100)]


def test_a_huge_order_is_cut_to_the_horizon():
    book = sheets(
        "Horizon|100",
        Recipes="Recipe|Machine|Time|Max lot\nA|Mixer|30|1",
        Orders="Order|Product|Quantity\nO1|A|1000000000",
    )
    assert lots(solve(book)) == [("A", 1)] * 3


def test_the_grid_never_lets_a_task_start_early_or_hides_lateness():
    book = sheets("Resolution|15", Orders="Order|Product|Quantity|Release|Due\nO1|A|1|1|40")
    figures = solve(book).run.figures
    assert (figures.makespan, figures.lateness) == (45, 5)


@pytest.mark.parametrize(
    "change",
    [
        {"Orders": "Order|Product|Quantity|Deadline\nO1|A|1|29"},
        {
            "Recipes": "Recipe|Machine|Time per unit\nA|Mixer|1",
            "Orders": "Order|Product|Quantity|Deadline\nO1|A|60|99\nO2|A|40|99",
        },
        {
            "BOM": "Recipe|Product|Uses\nA|Resin|1",
            "Stock": "Product|Quantity\nResin|5",
            "Orders": "Order|Product|Quantity|Deadline\nO1|A|6|99",
        },
    ],
)
def test_an_impossible_deadline_is_proved_and_named(change):
    finding = solve(sheets(**change), seconds=20)
    assert finding.status == "infeasible"
    assert str(finding.problems[0]).startswith("Orders!D")


def test_optimal_is_not_said_where_other_lots_could_be_better():
    book = sheets("Goal|makespan", Machines="Machine|Group\nM1|G\nM2|G", Recipes="Recipe|Machine|Time per unit\nA|G|1")
    assert solve(book, method="cp").status == "optimal for these lots"
    assert solve(book).run.figures.makespan == 50


def test_plan_gives_lots_that_sequence_can_fit():
    book, _ = case("paint-spring")
    planned = solve(book, "plan", seconds=0.5).run
    book["Lots"] = [
        ["Recipe", "Quantity", "Machine"],
        *([task.step.recipe, task.quantity, task.mode.machine_name] for task in planned.plan.tasks),
    ]
    sequenced = solve(book, "sequence", seconds=1)
    assert not sequenced.problems
    assert sequenced.run.figures.shortage == pytest.approx(planned.figures.shortage)


def test_sequence_keeps_the_lots_as_they_stand():
    book = sheets(
        "Goal|makespan",
        Machines="Machine|Group\nM1|G\nM2|G",
        Recipes="Recipe|Machine|Time\nA|G|30",
        Lots="Recipe|Quantity|Machine\nA|70|M2\nA|20|M2\nA|25",
    )
    finding = solve(book, "sequence")
    placed = sorted((task.quantity, task.mode.machine_name) for task in finding.run.plan.tasks)
    assert placed == [(20, "M2"), (25, "M1"), (70, "M2")]
    assert (finding.status, finding.run.figures.surplus) == ("optimal for these lots", 15)


def test_sequence_names_the_lot_that_does_not_fit():
    finding = solve(sheets("Horizon|40", Lots="Recipe|Quantity\nA|30\nA|70"), "sequence", seconds=0.5)
    assert (lots(finding), [problem.cell for problem in finding.problems]) == ([("A", 70)], ["A2"])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (None, "Lots: There is no Lots sheet"),
        ("Recipe|Step|Quantity\nA|1|500", "Lots!C2: A lot of 500 of A step 1 is outside"),
        ("Recipe|Step|Quantity\nA|1|50\nA|2|60", "Lots!C3: This lot uses 60 of A from step 1"),
        ("Recipe|Quantity\nA|5", "Lots!A2: Step is blank"),
        ("Recipe|Step|Quantity|Machine\nA|1|5|Oven", "Lots!D2: A step 1 does not run on 'Oven'"),
    ],
)
def test_bad_lots_are_refused(table, message):
    book = sheets(Recipes="Recipe|Step|Machine|Time|Max lot\nA|1|Mixer|5|100\nA|2|Mixer|5", Lots=table and rows(table))
    [refusal] = refusals(book, "sequence")
    assert refusal.startswith(message)


def test_stopping_keeps_the_best_plan_so_far():
    stop, reports = threading.Event(), []

    def stop_once_annealing(progress):
        reports.append(progress)
        if progress.stage == "Annealing":
            stop.set()

    finding = run_job(
        "solve", MemoryBook(case("paint-spring")[0]), {"Time limit": 3600}, stop=stop, progress=stop_once_annealing
    )
    assert finding.run.figures.shortage <= reports[-1].best.shortage + 1e-6


@pytest.mark.parametrize("order", ["highspy, ortools.sat.python.cp_model", "ortools.sat.python.cp_model, highspy"])
def test_both_copies_of_highs_load_together(order):
    script = f"import {order}; print(highspy.Highs().version())"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.strip()


@pytest.mark.parametrize("book", [case("paint-spring")[0], case("gimeno")[0], *map(random_plant, range(6))])
def test_a_search_bounded_by_work_gives_one_plan(book):
    def tasks(workers):
        run = run_job("solve", MemoryBook(book), {"Time limit": workers}, iterations=30_000, workers=workers).run
        return run and [(str(task.step), task.mode.machine_name, task.quantity, task.start) for task in run.plan.tasks]

    assert tasks(1) == tasks(2) == tasks(3)


def test_a_node_limit_is_no_fault():
    draw, linear = random.Random(1), LinearModel()
    chosen = [linear.binary() for _ in range(40)]
    for _ in range(12):
        linear.at_most([(variable, draw.randint(20, 99)) for variable in chosen], 1000)
    answer = linear.minimise(
        [(variable, -draw.randint(500, 999)) for variable in chosen], Budget(1e-4, threading.Event(), 1.0)
    )
    assert answer.nodes == 1 and answer.bound < answer.value < 0
