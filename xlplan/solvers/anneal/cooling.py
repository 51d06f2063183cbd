"""One cooling: from a schedule, down through the temperatures, in a given time."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import monotonic

import numpy as np

from xlplan.model.plan import TracePoint
from xlplan.solvers.anneal.kernel import loop
from xlplan.solvers.anneal.kernel.entries import anneal
from xlplan.solvers.anneal.kernel.loop import MOVES
from xlplan.solvers.budget import Budget
from xlplan.solvers.construct.builder import Builder
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.records import LEVELS, Array, Controls
from xlplan.solvers.schedule.schedule import Schedule, comes_before

BURST_SECONDS = 0.01
# Without a temperature, no gain in a later level may outweigh a loss in the one in hand.
COLD_WEIGHT = 1e6
SAMPLE = 400
# The share of worsening moves accepted at first: at most this, and less the fewer moves each lot will get.
MOST_ACCEPTANCE, ACCEPTANCE_BY_EFFORT = 0.2, 0.02
HOT_OVER_COLD = 15.0
# What a typical change of a later level costs, in units of the temperature.
TIE_WEIGHT = 0.3
# Less shortage often takes several more lots at once, which a heavy weight on ties would bar.
TIE_WEIGHT_WHILE_SHORT = 0.02
# So small that a calm cooling seldom moves a lot for nothing.
CALM_SCALE = 0.1


@dataclass(frozen=True)
class Aim:
    """Lower the level `focus`, never at the cost of a level ranked before it, and stop at `enough`."""

    ranking: Sequence[int]
    focus: int
    # A value for each part of the level, or none to go on to the end.
    enough: Sequence[float]
    change_lots: bool
    # Whether it is slow to leave the former plan.
    calm: bool = False

    @property
    def before(self) -> Sequence[int]:
        return self.ranking[: self.ranking.index(self.focus)]

    @property
    def after(self) -> Sequence[int]:
        return self.ranking[self.ranking.index(self.focus) + 1 :]


class Cooling:
    def __init__(self, builder: Builder, start: Schedule, aim: Aim) -> None:
        self.aim = aim
        self.now = start.copy(start.top + start.top // 4 + 40)
        self._work = builder.work_for(self.now)
        if self.now.state.pins.any():
            self.now.state.pins[:] = 0
            self.now.decode(self._work)
        self.best = self.now.copy()
        self.trace: list[TracePoint] = []
        self.moves = 0
        self._trial = self.now.copy()
        self._work.random[0] = builder.random.integers(1, 2**63)
        self._random = builder.random
        self._possible = _possible_moves(start, aim.change_lots)
        self.checks = np.zeros(1, records.CHECKS)
        self._controls = Controls(
            ranking=np.array(aim.ranking, np.int64),
            weights=np.zeros(LEVELS),
            shares=np.zeros(MOVES),
            tried=np.ones(MOVES),
            useful=np.zeros(MOVES),
            changes=np.zeros((SAMPLE, LEVELS)),
            checks=self.checks,
            quick_score=np.zeros(LEVELS),
        )
        self._tie_scales = _tie_scales(start)
        self._lots = max(1.0, start.score[records.LOTS])
        self._tie_scales[records.MOVED] = CALM_SCALE if aim.calm or aim.focus == records.MOVED else self._lots

    def run(self, budget: Budget, report: Callable[[Schedule], None]) -> None:
        """`report` is given the best so far after each burst. It must not keep it."""
        changes, pace = self._sample(budget)
        hot, cold = self._temperatures(changes, pace * budget.left)
        # Deadlines may be crossed at a price in some coolings, to reach plans that lie beyond them.
        soft_deadlines = self._random.random() < 0.5
        next_tidying = 0.0
        while budget.left and not self.has_enough:
            progress = budget.used / budget.seconds
            if progress >= next_tidying:
                next_tidying += 0.05
                self._tidy()
            moves = max(1, int(pace * min(BURST_SECONDS, budget.seconds / 30, budget.left)))
            began = monotonic()
            temperature = hot * (cold / hot) ** progress
            self.burst(temperature, moves, soft_deadlines and progress < 0.8)
            pace = budget.pace or min(2 * pace, moves / max(monotonic() - began, 1e-5))
            budget.spend(moves=moves)
            self.note(temperature)
            report(self.best)

    @property
    def has_enough(self) -> bool:
        return bool(self.aim.enough) and not comes_before(self.aim.enough, self.best.values(self.aim.focus))

    def _sample(self, budget: Budget) -> tuple[Array, float]:
        """The changes of score that some moves bring, and the moves made in a second."""
        began, samples, moves = monotonic(), list[Array](), 5
        while not samples or (self.moves < SAMPLE and budget.used < 0.1 * budget.seconds):
            samples.append(self._controls.changes[: self.burst(None, moves)].copy())
            budget.spend(moves=moves)
            moves *= 3
        return np.concatenate(samples), budget.pace or self.moves / max(monotonic() - began, 1e-5)

    def note(self, temperature: float) -> None:
        focus = self.aim.focus
        best = math.nan if self.best.score[records.MISSED] else self.best.score[focus]
        self.trace.append(TracePoint(self.moves, self.now.score[focus], best, temperature))

    def burst(self, temperature: float | None, moves: int, soft_deadlines: bool = False) -> int:
        """With no temperature, only moves that lose nothing are taken."""
        controls, aim = self._controls, self.aim
        controls.weights[:] = 0.0
        for level in aim.after:
            # In units of the temperature, so ties are held in check while hot and cost nothing when cold.
            controls.weights[level] = (
                TIE_WEIGHT_WHILE_SHORT if aim.focus == records.SHORTAGE else TIE_WEIGHT
            ) / self._tie_scales[level]
        controls.weights[aim.focus] = 1 / temperature if temperature else COLD_WEIGHT
        controls.weights[list(aim.before)] = math.inf
        if soft_deadlines and temperature and aim.focus in _IN_TICKS and records.MISSED in aim.before:
            controls.weights[records.MISSED] = 2 / temperature
        self._share_moves()
        strict = not self.now.has_cuts and records.SHORTAGE in aim.before and not self.now.encoding.network.for_profit
        self.moves += moves
        shop = self.now.encoding.shop
        return anneal(shop, self.now.state, self._trial.state, self.best.state, self._work, controls, moves, strict)

    def _share_moves(self) -> None:
        """Moves that have lately paid are tried more, and none is forgotten."""
        controls = self._controls
        payoff = (controls.useful + 0.05) / controls.tried * self._possible
        shares = 0.85 * payoff / payoff.sum() + 0.15 * self._possible / self._possible.sum()
        controls.shares[:] = np.cumsum(shares)
        controls.shares[np.flatnonzero(shares)[-1] :] = 1.0
        if controls.tried.sum() > 4000:
            controls.tried[:] = 0.8 * controls.tried + 0.2
            controls.useful[:] *= 0.8

    def _temperatures(self, changes: Array, moves: float) -> tuple[float, float]:
        """Set by the share of worsening moves to accept. The fewer moves each lot will get, the colder the start."""
        allowed = (changes[:, list(self.aim.before)] <= 0).all(axis=1)
        rises = changes[allowed & (changes[:, self.aim.focus] > 0), self.aim.focus]
        if not len(rises):
            rises = np.array([self._tie_scales[self.aim.focus]])
        effort = moves / self._lots**2
        first = min(MOST_ACCEPTANCE, max(0.002, ACCEPTANCE_BY_EFFORT * math.sqrt(effort)))
        hot = _temperature_for(rises, first)
        if self.aim.focus == records.SHORTAGE and effort > 30:
            # Most moves that add shortage lose a whole order. Some coolings must be cold enough to see small gains.
            hot *= 30 ** -self._random.random()
        return hot, hot / HOT_OVER_COLD

    def _tidy(self) -> None:
        """Sorting by time keeps neighbours in the list neighbours in the plan, which the moves rely on."""
        if self.now.has_cuts:
            return
        tidied = self.now.tidied(self._work)
        if not self.now.beats(tidied, self.aim.ranking):
            self.now = tidied
            if tidied.beats(self.best, self.aim.ranking):
                self.best = tidied.copy()


_IN_TICKS = (
    records.LATENESS,
    records.MAX_LATENESS,
    records.FLOW_TIME,
    records.MAKESPAN,
    records.CHANGEOVER,
    records.OVERTIME,
)


def _temperature_for(rises: Array, acceptance: float) -> float:
    low, high = rises.min() / 1000, rises.max() * 10
    for _ in range(25):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if np.exp(-rises / middle).mean() < acceptance else (low, middle)
    return float(high)


def _tie_scales(schedule: Schedule) -> Array:
    """A typical change of each level."""
    times = schedule.state.times[: schedule.top][schedule.state.nodes["kind"][: schedule.top] == records.LOT]
    times = times[times["size"] > 0]
    length = max(1.0, np.median(times["end"] - times["start"])) if len(times) else 1.0
    scales = np.full(LEVELS, length)
    scales[[records.SHORTAGE, records.UNSERVED, records.SURPLUS]] = np.median(times["size"]) / 4 if len(times) else 1.0
    scales[[records.LOTS, records.DROPPED, records.DATED_LOTS, records.EARLY]] = 1 / 3
    shop, size = schedule.encoding.shop, 4 * scales[records.SURPLUS]
    costs = shop.variants["cost"] + size * shop.variants["unit_cost"]
    for level, amounts in ((records.PURCHASES, size * shop.products["price"]), (records.LOT_COST, costs)):
        scales[level] = np.median(amounts[amounts > 0]) / 4 if (amounts > 0).any() else 1.0
    scales[records.LOSS] = max(1.0, abs(schedule.score[records.LOSS]) / 100)
    scales[records.STARTS] = length * max(1, len(times))
    return scales


def _possible_moves(schedule: Schedule, change_lots: bool) -> Array:
    shop = schedule.encoding.shop
    possible = np.ones(MOVES)
    network = schedule.encoding.network
    possible[loop.CHANGE_MACHINE] = (shop.stages["variant1"] - shop.stages["variant0"] > 1).any()
    possible[loop.RELOAD] = network.has_ovens
    possible[loop.FIRST_FEED_MOVE :] = change_lots
    possible[loop.MERGE :] *= shop.rules["resizable"][0]
    possible[loop.REALLOT] *= bool(schedule.score[records.SHORTAGE] or schedule.score[records.UNSERVED])
    possible[loop.BUY_LESS] *= network.can_avoid_buying
    possible[loop.CHANGE_PERIOD] *= network.may_start_early
    possible[loop.ADD_LOT] *= bool(network.for_profit or network.storage) and len(shop.variants) > 0
    return possible
