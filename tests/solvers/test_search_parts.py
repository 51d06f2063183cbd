"""Parts of the general search, each against a slower way to the same answer."""

import os
import subprocess
import sys
import threading

import numpy as np
import pytest

from tests.support.books import read, sheets
from tests.support.random_plants import random_plant
from xlplan.audit.rules import broken_rules
from xlplan.solvers.anneal.aim import Aim
from xlplan.solvers.anneal.cooling import Cooling, CoolingParams
from xlplan.solvers.budget import Budget
from xlplan.solvers.construct.builder import Builder
from xlplan.solvers.cpsat.solve import improve
from xlplan.solvers.cpsat.windows import Windows
from xlplan.solvers.levels import Ranking
from xlplan.solvers.problem.network import Network
from xlplan.solvers.schedule.encoding import Encoding
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.to_plan import to_plan
from xlplan.solvers.schedule.trimming import trimmed


def first_schedule(book):
    plant, search, _ = read(book)
    builder = Builder(Encoding(network := Network(plant, search.goal)), 0)
    schedule = builder.build(next(builder.first_rules()))
    schedule = trimmed(schedule, builder.work_for(schedule), gently=False)
    return builder, schedule, Ranking.of(search.goal, network, lots_only=False)


INDEXING = """
from typing import NamedTuple

from xlplan.solvers.jit.decorators import entry, inlined, kernel
from xlplan.solvers.jit.references import by_reference
from xlplan.solvers.schedule.kernel.schedule_rows import Node


class Bundle(NamedTuple):
    nodes: object


@inlined
def innermost(bundle, at):
    return bundle.nodes[at].size


@kernel
def inner(bundle, at):
    return innermost(bundle, at)


@entry
def outer(bundle, at):
    return inner(by_reference(bundle), at)


# Without checks, the third node of this view is still memory of ours.
bundle = Bundle(Node.zeros(3)[:2])
try:
    print(outer(bundle, 1), outer(bundle, 2), end=" ")
except IndexError:
    print("raised", end=" ")
print("loaded" if outer.stats.cache_hits else "compiled")
"""


def test_bounds_checks_raise_from_inner_kernels_and_have_a_cache_of_their_own(tmp_path):
    (tmp_path / "indexing.py").write_text(INDEXING)

    def run(checks):
        command, env = [sys.executable, "-c", "import indexing"], os.environ | {"NUMBA_BOUNDSCHECK": checks}
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, check=True).stdout

    printed = [run(checks).strip() for checks in "0110"]
    assert printed == ["0.0 0.0 compiled", "raised compiled", "raised loaded", "0.0 0.0 loaded"]


def test_a_cooling_follows_its_params():
    builder, schedule, ranking = first_schedule(random_plant(0))
    aim = Aim(ranking.levels, records.STARTS, (), change_lots=True)
    cooling = Cooling(builder, schedule, aim, CoolingParams(hot_over_cold=1.0))
    cooling.run(Budget(0.05, threading.Event(), 10_000.0), lambda _: None)
    assert len(cooling.trace) > 1 and len({point.temperature for point in cooling.trace}) == 1


# In the order of their dates, the colours alternate.
ALTERNATING = sheets(
    "Goal|makespan",
    Recipes="Recipe|Machine|Time|Family\n" + "\n".join(f"R{at}|Mixer|10|{'WB'[at % 2]}" for at in range(8)),
    Families="From|To|Time\nW|B|1\nB|W|2",
    Orders="Order|Product|Quantity|Due|Release\n" + "\n".join(f"O{at}|R{at}|1|{900 + at}" for at in range(8)),
)


def alternating():
    builder, schedule, ranking = first_schedule(ALTERNATING)
    lots = sorted(schedule.lots(), key=lambda lot: lot.stage.step.recipe)
    schedule.bring_feeders_forward([*(lot.node for lot in lots), *schedule.order.tolist()])
    schedule.decode(builder.work_for(schedule))
    assert schedule.score[records.MAKESPAN] == 90
    levels = ranking.levels[: ranking.levels.index(records.MAKESPAN) + 1]
    return schedule, [lot.node for lot in lots], levels, builder.work_for(schedule)


@pytest.mark.parametrize(("first", "last", "makespan"), [(0, 1, 90), (2, 6, 84), (0, 8, 81)])
def test_a_window_reorders_its_own_lots_and_no_others(first, last, makespan):
    schedule, nodes, levels, work = alternating()
    verdict = improve(schedule, levels, work, Budget(20, threading.Event(), 1.0), 1, 0, set(nodes[first:last]))
    after = [lot.node for lot in sorted(verdict.schedule.lots(), key=lambda lot: lot.start)]
    assert (after[:first], after[last:]) == (nodes[:first], nodes[last:])
    assert verdict.schedule.score[records.MAKESPAN] == makespan
    assert verdict.proved < len(levels)


def test_windows_give_a_plan_that_passes_the_audit():
    schedule, _, levels, work = alternating()
    found = Windows(np.random.default_rng(0)).search(schedule, levels, work, Budget(2, threading.Event(), 500.0), 1)
    assert found.score[records.MAKESPAN] == 81
    assert broken_rules(found.encoding.network.plant, to_plan(found)) == []
