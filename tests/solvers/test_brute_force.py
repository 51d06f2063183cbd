"""Plans, proofs and bounds agree with trying every plan of a tiny plant."""

import pytest

from tests.support.books import read, solve
from tests.support.brute_force import RANKS, Tiny
from tests.support.shift_plants import ShiftPlant
from xlplan.model.problems import has_errors
from xlplan.solvers.bounds import quick_bounds
from xlplan.solvers.levels import LEVEL_OF
from xlplan.solvers.problem.network import Network


def assert_best(tiny, method, seconds):
    """The plan is the best one or, where there is none, that is proved. Returns the status."""
    finding, best = solve(tiny.book(), seconds=seconds, method=method), tiny.best()
    if best is None:
        assert finding.status == "infeasible"
        return finding.status
    assert finding.status in ("optimal", "feasible"), finding.problems
    figures = finding.run.figures
    assert (figures.shortage, figures.surplus) == (0, 0)
    assert tuple(getattr(figures, name) for name in RANKS[tiny.goal]) == best
    assert finding.run.bound is None or finding.run.bound <= getattr(figures, finding.run.bounded)
    return finding.status


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("method", ["auto", "cp"])
def test_fixed_lots_are_proved(seed, method):
    assert assert_best(Tiny.drawn(seed), method, 20) in ("optimal", "infeasible")


@pytest.mark.parametrize("seed", range(30, 45))
def test_the_annealer_alone_finds_the_best(seed):
    tiny = Tiny.drawn(seed)
    if tiny.best() is None:
        # The annealer cannot prove that the deadlines rule out every plan, so it must find the best without them.
        assert has_errors(solve(tiny.book(), seconds=0.2, method="anneal").problems)
        tiny = tiny.without_deadlines()
    assert assert_best(tiny, "anneal", 0.2) != "infeasible"


@pytest.mark.parametrize("seed", range(25))
def test_lots_are_split_where_that_is_best(seed):
    assert_best(Tiny.drawn(seed, splittable=True), "auto", 2)


@pytest.mark.parametrize("seed", range(40))
def test_no_quick_bound_is_above_the_best_plan(seed):
    tiny = Tiny.drawn(seed, splittable=seed % 2)
    if tiny.best() is None:
        tiny = tiny.without_deadlines()
    bounds = quick_bounds(Network(read(tiny.book())[0]))
    assert bounds[LEVEL_OF[RANKS[tiny.goal][0]]] <= tiny.best()[0]


@pytest.mark.parametrize("seed", range(60))
def test_on_shifts_no_quick_bound_is_above_the_best_of_any_lots(seed):
    plant = ShiftPlant.drawn(seed)
    bounds = quick_bounds(Network(read(plant.book())[0]))
    for name, least in plant.least().items():
        assert bounds[LEVEL_OF[name]] <= least + 1e-9, name
