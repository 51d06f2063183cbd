"""Brings lots back in line with what is taken, product by product from the orders to the raw materials.

Starting from no lots at all, this is the explosion of the BOM. After a move it is the repair.
"""

from __future__ import annotations

import math

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel.basics import below, move_in_list, position_of, size_down, size_up, uniform
from xlplan.solvers.schedule.kernel.records import (
    ADD,
    ANY,
    BUY_BEFORE_MAKING,
    BUY_BEFORE_WAITING,
    GROW,
    LOT,
    NEVER,
    NOTHING,
    ORDER,
    QUANTITY_NOISE,
    RECEIPT,
    UNUSED,
    Record,
    Shop,
    State,
    Work,
)

MOST_LOTS_GROWN = 6


@kernel
def balance(shop: Shop, state: State, work: Work) -> bool:
    """Mends the dirty products in the manner of `work.style`. False if the state has no room for more lots."""
    style = work.style[0]
    for _ in range(style.passes if shop.rules[0].cyclic else 1):
        style.changed = False
        for product in range(len(shop.products)):
            if work.dirty[product]:
                _note_flows(shop, work, product, 1.0)
                givers = _cover_shortfalls(shop, state, work, product)
                if givers > 0 and shop.rules[0].resizable and not style.keep:
                    _cut_excess(shop, state, work, givers)
                _note_flows(shop, work, product, 0.0)
                if givers < 0:
                    return False
        if not style.changed:
            break
    return True


@inlined
def _note_flows(shop: Shop, work: Work, product: int, factor: float) -> None:
    """What each stage uses and makes of the product. The yield is negative where the stage is not run for it."""
    for row in range(shop.products[product].user0, shop.products[product].user1):
        work.ratios[shop.users[row].stage] = factor * shop.users[row].ratio
    for row in range(shop.products[product].maker0, shop.products[product].maker1):
        maker = shop.makers[row]
        work.yields[maker.stage] = factor * (maker.ratio if maker.drives else -maker.ratio)


@inlined
def _yield_of(shop: Shop, state: State, work: Work, index: int, product: int) -> float:
    node = state.nodes[index]
    if node.kind == LOT:
        return float(work.yields[node.stage])
    return 1.0 if node.kind == RECEIPT and node.product == product and index != shop.products[product].supplier else 0.0


@inlined
def _bought_by(state: State, node: Record, supplier: int) -> float:
    """What the node bought before the move, as its feeds are not yet made anew."""
    for row in range(node.feed0, node.feed1):
        if state.feeds[row].source == supplier:
            return float(state.feeds[row].quantity)
    return 0.0


@kernel
def touch(shop: Shop, work: Work, node: Record) -> None:
    """Marks all that a node gives or takes as dirty."""
    work.dirty[node.product] = work.style[0].changed = True
    if node.kind == LOT:
        stage = shop.stages[node.stage]
        for row in range(stage.use0, stage.use1):
            work.dirty[shop.uses[row].product] = True
        for row in range(stage.output0, stage.output1):
            work.dirty[shop.outputs[row].product] = True


@kernel
def fitted(shop: Shop, work: Work, variant: Record, wanted: float) -> float:
    """The size nearest above what is wanted that the way allows, and that suits storage if the style asks."""
    stage = shop.stages[variant.stage]
    if not work.style[0].matched:
        return size_up(variant, wanted)
    size = size_up(variant, max(wanted, stage.floor))
    return size if size <= stage.ceiling else max(size_down(variant, stage.ceiling), size_up(variant, 1e-3 * size))


@kernel
def resize(shop: Shop, state: State, work: Work, index: int, wanted: float) -> None:
    node = state.nodes[index]
    node.size = fitted(shop, work, shop.variants[state.variants[index]], wanted)
    node.offered = min(wanted, node.size) if node.dedicated else node.size
    touch(shop, work, node)


@kernel
def remove(shop: Shop, state: State, work: Work, index: int) -> None:
    touch(shop, work, state.nodes[index])
    counts = state.counts[0]
    move_in_list(state.order, position_of(state, index), counts.listed - 1)
    counts.listed -= 1
    state.nodes[index].kind = UNUSED


