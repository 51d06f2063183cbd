"""The score of a decoded schedule."""

from __future__ import annotations

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel.basics import length_of
from xlplan.solvers.schedule.kernel.bookings import changeovers_of_bookings
from xlplan.solvers.schedule.kernel.placing import regular_time
from xlplan.solvers.schedule.kernel.records import (
    CHANGEOVER,
    DATED_LOTS,
    DROPPED,
    EARLY,
    FLOW_TIME,
    LATENESS,
    LOSS,
    LOT,
    LOT_COST,
    LOTS,
    MAKESPAN,
    MAX_LATENESS,
    MISSED,
    MOVED,
    NEVER,
    NOTHING,
    ORDER,
    OVERTIME,
    PURCHASES,
    QUANTITY_NOISE,
    RECEIPT,
    SHORTAGE,
    SPOIL,
    STARTS,
    SURPLUS,
    UNSERVED,
    Record,
    Shop,
    State,
    Work,
)
from xlplan.solvers.schedule.kernel.storage import arrival, given

# Worse than any delay, so that dropping an order is no way out of its deadline.
HOPELESS = 1e6


@inlined
def score_schedule(shop: Shop, state: State, work: Work) -> None:
    score, rules, counts, nodes, times = state.score, shop.rules[0], state.counts[0], state.nodes, state.times
    for level in range(len(score)):
        score[level] = 0.0
    makespan = changeovers = starts = lots = dated_lots = 0
    worth, cost = rules.stock_value, 0.0
    for index in range(rules.first_lot, counts.top):
        timing = times[index]
        if nodes[index].kind == LOT and timing.size > 0:
            variant = shop.variants[state.variants[index]]
            makespan = max(makespan, timing.end)
            changeovers += timing.changeover
            starts += timing.start
            lots += 1
            dated_lots += shop.stages[variant.stage].dated
            worth += variant.margin * timing.size
            cost += variant.cost + variant.unit_cost * timing.size
            if timing.start < nodes[index].planned:
                score[EARLY] += (nodes[index].planned - timing.start - 1) // rules.period + 1
            if variant.overtime:
                score[OVERTIME] += _overtime(shop, state, work, index)
            if len(shop.former):
                score[MOVED] += _moved(shop, variant, timing)
    if len(shop.bookings):
        changeovers += changeovers_of_bookings(shop, state, work)
    if rules.pinned:
        score[MISSED] += _slips(shop, state, work)
    score[MAKESPAN], score[CHANGEOVER], score[STARTS], score[LOTS] = makespan, changeovers, starts, lots
    score[DROPPED], score[LOSS] = max(0, rules.given - lots), cost - worth
    score[LOT_COST], score[DATED_LOTS] = cost, dated_lots
    for index in range(rules.first_order, rules.first_lot):
        _score_order(state, shop.demands[index - rules.first_order], index)
    surplus, overstock, purchases = counts.surplus, counts.overstock, counts.purchases
    if counts.has_cuts or surplus < 0:
        surplus, overstock, purchases = _closing_stock(shop, state, work)
    if not counts.has_cuts:
        counts.surplus, counts.overstock, counts.purchases = surplus, overstock, purchases
    score[SURPLUS], score[PURCHASES] = surplus, purchases
    score[MISSED] += overstock
    if rules.has_storage:
        score[MISSED] += _overflow(shop, state, work)


@inlined
def _score_order(state: State, demand: Record, index: int) -> None:
    score, node, timing = state.score, state.nodes[index], state.times[index]
    done = 0.0
    for row in range(node.feed0, node.feed1):
        feed = state.feeds[row]
        if given(state, feed) > 0:
            source = state.times[feed.source]
            done = max(done, source.done if state.nodes[feed.source].kind == RECEIPT else arrival(source, feed.after))
    timing.done = done
    short = demand.quantity - timing.size
    if short > QUANTITY_NOISE:
        score[SHORTAGE] += demand.priority * short
        score[UNSERVED] += short * (demand.priority == 0)
        score[demand.tier] += short * (demand.priority if demand.priority else 1.0)
        if demand.deadline < NEVER:
            score[MISSED] += HOPELESS * (1 + short / demand.quantity)
    if timing.size > 0:
        late = demand.priority * max(0.0, done - demand.due)
        score[LATENESS] += late
        score[MAX_LATENESS] = max(score[MAX_LATENESS], late)
        score[FLOW_TIME] += demand.priority * max(0.0, done - demand.exact_release)
        score[MISSED] += max(0.0, done - demand.deadline)


