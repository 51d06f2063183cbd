"""Brings lots back in line with what is taken, product by product from the orders to the raw materials.

Starting from no lots at all, this is the explosion of the BOM. After a move it is the repair.
"""

import math

from xlplan.solvers.construct.kernel.lot_edits import add_for, best_variant, fitted, remove, resize, set_variant, touch
from xlplan.solvers.construct.kernel.pairing import pair_lots
from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import lanes, listing, records, schedule_rows
from xlplan.solvers.schedule.kernel.basics import below, expiry_of, happens, is_fresh
from xlplan.solvers.schedule.kernel.records import NEVER, QUANTITY_NOISE, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import ADD, AT_END, GROW, LOT, NOTHING, ORDER, PULL, RECEIPT, Node

# Only so many of the latest lots before a taker are grown for it.
MOST_LOTS_GROWN = 6
# A style of ANY draws one of these.
FIRST_REMEDIES = (GROW, GROW, GROW, PULL, ADD)


@kernel
def balance(shop: Shop, state: State, work: Work) -> bool:
    """Mends the dirty products in the manner of `work.style`. Returns False if there is no room for more lots."""
    style = work.style[0]
    for _ in range(style.passes):
        style.changed = style.has_tied = False
        product = lanes.dirty_from(shop, work, 0)
        while product >= 0:
            _note_flows(shop, work, product, 1.0)
            is_paired = not shop.products[product].keeps_lot or pair_lots(shop, state, work, product)
            givers = _cover_shortfalls(shop, state, work, product) if is_paired else -1
            if givers > 0 and shop.rules[0].resizable and not style.keep:
                _cut_excess(shop, state, work, givers)
            _note_flows(shop, work, product, 0.0)
            if givers < 0:
                return False
            product = lanes.dirty_from(shop, work, product + 1)
        if not (style.changed if shop.rules[0].cyclic else style.has_tied):
            break
    return True


@inlined
def _note_flows(shop: Shop, work: Work, product: int, factor: float) -> None:
    """Notes what each stage uses and makes of the product. The yield is negative where the stage is not run for it."""
    for row in range(shop.products[product].user0, shop.products[product].user1):
        work.ratios[shop.users[row].stage] = factor * shop.users[row].ratio
        work.uses_per_lot[shop.users[row].stage] = factor * shop.users[row].per_lot
    for row in range(shop.products[product].maker0, shop.products[product].maker1):
        maker = shop.makers[row]
        work.yields[maker.stage] = factor * (maker.ratio if maker.drives else -maker.ratio)


@inlined
def _yield_of(work: Work, node: Node, product: int) -> float:
    if node.kind == LOT:
        return work.yields[node.stage]
    return 1.0 if node.kind == RECEIPT and node.product == product else 0.0


@kernel
def _cover_shortfalls(shop: Shop, state: State, work: Work, product: int) -> int:
    """Walks the product's lane, and grows, pulls forward or adds lots so that nothing is taken before it is given.

    Fills `work.supplies`. Returns their number, or -1 if there is no room for a lot.
    """
    first, can_make, can_pull = _remedies(shop, work, product)
    lane, supplier = lanes.product_lane(shop, product), shop.products[product].supplier
    givers, stock, pulled, index = 0, 0.0, -1, lanes.node_from(work, lane, 0)
    keeps_lots, expiring = shop.products[product].keeps_lot, 0
    while index >= 0:
        node = state.nodes[index]
        fresh = _take_expiring(work, expiring, node, math.inf, False) if expiring else 0.0
        need, yields = _need_of(state, work, node, product, supplier, stock + fresh), _yield_of(work, node, product)
        fresh = min(fresh, need)
        need -= fresh
        if keeps_lots and node.kind == LOT:
            # Lots that are paired have no part in the stock, and no lot is made for one that is not.
            need, yields = min(need, stock) * (work.partners[index] == NOTHING), yields * (node.taker == NOTHING)
        enough = need - 0.5 * QUANTITY_NOISE * min(1.0, need)
        # A lot that feeds itself is left short for now, or there would be no end to putting lots before it.
        if need > 0 and stock < enough and index != pulled:
            later = _next_giver(shop, state, work, lane, product, index) if can_pull else -1
            can_pull = later >= 0
            if can_pull and can_make and not work.style[0].waits and state.nodes[later].arrives > node.urgency:
                later = -1
            if can_make and (first == GROW or (first != ADD and later < 0)):
                stock += _grow(shop, state, work, product, givers, node, need - stock)
            if stock < enough and (can_pull or can_make):
                later = later if first != ADD or not can_make else -1
                pulled = index = _supply(shop, state, work, index, later, product, need - stock)
                if pulled < 0:
                    return -1
                continue
        if need > 0 and givers:
            work.supplies[givers - 1].taken += need if supplier == NOTHING else min(need, stock)
            stock = max(0.0, stock - need)
        if fresh > 0:
            _take_expiring(work, expiring, node, fresh, True)
        expires = expiry_of(shop, node, product, AT_END) if shop.products[product].perishes else math.inf
        if yields != 0 and expires < NEVER:
            giver = work.givers[expiring]
            giver.left, giver.expires, expiring = node.offered * abs(yields), expires, expiring + 1
        elif yields != 0 and index != supplier:
            supply = work.supplies[givers]
            supply.node, supply.yields, supply.taken = index, yields, 0.0
            givers, stock = givers + 1, stock + node.offered * abs(yields)
        index = lanes.next_node(state, work, lane, index)
    return givers


