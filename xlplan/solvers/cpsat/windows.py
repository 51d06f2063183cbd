"""CP-SAT on one stretch of a plan at a time. Other lots keep their machines and their order, but not their times."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from xlplan.solvers.budget import Budget
from xlplan.solvers.cpsat.solve import improve
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.records import Work
from xlplan.solvers.schedule.schedule import Schedule

FIRST_SIZE, FEWEST_LOTS = 40, 10
# Each window gets this share of the time, which is mostly enough to solve one of the right size.
WINDOW_SHARE = 0.25


class Windows:
    """A window grows after one that was solved in time, and shrinks after one that was not."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random, self._size = random, float(FIRST_SIZE)

    def search(self, schedule: Schedule, levels: Sequence[int], work: Work, budget: Budget, workers: int) -> Schedule:
        """Lowers the last of the levels."""
        while budget.left > 0.5 * WINDOW_SHARE * budget.seconds and schedule.score[levels[-1]]:
            nodes = [lot.node for lot in sorted(schedule.lots(), key=lambda lot: lot.start)]
            size = min(len(nodes), round(self._size))
            first = int(self._random.integers(len(nodes) - size + 1))
            part, seed = budget.part(WINDOW_SHARE * budget.seconds), int(self._random.integers(2**31))
            schedule = improve(schedule, levels, work, part, workers, seed, set(nodes[first : first + size])).schedule
            self._size = max(FEWEST_LOTS, size * (1.3 if part.left > 0.1 * part.seconds else 0.7))
            budget.spend(moves=100 * schedule.score[records.LOTS])
        return schedule
