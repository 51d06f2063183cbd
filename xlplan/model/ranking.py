"""What makes one plan better than another. The search, replanning and scenarios all rank plans by this."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from xlplan.model.clock import DAY
from xlplan.model.goals import GOALS, JUST_IN_TIME
from xlplan.model.plant import Order, Plant, Product, Receipt, Step

DATED_GOALS = ("lateness", "max lateness", "changeover", JUST_IN_TIME)
# A purchase whose Price is 0 or less must still count against a plan, or it would be preferred to stock.
LEAST_PURCHASE_WEIGHT = 1e-3


class Criteria(NamedTuple):
    """The names of what is to be least, most important first. `optimal` speaks of the `goal`, and not of `ties`."""

    goal: tuple[str, ...]
    ties: tuple[str, ...]


def criteria(plant: Plant, goal: str) -> Criteria:
    """Adds to the goal's own figures what no planner would give up for them."""
    shortage, *figures = GOALS[goal]
    has_dues = any(order.due is not None for order in plant.orders)
    # No order is later for the sake of Safety stock.
    safety = (*["lateness"] * has_dues, "safety_shortfall") if plant.safety_stocks else ()
    if goal not in DATED_GOALS:
        return _each_once((shortage, *safety, "overtime", *figures), ("purchases", "lot_cost"))
    lateness, *others, last = figures
    if goal == JUST_IN_TIME:
        too_early, *others = others
        in_time = (lateness, *["buffer_lateness"] * bool(plant.buffer), too_early)
        return _each_once((shortage, *in_time, *safety, "overtime", "purchases", "lot_cost", *others, last), ())
    first = (shortage, lateness, *safety, "overtime", "purchases", *others)
    if has_dues:
        # Work that is in time gains nothing by ending sooner, so that is worth no dearer machine and no more lots.
        return _each_once((*first, "lot_cost", "dated_lots", last), ())
    return _each_once((*first, last), ("lot_cost",))


def _each_once(goal: tuple[str, ...], ties: tuple[str, ...]) -> Criteria:
    return Criteria(tuple(dict.fromkeys(goal)), ties)


def shortage_tiers(plant: Plant, goal: str) -> list[list[Order]]:
    """Groups the orders, so that no shortage of an earlier group is accepted for the sake of a later one.

    Within a group, Priority × quantity decides. Under a dated goal, an order is in an earlier group than any that is
    due on a later day and has no higher Priority. Orders of Priority 0 come last, in groups of their own.
    """
    days = {order: _due_day(plant, order) if goal in DATED_GOALS else 0 for order in plant.orders}
    tiers: list[list[Order]] = []
    first_day = math.inf
    for order in sorted(plant.orders, key=lambda order: (-order.priority, days[order])):
        if not tiers or days[order] > first_day or (tiers[-1][0].priority and not order.priority):
            tiers.append([])
            first_day = math.inf
        tiers[-1].append(order)
        first_day = min(first_day, days[order])
    return tiers


def shortage_weight(order: Order) -> float:
    """What a unit that the order lacks counts for within its tier."""
    return order.priority or 1.0


def _due_day(plant: Plant, order: Order) -> float:
    """A day's very end belongs to it. An order with no date is due after all others."""
    if order.date is None:
        return math.inf
    start = plant.clock.start
    since_midnight = 0 if start is None else (start - start.replace(hour=0, minute=0, second=0)).seconds * 1000
    return -(-(order.date + since_midnight) // DAY)


def purchase_weight(supplier: Receipt) -> float:
    """What buying a unit counts for."""
    return max(LEAST_PURCHASE_WEIGHT, supplier.price)


def surplus_weights(steps: Iterable[Step]) -> dict[Product, float]:
    """What a unit that is left over counts for: 1, or all the made goods that went into it if that is more.

    Working a leftover into something else can then never lower the surplus. `steps` are upstream first.
    """
    weights: dict[Product, float] = {}
    for step in steps:
        content = sum(ratio * weights.get(product, 0.0) for product, ratio in step.uses.items())
        for product in step.makes:
            weights[product] = max(weights.get(product, 1.0), content / sum(step.makes.values()))
    return weights


def dated_steps(plant: Plant) -> set[Step]:
    """The steps that can lead to an order with a Due. Their lots are counted, but for those that take no machine."""
    wanted = {order.product for order in plant.orders if order.due is not None}
    steps = set()
    for step in reversed(plant.steps):
        if not wanted.isdisjoint(step.makes):
            wanted.update(step.uses)
            steps.add(step)
    return {step for step in steps if any(mode.machine for mode in step.modes)}
