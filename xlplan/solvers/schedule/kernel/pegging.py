"""Decides which node feeds which, first in, first out, and adds the holds that keep tanks from running over."""

import math

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.jit.structs import Rows
from xlplan.solvers.schedule.kernel import schedule_rows
from xlplan.solvers.schedule.kernel.basics import output_moment
from xlplan.solvers.schedule.kernel.records import NEVER, QUANTITY_NOISE, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import AT_END, FLOWING, LOT, NOTHING, ORDER, RECEIPT, Feed, Giver


@kernel
def connect(shop: Shop, state: State, work: Work, by_time: bool) -> None:
    """Makes new feeds and holds for the dirty products, and clears `work.dirty`.

    Nodes take in the order of the list. They give in that order too or, `by_time`, as their outputs arrive.
    """
    nodes, counts, dirty = state.nodes, state.counts[0], work.dirty
    made = 0
    for at in range(counts.feeds):
        if not dirty[state.feeds[at].product]:
            work.new_feeds[made] = state.feeds[at]
            made += 1
    kept = made
    _queue_givers(shop, state, work, by_time)
    for at in range(counts.listed):
        index = state.order[at]
        node = nodes[index]
        if node.kind == ORDER and dirty[node.product]:
            made = _take(shop, state, work, made, index, node.product, node.size, by_time)
        elif node.kind == LOT:
            for row in range(shop.stages[node.stage].use0, shop.stages[node.stage].use1):
                if dirty[shop.uses[row].product]:
                    need = node.size * shop.uses[row].ratio
                    made = _take(shop, state, work, made, index, shop.uses[row].product, need, by_time)
    flowing = made
    for product in range(len(dirty)):
        if dirty[product] and shop.products[product].tight:
            made = _add_holds(shop, state, work, product, kept, flowing, made)
        dirty[product] = False
    file_feeds(shop, state, work.new_feeds, made)


@kernel
def _queue_givers(shop: Shop, state: State, work: Work, by_time: bool) -> None:
    """Chains the givers of each dirty product, in the order in which they give."""
    count = 0
    for product in range(len(work.dirty)):
        work.tallies[product].next_giver = -1
    for at in range(state.counts[0].listed - 1, -1, -1):
        index = state.order[at]
        node = state.nodes[index]
        work.pegged_at[index] = at
        if node.kind == RECEIPT and work.dirty[node.product] and index != shop.products[node.product].supplier:
            count = _queue(state, work, count, index, node.product, 1.0, AT_END, by_time)
        elif node.kind == LOT:
            for row in range(shop.stages[node.stage].output0, shop.stages[node.stage].output1):
                output = shop.outputs[row]
                if work.dirty[output.product]:
                    count = _queue(state, work, count, index, output.product, output.ratio, output.after, by_time)
    for product in range(len(work.dirty)):
        work.tallies[product].first_giver = work.tallies[product].next_giver


@inlined
def _moment(state: State, giver: Giver) -> float:
    node, timing = state.nodes[giver.node], state.times[giver.node]
    return node.arrives if node.kind == RECEIPT else float(output_moment(timing.start, timing.end, giver.after))


@inlined
def _queue(
    state: State, work: Work, count: int, index: int, product: int, rate: float, after: int, by_time: bool
) -> int:
    giver, node = work.givers[count], state.nodes[index]
    giver.node, giver.rate, giver.after = index, rate, after
    giver.left, giver.given, giver.stored = node.offered * rate, 0.0, node.size * rate
    before, behind = -1, work.tallies[product].next_giver
    while by_time and behind >= 0 and _moment(state, work.givers[behind]) < _moment(state, giver):
        before, behind = behind, work.givers[behind].next
    giver.next = behind
    if before < 0:
        work.tallies[product].next_giver = count
    else:
        work.givers[before].next = count
    return count + 1


@inlined
def _new_feed(feed: Feed, kind: int, source: int, target: int, product: int, after: int) -> Feed:
    feed.kind, feed.source, feed.target, feed.product, feed.after = kind, source, target, product, after
    feed.quantity, feed.rate, feed.before = 0.0, 1.0, 0.0
    return feed


@kernel
def _take(
    shop: Shop, state: State, work: Work, made: int, target: int, product: int, need: float, by_time: bool
) -> int:
    """Feeds one taker. Lots that cannot wait go before stock, and what no giver has is bought, if it can be."""
    rules, noise = shop.products[product], QUANTITY_NOISE * min(1.0, need)
    latest = math.inf
    if by_time and rules.supplier != NOTHING and state.nodes[rules.supplier].arrives <= state.times[target].start:
        latest = state.times[target].start  # It need not wait for what it can buy by then.
    for lots_only in range(int(rules.stock > 0 and (rules.wait < NEVER or rules.blocks)), -1, -1):
        at = work.tallies[product].next_giver
        while need > noise and at >= 0:
            giver = work.givers[at]
            quantity = min(need, giver.left)
            gives = quantity > noise and work.pegged_at[giver.node] < work.pegged_at[target]
            gives = gives and (not lots_only or state.nodes[giver.node].kind == LOT)
            if gives and (latest == math.inf or _moment(state, giver) <= latest):
                feed = _new_feed(work.new_feeds[made], FLOWING, giver.node, target, product, giver.after)
                feed.quantity, feed.rate, feed.before = quantity, giver.rate, giver.given
                giver.left, giver.given = giver.left - quantity, giver.given + quantity
                is_ready = rules.min_wait == 0 or state.nodes[giver.node].kind != LOT
                giver.stored -= quantity if state.nodes[target].kind == ORDER and is_ready else 0.0
                made, need = made + 1, need - quantity
            if giver.left <= noise and at == work.tallies[product].next_giver:
                work.tallies[product].next_giver = giver.next
            at = giver.next
    if need > noise:
        _new_feed(work.new_feeds[made], FLOWING, rules.supplier, target, product, AT_END).quantity = need
        made += 1
    return made


