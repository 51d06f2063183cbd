"""How long the goods of a plan wait until they are needed."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from xlplan.model.plan import Plan, Task
from xlplan.model.plant import Mode, Order, Plant, Product
from xlplan.timeline.levels import arrival, first_draw, tolerance
from xlplan.timeline.pegging import guessed


class Wait(NamedTuple):
    """How long one output of a lot waits, in all and beyond its Max early. Each part counts by its share of the lot."""

    task: Task
    product: Product
    waiting: float
    too_early: float
    # The wait of the part that waits longest.
    longest: int


def wanted_at(plant: Plant, order: Order, done: int) -> int:
    """When an order that is done at this moment needs its goods."""
    return done if order.due is None else max(done, order.due - plant.buffer)


def waits_of(plant: Plant, plan: Plan) -> Iterator[Wait]:
    taken = {row.order: wanted_at(plant, row.order, row.done or 0) for row in plan.deliveries}
    parts: dict[tuple[Task, Product], list[tuple[int, float]]] = defaultdict(list)
    for feed in guessed(plant, plan) if plan.feeds is None else plan.feeds:
        source, target, product = feed.source, feed.target, feed.product
        if isinstance(target, Task):
            wait = target.start - first_draw(plant, source, product)
        else:
            wait = taken.get(target, 0) - arrival(plant, source, product)
        parts[source, product].append((max(0, wait), feed.quantity))
    for (task, product), its in parts.items():
        ratio, limit, longest = task.step.makes.get(product, 0.0), plant.max_early_of(product), max(its)[0]
        if longest and (made := ratio * task.quantity):
            too_early = 0.0
            if longest > limit:
                early = [(wait - limit, part) for wait, part in its if wait > limit]
                in_time = sum(part for wait, part in its if wait <= limit)
                forced = ratio * _rounding(task.mode, in_time / ratio) if in_time else 0.0
                unexcused = max(0.0, 1 - forced / (sum(part for _, part in early) or 1.0))
                too_early = round(unexcused, 9) * sum(wait * part for wait, part in early) / made
            yield Wait(task, product, sum(wait * part for wait, part in its) / made, too_early, longest)


def _rounding(mode: Mode, quantity: float) -> float:
    """How much Min lot and Lot multiple add to a lot for this quantity."""
    size = max(quantity, mode.min_lot)
    if mode.multiple:
        size = math.ceil((size - tolerance(size)) / mode.multiple) * mode.multiple
    return max(0.0, size - quantity)