@kernel
def set_variant(shop: Shop, state: State, index: int, variant: int) -> None:
    node = state.nodes[index]
    state.variants[index], node.stage = variant, shop.variants[variant].stage
    node.product = shop.outputs[shop.stages[node.stage].output0].product


@kernel
def add(shop: Shop, state: State, work: Work, at: int, variant: int, wanted: float) -> int:
    """Puts a new lot at this place in the list. Returns its node, or -1 if there is no room."""
    counts = state.counts[0]
    index: int = counts.top
    if counts.listed + 1 < counts.top:
        index = shop.rules[0].first_lot + shop.rules[0].pinned
        while index < counts.top and state.nodes[index].kind != UNUSED:
            index += 1
    if index == len(state.nodes):
        return -1
    counts.top = max(counts.top, index + 1)
    node = state.nodes[index]
    node.kind, node.dedicated = LOT, work.style[0].dedicated
    node.feed0 = node.feed1 = node.feed2 = node.release = node.floor = node.planned = 0
    state.opens[index] = state.pins[index] = 0
    set_variant(shop, state, index, variant)
    state.order[counts.listed] = index
    move_in_list(state.order, counts.listed, at)
    counts.listed += 1
    resize(shop, state, work, index, wanted)
    return index


@inlined
def _misfit(shop: Shop, work: Work, variant: Record, wanted: float) -> float:
    by_products = shop.stages[variant.stage].output1 - shop.stages[variant.stage].output0 - 1
    misfit = (
        abs(fitted(shop, work, variant, wanted) - wanted) / wanted + 0.5 * min(1, by_products) + 0.3 * variant.overtime
    )
    return float(misfit + uniform(work.random) * work.style[0].noise)


@kernel
def _best_variant(shop: Shop, work: Work, stage: Record, wanted: float) -> int:
    """The stage's way that takes this size in one lot with no surplus, or else the nearest to it."""
    best, least = stage.variant0, math.inf
    for variant in range(stage.variant0, stage.variant1):
        misfit = _misfit(shop, work, shop.variants[variant], wanted)
        if misfit < least:
            best, least = variant, misfit
    return int(best)


@kernel
def _add_for(shop: Shop, state: State, work: Work, at: int, product: int, lacking: float) -> int:
    best, least = -1, math.inf
    for row in range(shop.products[product].driver0, shop.products[product].driver1):
        variant = shop.variants[shop.drivers[row]]
        misfit = _misfit(shop, work, variant, lacking / work.yields[variant.stage])
        if misfit < least:
            best, least = shop.drivers[row], misfit
    return add(shop, state, work, at, best, lacking / work.yields[shop.variants[best].stage])


@kernel
def _cover_shortfalls(shop: Shop, state: State, work: Work, product: int) -> int:
    """Walks the list so that nothing is taken before it is given.

    Leaves the givers in `work.picked`, and in `work.amounts` what is taken before the next giver, and their yields.
    Returns their number, or -1 if there is no room for a lot.
    """
    nodes, order, style, rules = state.nodes, state.order, work.style[0], shop.products[product]
    can_make = shop.rules[0].resizable and rules.driver0 < rules.driver1
    first = style.first if style.first != ANY else max(GROW, below(work.random, 5) - 2)
    givers, stock, at, later, pulled = 0, 0.0, 0, 0, -1
    if rules.supplier != NOTHING:
        can_make = can_make and not style.buys & BUY_BEFORE_MAKING
        later = -1 if style.buys & BUY_BEFORE_WAITING and not can_make else 0
    while at < state.counts[0].listed:
        node = nodes[order[at]]
        need = node.size * work.ratios[node.stage] if node.kind == LOT else 0.0
        if node.kind == ORDER and node.product == product:
            need = node.size
        if rules.supplier != NOTHING and need > stock:
            need = max(stock, need - _bought_by(state, node, rules.supplier))
        yields = _yield_of(shop, state, work, order[at], product)
        enough = need - 0.5 * QUANTITY_NOISE * min(1.0, need)
        # A lot that feeds itself is left short for now, or there would be no end to putting lots before it.
        if need > 0 and stock < enough and order[at] != pulled:
            later = _next_giver(shop, state, work, product, at) if later >= 0 else -1
            if can_make and (first == GROW or (first != ADD and later < 0)):
                stock += _grow(shop, state, work, product, givers, node, need - stock)
            if stock < enough and later >= 0 and (first != ADD or not can_make):
                pulled = order[later]
                touch(shop, work, nodes[pulled])
                move_in_list(order, later, at)
                continue
            if stock < enough and can_make:
                pulled = _add_for(shop, state, work, at, product, need - stock)
                if pulled < 0:
                    return -1
                nodes[pulled].moment, nodes[pulled].release = node.moment, node.release
                continue
        if need > 0 and givers:
            work.amounts[givers - 1, 0] += need if rules.supplier == NOTHING else min(need, stock)
            stock = max(0.0, stock - need)
        if yields != 0:
            work.picked[givers] = order[at]
            work.amounts[givers, 0], work.amounts[givers, 2] = 0.0, yields
            givers += 1
            stock += node.offered * abs(yields)
        at += 1
    return givers


