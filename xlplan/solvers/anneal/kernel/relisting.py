"""Moves nodes in the list while every node stays after those that feed it."""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel.records import State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import NOTHING


@kernel
def shift(state: State, work: Work, source: int, target: int) -> None:
    """Moves a node, and with it those that must stay before it (going earlier) or after it (going later)."""
    order, marks, moved = state.order, work.marks, 0
    stride = 1 if target > source else -1
    marks[order[source]] = True
    kept = source
    for at in range(source, target + stride, stride):
        index = order[at]
        node = state.nodes[index]
        if stride > 0:
            for feed in range(node.feed0, node.feed1):
                marks[index] |= marks[state.feeds[feed].source]
        if marks[index]:
            work.wished[moved] = index
            moved += 1
            if stride < 0:
                for feed in range(node.feed0, node.feed1):
                    marks[state.feeds[feed].source] = True
        else:
            order[kept] = index
            kept += stride
    for at in range(moved):
        index = work.wished[at]
        order[kept + stride * at] = index
        marks[index] = False
        for feed in range(state.nodes[index].feed0, state.nodes[index].feed1):
            marks[state.feeds[feed].source] = False


@inlined
def send(work: Work, moved: int, index: int, slot: int) -> int:
    """Notes a node's new place. Slot 2p is just before place p, and slot 2p + 1 just after it."""
    if work.marks[index]:
        return moved
    work.marks[index] = True
    at = moved
    while at > 0 and work.slots[work.sent[at - 1]] > slot:
        work.sent[at] = work.sent[at - 1]
        at -= 1
    work.sent[at] = index
    work.slots[index] = slot
    return moved + 1


@kernel
def relist(now: State, trial: State, work: Work, moved: int) -> None:
    """Lists the sent nodes at their slots. A node's feeders are brought forward if they would come after it."""
    marks, wished, stack = work.marks, work.wished, work.stack
    listed = now.counts[0].listed
    filled = sent = 0
    for at in range(listed):
        if not marks[now.order[at]]:
            while sent < moved and work.slots[work.sent[sent]] <= 2 * at:
                wished[filled] = work.sent[sent]
                filled, sent = filled + 1, sent + 1
            wished[filled] = now.order[at]
            filled += 1
    for at in range(sent, moved):
        wished[filled + at - sent] = work.sent[at]
    for at in range(moved):
        marks[work.sent[at]] = False

    marks[NOTHING] = True
    filled = 0
    for at in range(listed):
        stack[0] = wished[at]
        depth = 0 if marks[wished[at]] else 1
        while depth:
            index = stack[depth - 1]
            for feed in range(now.nodes[index].feed0, now.nodes[index].feed1):
                if not marks[now.feeds[feed].source]:
                    stack[depth] = now.feeds[feed].source
                    depth += 1
                    break
            else:
                marks[index] = True
                trial.order[filled] = index
                filled, depth = filled + 1, depth - 1
    for index in range(now.counts[0].top):
        marks[index] = False


@kernel
def send_takers_after(state: State, work: Work, moved: int, source: int, target: int) -> int:
    for at in range(source, target + 1):
        node = state.nodes[state.order[at]]
        for feed in range(node.feed0, node.feed1):
            if work.marks[state.feeds[feed].source]:
                moved = send(work, moved, state.order[at], 2 * target + 1)
    return moved


@inlined
def swap_places(now: State, trial: State, work: Work, lot: int, other: int) -> None:
    relist(now, trial, work, send(work, send(work, 0, lot, 2 * work.places[other]), other, 2 * work.places[lot]))
