"""The best schedule so far, and what "best" means."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from xlplan.model.goals import Figures, Progress
from xlplan.model.ranking import criteria
from xlplan.solvers.budget import Budget
from xlplan.solvers.construct.builder import Builder
from xlplan.solvers.problem.network import Network
from xlplan.solvers.problem.time_grid import NEVER
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.schedule import Schedule
from xlplan.solvers.schedule.trimming import trimmed

# The levels that are figures of a result.
LEVEL_OF = {
    "shortage": records.SHORTAGE,
    "surplus": records.SURPLUS,
    "lateness": records.LATENESS,
    "max_lateness": records.MAX_LATENESS,
    "flow_time": records.FLOW_TIME,
    "makespan": records.MAKESPAN,
    "changeover": records.CHANGEOVER,
    "overtime": records.OVERTIME,
    "profit": records.LOSS,
}
_OTHER_CRITERIA = {"purchases": records.PURCHASES, "lot_cost": records.LOT_COST, "dated_lots": records.DATED_LOTS}
# The levels that are lowered by choosing other lots, and hardly by timing them better.
OF_LOTS = (records.SURPLUS, records.PURCHASES, records.LOT_COST, records.DATED_LOTS, records.EARLY)
# The levels that are lowered by fitting more in.
FITTING = (records.MISSED, records.SHORTAGE, records.UNSERVED, records.DROPPED)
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
        by_goal, ties = (_levels_of(names, network) for names in criteria(network.plant, goal))
        if network.may_start_early:
            by_goal.insert(by_goal[0] in (records.LATENESS, records.MAX_LATENESS), records.EARLY)
        untimed = [level for level in by_goal if level in (records.PURCHASES, records.SURPLUS)]
        decisive = [*fitting, *(untimed if lots_only and not network.for_profit else by_goal)]
        ties += [*[records.MOVED] * calm, records.LOTS, *by_goal, records.CHANGEOVER, records.STARTS]
        return cls(tuple(dict.fromkeys(decisive + ties)), len(decisive), lots_only)


def _levels_of(names: Sequence[str], network: Network) -> list[int]:
    """Leaves out shortage, which is ranked apart, and what is the same in every plan of this network."""
    costs = [
        {(variant.mode.cost, variant.mode.cost_per_unit) for variant in stage.variants} for stage in network.stages
    ]
    has_costs = any(len(its) > 1 if network.lots is not None else its - {(0, 0)} for its in costs)
    applies = {
        "shortage": False,
        "overtime": network.has_overtime,
        "purchases": bool(network.suppliers),
        "lot_cost": has_costs,
        "dated_lots": network.lots is None and bool(network.dated_stages),
    }
    levels = LEVEL_OF | _OTHER_CRITERIA
    if network.lots is not None and not has_costs:
        levels["profit"] = records.MAKESPAN  # The lots settle the profit.
    return [levels[name] for name in names if applies.get(name, True)]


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
        # A lot that nothing takes must have a reason: it earns money, or takes what cannot be stored.
        spare = [schedule] if network.for_profit or network.storage else []
        candidates = [*(cut.tidied(work) for cut in cuts), *cuts, *spare]
        with self._lock:
            if schedule.has_cuts and schedule.beats(self._untrimmed, self._levels):
                self._untrimmed = schedule
            for candidate in candidates:
                if not candidate.has_cuts and candidate.beats(self._best, self._levels):
                    self._best = candidate
            if self._best is None:
                self._best = trimmed(builder.idle(), builder.work_for(schedule), gently=False)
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
        far_too_much = (
            network.limit < NEVER and sum(network.lot_estimates.values()) > 4 * best.score[records.LOTS] + 200
        )
        if only_materials_lack or far_too_much:
            return best
        is_small = best.score[records.LOTS] < MOST_LOTS_TO_GROW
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
            figures = _figures(self._shown) if self._shown and not self._shown.score[records.MISSED] else None
            self._progress(Progress(self.stage, self._budget.used, self._budget.seconds, figures))


def as_figure(network: Network, level: int, value: float) -> float:
    """A level's value in the units of the results."""
    if level == records.LOSS:
        return 0.0 - value
    in_ticks = level not in (*FITTING, *OF_LOTS, records.LOTS)
    return network.plant.clock.in_units(value * network.resolution) if in_ticks else float(value)


def _figures(schedule: Schedule) -> Figures:
    network = schedule.encoding.network
    levels = {name: level for name, level in LEVEL_OF.items() if network.for_profit or level != records.LOSS}
    return Figures(**{name: as_figure(network, level, float(schedule.score[level])) for name, level in levels.items()})
