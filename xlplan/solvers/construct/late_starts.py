"""The last step of the goal just in time: the sequence is settled, and each lot starts as late as it can."""

import numpy as np

from xlplan.solvers.construct.builder import Builder
from xlplan.solvers.construct.kernel.entries import start_late
from xlplan.solvers.construct.params import FinishParams
from xlplan.solvers.levels import FILLING, OF_LOTS
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.schedule import Schedule

_HELD = np.array([*FILLING, *OF_LOTS, records.LATENESS, records.BUFFER_LATENESS, records.OVERTIME, records.CHANGEOVER])


def started_late(builder: Builder, schedule: Schedule, params: FinishParams) -> Schedule:
    """A lot that has made way may let another go on, so it takes a few passes."""
    work = builder.work_for(schedule)
    for _ in range(params.late_passes):
        later = schedule.copy()
        delayed = start_late(schedule.encoding.shop, later.state, work, _HELD, params.steps_back)
        if later.has_cuts or any(schedule.beats(later, [level]) for level in _HELD):
            break
        schedule = later
        if not delayed:
            break
    schedule.state.counts["is_settled"] = True
    schedule.decode(work, keep_bounds=True)
    return schedule
