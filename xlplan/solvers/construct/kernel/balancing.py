"""Brings lots back in line with what is taken, product by product from the orders to the raw materials.

Starting from no lots at all, this is the explosion of the BOM. After a move it is the repair.
"""

import math

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import lanes, listing, records, schedule_rows
from xlplan.solvers.schedule.kernel.basics import below, happens, size_down, size_up, uniform
from xlplan.solvers.schedule.kernel.feeds import drop_feeds
from xlplan.solvers.schedule.kernel.journal import edit_node, edit_timing
from xlplan.solvers.schedule.kernel.plant_rows import StageRow, VariantRow
from xlplan.solvers.schedule.kernel.records import NEVER, QUANTITY_NOISE, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import ADD, GROW, LOT, NOTHING, ORDER, PULL, RECEIPT, Node
from xlplan.solvers.schedule.kernel.staleness import loosen, renew

# Only so many of the latest lots before a taker are grown for it.
MOST_LOTS_GROWN = 6
# What having by-products, and needing overtime, add to a variant's misfit.
BY_PRODUCT_MISFIT, OVERTIME_MISFIT = 0.5, 0.3
# A style of ANY draws one of these.
FIRST_REMEDIES = (GROW, GROW, GROW, PULL, ADD)


@kernel
def balance(shop: Shop, state: State, work: Work) -> bool:
    """Mends the dirty products in the manner of `work.style`. Returns False if there is no room for more lots."""
    style = work.style[0]
    for _ in range(style.passes if shop.rules[0].cyclic else 1):
        style.changed = False
        product = lanes.dirty_from(shop, work, 0)
        while product >= 0:
            _note_flows(shop, work, product, 1.0)
            givers = _cover_shortfalls(shop, state, work, product)
            if givers > 0 and shop.rules[0].resizable and not style.keep:
                _cut_excess(shop, state, work, givers)
            _note_flows(shop, work, product, 0.0)
            if givers < 0:
                return False
            product = lanes.dirty_from(shop, work, product + 1)
        if not style.changed:
            break
    return True


@inlined
def _note_flows(shop: Shop, work: Work, product: int, factor: float) -> None:
    """Notes what each stage uses and makes of the product. The yield is negative where the stage is not run for it."""
    for row in range(shop.products[product].user0, shop.products[product].user1):
        work.ratios[shop.users[row].stage] = factor * shop.users[row].ratio
    for row in range(shop.products[product].maker0, shop.products[product].maker1):
        maker = shop.makers[row]
        work.yields[maker.stage] = factor * (maker.ratio if maker.drives else -maker.ratio)


@inlined
def _yield_of(work: Work, node: Node, product: int) -> float:
    if node.kind == LOT:
        return work.yields[node.stage]
    return 1.0 if node.kind == RECEIPT and node.product == product else 0.0


@kernel
def touch(shop: Shop, work: Work, node: Node) -> None:
    """Marks all that a node gives or takes as dirty."""
    work.style[0].changed = True
    lanes.soil(work, node.product)
    if node.kind == LOT:
        stage = shop.stages[node.stage]
        for row in range(stage.use0, stage.use1):
            lanes.soil(work, shop.uses[row].product)
        for row in range(stage.output0, stage.output1):
            lanes.soil(work, shop.outputs[row].product)


@kernel
def fitted(shop: Shop, work: Work, variant: VariantRow, wanted: float) -> float:
    """Returns the next size up that the variant allows, and that suits storage if the style asks for that."""
    stage = shop.stages[variant.stage]
    if not work.style[0].matched:
        return size_up(variant, wanted)
    size = size_up(variant, max(wanted, stage.least_matched))
    if size <= stage.most_matched:
        return size
    return max(size_down(variant, stage.most_matched), size_up(variant, 1e-3 * size))


@kernel
def resize(shop: Shop, state: State, work: Work, index: int, wanted: float) -> None:
    node = edit_node(state, work, index)
    node.size = fitted(shop, work, shop.variants[node.variant], wanted)
    node.offered = min(wanted, node.size) if node.dedicated else node.size
    renew(shop, state, work, index)
    loosen(shop, state, work, index)
    touch(shop, work, node)


