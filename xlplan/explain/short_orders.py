"""Why an order is short: what keeps one more lot of it out of the plan."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, cached_property

from xlplan.audit.period_rules import due_period
from xlplan.explain.causes import Cause, Kind, name_beside
from xlplan.explain.dead_ends import dead_end, narrow_way
from xlplan.explain.expired_goods import ExpiredGoods
from xlplan.explain.hindrances import MOST_RIVALS
from xlplan.explain.machine_states import Timelines, is_limited
from xlplan.explain.room_before_horizon import Room
from xlplan.explain.spare_materials import NOISE, Leftovers, least_time, smallest_lot
from xlplan.model.plan import Delivery, periods_needed
from xlplan.model.plant import Order, Product, Step

# A lot limit is named if what it leaves unused would make up this much of the shortage.
WORTH_USING = 1 / 20
# A late start is named beside a full machine if it takes this much of the time to the Horizon.
LATE_START = 1 / 4
# A route is named beside a full machine if it takes this much of the time to the Horizon.
LONG_ROUTE = 3 / 4


class Shortages:
    def __init__(self, timelines: Timelines, expired: ExpiredGoods, *, timed: bool, by_period: bool) -> None:
        self._expired, self._by_period = expired, by_period
        self._plant, self._plan = timelines.plant, timelines.plan
        # A plan by period has no tasks, so nothing can be told of its machines.
        self._room = Room(timelines) if timed or self._plan.tasks else None
        self._route = cache(self._find_route)
        self._dead_end = cache(lambda step: dead_end(timelines.work_time, step))

    @cached_property
    def _leftovers(self) -> Leftovers:
        return Leftovers(self._plant, self._plan, self._expired.within_the_plan())

    def causes(self, delivery: Delivery) -> list[Cause]:
        if by_choice := self._left_out_by_the_lot_plan(delivery):
            return [by_choice]
        order, left = delivery.order, self._leftovers.of(delivery.order.product)
        lacking = [self._lack(order, delivery.short)] if left.most < delivery.short - NOISE else []
        if lacking and (lost := self._expired.lost(left.scarce)):
            return [*lacking, lost]
        if left.in_lots <= NOISE:
            if (mode := left.limit) and (left.most >= WORTH_USING * delivery.short or not lacking):
                by_minimum = mode.min_lot > (mode.multiple or 0.0)
                kind, limit = (Kind.UNDER_MIN_LOT, mode.min_lot) if by_minimum else (Kind.UNDER_MULTIPLE, mode.multiple)
                lacking.append(Cause(kind, mode.machine_name, product=str(left.scarce), quantity=limit or 0.0))
            if lacking:
                return lacking
        if lacking and (self._plant.horizon is None or left.most < WORTH_USING * delivery.short):
            return lacking
        return [*self._limits(order), *lacking][:2]

    def _left_out_by_the_lot_plan(self, delivery: Delivery) -> Cause | None:
        """A plan by period makes an order only if owing it until the Horizon would cost more."""
        plant, order = self._plant, delivery.order
        if not (self._by_period and plant.horizon) or order.deadline is not None:
            return None
        periods = periods_needed(plant, ())
        owed_for = periods - due_period(plant, order, periods)
        if not owed_for:
            return Cause(Kind.DUE_PAST_HORIZON, moment=plant.horizon)
        backlog = plant.values_of(order.product).backlog_cost * order.priority * owed_for * delivery.short
        costs = (
            mode.cost + mode.cost_per_unit * delivery.short / step.makes[order.product]
            for step in plant.steps
            if order.product in step.makes
            for mode in step.modes
        )
        return Cause(Kind.CHEAP_BACKLOG) if backlog <= min(costs, default=-1.0) else None

    def _lack(self, order: Order, short: float) -> Cause:
        left = self._leftovers.of(order.product)
        lack = Cause(Kind.RUNS_OUT, product=str(left.scarce), quantity=max(left.once, (short - left.most) * left.rate))
        if receipt := self._leftovers.too_late(left.scarce):
            kind = Kind.PURCHASE_PAST_HORIZON if receipt.bought else Kind.RECEIPT_PAST_HORIZON
            return lack._replace(kind=kind, moment=receipt.arrives)
        takers = self._takers.get(left.scarce, ())
        others = dict.fromkeys(name_beside(order, other) for other in takers if other is not order)
        return lack._replace(kind=Kind.TAKEN, orders=tuple(others)) if others else lack

    @cached_property
    def _takers(self) -> Mapping[Product, list[Order]]:
        """The orders that get the most of each product, roughly."""
        shares: dict[Product, dict[Order, float]] = defaultdict(lambda: defaultdict(float))
        for delivery in self._plan.deliveries:
            if delivery.quantity:
                shares[delivery.order.product][delivery.order] += delivery.quantity
        for task in self._plan.tasks:
            for product, quantity in task.takes.items():
                for order in task.orders[:MOST_RIVALS] if product.after_step is None else ():
                    shares[product][order] += quantity / len(task.orders)
        largest = {product: Counter(rows).most_common(MOST_RIVALS) for product, rows in shares.items()}
        return {product: [order for order, _ in rows] for product, rows in largest.items()}

    def _limits(self, order: Order) -> list[Cause]:
        """Finds what keeps a lot out of the plan when the materials would allow it."""
        plant, route = self._plant, self._route(order.product)
        if self._has_given_lots:
            return [Cause(Kind.GIVEN_LOTS)]
        if self._room and (cause := next(filter(None, map(self._dead_end, route)), None)):
            return [cause]
        limited = [(step, product) for step in route for product in step.makes if is_limited(plant.storage, product)]
        for step, product in limited:
            least = step.makes[product] * min(map(smallest_lot, step.modes))
            if len(step.makes) > 1 and self._leftovers.closing(product) + least >= plant.storage[product].tank - NOISE:
                return [Cause(Kind.NO_STORAGE, product=str(product))]
        if plant.horizon is not None and (causes := list(self._against_horizon(order, plant.horizon))):
            return causes
        if cause := narrow_way(plant, route):
            return [cause]
        if limited:
            return [Cause(Kind.NO_STORAGE, product=str(limited[0][1]))]
        if plant.horizon is not None:
            return [Cause(Kind.HORIZON, moment=plant.horizon)]
        if plant.stock_capacity is not None:
            return [Cause(Kind.STOCK_CAPACITY, quantity=plant.stock_capacity)]
        return [self._expired.in_the_way(order.product, route) or Cause(Kind.NO_LOTS)]

    @cached_property
    def _has_given_lots(self) -> bool:
        return self._room is not None and not self._plant.period and any(task.lot for task in self._plan.tasks)

    def _against_horizon(self, order: Order, horizon: int) -> Iterator[Cause]:
        soonest, now = self._leftovers.soonest(order.product), self._plant.now
        if math.isinf(soonest.moment):
            return
        if now + soonest.route > horizon:
            yield Cause(Kind.HORIZON_ROUTE if soonest.route > horizon else Kind.HORIZON_NOW, time=round(soonest.route))
            return
        start = Cause(Kind.HORIZON_RELEASE, moment=order.release)
        if (receipt := soonest.receipt) and soonest.moment > order.release + soonest.route:
            kind = Kind.HORIZON_PURCHASE if receipt.bought else Kind.HORIZON_RECEIPT
            start = Cause(kind, moment=receipt.arrives, product=receipt.product.name)
        if self._room and max(soonest.moment, order.release + soonest.route) <= horizon:
            yield from self._room.causes(order, self._windows(order, horizon))[:2]
            if soonest.route >= LONG_ROUTE * (horizon - now):
                yield Cause(Kind.HORIZON_LONG_ROUTE, time=round(soonest.route))
            if start.moment - now < LATE_START * (horizon - now):
                return
        if start.moment > now:
            yield start

    def _windows(self, order: Order, horizon: int) -> Iterator[tuple[Step, int, int]]:
        """Yields each step, with the moments between which one more lot of it would have to run."""
        for step, tail in self._route(order.product).items():
            ready = (self._leftovers.soonest(product) for product in step.uses)
            heads = (max(soonest.moment, order.release + soonest.route) - soonest.ahead for soonest in ready)
            yield step, int(min(horizon, max(self._plant.now, order.release, *heads))), int(horizon - tail)

    def _find_route(self, product: Product) -> dict[Step, float]:
        """The steps that more of the product would take, each with the least time from its end to the delivery."""
        tails: dict[Step, float] = {}
        waiting = [(product, 0.0)]
        while waiting:
            made, tail = waiting.pop()
            if (step := self._leftovers.soonest(made).step) and step not in tails:
                tails[step] = tail
                length = least_time(self._plant, step, made)
                lags = {used: self._leftovers.soonest(used).lag for used in step.uses}
                waiting += [(used, tail + (length if lag is None else lag)) for used, lag in lags.items()]
        return tails