@kernel
def _take_expiring(work: Work, count: int, taker: Node, most: float, uses_up: bool) -> float:
    """Returns how much the taker can have of the first `givers`. They expire, and so are kept apart from the stock."""
    taken = 0.0
    for at in range(count):
        giver = work.givers[at]
        part = min(giver.left, most - taken) if is_fresh(giver.expires, taker.takes_at) else 0.0
        if uses_up:
            giver.left -= part
        taken += part
        if taken >= most:
            break
    return taken


@kernel
def _supply(shop: Shop, state: State, work: Work, taker: int, giver: int, product: int, lacking: float) -> int:
    """Puts the giver just before the taker, or a new lot if the giver is -1. Returns it, or -1 if there is no room."""
    node = state.nodes[taker]
    if giver >= 0:
        touch(shop, work, state.nodes[giver])
        listing.put_before(shop, state, work, giver, taker)
    else:
        giver = add_for(shop, state, work, node.slot, product, lacking)
        if giver < 0:
            return -1
        state.nodes[giver].urgency, state.nodes[giver].release = node.urgency, node.release
    work.notes[giver].is_loose = True
    listing.note_moved(work, taker)
    return giver


@inlined
def _remedies(shop: Shop, work: Work, product: int) -> tuple[int, bool, bool]:
    """Returns how a shortfall is met first, whether lots may be made for it, and whether later supplies may be used."""
    style, rules = work.style[0], shop.products[product]
    first = style.first if style.first != schedule_rows.ANY else FIRST_REMEDIES[below(work.random, len(FIRST_REMEDIES))]
    buys = style.buys if rules.supplier != NOTHING else records.BUY_LAST
    can_make = shop.rules[0].resizable and rules.driver0 < rules.driver1 and not buys & records.BUY_BEFORE_MAKING
    return first, can_make, can_make or not buys & records.BUY_BEFORE_WAITING


@inlined
def _need_of(state: State, work: Work, node: Node, product: int, supplier: int, stock: float) -> float:
    """Returns what the node takes of the product. What it bought before the move, it may buy again."""
    need = node.size * work.ratios[node.stage] + work.uses_per_lot[node.stage] if node.kind == LOT else 0.0
    if node.kind == ORDER and node.product == product:
        need = node.size
    if supplier != NOTHING and need > stock:
        for row in range(node.feed0, node.feed1):
            if state.feeds[row].source == supplier:
                style = work.style[0]
                return max(stock, need - (style.purchase_left if row == style.purchase else state.feeds[row].quantity))
    return need


