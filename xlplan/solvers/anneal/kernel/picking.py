"""Picks what a move is to work on: lots, orders, variants and places in the list."""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.jit.structs import Rows
from xlplan.solvers.schedule.kernel import lanes
from xlplan.solvers.schedule.kernel.basics import EVEN, allows, below, distance, happens
from xlplan.solvers.schedule.kernel.listing import first_movable
from xlplan.solvers.schedule.kernel.records import MISSED, NEVER, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import LOT, ORDER

PRESSING_ORDER = 0.3  # The chance that a move of an order takes one that is late or short
ANY_COUNTERPART = 0.3  # The chance that an order's counterpart is any other, and not one nearby
DRAWS_FOR_A_LOT, DRAWS_FOR_AN_ORDER = 20, 8
# No move passes more lots of one machine, since in a long plan that is slow and hardly ever pays.
MOST_LOTS_PASSED = 120
# A chain of waits is followed for at least so many lots.
SHORTEST_CHAIN = 8
# A lot that goes to when it is needed lands among so many lots before that.
LOTS_BEFORE_DUE = 5


@kernel
def set_focus(shop: Shop, state: State, work: Work, first: int, stop: int) -> None:
    """Has moves pick from these places of a list that is packed."""
    focus = work.focus[0]
    focus.first = state.nodes[state.order[first]].slot if 0 < first < state.counts[0].listed else 0
    focus.stop = state.nodes[state.order[stop]].slot if stop < state.counts[0].listed else work.sweep[0].span
    focus.orders = focus.pressing = 0
    for at in range(first, min(stop, state.counts[0].listed)):
        index = state.order[at]
        if state.nodes[index].kind == ORDER:
            work.orders[focus.orders], focus.orders = index, focus.orders + 1
            if _is_pressing(shop, state, index):
                work.orders[focus.orders - 1] = work.orders[focus.pressing]
                work.orders[focus.pressing], focus.pressing = index, focus.pressing + 1


@inlined
def _is_pressing(shop: Shop, state: State, order: int) -> bool:
    demand, timing = shop.demands[order - shop.rules[0].first_order], state.times[order]
    return timing.done > min(demand.due, demand.deadline) or timing.size < demand.quantity


@inlined
def any_slot(shop: Shop, state: State, work: Work) -> int:
    first = max(work.focus[0].first, first_movable(shop, state))
    return first + below(work.random, max(0, work.focus[0].stop - first) + 1)


@kernel
def any_lot(shop: Shop, state: State, work: Work) -> int:
    first, top, is_whole = shop.rules[0].first_lot, state.counts[0].top, work.sweep[0].horizon == work.sweep[0].span
    for _ in range(DRAWS_FOR_A_LOT if top > first else 0):
        if is_whole and work.focus[0].first == 0:
            index = first + below(work.random, top - first)
        else:
            index = work.slots[any_slot(shop, state, work)]
        if state.nodes[index].kind == LOT:
            return index
    return -1


@inlined
def any_order(shop: Shop, work: Work) -> int:
    """The plant must have an order."""
    if work.focus[0].orders == 0:
        return shop.rules[0].first_order + below(work.random, len(shop.demands))
    return work.orders[below(work.random, work.focus[0].orders)]


@kernel
def pressing_order(shop: Shop, state: State, work: Work) -> int:
    """Picks an order that is late or short, the later ones more often. Returns -1 if a few draws find none."""
    focus, chosen, worst = work.focus[0], -1, 0.0
    for draw in range(DRAWS_FOR_AN_ORDER if focus.orders else 0):
        order = work.orders[below(work.random, focus.pressing if draw % 2 and focus.pressing else focus.orders)]
        if _is_pressing(shop, state, order):
            if chosen >= 0:
                return order if state.times[order].lateness > worst else chosen
            chosen, worst = order, state.times[order].lateness
            if happens(work.random, EVEN):
                break
    return chosen


@kernel
def some_order(shop: Shop, state: State, work: Work) -> int:
    order = pressing_order(shop, state, work) if happens(work.random, PRESSING_ORDER) else -1
    return order if order >= 0 else any_order(shop, work)


@kernel
def critical_lot(shop: Shop, state: State, work: Work) -> int:
    """Picks a lot in the chain of waits behind a pinned lot that slips, a pressing order, or else the last lot."""
    rules, order = shop.rules[0], pressing_order(shop, state, work)
    index = state.times[order].cause if order >= 0 else state.counts[0].last_lot
    if order < 0 and work.sweep[0].horizon < work.sweep[0].span:
        return any_lot(shop, state, work)
    for pinned in range(rules.first_lot, rules.first_lot + rules.pinned if state.score[MISSED] > 0 else 0):
        if state.nodes[pinned].kind == LOT and state.times[pinned].start > state.nodes[pinned].floor:
            index = pinned
    length, longest = 0, min(len(work.stack), SHORTEST_CHAIN * distance(work.random, MOST_LOTS_PASSED))
    while index >= rules.first_lot and state.nodes[index].slot >= work.focus[0].first and length < longest:
        work.stack[length], length = index, length + 1
        index = state.times[index].cause
    return work.stack[below(work.random, length)] if length else any_lot(shop, state, work)


