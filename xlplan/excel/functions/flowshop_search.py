"""Runs the solvers' compiled flow-line search for XLPLAN_SEQUENCE."""

import numpy as np

from xlplan.excel.functions.flowshop_rules import NO_STORAGE, UNLIMITED, ZERO_WAIT
from xlplan.excel.functions.unitless_times import ticks_per_unit
from xlplan.solvers.special.shops.kernel import flow_line
from xlplan.solvers.special.shops.makespan import new_line

# Work and steps bound the search, and its seed is fixed, so that the answer does not depend on the computer.
MOST_STEPS_FOR_EACH_JOB, SEED = 200, 0x9E3779B97F4A7C15
# Both take about the same time, as a job is slower to place where storage is limited.
WORK, WORK_WITH_LIMITED_STORAGE = 40_000_000, 16_000_000


def best_order(jobs: list[list[float]], rule: int) -> list[int]:
    times = np.round(np.array(jobs) * ticks_per_unit([time for job in jobs for time in job]))
    waits = np.full(times.shape, 0 if rule == ZERO_WAIT else flow_line.UNLIMITED)
    line, walk = new_line(times, waits, np.full(times.shape, rule == NO_STORAGE), is_plain=rule == UNLIMITED)
    walk["work_left"] = WORK if rule == UNLIMITED else WORK_WITH_LIMITED_STORAGE
    flow_line.run_line(line, walk, np.array([SEED], np.uint64), MOST_STEPS_FOR_EACH_JOB * len(jobs))
    return [int(job) for job in line.best]


def compile_flow_shop() -> None:
    best_order([[1.0, 2.0], [2.0, 1.0]], ZERO_WAIT)
