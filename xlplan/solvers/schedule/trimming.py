"""From a list that holds lots which do not fit, or which nothing takes, to the plan that it stands for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.entries import file_feeds
from xlplan.solvers.schedule.kernel.records import LOT, NOTHING, QUANTITY_NOISE, Work
from xlplan.solvers.schedule.schedule import Link, Placed, Schedule

MOST_ROUNDS = 60


def trimmed(schedule: Schedule, work: Work, *, gently: bool, given_too: bool = False) -> Schedule:
    """`gently` spares the lots that earn money, or that take what cannot be stored. Given lots are cut only
    with `given_too`.

    Each round may clip other lots. The result is still has_cuts if that does not come to an end.
    """
    schedule, may_cut = schedule.copy(), given_too or schedule.encoding.network.lots is None
    for _ in range(MOST_ROUNDS):
        _trim(schedule, work, gently, may_cut)
        if not schedule.has_cuts:
            break
    return schedule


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
            needs = {encoding.product_index[used]: ratio * sizes[node] for used, ratio in lot.stage.uses.items()}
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
    nodes["kind"][numbers] = np.where(nodes["size"][numbers] > 0, LOT, records.UNUSED)
    schedule.set_order(schedule.order[nodes["kind"][schedule.order] != records.UNUSED])
    feeds = np.zeros(len(kept), records.FEED)
    for at, name in enumerate(Link._fields):
        feeds[name] = [link[at] for link in kept]
    given: dict[tuple[int, int], float] = defaultdict(float)
    for at in np.argsort(feeds["before"], kind="stable").tolist():
        feeds["before"][at] = given[kept[at].source, kept[at].product]
        given[kept[at].source, kept[at].product] += kept[at].quantity
    file_feeds(encoding.shop, state, feeds, len(feeds))
    schedule.reconnect(work, np.flatnonzero(encoding.shop.products["tight"]), by_time=False)
    schedule.decode(work)


def _size_to_keep(schedule: Schedule, lot: Placed, taken: float, gently: bool) -> float:
    encoding, network = schedule.encoding, schedule.encoding.network
    if lot.stage.step.pin:
        return lot.size
    if gently and (
        encoding.shop.stages["kept"][encoding.stage_index[lot.stage]] or lot.stage.uses.keys() & network.storage.keys()
    ):
        return lot.size
    size = lot.variant.size_for(taken) if taken else 0.0
    return lot.size if size and size > lot.size - QUANTITY_NOISE else size


def _what_arrives(schedule: Schedule) -> dict[int, list[Link]]:
    """Each node's feeds, cut down as the decoding cut them."""
    planned, placed = schedule.state.nodes["size"].tolist(), schedule.state.times["size"].tolist()
    arriving: dict[int, list[Link]] = defaultdict(list)
    for link in schedule.links():
        if link.source != NOTHING and placed[link.source] == planned[link.source]:
            arriving[link.target].append(link)
        elif link.source != NOTHING and (there := placed[link.source] * link.rate - link.before) > QUANTITY_NOISE:
            arriving[link.target].append(link._replace(quantity=min(link.quantity, there)))
    return arriving


def _within(links: Sequence[Link], needs: dict[int, float]) -> Iterator[Link]:
    """The first of the links, up to what is needed of each product."""
    for link in links:
        if needs[link.product] > QUANTITY_NOISE * min(1.0, link.quantity):
            quantity = min(link.quantity, needs[link.product])
            needs[link.product] -= quantity
            yield link if quantity == link.quantity else link._replace(quantity=quantity)