@kernel
def _slips(shop: Shop, state: State, work: Work) -> float:
    """A pinned lot is placed like any other, and to start late or be left out is as bad as a missed deadline."""
    slips, rules = 0.0, shop.rules[0]
    for index in range(rules.first_lot, rules.first_lot + rules.pinned):
        node, timing = state.nodes[index], state.times[index]
        if node.kind != LOT or timing.size == 0:
            slips += 3 * HOPELESS
        else:
            slips += timing.start - node.floor
            if rules.has_storage:
                slips += max(0, work.bounds[index].leaves - shop.stages[node.stage].frees_by)
    return slips


@kernel
def _moved(shop: Shop, variant: Record, timing: Record) -> float:
    """0 for a lot that the former plan has as it is, and up to 1 the less it is like any that started about then."""
    stage = shop.stages[variant.stage]
    low, high = int(stage.former0), int(stage.former1)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if shop.former[middle].start < timing.start else (low, middle)
    least, at = 0.0 if stage.pinned else 1.0, max(stage.former0, low - 2)
    while at < stage.former1 and least > 0 and (at < low + 2 or shop.former[at].start == timing.start):
        former = shop.former[at]
        shift = abs(former.start - timing.start)
        changes = (former.mode != variant.mode) + (abs(former.size - timing.size) > 10 * QUANTITY_NOISE)
        distance = changes + shift / (shift + timing.end - timing.start + 1)
        least = min(least, 0.25 * (1 + distance) if distance > 0 else 0.0)
        at += 1
    return least


@kernel
def _overtime(shop: Shop, state: State, work: Work, index: int) -> int:
    """What the lot and its changeover take beyond regular working time. A load's first lot answers for it."""
    timing, variant = state.times[index], shop.variants[state.variants[index]]
    last = timing.previous
    if variant.capacity > 0 and last >= 0 and state.times[last].load == timing.load:
        return 0
    length = work.bounds[timing.load].length if variant.capacity > 0 else length_of(variant, timing.size)
    free = 0 if last < 0 else max(state.times[last].end, work.bounds[last].leaves)
    cleaning = max(0, timing.changeover - regular_time(shop.windows, variant, free, timing.start))
    return int(cleaning + length - regular_time(shop.windows, variant, timing.start, timing.end))


@kernel
def _overflow(shop: Shop, state: State, work: Work) -> float:
    """A receipt cannot be held back, so a tank that has no room for it is as bad as a missed deadline."""
    overflow = 0.0
    for index in range(1, shop.rules[0].first_order):
        node = state.nodes[index]
        overflow += max(0.0, work.bounds[index].end - node.moment)
        for row in range(node.feed1, node.feed2):
            if state.feeds[row].kind == SPOIL:
                overflow += HOPELESS * (2 - state.feeds[row].quantity / node.size)
    return overflow


@kernel
def _closing_stock(shop: Shop, state: State, work: Work) -> tuple[float, float, float]:
    """Returns the weight of the surplus, what is over the Stock capacity, and the value of what is bought."""
    totals = work.per_product
    for product in range(len(shop.products)):
        totals[product, 0] = 0.0
        totals[product, 1] = shop.products[product].stock
    for index in range(shop.rules[0].first_order, state.counts[0].top):
        node, size = state.nodes[index], state.times[index].size
        if node.kind == ORDER:
            totals[node.product, 1] -= size
        elif node.kind == LOT:
            stage = shop.stages[node.stage]
            for row in range(stage.output0, stage.output1):
                totals[shop.outputs[row].product, 0] += size * shop.outputs[row].ratio
                totals[shop.outputs[row].product, 1] += size * shop.outputs[row].ratio
            for row in range(stage.use0, stage.use1):
                totals[shop.uses[row].product, 1] -= size * shop.uses[row].ratio
    surplus = held = purchases = 0.0
    for row in range(state.counts[0].feeds if shop.rules[0].has_suppliers else 0):
        feed = state.feeds[row]
        if feed.source != NOTHING and feed.source == shop.products[feed.product].supplier:
            bought = feed.quantity * state.times[feed.target].size / state.nodes[feed.target].size
            totals[feed.product, 1] += bought
            purchases += bought * shop.products[feed.product].price
    for product in range(len(shop.products)):
        left = min(totals[product, 0], totals[product, 1])
        if left > 10 * QUANTITY_NOISE:
            surplus += left * shop.products[product].weight
        if shop.products[product].made and totals[product, 1] < NEVER:
            held += max(0.0, totals[product, 1])
    return surplus, max(0.0, held - shop.rules[0].stock_room - 10 * QUANTITY_NOISE), purchases
