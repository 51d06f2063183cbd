"""Storage, networks, ovens, overtime, purchases and periods, on plants whose answers follow by reasoning."""

import random
from itertools import product

import pytest

import xlplan
from tests.support.books import MONDAY, case, records, refusals, save, sheets, solve
from xlplan.input.book import MemoryBook
from xlplan.jobs.pipeline import run_job
from xlplan.model.goals import GOALS
from xlplan.solvers.milp.linear_model import installed_solvers


def tasks(finding):
    return [(task.step.recipe, task.quantity, task.start / 60_000) for task in finding.run.plan.tasks]


@pytest.mark.parametrize("method", ["auto", "anneal", "cp", "milp"])
@pytest.mark.parametrize("storage", ["zero-wait", "none", 0])
def test_a_min_lot_that_cannot_be_stored_is_carried_through(storage, method):
    book = sheets(
        Machines="Machine\nMixer\nFiller",
        Recipes=f"Recipe|Step|Machine|Time|Min lot|Storage\nA|1|Mixer|10|150|{storage}\nA|2|Filler|20",
    )
    assert tasks(solve(book, seconds=1, method=method)) == [("A", 150, 0), ("A", 150, 10)]


def test_a_by_product_with_a_small_tank_is_drained():
    book = sheets(
        Machines="Machine\nMixer\nBurner",
        Recipes="Recipe|Machine|Time|Max lot\nA|Mixer|30|50\nBurn|Burner|10",
        BOM="Recipe|Product|Uses|Makes\nA|A||1\nA|Waste||0.2\nBurn|Waste|1\nBurn|Ash||0.1",
        Products="Product|Storage\nWaste|10",
    )
    finding = solve(book)
    assert finding.run.figures.shortage == 0 and "Burn" in [task[0] for task in tasks(finding)]


@pytest.mark.parametrize("method", ["auto", "anneal"])
def test_a_catalyst_goes_round(method):
    book = sheets(
        BOM="Recipe|Product|Uses|Makes\nA|Catalyst|1\nA|Catalyst||1\nA|A||1", Stock="Product|Quantity\nCatalyst|25"
    )
    assert tasks(solve(book, seconds=1, method=method)) == [("A", 25, 30 * at) for at in range(4)]


def test_a_culture_is_grown_from_what_there_is():
    book = sheets(BOM="Recipe|Product|Uses|Makes\nA|A|1|2", Stock="Product|Quantity\nA|12.5")
    assert tasks(solve(book, seconds=1)) == [("A", pytest.approx(12.5 * 2**at), 30 * at) for at in range(3)]


def test_two_machines_that_exchange_lots_get_a_warning():
    book = sheets(
        "Goal|makespan",
        Machines="Machine\nX\nY",
        Recipes="Recipe|Step|Machine|Time|Storage\nA|1|X|10|none\nA|2|Y|10\nB|1|Y|10|none\nB|2|X|10",
        Orders="Order|Product|Quantity\nO1|A|1\nO2|B|1",
    )
    finding = solve(book)
    assert finding.run.figures.makespan == 20 and "exchange their lots" in finding.problems[0].message


def test_an_oven_waits_for_a_release_only_where_that_pays():
    def makespan(release):
        book = sheets(
            "Goal|makespan",
            Machines="Machine|Oven capacity\nOven|10",
            Recipes="Recipe|Machine|Time|Lot multiple\nA|Oven|60|1\nB|Oven|40|1",
            Orders=f"Order|Product|Quantity|Release\nO1|A|5\nO2|B|5|{release}",
        )
        return solve(book).run.figures.makespan

    assert (makespan(10), makespan(50)) == (70, 100)


