"""The variables of each lot and each order, which the rest of the CP-SAT model ties together."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from ortools.sat.python import cp_model

from xlplan.solvers.cpsat.calendars import OnCalendar, put_on_calendar, windows_between
from xlplan.solvers.problem.stages import Variant
from xlplan.solvers.schedule.schedule import Placed, Schedule
from xlplan.solvers.tallies import grouped

# The nodes of the lots that may move freely, or None if all may.
Window = Collection[int] | None
# A lot moves at most the horizon divided by this: in a narrow model, and outside the window.
NARROW_SLACK_DIVISOR, HELD_SLACK_DIVISOR = 20, 5


@dataclass(frozen=True, eq=False)
class Option:
    """A variant that a lot may run in. `span` is its working time: its `length` or, in an oven, its load's."""

    lot: Placed
    variant: Variant
    length: int
    span: cp_model.IntVar | int
    chosen: cp_model.IntVar
    on_calendar: OnCalendar

    @property
    def is_current(self) -> bool:
        return self.variant.mode is self.lot.variant.mode


def options_of(lot: Placed, *, narrow: bool, overtime: bool) -> list[Variant]:
    """Lists a lot's variants, either all with overtime or all without, so that a machine's lots share one calendar."""
    variants = (variant for variant in lot.stage.variants if (variant.is_widest if overtime else not variant.overtime))
    return [row for row in variants if row.allows(lot.size) and (row.mode is lot.variant.mode or not narrow)]


class LotVariables:
    """`exact` says that every valid schedule of these lots that ends by `horizon` is a solution.

    A `narrow` model keeps each lot on its machine and near its place, so that it stays small.
    With a `window`, only its lots may change machine or pass others.
    """

    def __init__(self, schedule: Schedule, horizon: int, *, narrow: bool, overtime: bool, window: Window) -> None:
        self.window = window
        self.schedule, self.horizon, self.narrow, self.overtime = schedule, horizon, narrow, overtime
        self.encoding = schedule.encoding
        self.network = self.encoding.network
        self.model = cp_model.CpModel()
        # With overtime, a lot that pauses may also pass over it, and so draw its utilities at other times.
        pauses = any(variant.overtime and variant.mode.pausable for variant in self.encoding.variants)
        draws_may_shift = overtime and pauses and (self.network.plant.utilities or self.network.storage)
        self.exact = not narrow and window is None and not draws_may_shift
        self.lots = list(schedule.lots())
        numbered = enumerate(self.network.orders, self.encoding.first_order)
        self.orders = {node: order for node, order in numbered if schedule.state.times["size"][node] > 0}
        # An order's start is when it takes its goods, in grains.
        self.starts: dict[int, cp_model.IntVar] = {}
        self.ends: dict[int, cp_model.IntVar] = {}
        # When a lot leaves its machine. Only those that block it are here.
        self.leaves: dict[int, cp_model.IntVar] = {}
        self.options: list[Option] = []
        # A grain is in milliseconds, and finer than a tick where receipts or dates lie off the grid.
        moments = [moment for order in self.orders.values() for moment in (order.due, order.release) if moment]
        arrivals = [receipt.arrives for receipt in self.encoding.receipts]
        self.grain = math.gcd(self.network.resolution, *moments, *arrivals)
        self.grains_per_tick = self.network.resolution // self.grain
        for lot in self.lots:
            self._add_lot(lot)
        # Goods may arrive after the last lot has ended, but not after the plant's Horizon.
        self.last_tick = min(horizon + max((lot.stage.longest_lag for lot in self.lots), default=0), self.network.limit)
        self.last_grain = max([self.last_tick * self.network.resolution, *arrivals]) // self.grain
        for node, order in self.orders.items():
            self.starts[node] = self.model.new_int_var(0, self.last_grain, "")
            if order.deadline is not None:
                self.model.add(self.starts[node] <= order.deadline // self.grain)

    def is_held(self, lot: Placed) -> bool:
        return self.window is not None and lot.node not in self.window

    def _add_lot(self, lot: Placed) -> None:
        """One of the lot's variants is chosen, and gives ends − begins = span in working time."""
        model, node = self.model, self.schedule.state.nodes[lot.node]
        release = int(max(node["release"], node["floor"]))
        start = self.starts[lot.node] = model.new_int_var(min(release, self.horizon), self.horizon, "")
        end = self.ends[lot.node] = model.new_int_var(0, self.horizon, "")
        model.add(start + max(lot.stage.after.values(), default=0) <= self.network.limit)
        model.add_hint(start, lot.start)
        model.add_hint(end, lot.end)
        variants = options_of(lot, narrow=self.narrow or self.is_held(lot), overtime=self.overtime)
        alike = grouped(((row.calendar, row.mode.pausable and row.length(lot.size) > 0), row) for row in variants)
        any_chosen = []
        divisor = NARROW_SLACK_DIVISOR if self.narrow else HELD_SLACK_DIVISOR if self.is_held(lot) else 1
        slack = self.horizon // divisor
        near = max(release, lot.start - slack), min(self.horizon, lot.end + slack)
        for (calendar, pausable), its_variants in alike.items():
            any_chosen.append(chosen := model.new_bool_var(""))
            windows = windows_between(self.network.windows[calendar], *near)
            draws = any(variant.mode.draws for variant in its_variants)
            on_calendar = put_on_calendar(model, start, end, windows, chosen, pausable=pausable, with_pieces=draws)
            options = [self._option(lot, variant, on_calendar) for variant in its_variants]
            model.add_exactly_one([~chosen, *(option.chosen for option in options)])
            self.options += options
        model.add_exactly_one(any_chosen)
        model.add(end >= start + min((variant.length(lot.size) for variant in variants), default=0))

    def _option(self, lot: Placed, variant: Variant, on_calendar: OnCalendar) -> Option:
        model, length = self.model, variant.length(lot.size)
        span = model.new_int_var(length, max(length, self.horizon), "") if variant.oven_capacity else length
        option = Option(lot, variant, length, span, model.new_bool_var(""), on_calendar)
        model.add(on_calendar.ends == on_calendar.begins + span).only_enforce_if(option.chosen)
        model.add_hint(option.chosen, option.is_current)
        return option
