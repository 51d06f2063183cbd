"""CP-SAT on one stretch of a plan at a time. Other lots keep their machines and their order, but not their times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlplan.solvers.budget import Budget
from xlplan.solvers.cpsat.solve import improve
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.records import Work
from xlplan.solvers.schedule.schedule import Schedule


@dataclass(frozen=True)
class WindowParams:
    first_lots: int = 40  # The first window has this many lots.
    fewest_lots: int = 10
    share: float = 0.25  # A window gets this share of the time, which is mostly enough for one of the right size.
    spare_share: float = 0.1  # A window that leaves this share of its time was solved in time.
    growth: float = 1.3  # The next one is then larger by this factor.
    shrinkage: float = 0.7  # Otherwise it is smaller by this one.
    moves_for_a_lot: int = 100  # Building a model counts as this much work.


PARAMS = WindowParams()


class Windows:
    """A window grows after one that was solved in time, and shrinks after one that was not."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random, self._size = random, float(PARAMS.first_lots)

    def search(self, schedule: Schedule, levels: Sequence[int], work: Work, budget: Budget, workers: int) -> Schedule:
        """Lowers the last of the levels."""
        while budget.left > 0.5 * PARAMS.share * budget.seconds and schedule.score[levels[-1]]:
            nodes = [lot.node for lot in sorted(schedule.lots(), key=lambda lot: lot.start)]
            size = min(len(nodes), round(self._size))
            first = int(self._random.integers(len(nodes) - size + 1))
            part, seed = budget.part(PARAMS.share * budget.seconds), int(self._random.integers(2**31))
            schedule = improve(schedule, levels, work, part, workers, seed, set(nodes[first : first + size])).schedule
            in_time = part.left > PARAMS.spare_share * part.seconds
            self._size = max(PARAMS.fewest_lots, size * (PARAMS.growth if in_time else PARAMS.shrinkage))
            budget.spend(moves=PARAMS.moves_for_a_lot * schedule.score[records.LOTS])
        return schedule
