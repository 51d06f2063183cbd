"""The best schedule so far, and what "best" means."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass

from xlplan.model.goals import GOALS, Figures, Progress
from xlplan.solvers.anneal.builder import Builder
from xlplan.solvers.anneal.kernel import layout
from xlplan.solvers.anneal.schedule import Schedule
from xlplan.solvers.anneal.trimming import trimmed
from xlplan.solvers.budget import Budget
from xlplan.solvers.grid import NEVER
from xlplan.solvers.network import Network

LEVEL_OF = {
    "shortage": layout.SHORTAGE,
    "surplus": layout.SURPLUS,
    "lateness": layout.LATENESS,
    "max_lateness": layout.MAX_LATENESS,
    "flow_time": layout.FLOW_TIME,
    "makespan": layout.MAKESPAN,
    "changeover": layout.CHANGEOVER,
    "overtime": layout.OVERTIME,
    "profit": layout.LOSS,
}
# The levels that are lowered by fitting more in.
FITTING = (layout.MISSED, layout.SHORTAGE, layout.UNSERVED, layout.DROPPED)
REPORT_SECONDS = 0.2
# In a larger plan, growing every lot at once clips too many of them to be a good start.
MOST_LOTS_TO_GROW = 100


@dataclass(frozen=True)
class Ranking:
    """Levels, most important first. The goal is the first `decisive` of them, and the rest settle ties."""

    levels: tuple[int, ...]
    decisive: int
    lots_only: bool

    @classmethod
    def of(cls, goal: str, network: Network, *, lots_only: bool, calm: bool = False) -> Ranking:
        fitting = list(FITTING)
        if network.limit >= NEVER:
            fitting.insert(1, fitting.pop())  # With no Horizon, no given lot is dropped to serve an order.
        by_goal = [LEVEL_OF[figure] for figure in GOALS[goal][1:]]
        if network.has_overtime:
            # Overtime is worked only to lower shortage or lateness, so it outranks all else.
            by_goal.insert(by_goal[0] in (layout.LATENESS, layout.MAX_LATENESS), layout.OVERTIME)
        costs = ({(way.mode.cost, way.mode.cost_per_unit) for way in stage.ways} for stage in network.stages)
        if network.lots is not None and all(len(choice) < 2 for choice in costs):
            by_goal = [layout.MAKESPAN if level == layout.LOSS else level for level in by_goal]
        decisive = [*fitting, *([layout.SURPLUS] if lots_only and not network.for_profit else by_goal)]
        ties = [*[layout.MOVED] * calm, layout.LOTS, *by_goal, layout.CHANGEOVER, layout.STARTS]
        return cls(tuple(dict.fromkeys(decisive + ties)), len(decisive), lots_only)


class Incumbent:
    """Safe to use from several threads."""

    def __init__(self, ranking: Ranking, budget: Budget, progress: Callable[[Progress], None]) -> None:
        self.stage = ""
        self._levels, self._budget, self._progress = ranking.levels, budget, progress
        self._best: Schedule | None = None
        # The best schedule that still lists the lots that did not fit.
        self._untrimmed: Schedule | None = None
        self._shown: Schedule | None = None
        self._next_report = 0.0
        self._lock = threading.Lock()

    @property
    def best(self) -> Schedule:
        assert self._best is not None
        return self._best

    def offer(self, schedule: Schedule, builder: Builder) -> None:
        work, network = builder.work_for(schedule), schedule.encoding.network
        cuts = [trimmed(schedule, work, gently=gently) for gently in ([False] if network.is_tree else [False, True])]
        candidates = [*(cut.tidied(work) for cut in cuts), *cuts, schedule]
        with self._lock:
            if schedule.clipped and schedule.beats(self._untrimmed, self._levels):
                self._untrimmed = schedule
            for candidate in candidates:
                if not candidate.clipped and candidate.beats(self._best, self._levels):
                    self._best = candidate
        self.show(self.best)

    def settle_for(self, schedule: Schedule) -> None:
        """Takes a trimmed schedule, even if it is worse."""
        self._best = schedule

    def start_for(self, level: int, builder: Builder) -> Schedule:
        """To fit more in, the search needs a list that holds what does not fit yet."""
        best, untrimmed = self.best, self._untrimmed
        network = best.encoding.network
        if level not in FITTING:
            return best
        if network.lots is not None:
            return untrimmed or best
        if len(best.lost_pins):
            return builder.refilled(best)
        only_materials_lack = network.limit >= NEVER and network.is_tree
        far_too_much = network.limit < NEVER and sum(network.lot_estimates.values()) > 4 * best.score[layout.LOTS] + 200
        if only_materials_lack or far_too_much:
            return best
        is_small = best.score[layout.LOTS] < MOST_LOTS_TO_GROW
        return builder.refilled(best, growing=is_small and builder.random.random() < 0.5)

    def begin(self, stage: str, *, searching: bool = True) -> None:
        self.stage = stage
        self._next_report = 0.0
        if searching:
            self.show(self._best)
        else:
            self._progress(Progress(stage, self._budget.used, self._budget.seconds))

    def show(self, schedule: Schedule | None) -> None:
        if self._budget.used < self._next_report:
            return
        with self._lock:
            self._next_report = self._budget.used + REPORT_SECONDS
            if schedule and schedule.beats(self._shown, self._levels):
                self._shown = schedule.copy()
            figures = _figures(self._shown) if self._shown and not self._shown.score[layout.MISSED] else None
            self._progress(Progress(self.stage, self._budget.used, self._budget.seconds, figures))


def as_figure(network: Network, level: int, value: float) -> float:
    """A level's value in the units of the results."""
    if level == layout.LOSS:
        return 0.0 - value
    in_ticks = level not in (layout.SHORTAGE, layout.SURPLUS, layout.UNSERVED, layout.DROPPED, layout.LOTS)
    return network.plant.clock.in_units(value * network.resolution) if in_ticks else float(value)


def _figures(schedule: Schedule) -> Figures:
    network = schedule.encoding.network
    levels = {name: level for name, level in LEVEL_OF.items() if network.for_profit or level != layout.LOSS}
    return Figures(**{name: as_figure(network, level, float(schedule.score[level])) for name, level in levels.items()})
