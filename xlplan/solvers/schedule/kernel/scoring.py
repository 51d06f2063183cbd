"""Scores a decoded schedule."""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.basics import arrival, given, length_of
from xlplan.solvers.schedule.kernel.bookings import changeovers_of_bookings
from xlplan.solvers.schedule.kernel.placing import regular_time
from xlplan.solvers.schedule.kernel.plant_rows import DemandRow, VariantRow
from xlplan.solvers.schedule.kernel.records import MISSED, NEVER, QUANTITY_NOISE, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import LOT, NOTHING, ORDER, RECEIPT, SPOIL, Timing

# Worse than any delay, so that dropping an order is no way out of its deadline.
HOPELESS = 1e6
# A lot that differs at all from the former plan counts at least this much in MOVED.
LEAST_MOVED = 0.25


@inlined
def score_schedule(shop: Shop, state: State, work: Work) -> None:
    score, rules = state.score, shop.rules[0]
    for level in range(len(score)):
        score[level] = 0.0
    _score_lots(shop, state, work)
    if len(shop.bookings):
        score[records.CHANGEOVER] += changeovers_of_bookings(shop, state, work)
    if rules.pinned:
        score[MISSED] += _slips(shop, state, work)
    for index in range(rules.first_order, rules.first_lot):
        _score_order(state, shop.demands[index - rules.first_order], index)
    _score_stock(shop, state, work)
    if rules.has_storage:
        score[MISSED] += _overflow(shop, state, work)


@inlined
def _score_lots(shop: Shop, state: State, work: Work) -> None:
    score, rules, nodes, times = state.score, shop.rules[0], state.nodes, state.times
    makespan = changeovers = starts = lots = dated_lots = 0
    worth, cost = rules.stock_value, 0.0
    for index in range(rules.first_lot, state.counts[0].top):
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
                score[records.EARLY] += (nodes[index].planned - timing.start - 1) // rules.period + 1
            if variant.overtime:
                score[records.OVERTIME] += _overtime(shop, state, work, index)
            if len(shop.former):
                score[records.MOVED] += _moved(shop, variant, timing)
    score[records.MAKESPAN], score[records.CHANGEOVER], score[records.STARTS] = makespan, changeovers, starts
    score[records.LOTS], score[records.DATED_LOTS], score[records.DROPPED] = (
        lots,
        dated_lots,
        max(0, rules.given - lots),
    )
    score[records.LOT_COST], score[records.LOSS] = cost, cost - worth


@inlined
def _score_order(state: State, demand: DemandRow, index: int) -> None:
    score, node, timing = state.score, state.nodes[index], state.times[index]
    done = 0.0
    for row in range(node.feed0, node.feed1):
        feed = state.feeds[row]
        if given(state, feed) > 0:
            source = state.nodes[feed.source]
            done = max(done, source.arrives if source.kind == RECEIPT else arrival(state, feed))
    timing.done = done
    short = demand.quantity - timing.size
    if short > QUANTITY_NOISE:
        score[records.SHORTAGE] += demand.priority * short
        score[records.UNSERVED] += short * (demand.priority == 0)
        score[demand.tier] += short * (demand.priority if demand.priority else 1.0)
        if demand.deadline < NEVER:
            score[MISSED] += HOPELESS * (1 + short / demand.quantity)
    if timing.size > 0:
        late = demand.priority * max(0.0, done - demand.due)
        score[records.LATENESS] += late
        score[records.MAX_LATENESS] = max(score[records.MAX_LATENESS], late)
        score[records.FLOW_TIME] += demand.priority * max(0.0, done - demand.exact_release)
        score[MISSED] += max(0.0, done - demand.deadline)


@kernel
def _slips(shop: Shop, state: State, work: Work) -> float:
    """Adds up how late the pinned lots are. One that starts late or is left out is as bad as a missed deadline."""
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
def _moved(shop: Shop, variant: VariantRow, timing: Timing) -> float:
    """Returns 0 for a lot that is as in the former plan, and up to 1 the less it is like any that began near it."""
    stage = shop.stages[variant.stage]
    low, high = stage.former0, stage.former1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if shop.former[middle].start < timing.start else (low, middle)
    least, at = 0.0 if stage.pinned else 1.0, max(stage.former0, low - 2)
    while at < stage.former1 and least > 0 and (at < low + 2 or shop.former[at].start == timing.start):
        former = shop.former[at]
        shift = abs(former.start - timing.start)
        changes = (former.mode != variant.mode) + (abs(former.size - timing.size) > 10 * QUANTITY_NOISE)
        distance = changes + shift / (shift + timing.end - timing.start + 1)
        least = min(least, LEAST_MOVED * (1 + distance) if distance > 0 else 0.0)
        at += 1
    return least


