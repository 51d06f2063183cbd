import pytest

from tests.support.books import CASES, case, refusals, solve
from tests.support.expected import figure_of, is_met
from xlplan.input.book import MemoryBook
from xlplan.jobs.pipeline import run_job

NAMES = sorted(path.stem for path in CASES.glob("*.txt"))
PROVED = {"paint-winter", "gimeno", *(name for name in NAMES if name.startswith(("campos", "kondili", "oven")))}
SLOW_FOR_MILP = {
    "paint-spring",
    "rate-and-setup",
    "kondili-tanks",
    "gimeno",
    "campos-power",
    "campos-no-storage",
    "paint-winter",
    "float-noise",
    "stock-covers-part",
    "friday-before-june",
    "no-needless-split",
    "whole-lots",
}
# The others have more to choose than a sequence, and are for the exact models.
SEQUENCED = [name for name in NAMES if not name.startswith(("kondili", "oven-100"))]
# CP-SAT neither plans for profit nor splits a lot.
FOR_CP = [name for name in SEQUENCED if "profit" not in name and name != "whole-lots"]


def assert_expected(name, seconds, **settings):
    book, expected = case(name)
    if expected[0][0] == "refused":
        [message] = refusals(book, "solve")
        assert expected[0][2] in message
        return
    # A proof of profit takes more nodes than a bound on work allows, and ends the search by itself.
    by_clock = name.startswith("kondili") and not settings
    finding = (
        run_job("solve", MemoryBook(book), {"Time limit": 120})
        if by_clock
        else solve(book, seconds=seconds, **settings)
    )
    assert settings or name not in PROVED or finding.status == "optimal"
    for figure, relation, value in expected:
        if figure == "exit":
            assert any("misses its Deadline" in problem.message for problem in finding.problems)
            assert finding.status == ("unknown" if settings.get("method") == "anneal" else "infeasible")
            continue
        found = figure_of(finding, book, figure)
        assert is_met(found, relation, value), f"{figure} is {found}"


@pytest.mark.parametrize("name", NAMES)
def test_auto(name):
    assert_expected(name, 0.5 if name == "paint-spring" else 5)


@pytest.mark.parametrize("name", FOR_CP)
def test_cp(name):
    assert_expected(name, 0.5 if name == "paint-spring" else 20, method="cp")


@pytest.mark.parametrize("name", sorted(set(NAMES) - SLOW_FOR_MILP))
def test_milp(name):
    assert_expected(name, 10, method="milp")


@pytest.mark.parametrize("name", SEQUENCED)
def test_annealer(name):
    assert_expected(name, 0.5 if name.startswith(("paint", "gimeno", "campos")) else 0.1, method="anneal")
