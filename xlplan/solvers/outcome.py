"""Runs the engines on a network, and turns what they found into an Outcome."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from xlplan.i18n.text import listing
from xlplan.model.goals import Progress, Search
from xlplan.model.plan import Lot, Outcome, Plan, TracePoint
from xlplan.model.plant import Order, Plant
from xlplan.model.problems import Place, Problem, error, warning
from xlplan.solvers.budget import Budget
from xlplan.solvers.engines import Engines
from xlplan.solvers.incumbent import LEVEL_OF, Incumbent, Ranking, as_figure
from xlplan.solvers.portfolio import Portfolio
from xlplan.solvers.problem.network import Network
from xlplan.solvers.schedule.encoding import Encoding
from xlplan.solvers.schedule.schedule import Schedule
from xlplan.solvers.schedule.to_plan import to_plan

MOST_TRACE_POINTS = 600
Report = Callable[[Progress], None]
_FIGURE_OF = {level: name for name, level in LEVEL_OF.items()}


def _engines(encoding: Encoding, search: Search, budget: Budget, report: Report, *, lots_only: bool) -> Engines:
    ranking = Ranking.of(search.goal, encoding.network, lots_only=lots_only, calm=bool(encoding.former))
    return Engines(encoding, search, ranking, Incumbent(ranking, budget, report))


def first_schedule(network: Network, search: Search, budget: Budget, report: Report) -> Schedule:
    engines = _engines(Encoding(network), replace(search, goal="lateness"), budget, report, lots_only=False)
    engines.build_first_plans(budget)
    return engines.incumbent.best


def run_portfolio(
    network: Network,
    search: Search,
    budget: Budget,
    report: Report,
    *,
    lots_only: bool = False,
    former: Plan | None = None,
    shrinkable: bool = False,
) -> Outcome:
    encoding = Encoding(network, shrinkable=shrinkable, former=former)
    engines = _engines(encoding, search, budget, report, lots_only=lots_only)
    Portfolio(engines, budget).run()
    plan, status = to_plan(engines.incumbent.best), engines.proofs.status
    if status in ("infeasible", "unknown"):
        late = (row for row in plan.deliveries if row.order.deadline is not None)
        missing = [row.order for row in late if row.short > 0 or (row.done or 0) > (row.order.deadline or 0)]
        suspects = engines.proofs.clashing or missing
        problems = () if suspects else tuple(_slipping(network, plan))
        return Outcome(
            status,
            None,
            problems or (no_plan(network, search, suspects, proved=status == "infeasible"),),
            traced=_FIGURE_OF.get(engines.traced or -1, ""),
            trace=tuple(_trace(engines)),
            suspects=tuple(suspects),
        )
    placed = {task.lot for task in plan.tasks}
    left_out = () if shrinkable else tuple(_left_out(network.plant, lot) for lot in network.given if lot not in placed)
    bounded, bound = engines.proofs.open_bound()
    return Outcome(
        status,
        plan,
        left_out,
        bounded=_FIGURE_OF.get(bounded) if math.isfinite(bound) else None,
        bound=as_figure(network, bounded, bound) if math.isfinite(bound) and bounded in _FIGURE_OF else None,
        traced=_FIGURE_OF.get(engines.traced or -1, ""),
        trace=tuple(_trace(engines)),
    )


def _trace(engines: Engines) -> Iterator[TracePoint]:
    level, points = engines.traced, engines.trace
    if level in _FIGURE_OF and points:
        for point in [*points[: -1 : 1 + len(points) // MOST_TRACE_POINTS], points[-1]]:
            current, best, temperature = (as_figure(engines.network, level, value) for value in point[1:])
            yield TracePoint(point.moves, current, best, abs(temperature))


def _slipping(network: Network, nearest: Plan) -> Iterator[Problem]:
    """The pinned and the started tasks that the nearest plan could not keep as they are."""
    tasks = {task.step: task for task in nearest.tasks}
    limits = {booking.step: booking.frees_by for booking in network.plant.bookings}
    for stage, start in network.pinned.items():
        step, task = stage.step, tasks.get(stage.step)
        if task and task.start == start * network.resolution and task.leaves <= limits.get(step, task.leaves):
            continue
        origin = step.modes[0].origin
        if step.pin and step.pin.started:
            yield error(
                origin.place("Actual quantity", "Quantity"),
                f"This task of {step} has started, and no plan was found that takes its output within its Storage "
                "or Max wait.",
                "Free the next step's machine and utilities in time, or allow a longer wait. "
                "If the next step has started too, type its Start. If the lot is lost, type 0 under Actual quantity.",
            )
        else:
            yield error(
                origin.place("Pin"),
                f"No plan was found that keeps this task of {step} pinned: what it uses is not there in time, "
                "or what it makes cannot be stored or taken.",
                "Start it later, or clear Pin. A longer Time limit may help too.",
            )


def no_plan(network: Network, search: Search, orders: Sequence[Order], *, proved: bool) -> Problem:
    """Pins aside, only deadlines, receipts that overfill a tank and the Stock capacity can rule out every plan."""
    found = "can" if proved else "was found in time to"
    more_time = "" if proved else " A longer Time limit may help too."
    if orders:
        names = listing(dict.fromkeys(order.name for order in orders), 8)
        reason = (
            f"There is not enough time, material or room for {names}." if proved else f"The nearest one misses {names}."
        )
        remedy = f"Move a Deadline, add capacity or stock, or make it a Due to allow a late plan.{more_time}"
        return error(orders[-1].origin.place("Deadline"), f"No plan {found} meet every Deadline. {reason}", remedy)
    for receipt in reversed(network.receipts):
        storage = network.storage.get(receipt.product)
        if storage and network.stock[receipt.product] > storage.tank:
            message = f"No plan {found} make room in the Storage of {receipt.product} for what Stock says will arrive."
            return error(
                storage.origin.place("Storage"), message, f"Have it arrive later, or raise the Storage.{more_time}"
            )
    place = search.place_of("Stock capacity") if network.plant.stock_capacity is not None else Place()
    return error(
        place,
        f"No plan {found} keep within the Stock capacity and the tanks.",
        f"Raise them, or lower a Min lot.{more_time}",
    )


def _left_out(plant: Plant, lot: Lot) -> Problem:
    limit = "in the working time that the Calendar gives" if plant.horizon is None else "before the Horizon"
    storage = ", or in the storage that there is" if plant.storage else ""
    return warning(
        lot.origin.place("Lot", "Recipe"),
        f"This lot of {lot.step} is left out of the plan: it, or a lot that feeds it, does not fit {limit}{storage}.",
        "Make it smaller, give the plant more time, or run 'xlplan solve' to choose lots that fit.",
    )
