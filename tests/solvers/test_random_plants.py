"""Whatever the plant, a plan passes the audit, survives the trip through a file, and can be sequenced again."""

from collections import Counter

import pytest

import xlplan
from tests.support.books import read, records, save
from tests.support.random_plants import random_plant, with_every_rule
from xlplan.solvers.bounds import quick_bounds
from xlplan.solvers.levels import LEVEL_OF, as_figure
from xlplan.solvers.problem.network import Network

ITERATIONS = 60_000


def assert_sound(plant, seed, folder):
    """Returns the names of the checks that the plant got as far as."""
    book, out = save(folder / "plant.xlsx", plant), folder / "out.xlsx"
    method = ("auto", "anneal", "cp", "auto", "milp")[seed % 5]
    try:
        solved = xlplan.solve(book, out, iterations=ITERATIONS, method=method, seed=seed)
    except xlplan.InputError as refusal:
        assert any(words in str(refusal) for words in ("The method", "earns money", "Oven capacity", "never start"))
        method = "anneal"
        if "The method" not in str(refusal) or "earns" in str(refusal):
            return []
        solved = xlplan.solve(book, out, iterations=ITERATIONS, method=method, seed=seed)
    if not solved.ok:
        errors = [problem for problem in solved.problems if problem.severity == "error"]
        assert all("Deadline" in str(problem) or "No plan" in str(problem) for problem in errors), errors
        assert not any(problem.rule for problem in errors)
        found = xlplan.check(out).problems if out.exists() else ()
        assert {problem.rule for problem in found if problem.severity == "error"} <= {"deadline"}
        return []
    reached = ["planned"] if solved.tasks else []
    if not any(row["Short"] for row in records(out, "Deliveries")):
        reached.append("bounded")
        bounds = quick_bounds(network := Network(read(plant)[0], solved.goal))
        for name in ("lateness", "max_lateness", "flow_time", "makespan"):
            bound = as_figure(network, LEVEL_OF[name], bounds.get(LEVEL_OF[name], 0))
            assert bound <= getattr(solved, name) + 1e-6, name
    checked = xlplan.check(out)
    assert [str(problem) for problem in checked.problems if problem.severity == "error"] == []
    if solved.tasks:
        assert checked.makespan == pytest.approx(solved.makespan)
        assert checked.changeover == pytest.approx(solved.changeover)
        assert checked.shortage <= solved.shortage + 1e-5
        assert (checked.overtime, checked.profit) == (pytest.approx(solved.overtime), pytest.approx(solved.profit))
    again = xlplan.sequence(out, out, iterations=ITERATIONS, method="auto" if method == "milp" else method)
    assert not any(problem.rule for problem in again.problems)
    assert xlplan.check(out).ok
    return [*reached, "sequenced"] if again.ok and again.tasks else reached


# The floors are a little below the counts that these seeds give, so a test cannot pass by planning nothing.
@pytest.mark.parametrize(
    ("plant_of", "seeds", "floors"),
    [
        (random_plant, range(15), Counter(planned=13, bounded=13, sequenced=13)),
        (with_every_rule, range(1, 21), Counter(planned=17, bounded=16, sequenced=17)),
        (with_every_rule, [*range(21, 41), 243], Counter(planned=17, bounded=14, sequenced=17)),
    ],
    ids=["common rules", "every rule, first seeds", "every rule, other seeds"],
)
def test_most_plants_get_a_plan_and_every_plan_passes_the_audit(plant_of, seeds, floors, tmp_path):
    reached = Counter()
    for seed in seeds:
        print("Seed", seed)  # The last one printed is the one that failed.
        (folder := tmp_path / str(seed)).mkdir()
        reached.update(assert_sound(plant_of(seed), seed, folder))
    assert reached >= floors
