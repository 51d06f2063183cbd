"""Working time, in which a shop whose machines share their shifts is one whose machines never stop."""

from collections import Counter

import numpy as np

from xlplan.model.clock import Span
from xlplan.solvers.schedule.kernel.records import MAKESPAN, NEVER, Array
from xlplan.solvers.schedule.schedule import Schedule


class Shifts:
    """The calendar that most of a schedule's lots run by, and how far the rest depart from it while the plan runs."""

    def __init__(self, schedule: Schedule) -> None:
        network, lots = schedule.encoding.network, list(schedule.lots())
        counts = Counter(lot.variant.calendar for lot in lots)
        windows = network.windows[counts.most_common(1)[0][0]]
        self._opens, self._closes = np.array(windows, np.int64).T
        self._worked_by_close = np.cumsum(self._closes - self._opens)
        self._worked = self._worked_by_close - (self._closes - self._opens)
        end = int(schedule.score[MAKESPAN])
        variants = [variant for stage in {lot.stage for lot in lots} for variant in stage.variants]
        self.has_breaks = bool(len(windows) > 1 and self._closes[0] < end)
        self.all_pause = all(variant.mode.pausable for variant in variants)
        # The greatest share of the working time that some machine lacks, or has beyond the others.
        self.departure = max(
            self._departure(network.windows[calendar], end) for calendar in {variant.calendar for variant in variants}
        )

    def _departure(self, windows: list[Span], end: int) -> float:
        opens, closes = np.minimum(np.array(windows, np.int64).reshape(-1, 2), end).T
        shared, usual = (self.worked(closes) - self.worked(opens)).sum(), self.worked(end)
        return float(((closes - opens).sum() + usual - 2 * shared) / max(1, usual))

    def worked(self, moments: Array) -> Array:
        """Returns the working time up to each moment. An endless moment stays so."""
        at = np.maximum(0, np.searchsorted(self._opens, moments, "right") - 1)
        within = np.clip(moments - self._opens[at], 0, self._closes[at] - self._opens[at])
        return np.where(moments >= NEVER, moments, self._worked[at] + within)

    def on_the_clock(self, starts: Array, lengths: Array) -> tuple[Array, Array]:
        """Returns when lots start and end, given their starts and lengths in working time."""
        first = np.minimum(np.searchsorted(self._worked_by_close, starts, "right"), len(self._opens) - 1)
        last = np.minimum(np.searchsorted(self._worked_by_close, starts + lengths, "left"), len(self._opens) - 1)
        first = np.where(lengths > 0, first, last)
        begins = self._opens[first] + starts - self._worked[first]
        return begins, self._opens[last] + starts + lengths - self._worked[last]
