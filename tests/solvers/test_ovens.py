"""Oven loads agree with the best of all ways to share out the jobs."""

import random
import threading

import pytest

from tests.support.books import sheets, solve
from xlplan.solvers.budget import Budget
from xlplan.solvers.special.ovens.packing import fit, pack


def jobs(seed, count=7):
    draw = random.Random(seed)
    return [draw.randint(1, 9) for _ in range(count)], [draw.randint(2, 7) for _ in range(count)]


def least_time(times, sizes, loads=()):
    job = sum(map(len, loads))
    if job == len(times):
        return sum(max(times[member] for member in load) for load in loads)
    roomy = (load for load in loads if sum(sizes[member] for member in load) + sizes[job] <= 10)
    choices = [[(*load, job) if load is chosen else load for load in loads] for chosen in roomy]
    return min(least_time(times, sizes, choice) for choice in [*choices, [*loads, (job,)]])


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("method", "scale"), [("arc flow", 1), ("model 4", 1), (None, 0.25), (None, 3.14159265)])
def test_packing_is_exact(seed, method, scale):
    times, sizes = jobs(seed)
    budget = Budget(20, threading.Event(), pace=1.0)
    packing = pack(times, [size * scale for size in sizes], 10 * scale, budget, method=method)
    assert packing.time == packing.bound == least_time(times, sizes)
    assert sorted(job for load in packing.loads for job in load) == list(range(len(times)))
    assert all(sum(sizes[job] for job in load) <= 10 for load in packing.loads)


def test_first_fit_and_best_fit_differ():
    times, sizes = [4, 3, 2, 1], [5, 7, 3, 5]
    assert fit(times, sizes, 10, best=False) == [[0, 2], [1], [3]]
    assert fit(times, sizes, 10, best=True) == [[0, 3], [1, 2]]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", ["auto", "cp", "milp", "anneal"])
def test_every_method_loads_an_oven_best(seed, method):
    times, sizes = jobs(seed)
    book = sheets(
        "Goal|makespan",
        Machines="Machine|Oven capacity|Min lot|Max lot\nOven|10|1|1",
        Recipes=[
            ["Recipe", "Machine", "Time", "Size"],
            *([f"J{at}", "Oven", *job] for at, job in enumerate(zip(times, sizes, strict=True))),
        ],
        Orders=[["Order", "Product", "Quantity"], *([at, f"J{at}", 1] for at in range(len(times)))],
    )
    finding = solve(book, seconds=0.3 if method == "anneal" else 20, method=method)
    assert finding.run.figures.makespan == least_time(times, sizes)
