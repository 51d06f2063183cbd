"""The time-indexed model, after Kondili, Pantelides and Sargent: a binary and a size for each lot that could start."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

from xlplan.model.plant import Machine, Order, Product, Storage
from xlplan.solvers.milp.linear_model import LinearModel, Term, Variable, negated
from xlplan.solvers.milp.lots.sizes import clean, shortage_of
from xlplan.solvers.milp.time_indexed.resources import Choice, Hold, add_machines, add_utilities, can_ever_be_supplied
from xlplan.solvers.milp.time_indexed.slots import Grid, Slot
from xlplan.solvers.problem.stages import Stage, Variant
from xlplan.solvers.schedule.kernel import records

# A level of the score, as terms and a constant.
Objective = tuple[list[Term], float]
# Of the lots of one shape and start that take no machine or no time.
MOST_AT_ONCE = 200


class TimedModel:
    """Moments count steps of the grid. They run on past its end where outputs or receipts arrive later."""

    def __init__(self, time: Grid, linear: LinearModel, *, logic_cuts: bool, bridges: bool) -> None:
        self.time, self.network = time, time.network
        self.linear = linear
        arrivals = [self.network.tick_after(row.arrives) // time.step for row in self.network.receipts]
        after = max((after for stage in self.network.stages for after in stage.after.values()), default=0) // time.step
        self.moments = sorted({*range(time.steps + after + 1), *arrivals})
        self.choices = [
            self._choice(slot) for slot in time.slots() if not logic_cuts or can_ever_be_supplied(time, slot)
        ]
        self.short = {
            order: self.linear.variable(0, order.quantity * (order.deadline is None)) for order in self.network.orders
        }
        self.shipped = {order: self._shipments(order) for order in self.network.orders}
        self._dropped = self._add_given_lots()
        self._holds: list[Hold] = []
        self._made: dict[Product, dict[int, list[tuple[Choice, float]]]] = defaultdict(lambda: defaultdict(list))
        self._purchases: list[Term] = []
        self._closing = self._add_stocks()
        self._covering = add_machines(self.linear, time, self.choices, self._holds, bridges=bridges)
        add_utilities(self.linear, time, self.choices, logic_cuts=logic_cuts)

    def _choice(self, slot: Slot) -> Choice:
        """smallest × runs ≤ size ≤ largest × runs."""
        shape = slot.shape
        runs = self.linear.variable(0, 1 if shape.variant.mode.machine and shape.length else MOST_AT_ONCE, whole=True)
        if shape.smallest == shape.largest:
            return Choice(slot, runs, [(runs, shape.largest)])
        unit = shape.variant.multiple or 1.0
        units = self.linear.variable(whole=bool(shape.variant.multiple))
        self.linear.at_most([(units, unit), (runs, -shape.largest)], 0)
        if shape.smallest:
            self.linear.at_most([(runs, shape.smallest), (units, -unit)], 0)
        return Choice(slot, runs, [(units, unit)])

    def _shipments(self, order: Order) -> dict[int, Variable]:
        network, step = self.network, self.time.step
        first = network.heads[1][order.product] / step
        last = math.inf if order.deadline is None else order.deadline / network.resolution / step
        # Stock that arrives between two ticks is on the grid at the later one, yet meets a deadline between them.
        in_time = (
            row.arrives
            for row in network.receipts
            if row.product == order.product and row.arrives <= (order.deadline or 0)
        )
        last = max([last, *(network.tick_after(arrives) // step for arrives in in_time)])
        shipments = {moment: self.linear.variable() for moment in self.moments if first <= moment <= last}
        self.linear.equal([(self.short[order], 1.0), *((part, 1.0) for part in shipments.values())], order.quantity)
        return shipments

    def _add_given_lots(self) -> Objective:
        runs: dict[object, list[Term]] = defaultdict(list)
        for choice in self.choices:
            runs[choice.slot.shape.group].append((choice.runs, 1.0))
        for group, count in self.time.groups.items():
            self.linear.at_most(runs[group], count)
        return [term for group in self.time.groups for term in negated(runs[group])], self.time.groups.total()

    def _add_stocks(self) -> dict[Product, Variable]:
        """stock[t] = stock[t − 1] + arrivals + made − taken, between 0 and the tank. Returns the closing stocks."""
        network, linear, step = self.network, self.linear, self.time.step
        taken: dict[Product, dict[int, list[Term]]] = defaultdict(lambda: defaultdict(list))
        arriving: dict[Product, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for choice in self.choices:
            slot, stage = choice.slot, choice.slot.shape.stage
            for product, ratio in stage.uses.items():
                taken[product][slot.start] += choice.times(ratio)
            for product, ratio in stage.makes.items():
                moment = slot.start + stage.after[product] // step if product in stage.after else slot.end
                self._made[product][moment].append((choice, ratio))
        for order, shipments in self.shipped.items():
            for moment, part in shipments.items():
                taken[order.product][moment].append((part, 1.0))
        for receipt in (row for row in network.receipts if not row.bought):
            arriving[receipt.product][network.tick_after(receipt.arrives) // step] += receipt.quantity
        closing = {}
        for product in network.products:
            storage, stocks, endless = network.storage.get(product, Storage()), {}, False
            supplier = network.suppliers.get(product)
            buys_from = network.tick_after(supplier.arrives) // step if supplier else math.inf
            before: list[Term] = []
            for moment in self.moments:
                arrives, made = arriving[product][moment], _total(self._made[product][moment])
                endless |= math.isinf(arrives)
                if made or arrives or taken[product][moment] or storage.must_be_taken or not before:
                    stocks[moment] = linear.variable(0, storage.tank)
                    bought = [(linear.variable(), -1.0)] if endless or moment >= buys_from else []
                    if not endless:
                        self._purchases += [(part, network.purchase_weight(product)) for part, _ in bought]
                    terms = [(stocks[moment], 1.0), *before, *negated(made), *taken[product][moment], *bought]
                    linear.equal(terms, arrives if math.isfinite(arrives) else 0.0)
                    before = [(stocks[moment], -1.0)]
            closing[product] = before[0][0]
            if storage.must_be_taken:
                self._limit_waiting(product, storage, stocks, arriving[product])
        linear.at_most(
            [(stock, 1.0) for product, stock in closing.items() if product in network.made_products], network.stock_room
        )
        return closing

    def _limit_waiting(
        self, product: Product, storage: Storage, stocks: dict[int, Variable], arriving: dict[int, float]
    ) -> None:
        """The stock, less what is left of receipts, was made within the Max wait and is held in machines."""
        linear, made = self.linear, self._made[product]
        wait = None if storage.max_wait is None else storage.max_wait // self.network.resolution // self.time.step
        received: list[Term] = []
        held: dict[tuple[Machine, str | None], list[Term]] = {
            (machine, choice.slot.shape.variant.mode.family): []
            for rows in made.values()
            for choice, _ in rows
            if (machine := choice.slot.shape.variant.mode.machine)
        }
        on_no_machine: list[Term] = []
        most = max((choice.slot.shape.largest * ratio for rows in made.values() for choice, ratio in rows), default=0.0)
        for moment, stock in stocks.items():
            if received or arriving[moment]:
                left = linear.variable()
                linear.at_most([(left, 1.0), *received], arriving[moment])
                linear.at_most([(left, 1.0), (stock, -1.0)], 0)
                received = [(left, -1.0)]
            waiting = [(stock, 1.0), *received]
            if moment == self.moments[-1]:
                linear.at_most(waiting, 0)
            if wait is not None:
                recent = (
                    term
                    for earlier in range(max(0, moment - wait + 1), moment + 1)
                    for term in _total(made.get(earlier, ()))
                )
                linear.at_most([*waiting, *negated(recent)], 0)
            if storage.blocks:
                on_no_machine += _total(
                    [row for row in made.get(moment, ()) if not row[0].slot.shape.variant.mode.machine]
                )
                for (machine, family), before in held.items():
                    here = [
                        row
                        for row in made.get(moment, ())
                        if (row[0].slot.shape.variant.mode.machine, row[0].slot.shape.variant.mode.family)
                        == (machine, family)
                    ]
                    inside, blocked = linear.variable(), linear.binary()
                    linear.at_most([(inside, 1.0), *before, *negated(_total(here))], 0)
                    linear.at_most([(inside, 1.0), (blocked, -most)], 0)
                    self._holds.append(Hold(machine, family, moment, blocked))
                    held[machine, family] = [(inside, -1.0)]
                linear.at_most(
                    [*waiting, *(term for terms in held.values() for term in terms), *negated(on_no_machine)], 0
                )

    def objective(self, level: int) -> Objective | None:
        """For a place in a score, or None if the model does not know it."""
        network, choices = self.network, self.choices
        if level >= records.LEVELS:
            return shortage_of(network.tiers[level - records.LEVELS], self.short), 0.0
        if level == records.LOT_COST:
            each = [(row.runs, row.slot.shape.variant.mode.cost) for row in choices]
            return each + [
                term for row in choices for term in row.times(row.slot.shape.variant.mode.cost_per_unit)
            ], 0.0
        if level in (records.LATENESS, records.MAX_LATENESS, records.FLOW_TIME):
            delays = [
                self._delay(order, order.release if level == records.FLOW_TIME else order.due) for order in self.short
            ]
            if level != records.MAX_LATENESS:
                return [term for delay in delays for term in delay], 0.0
            worst = self.linear.variable()
            for delay in delays:
                self.linear.at_most([*delay, (worst, -1.0)], 0)
            return [(worst, 1.0)], 0.0
        if level == records.LOSS:
            costs = [(row.runs, row.slot.shape.variant.mode.cost) for row in choices]
            margins = (
                row.times(row.slot.shape.variant.mode.cost_per_unit - network.margin(row.slot.shape.stage))
                for row in choices
            )
            counted = (
                row
                for row in network.plant.receipts
                if math.isfinite(row.quantity) and row.arrives <= (network.plant.horizon or 0)
            )
            return costs + [term for terms in margins for term in terms], -sum(
                network.price(row.product) * row.quantity for row in counted
            )
        builders: dict[int, Callable[[], Objective]] = {
            records.DROPPED: lambda: self._dropped,
            records.OVERTIME: lambda: (
                [(row.runs, self._overtime(row.slot)) for row in choices if row.slot.shape.variant.overtime],
                0.0,
            ),
            records.SURPLUS: lambda: (self._surplus(), 0.0),
            records.MAKESPAN: lambda: (self._makespan(), 0.0),
            records.PURCHASES: lambda: (self._purchases, 0.0),
            records.DATED_LOTS: lambda: (
                [(row.runs, 1.0) for row in choices if row.slot.shape.stage in network.dated_stages],
                0.0,
            ),
            records.LOTS: lambda: ([(row.runs, 1.0) for row in choices], 0.0),
        }
        return builders[level]() if level in builders else None

    def _delay(self, order: Order, since: int | None) -> list[Term]:
        """open[t] says that some of the order is shipped at t or later. Each adds the time since the moment before."""
        if since is None or not order.priority:
            return []
        terms: list[Term] = []
        later: list[Term] = []
        due, moments = since / self.network.resolution, sorted(self.shipped[order])
        for before, moment in reversed(list(zip([None, *moments], moments, strict=False))):
            if moment * self.time.step <= due:
                break
            is_open = self.linear.binary()
            from_now = self.linear.variable()
            self.linear.at_most([*later, (self.shipped[order][moment], 1.0), (from_now, -1.0)], 0)
            later = [(from_now, 1.0)]
            self.linear.at_most([*later, (is_open, -order.quantity)], 0)
            if terms:
                self.linear.at_most([(terms[-1][0], 1.0), (is_open, -1.0)], 0)
            terms.append(
                (
                    is_open,
                    order.priority
                    * (moment * self.time.step - (due if before is None else max(due, before * self.time.step))),
                )
            )
        return terms

    def _overtime(self, slot: Slot) -> int:
        machine = slot.shape.variant.mode.machine
        regular = self.time.open_steps[machine.calendar.regular() if machine else slot.shape.variant.calendar]
        return self.time.step * sum(not regular[step] for step in slot.working)

    def _surplus(self) -> list[Term]:
        """The lesser of what is made and what is left, by weight."""
        terms: list[Term] = []
        for product, by_moment in self._made.items():
            rows = [row for rows in by_moment.values() for row in rows]
            made, stock, closing = _total(rows), self.network.own_stock[product], self._closing[product]
            weight = self.network.surplus_weights.get(product, 1.0)
            if math.isinf(stock):
                terms += [(variable, weight * ratio) for variable, ratio in made]
            elif rows and stock:
                surplus, stock_is_left = self.linear.variable(), self.linear.binary()
                most = sum(choice.slot.shape.largest * ratio for choice, ratio in rows)
                self.linear.at_most([(closing, 1.0), (surplus, -1.0), (stock_is_left, -stock)], 0)
                self.linear.at_most([*made, (surplus, -1.0), (stock_is_left, most)], most)
                terms.append((surplus, weight))
            elif rows:
                terms.append((closing, weight))
        return terms

    @cached_property
    def _still_running(self) -> list[Variable]:
        running = [self.linear.binary() for _ in range(self.time.steps)]
        for earlier, later in pairwise(running):
            self.linear.at_most([(later, 1.0), (earlier, -1.0)], 0)
        return running

    def _makespan(self) -> list[Term]:
        """running[t] says that the plan goes on past step t."""
        running = self._still_running
        for (_, step), terms in self._covering.items():
            if step < len(running):
                self.linear.at_most([*terms, (running[step], -1.0)], 0)
        for choice in self.choices:
            if choice.slot.end and not (choice.slot.shape.variant.mode.machine and choice.slot.working):
                self.linear.at_most([(choice.runs, 1.0), (running[choice.slot.end - 1], -MOST_AT_ONCE)], 0)
        return [(variable, self.time.step) for variable in running]

    def solution(self) -> tuple[list[tuple[Stage, Variant, float, int, int]], dict[Order, tuple[float, int]]]:
        """The lots with their starts and ends, and what each order gets and when."""
        value, step = self.linear.value, self.time.step
        lots = []
        for choice in self.choices:
            slot, count = choice.slot, round(value(choice.runs))
            total = sum(value(variable) * weight for variable, weight in choice.size)
            for left in range(count if total > 1e-6 else 0, 0, -1):
                size = min(
                    slot.shape.largest, slot.shape.variant.size_for(max(slot.shape.smallest, _exact(total / left)))
                )
                lots.append((slot.shape.stage, slot.shape.variant, size, slot.start * step, slot.end * step))
                total -= size
        done = {}
        for order, shipments in self.shipped.items():
            last = max((moment for moment, part in shipments.items() if value(part) > 1e-6), default=0)
            short = value(self.short[order])
            done[order] = order.quantity if short < 1e-6 else max(0.0, _exact(order.quantity - short)), last * step
        return lots, done


def _exact(value: float) -> float:
    return clean(value) if abs(clean(value) - value) < 1e-9 else value


def _total(made: Sequence[tuple[Choice, float]]) -> list[Term]:
    return [term for choice, ratio in made for term in choice.times(ratio)]