def test_parallel_ovens_share_the_loads():
    book = sheets(
        "Goal|makespan",
        Machines="Machine|Group|Oven capacity\nO1|Ovens|10\nO2|Ovens|10",
        Recipes="Recipe|Machine|Time|Size|Lot multiple\nA|Ovens|60|2|1\nB|Ovens|30|5|1",
        Orders="Order|Product|Quantity\nO1|A|5\nO2|B|4",
    )
    finding = solve(book)
    assert (finding.status, finding.run.figures.makespan, len(finding.run.plan.tasks)) == ("optimal", 60, 3)


@pytest.mark.parametrize("method", ["auto", "anneal", "cp", "milp"])
@pytest.mark.parametrize(("due", "overtime", "makespan"), [(700, 120, 600), (3000, 0, 1740)])
def test_overtime_is_worked_only_where_it_helps(due, overtime, makespan, method):
    book = sheets(
        f"Start|{MONDAY} 08:00\nResolution|60",
        Recipes="Recipe|Machine|Time|Min lot|Max lot\nA|Mixer|300|50|50",
        Orders=f"Order|Product|Quantity|Due\nO1|A|100|{due}",
        Calendar="Days|From|To|Kind\nMon-Fri|08:00|16:00|work\nMon-Fri|16:00|19:00|overtime",
    )
    figures = solve(book, seconds=1, method=method).run.figures
    assert (figures.lateness, figures.overtime, figures.makespan) == (0, overtime, makespan)


def test_purchases_are_what_stock_lacks(tmp_path):
    book = sheets(
        Recipes="Recipe|Machine|Time|Max lot\nA|Mixer|30|50",
        BOM="Recipe|Product|Uses\nA|Oil|1",
        Stock="Product|Quantity\nOil|60",
        Products="Product|Lead time\nOil|45",
    )
    result = xlplan.solve(save(tmp_path / "plant.xlsx", book))
    assert records(result.output, "Purchases") == [
        {"Product": "Oil", "Quantity": 40, "Needed by": 45, "Order by": 0, "For": "T2"}
    ]


def lot_sizing(demands, cost, holding, capacity):
    orders = "\n".join(f"O{at}|A|{demand}|{100 * at}" for at, demand in enumerate(demands, 1))
    return sheets(
        f"Period|100\nHorizon|{100 * len(demands)}",
        Recipes=f"Recipe|Machine|Time|Time per unit|Cost|Lot multiple\nA|Mixer|{100 - 10 * capacity}|10|{cost}|1",
        Orders=f"Order|Product|Quantity|Due\n{orders}",
        Products=f"Product|Holding cost|Backlog cost\nA|{holding}|7",
    )


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("iterations", [None, 1_000_000])
def test_the_plan_cost_is_the_least_of_all_plans(seed, iterations):
    draw = random.Random(seed)
    demands, cost, holding, capacity = (
        [draw.randint(0, 5) for _ in range(4)],
        draw.randint(2, 15),
        draw.randint(1, 3),
        draw.randint(3, 6),
    )

    def cost_of(lots):
        stocks = [sum(lots[: at + 1]) - sum(demands[: at + 1]) for at in range(4)]
        return cost * sum(map(bool, lots)) + sum(holding * stock if stock > 0 else -7 * stock for stock in stocks)

    finding = run_job("plan", MemoryBook(lot_sizing(demands, cost, holding, capacity)), {}, iterations=iterations)
    least = min(map(cost_of, product(range(capacity + 1), repeat=4)))
    assert (finding.status, finding.run.figures.plan_cost, finding.run.bound) == ("optimal", least, least)


def test_solve_sequences_the_lots_in_their_periods(tmp_path):
    result = xlplan.solve(save(tmp_path / "plant.xlsx", lot_sizing([2, 0, 3, 1], 5, 2, 6)))
    assert [(row["Period"], row["Quantity"]) for row in records(result.output, "Lots")] == [(1, 2), (3, 4)]
    assert [row["Start"] for row in records(result.output, "Tasks")] == [0, 200]
    assert [(row["Make"], row["Demand"], row["Closing stock"]) for row in records(result.output, "Periods")] == [
        (2, 2, 0),
        (0, 0, 0),
        (4, 3, 1),
        (0, 1, 0),
    ]
    assert result.plan_cost == 12


