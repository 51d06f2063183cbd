import math
from itertools import pairwise, product

import pytest

import xlplan
from tests.support.books import case, records, save
from xlplan.input.book import MemoryBook
from xlplan.jobs.pipeline import run_job
from xlplan.model.goals import ACCEPTANCES, COOLINGS, MOVES
from xlplan.solvers.anneal.kernel import published
from xlplan.solvers.anneal.published import PublishedParams, next_temperature


def anneal(acceptance, cooling, move, iterations=60_000):
    named = {"Method": "anneal", "Acceptance": acceptance, "Cooling": cooling, "Move": move}
    return run_job("solve", MemoryBook(case("campos-power")[0]), named, iterations=iterations).run


def test_each_combination_is_its_own_walk_and_reaches_the_published_best():
    runs = [anneal(*combination) for combination in product(ACCEPTANCES, COOLINGS, MOVES)]
    assert len({run.trace for run in runs}) == 18
    assert max(run.trace[-1].best for run in runs) <= 61


def test_the_acceptance_rules_give_their_published_chances():
    chance = published.chance_of_accepting.py_func
    assert [chance(published.METROPOLIS, change, 2) for change in (-1, 0, 2)] == [1, 1, math.exp(-1)]
    assert [chance(published.GLAUBER, change, 2) for change in (0, 2)] == [0.5, 1 / (1 + math.e)]


def test_each_cooling_follows_its_formula():
    params = PublishedParams()
    cooler = next_temperature("aarts-van-laarhoven", 10, 10, 2, params)
    assert cooler == pytest.approx(10 / (1 + 10 * math.log(1.3) / 6))
    for cooling in ("exponential", "lundy-mees"):
        temperature = 10
        for _ in range(params.steps):
            temperature = next_temperature(cooling, temperature, 10, 2, params)
        assert temperature == pytest.approx(10 / params.first_over_last)


def test_a_frozen_walk_is_reheated():
    temperatures = [point.temperature for point in anneal("metropolis", "exponential", "swap", 200_000).trace[1:]]
    assert any(later > earlier for earlier, later in pairwise(temperatures))


def test_a_second_run_starts_from_the_last_result_and_charts_its_way(tmp_path):
    book, _ = case("campos-power")
    book["Settings"] += [["Method", "anneal"], ["Move", "insert"]]
    path = save(tmp_path / "plant.xlsx", book)
    starts = []
    for _ in range(2):
        xlplan.solve(path, path, iterations=60_000)
        starts.append(records(path, "Convergence")[0]["Current"])
    assert starts[0] > 61 and starts[1] == 60


def test_a_study_compares_all_with_a_random_walk(tmp_path):
    result = xlplan.study(save(tmp_path / "plant.xlsx", case("campos-power")[0]), time_limit=0.05, seeds=2)
    rows = records(result.output, "Study")
    assert len(rows) == 19 and "random walk" in {row["Acceptance"] for row in rows}
    assert all(row["Runs"] == 2 and 60 <= row["Best"] <= row["Mean"] <= row["Worst"] for row in rows)
