"""Under each rule of the plant floor, plans, proofs and bounds agree with trying every plan of a tiny plant."""

from itertools import count, islice

import pytest

from tests.support.books import read, refusals, solve
from tests.support.floor_search import RANKS, best
from tests.support.tiny_floors import RULES, book_of, tiny_floor
from xlplan.model.ranking import criteria
from xlplan.solvers import support
from xlplan.solvers.bounds import quick_bounds
from xlplan.solvers.levels import LEVEL_OF
from xlplan.solvers.problem.network import Network

PAIRS = [
    "clean after lots + crew",
    "clean after running + crew",
    "crew + shifts",
    "one tool + clean after lots",
    "until empty + one tool",
    "until empty + overlap",
    "vessels + clean after lots",
    "vessels + pipes",
    "vessels + waits",
    "keep lot + pipes",
    "waits + attributes",
]
OF_CP = ["until empty", "waits", "overlap", "keep lot", "pipes", "attributes", "costs", "shifts"]


def floors(rules, how_many):
    """Gives the first few plants that have a plan, each with the figures of its best."""
    drawn = (tiny_floor(rules, seed) for seed in count())
    return islice(((floor, least) for floor in drawn if (least := best(floor))), how_many)


def figures_and_claims(floor, least, method, seconds):
    """Returns the plan's figures and its status, once it is clear that nothing false is claimed of it."""
    result, names = solve(book_of(floor), seconds=seconds, method=method), RANKS[floor.goal]
    assert result.run, result.problems
    figures, run = tuple(getattr(result.run.figures, name) for name in names), result.run
    assert (run.figures.shortage, run.figures.surplus) == (0, 0)
    if result.status != "feasible":
        decisive = len(names) - ("lot_cost" in criteria(run.plant, floor.goal).ties)
        assert figures[:decisive] == least[:decisive], floor
    if run.bound is not None and run.bounded in names:
        assert run.bound <= least[names.index(run.bounded)], floor
    return figures, result.status


@pytest.mark.parametrize("rules", [*RULES, *PAIRS])
def test_the_default_method_finds_the_best(rules):
    for floor, least in floors(rules, 2 if rules in PAIRS else 3):
        assert figures_and_claims(floor, least, "auto", 0.05)[0] == least, floor


@pytest.mark.parametrize("rules", [*OF_CP, "until empty + overlap", "waits + attributes"])
def test_cp_proves_the_best(rules):
    for floor, least in floors(rules, 4):
        status = figures_and_claims(floor, least, "cp", 1)[1]
        shares_a_recipe = len({job.recipe for job in floor.jobs}) < len(floor.jobs)
        assert status != "feasible" or (shares_a_recipe and rules in ("keep lot", "pipes")), floor


@pytest.mark.parametrize(
    ("rules", "name"),
    [
        ("vessels", "vessels"),
        ("one tool", "tools"),
        ("clean after lots", "routine cleaning"),
        ("crew", "changeovers that draw a utility"),
    ],
)
def test_cp_refuses_the_other_rules_by_name(rules, name):
    book = book_of(tiny_floor(rules, 0))
    [refusal] = refusals(book | {"Settings": [*book["Settings"], ["Method", "cp"]]}, "solve")
    assert f"The method cp cannot plan with {name}." in refusal


@pytest.mark.parametrize("rules", [*RULES, *PAIRS])
def test_no_quick_bound_is_above_the_best_plan(rules):
    for floor, least in floors(rules, 4):
        network = Network(read(book_of(floor))[0])
        bounds = quick_bounds(network) if network.fits(support.QUICK_BOUNDS) else {}
        for name, figure in zip(RANKS[floor.goal], least, strict=True):
            assert bounds.get(LEVEL_OF.get(name), 0) <= figure, floor
