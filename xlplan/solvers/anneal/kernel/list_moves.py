"""Moves that reorder the list or change machines, and leave the lots and their feeds as they are.

Each reads the current state, with `work.places` as its nodes' positions, and changes the trial.
Each returns False if it found nothing to change.
"""

from xlplan.solvers.anneal.kernel.relisting import relist, send, send_takers_after, shift, swap_places
from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.jit.structs import Rows
from xlplan.solvers.schedule.kernel.basics import EVEN, allows, below, distance, happens
from xlplan.solvers.schedule.kernel.records import MISSED, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import LOT, ORDER

# Each of these is the chance that a move does as its comment says.
OVERTAKE_FEW = 0.5  # `overtake` passes only one or two lots.
ALSO_SHIFT = 0.6  # `change_machine` also passes a few lots of the new machine.
EXCHANGE_MACHINES = 0.7  # `exchange` looks on another machine.
TOGGLE_LOAD = 0.4  # `reload` only opens a load or stops doing so.
PRESSING_ORDER = 0.3  # A move of an order takes one that is late or short.
ANY_COUNTERPART = 0.3  # `move_chain` takes any other order, and not one nearby.
TRADE_MACHINES = 0.5  # `move_chain` also takes over the other order's machines.
GATHER = 0.2  # `slide_chain` gathers the lots at one place.

DRAWS_FOR_A_LOT, DRAWS_FOR_AN_ORDER = 20, 8
# `move_campaign` moves at most so many lots, and looks at so many more for their family.
LONGEST_CAMPAIGN, FAMILY_SEARCH = 12, 6


@kernel
def any_lot(shop: Shop, state: State, work: Work) -> int:
    first = shop.rules[0].first_lot
    for _ in range(DRAWS_FOR_A_LOT if state.counts[0].top > first else 0):
        index = first + below(work.random, state.counts[0].top - first)
        if state.nodes[index].kind == LOT:
            return index
    return -1


@kernel
def pressing_order(shop: Shop, state: State, work: Work) -> int:
    """Picks an order that is late or short, if a few draws find one, or else the one that is done last."""
    first, count = shop.rules[0].first_order, len(shop.demands)
    for _ in range(DRAWS_FOR_AN_ORDER):
        at = below(work.random, count)
        demand, timing = shop.demands[at], state.times[first + at]
        if timing.done > min(demand.due, demand.deadline) or timing.size < demand.quantity:
            return first + at
    last = first + below(work.random, count)
    for index in range(first, first + count):
        if state.times[index].done > state.times[last].done:
            last = index
    return last


@kernel
def critical_lot(shop: Shop, state: State, work: Work) -> int:
    """Picks a lot in the chain of waits that decides when a pressing order is done, or that makes a pinned lot slip."""
    chosen, seen, rules = -1, 0, shop.rules[0]
    index = state.times[pressing_order(shop, state, work)].cause if len(shop.demands) else -1
    for pinned in range(rules.first_lot, rules.first_lot + rules.pinned if state.score[MISSED] > 0 else 0):
        if state.nodes[pinned].kind == LOT and state.times[pinned].start > state.nodes[pinned].floor:
            index = pinned
    while index >= 0 and state.nodes[index].kind == LOT:
        seen += 1
        if below(work.random, seen) == 0:
            chosen = index
        index = state.times[index].cause
    return chosen if chosen >= 0 else any_lot(shop, state, work)


@inlined
def _machine_of(shop: Shop, state: State, index: int) -> int:
    return shop.variants[state.variants[index]].machine if state.nodes[index].kind == LOT else -1


@kernel
def _along_machine(shop: Shop, state: State, at: int, machine: int, lots: int) -> int:
    """Returns the place of the machine's lot that is so many on from here (or back), or of its last on that side."""
    stride, found = (1 if lots > 0 else -1), -1
    at += stride
    while lots != 0 and shop.rules[0].fixed <= at < state.counts[0].listed:
        if _machine_of(shop, state, state.order[at]) == machine:
            found = at
            lots -= stride
        at += stride
    return found


@inlined
def signed_distance(work: Work, most: int) -> int:
    return distance(work.random, most) * (1 if happens(work.random, EVEN) else -1)


@kernel
def nearby(shop: Shop, state: State, work: Work, at: int) -> int:
    fixed, listed = shop.rules[0].fixed, state.counts[0].listed
    return max(fixed, min(listed - 1, at + signed_distance(work, listed - fixed)))