@kernel
def remove(shop: Shop, state: State, work: Work, index: int) -> None:
    touch(shop, work, state.nodes[index])
    listing.lift(shop, state, work, index)
    drop_feeds(shop, state, work, index)
    state.nodes[index].kind, state.times[index].lacks, state.times[index].missed = schedule_rows.UNUSED, False, 0.0
    lanes.set_bit(work, lanes.FREE_NODES, index, index >= shop.rules[0].first_lot + shop.rules[0].pinned)


@inlined
def _assign(shop: Shop, node: Node, variant: int) -> None:
    node.variant, node.stage = variant, shop.variants[variant].stage
    node.product = shop.outputs[shop.stages[node.stage].output0].product


@kernel
def set_variant(shop: Shop, state: State, work: Work, index: int, variant: int) -> None:
    slot = listing.lift(shop, state, work, index)
    if shop.variants[variant].stage != state.nodes[index].stage:
        touch(shop, work, state.nodes[index])
        drop_feeds(shop, state, work, index)
    _assign(shop, state.nodes[index], variant)
    listing.drop(shop, state, work, index, slot)


@kernel
def add(shop: Shop, state: State, work: Work, slot: int, variant: int, wanted: float) -> int:
    """Puts a new lot into the list, as `drop` does. Returns its node, or -1 if there is no room."""
    counts = state.counts[0]
    index = lanes.first_between(work, lanes.FREE_NODES, 0, counts.top)
    index = counts.top if index < 0 else index
    if index + 1 >= min(len(state.nodes) + 1, work.sweep[0].span):
        return -1
    node = edit_node(state, work, index)
    lanes.set_bit(work, lanes.FREE_NODES, index, False)
    node.first_out = node.first_out if index < counts.top else -1
    node.kind, node.dedicated, node.opens, counts.top = LOT, work.style[0].dedicated, False, max(counts.top, index + 1)
    node.feed0 = node.feed1 = node.feed2 = node.release = node.floor = node.planned = node.pin = 0
    timing = edit_timing(shop, state, work, index)
    timing.wanted, timing.load, timing.variant, state.bounds[index].most = NEVER, index, variant, 0.0
    _assign(shop, node, variant)
    listing.drop(shop, state, work, index, slot)
    resize(shop, state, work, index, wanted)
    return index


@inlined
def _misfit(shop: Shop, work: Work, variant: VariantRow, wanted: float) -> float:
    """Says how ill a variant suits this size, mostly by the share that a lot would be too large or too small."""
    stage = shop.stages[variant.stage]
    misfit = abs(fitted(shop, work, variant, wanted) - wanted) / wanted
    misfit += BY_PRODUCT_MISFIT * min(1, stage.output1 - stage.output0 - 1)
    return misfit + OVERTIME_MISFIT * variant.overtime + uniform(work.random) * work.style[0].noise


@kernel
def _best_variant(shop: Shop, work: Work, stage: StageRow, wanted: float) -> int:
    """Returns the stage's variant that takes this size in one lot with no surplus, or else comes nearest."""
    best, least = stage.variant0, math.inf
    for variant in range(stage.variant0, stage.variant1):
        misfit = _misfit(shop, work, shop.variants[variant], wanted)
        if misfit < least:
            best, least = variant, misfit
    return best


@kernel
def _add_for(shop: Shop, state: State, work: Work, slot: int, product: int, lacking: float) -> int:
    best, least = -1, math.inf
    for row in range(shop.products[product].driver0, shop.products[product].driver1):
        variant = shop.variants[shop.drivers[row]]
        misfit = _misfit(shop, work, variant, lacking / work.yields[variant.stage])
        if misfit < least:
            best, least = shop.drivers[row], misfit
    return add(shop, state, work, slot, best, lacking / work.yields[shop.variants[best].stage])