def test_with_no_horizon_there_are_enough_periods_to_deliver_all():
    book = sheets(
        "Period|60",
        Recipes="Recipe|Machine|Time|Max lot\nA|Mixer|30|10",
        Orders="Order|Product|Quantity|Due\nO1|A|100|60",
    )
    run = solve(book, "plan").run
    assert (run.figures.shortage, run.by_period.periods) == (0, 5)


def test_a_model_too_large_is_refused_with_a_resolution_that_fits():
    recipes = "Recipe|Machine|Time|Max lot\nA|Mixer|301|10\nB|Mixer|200|10"
    [refusal] = refusals(
        sheets("Method|milp\nHorizon|20000\nGoal|profit", Recipes=recipes, Products="Product|Price\nA|1"), "solve"
    )
    minutes = int(refusal.partition("Set Resolution to ")[2].split()[0])
    book = sheets(
        f"Method|milp\nHorizon|20000\nGoal|profit\nResolution|{minutes}", Recipes=recipes, Products="Product|Price\nA|1"
    )
    assert run_job("solve", MemoryBook(book), {"Time limit": 0.1}).run


def test_another_solver_can_be_named():
    book, _ = case("small-tank")
    book["Settings"].append(["Solver", "cbc" if "PULP_CBC_CMD" in installed_solvers() else "highs"])
    finding = solve(book, seconds=20, method="milp")
    assert (finding.status, finding.run.figures.makespan) == ("optimal", 130)


def small_plant(seed):
    """Few enough lots for every exact method, and of fixed sizes, so that all three choose among the same plans."""
    draw = random.Random(seed)
    recipes = [
        ["Recipe", "Step", "Machine", "Time", "Family", "Crew", "Pausable", "Storage", "Max wait", "Min lot", "Max lot"]
    ]
    for job, step in product("ABC", (1, 2)):
        storage = (
            draw.choice([(None, None), ("none", None), ("zero-wait", None), (None, 2), (0, None)])
            if step == 1
            else (None, None)
        )
        for machine in draw.sample(["X", "Y", "Z"], draw.randint(1, 2)):
            recipes.append(
                [
                    job,
                    step,
                    machine,
                    draw.randint(1, 4),
                    draw.choice("FG"),
                    draw.randint(0, 2),
                    draw.random() < 0.3,
                    *storage,
                    1,
                    1,
                ]
            )
    orders = "\n".join(
        f"{job}|{job}|1|{draw.randint(3, 9)}|{draw.choice([0, 0, 2])}|{draw.randint(1, 2)}" for job in "ABC"
    )
    return sheets(
        f"Goal|{draw.choice(['makespan', 'lateness', 'max lateness', 'flow time'])}\nHorizon|30\n"
        f"Logic cuts|{draw.choice(['yes', 'no'])}",
        Machines="Machine|Initial family\nX|F\nY\nZ",
        Recipes=recipes,
        Orders=f"Order|Product|Quantity|Due|Release|Priority\n{orders}",
        Families="From|To|Time|Machine\nF|G|1|Z\nG|F|1|Z",
        Utilities=f"Utility|Capacity|From|To\nCrew|3\nCrew|1|{draw.randint(0, 6)}|8",
        Calendar=f"Machine|From|To|Kind\nY|{draw.randint(1, 5)}|6|down",
    )


@pytest.mark.parametrize("seed", range(15))
def test_the_exact_methods_agree(seed):
    findings = [solve(small_plant(seed), seconds=3, method=method) for method in ("auto", "cp", "milp")]
    goal = GOALS[findings[0].search.goal]
    assert {finding.status for finding in findings} <= {"optimal", "optimal for these lots"}
    assert len({tuple(getattr(finding.run.figures, name) for name in goal) for finding in findings}) == 1
