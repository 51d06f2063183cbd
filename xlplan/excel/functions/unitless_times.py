"""Reads and scales the times that a worksheet function is given with no unit."""

from collections.abc import Callable, Sequence
from datetime import time, timedelta

from xlplan.excel.functions.arguments import Given
from xlplan.i18n.text import say
from xlplan.input.book import Cell
from xlplan.input.cells import values
from xlplan.model.clock import DAY, Clock

# This many minutes stay within the longest time that a plant may span.
MOST_TICKS = 2e7


def time_parser(given: Given) -> Callable[[Cell], float]:
    """Reads Excel times as fractions of a day, as any formula does, and refuses a mix of them with plain numbers."""
    if not {time, timedelta} & set(given.kinds):
        return values.quantity

    def parse(cell: Cell) -> float:
        if not isinstance(cell, time | timedelta) and cell != 0:
            remedy = say("Give all as times, or all as numbers.")
            raise values.BadValue(say("is not a time such as 1:30, as others are"), remedy)
        return values.duration(cell, Clock()) / DAY

    return parse


def ticks_per_unit(times: Sequence[float]) -> float:
    """Finds a scale that makes the times whole minutes of a plant: exactly if it can, and else as finely as it can."""
    finest = MOST_TICKS / (sum(times) or 1.0)
    exact = (
        scale
        for scale in (1, 10, 100, 1000, 1440, 86_400)
        if scale <= finest and all(abs(each * scale - round(each * scale)) <= 1e-9 * each * scale for each in times)
    )
    return next(exact, finest)
