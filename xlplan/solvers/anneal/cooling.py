"""Runs one cooling: from a schedule, down through the temperatures, in a given time."""

import math
from collections.abc import Callable, Sequence
from time import monotonic

import numpy as np

from xlplan.model.plan import TracePoint
from xlplan.solvers.anneal import screening
from xlplan.solvers.anneal.aim import IN_TICKS, OF_ORDERS, Aim
from xlplan.solvers.anneal.kernel.controls import Controls, Screen, Seating
from xlplan.solvers.anneal.move_mix import MoveMix
from xlplan.solvers.anneal.params import CoolingParams
from xlplan.solvers.anneal.team import Team
from xlplan.solvers.budget import Budget
from xlplan.solvers.construct.builder import Builder
from xlplan.solvers.jit.structs import zeros
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.records import LEVELS, Array
from xlplan.solvers.schedule.kernel.schedule_rows import LOT
from xlplan.solvers.schedule.schedule import Schedule, comes_before

# Without a temperature, no gain in a later level may outweigh a loss in the one in hand.
COLD_WEIGHT = 1e6
# A burst ends once it has accepted so many moves.
DIARY_ROWS = 2**14


class Cooling:
    """The threads of the `helpers` work on the same schedule as the builder's own."""

    def __init__(
        self,
        builder: Builder,
        start: Schedule,
        aim: Aim,
        params: CoolingParams | None = None,
        helpers: Sequence[Builder] = (),
    ) -> None:
        self.aim, self._params, self._random = aim, params or CoolingParams(), builder.random
        self.now = start.with_room(start.top // 4)
        self._work, *works = (each.work_for(self.now) for each in (builder, *helpers))
        for work in (self._work, *works):
            work.random[0] = builder.random.integers(1, 2**63)
        if self.now.state.nodes["pin"].any():
            self.now.state.nodes["pin"] = 0
            self.now.decode(self._work)
        self.best = self.now.copy()
        self.trace: list[TracePoint] = []
        self.moves = 0
        self.kept_in_step = True
        self._team, self._mix = (
            Team(self._work, works, self._params.team_drift),
            MoveMix(start, self._params, change_lots=aim.change_lots),
        )
        self._controls = Controls(
            ranking=zeros(len(aim.ranking), np.int64),
            weights=zeros(LEVELS),
            moves=self._mix.moves,
            classes=self._mix.classes,
            wheel=self._mix.wheel,
            screen=Screen.zeros(1),
            seating=Seating.zeros(1),
            changes=np.zeros((self._params.sample, LEVELS)),
            diary=np.zeros(DIARY_ROWS, np.uint64),
        )
        self._controls.ranking[:] = aim.ranking
        screening.screen_nothing(self._controls, start)
        self._tie_scales = _tie_scales(start)
        self._lots = max(1.0, start.score[records.LOTS])
        self._is_large = self._lots >= self._params.fewest_lots_to_screen
        changeovers = start.encoding.shop.changeovers
        self._typical_changeover = changeovers[changeovers > 0].mean() if changeovers.any() else 1.0
        self._crosses_deadlines = self._random.random() < self._params.soft_chance and aim.focus in IN_TICKS
        is_whole = self._is_large and len(start.order) <= self._params.most_nodes_at_once
        self._crosses_dues = aim.daring and is_whole and aim.focus == records.CHANGEOVER
        is_calm = aim.calm or aim.focus == records.MOVED
        self._tie_scales[records.MOVED] = self._params.calm_scale if is_calm else self._lots

    def run(self, budget: Budget, report: Callable[[Schedule], None]) -> None:
        """Cools until the budget is spent. `report` is shown the best so far after each burst, and must not keep it."""
        hot, cold, pace = self._natural_temperatures(budget) or self._sampled_temperatures(budget)
        params, next_tidying = self._params, 0.0
        seconds = min(params.burst_seconds, budget.seconds / params.fewest_bursts)
        seconds = max(seconds, params.burst_seconds_for_a_node * self.now.top)
        while budget.left and not self.has_enough:
            progress = budget.used / budget.seconds
            if progress >= next_tidying:
                next_tidying = progress + (params.tidy_every_if_large if self._is_large else params.tidy_every)
                self._tidy()
            moves, began = max(1, int(pace * min(seconds, budget.left))), monotonic()
            temperature = hot * (cold / hot) ** progress
            budget.spend(moves=self.burst(temperature, moves, progress))
            pace = budget.pace or min(2 * pace, moves / max(monotonic() - began, 1e-5))
            self.note(temperature)
            report(self.best)

    @property
    def has_enough(self) -> bool:
        return bool(self.aim.enough) and not comes_before(self.aim.enough, self.best.values(self.aim.focus))

    @property
    def keeps_bounds(self) -> bool:
        """Whether the last burst left lots held back by storage, where timing afresh might let them go."""
        return bool(self.now.encoding.shop.rules["rewinds"][0] and not self._controls.screen["is_afresh"][0])

    def _natural_temperatures(self, budget: Budget) -> tuple[float, float, float] | None:
        """Returns the first and last temperatures and a first pace, where a large plan has a natural unit for them.

        A sample would say little, as the changes that moves bring there range from a minute to weeks.
        """
        params, focus, demands = self._params, self.aim.focus, self.now.encoding.shop.demands
        if not self._is_large or focus not in (
            records.LATENESS,
            records.FLOW_TIME,
            records.CHANGEOVER,
            records.MAKESPAN,
        ):
            return None
        if focus == records.CHANGEOVER:
            hot, cold = (self._typical_changeover * share for share in params.changeover_temperatures)
        elif focus == records.MAKESPAN:
            hot, cold = (
                (self._tie_scales[focus] + self._typical_changeover) * share for share in params.makespan_temperatures
            )
        else:
            unit = self._tie_scales[focus] * (demands["priority"].mean() or 1.0)
            hot, cold = (unit * share for share in params.lateness_temperatures)
        pace = budget.pace or params.first_pace
        warmth = min(1.0, math.sqrt(pace * budget.left / self._lots / params.moves_for_full_heat))
        return hot * warmth * self.aim.heat, cold * math.sqrt(warmth), pace

    def _sampled_temperatures(self, budget: Budget) -> tuple[float, float, float]:
        """Returns the same from the changes of score that some moves bring."""
        params, began, moves = self._params, monotonic(), 5
        while not self.moves or (self.moves < params.sample and budget.used < params.sample_share * budget.seconds):
            budget.spend(moves=self.burst(None, moves))
            moves *= 3
        changes = self._controls.changes[: self._controls.screen["sampled"][0]].copy()
        pace = budget.pace or self.moves / max(monotonic() - began, 1e-5)
        return *self._temperatures(changes, pace * budget.left), pace

    def note(self, temperature: float) -> None:
        focus = self.aim.focus
        best = math.nan if self.best.score[records.MISSED] else self.best.score[focus]
        self.trace.append(TracePoint(self.moves, self.now.score[focus], best, temperature))

    def burst(self, temperature: float | None, moves: int, progress: float = 1.0) -> int:
        """Tries about so many moves, and returns how many. With no temperature, only those that lose nothing count."""
        controls, aim, params = self._controls, self.aim, self._params
        self._set_weights(temperature, progress)
        screening.set_screen(controls, self.now, aim, params, self._tie_scales[records.MAKESPAN])
        screening.pick_stretch(controls, self.now, aim, params, self._random)
        if temperature is None:
            controls.screen["is_rough"], controls.screen["margin"] = False, math.inf
        before = self.now.copy() if controls.screen["horizon"][0] < len(self.now.order) else None
        burst = self._team.burst(self.now, self.best, controls, moves, alone=temperature is None)
        self.now, self.best, self.moves = burst.now, burst.best, self.moves + burst.moves
        self.kept_in_step &= burst.kept_in_step
        self._mix.learn(burst.own_moves)
        # What a stretch does to the rest of the plan is known for sure only now.
        if before:
            rise = (self.now.score[aim.focus] - before.score[aim.focus]) / (temperature or 1 / COLD_WEIGHT)
            if before.beats(self.now, aim.before) or self.now.has_cuts or rise > params.most_rise_of_a_stretch:
                self.now = before
        return burst.moves

    def _set_weights(self, temperature: float | None, progress: float) -> None:
        weights, aim, params = self._controls.weights, self.aim, self._params
        weights[:] = 0.0
        # This is in units of the temperature, so ties are held in check while hot and cost nothing when cold.
        tie_weight = params.tie_weight_while_short if aim.focus == records.SHORTAGE else params.tie_weight
        weights[list(aim.after)] = tie_weight / self._tie_scales[list(aim.after)]
        weights[aim.focus] = 1 / temperature if temperature else COLD_WEIGHT
        if temperature and aim.focus in OF_ORDERS and self._is_large:
            weights[records.CHANGEOVER] += params.changeover_weight / self._typical_changeover
            weights[records.LOTS] += params.lot_weight
        weights[list(aim.before)] = math.inf
        if temperature and progress < params.soft_until:
            if self._crosses_deadlines and records.MISSED in aim.before:
                weights[records.MISSED] = params.soft_weight / temperature
            if self._crosses_dues and records.LATENESS in aim.before:
                first, last = params.daring_weights
                weights[records.LATENESS] = first * (last / first) ** (progress / params.soft_until) / temperature

    def _temperatures(self, changes: Array, moves: float) -> tuple[float, float]:
        """Returns the first and last temperatures. The fewer moves each lot will get, the colder the start."""
        allowed = (changes[:, list(self.aim.before)] <= 0).all(axis=1)
        rises = changes[allowed & (changes[:, self.aim.focus] > 0), self.aim.focus]
        if not len(rises):
            rises = np.array([self._tie_scales[self.aim.focus]])
        params, effort = self._params, moves / self._lots**2
        first = max(params.least_acceptance, params.acceptance_by_effort * math.sqrt(effort))
        hot = _temperature_for(rises, min(params.most_acceptance, first))
        if self.aim.focus == records.SHORTAGE and effort > params.ample_effort:
            # Most moves that add shortage lose a whole order. Some coolings must be cold enough to see small gains.
            hot *= params.most_chill ** -self._random.random()
        return hot, hot / params.hot_over_cold

    def _tidy(self) -> None:
        """Sorts the list by time. That keeps neighbours in the list neighbours in the plan, which the moves rely on."""
        if self.now.has_cuts:
            return
        tidied = self.now.tidied(self._work)
        if not self.now.beats(tidied, self.aim.ranking):
            self.now = tidied
            if tidied.beats(self.best, self.aim.ranking):
                self.best = tidied.copy()


def _temperature_for(rises: Array, acceptance: float) -> float:
    low, high = rises.min() / 1000, rises.max() * 10
    for _ in range(25):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if np.exp(-rises / middle).mean() < acceptance else (low, middle)
    return float(high)


def _tie_scales(schedule: Schedule) -> Array:
    """Estimates a typical change of each level."""
    times = schedule.state.times[: schedule.top][schedule.state.nodes["kind"][: schedule.top] == LOT]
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
