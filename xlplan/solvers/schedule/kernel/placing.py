"""Finds the earliest time for one lot, given its machine's calendar and what is left of the utilities."""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.jit.structs import Rows
from xlplan.solvers.schedule.kernel.plant_rows import VariantRow, WindowRow
from xlplan.solvers.schedule.kernel.records import NEVER, Shop, Work

DRAW_NOISE = 1e-9


@inlined
def _window_from(windows: Rows[WindowRow], variant: VariantRow, moment: int) -> int:
    """Returns the first window that closes at or after the moment. Plans lie in the first few, so it gallops."""
    low = variant.window0
    stride = 1
    while low + stride < variant.window1 and windows[low + stride].closes < moment:
        low += stride
        stride *= 2
    high = min(low + stride, variant.window1)
    while low < high:
        middle = (low + high) // 2
        if windows[middle].closes < moment:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _end_of_work(windows: Rows[WindowRow], variant: VariantRow, window: int, start: int, length: int) -> int:
    end = start + length
    while end > windows[window].closes:
        window += 1
        if window == variant.window1:
            return NEVER
        end += windows[window].opens - windows[window - 1].closes
    return end


@inlined
def after_work(windows: Rows[WindowRow], variant: VariantRow, moment: int, length: int) -> int:
    """Returns when `length` of the machine's working time has passed since the moment."""
    if length == 0:
        return moment
    window = _window_from(windows, variant, moment)
    if window == variant.window1:
        return NEVER
    return _end_of_work(windows, variant, window, max(moment, windows[window].opens), length)


@kernel
def start_to_end_at(windows: Rows[WindowRow], variant: VariantRow, end: int, length: int) -> int:
    """Returns the earliest start from which a task of this length could end at or after `end`."""
    window = _window_from(windows, variant, end)
    if not variant.pausable or length == 0 or window == variant.window1:
        return end - length
    start = max(end, windows[window].opens + 1) - length
    while start < windows[window].opens and window > variant.window0:
        start -= windows[window].opens - windows[window - 1].closes
        window -= 1
    return start


@kernel
def regular_time(windows: Rows[WindowRow], variant: VariantRow, begin: int, end: int) -> int:
    """Returns the machine's working time between two moments, without overtime."""
    worked = 0
    for moment, sign in ((begin, -1), (end, 1)):
        low, high = variant.regular0, variant.regular1
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if windows[middle].opens < moment else (low, middle)
        if low > variant.regular0:
            window = windows[low - 1]
            worked += sign * (window.worked + min(moment, window.closes) - window.opens)
    return worked


@kernel
def room_before(windows: Rows[WindowRow], variant: VariantRow, ready: int, limit: int) -> int:
    """Returns the longest task that the calendar has room for between two moments."""
    room = 0
    for window in range(_window_from(windows, variant, ready), variant.window1):
        if windows[window].opens >= limit:
            break
        usable = min(limit, windows[window].closes) - max(ready, windows[window].opens)
        room = room + usable if variant.pausable else max(room, usable)
    return room


@inlined
def clear_profile(shop: Shop, work: Work) -> int:
    """Resets the profile of free utilities to their supply. Returns its number of steps."""
    for step in range(len(shop.supply_changes)):
        work.profile_changes[step] = shop.supply_changes[step]
        for utility in range(shop.supplies.shape[1]):
            work.profile_free[step, utility] = shop.supplies[step, utility]
    work.profile_changes[len(shop.supply_changes)] = 2 * NEVER
    return len(shop.supply_changes)


@inlined
def _step_at(changes: Rows[int], steps: int, moment: int) -> int:
    """Returns the step that holds the moment. Most lots land near the profile's end, so it gallops from there."""
    high, stride = steps, 1
    while high - stride > 0 and changes[high - stride] > moment:
        high -= stride
        stride *= 2
    low = max(0, high - stride)
    while high - low > 1:
        middle = (low + high) // 2
        if changes[middle] > moment:
            high = middle
        else:
            low = middle
    return low