@inlined
def _lots_per_machine(shop: Shop, state: State) -> int:
    return 2 + (state.counts[0].top - shop.rules[0].first_lot) // max(1, len(shop.initial_families))


@kernel
def overtake(shop: Shop, now: State, trial: State, work: Work, lot: int) -> bool:
    """Passes some lots of its own machine."""
    machine = _machine_of(shop, now, lot)
    lots = signed_distance(work, 2 if happens(work.random, OVERTAKE_FEW) else _lots_per_machine(shop, now))
    target = _along_machine(shop, now, work.places[lot], machine, lots) if machine >= 0 else -1
    if target >= 0:
        shift(trial, work, work.places[lot], target)
    return target >= 0


@kernel
def slide(shop: Shop, now: State, trial: State, work: Work, lot: int) -> bool:
    """Passes lots of any machine, which decides who gets a utility first."""
    target = nearby(shop, now, work, work.places[lot])
    shift(trial, work, work.places[lot], target)
    return target != work.places[lot]


@kernel
def _other_variant(shop: Shop, state: State, work: Work, lot: int, machine: int) -> int:
    """Picks another variant that allows the lot's size: on this machine, or on any if it is negative."""
    node = state.nodes[lot]
    chosen, seen = -1, 0
    for variant in range(shop.stages[node.stage].variant0, shop.stages[node.stage].variant1):
        fits = variant != state.variants[lot] and (machine < 0 or shop.variants[variant].machine == machine)
        if fits and allows(shop.variants[variant], node.size):
            seen += 1
            if below(work.random, seen) == 0:
                chosen = variant
    return chosen


@kernel
def change_machine(shop: Shop, now: State, trial: State, work: Work, lot: int) -> bool:
    """Goes to another machine, at about the same time."""
    variant = _other_variant(shop, now, work, lot, -1)
    if variant < 0:
        return False
    trial.variants[lot] = variant
    if shop.variants[variant].machine >= 0 and happens(work.random, ALSO_SHIFT):
        target = _along_machine(shop, now, work.places[lot], shop.variants[variant].machine, signed_distance(work, 4))
        if target >= 0:
            shift(trial, work, work.places[lot], target)
    return True


@kernel
def _trade_machines(shop: Shop, now: State, trial: State, work: Work, lot: int, other: int, both: bool) -> None:
    mine, theirs = _machine_of(shop, now, lot), _machine_of(shop, now, other)
    if mine >= 0 and theirs >= 0 and mine != theirs:
        variant = _other_variant(shop, now, work, lot, theirs)
        if variant >= 0:
            trial.variants[lot] = variant
        variant = _other_variant(shop, now, work, other, mine) if both else -1
        if variant >= 0:
            trial.variants[other] = variant


@kernel
def exchange(shop: Shop, now: State, trial: State, work: Work, lot: int) -> bool:
    """Trades places with a lot on a machine that it could use."""
    variant = _other_variant(shop, now, work, lot, -1) if happens(work.random, EXCHANGE_MACHINES) else -1
    machine = shop.variants[variant if variant >= 0 else now.variants[lot]].machine
    lots = signed_distance(work, _lots_per_machine(shop, now))
    target = _along_machine(shop, now, work.places[lot], machine, lots) if machine >= 0 else -1
    if target < 0:
        return False
    _trade_machines(shop, now, trial, work, lot, now.order[target], True)
    swap_places(now, trial, work, lot, now.order[target])
    return True


@kernel
def reload(shop: Shop, now: State, trial: State, work: Work, lot: int) -> bool:
    """Lets a lot open an oven load or stop doing so, or puts it at the head of another load."""
    variant = shop.variants[now.variants[lot]]
    if variant.capacity == 0:
        return False
    if happens(work.random, TOGGLE_LOAD):
        trial.opens[lot] = not now.opens[lot]
        return True
    lots = signed_distance(work, _lots_per_machine(shop, now))
    target = _along_machine(shop, now, work.places[lot], variant.machine, lots)
    if target < 0 or now.times[now.order[target]].load == now.times[lot].load:
        return False
    head = now.times[now.order[target]].load
    follower = _along_machine(shop, now, work.places[lot], variant.machine, 1)
    if follower >= 0 and now.times[lot].load == lot:
        trial.opens[now.order[follower]] = True
    trial.opens[lot], trial.opens[head] = True, False
    shift(trial, work, work.places[lot], work.places[head] - (work.places[head] > work.places[lot]))
    return True