@kernel
def _overtime(shop: Shop, state: State, work: Work, index: int) -> int:
    """Returns what the lot and its changeover take beyond regular working time. An oven load counts only once."""
    timing, variant = state.times[index], shop.variants[state.variants[index]]
    last = timing.previous
    if variant.capacity > 0 and last >= 0 and state.times[last].load == timing.load:
        return 0
    length = work.bounds[timing.load].length if variant.capacity > 0 else length_of(variant, timing.size)
    free = 0 if last < 0 else max(state.times[last].end, work.bounds[last].leaves)
    cleaning = max(0, timing.changeover - regular_time(shop.windows, variant, free, timing.start))
    return cleaning + length - regular_time(shop.windows, variant, timing.start, timing.end)


@kernel
def _overflow(shop: Shop, state: State, work: Work) -> float:
    """Weighs the receipts that find no room in a tank. They cannot be held back, so that is like a missed deadline."""
    overflow = 0.0
    for index in range(1, shop.rules[0].first_order):
        node = state.nodes[index]
        overflow += max(0.0, work.bounds[index].end - node.arrives)
        for row in range(node.feed1, node.feed2):
            if state.feeds[row].kind == SPOIL:
                overflow += HOPELESS * (2 - state.feeds[row].most / node.size)
    return overflow


@inlined
def _score_stock(shop: Shop, state: State, work: Work) -> None:
    """Scores what is bought and what is left. Without cuts, these totals change only with the feeds."""
    counts = state.counts[0]
    surplus, overstock, purchases = counts.surplus, counts.overstock, counts.purchases
    if counts.has_cuts or counts.is_stale:
        _tally_flows(shop, state, work)
        purchases = _tally_purchases(shop, state, work) if shop.rules[0].has_suppliers else 0.0
        surplus, overstock = _leftovers(shop, work)
    if not counts.has_cuts:
        counts.surplus, counts.overstock, counts.purchases, counts.is_stale = surplus, overstock, purchases, False
    state.score[records.SURPLUS], state.score[records.PURCHASES] = surplus, purchases
    state.score[MISSED] += overstock


@kernel
def _tally_flows(shop: Shop, state: State, work: Work) -> None:
    tallies = work.tallies
    for product in range(len(tallies)):
        tallies[product].made, tallies[product].left = 0.0, shop.products[product].stock
    for index in range(shop.rules[0].first_order, state.counts[0].top):
        node, size = state.nodes[index], state.times[index].size
        if node.kind == ORDER:
            tallies[node.product].left -= size
        elif node.kind == LOT:
            stage = shop.stages[node.stage]
            for row in range(stage.output0, stage.output1):
                tallies[shop.outputs[row].product].made += size * shop.outputs[row].ratio
                tallies[shop.outputs[row].product].left += size * shop.outputs[row].ratio
            for row in range(stage.use0, stage.use1):
                tallies[shop.uses[row].product].left -= size * shop.uses[row].ratio


@kernel
def _tally_purchases(shop: Shop, state: State, work: Work) -> float:
    """Adds what is bought to the closing stock, and returns its value."""
    purchases = 0.0
    for row in range(state.counts[0].feeds):
        feed = state.feeds[row]
        if feed.source != NOTHING and feed.source == shop.products[feed.product].supplier:
            bought = feed.quantity * state.times[feed.target].size / state.nodes[feed.target].size
            work.tallies[feed.product].left += bought
            purchases += bought * shop.products[feed.product].price
    return purchases


@kernel
def _leftovers(shop: Shop, work: Work) -> tuple[float, float]:
    """Returns the weight of the surplus, and what is over the Stock capacity."""
    surplus = held = 0.0
    for at in range(len(shop.products)):
        product, tally = shop.products[at], work.tallies[at]
        if min(tally.made, tally.left) > 10 * QUANTITY_NOISE:
            surplus += min(tally.made, tally.left) * product.weight
        if product.made and tally.left < NEVER:
            held += max(0.0, tally.left)
    return surplus, max(0.0, held - shop.rules[0].stock_room - 10 * QUANTITY_NOISE)
