"""Gives each lot that takes a product with Keep lot one lot of just its size."""

from xlplan.solvers.construct.kernel.lot_edits import add_for, resize, set_variant, touch
from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import lanes, listing
from xlplan.solvers.schedule.kernel.basics import allows, is_same_size
from xlplan.solvers.schedule.kernel.journal import edit_node
from xlplan.solvers.schedule.kernel.records import QUANTITY_NOISE, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import LOT, NOTHING, ORDER, RECEIPT, Node


@kernel
def pair_lots(shop: Shop, state: State, work: Work, product: int) -> bool:
    """Fills `work.partners` for the product's lane. Returns False if there is no room for a lot.

    Pairs stay as they are if they can. A lot that is left without a partner takes stock, or buys.
    """
    style, rules, lane = work.style[0], shop.products[product], lanes.product_lane(shop, product)
    free = _keep_pairs(shop, state, work, lane)
    # Sizes follow the other lot of the pair, and not the storage.
    matched, style.matched, stock, index = style.matched, False, 0.0, lanes.node_from(work, lane, 0)
    while index >= 0:
        node = state.nodes[index]
        need = node.size * work.ratios[node.stage] if node.kind == LOT else 0.0
        if node.kind == RECEIPT and index != rules.supplier:
            stock += node.size
        elif node.kind == ORDER:
            stock = max(0.0, stock - node.size)
        elif need > 0 and work.partners[index] == NOTHING:
            giver = _fixed_giver(shop, state, work, free, index)
            if giver == NOTHING and stock >= need - QUANTITY_NOISE:
                stock -= need
            elif giver == NOTHING and shop.rules[0].resizable and rules.driver0 < rules.driver1:
                giver = _new_giver(shop, state, work, index, product, need)
            if giver < 0:
                break
            _pair(state, work, giver, index)
        if node.kind == LOT and work.partners[index] != NOTHING:
            _bring_in_line(shop, state, work, work.partners[index], index)
        index = lanes.next_node(state, work, lane, index)
    style.matched = matched
    return index < 0


@inlined
def _pair(state: State, work: Work, giver: int, taker: int) -> None:
    work.partners[taker] = giver
    if giver != NOTHING:
        edit_node(state, work, giver).taker = taker


@inlined
def _made(work: Work, giver: Node) -> float:
    return giver.size * abs(work.yields[giver.stage])


@inlined
def _is_fixed(shop: Shop, node: Node) -> bool:
    return node.is_tied or shop.stages[node.stage].pinned or not shop.rules[0].resizable


@kernel
def _keep_pairs(shop: Shop, state: State, work: Work, lane: int) -> int:
    """Keeps the pairs that still stand, and pairs free lots of one size. Stacks the givers that were free."""
    index, free = lanes.node_from(work, lane, 0), 0
    while index >= 0:
        work.partners[index], index = NOTHING, lanes.next_node(state, work, lane, index)
    index = lanes.node_from(work, lane, 0)
    while index >= 0:
        node, taker = state.nodes[index], state.nodes[state.nodes[index].taker]
        if node.kind == LOT and work.yields[node.stage] != 0:
            takes = taker.kind == LOT and taker.slot >= 0 and work.ratios[taker.stage] > 0 and node.taker != index
            if takes and work.partners[node.taker] == NOTHING:
                work.partners[node.taker] = index
            else:
                work.stack[free], free = index, free + 1
                if node.taker != NOTHING:
                    edit_node(state, work, index).taker = NOTHING
        index = lanes.next_node(state, work, lane, index)
    index, first = lanes.node_from(work, lane, 0) if free else -1, 0
    while index >= 0:
        node = state.nodes[index]
        is_single = node.kind == LOT and work.ratios[node.stage] > 0 and work.partners[index] == NOTHING
        for at in range(first, free if is_single else 0):
            giver = state.nodes[work.stack[at]]
            first += at == first and giver.taker != NOTHING
            fits = is_same_size(_made(work, giver), node.size * work.ratios[node.stage])
            if fits and giver.taker == NOTHING and work.stack[at] != index:
                _pair(state, work, work.stack[at], index)
                break
        index = lanes.next_node(state, work, lane, index)
    return free


@inlined
def _fixed_giver(shop: Shop, state: State, work: Work, free: int, taker: int) -> int:
    """Returns a free lot that cannot change its size, if the taker can change to suit it."""
    node = state.nodes[taker]
    for at in range(0 if _is_fixed(shop, node) else free):
        giver = state.nodes[work.stack[at]]
        is_waiting = giver.taker == NOTHING and _is_fixed(shop, giver) and work.stack[at] != taker
        if is_waiting and _variant_for(shop, node, _made(work, giver) / work.ratios[node.stage]) >= 0:
            return work.stack[at]
    return NOTHING


@inlined
def _new_giver(shop: Shop, state: State, work: Work, taker: int, product: int, need: float) -> int:
    node, noise, work.style[0].noise = state.nodes[taker], work.style[0].noise, min(work.style[0].noise, 1e-6)
    giver, work.style[0].noise = add_for(shop, state, work, node.slot, product, need), noise
    if giver >= 0:
        state.nodes[giver].urgency, state.nodes[giver].release = node.urgency, node.release
        work.partners[giver], work.notes[giver].is_loose = NOTHING, True
        listing.note_moved(work, taker)
    return giver


@inlined
def _variant_for(shop: Shop, node: Node, size: float) -> int:
    """Returns a variant of the lot's stage that allows the size, on its own machine if possible, or else -1."""
    own, chosen = shop.variants[node.variant], -1
    if allows(own, size):
        return node.variant
    for other in range(shop.stages[node.stage].variant0, shop.stages[node.stage].variant1):
        is_like = shop.variants[other].machine == own.machine and shop.variants[other].overtime == own.overtime
        if (chosen < 0 or is_like) and allows(shop.variants[other], size):
            chosen = other
    return chosen


@inlined
def _set_size(shop: Shop, state: State, work: Work, index: int, size: float) -> bool:
    node = state.nodes[index]
    variant = -1 if _is_fixed(shop, node) else _variant_for(shop, node, size)
    if variant >= 0:
        if variant != node.variant:
            set_variant(shop, state, work, index, variant)
        resize(shop, state, work, index, size)
    return variant >= 0


@kernel
def _bring_in_line(shop: Shop, state: State, work: Work, giver: int, taker: int) -> None:
    """Sizes the giver for its taker, or else the taker for its giver, and lists it first."""
    source, node = state.nodes[giver], state.nodes[taker]
    ratio, rate = work.ratios[node.stage], abs(work.yields[source.stage])
    fits = is_same_size(source.size * rate, node.size * ratio)
    follows = not (fits or _set_size(shop, state, work, giver, node.size * ratio / rate))
    if follows and not _set_size(shop, state, work, taker, source.size * rate / ratio):
        edit_node(state, work, giver).taker = work.partners[taker] = NOTHING
        return
    if not node.is_tied and shop.rules[0].resizable and (follows or _is_fixed(shop, source)):
        edit_node(state, work, taker).is_tied = work.style[0].has_tied = True
    if source.slot > node.slot:
        touch(shop, work, source)
        listing.put_before(shop, state, work, giver, taker)
        work.notes[giver].is_loose = True
        listing.note_moved(work, taker)
