"""Annealing as F. R. Conselheiro (1999) published it, for those who study it. It sequences lots and leaves them be."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from xlplan.model.goals import ACCEPTANCES, COOLINGS, MOVES, RANDOM_WALK, Search
from xlplan.solvers.anneal.cooling import Aim, Cooling
from xlplan.solvers.anneal.kernel import published
from xlplan.solvers.anneal.kernel.entries import run_epoch
from xlplan.solvers.budget import Budget
from xlplan.solvers.construct.builder import Builder
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.records import Work
from xlplan.solvers.schedule.schedule import Schedule

FIRST_ACCEPTANCE = 0.6
FIRST_OVER_LAST = 100.0
STEPS = 60
DELTA = 0.3
# A tick past a deadline costs as much as this many of the goal. Shortage is all but forbidden.
DEADLINE_PENALTY, SHORTAGE_PENALTY = 4.0, 1e6
# After this many moves in a row for each lot are refused, the walk returns to its best and is reheated.
FAILURES_FOR_A_LOT = 100
REHEAT = 0.5


def next_temperature(cooling: str, temperature: float, first: float, spread: float) -> float:
    """exponential: T·α. aarts-van-laarhoven: T / (1 + T·ln(1 + δ) / 3σ). lundy-mees: T / (1 + bT)."""  # noqa: RUF002
    last = first / FIRST_OVER_LAST
    if cooling == "aarts-van-laarhoven":
        return temperature / (1 + temperature * math.log(1 + DELTA) / (3 * spread)) if spread > 0 else temperature / 2
    if cooling == "lundy-mees":
        return temperature / (1 + temperature * (first - last) / (STEPS * first * last))
    return float(temperature * FIRST_OVER_LAST ** (-1 / STEPS))


def by_criticality(schedule: Schedule, work: Work) -> Schedule:
    """Lists the lots by falling duration over window. A window runs from releases forward and deadlines backward."""
    encoding = schedule.encoding
    lengths = {lot.node: lot.variant.length(lot.size) for lot in schedule.lots()}
    nodes, links = schedule.order.tolist(), defaultdict(list)
    for link in schedule.links():
        links[link.target].append(link.source)
    earliest = defaultdict(int, zip(nodes, schedule.state.nodes["release"][nodes].tolist(), strict=True))
    for node in nodes:
        earliest[node] = max([earliest[node], *(earliest[source] + lengths.get(source, 0) for source in links[node])])
    latest: dict[int, float] = defaultdict(lambda: min(encoding.network.limit, schedule.score[records.MAKESPAN]))
    for node, (due, deadline) in enumerate(encoding.shop.demands[["due", "deadline"]].tolist(), encoding.first_order):
        latest[node] = min(due, deadline) if math.isfinite(min(due, deadline)) else latest[node]
    bounded = set(range(encoding.first_order, encoding.first_lot))
    for node in reversed(nodes):
        for source in links[node]:
            start = latest[node] - lengths.get(node, 0)
            latest[source] = min(latest[source], start) if source in bounded else start
            bounded.add(source)
    listed = schedule.copy()
    critical = sorted(lengths, key=lambda node: -lengths[node] / max(1.0, latest[node] - earliest[node]))
    listed.bring_feeders_forward([*critical, *nodes])
    listed.decode(work)
    return listed


class PublishedCooling(Cooling):
    def __init__(self, builder: Builder, start: Schedule, aim: Aim, search: Search) -> None:
        super().__init__(builder, start, aim)
        self.reheats = 0
        self._cooling = search.cooling or COOLINGS[0]
        self._epoch = np.zeros(1, published.EPOCH)
        self._epoch["move"] = MOVES.index(search.move or MOVES[0])
        self._epoch["rule"] = (*ACCEPTANCES, RANDOM_WALK).index(search.acceptance or ACCEPTANCES[0])
        self._controls.weights[list(aim.before)] = SHORTAGE_PENALTY
        self._controls.weights[[records.MISSED, aim.focus]] = DEADLINE_PENALTY, 1.0

    def epoch(self, temperature: float, moves: int) -> float:
        """Returns the spread of the energy at this temperature."""
        epoch = self._epoch
        epoch["temperature"], epoch["moves"] = temperature, moves
        states = self.now.state, self._trial.state, self.best.state
        run_epoch(self.now.encoding.shop, *states, self._work, self._controls, epoch)
        self.moves += moves
        return math.sqrt(max(0.0, epoch["squares"][0] / moves - (epoch["energy"][0] / moves) ** 2))

    def run(self, budget: Budget, report: Callable[[Schedule], None]) -> None:
        self.note(0.0)
        self.epoch(1e-9, 200)
        rise = self._epoch["risen"][0] / self._epoch["rises"][0] if self._epoch["rises"][0] else 1.0
        first = temperature = -rise / math.log(FIRST_ACCEPTANCE)
        # So that a whole cooling fits into a fraction of the time, however large the plant.
        pace = budget.pace or 200 / max(budget.used, 1e-4)
        moves = int(max(10, min(30 * self._lots, pace * budget.left / STEPS / 3)))
        while budget.left and (self.best.score[records.MISSED] or not self.has_enough):
            spread = self.epoch(temperature, moves)
            budget.spend(moves=moves)
            self.note(temperature)
            report(self.best)
            temperature = next_temperature(self._cooling, temperature, first, spread)
            frozen = (
                self._epoch["failures"][0] > FAILURES_FOR_A_LOT * self._lots or temperature < first / FIRST_OVER_LAST
            )
            if frozen and self._epoch["rule"][0] == published.ALWAYS:
                temperature = first
            elif frozen:
                self.now, temperature = self.best.copy(), REHEAT * first
                self._epoch["failures"] = 0
                self.reheats += 1
