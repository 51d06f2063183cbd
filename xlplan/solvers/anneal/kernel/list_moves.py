"""Moves that reorder the list or change machines, and leave the lots' sizes as they are.

Each seats a few lots, whose feeders and takers `following.py` then brings along.
Each returns False if it found nothing to change.
"""

from xlplan.solvers.anneal.kernel import picking
from xlplan.solvers.anneal.kernel.following import seat, slot_at
from xlplan.solvers.anneal.kernel.picking import (
    along,
    lots_to_go,
    lots_to_pass,
    other_variant,
    signed_distance,
    variant_on,
)
from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.jit.structs import Rows
from xlplan.solvers.schedule.kernel import lanes, listing
from xlplan.solvers.schedule.kernel.basics import EVEN, below, distance, happens
from xlplan.solvers.schedule.kernel.journal import edit_node
from xlplan.solvers.schedule.kernel.lanes import machine_lane
from xlplan.solvers.schedule.kernel.listing import lift
from xlplan.solvers.schedule.kernel.plant_rows import VariantRow
from xlplan.solvers.schedule.kernel.records import Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import LOT
from xlplan.solvers.schedule.kernel.staleness import renew

# Each of these is the chance that a move does as its comment says.
OVERTAKE_FEW = 0.3  # `overtake` passes only one or two lots.
ALSO_SHIFT = 0.6  # `change_machine` also passes lots of the new machine.
OTHER_MACHINE = 0.6  # A move that may look on another machine does so.
TOGGLE_LOAD = 0.4  # `reload` only opens a load or stops doing so.
WHOLE_CAMPAIGN = 0.5  # A move of a campaign takes all of it.
TRADE_MACHINES = 0.5  # `move_chain` also takes over the other order's machines.
GATHER = 0.2  # `slide_chain` gathers the lots at one place.

# A part of a campaign has at most so many lots. So many more are looked at for its family.
LONGEST_PART, FAMILY_SEARCH = 12, 12


@inlined
def _variant_of(shop: Shop, state: State, lot: int) -> VariantRow:
    return shop.variants[state.nodes[lot].variant]


@kernel
def put_beside(shop: Shop, state: State, work: Work, lot: int, variant: int, other: int, after: bool) -> None:
    """Lists a lot just before or just after another node."""
    start = state.times[other].end if after else state.times[other].start
    lift(shop, state, work, lot)
    seat(shop, state, work, lot, variant, state.nodes[other].slot + after, start)


@kernel
def put_at(shop: Shop, state: State, work: Work, index: int, slot: int) -> None:
    """Lists any node at a slot."""
    lift(shop, state, work, index)
    if state.nodes[index].kind == LOT:
        neighbour = listing.listed_from(work, slot)
        start = state.times[neighbour if neighbour >= 0 else index].start
        seat(shop, state, work, index, state.nodes[index].variant, slot, start)
    else:
        listing.drop(shop, state, work, index, slot)
        listing.note_moved(work, index)


@kernel
def swap(shop: Shop, state: State, work: Work, lot: int, other: int, trade_machines: bool) -> None:
    """Has two lots trade places, and machines too where each can."""
    mine, theirs = state.nodes[lot].variant, state.nodes[other].variant
    if trade_machines:
        new_mine = variant_on(shop, state, work, lot, shop.variants[theirs].machine)
        new_theirs = variant_on(shop, state, work, other, shop.variants[mine].machine)
        mine, theirs = mine if new_mine < 0 else new_mine, theirs if new_theirs < 0 else new_theirs
    my_start, their_start = state.times[lot].start, state.times[other].start
    my_slot, their_slot = lift(shop, state, work, lot), lift(shop, state, work, other)
    seat(shop, state, work, lot, mine, their_slot, their_start)
    seat(shop, state, work, other, theirs, my_slot, my_start)


@kernel
def overtake(shop: Shop, state: State, work: Work, lot: int) -> bool:
    """Passes some lots of its own machine."""
    variant = _variant_of(shop, state, lot)
    is_near = happens(work.random, OVERTAKE_FEW)
    lots = signed_distance(work, 2) if is_near else lots_to_go(shop, state, work, lot, variant.machine)
    other = along(state, work, machine_lane(variant), state.nodes[lot].slot, lots) if variant.machine >= 0 else -1
    if other >= 0:
        put_beside(shop, state, work, lot, state.nodes[lot].variant, other, lots > 0)
    return other >= 0


@kernel
def slide(shop: Shop, state: State, work: Work, lot: int) -> bool:
    """Passes lots of any machine, which decides who gets a utility first."""
    put_at(shop, state, work, lot, picking.nearby(shop, state, work, state.nodes[lot].slot))
    return True


