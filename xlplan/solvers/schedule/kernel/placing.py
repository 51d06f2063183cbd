"""Finds the earliest time for one lot, given its machine's calendar and what is left of the utilities."""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.jit.structs import Rows
from xlplan.solvers.schedule.kernel.plant_rows import VariantRow, WindowRow
from xlplan.solvers.schedule.kernel.records import NEVER, Shop, Work

DRAW_NOISE = 1e-9


@inlined
def _window_from(shop: Shop, variant: VariantRow, moment: int) -> int:
    """Returns the first window that closes at or after the moment."""
    window = shop.guides[min(variant.guide1 - 1, variant.guide0 + (max(0, moment) >> variant.guide_shift))]
    while window < variant.window1 and shop.windows[window].closes < moment:
        window += 1
    return window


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
def after_work(shop: Shop, variant: VariantRow, moment: int, length: int) -> int:
    """Returns when `length` of the machine's working time has passed since the moment."""
    windows = shop.windows
    if length == 0:
        return moment
    window = _window_from(shop, variant, moment)
    if window == variant.window1:
        return NEVER
    return _end_of_work(windows, variant, window, max(moment, windows[window].opens), length)


@kernel
def start_to_end_at(shop: Shop, variant: VariantRow, end: int, length: int) -> int:
    """Returns the earliest start from which a task of this length could end at or after `end`."""
    windows = shop.windows
    window = _window_from(shop, variant, end)
    if not variant.pausable or length == 0 or window == variant.window1:
        return end - length
    start = max(end, windows[window].opens + 1) - length
    while start < windows[window].opens and window > variant.window0:
        start -= windows[window].opens - windows[window - 1].closes
        window -= 1
    return start


@kernel
def latest_start(shop: Shop, variant: VariantRow, end: int, length: int) -> int:
    """Returns the last start from which a task of this length ends by `end`, or 0 if there is none."""
    window = _window_from(shop, variant, end) if end < NEVER else variant.window1
    if window == variant.window1:
        return end
    while window >= variant.window0:
        end = min(end, shop.windows[window].closes)
        room = max(0, end - shop.windows[window].opens)
        if room >= max(1, length):
            return end - length
        window, length = window - 1, length - room * variant.pausable
    return 0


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
def room_before(shop: Shop, variant: VariantRow, ready: int, limit: int) -> int:
    """Returns the longest task that the calendar has room for between two moments."""
    windows = shop.windows
    room = 0
    for window in range(_window_from(shop, variant, ready), variant.window1):
        if windows[window].opens >= limit:
            break
        usable = min(limit, windows[window].closes) - max(ready, windows[window].opens)
        room = room + usable if variant.pausable else max(room, usable)
    return room


@inlined
def clear_profile(work: Work) -> None:
    work.sweep[0].steps, work.profile_changes[0], work.profile_changes[1] = 1, 0, 2 * NEVER
    for utility in range(work.profile_used.shape[1]):
        work.profile_used[0, utility] = 0.0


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
def _lacks(shop: Shop, work: Work, variant: VariantRow, size: float, step: int, supply: int) -> bool:
    for at in range(variant.draw0, variant.draw1):
        draw = shop.draws[at]
        free = shop.supplies[supply, draw.utility] - work.profile_used[step, draw.utility]
        if free < draw.fixed + draw.per_unit * size - DRAW_NOISE:
            return True
    return False


@inlined
def _clash(shop: Shop, work: Work, variant: VariantRow, size: float, window: int, start: int, end: int) -> int:
    """Returns the next start worth trying if a utility runs short while the task is working, or else -1."""
    changes, supply_changes = work.profile_changes, shop.supply_changes
    step, supply = _step_at(changes, work.sweep[0].steps, start), _step_at(supply_changes, len(shop.supplies), start)
    moment, has_lacked = start, False
    while moment < (NEVER if has_lacked else end):
        while changes[step + 1] <= moment:
            step += 1
        while supply_changes[supply + 1] <= moment:
            supply += 1
        if _lacks(shop, work, variant, size, step, supply):
            has_lacked = True
        elif has_lacked:
            break
        moment = min(changes[step + 1], supply_changes[supply + 1])
        while not has_lacked and shop.windows[window].closes <= moment < end:
            window += 1
            moment = max(moment, shop.windows[window].opens)
    return moment if has_lacked else -1


@inlined
def earliest(
    shop: Shop, work: Work, variant: VariantRow, size: float, length: int, ready: int, limit: int
) -> tuple[int, int]:
    """Returns a start and an end no later than `limit`, or NEVER twice."""
    windows = shop.windows
    window = _window_from(shop, variant, ready)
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
        if variant.draw0 == variant.draw1 or length == 0 or work.sweep[0].is_rough:
            return start, end
        ready = _clash(shop, work, variant, size, window, start, end)
        if ready < 0:
            return start, end
        work.sweep[0].clashes += 1
    return NEVER, NEVER


@inlined
def _split_at(work: Work, step: int, moment: int) -> None:
    changes, used, steps = work.profile_changes, work.profile_used, work.sweep[0].steps
    changes[steps + 1] = changes[steps]
    for later in range(steps, step, -1):
        changes[later] = changes[later - 1]
        for utility in range(used.shape[1]):
            used[later, utility] = used[later - 1, utility]
    changes[step + 1], work.sweep[0].steps = moment, steps + 1


@kernel
def book(shop: Shop, work: Work, variant: VariantRow, size: float, start: int, end: int) -> None:
    """Adds the task's draws to the profile."""
    if variant.draw0 == variant.draw1 or start == end:
        return
    changes = work.profile_changes
    window = _window_from(shop, variant, start + 1) if variant.pausable else -1
    step, begins = _step_at(changes, work.sweep[0].steps, start), start
    while begins < end:
        ends = min(end, shop.windows[window].closes) if variant.pausable else end
        while changes[step + 1] <= begins:
            step += 1
        if changes[step] < begins:
            _split_at(work, step, begins)
            step += 1
        while changes[step] < ends:
            if changes[step + 1] > ends:
                _split_at(work, step, ends)
            for at in range(variant.draw0, variant.draw1):
                draw = shop.draws[at]
                work.profile_used[step, draw.utility] += draw.fixed + draw.per_unit * size
            step += 1
        window += 1
        begins = shop.windows[window].opens if ends < end else end