@inlined
def _next_giver(shop: Shop, state: State, work: Work, lane: int, product: int, taker: int) -> int:
    index = lanes.next_node(state, work, lane, taker)
    while index >= 0:
        node = state.nodes[index]
        is_free = not shop.products[product].keeps_lot or node.taker == NOTHING
        gives = _yield_of(work, node, product) > 0 and index != shop.products[product].supplier and is_free
        if gives and (node.kind != LOT or work.ratios[node.stage] + work.uses_per_lot[node.stage] == 0):
            break
        index = lanes.next_node(state, work, lane, index)
    return index


@kernel
def _grow(shop: Shop, state: State, work: Work, product: int, givers: int, taker: Node, lacking: float) -> float:
    """Enlarges the latest lots before the taker. Returns how much more they give."""
    style, rules, gained = work.style[0], shop.products[product], 0.0
    for at in range(givers - 1, max(-1, givers - 1 - MOST_LOTS_GROWN), -1):
        index, yields = work.supplies[at].node, work.supplies[at].yields
        node = state.nodes[index]
        if node.kind != LOT or index == style.locked or yields < 0 or node.is_tied:
            continue
        window = style.window + style.widening * max(0.0, node.urgency)
        if style.window < NEVER and (taker.urgency - node.urgency > window or taker.release > node.release):
            continue
        if style.heeds_urgency and taker.urgency - node.urgency > min(rules.life, rules.max_early):
            continue
        before, variant = node.offered, shop.variants[node.variant]
        wanted = before + (lacking - gained) / yields
        if style.matched and rules.tight and (wanted * yields > rules.tank or rules.tank >= NEVER):
            continue
        if wanted > variant.largest and happens(work.random, style.switch):
            larger = best_variant(shop, work, shop.stages[node.stage], wanted)
            # It changes only if it then grows, as its present size may not suit the other variant.
            if shop.variants[larger].largest > variant.largest and before < fitted(
                shop, work, shop.variants[larger], wanted
            ):
                set_variant(shop, state, work, index, larger)
        if before < fitted(shop, work, shop.variants[node.variant], wanted):
            resize(shop, state, work, index, wanted)
            gained += (node.offered - before) * yields
            if gained >= lacking - QUANTITY_NOISE:
                break
    return gained


@kernel
def _cut_excess(shop: Shop, state: State, work: Work, givers: int) -> None:
    """Shrinks or removes each lot by as much as is spare from it to the end of the list.

    A lot with several outputs is left alone, as the others may be needed.
    """
    stock, cut, supplies = 0.0, 0.0, work.supplies
    for at in range(givers):
        stock += state.nodes[supplies[at].node].offered * abs(supplies[at].yields) - supplies[at].taken
        supplies[at].spare = stock
    for at in range(givers - 2, -1, -1):
        supplies[at].spare = min(supplies[at].spare, supplies[at + 1].spare)
    for at in range(givers):
        index, spare, yields = supplies[at].node, supplies[at].spare - cut, abs(supplies[at].yields)
        node = state.nodes[index]
        if node.kind != LOT or index == work.style[0].locked or spare <= QUANTITY_NOISE:
            continue
        stage, before = shop.stages[node.stage], node.offered
        if stage.kept or stage.output1 - stage.output0 > 1:
            continue
        if spare >= before * yields - 0.1 * QUANTITY_NOISE:
            remove(shop, state, work, index)
            cut += before * yields
        elif not node.is_tied:
            _shrink(shop, state, work, index, before - spare / yields)
            cut += (before - node.offered) * yields


@inlined
def _shrink(shop: Shop, state: State, work: Work, index: int, wanted: float) -> None:
    """Makes a lot as small as is wanted, perhaps in a variant that allows smaller lots."""
    node, variant = state.nodes[index], shop.variants[state.nodes[index].variant]
    if wanted < variant.smallest and happens(work.random, work.style[0].switch):
        smaller = best_variant(shop, work, shop.stages[node.stage], wanted)
        if shop.variants[smaller].smallest < variant.smallest and shop.variants[smaller].largest >= wanted:
            set_variant(shop, state, work, index, smaller)
            resize(shop, state, work, index, wanted)
    size = fitted(shop, work, shop.variants[node.variant], wanted)
    if wanted - QUANTITY_NOISE <= size and (node.dedicated or size < node.size):
        resize(shop, state, work, index, wanted)
