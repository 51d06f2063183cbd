"""What more could be made from the materials that a plan leaves."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xlplan.model.plan import Plan, Task
from xlplan.model.plant import Mode, Plant, Product, Receipt, Step
from xlplan.timeline.levels import arrival_lag, net_use, within_horizon

NOISE = 1e-5


class Leftover(NamedTuple):
    """How much more of a product there could be, and how much `in_lots` that keep their limits.

    A unit of it takes `rate` of `scarce`, which runs out first. `limit` is the mode whose smallest lot is too large.
    By Uses per lot, any more of it at all needs `once` more of what is scarce.
    """

    most: float
    in_lots: float
    scarce: Product
    rate: float = 1.0
    limit: Mode | None = None
    once: float = 0.0


class Soonest(NamedTuple):
    """When more of a product could be there in an empty plant: after which receipt, last step, and length of route."""

    moment: float
    route: float = 0.0
    step: Step | None = None
    receipt: Receipt | None = None
    # With an Overlap, the next step may start this long before the moment, and ends at least `lag` after it.
    ahead: float = 0.0
    lag: float | None = None

    def for_step(self, length: float) -> "Soonest":
        """As it is for a step of this length that takes the product."""
        gain = 0.0 if self.lag is None else max(0.0, min(self.ahead, length - self.lag))
        return self._replace(moment=self.moment - gain, route=self.route - gain) if gain else self


def smallest_lot(mode: Mode) -> float:
    return max(1, math.ceil(mode.min_lot / mode.multiple - 1e-9)) * mode.multiple if mode.multiple else mode.min_lot


def shortest_time(mode: Mode) -> float:
    return mode.time + mode.time_per_unit * smallest_lot(mode)


def least_time(plant: Plant, step: Step, product: Product) -> float:
    return arrival_lag(plant, step, product, min(map(shortest_time, step.modes), default=math.inf))


class Leftovers:
    def __init__(self, plant: Plant, plan: Plan, expired: Mapping[Product, float]) -> None:
        self._plant = plant
        self._receipts: dict[Product, list[Receipt]] = defaultdict(list)
        for receipt in sorted(plant.receipts, key=lambda receipt: receipt.arrives):
            self._receipts[receipt.product].append(receipt)
        self._used = _net_use(plant, plan)
        for product, quantity in expired.items():
            self._used[product] += quantity
        self._left: dict[Product, Leftover] = {}
        # What a unit takes of each raw material, by the product's first recipe.
        self._raw: dict[Product, dict[Product, float]] = {}
        self._soonest: dict[Product, Soonest] = {}
        tasks: dict[Step, list[Task]] = defaultdict(list)
        for task in plan.tasks:
            tasks[task.step].append(task)
        for step in plant.steps:
            if step.modes:
                self._add(step, tasks[step])

    def closing(self, product: Product) -> float:
        stock = sum(row.quantity for row in self._receipts[product] if within_horizon(self._plant, row.arrives))
        left = stock - self._used.get(product, 0.0)
        return left if left > NOISE else 0.0

    def too_late(self, product: Product) -> Receipt | None:
        return next((row for row in self._receipts[product] if not within_horizon(self._plant, row.arrives)), None)

    def of(self, product: Product) -> Leftover:
        if product not in self._left:
            self._left[product] = Leftover(left := self.closing(product), left, product)
        return self._left[product]

    def soonest(self, product: Product) -> Soonest:
        if product not in self._soonest:
            self._soonest[product] = self._first_unused(product) if self.closing(product) else Soonest(math.inf)
        return self._soonest[product]

    def _first_unused(self, product: Product) -> Soonest:
        used = self._used.get(product, 0.0)
        for receipt in self._receipts[product] if used >= 0 else ():
            if (used := used - receipt.quantity) < -NOISE:
                return Soonest(receipt.arrives, receipt=receipt if receipt.arrives > self._plant.now else None)
        return Soonest(0)

    def _add(self, step: Step, tasks: Sequence[Task]) -> None:
        largest = max(mode.max_lot for mode in step.modes)
        ratios = {product: ratio + step.per_lot.get(product, 0.0) / largest for product, ratio in step.uses.items()}
        uses = [(self.of(product), ratio) for product, ratio in ratios.items() if ratio]
        endless = Leftover(math.inf, math.inf, Product(step.recipe)), 1.0
        scarcest, ratio = min(uses, key=lambda use: use[0].most / use[1], default=endless)
        tightest, its_ratio = min(uses, key=lambda use: use[0].in_lots / use[1], default=endless)
        raw: dict[Product, float] = defaultdict(float)
        for product, used in ratios.items():
            for material, rate in self._raw.get(product, {product: 1.0}).items():
                raw[material] += used * rate
        # Several ingredients may draw on the one scarce material.
        rate = max(raw.get(scarcest.scarce, 0.0), scarcest.rate * ratio)
        most_size = scarcest.most * scarcest.rate / rate if rate else math.inf
        size, limit = min(most_size, tightest.in_lots / its_ratio), tightest.limit
        for product, once in step.per_lot.items():
            if (left := self.of(product)).most < once - NOISE:
                scarcest = left._replace(once=max(left.once, (once - left.most) * left.rate))
                rate, most_size, size = raw.get(left.scarce, 0.0), 0.0, 0.0
        # A lot that is there already can grow by less than a new one needs.
        grows = (task.mode for task in tasks if task.quantity + (task.mode.multiple or NOISE) <= task.mode.max_lot)
        least, mode = min(
            [*((mode.multiple or 0.0, mode) for mode in grows), *((smallest_lot(mode), mode) for mode in step.modes)],
            key=lambda pair: pair[0],
        )
        if 0 < size < least - NOISE:
            size, limit = 0.0, mode
        length = min(map(shortest_time, step.modes))
        ready = [self.soonest(product).for_step(length) for product in step.uses]
        last = max(ready, key=lambda soonest: soonest.moment, default=Soonest(0))
        route = max((soonest.route for soonest in ready), default=0.0)
        for product, made in step.makes.items():
            if not made:
                continue
            before, time = self.of(product), least_time(self._plant, step, product)
            most, in_lots = before.most + made * most_size, before.in_lots + made * size
            if before.scarce == product:
                before = Leftover(0.0, 0.0, scarcest.scarce, rate / made, once=scarcest.once)
                self._raw[product] = {material: used / made for material, used in raw.items()}
            self._left[product] = before._replace(most=most, in_lots=in_lots, limit=before.limit or limit)
            if (moment := max(self._plant.now, last.moment) + time) < self.soonest(product).moment:
                overlap = self._plant.overlap(step, product)
                ahead, lag = (max(0.0, time - overlap.lead), overlap.lag) if overlap else (0.0, None)
                self._soonest[product] = Soonest(moment, route + time, step, last.receipt, ahead, lag)


def _net_use(plant: Plant, plan: Plan) -> dict[Product, float]:
    """A plan by period has no tasks, and is taken to make just what it delivers beyond stock."""
    used = net_use(plan.tasks, plan.deliveries)
    stock: dict[Product, float] = defaultdict(float)
    for receipt in plant.receipts:
        stock[receipt.product] += receipt.quantity
    for step in () if plan.tasks else reversed(plant.steps):
        size = max([0.0, *((used[made] - stock[made]) / ratio for made, ratio in step.makes.items() if ratio)])
        for product, quantity in step.takes(size).items():
            used[product] += quantity
        for product, ratio in step.makes.items():
            used[product] -= ratio * size
    return used
