"""What the searches of plain shops have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from time import monotonic

import numpy as np

from xlplan.solvers.budget import Budget
from xlplan.solvers.schedule.kernel.records import Array
from xlplan.solvers.special.shops.plain_shop import PlainShop

BURST_SECONDS = 0.01


class ShopSearch(ABC):
    """With `verify`, every quick evaluation is compared with a full one, and `faults` counts the differences."""

    # What one step costs, in moves of the annealer.
    moves_for_a_step = 1.0
    _walk: Array

    def __init__(self, plain: PlainShop, level: int, random: np.random.Generator, *, verify: bool = False) -> None:
        self.plain, self.level, self.random = plain, level, random
        self._random = random.integers(1, 2**63, 1, np.uint64)
        self._prepare()
        if "verify" in self._walk.dtype.names:
            self._walk["verify"] = verify

    @staticmethod
    @abstractmethod
    def suits(plain: PlainShop, level: int) -> bool: ...

    @abstractmethod
    def _prepare(self) -> None: ...

    @abstractmethod
    def burst(self, steps: int, progress: float) -> None:
        """`progress` is the share of the search's time that has passed."""

    @abstractmethod
    def result(self) -> tuple[Array, Array]:
        """Each job's way and start in the best schedule."""

    @property
    def record(self) -> float:
        return float(self._walk["record"][0])

    @property
    def faults(self) -> int:
        return int(self._walk["faults"][0])

    def run(self, budget: Budget, enough: float) -> None:
        steps = 1 if budget.pace is None else max(1, int(budget.pace * BURST_SECONDS / self.moves_for_a_step))
        while budget.left and self.record > enough:
            began = monotonic()
            self.burst(steps, budget.used / budget.seconds)
            budget.spend(moves=steps * self.moves_for_a_step)
            if budget.pace is None:
                steps = max(
                    1,
                    min(
                        4 * steps, int(steps * min(BURST_SECONDS, budget.seconds / 50) / max(monotonic() - began, 1e-6))
                    ),
                )

    def _current_variants(self) -> Array:
        return np.array([job.variant for job in self.plain.jobs])
