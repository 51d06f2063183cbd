"""Runs a burst of moves on one thread, or on several that share what they find."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

from xlplan.solvers.anneal.kernel.controls import Controls
from xlplan.solvers.anneal.kernel.entries import anneal
from xlplan.solvers.schedule.kernel.records import Work
from xlplan.solvers.schedule.schedule import Schedule


class Burst(NamedTuple):
    now: Schedule
    best: Schedule
    # The moves that all threads have tried, and those of the thread whose controls were given
    moves: int
    own_moves: int
    # Whether every thread could repeat every move of the others
    kept_in_step: bool


class Team:
    """Nearly all moves are refused, so threads can try different ones on copies of one schedule and seldom clash.

    Which thread is first with a move depends on the computer. A search that must be repeatable has no helpers.
    """

    def __init__(self, work: Work, helpers: Sequence[Work], drift: float) -> None:
        self._work, self._helpers, self._drift = work, helpers, drift if helpers else 1.0
        self._pool = ThreadPoolExecutor(len(helpers)) if helpers else None

    def burst(self, now: Schedule, best: Schedule, controls: Controls, moves: int, *, alone: bool) -> Burst:
        """May change `now` and `best`. It ends as soon as one thread has tried so many moves."""
        controls.diary[:], controls.screen["drift"] = 0, self._drift
        members = [(now, best, self._work, controls)]
        for work in () if alone else self._helpers:
            records = {name: getattr(controls, name).copy() for name in ("moves", "classes", "screen", "changes")}
            members.append((now.copy(), best.copy(), work, controls._replace(**records)))
        calls = [
            partial(anneal, now.encoding.shop, now.state, best.state, work, own, moves)
            for now, best, work, own in members
        ]
        jobs = [self._pool.submit(call) for call in calls[1:]] if self._pool else []
        tried, accepted = zip(calls[0](), *(job.result() for job in jobs), strict=True)
        return Burst(*members[accepted.index(max(accepted))][:2], sum(tried), tried[0], min(accepted) >= 0)
