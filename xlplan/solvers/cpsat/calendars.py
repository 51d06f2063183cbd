"""A lot's start and end on a calendar, as CP-SAT variables."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from ortools.sat.python import cp_model

from xlplan.model.clock import Span


def windows_between(windows: Sequence[Span], begin: int, end: int) -> list[tuple[int, int, int]]:
    """Lists when each window in the span opens and closes, and the closed time before it. None passes the end."""
    count = bisect_left(windows, (end + 1, 0))
    worked = accumulate((closes - opens for opens, closes in windows[:count]), initial=0)
    return [
        (opens, min(closes, end), opens - before)
        for (opens, closes), before in zip(windows[:count], worked, strict=False)
        if closes >= begin
    ]


@dataclass(frozen=True)
class OnCalendar:
    """`begins` and `ends` count working time only, so lengths and changeovers are plain differences of them."""

    begins: cp_model.IntVar
    ends: cp_model.IntVar
    # The start, length and end of its work in each window, for a lot that may pause. Most have length 0.
    pieces: list[tuple[cp_model.IntVar, cp_model.IntVar | int, cp_model.IntVar]]


def working_time_at(
    model: cp_model.CpModel, moment: cp_model.IntVar, windows: Sequence[tuple[int, int, int]]
) -> cp_model.IntVar:
    """The working time that has passed by a moment, which may lie in closed time."""
    if len(windows) == 1 and windows[0][0] == 0 and windows[0][1] >= moment.domain.max():
        return moment
    passed = [model.new_int_var(-closes, closes, "") for _, closes, _ in windows]
    for so_far, (_, closes, closed) in zip(passed, windows, strict=True):
        model.add_min_equality(so_far, [moment - closed, closes - closed])
    worked = model.new_int_var(0, moment.domain.max(), "")
    model.add_max_equality(worked, [0, *passed])
    return worked


def put_on_calendar(
    model: cp_model.CpModel,
    start: cp_model.IntVar,
    end: cp_model.IntVar,
    windows: Sequence[tuple[int, int, int]],
    chosen: cp_model.IntVar,
    *,
    pausable: bool,
    with_pieces: bool,
) -> OnCalendar:
    """If `chosen`, the lot starts in one window and ends in one: the same, unless it is pausable."""
    latest = windows[-1][1] if windows else 0
    if len(windows) == 1 and windows[0][0] == 0:
        model.add(end <= latest).only_enforce_if(chosen)
        return OnCalendar(start, end, [])
    begins, ends = model.new_int_var(0, latest, ""), model.new_int_var(0, latest, "")
    starts_in = [model.new_bool_var("") for _ in windows]
    ends_in = [model.new_bool_var("") for _ in windows] if pausable else starts_in
    model.add_exactly_one([~chosen, *starts_in])
    model.add_exactly_one([~chosen, *ends_in])
    placed = OnCalendar(begins, ends, [])
    for (opens, closes, closed), starts_here, ends_here in zip(windows, starts_in, ends_in, strict=True):
        model.add_linear_constraint(start, opens, closes - pausable).only_enforce_if(starts_here)
        model.add(begins == start - closed).only_enforce_if(starts_here)
        model.add_linear_constraint(end, opens + pausable, closes).only_enforce_if(ends_here)
        model.add(ends == end - closed).only_enforce_if(ends_here)
        if pausable and with_pieces:
            first, last, cut = (model.new_int_var(0, start.domain.max() + latest, "") for _ in range(3))
            model.add_max_equality(first, [start, opens])
            model.add_min_equality(cut, [end, closes])
            model.add_max_equality(last, [first, cut])
            placed.pieces.append((first, model.new_int_var(0, closes - opens, ""), last))
    return placed
