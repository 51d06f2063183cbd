"""Annealing as F. R. Conselheiro (1999) published it, for those who study it. It sequences lots and leaves them be."""

import math
from collections import defaultdict
from collections.abc import Callable

from xlplan.model.goals import ACCEPTANCES, COOLINGS, MOVES, RANDOM_WALK, Search
from xlplan.solvers.anneal.aim import Aim
from xlplan.solvers.anneal.cooling import Cooling
from xlplan.solvers.anneal.kernel import published
from xlplan.solvers.anneal.kernel.entries import run_epoch
from xlplan.solvers.anneal.params import PublishedParams
from xlplan.solvers.budget import Budget
from xlplan.solvers.construct.builder import Builder
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.records import Work
from xlplan.solvers.schedule.schedule import Schedule


def next_temperature(cooling: str, temperature: float, first: float, spread: float, params: PublishedParams) -> float:
    """exponential: T·α. aarts-van-laarhoven: T / (1 + T·ln(1 + δ) / 3σ). lundy-mees: T / (1 + bT)."""  # noqa: RUF002
    last = first / params.first_over_last
    if cooling == "aarts-van-laarhoven":
        return temperature / (1 + temperature * math.log(1 + params.delta) / (3 * spread) if spread > 0 else 2)
    if cooling == "lundy-mees":
        return temperature / (1 + temperature * (first - last) / (params.steps * first * last))
    return float(temperature * params.first_over_last ** (-1 / params.steps))


def by_criticality(schedule: Schedule, work: Work) -> Schedule:
    """Lists the lots by falling duration over window. A window runs from releases forward and deadlines backward."""
    encoding = schedule.encoding
    lengths = {lot.node: lot.variant.length(lot.size) for lot in schedule.lots()}
    nodes, feeders = schedule.order.tolist(), schedule.feeders()
    earliest = defaultdict(int, zip(nodes, schedule.state.nodes["release"][nodes].tolist(), strict=True))
    for node in nodes:
        earliest[node] = max([earliest[node], *(earliest[source] + lengths.get(source, 0) for source in feeders[node])])
    latest: dict[int, float] = defaultdict(lambda: min(encoding.network.limit, schedule.score[records.MAKESPAN]))
    for node, (due, deadline) in enumerate(encoding.shop.demands[["due", "deadline"]].tolist(), encoding.first_order):
        latest[node] = min(due, deadline) if math.isfinite(min(due, deadline)) else latest[node]
    bounded = set(range(encoding.first_order, encoding.first_lot))
    for node in reversed(nodes):
        for source in feeders[node]:
            start = latest[node] - lengths.get(node, 0)
            latest[source] = min(latest[source], start) if source in bounded else start
            bounded.add(source)
    listed = schedule.copy()
    critical = sorted(lengths, key=lambda node: -lengths[node] / max(1.0, latest[node] - earliest[node]))
    listed.bring_feeders_forward([*critical, *nodes])
    listed.decode(work)
    return listed


class PublishedCooling(Cooling):
    def __init__(
        self, builder: Builder, start: Schedule, aim: Aim, search: Search, params: PublishedParams | None = None
    ) -> None:
        super().__init__(builder, start, aim)
        self._published = params = params or PublishedParams()
        self._cooling = search.cooling or COOLINGS[0]
        self._epoch = published.Epoch.zeros(1)
        self._epoch["move"] = MOVES.index(search.move or MOVES[0])
        self._epoch["rule"] = (*ACCEPTANCES, RANDOM_WALK).index(search.acceptance or ACCEPTANCES[0])
        self._controls.weights[list(aim.before)] = params.shortage_penalty
        self._controls.weights[[records.MISSED, aim.focus]] = params.deadline_penalty, 1.0

    def epoch(self, temperature: float, moves: int) -> float:
        """Walks at this temperature. Returns the spread of the energy."""
        epoch = self._epoch
        epoch["temperature"], epoch["moves"] = temperature, moves
        run_epoch(self.now.encoding.shop, self.now.state, self.best.state, self._work, self._controls, epoch)
        self.moves += moves
        return math.sqrt(max(0.0, epoch["squares"][0] / moves - (epoch["energy"][0] / moves) ** 2))

    def run(self, budget: Budget, report: Callable[[Schedule], None]) -> None:
        params = self._published
        self.note(0.0)
        self.epoch(1e-9, params.sample)
        rise = self._epoch["risen"][0] / self._epoch["rises"][0] if self._epoch["rises"][0] else 1.0
        first = temperature = -rise / math.log(params.first_acceptance)
        pace = budget.pace or params.sample / max(budget.used, 1e-4)
        affordable = pace * budget.left / params.steps / params.coolings
        moves = int(max(params.fewest_moves, min(params.moves_for_a_lot * self._scales.lots, affordable)))
        while budget.left and (self.best.score[records.MISSED] or not self.has_enough):
            spread = self.epoch(temperature, moves)
            budget.spend(moves=moves)
            self.note(temperature)
            report(self.best)
            temperature = next_temperature(self._cooling, temperature, first, spread, params)
            is_stuck = self._epoch["failures"][0] > params.failures_for_a_lot * self._scales.lots
            frozen = is_stuck or temperature < first / params.first_over_last
            if frozen and self._epoch["rule"][0] == published.ALWAYS:
                temperature = first
            elif frozen:
                self.now, temperature = self.best.copy(), params.reheat * first
                self._epoch["failures"] = 0
