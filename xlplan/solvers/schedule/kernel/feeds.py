"""Stores feeds so that each node finds both those that it takes and those that it gives.

A node's own feeds are a range of rows. When they change it gets new rows at the end, which leaves the old ones whole
in case the move is undone.
"""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.jit.structs import Rows
from xlplan.solvers.schedule.kernel import lanes, staleness
from xlplan.solvers.schedule.kernel.journal import edit_node
from xlplan.solvers.schedule.kernel.plant_rows import ProductRow
from xlplan.solvers.schedule.kernel.records import NEVER, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import AGEING, AT_END, FLOWING, LOT, NOTHING, Feed, Node


@inlined
def holds_back(product: ProductRow) -> bool:
    """Says whether the times of a product's takers bind its lots."""
    return product.tight or product.life < NEVER


@inlined
def _note_product(shop: Shop, state: State, feed: Feed) -> None:
    ages = feed.kind == AGEING or (feed.kind == FLOWING and state.nodes[feed.source].kind == LOT)
    feed.min_wait, feed.lead = shop.products[feed.product].min_wait * ages, _lead(shop, state, feed)
    feed.is_tight = holds_back(shop.products[feed.product]) or feed.lead >= 0


@inlined
def _lead(shop: Shop, state: State, feed: Feed) -> int:
    source = state.nodes[feed.source]
    if not shop.rules[0].has_overlaps or source.kind != LOT or state.nodes[feed.target].kind != LOT:
        return -1
    comes_at_end = feed.kind == FLOWING and feed.after == AT_END and shop.products[feed.product].min_wait == 0
    return shop.stages[source.stage].lead if comes_at_end else -1


@kernel
def file_feeds(shop: Shop, state: State, feeds: Rows[Feed], count: int) -> None:
    """Makes these all the schedule's feeds and holds, and passes Releases up them."""
    nodes, top = state.nodes, state.counts[0].top
    for index in range(top):
        nodes[index].feed1, nodes[index].feed2, nodes[index].first_out = 0, 0, -1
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
        feed = feeds[at]
        source, target = nodes[feed.source], nodes[feed.target]
        row = target.feed1 if feed.kind == FLOWING else target.feed2
        target.feed1 += feed.kind == FLOWING
        target.feed2 += feed.kind != FLOWING
        feed.next_out, source.first_out = source.first_out, row
        _note_product(shop, state, feed)
        state.feeds[row] = feed
    state.counts[0].feeds = count
    for at in range(state.counts[0].listed - 1 if shop.rules[0].has_releases else -1, -1, -1):
        if nodes[state.order[at]].kind == LOT:
            nodes[state.order[at]].release = _release_of_takers(shop, state, state.order[at])


@inlined
def _release_of_takers(shop: Shop, state: State, index: int) -> int:
    release, row = 0, -1 if shop.stages[state.nodes[index].stage].started else staleness.first_out(state, index)
    while row >= 0:
        if state.feeds[row].kind == FLOWING:
            release = max(release, state.nodes[state.feeds[row].target].release)
        row = staleness.next_out(state, row)
    return release


@kernel
def pass_releases_upstream(shop: Shop, state: State, work: Work) -> None:
    """Renews the Release of each lot whose takers have changed, and then of all that feeds it."""
    depth = 0
    for at in range(work.sweep[0].edited):
        work.stack[depth], work.notes[work.edited[at]].is_stacked = work.edited[at], True
        depth += 1
    while depth:
        depth -= 1
        index = work.stack[depth]
        node, work.notes[index].is_stacked = state.nodes[index], False
        if node.kind != LOT:
            continue
        release = _release_of_takers(shop, state, index)
        if release != node.release:
            edit_node(state, work, index).release = release
            staleness.mark(state, work, index)
            for row in range(node.feed0, node.feed1):
                source = state.feeds[row].source
                if not work.notes[source].is_stacked:
                    work.stack[depth], work.notes[source].is_stacked = source, True
                    depth += 1


@kernel
def drop_feeds(shop: Shop, state: State, work: Work, index: int) -> None:
    """Leaves a node with no feeds, and frees its sources of what it asked of them."""
    node = edit_node(state, work, index)
    first, stop = node.feed0, node.feed2
    node.feed0 = node.feed1 = node.feed2 = 0
    for row in range(first, stop):
        edit_node(state, work, state.feeds[row].source)
        if holds_back(shop.products[state.feeds[row].product]):
            staleness.loosen(shop, state, work, state.feeds[row].source)


@kernel
def refile(shop: Shop, state: State, work: Work, index: int) -> None:
    """Gives a node its new feeds in place of those of the dirty products, unless they are the same.

    The new ones are chained through `next_out`, from the node's note.
    """
    node, first_new = state.nodes[index], work.notes[index].first_new
    if _are_the_same(shop, state, work, node, first_new):
        return
    first, middle, stop = node.feed0, node.feed1, node.feed2
    drop_feeds(shop, state, work, index)
    node.feed0 = state.counts[0].feeds
    for is_hold in range(2):
        node.feed1 = state.counts[0].feeds
        for row in range(middle if is_hold else first, stop if is_hold else middle):
            if not lanes.is_set(work, lanes.DIRTY_PRODUCTS, state.feeds[row].product):
                _append(shop, state, work, state.feeds[row])
        row = first_new
        while row >= 0:
            if (work.new_feeds[row].kind != FLOWING) == is_hold:
                _append(shop, state, work, work.new_feeds[row])
            row = work.new_feeds[row].next_out
    node.feed2 = state.counts[0].feeds
    staleness.renew(shop, state, work, index)


@inlined
def _are_the_same(shop: Shop, state: State, work: Work, node: Node, new_row: int) -> bool:
    for row in range(node.feed0, node.feed2):
        old = state.feeds[row]
        if lanes.is_set(work, lanes.DIRTY_PRODUCTS, old.product):
            if new_row < 0:
                return False
            new = work.new_feeds[new_row]
            same = (old.source == new.source) & (old.kind == new.kind) & (old.product == new.product)
            same &= (old.quantity == new.quantity) & (old.before == new.before) & (old.rate == new.rate)
            same &= old.lead == _lead(shop, state, new)
            if not (same & (old.after == new.after) & (old.target_after == new.target_after) & (old.most == new.most)):
                return False
            new_row = new.next_out
    return new_row < 0


@inlined
def _append(shop: Shop, state: State, work: Work, feed: Feed) -> None:
    row = state.counts[0].feeds
    state.feeds[row], state.counts[0].feeds = feed, row + 1
    _note_product(shop, state, state.feeds[row])
    if feed.source != NOTHING:
        source = edit_node(state, work, feed.source)
        state.feeds[row].next_out, source.first_out = source.first_out, row