@inlined
def _lacks(shop: Shop, work: Work, variant: VariantRow, size: float, step: int) -> bool:
    for at in range(variant.draw0, variant.draw1):
        draw = shop.draws[at]
        if work.profile_free[step, draw.utility] < draw.fixed + draw.per_unit * size - DRAW_NOISE:
            return True
    return False


@inlined
def _clash(
    shop: Shop, work: Work, steps: int, variant: VariantRow, size: float, window: int, start: int, end: int
) -> int:
    """Returns the next start worth trying if a utility runs short while the task is working, or else -1."""
    changes = work.profile_changes
    step = _step_at(changes, steps, start)
    while window < variant.window1 and shop.windows[window].opens < end:
        while changes[step + 1] <= shop.windows[window].opens:
            step += 1
        while True:
            if _lacks(shop, work, variant, size, step):
                while step + 1 < steps and _lacks(shop, work, variant, size, step + 1):
                    step += 1
                return changes[step + 1]
            if changes[step + 1] >= min(end, shop.windows[window].closes):
                break
            step += 1
        window += 1
    return -1


@inlined
def earliest(
    shop: Shop, work: Work, steps: int, variant: VariantRow, size: float, length: int, ready: int, limit: int
) -> tuple[int, int]:
    """Returns a start and an end no later than `limit`, or NEVER twice."""
    windows = shop.windows
    window = _window_from(windows, variant, ready)
    while window < variant.window1:
        start = max(ready, windows[window].opens)
        if start + length > limit:
            break
        if start + (min(length, 1) if variant.pausable else length) > windows[window].closes:
            window += 1
            continue
        end = _end_of_work(windows, variant, window, start, length)
        if end > limit:
            break
        if variant.draw0 == variant.draw1 or length == 0:
            return start, end
        ready = _clash(shop, work, steps, variant, size, window, start, end)
        if ready < 0:
            return start, end
    return NEVER, NEVER


@inlined
def _split_at(work: Work, steps: int, step: int, moment: int) -> int:
    changes, free = work.profile_changes, work.profile_free
    changes[steps + 1] = changes[steps]
    for later in range(steps, step, -1):
        changes[later] = changes[later - 1]
        for utility in range(free.shape[1]):
            free[later, utility] = free[later - 1, utility]
    changes[step + 1] = moment
    return steps + 1


@kernel
def book(
    shop: Shop, work: Work, steps: int, variant: VariantRow, size: float, start: int, end: int, sign: float
) -> int:
    """Takes the task's draws from the profile, or with a sign of -1 gives them back. Returns its number of steps."""
    if variant.draw0 == variant.draw1 or start == end:
        return steps
    changes = work.profile_changes
    window = _window_from(shop.windows, variant, start + 1)
    step = _step_at(changes, steps, start)
    while window < variant.window1 and shop.windows[window].opens < end:
        begins, ends = max(start, shop.windows[window].opens), min(end, shop.windows[window].closes)
        while changes[step + 1] <= begins:
            step += 1
        if changes[step] < begins:
            steps = _split_at(work, steps, step, begins)
            step += 1
        while changes[step] < ends:
            if changes[step + 1] > ends:
                steps = _split_at(work, steps, step, ends)
            for at in range(variant.draw0, variant.draw1):
                draw = shop.draws[at]
                work.profile_free[step, draw.utility] -= sign * (draw.fixed + draw.per_unit * size)
            step += 1
        window += 1
    return _without_needless_steps(work, steps, start) if sign < 0 else steps


@kernel
def _without_needless_steps(work: Work, steps: int, since: int) -> int:
    """Drops the steps that change nothing, which would pile up as draws are given back. Returns how many remain."""
    changes, free = work.profile_changes, work.profile_free
    kept = max(1, _step_at(changes, steps, since))
    for step in range(kept, steps):
        differs = False
        for utility in range(free.shape[1]):
            here, before = free[step, utility], free[kept - 1, utility]
            differs |= abs(here - before) > DRAW_NOISE + 1e-13 * min(abs(here), abs(before))
        if differs:
            changes[kept] = changes[step]
            for utility in range(free.shape[1]):
                free[kept, utility] = free[step, utility]
            kept += 1
    changes[kept] = changes[steps]
    return kept
