"""From a trimmed schedule to a Plan."""

from __future__ import annotations

from collections import defaultdict

from xlplan.model.plan import Delivery, Feed, Plan, Task
from xlplan.solvers.problem.stages import QUANTITY_NOISE
from xlplan.solvers.schedule.schedule import Schedule


def to_plan(schedule: Schedule) -> Plan:
    encoding = schedule.encoding
    network = encoding.network
    orders = dict(enumerate(network.orders, encoding.first_order))
    links = [link for link in schedule.links() if link.source >= encoding.first_lot]
    sources: dict[int, list[int]] = defaultdict(list)
    for link in links:
        sources[link.target].append(link.source)
    served: dict[int, set[int]] = defaultdict(set, {node: {node} for node in orders})
    for node in reversed(schedule.order.tolist()):
        for source in sources[node]:
            served[source] |= served[node]

    times = schedule.state.times
    starts, ends = times["start"].tolist(), times["end"].tolist()
    held: dict[int, int] = {}
    for link in links:
        has_machine = (
            link.source < encoding.first_free or encoding.variants[schedule.state.variants[link.source]].mode.machine
        )
        if encoding.shop.products["blocks"][link.product] and has_machine:
            taken = starts[link.target] if link.target >= encoding.first_lot else ends[link.source]
            held[link.source] = max(held.get(link.source, 0), taken * network.resolution)
    lots = sorted(schedule.lots(), key=lambda lot: (lot.start, lot.end))
    firsts = dict.fromkeys(int(times["load"][lot.node]) for lot in lots if lot.variant.oven_capacity)
    loads = {first: number for number, first in enumerate(firsts, 1)}
    given = dict(enumerate(network.given, encoding.first_free))
    tasks = {
        lot.node: Task(
            name=f"T{number}",
            step=lot.stage.step,
            mode=lot.variant.mode,
            quantity=given[lot.node].quantity
            if lot.node in given and given[lot.node].quantity == lot.size
            else _without_noise(lot.size),
            start=lot.start * network.resolution,
            end=lot.end * network.resolution,
            orders=tuple(orders[node] for node in sorted(served[lot.node])),
            lot=given.get(lot.node),
            held_until=held.get(lot.node),
            load=loads[int(times["load"][lot.node])] if lot.variant.oven_capacity else None,
        )
        for number, lot in enumerate(lots, 1)
    }
    feeds = tuple(
        Feed(
            tasks[link.source],
            tasks.get(link.target) or orders[link.target],
            network.products[link.product],
            link.quantity,
        )
        for link in links
    )
    # Where storage is limited, an order takes each part as soon as it is there.
    parts: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for link in schedule.links():
        if link.target in orders and encoding.shop.products["tight"][link.product]:
            made = (ends[link.source] if link.after < 0 else starts[link.source] + link.after) * network.resolution
            moment = made if link.source >= encoding.first_lot else encoding.receipts[link.source - 1].arrives
            parts[link.target].append((moment, link.quantity))
    deliveries = {}
    for node, order in orders.items():
        got, done = schedule.state.times[["size", "done"]][node].tolist()
        if got > 0:
            quantity = order.quantity if got >= order.quantity - QUANTITY_NOISE else _without_noise(got)
            deliveries[order] = Delivery(order, quantity, round(done * network.resolution), tuple(parts[node]))
    return Plan(
        tuple(tasks.values()),
        tuple(deliveries.get(order) or Delivery(order, 0.0, None) for order in network.plant.orders),
        feeds,
    )


def _without_noise(quantity: float) -> float:
    """0.30000000000000004 is 0.3. A quantity with no short form is left exactly as it is."""
    short = float(f"{quantity:.9g}")
    return short if abs(short - quantity) <= 1e-12 * quantity else quantity
