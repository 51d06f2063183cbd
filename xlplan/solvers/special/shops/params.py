"""The tuning of the searches of plain shops."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class TabuParams:
    tenure: int = 5  # A move may not be undone for at least this many steps.
    spread: int = 8  # A random number below this is added to those steps.
    machine_tenure: int = 6  # A change of machine stays barred longer still, by once to twice this many.
    time_weight: float = 0.2  # A tick more of machine time counts as this much makespan.
    patience: int = 60_000  # After this many steps without a record, the search goes back to the best schedule.


@dataclass(frozen=True)
class LineParams:
    most_removed: int = 8  # A step takes out at most this many jobs.
    most_removed_if_plain: int = 4  # It takes fewer on a line with no changeovers and no limits on storage.
    temperature: float = 0.05  # This is a share of the mean time of a step.


@dataclass(frozen=True)
class ProjectParams:
    members: int = 200  # The population has this many schedules.
    nearness: float = 0.01  # Two are alike if their starts differ by this share of the makespan on average.
    patience: int = 1000  # After this many steps a member without a record, the population starts afresh.
    last_restart: float = 0.8  # It never does so after this share of the time.


@dataclass(frozen=True)
class QueueParams:
    hot: float = 1.0  # The first and last temperatures are shares of a mean job's time × Priority.
    cold: float = 0.02
    steps_for_a_pair: int = 1500  # A cooling has this many steps a pair of jobs. Several do better than a long one.
    last_restart: float = 0.99  # No cooling begins after this share of the time.


@dataclass(frozen=True)
class ChainParams:
    hot: float = 1.5  # The first and last temperatures are shares of a mean lot's time × Priority.
    cold: float = 0.1
    margin: float = 2.0  # A move is given up once it is behind by this much too much, in the same unit.
    time_weight: float = 1.0  # In choosing a machine, a tick of its time counts as ending this much later.
    rechoosing: float = 0.4  # In this share of the moves, a whole stretch of orders chooses its machines afresh.
    few_orders: int = 40  # Annealing has no time to sort more orders than this, so a dispatching rule goes first.
    paces: tuple[float, ...] = tuple(np.linspace(0.6, 1.1, 11))  # That rule tries these shares of the makespan.


TABU, LINE, PROJECT, QUEUE, CHAIN = TabuParams(), LineParams(), ProjectParams(), QueueParams(), ChainParams()
