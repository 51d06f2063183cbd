"""The searches of plain shops: their quick evaluations agree with full ones, and they reach what CP-SAT proves."""

import random
import threading
from datetime import datetime, time
from itertools import zip_longest

import numpy as np
import pytest

from tests.support.books import read, sheets, solve
from xlplan.audit.rules import broken_rules
from xlplan.input.book import MemoryBook
from xlplan.jobs.pipeline import run_job
from xlplan.solvers.budget import Budget
from xlplan.solvers.construct.builder import Builder
from xlplan.solvers.problem.network import Network
from xlplan.solvers.schedule.encoding import Encoding
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.to_plan import to_plan
from xlplan.solvers.special.shops.choice import shop_rounds
from xlplan.solvers.special.shops.kernel import flow_line
from xlplan.solvers.special.shops.lateness import ChainSearch, QueueSearch
from xlplan.solvers.special.shops.makespan import LineSearch, ProjectSearch, TabuSearch, new_line
from xlplan.solvers.special.shops.plain_shop import PlainShop
from xlplan.solvers.special.shops.search import ShopSearch


def shop(kind, seed, jobs=5):
    draw = random.Random(seed)
    machines = ["X"] if kind is QueueSearch else ["X", "Y", "Z"]
    recipes = [["Recipe", "Step", "Machine", "Time", "Family", "Storage", "Max wait", "Crew", "Min lot", "Max lot"]]
    storage = draw.choice([("none", None), ("zero-wait", None), ("none", 3)]) if kind is LineSearch else (None, None)
    jobs += kind is QueueSearch
    for job in range(jobs):
        route, family = machines if kind is LineSearch else draw.sample(machines, len(machines)), draw.choice("FGH")
        for step, machine in enumerate(route):
            others = [draw.choice(machines)] * (kind is TabuSearch and seed % 2)
            rule = storage if step + 1 < len(route) else (None, None)
            crew = draw.randint(1, 3) * (kind is ProjectSearch)
            recipes += [
                [job, step, name, draw.randint(1, 9), family, *rule, crew, 1, 1]
                for name in dict.fromkeys([machine, *others])
            ]
    changing = kind is not ProjectSearch and seed % 3
    return sheets(
        f"Goal|{'lateness' if kind is QueueSearch else 'makespan'}",
        Machines=[["Machine", "Initial family"], *([name, "F"] for name in machines)],
        Recipes=recipes,
        Orders=[
            ["Order", "Product", "Quantity", "Due", "Priority"],
            *([job, job, 1, draw.randint(5, 30), draw.randint(1, 3)] for job in range(jobs)),
        ],
        Families=[
            ["From", "To", "Time"],
            *([old, new, draw.randint(1, 2) * (old != new)] for old in "FGH" for new in "FGH" if changing),
        ],
        Utilities="Utility|Capacity\nCrew|4",
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", [TabuSearch, LineSearch, QueueSearch, ProjectSearch])
def test_a_search_is_right_about_its_own_schedules_and_finds_the_best(kind, seed):
    book = shop(kind, seed)
    plant, search, _ = read(book)
    level = records.LATENESS if kind is QueueSearch else records.MAKESPAN
    builder = Builder(Encoding(Network(plant)), 0)
    first = builder.build(next(builder.first_rules()))
    plain = PlainShop(first)
    assert PlainShop.suits(first) and kind.suits(plain, level)
    searching = kind(plain, level, np.random.default_rng(seed), verify=True)
    searching.run(Budget(1, threading.Event(), 20_000), 0)
    schedule = plain.scheduled(*searching.result(), builder.work_for(first))
    assert searching.faults == 0
    assert broken_rules(plant, to_plan(schedule)) == []
    proved = solve(book, seconds=30, method="cp")
    assert proved.status == "optimal"
    assert schedule.score[level] == searching.record == getattr(proved.run.figures, search.goal)


def test_auto_picks_a_search_by_structure(monkeypatch):
    used, run = set(), ShopSearch.run
    monkeypatch.setattr(ShopSearch, "run", lambda search, *limits: (used.add(type(search)), run(search, *limits)))
    finding = run_job("solve", MemoryBook(shop(TabuSearch, 1, jobs=40)), {}, iterations=20_000)
    assert used == {TabuSearch}
    assert finding.run.bound <= finding.run.figures.makespan


@pytest.mark.parametrize("work", [1, 2_000])
def test_a_line_search_that_runs_out_of_work_still_gives_a_whole_order(work):
    times = np.random.default_rng(0).integers(1, 99, (12, 3))
    line, walk = new_line(times, np.zeros_like(times), np.zeros_like(times), is_plain=False)
    walk["work_left"] = work
    flow_line.run_line(line, walk, np.array([1], np.uint64), 1000)
    assert sorted(line.best) == list(range(12))
    assert walk["record"][0] == flow_line.time_line(line, line.best, np.zeros((12, 3), np.int32))
    # Once the work is used up, only the jobs that are out of the order are put back.
    assert -12 * times.size < walk["work_left"][0] <= 0


@pytest.mark.parametrize("seed", range(6))
def test_the_search_of_orders_times_its_moves_as_a_full_timing_would(seed):
    book = shop(TabuSearch, seed, jobs=45 if seed == 0 else 12)
    for row in book["Recipes"][1:]:
        row[7] = (row[0] + row[1]) % 4
    plant, _, _ = read(book)
    builder = Builder(Encoding(Network(plant)), 0)
    first = builder.build(next(builder.first_rules()))
    plain = PlainShop(first)
    assert ChainSearch.suits(plain, records.LATENESS)
    searching = ChainSearch(plain, records.LATENESS, np.random.default_rng(seed), verify=True)
    searching.run(Budget(1, threading.Event(), 5_000), 0)
    schedule = plain.scheduled(*searching.result(), builder.work_for(first))
    assert searching.faults == 0 and broken_rules(plant, to_plan(schedule)) == []
    assert schedule.score[records.LATENESS] <= searching.record < first.score[records.LATENESS]


def on_shifts(book, *, pausable="yes", down=(20_000, 20_060), deadline=30_000):
    """Machines work for 15 minutes from each 06:00, so that even a small shop takes days."""
    header, *recipes = book["Recipes"]
    orders = [[*row, cell] for row, cell in zip_longest(book["Orders"], ["Deadline", deadline])]
    return book | {
        "Settings": [*book["Settings"], ["Start", datetime(2027, 3, 5, 6)]],
        "Recipes": [[*header, "Pausable"], *([*row, pausable] for row in recipes)],
        "Orders": orders,
        "Calendar": [
            ["Machine", "Days", "From", "To", "Kind"],
            [None, "Mon-Fri", time(6), time(6, 15), "work"],
            ["X", None, *down, "down"],
        ],
    }


def plain_shop_of(book):
    builder = Builder(Encoding(Network(read(book)[0])), 0)
    return builder, PlainShop(builder.build(next(builder.first_rules())))


@pytest.mark.parametrize("seed", [0, 1, 5])
@pytest.mark.parametrize("kind", [TabuSearch, ProjectSearch])
def test_shifts_leave_the_best_makespan_as_it_was_in_working_time(kind, seed):
    builder, plain = plain_shop_of(on_shifts(book := shop(kind, seed)))
    assert PlainShop.suits(plain.schedule) and plain.is_exact(records.MAKESPAN)
    searching = kind(plain, records.MAKESPAN, np.random.default_rng(seed))
    searching.run(Budget(1, threading.Event(), 20_000), 0)
    schedule = plain.scheduled(*searching.result(), builder.work_for(plain.schedule))
    assert broken_rules(plain.network.plant, to_plan(schedule)) == []
    assert schedule.score[records.MAKESPAN] > 3 * 1440
    assert plain.shifts.worked(schedule.score[records.MAKESPAN]) == solve(book, seconds=30, method="cp").makespan


@pytest.mark.parametrize(
    ("changes", "share"),
    [({}, 1.0), ({"pausable": None}, 0.25), ({"down": (5, 7)}, 0.25), ({"down": (0, 6000)}, 0.0)],
    ids=["late repair", "no pauses", "short repair", "long repair"],
)
def test_a_search_gets_less_time_the_less_its_shop_is_the_truth(changes, share):
    _, plain = plain_shop_of(on_shifts(shop(TabuSearch, 0), **changes))
    assert sum(part for _, part in shop_rounds(plain, records.MAKESPAN)) == pytest.approx(share)


def test_a_deadline_that_falls_while_the_plan_runs_rules_out_a_plain_shop():
    _, plain = plain_shop_of(on_shifts(shop(TabuSearch, 0), deadline=4000))
    assert not PlainShop.suits(plain.schedule)
