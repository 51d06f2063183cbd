"""The way into the solvers."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

from xlplan.model.goals import COMPILING, Progress, Search
from xlplan.model.plan import Lot, Outcome, Plan
from xlplan.model.plant import Plant
from xlplan.model.problems import Problem
from xlplan.solvers.budget import Budget
from xlplan.solvers.problem import obstacles
from xlplan.solvers.problem.network import Network


def check_plant(plant: Plant, search: Search, lots: Sequence[Lot] | None) -> list[Problem]:
    """What shows only when the sheets are taken together, such as a task longer than any shift."""
    network = Network(plant, search.goal, lots)
    return obstacles.input_errors(network) + obstacles.unsuited_settings(network, search)


def find_plan(
    plant: Plant,
    search: Search,
    *,
    lots: Sequence[Lot] | None = None,
    lots_only: bool = False,
    former: Plan | None = None,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Outcome:
    """Chooses lots, or takes `lots` as they stand, and sequences them. The plan is not yet audited.

    The plant must have passed `check_plant`. With `lots_only`, the lots are sequenced only as far as it takes to
    know that they fit. The search starts from `former`, and keeps to it where it can.
    """
    network = Network(plant, search.goal, lots)
    if problems := obstacles.hopeless_pins(network):
        return Outcome("infeasible", None, tuple(problems))
    if hopeless := obstacles.hopeless_deadlines(network):
        return Outcome("infeasible", None, tuple(hopeless.values()), suspects=tuple(hopeless))

    # Numba takes a moment to load, which bad input need not wait for.
    from xlplan.solvers.outcome import run_portfolio
    from xlplan.solvers.warm_up import compile_kernels

    report = progress or (lambda _: None)
    published = search.method == "anneal" and search.as_published
    compile_kernels(lambda: report(Progress(COMPILING, 0.0, search.time_limit)), published=published)
    budget = _budget(network, search, stop or threading.Event())
    if lots is None and not network.for_profit and (plant.period or (lots_only and _has_costs(plant))):
        from xlplan.solvers.by_period import PeriodSearch

        return PeriodSearch(network, search, budget, report, former).run(lots_only=lots_only)
    outcome = run_portfolio(network, search, budget, report, lots_only=lots_only, former=former)
    return outcome if search.method == "anneal" else replace(outcome, trace=())


def _has_costs(plant: Plant) -> bool:
    of_lots = any(mode.cost or mode.cost_per_unit for step in plant.steps for mode in step.modes)
    return of_lots or any(replace(values, price=0.0) != type(values)() for values in plant.values.values())


def _budget(network: Network, search: Search, stop: threading.Event) -> Budget:
    if search.iterations is None:
        return Budget(search.time_limit, stop)
    # About what a core does, so that the engines share the work as they would share time.
    pace = 1e7 / (10 + sum(network.lot_estimates.values()))
    return Budget(search.iterations / pace / 2, stop, pace)
