"""The part of a plant that a plan needs, on the time grid. Every solver starts from this."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cached_property

from xlplan.model.clock import FOREVER, HOUR, WEEK, Calendar, Span
from xlplan.model.plant import Order, Product
from xlplan.solvers.problem import time_grid
from xlplan.solvers.problem.stage_graph import StageGraph
from xlplan.solvers.problem.stages import MOST_WEEKS, QUANTITY_NOISE, Stage, Variant
from xlplan.solvers.problem.time_grid import NEVER

# Weekly shifts are laid out for a margin of weeks, some for each lot, and one for each hour of work.
MARGIN_WEEKS, WEEKS_FOR_A_LOT = 26, 4


class Network(StageGraph):
    """Adds to the stage graph what holds for any lots: estimates of the work, and the earliest times."""

    def without_pins(self) -> Network | None:
        """Gives a network with no pinned stage whose bounds hold for this one, if there is one to hand."""
        if not self.has_pins:
            return self
        known = self.plant.unpinned if self.lots is None else None
        return Network(known, self.goal) if known else None

    @cached_property
    def most_possible(self) -> dict[Stage, float]:
        """The most that each stage could run in all, by its machines' time and by its ingredients. May be infinite."""
        there: dict[Product, float] = dict(self.stock)
        most: dict[Stage, float] = {}
        for stage in reversed(self.stages):
            settled = (product for product in stage.uses if all(maker in most for maker in self.makers[product]))
            most[stage] = min(
                [
                    self._most_in_time(stage),
                    *(there[product] / stage.uses[product] for product in settled if stage.uses[product]),
                ]
            )
            for product, ratio in stage.makes.items():
                there[product] += most[stage] * ratio
        return most

    def _most_in_time(self, stage: Stage) -> float:
        if stage.step.pin:
            return stage.variants[0].largest
        return sum(self._most_of_variant(variant) for variant in stage.variants)

    def _most_of_variant(self, variant: Variant) -> float:
        """Bounds what it can run by its machine's time or, on no machine, by what the utilities supply at once."""
        if self.limit >= NEVER or not (variant.shortest or variant.time_per_unit):
            return math.inf
        lots_at_once, units_at_once = 1.0, variant.largest
        if variant.oven_capacity:
            lots_at_once, units_at_once = (
                math.inf,
                variant.oven_capacity / variant.mode.size if variant.mode.size else math.inf,
            )
        elif not variant.mode.machine:
            peaks = [(self.peak_supply(draw.utility), draw) for draw in variant.mode.draws]
            shares = (peak / draw.fixed for peak, draw in peaks if draw.fixed and math.isfinite(peak))
            lots_at_once = min((math.floor(share + 1e-9) for share in shares), default=math.inf)
            by_units = (peak / draw.per_unit for peak, draw in peaks if draw.per_unit)
            units_at_once = min([lots_at_once * variant.largest, *by_units])
        runs = self.limit // max(1, variant.shortest)
        by_rate = lots_at_once * self.limit / variant.time_per_unit if variant.time_per_unit else math.inf
        return min(by_rate, runs * units_at_once) if runs else 0.0

    @cached_property
    def reachable(self) -> dict[Order, float]:
        """Each order's quantity, or less if its last step alone could not make that much by the Horizon."""
        most = dict(self.stock)
        for stage in self.stages:
            for product, ratio in stage.makes.items():
                # A stage that cannot run at all must stay needed, so that it is refused.
                most[product] += self._most_in_time(stage) * ratio if stage.variants else math.inf
        return {order: min(order.quantity, most[order.product]) for order in self.orders}

    def _explosion(self, stock: Mapping[Product, float]) -> tuple[dict[Product, float], dict[Stage, float]]:
        gross = {product: -self.pinned_gains.get(product, 0.0) for product in self.products}
        for order in self.orders:
            gross[order.product] += self.reachable[order]
        needs: dict[Product, float] = {}
        sizes: dict[Stage, float] = defaultdict(float)
        for product, drivers in self.drivers.items():
            needs[product] = max(0.0, gross[product] - stock[product])
            for stage in drivers if needs[product] > QUANTITY_NOISE else ():
                size = min(variant.size_for(needs[product] / stage.makes[product]) for variant in stage.variants)
                for used, ratio in stage.uses.items() if stage is drivers[0] else ():
                    once = stage.step.per_lot.get(used, 0.0) * max(1.0, size / stage.largest) * (not sizes[stage])
                    gross[used] += ratio * max(0.0, size - sizes[stage]) + once
                sizes[stage] = max(sizes[stage], size)
        return needs, dict(sizes)

    @cached_property
    def net_needs(self) -> Mapping[Product, float]:
        """What must be made of each product, beyond stock and purchases. With a choice of modes, it is a guess."""
        return self._explosion(self.stock)[0]

    @cached_property
    def sizes(self) -> Mapping[Stage, float]:
        """About how much each stage runs in all, if nothing is bought that can be made."""
        return self._explosion(self.own_stock)[1]

    @cached_property
    def lot_estimates(self) -> dict[Stage, int]:
        """About how many lots each stage needs for the orders, at the least."""
        if self.lots is not None:
            return Counter(self.given.values())
        lots = {stage: size / stage.largest for stage, size in self.sizes.items()}
        return {stage: max(1, math.ceil(min(count, 1e15) - 1e-9)) for stage, count in lots.items()}

    @cached_property
    def last_event(self) -> int:
        """The moment after which nothing arrives, is released, or differs from week to week."""
        edges = (edge for utility in self.plant.utilities for span, _ in utility.spans for edge in span)
        return max(
            *(self.tick_after(edge) * self.resolution for edge in edges if edge < FOREVER),
            *(receipt.arrives for receipt in self.receipts),
            *(order.release for order in self.orders),
            *(booking.end for booking in self.plant.bookings),
            *(start * self.resolution for start in self.pinned.values()),
            self.plant.now,
            # Only these rules make a lot wait for a Due.
            self.plant.closes * bool(self.just_in_time or self.shelf_lives) * (self.plant.horizon is None),
            *(time_grid.last_change(machine.calendar.extended()) for machine in self.plant.machines),
            *((lot.period - 1) * (self.plant.period or 0) for lot in self.given),
            0,
        )

    @cached_property
    def windows(self) -> dict[Calendar, list[Span]]:
        """Working time, as far ahead as a plan may need it."""
        weeks = min(
            MOST_WEEKS, MARGIN_WEEKS + WEEKS_FOR_A_LOT * sum(self.lot_estimates.values()) + self._hours_of_work()
        )
        until = self.last_event + weeks * WEEK if self.plant.horizon is None else self.plant.horizon + WEEK
        variants = [variant for stage in self.stages for variant in stage.variants]
        calendars = [variant.calendar for variant in variants] + [each.calendar.regular() for each in self.machines]
        calendars += [each.calendar.extended() for each in self.machines if each in self.plant.machines_with_state]
        return {
            calendar: time_grid.working_windows(calendar, self.resolution, until)
            for calendar in dict.fromkeys(calendars)
        }

    def _hours_of_work(self) -> int:
        sizes = (
            [*self.sizes.items()] if self.lots is None else [(stage, lot.quantity) for lot, stage in self.given.items()]
        )
        work = sum(max((variant.length(size) for variant in stage.variants), default=0) for stage, size in sizes)
        return work * self.resolution // HOUR

    @cached_property
    def releases(self) -> dict[Stage | Product, set[int]]:
        """The Releases, in ticks, of the orders that each product and each stage can serve."""
        releases: dict[Stage | Product, set[int]] = defaultdict(set)
        for order in self.orders:
            releases[order.product].add(self.tick_after(order.release))
        for stage in self.pinned:
            releases[stage].add(0)
        for stage in self.settling():
            releases[stage].update(*(releases[product] for product in stage.makes))
            for product in stage.uses:
                releases[product] |= releases[stage]
        return releases

    @cached_property
    def heads(self) -> tuple[dict[Stage, int], dict[Product, float]]:
        """The earliest start of any useful lot of each stage, and the earliest that each product can be there."""
        there: dict[Product, float] = dict.fromkeys(self.products, NEVER)
        for receipt in self.receipts:
            there[receipt.product] = min(there[receipt.product], receipt.arrives / self.resolution)
        starts = {}
        for stage in self.settling(upstream_first=True):
            release = 0 if self.for_profit or self.storage else min(self.releases[stage], default=0)
            ready = max([release, self.plant.now / self.resolution, *(there[product] for product in stage.uses)])
            starts[stage] = self.pinned.get(stage, math.ceil(ready))
            for product in stage.makes:
                there[product] = min(there[product], starts[stage] + stage.soonest(product))
        return starts, there

    @cached_property
    def tails(self) -> dict[Stage, int]:
        """The least time from the end of any useful lot of each stage to the end of the plan."""
        products = dict.fromkeys(self.products, NEVER) | {order.product: 0 for order in self.orders}
        tails = {}
        for stage in self.settling():
            drains = self.for_profit or stage.after or stage.step.pin or stage.uses.keys() & self.storage.keys()
            tails[stage] = 0 if drains else min(products[product] for product in stage.makes)
            shortest = min((variant.shortest for variant in stage.variants), default=NEVER)
            for product in stage.uses:
                products[product] = min(products[product], tails[stage] + shortest)
        return tails
