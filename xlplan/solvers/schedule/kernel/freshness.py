"""Keeps goods fresh. A lot is held back until it will keep for its takers, and a taker of expired stock is marked."""

import math

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import staleness
from xlplan.solvers.schedule.kernel.basics import expiry_of, given, is_fresh, output_moment
from xlplan.solvers.schedule.kernel.journal import edit_timing
from xlplan.solvers.schedule.kernel.records import NEVER, TICK_NOISE, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import FLOWING, LOT, Node, Timing
from xlplan.solvers.schedule.kernel.storage import delay, give_up_after_tries


@inlined
def _taken_at(node: Node, timing: Timing) -> float:
    return float(timing.start) if node.kind == LOT else max(timing.done, node.takes_at)


@kernel
def note_expired(shop: Shop, state: State, index: int) -> None:
    """Weighs what a node takes too late like a missed deadline. Pegging it for a later moment mends that."""
    node, timing = state.nodes[index], state.times[index]
    moment, timing.is_too_late = _taken_at(node, timing), False
    for row in range(node.feed0, node.feed1 if timing.size > 0 else 0):
        feed = state.feeds[row]
        if shop.products[feed.product].perishes and given(state, feed) > 0:
            expires = expiry_of(shop, state.nodes[feed.source], feed.product, feed.after)
            if not is_fresh(expires, moment):
                timing.missed, timing.lacks, timing.is_too_late = timing.missed + moment - expires, True, True


@kernel
def keep_fresh(shop: Shop, state: State, work: Work, index: int) -> None:
    """Delays the lots that feed a node. If that never ends, a lot is left out, and an order does without its oldest."""
    node, timing, oldest = state.nodes[index], state.times[index], -1
    moment = _taken_at(node, timing)
    for row in range(node.feed0, node.feed1 if timing.size > 0 else 0):
        feed, source = state.feeds[row], state.nodes[state.feeds[row].source]
        life = shop.products[feed.product].life
        if life < NEVER and source.kind == LOT and not shop.stages[source.stage].pinned and given(state, feed) > 0:
            pushes = delay(shop, state, work, feed.source, feed.after, math.ceil(moment - life - TICK_NOISE), index)
            if pushes and (oldest < 0 or state.times[feed.source].end < state.times[oldest].end):
                oldest = feed.source
    if oldest >= 0 and give_up_after_tries(shop, state, work, index):
        left_out = index if node.kind == LOT else oldest
        edit_timing(shop, state, work, left_out)
        state.bounds[left_out].most = 0.0
        staleness.mark(state, work, left_out)


@inlined
def _untaken(state: State, index: int, product: int, made: float) -> float:
    row = staleness.first_out(state, index)
    while row >= 0:
        feed = state.feeds[row]
        made -= feed.quantity if feed.kind == FLOWING and feed.product == product else 0.0
        row = staleness.next_out(state, row)
    return max(0.0, made)


@kernel
def end_to_keep(shop: Shop, state: State, index: int) -> int:
    """Returns the first end of a lot that is made only for its value at the Horizon, and so must keep until then."""
    node, stage, end = state.nodes[index], shop.stages[state.nodes[index].stage], 0
    for row in range(stage.output0, 0 if stage.pinned else stage.output1):
        output, product = shop.outputs[row], shop.products[shop.outputs[row].product]
        if _untaken(state, index, output.product, node.size * output.ratio) < node.size * output.ratio:
            return 0
        if product.value > 0 and product.life < NEVER:
            end = max(end, math.ceil(shop.rules[0].closes - product.life - TICK_NOISE))
    return end


@kernel
def lost_value(shop: Shop, state: State, index: int) -> float:
    stage, timing, lost = shop.stages[state.nodes[index].stage], state.times[index], 0.0
    for row in range(stage.output0, stage.output1 if timing.size > 0 else 0):
        output, product = shop.outputs[row], shop.products[shop.outputs[row].product]
        if not is_fresh(output_moment(timing.start, timing.end, output.after) + product.life, shop.rules[0].closes):
            lost += product.value * _untaken(state, index, output.product, timing.size * output.ratio)
    return lost
