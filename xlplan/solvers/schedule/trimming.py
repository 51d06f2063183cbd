"""Trims a schedule of the lots, and parts of lots, that do not fit or that nothing takes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from xlplan.solvers.schedule.kernel.entries import file_feeds
from xlplan.solvers.schedule.kernel.records import QUANTITY_NOISE, Work
from xlplan.solvers.schedule.kernel.schedule_rows import FLOWING, LOT, NOTHING, UNUSED, Feed
from xlplan.solvers.schedule.schedule import Link, Placed, Schedule

MOST_ROUNDS = 60


def trimmed(schedule: Schedule, work: Work, *, gently: bool, given_too: bool = False) -> Schedule:
    """Returns a trimmed copy. Each round may cut other lots, and the copy still has cuts if that never ends.

    `gently` spares lots that earn money or take what cannot be stored. Given lots are trimmed only with `given_too`.
    """
    schedule, may_cut = schedule.copy(), given_too or schedule.encoding.network.lots is None
    if not schedule.has_cuts and not (may_cut and _has_spare_output(schedule)):
        return schedule
    for _ in range(MOST_ROUNDS):
        while schedule.pass_over_expired():
            schedule.reconnect(work, schedule.encoding.shop.products["perishes"], by_time=False)
            schedule.decode(work)
        _trim(schedule, work, gently, may_cut)
        if not schedule.has_cuts:
            break
    return schedule


def _has_spare_output(schedule: Schedule) -> bool:
    """Says whether some lot may be larger, or offer more, than its takers need."""
    state, top = schedule.state, schedule.top
    nodes, feeds = state.nodes[:top], state.feeds[: state.counts["feeds"][0]]
    feeds = feeds[(feeds["kind"] == FLOWING) & (feeds["product"] == nodes["product"][feeds["source"]])]
    taken = np.bincount(feeds["source"], feeds["quantity"] / feeds["rate"], top)
    is_lot = nodes["kind"] == LOT
    lots, taken = nodes[is_lot], taken[is_lot]
    variants = schedule.encoding.shop.variants[["smallest", "multiple"]][lots["variant"]]
    needed = np.maximum(taken, variants["smallest"]) + np.maximum(0.0, variants["multiple"] - 3 * QUANTITY_NOISE)
    offers_more = lots["dedicated"] & (lots["offered"] > taken + QUANTITY_NOISE)
    return bool(((taken == 0) | (lots["size"] > needed + QUANTITY_NOISE) | offers_more).any())


def _trim(schedule: Schedule, work: Work, gently: bool, may_cut: bool) -> None:
    encoding, state, nodes = schedule.encoding, schedule.state, schedule.state.nodes
    lots, arriving = {lot.node: lot for lot in schedule.lots()}, _what_arrives(schedule)
    # For each lot, how much of its size the takers of each of its products need.
    taken: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    kept: list[Link] = []
    sizes, offers = {}, {}
    for node in reversed(schedule.order.tolist()):
        links = arriving[node]
        if lot := lots.get(node):
            offers[node] = max(taken[node].values(), default=0.0)
            sizes[node] = _size_to_keep(schedule, lot, offers[node], gently) if may_cut else lot.size
            needs = {encoding.product_index[used]: need for used, need in lot.stage.takes(sizes[node]).items()}
            links = list(_within(links, needs))
        for link in links:
            taken[link.source][link.product] += link.quantity / link.rate
        kept += links
    if encoding.network.has_ovens:
        schedule.keep_loads()
    numbers, orders = list(sizes), slice(encoding.first_order, encoding.first_lot)
    nodes["size"][orders] = state.times["size"][orders]
    nodes["size"][numbers] = list(sizes.values())
    nodes["offered"][numbers] = np.where(nodes["dedicated"][numbers], list(offers.values()), nodes["size"][numbers])
    nodes["kind"][numbers] = np.where(nodes["size"][numbers] > 0, LOT, UNUSED)
    schedule.set_order(schedule.order[nodes["kind"][schedule.order] != UNUSED])
    set_feeds(schedule, kept)
    schedule.reconnect(work, np.flatnonzero(encoding.shop.products["tight"]), by_time=False)
    schedule.decode(work)


def set_feeds(schedule: Schedule, links: Sequence[Link]) -> None:
    """Makes these the schedule's feeds. Each source serves its takers in the same order as before."""
    feeds = Feed.zeros(len(links))
    for at, name in enumerate(Link._fields):
        feeds[name] = [link[at] for link in links]
    given: dict[tuple[int, int], float] = defaultdict(float)
    for at in np.argsort(feeds["before"], kind="stable").tolist():
        feeds["before"][at] = given[links[at].source, links[at].product]
        given[links[at].source, links[at].product] += links[at].quantity
    file_feeds(schedule.encoding.shop, schedule.state, feeds, len(feeds))


def _size_to_keep(schedule: Schedule, lot: Placed, taken: float, gently: bool) -> float:
    encoding, network = schedule.encoding, schedule.encoding.network
    is_kept = encoding.shop.stages["kept"][encoding.stage_index[lot.stage]]
    if lot.stage.step.pin or (gently and (is_kept or lot.stage.uses.keys() & network.storage.keys())):
        return lot.size
    size = lot.variant.size_for(taken) if taken else 0.0
    return lot.size if size and size > lot.size - QUANTITY_NOISE else size


def _what_arrives(schedule: Schedule) -> dict[int, list[Link]]:
    """Returns each node's feeds, cut down as the decoding cut them."""
    planned, placed = schedule.state.nodes["size"].tolist(), schedule.state.times["size"].tolist()
    arriving: dict[int, list[Link]] = defaultdict(list)
    for link in schedule.links():
        if link.source != NOTHING and placed[link.source] == planned[link.source]:
            arriving[link.target].append(link)
        elif link.source != NOTHING and (there := placed[link.source] * link.rate - link.before) > QUANTITY_NOISE:
            arriving[link.target].append(link._replace(quantity=min(link.quantity, there)))
    return arriving


def _within(links: Sequence[Link], needs: dict[int, float]) -> Iterator[Link]:
    """Yields the first of the links, up to what is needed of each product."""
    for link in links:
        if needs[link.product] > QUANTITY_NOISE * min(1.0, link.quantity):
            quantity = min(link.quantity, needs[link.product])
            needs[link.product] -= quantity
            yield link if quantity == link.quantity else link._replace(quantity=quantity)