@kernel
def _add_holds(shop: Shop, state: State, work: Work, product: int, row: int, rows: int, made: int) -> int:
    """Has each output wait for the output before it, and for as many takers to start as make room for it.

    The product's feeds are among `new_feeds[row:rows]`, in the order of taking.
    """
    rules, feeds, nodes = shop.products[product], work.new_feeds, state.nodes
    stock, waited_for, at = 0.0, -1, work.tallies[product].first_giver
    while at >= 0:
        giver, node = work.givers[at], nodes[work.givers[at].node]
        most = node.size
        if node.kind == LOT and (rules.wait < NEVER or rules.blocks):
            most = giver.given / giver.rate
        if node.size < NEVER and rules.tank < NEVER:
            stock += giver.stored
            if waited_for >= 0:
                first = work.givers[waited_for]
                hold = _new_feed(feeds[made], schedule_rows.QUEUE, giver.node, first.node, product, giver.after)
                hold.target_after, made = first.after, made + 1
            while stock > rules.tank + QUANTITY_NOISE and row < rows:
                feed = feeds[row]
                ages = feed.product == product and rules.min_wait > 0 and nodes[feed.source].kind == LOT
                if ages and feed.source == giver.node:
                    break  # Its own takers come too late to make room for it.
                row += 1
                if feed.product == product and nodes[feed.target].kind == LOT and nodes[feed.source].size < NEVER:
                    stock -= feed.quantity if feed.source != NOTHING else 0.0
                    _new_feed(feeds[made], schedule_rows.ROOM, giver.node, feed.target, product, giver.after)
                    made, waited_for = made + 1, at
                elif ages:
                    hold = _new_feed(feeds[made], schedule_rows.AGEING, giver.node, feed.source, product, giver.after)
                    hold.target_after, stock, made, waited_for = feed.after, stock - feed.quantity, made + 1, at
            waited_for = at if waited_for >= 0 else -1
            if stock > rules.tank + QUANTITY_NOISE:
                most, stock = min(most, node.size - (stock - rules.tank) / giver.rate), rules.tank
        if most < node.size - QUANTITY_NOISE:
            _new_feed(feeds[made], schedule_rows.SPOIL, giver.node, giver.node, product, AT_END).most = max(0.0, most)
            made += 1
        at = giver.next
    return made


@kernel
def file_feeds(shop: Shop, state: State, feeds: Rows[Feed], count: int) -> None:
    """Sorts these feeds and holds into the state by their targets, and passes Releases up them."""
    nodes, top = state.nodes, state.counts[0].top
    for index in range(top):
        nodes[index].feed1 = nodes[index].feed2 = 0
    for at in range(count):
        nodes[feeds[at].target].feed1 += feeds[at].kind == FLOWING
        nodes[feeds[at].target].feed2 += 1
    filed = 0
    for index in range(top):
        node = nodes[index]
        flowing, total = node.feed1, node.feed2
        node.feed0, node.feed1, node.feed2 = filed, filed, filed + flowing
        filed += total
    for at in range(count):
        target, kind = nodes[feeds[at].target], feeds[at].kind
        ages = kind == schedule_rows.AGEING or (kind == FLOWING and nodes[feeds[at].source].kind == LOT)
        feeds[at].min_wait = shop.products[feeds[at].product].min_wait if ages else 0
        if kind == FLOWING:
            state.feeds[target.feed1] = feeds[at]
            target.feed1 += 1
        else:
            state.feeds[target.feed2] = feeds[at]
            target.feed2 += 1
    state.counts[0].feeds, state.counts[0].is_stale = count, True
    if shop.rules[0].has_releases:
        _pass_releases_upstream(shop, state)


@kernel
def _pass_releases_upstream(shop: Shop, state: State) -> None:
    nodes = state.nodes
    for index in range(state.counts[0].top):
        if nodes[index].kind == LOT:
            nodes[index].release = 0
    for at in range(state.counts[0].listed - 1, -1, -1):
        node = nodes[state.order[at]]
        for feed in range(node.feed0, node.feed1):
            source = nodes[state.feeds[feed].source]
            if source.kind == LOT and not shop.stages[source.stage].started:
                source.release = max(source.release, node.release)