@kernel
def change_machine(shop: Shop, state: State, work: Work, lot: int) -> bool:
    """Goes to another machine, mostly at about the same time."""
    variant, other = other_variant(shop, state, work, lot, -1), -1
    if variant < 0:
        return False
    lots = lots_to_go(shop, state, work, lot, shop.variants[variant].machine)
    if shop.variants[variant].machine >= 0 and happens(work.random, ALSO_SHIFT):
        other = along(state, work, machine_lane(shop.variants[variant]), state.nodes[lot].slot, lots)
    if other >= 0:
        put_beside(shop, state, work, lot, variant, other, lots > 0)
    else:
        seat(shop, state, work, lot, variant, lift(shop, state, work, lot), state.times[lot].start)
    return True


@inlined
def _some_variant(shop: Shop, state: State, work: Work, lot: int) -> VariantRow:
    variant = other_variant(shop, state, work, lot, -1) if happens(work.random, OTHER_MACHINE) else -1
    return shop.variants[variant if variant >= 0 else state.nodes[lot].variant]


@kernel
def exchange(shop: Shop, state: State, work: Work, lot: int) -> bool:
    """Trades places with a lot on a machine that it could use."""
    variant = _some_variant(shop, state, work, lot)
    lots = lots_to_go(shop, state, work, lot, variant.machine)
    other = along(state, work, machine_lane(variant), state.nodes[lot].slot, lots) if variant.machine >= 0 else -1
    if other >= 0:
        swap(shop, state, work, lot, other, True)
    return other >= 0


@kernel
def reload(shop: Shop, state: State, work: Work, lot: int) -> bool:
    """Lets a lot open an oven load or stop doing so, or puts it at the head of another load."""
    variant, node = _variant_of(shop, state, lot), state.nodes[lot]
    if variant.capacity == 0:
        return False
    if happens(work.random, TOGGLE_LOAD):
        _set_opens(shop, state, work, lot, not node.opens)
        return True
    other = along(state, work, machine_lane(variant), node.slot, lots_to_pass(shop, state, work))
    if other < 0 or state.times[other].load == state.times[lot].load:
        return False
    head, follower = state.times[other].load, lanes.next_node(state, work, machine_lane(variant), lot)
    if follower >= 0 and state.times[lot].load == lot:
        _set_opens(shop, state, work, follower, True)
    _set_opens(shop, state, work, lot, True)
    _set_opens(shop, state, work, head, False)
    put_beside(shop, state, work, lot, node.variant, head, False)
    return True


@inlined
def _set_opens(shop: Shop, state: State, work: Work, lot: int, opens: bool) -> None:
    edit_node(state, work, lot).opens = opens
    renew(shop, state, work, lot)


@kernel
def clean_early(shop: Shop, state: State, work: Work, lot: int) -> bool:
    """Has a lot's machine or vessel cleaned before it though that is not yet due, or no longer."""
    variant = _variant_of(shop, state, lot)
    in_vessel = variant.vessel >= 0 and (not variant.has_state or happens(work.random, EVEN))
    machine, node = variant.vessel if in_vessel else variant.machine, edit_node(state, work, lot)
    if machine < 0 or shop.machines[machine].cleaning < 0:
        return False
    is_wished, setup = node.cleans_vessel if in_vessel else node.cleans, state.setups[2 * lot + in_vessel]
    if not is_wished and setup.lots <= 1:
        return False  # It is clean already, and the wish would only get in the way of later moves.
    node.cleans, node.cleans_vessel = node.cleans ^ (not in_vessel), node.cleans_vessel ^ in_vessel
    renew(shop, state, work, lot)
    return True