@kernel
def move_campaign(shop: Shop, now: State, trial: State, work: Work, lot: int) -> bool:
    """Moves a few lots that follow one another on a machine, if possible to join their family."""
    machine, family = _machine_of(shop, now, lot), shop.variants[now.variants[lot]].family
    if machine < 0:
        return False
    lots = signed_distance(work, _lots_per_machine(shop, now))
    target = _along_machine(shop, now, work.places[lot], machine, lots)
    at = target
    for _ in range(FAMILY_SEARCH):
        if at < 0 or shop.variants[now.variants[now.order[at]]].family == family:
            target = at if at >= 0 else target
            break
        at = _along_machine(shop, now, at, machine, 1 if lots > 0 else -1)
    if target < 0:
        return False
    moved, at = 0, work.places[lot]
    for _ in range(distance(work.random, LONGEST_CAMPAIGN)):
        if at < 0 or at == target:
            break
        moved = send(work, moved, now.order[at], 2 * target + (lots > 0))
        at = _along_machine(shop, now, at, machine, 1)
    if lots > 0:
        moved = send_takers_after(now, work, moved, work.places[lot], target)
    relist(now, trial, work, moved)
    return True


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
def some_order(shop: Shop, state: State, work: Work) -> int:
    if happens(work.random, PRESSING_ORDER):
        return pressing_order(shop, state, work)
    return shop.rules[0].first_order + below(work.random, len(shop.demands))


@inlined
def _counterpart(shop: Shop, state: State, work: Work, order: int) -> int:
    """Picks another order, mostly a near one in the list. Returns -1 if the list ends first."""
    orders = signed_distance(work, len(shop.demands))
    if happens(work.random, ANY_COUNTERPART):
        return shop.rules[0].first_order + below(work.random, len(shop.demands))
    at, stride = work.places[order], (1 if orders > 0 else -1)
    while orders != 0 and 0 <= at + stride < state.counts[0].listed:
        at += stride
        orders -= stride if state.nodes[state.order[at]].kind == ORDER else 0
    return state.order[at] if orders == 0 else -1


@kernel
def move_chain(shop: Shop, now: State, trial: State, work: Work, swap: bool) -> bool:
    """Puts each lot of one order beside its counterpart of another order, or in its place."""
    if len(shop.demands) < 2:
        return False
    order = some_order(shop, now, work)
    other = _counterpart(shop, now, work, order)
    if other < 0 or other == order:
        return False
    mine, theirs = work.chain, work.other_chain
    my_length, their_length = chain_of(now, work, order, mine), chain_of(now, work, other, theirs)
    if my_length < 2 or their_length < 2:
        return False
    after = work.places[theirs[1]] > work.places[mine[1]]
    with_machines = happens(work.random, TRADE_MACHINES)
    moved = 0
    for depth in range(max(my_length, their_length) - 1, -1, -1):
        lot, counterpart = mine[min(depth, my_length - 1)], theirs[min(depth, their_length - 1)]
        if with_machines and 0 < depth < min(my_length, their_length):
            _trade_machines(shop, now, trial, work, lot, counterpart, swap)
        if depth < my_length:
            moved = send(work, moved, lot, 2 * work.places[counterpart] + after)
        if swap and depth < their_length:
            moved = send(work, moved, counterpart, 2 * work.places[lot])
    relist(now, trial, work, moved)
    return True


@kernel
def slide_chain(shop: Shop, now: State, trial: State, work: Work) -> bool:
    """Moves all lots of one order by the same number of places, or gathers them at one place."""
    if not len(shop.demands):
        return False
    chain = work.chain
    length = chain_of(now, work, some_order(shop, now, work), chain)
    fixed, listed = shop.rules[0].fixed, now.counts[0].listed
    places = signed_distance(work, listed - fixed)
    gather = happens(work.random, GATHER)
    moved = 0
    for depth in range(length - 1, -1, -1):
        target = work.places[chain[0 if gather else depth]] + places
        moved = send(work, moved, chain[depth], 2 * max(fixed, min(listed, target)))
    relist(now, trial, work, moved)
    return True