@inlined
def signed_distance(work: Work, most: int) -> int:
    return distance(work.random, most) * (1 if happens(work.random, EVEN) else -1)


@inlined
def lots_to_pass(shop: Shop, state: State, work: Work) -> int:
    lots = (state.counts[0].top - shop.rules[0].first_lot) * (work.focus[0].stop - work.focus[0].first)
    per_machine = lots // (work.sweep[0].span * max(1, len(shop.initial_families)))
    return signed_distance(work, min(MOST_LOTS_PASSED, 2 + 2 * per_machine))


@kernel
def lots_to_go(shop: Shop, state: State, work: Work, lot: int, machine: int) -> int:
    """Draws how many of the machine's lots this one passes: any number, or as many as lie before it is needed.

    A lot that has strayed far from its Due would hardly find its way back by chance.
    """
    stake, lane, to_due = work.stakes[lot], lanes.FIRST_MACHINE + machine, work.focus[0].to_due
    if machine < 0 or to_due == 0 or stake.own_latest >= NEVER // 2 or not happens(work.random, to_due):
        return lots_to_pass(shop, state, work)
    needed, count, slot = stake.own_latest - stake.own_delay, 0, state.nodes[lot].slot
    stride = 1 if needed > state.times[lot].end else -1
    while abs(count) < MOST_LOTS_PASSED:
        other = along(state, work, lane, slot, stride)
        if other < 0 or (state.times[other].end - needed) * stride > 0:
            break
        count, slot = count + stride, state.nodes[other].slot
    count -= below(work.random, LOTS_BEFORE_DUE)
    return count if count else -1


@inlined
def places_to_pass(state: State, work: Work) -> int:
    return signed_distance(
        work, (work.focus[0].stop - work.focus[0].first) * state.counts[0].listed // work.sweep[0].span
    )


@kernel
def along(state: State, work: Work, lane: int, slot: int, count: int) -> int:
    """Returns the lane's node that is so many on from this slot (or back), its last on that side, or -1."""
    found = -1
    for _ in range(abs(count)):
        index = lanes.node_from(work, lane, slot + 1) if count > 0 else lanes.node_before(work, lane, slot)
        if index < 0:
            break
        found, slot = index, state.nodes[index].slot
    return found


@kernel
def slot_off(shop: Shop, state: State, work: Work, slot: int, places: int) -> int:
    """Returns the slot that is about so many nodes on from this one."""
    span = work.sweep[0].span
    return max(first_movable(shop, state), min(span, slot + (places + (places > 0)) * span // state.counts[0].listed))


@inlined
def nearby(shop: Shop, state: State, work: Work, slot: int) -> int:
    return slot_off(shop, state, work, slot, places_to_pass(state, work))


@kernel
def other_variant(shop: Shop, state: State, work: Work, lot: int, machine: int) -> int:
    """Picks another variant that allows the lot's size: on this machine, or on any if it is negative."""
    node = state.nodes[lot]
    chosen, seen = -1, 0
    for variant in range(shop.stages[node.stage].variant0, shop.stages[node.stage].variant1):
        fits = variant != node.variant and (machine < 0 or shop.variants[variant].machine == machine)
        if fits and allows(shop.variants[variant], node.size):
            seen += 1
            if seen == 1 or below(work.random, seen) == 0:
                chosen = variant
    return chosen


@inlined
def variant_on(shop: Shop, state: State, work: Work, lot: int, machine: int) -> int:
    """Returns a variant in which the lot can run on this machine, or -1."""
    own = state.nodes[lot].variant
    return (
        own if shop.variants[own].machine == machine or machine < 0 else other_variant(shop, state, work, lot, machine)
    )


@kernel
def chain_of(state: State, work: Work, order: int, chain: Rows[int]) -> int:
    """Fills `chain` with an order and one line of the lots behind it, downstream first. Returns its length."""
    length, index = 0, order
    while index >= 0 and length < len(chain):
        chain[length] = index
        length += 1
        node, index, seen = state.nodes[index], -1, 0
        for feed in range(node.feed0, node.feed1):
            if state.nodes[state.feeds[feed].source].kind == LOT:
                seen += 1
                if seen == 1 or below(work.random, seen) == 0:
                    index = state.feeds[feed].source
    return length


@kernel
def counterpart(shop: Shop, state: State, work: Work, order: int) -> int:
    """Picks another order, mostly a near one in the list. Returns -1 if the list ends first."""
    if len(shop.demands) <= MOST_LOTS_PASSED and happens(work.random, ANY_COUNTERPART):
        return any_order(shop, work)
    orders, index = signed_distance(work, min(MOST_LOTS_PASSED, len(shop.demands))), order
    stride = 1 if orders > 0 else -1
    while orders != 0 and index >= 0:
        index = along(state, work, lanes.LISTED, state.nodes[index].slot, stride)
        orders -= stride if index >= 0 and state.nodes[index].kind == ORDER else 0
    return index
