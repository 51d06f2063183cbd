"""A move times and scores only what it reaches. Under every rule, that must give what timing all of it gives."""

import random
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from tests.support.books import solve
from tests.support.floor_plants import floor_plant
from tests.support.random_plants import mixed_plant
from tests.support.replanning import edited, table, with_setting, written
from tests.support.stocking_plants import stocking_plant
from xlplan import InputError
from xlplan.model.features import Feature
from xlplan.solvers import support
from xlplan.solvers.anneal.aim import Aim
from xlplan.solvers.anneal.cooling import Cooling
from xlplan.solvers.anneal.params import CoolingParams
from xlplan.solvers.construct.builder import Builder
from xlplan.solvers.portfolio import Portfolio
from xlplan.solvers.schedule.kernel import records

SEEDS = 360
# Every move passes the screen, and there is no plant too small for it or with too much waiting.
SCREENED = CoolingParams(fewest_lots_to_screen=0, most_waiting=2.0, least_chance=1.0, margin=1e9)
WAYS = {
    "cuts allowed": ((records.STARTS,), CoolingParams()),
    "no cuts": ((records.SHORTAGE, records.STARTS), replace(SCREENED, most_waiting=0.0)),
    "no cuts, rough first": ((records.SHORTAGE, records.STARTS), SCREENED),
}
TIMES = ("size", "start", "end", "changeover", "previous", "load", "done", "overtime", "missed", "onward", "latest")


def busy_plant(seed):
    """A random plant. Most have their orders several times over, so that the list spans several words of a lane."""
    book, copies = (
        with_setting((mixed_plant, floor_plant, stocking_plant)[3 * seed // SEEDS](seed), "Method", "anneal"),
        (1, 4, 12)[seed % 3],
    )
    header, *orders = book["Orders"]
    book["Orders"] = [
        header,
        *([f"{row[0]}-{copy}", *row[1:4], None, *row[5:]] for copy in range(copies) for row in orders),
    ]
    return book if copies > 1 else book | {"Orders": [header, *orders]}


def replan_with_pins_and_now(book, result, draw):
    book = written(book, result)
    tasks = table(book)
    for task in draw.sample(tasks, min(len(tasks), draw.randint(1, 3))):
        book = edited(book, task["Task"], Pin="yes")
    solve(with_setting(book, "Now", draw.choice(tasks[: 1 + len(tasks) // 3])["Start"]), seconds=0.001)


def searched_schedules(seeds):
    """Returns the best schedule of each search that solving and replanning these plants sets off."""
    schedules, run = [], Portfolio.run

    def spy(portfolio):
        run(portfolio)
        schedules.append(portfolio.incumbent.best)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Portfolio, "run", spy)
        for seed in seeds:
            with suppress(InputError):
                result = solve(book := busy_plant(seed), seconds=0.001)
                if result.ok and result.tasks and seed % 2:
                    replan_with_pins_and_now(book, result, random.Random(seed))
    return schedules


@pytest.fixture(scope="module")
def schedules():
    return searched_schedules(range(SEEDS))


def differences(schedule, way, bursts=25):
    """Walks at random, and yields each field in which the walk's schedule differs from one that is timed in full."""
    ranking, params = WAYS[way]
    builder, schedule = Builder(schedule.encoding, 1), schedule.copy()
    # A finished plan no longer works out how late its lots could start.
    schedule.state.counts["is_settled"] = False
    cooling = Cooling(builder, schedule, Aim(ranking, records.STARTS, (), change_lots=True), params)
    # Saving a best schedule scores it afresh, which would hide a fault.
    cooling.best.score[:] = -np.inf
    for burst in range(bursts):
        cooling.burst(10.0 ** (2 + burst % 5), (1, 4, 30)[burst % 3])
        quick, full = cooling.now, cooling.now.copy()
        full.decode(builder.work_for(full), keep_bounds=cooling.keeps_bounds)
        nodes = quick.order[quick.state.times["size"][quick.order] > 0]
        yield from (name for name in TIMES if (quick.state.times[name] != full.state.times[name])[nodes].any())
        yield from np.flatnonzero(~np.isclose(quick.score, full.score, rtol=1e-9, atol=1e-6)).tolist()
        yield from ["cuts"] * (quick.has_cuts != full.has_cuts)


def test_the_plants_use_every_rule_that_the_annealer_supports(schedules):
    used = {feature for schedule in schedules for feature in schedule.encoding.network.plant.features}
    assert used | {Feature.BASICS} >= support.ANNEALER
    assert sum(schedule.top > 64 for schedule in schedules) > 10


@pytest.mark.parametrize("way", WAYS)
def test_timing_what_a_move_reaches_gives_what_timing_all_does(schedules, way):
    faults = {at: found for at, schedule in enumerate(schedules) if (found := set(differences(schedule, way)))}
    assert faults == {}