@kernel
def _campaign(shop: Shop, state: State, work: Work, lot: int, lots: Rows[int]) -> int:
    """Fills `lots` with the lot's campaign, or with a few lots that follow it on its machine. Returns their number."""
    variant, is_whole = _variant_of(shop, state, lot), happens(work.random, WHOLE_CAMPAIGN)
    lane, most = machine_lane(variant), len(lots) if is_whole else distance(work.random, LONGEST_PART)
    for _ in range(len(lots) // 2 if is_whole else 0):
        before = lanes.previous_node(state, work, lane, lot)
        if before < 0 or _variant_of(shop, state, before).family != variant.family:
            break
        lot = before
    count = 0
    while lot >= 0 and count < most and not (is_whole and _variant_of(shop, state, lot).family != variant.family):
        lots[count], count = lot, count + 1
        lot = lanes.next_node(state, work, lane, lot)
    return count


@kernel
def _put_run(
    shop: Shop, state: State, work: Work, lots: Rows[int], count: int, machine: int, before: int, start: int
) -> None:
    """Lists lots one after another on a machine, after the lot `before` or else first, at about their new times."""
    for at in range(count):
        lot = lots[at]
        variant = variant_on(shop, state, work, lot, machine)
        if variant >= 0:
            lift(shop, state, work, lot)
            low = state.nodes[before].slot + 1 if before >= 0 else listing.first_movable(shop, state)
            after = lanes.node_from(work, lanes.FIRST_MACHINE + machine, low)
            slot = slot_at(state, work, start, low, state.nodes[after].slot if after >= 0 else work.sweep[0].span)
            seat(shop, state, work, lot, variant, slot, start)
            before, start = lot, state.times[lot].end


@inlined
def _holds(lots: Rows[int], count: int, lot: int) -> bool:
    found = False
    for at in range(count):
        found |= lots[at] == lot
    return found


@kernel
def move_campaign(shop: Shop, state: State, work: Work, lot: int, is_alone: bool) -> bool:
    """Moves a lot, or several that follow one another on a machine, if possible to join their family."""
    variant = _some_variant(shop, state, work, lot)
    lots = lots_to_go(shop, state, work, lot, variant.machine)
    if variant.machine < 0 or _variant_of(shop, state, lot).machine < 0:
        return False
    lane, work.chain[0] = machine_lane(variant), lot
    count = 1 if is_alone else _campaign(shop, state, work, lot, work.chain)
    before = other = along(state, work, lane, state.nodes[work.chain[count - 1 if lots > 0 else 0]].slot, lots)
    for _ in range(FAMILY_SEARCH):
        if other < 0 or _variant_of(shop, state, other).family == variant.family:
            before = other if other >= 0 else before
            break
        other = along(state, work, lane, state.nodes[other].slot, 1 if lots > 0 else -1)
    if before >= 0 and happens(work.random, EVEN):
        before = lanes.previous_node(state, work, lane, before)
    if _holds(work.chain, count, before):
        return False
    _put_run(
        shop, state, work, work.chain, count, variant.machine, before, state.times[before].end if before >= 0 else 0
    )
    return True


@kernel
def swap_campaigns(shop: Shop, state: State, work: Work, lot: int) -> bool:
    """Has two runs of lots trade places."""
    own, variant = _variant_of(shop, state, lot), _some_variant(shop, state, work, lot)
    if min(own.machine, variant.machine) < 0:
        return False
    other = along(state, work, machine_lane(variant), state.nodes[lot].slot, lots_to_pass(shop, state, work))
    if other < 0:
        return False
    mine, theirs = work.chain, work.other_chain
    my_count, their_count = _campaign(shop, state, work, lot, mine), _campaign(shop, state, work, other, theirs)
    before_mine = lanes.previous_node(state, work, machine_lane(own), mine[0])
    before_theirs = lanes.previous_node(state, work, machine_lane(variant), theirs[0])
    if mine[0] == theirs[0] or _holds(mine, my_count, before_theirs) or _holds(theirs, their_count, before_mine):
        return False
    my_start, their_start = state.times[mine[0]].start, state.times[theirs[0]].start
    _put_run(shop, state, work, mine, my_count, variant.machine, before_theirs, their_start)
    _put_run(shop, state, work, theirs, their_count, own.machine, before_mine, my_start)
    return True


@kernel
def move_chain(shop: Shop, state: State, work: Work, swaps: bool) -> bool:
    """Puts each lot of one order beside its counterpart of another order, or in its place."""
    if len(shop.demands) < 2:
        return False
    order = picking.some_order(shop, state, work)
    other = picking.counterpart(shop, state, work, order)
    if other < 0 or other == order:
        return False
    mine, theirs = work.chain, work.other_chain
    my_length, their_length = picking.chain_of(state, work, order, mine), picking.chain_of(state, work, other, theirs)
    if my_length < 2 or their_length < 2:
        return False
    after, with_machines = state.nodes[theirs[1]].slot > state.nodes[mine[1]].slot, happens(work.random, TRADE_MACHINES)
    # The steps furthest upstream are often shared with other orders, and are better left where they are.
    depths = min(my_length, their_length) - 1
    for depth in range(depths if happens(work.random, EVEN) else 1 + below(work.random, depths), 0, -1):
        lot, beside = mine[depth], theirs[depth]
        if lot != beside and swaps:
            swap(shop, state, work, lot, beside, with_machines)
        elif lot != beside:
            variant = variant_on(
                shop, state, work, lot, _variant_of(shop, state, beside).machine if with_machines else -1
            )
            put_beside(shop, state, work, lot, variant if variant >= 0 else state.nodes[lot].variant, beside, after)
    return work.sweep[0].moved > 0


@kernel
def slide_chain(shop: Shop, state: State, work: Work) -> bool:
    """Moves all lots of one order by the same number of places, or gathers them at one place."""
    if not len(shop.demands):
        return False
    chain = work.chain
    length = picking.chain_of(state, work, picking.some_order(shop, state, work), chain)
    places, gathers = picking.places_to_pass(state, work), happens(work.random, GATHER)
    for depth in range(length):
        slot = picking.slot_off(shop, state, work, state.nodes[chain[depth]].slot, places)
        put_at(shop, state, work, chain[depth], state.nodes[chain[depth - 1]].slot if gathers and depth else slot)
    return True
