"""The ways in which the search of a large plan saves time, and that none of them costs a wrong plan."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from tests.support.books import read, solve
from tests.support.paint_plant import paint_plant
from xlplan.audit.figures import measure
from xlplan.audit.rules import broken_rules
from xlplan.solvers.anneal.aim import Aim
from xlplan.solvers.anneal.cooling import Cooling
from xlplan.solvers.anneal.params import CoolingParams
from xlplan.solvers.budget import Budget
from xlplan.solvers.construct import order_sequence
from xlplan.solvers.construct.builder import Builder
from xlplan.solvers.construct.params import BuildParams, UpstreamParams
from xlplan.solvers.construct.upstream_first import with_last_queues, without_last_queues
from xlplan.solvers.engines import Engines
from xlplan.solvers.levels import Ranking
from xlplan.solvers.problem.network import Network
from xlplan.solvers.schedule.encoding import Encoding
from xlplan.solvers.schedule.kernel.records import CHANGEOVER, LATENESS, NEVER
from xlplan.solvers.schedule.to_plan import to_plan
from xlplan.solvers.schedule.trimming import trimmed


def first_schedule(book):
    plant, search, _ = read(book)
    builder = Builder(Encoding(network := Network(plant, search.goal)), 0)
    schedule = builder.build(replace(next(builder.first_rules()), window=-1.0))
    return builder, schedule, Ranking.of(search.goal, network, lots_only=False).levels


def assert_sound(schedule, builder):
    """The audit accepts the plan, and measures what the search took it for."""
    assert not schedule.has_cuts
    schedule, plant = trimmed(schedule, builder.work_for(schedule), gently=False), schedule.encoding.network.plant
    figures = measure(plant, plan := to_plan(schedule), "lateness")
    assert broken_rules(plant, plan) == []
    assert (figures.shortage, figures.lateness, figures.changeover) == (0, *schedule.score[[LATENESS, CHANGEOVER]])


def moves(count):
    return Budget(1.0, threading.Event(), count)


@pytest.mark.parametrize("storage", [None, "none", "zero-wait"])
def test_each_thread_of_a_team_can_repeat_the_moves_of_the_others(storage):
    builder, first, levels = first_schedule(paint_plant(60, storage=storage))
    helpers = [Builder(builder.encoding, seed) for seed in (1, 2)]
    cooling = Cooling(builder, first, Aim(levels, LATENESS, (), change_lots=True), helpers=helpers)
    for _ in range(20):
        cooling.burst(30.0, 400)
    assert cooling.kept_in_step and cooling.moves > 20 * 400
    assert cooling.best.score[LATENESS] < first.score[LATENESS]
    assert_sound(cooling.best, builder)


@pytest.mark.parametrize("storage", [None, "none"])
def test_a_long_plan_is_bettered_a_stretch_at_a_time(storage):
    builder, first, levels = first_schedule(paint_plant(160, days=5, storage=storage))
    params = CoolingParams(most_nodes_at_once=0, stretch=120, beyond_stretch=30)
    cooling = Cooling(builder, first, Aim(levels, LATENESS, (), change_lots=True), params)
    cooling.run(moves(20_000), lambda _: None)
    assert cooling.best.score[LATENESS] < 0.8 * first.score[LATENESS]
    assert_sound(cooling.best, builder)


def test_the_queues_at_the_last_steps_are_lifted_and_come_back():
    builder, first, _ = first_schedule(paint_plant(80, milling=200))
    lifted = without_last_queues(first, builder, UpstreamParams())
    fills = [lot for lot in lifted.lots() if lot.stage.step.recipe.endswith("can")]
    assert all(lifted.state.times["previous"][lot.node] == -1 for lot in fills)
    for schedule in with_last_queues(lifted, builder, UpstreamParams()):
        assert_sound(schedule, builder)
        kept = [
            [(lot.node, lot.variant) for lot in its.lots() if "can" not in lot.stage.step.recipe]
            for its in (lifted, schedule)
        ]
        assert set(kept[0]) == set(kept[1])


def test_they_are_not_lifted_where_they_are_what_makes_orders_late():
    builder, first, _ = first_schedule(paint_plant(80, milling=10, filling=90))
    assert first.score[LATENESS] > 0
    assert without_last_queues(first, builder, UpstreamParams()) is None


def test_a_daring_cooling_keeps_only_plans_that_are_as_timely():
    builder, first, levels = first_schedule(paint_plant(140, days=4, milling=20, goal="changeover", seed=1))
    assert first.score[LATENESS] == 0
    cooling, lateness = Cooling(builder, first, Aim(levels, CHANGEOVER, (), change_lots=True, daring=True)), []
    cooling.run(moves(60_000), lambda _: lateness.append(cooling.now.score[LATENESS]))
    assert max(lateness) > 0 == cooling.best.score[LATENESS]
    assert cooling.best.score[CHANGEOVER] < first.score[CHANGEOVER] / 2
    assert_sound(cooling.best, builder)


def test_lateness_that_is_nearly_settled_leaves_most_of_the_time_to_changeover(monkeypatch):
    book = paint_plant(100, days=20, milling=20, goal="changeover", seed=1)
    # Whichever of these goes last is late, and no bound knows by how much.
    book["Orders"] += [[f"Rush {at}", f"Paint {at} can", 10, 0] for at in range(4)]
    book["Orders"] = [[*row[:3], row[3] + 1440 * (row[3] > 0)] if at else row for at, row in enumerate(book["Orders"])]
    seconds, anneal = {LATENESS: 0.0, CHANGEOVER: 0.0}, Engines.anneal

    def timed(engines, level, budget):
        seconds[level] = seconds.get(level, 0.0) + budget.seconds
        return anneal(engines, level, budget)

    monkeypatch.setattr(Engines, "anneal", timed)
    assert solve(book, seconds=0.5, method="anneal").lateness > 0
    assert seconds[CHANGEOVER] > 1.3 * seconds[LATENESS] > 0


def test_the_first_plan_of_many_orders_pools_only_those_that_are_due_together():
    few, many = (order_sequence.windows(np.arange(count) // 30 * 1440.0, BuildParams()) for count in (300, 3000))
    assert few[0] == NEVER and NEVER in many
    assert 720 <= many[0] <= 2 * 1440


def test_the_very_first_plan_has_no_order_wait_months_for_a_receipt_that_can_be_made():
    book = paint_plant(20, milling=10) | {"Stock": [["Product", "Quantity", "Arrives"], ["White base", 100, 100_000]]}
    _, first, _ = first_schedule(book)
    assert first.score[LATENESS] == 0