@inlined
def _next_giver(shop: Shop, state: State, work: Work, product: int, at: int) -> int:
    for later in range(at + 1, state.counts[0].listed):
        node = state.nodes[state.order[later]]
        gives = _yield_of(shop, state, work, state.order[later], product) > 0
        if gives and (node.kind != LOT or work.ratios[node.stage] == 0):
            return later
    return -1


@kernel
def _grow(shop: Shop, state: State, work: Work, product: int, givers: int, taker: Record, lacking: float) -> float:
    """Enlarges the latest lots before the taker. Returns how much more they give."""
    style, rules, gained = work.style[0], shop.products[product], 0.0
    for at in range(givers - 1, max(-1, givers - 1 - MOST_LOTS_GROWN), -1):
        index, yields = work.picked[at], work.amounts[at, 2]
        node = state.nodes[index]
        if node.kind != LOT or index == style.locked or yields < 0:
            continue
        if style.window < NEVER and (taker.moment - node.moment > style.window or taker.release > node.release):
            continue
        before, variant = node.offered, shop.variants[state.variants[index]]
        wanted = before + (lacking - gained) / yields
        if style.matched and rules.tight and (wanted * yields > rules.tank or rules.tank >= NEVER):
            continue
        if wanted > variant.largest and uniform(work.random) < style.switch:
            larger = _best_variant(shop, work, shop.stages[node.stage], wanted)
            if shop.variants[larger].largest > variant.largest:
                state.variants[index] = larger
        if before < fitted(shop, work, shop.variants[state.variants[index]], wanted):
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
    stock, amounts = 0.0, work.amounts
    for at in range(givers):
        stock += state.nodes[work.picked[at]].offered * abs(amounts[at, 2]) - amounts[at, 0]
        amounts[at, 1] = stock
    for at in range(givers - 2, -1, -1):
        amounts[at, 1] = min(amounts[at, 1], amounts[at + 1, 1])
    cut = 0.0
    for at in range(givers):
        index, spare, yields = work.picked[at], amounts[at, 1] - cut, abs(amounts[at, 2])
        node = state.nodes[index]
        if node.kind != LOT or index == work.style[0].locked or spare <= QUANTITY_NOISE:
            continue
        stage, before = shop.stages[node.stage], node.offered
        if stage.kept or stage.output1 - stage.output0 > 1:
            continue
        if spare >= before * yields - 0.1 * QUANTITY_NOISE:
            remove(shop, state, work, index)
            cut += before * yields
            continue
        wanted, variant = before - spare / yields, shop.variants[state.variants[index]]
        if wanted < variant.smallest and uniform(work.random) < work.style[0].switch:
            smaller = _best_variant(shop, work, stage, wanted)
            if shop.variants[smaller].smallest < variant.smallest and shop.variants[smaller].largest >= wanted:
                state.variants[index] = smaller
                resize(shop, state, work, index, wanted)
        size = fitted(shop, work, shop.variants[state.variants[index]], wanted)
        if wanted - QUANTITY_NOISE <= size and (node.dedicated or size < node.size):
            resize(shop, state, work, index, wanted)
        cut += (before - node.offered) * yields
