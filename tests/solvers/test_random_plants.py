"""Whatever the plant, a plan passes the audit, survives the trip through a file, and can be sequenced again."""

import pytest

import xlplan
from tests.support.books import read, records, save
from tests.support.random_plants import random_plant, with_every_rule
from xlplan.solvers.bounds import quick_bounds
from xlplan.solvers.incumbent import LEVEL_OF, as_figure
from xlplan.solvers.problem.network import Network


def assert_sound(plant, seed, folder, seconds=0.15):
    book, out = save(folder / "plant.xlsx", plant), folder / "out.xlsx"
    method = ("auto", "anneal", "cp", "auto", "milp")[seed % 5]
    try:
        solved = xlplan.solve(book, out, time_limit=seconds, method=method, seed=seed)
    except xlplan.InputError as refusal:
        assert any(words in str(refusal) for words in ("The method", "earns money", "Oven capacity", "never start"))
        method = "anneal"
        if "The method" not in str(refusal) or "earns" in str(refusal):
            return
        solved = xlplan.solve(book, out, time_limit=seconds, method=method, seed=seed)
    if not solved.ok:
        errors = [problem for problem in solved.problems if problem.severity == "error"]
        assert all("Deadline" in str(problem) or "No plan" in str(problem) for problem in errors), errors
        assert not any(problem.rule for problem in errors)
        found = xlplan.check(out).problems if out.exists() else ()
        assert {problem.rule for problem in found if problem.severity == "error"} <= {"deadline"}
        return
    if not any(row["Short"] for row in records(out, "Deliveries")):
        bounds = quick_bounds(network := Network(read(plant)[0], solved.goal))
        for name in ("lateness", "max_lateness", "flow_time", "makespan"):
            assert as_figure(network, LEVEL_OF[name], bounds.get(LEVEL_OF[name], 0)) <= getattr(solved, name) + 1e-6, (
                name
            )
    checked = xlplan.check(out)
    assert [str(problem) for problem in checked.problems if problem.severity == "error"] == []
    if solved.tasks:
        assert checked.makespan == pytest.approx(solved.makespan)
        assert checked.changeover == pytest.approx(solved.changeover)
        assert checked.shortage <= solved.shortage + 1e-5
        assert (checked.overtime, checked.profit) == (pytest.approx(solved.overtime), pytest.approx(solved.profit))
    again = xlplan.sequence(out, out, time_limit=seconds, method="auto" if method == "milp" else method)
    assert not any(problem.rule for problem in again.problems)
    assert xlplan.check(out).ok


@pytest.mark.parametrize("seed", range(15))
def test_every_plan_passes_the_audit(seed, tmp_path):
    assert_sound(random_plant(seed), seed, tmp_path)


@pytest.mark.parametrize("seed", [*range(1, 41), 243])
def test_all_the_rules_work_together(seed, tmp_path):
    assert_sound(with_every_rule(seed), seed, tmp_path)
