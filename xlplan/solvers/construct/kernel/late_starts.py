"""Starts each lot as late as it can. Each delay is timed under all the rules, and kept only if it does no harm."""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import lanes, staleness
from xlplan.solvers.schedule.kernel.journal import edit_node, undo_changes
from xlplan.solvers.schedule.kernel.latest import last_start, run_length
from xlplan.solvers.schedule.kernel.placing import latest_start
from xlplan.solvers.schedule.kernel.records import NEVER, SCORE_NOISE, Array, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import LOT, ORDER
from xlplan.solvers.schedule.kernel.scoring import accept_change, score_afresh, score_change
from xlplan.solvers.schedule.kernel.timing import decode, time_next

# A delay that reaches more nodes than this is given up.
MOST_TIMED = 3000


@kernel
def start_late(shop: Shop, state: State, work: Work, held: Array, steps: int) -> int:
    """Goes through the list from its end. No level in `held` may rise. Returns how many lots it has delayed.

    What stops a lot at its last start is mostly a utility that is taken, with a gap not far before. So it goes back
    so many `steps`, each of half its length, before it halves the way to where it is.
    """
    state.counts[0].is_settled, delayed = True, 0
    decode(shop, state, work, shop.rules[0].rewinds)
    index = lanes.node_before(work, lanes.LISTED, work.sweep[0].span)
    while index >= 0:
        if state.nodes[index].kind == LOT and state.times[index].size > 0:
            delayed += _delay(shop, state, work, index, held, steps)
        index = lanes.previous_node(state, work, lanes.LISTED, index)
    score_afresh(shop, state, work)
    return delayed


@inlined
def _delay(shop: Shop, state: State, work: Work, index: int, held: Array, steps: int) -> bool:
    timing, variant = state.times[index], shop.variants[state.nodes[index].variant]
    first, last, length = timing.start, last_start(shop, state, work, index), run_length(state, index, variant)
    wish = last
    while timing.start < last:
        if _try_start(shop, state, work, index, wish, held):
            steps = 0
        else:
            last, steps = wish - 1, steps - 1
        back = latest_start(shop, variant, last + length // 2, length) if steps > 0 else 0
        wish = back if timing.start < back <= last else (timing.start + last + 1) // 2
    return timing.start > first


@kernel
def _try_start(shop: Shop, state: State, work: Work, index: int, start: int, held: Array) -> bool:
    edit_node(state, work, index).pin = start
    staleness.mark(state, work, index)
    is_harmless, timed = True, time_next(shop, state, work)
    while timed >= 0 and is_harmless:
        timing = state.times[timed]
        is_later = state.nodes[timed].kind == ORDER and timing.start > timing.latest
        is_harmless = not (timing.lacks or is_later or work.sweep[0].timed > MOST_TIMED)
        timed = time_next(shop, state, work) if is_harmless else timed
    if is_harmless:
        score_change(shop, state, work)
        for level in held:
            is_harmless &= work.change[level] <= SCORE_NOISE
    if is_harmless and start <= state.times[index].start < NEVER:
        accept_change(state, work)
        return True
    undo_changes(shop, state, work)
    return False
