"""Two searches of one hard HiGHS model at once, each handing the other its best solution."""

import math
import random
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from xlplan.solvers.budget import Budget

# On a small part of a model these take longer than the search that they should shorten.
_SLOW_HEURISTICS = ("rins", "rens", "root_reduced_cost", "feasibility_jump")


@dataclass(frozen=True)
class RaceParams:
    likely_share: float = 0.85  # Branching leaves out the unlikely columns for this share of the time.
    seconds_for_a_part: float = 0.4  # Each part of the model is searched for this long.
    first_share: float = 0.3  # The first part is this share of the model.
    growth: float = 1.04  # After a part that was solved in time, the share is multiplied by this.
    shrinkage: float = 1.15  # After any other, it is divided by this.
    largest_share: float = 0.9


PARAMS = RaceParams()

# Picks the columns to set free, given a random generator and the share of the model to open.
Neighbourhood = Callable[[random.Random, float], Sequence[int]]


def run_until_stopped(highs: Any, budget: Budget) -> None:
    """HiGHS calls nobody back while it presolves, but it does look at its time limit, so Stop sets that to 0."""
    with budget.interrupting(lambda: highs.setOptionValue("time_limit", 0.0)):
        highs.run()


class Race:
    """One thread branches: first without the `unlikely` columns, then on the whole model, for a bound.

    The other fixes most whole columns at the best solution's values, and solves for the rest, again and again.
    """

    def __init__(self, model: Any, start: Sequence[float] | None, unlikely: Sequence[int], budget: Budget) -> None:
        self._model, self._budget = model, budget
        self._unlikely = np.array(unlikely, np.int32)
        self._cost = np.array(model.col_cost_)
        self.solution = None if start is None else np.array(start)
        self.value = math.inf if self.solution is None else float(self._cost @ self.solution)
        self.bound = -math.inf
        self._finished = threading.Event()
        self._lock = threading.Lock()

    def run(self, neighbourhood: Neighbourhood) -> None:
        with ThreadPoolExecutor(1) as pool:
            helper = pool.submit(self._search_around, neighbourhood)
            try:
                self._branch()
            finally:
                self._finished.set()
            helper.result()

    def _copy(self) -> Any:
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.passModel(self._model)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(self._finished.is_set() or not self._budget.left))
        highs.cbMipImprovingSolution.subscribe(lambda event: self._offer(np.array(event.data_out.mip_solution)))
        return highs

    def _offer(self, solution: Any) -> None:
        with self._lock:
            if (value := float(self._cost @ solution)) < self.value - 1e-6:
                self.solution, self.value = solution, value

    def _solve(self, highs: Any, seconds: float) -> bool:
        """Returns whether it ran to the end."""
        highs.setOptionValue("time_limit", max(0.01, min(seconds, self._budget.left)))
        if self.solution is not None:
            start = highspy.HighsSolution()
            start.col_value = self.solution.tolist()
            highs.setSolution(start)
        run_until_stopped(highs, self._budget)
        if highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            self._offer(np.array(highs.getSolution().col_value))
        return highs.getModelStatus() in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)

    def _rule_out_unlikely(self, highs: Any, keep: Any = None) -> None:
        """Holds the unlikely columns at 0, but for those that the solution `keep` uses."""
        most = np.array(self._model.col_upper_)[self._unlikely]
        upper = np.zeros(len(most)) if keep is None else np.where(keep[self._unlikely] > 1e-9, most, 0.0)
        highs.changeColsBounds(len(upper), self._unlikely, np.zeros(len(upper)), upper)

    def _branch(self) -> None:
        for whole_model, share in ((False, PARAMS.likely_share), (True, 1.0))[not len(self._unlikely) :]:
            highs = self._copy()
            if not whole_model:
                self._rule_out_unlikely(highs)
            highs.cbMipUserSolution.subscribe(self._hand_over)
            self._solve(highs, share * self._budget.left)
        infeasible = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        bound = highs.getInfo().mip_dual_bound
        self.bound = math.inf if infeasible else bound if math.isfinite(bound) else -math.inf

    def _hand_over(self, event: Any) -> None:
        if self.solution is not None and self.value < event.data_out.mip_primal_bound - 1e-6:
            event.data_in.setSolution(self.solution)

    def _search_around(self, neighbourhood: Neighbourhood) -> None:
        highs, draw, share = self._copy(), random.Random(0), PARAMS.first_share
        for heuristic in _SLOW_HEURISTICS:
            highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
        highs.setOptionValue("mip_allow_restart", False)
        is_whole = [kind == highspy.HighsVarType.kInteger for kind in self._model.integrality_]
        whole = np.flatnonzero(is_whole).astype(np.int32)
        lower, upper = np.array(self._model.col_lower_)[whole], np.array(self._model.col_upper_)[whole]
        while self._budget.left and not self._finished.wait(0.001):
            if (solution := self.solution) is None:
                continue
            free, values = np.isin(whole, neighbourhood(draw, share)), np.round(solution[whole])
            highs.changeColsBounds(len(whole), whole, np.where(free, lower, values), np.where(free, upper, values))
            self._rule_out_unlikely(highs, solution)
            solved = self._solve(highs, PARAMS.seconds_for_a_part)
            share = min(PARAMS.largest_share, share * PARAMS.growth) if solved else share / PARAMS.shrinkage