@kernel
def _cover_shortfalls(shop: Shop, state: State, work: Work, product: int) -> int:
    """Walks the product's lane, and grows, pulls forward or adds lots so that nothing is taken before it is given.

    Fills `work.supplies`. Returns their number, or -1 if there is no room for a lot.
    """
    first, can_make, can_pull = _remedies(shop, work, product)
    lane, supplier = lanes.product_lane(shop, product), shop.products[product].supplier
    givers, stock, pulled, index = 0, 0.0, -1, lanes.node_from(work, lane, 0)
    while index >= 0:
        node = state.nodes[index]
        need, yields = _need_of(state, work, node, product, supplier, stock), _yield_of(work, node, product)
        enough = need - 0.5 * QUANTITY_NOISE * min(1.0, need)
        # A lot that feeds itself is left short for now, or there would be no end to putting lots before it.
        if need > 0 and stock < enough and index != pulled:
            later = _next_giver(state, work, lane, product, supplier, index) if can_pull else -1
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
        if yields != 0 and index != supplier:
            supply = work.supplies[givers]
            supply.node, supply.yields, supply.taken = index, yields, 0.0
            givers, stock = givers + 1, stock + node.offered * abs(yields)
        index = lanes.next_node(state, work, lane, index)
    return givers


@kernel
def _supply(shop: Shop, state: State, work: Work, taker: int, giver: int, product: int, lacking: float) -> int:
    """Puts the giver just before the taker, or a new lot if the giver is -1. Returns it, or -1 if there is no room."""
    node = state.nodes[taker]
    if giver >= 0:
        touch(shop, work, state.nodes[giver])
        listing.put_before(shop, state, work, giver, taker)
    else:
        giver = _add_for(shop, state, work, node.slot, product, lacking)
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
    need = node.size * work.ratios[node.stage] if node.kind == LOT else 0.0
    if node.kind == ORDER and node.product == product:
        need = node.size
    if supplier != NOTHING and need > stock:
        for row in range(node.feed0, node.feed1):
            if state.feeds[row].source == supplier:
                style = work.style[0]
                return max(stock, need - (style.purchase_left if row == style.purchase else state.feeds[row].quantity))
    return need


@inlined
def _next_giver(state: State, work: Work, lane: int, product: int, supplier: int, taker: int) -> int:
    index = lanes.next_node(state, work, lane, taker)
    while index >= 0:
        node = state.nodes[index]
        gives = _yield_of(work, node, product) > 0 and index != supplier
        if gives and (node.kind != LOT or work.ratios[node.stage] == 0):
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
        if node.kind != LOT or index == style.locked or yields < 0:
            continue
        window = style.window + style.widening * max(0.0, node.urgency)
        if style.window < NEVER and (taker.urgency - node.urgency > window or taker.release > node.release):
            continue
        before, variant = node.offered, shop.variants[node.variant]
        wanted = before + (lacking - gained) / yields
        if style.matched and rules.tight and (wanted * yields > rules.tank or rules.tank >= NEVER):
            continue
        if wanted > variant.largest and happens(work.random, style.switch):
            larger = _best_variant(shop, work, shop.stages[node.stage], wanted)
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
        else:
            _shrink(shop, state, work, index, before - spare / yields)
            cut += (before - node.offered) * yields


@inlined
def _shrink(shop: Shop, state: State, work: Work, index: int, wanted: float) -> None:
    """Makes a lot as small as is wanted, perhaps in a variant that allows smaller lots."""
    node, variant = state.nodes[index], shop.variants[state.nodes[index].variant]
    if wanted < variant.smallest and happens(work.random, work.style[0].switch):
        smaller = _best_variant(shop, work, shop.stages[node.stage], wanted)
        if shop.variants[smaller].smallest < variant.smallest and shop.variants[smaller].largest >= wanted:
            set_variant(shop, state, work, index, smaller)
            resize(shop, state, work, index, wanted)
    size = fitted(shop, work, shop.variants[node.variant], wanted)
    if wanted - QUANTITY_NOISE <= size and (node.dedicated or size < node.size):
        resize(shop, state, work, index, wanted)
