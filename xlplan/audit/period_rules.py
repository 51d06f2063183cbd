"""The rules and the cost of a plan by periods. Within a period, nothing comes before anything else."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

from xlplan.audit.figures import lot_cost
from xlplan.audit.machine_rules import fits_lot_limits, is_multiple
from xlplan.i18n.text import Text, amount, phrase, say
from xlplan.model.plan import Lot, PeriodPlan, Plan
from xlplan.model.plant import Machine, Order, Plant, Product
from xlplan.model.problems import Place, Problem, error
from xlplan.timeline.buying import Lack, Purchase, pooled
from xlplan.timeline.levels import tolerance, within_horizon
from xlplan.timeline.working_time import Calendars, total


@dataclass(frozen=True)
class Account:
    """One product, period by period. `demand` is what falls due, and `backlog` what is due and not yet shipped."""

    made: list[float]
    received: list[float]
    # The part of what is received that is bought, or drawn from an unlimited stock.
    bought: list[float]
    used: list[float]
    demand: list[float]
    shipped: list[float]
    closing: list[float]
    backlog: list[float]


def period_of(plant: Plant, moment: int | None, periods: int) -> int:
    """The period of a moment, counted from 0. A period's very end belongs to it.

    No moment at all counts as the last period, and a moment after the plan gives `periods`.
    """
    if moment is None or plant.period is None:
        return periods - 1
    return max(0, min(periods, -(-moment // plant.period) - 1))


def due_period(plant: Plant, order: Order, periods: int) -> int:
    return period_of(plant, order.date, periods)


def accounts(plant: Plant, plan: PeriodPlan) -> dict[Product, Account]:
    count = plan.periods
    books: dict[Product, Account] = defaultdict(lambda: Account(*([0.0] * count for _ in range(8))))
    endless: dict[Product, int] = {}
    for lot in plan.lots:
        for product, ratio in lot.step.makes.items():
            books[product].made[lot.period - 1] += ratio * lot.quantity
        for product, ratio in lot.step.uses.items():
            books[product].used[lot.period - 1] += ratio * lot.quantity
    for receipt in plant.receipts:
        at = period_of(plant, receipt.arrives, count)
        if at < count and within_horizon(plant, receipt.arrives):
            if math.isinf(receipt.quantity):
                endless[receipt.product] = min(at, endless.get(receipt.product, at))
            else:
                books[receipt.product].received[at] += receipt.quantity
    for order in plant.orders:
        book, due = books[order.product], due_period(plant, order, count)
        for at, (shipped, so_far) in enumerate(zip(plan.shipped[order], accumulate(plan.shipped[order]), strict=True)):
            book.shipped[at] += shipped
            book.demand[at] += order.quantity * (at == due)
            book.backlog[at] += max(0.0, order.quantity - so_far) * (at >= due)
    for product, book in books.items():
        stock = 0.0
        for at in range(count):
            stock += book.made[at] + book.received[at] - book.used[at] - book.shipped[at]
            if stock < 0 and at >= endless.get(product, count):
                book.received[at] -= stock
                book.bought[at] = -stock
                stock = 0.0
            book.closing[at] = 0.0 if abs(stock) <= tolerance(sum(book.made)) else stock
    return dict(books)


def purchases_by_period(plant: Plant, books: Mapping[Product, Account]) -> dict[Product, list[Purchase]]:
    """What a period lacks is needed from its beginning, or as soon as it can be there."""
    purchases = {}
    for supplier in (row for row in plant.receipts if row.bought):
        bought = enumerate(books[supplier.product].bought if supplier.product in books else ())
        lacks = (Lack(max(supplier.arrives, at * (plant.period or 0)), lack) for at, lack in bought if lack > 1e-6)
        purchases[supplier.product] = pooled(plant, supplier, lacks)
    return purchases


def made_products(plant: Plant) -> set[Product]:
    return {product for step in plant.steps for product in step.makes}


def plan_cost(plant: Plant, plan: PeriodPlan) -> float:
    """The cost of holding stock, of the backlog, and of each lot in its first mode."""
    made = made_products(plant)
    holding = (
        plant.values_of(product).holding_cost * sum(book.closing)
        for product, book in accounts(plant, plan).items()
        if product in made
    )
    backlog = (
        plant.values_of(order.product).backlog_cost * order.priority * (order.quantity - so_far)
        for order in plant.orders
        for so_far in list(accumulate(plan.shipped[order]))[due_period(plant, order, plan.periods) :]
        if order.quantity - so_far > tolerance(order.quantity)
    )
    return round(math.fsum([*holding, *backlog, lot_cost((lot.modes[0], lot.quantity) for lot in plan.lots)]), 6)


def shipping_at_once(plant: Plant, periods: int, lots: Sequence[Lot], plan: Plan | None = None) -> PeriodPlan:
    """Ships each order from these lots as soon as it is due and no later lot needs the goods.

    An order gets no more than the `plan` gives it.
    """
    most = {row.order: row.quantity for row in plan.deliveries} if plan else {}
    nothing = dict.fromkeys(plant.orders, (0.0,) * periods)
    books = accounts(plant, PeriodPlan(periods, tuple(lots), nothing))
    free = {product: list(accumulate(reversed(book.closing), min))[::-1] for product, book in books.items()}
    for receipt in plant.receipts:
        if math.isinf(receipt.quantity) and receipt.product in free:
            for at in range(period_of(plant, receipt.arrives, periods), periods):
                free[receipt.product][at] = math.inf
    shipped = {}
    due = {order: due_period(plant, order, periods) for order in plant.orders}
    for order in sorted(plant.orders, key=lambda row: (row.deadline is None, -row.priority, due[row])):
        left, stock = most.get(order, order.quantity), free[order.product]
        parts = [0.0] * periods
        for at in range(min(periods - 1, due[order]), periods):
            parts[at] = max(0.0, min(left, *stock[at:]))
            left -= parts[at]
            stock[at:] = [level - parts[at] for level in stock[at:]]
        shipped[order] = tuple(parts)
    return PeriodPlan(periods, tuple(lots), shipped)


def ships_as_delivered(by_period: PeriodPlan, plan: Plan) -> bool:
    totals = ((sum(by_period.shipped[row.order]), row.quantity) for row in plan.deliveries)
    return all(abs(shipped - delivered) <= 10 * tolerance(delivered) for shipped, delivered in totals)


def broken_in_periods(plant: Plant, plan: PeriodPlan) -> list[Problem]:
    books = accounts(plant, plan)
    found = [*_lots(plan), *_hours(plant, plan), *_stock(plant, plan, books), *_orders(plant, plan)]
    return [error(Place(), message, say("Plan again."), "period") for message in found]


def _lots(plan: PeriodPlan) -> Iterator[Text]:
    for lot in plan.lots:
        mode = lot.modes[0]
        oven = mode.machine and mode.machine.oven_capacity
        allowed = mode in lot.step.modes and fits_lot_limits(mode, lot.quantity) and is_multiple(mode, lot.quantity)
        if not allowed or (oven and lot.quantity * mode.size > oven + tolerance(oven)):
            message = phrase("Lot {lot} of {step} cannot be {quantity} on {machine}.")
            yield message(lot=lot.name, step=lot.step, quantity=amount(lot.quantity), machine=mode.machine_name)


def _hours(plant: Plant, plan: PeriodPlan) -> Iterator[Text]:
    """A lot in an oven takes its share of the oven's room for its time."""
    length = plant.period or plant.horizon
    if length is None:
        return
    end = plant.horizon or length * plan.periods
    calendars = Calendars(plant, end)
    busy: dict[tuple[Machine, int], float] = defaultdict(float)
    for lot in plan.lots:
        mode = lot.modes[0]
        if mode.machine:
            share = lot.quantity * mode.size / mode.machine.oven_capacity if mode.machine.oven_capacity else 1.0
            busy[mode.machine, lot.period] += share * calendars.lengths_of(mode, lot.quantity)[0]
    for (machine, period), time in busy.items():
        spans = calendars.spans(machine, (period - 1) * length, min(end, period * length), overtime=True)
        if time > total(spans) + 0.5:
            message = phrase("The lots of period {period} do not fit in the working time of {machine}.")
            yield message(period=period, machine=machine.name)


def _stock(plant: Plant, plan: PeriodPlan, books: Mapping[Product, Account]) -> Iterator[Text]:
    made, capacity = made_products(plant), plant.stock_capacity
    for at in range(plan.periods):
        for product, book in books.items():
            if book.closing[at] < -10 * tolerance(0):
                yield say("The stock of {product} is negative after period {period}.", product=product, period=at + 1)
        held = sum(book.closing[at] for product, book in books.items() if product in made)
        if capacity is not None and held > capacity + 10 * tolerance(capacity):
            message = phrase("The stock after period {period} is {held}, over the Stock capacity.")
            yield message(period=at + 1, held=amount(held))


def _orders(plant: Plant, plan: PeriodPlan) -> Iterator[Text]:
    for order in plant.orders:
        parts, slack = plan.shipped[order], 10 * tolerance(order.quantity)
        early = sum(parts[: min(plan.periods - 1, due_period(plant, order, plan.periods))])
        if min(parts) < 0 or sum(parts) > order.quantity + slack or early > slack:
            yield say("Order {order} cannot be shipped as the plan says.", order=order.name)
        in_time = sum(parts[: period_of(plant, order.deadline, plan.periods) + 1])
        if order.deadline is not None and in_time < order.quantity - slack:
            yield say("Order {order} misses the period of its Deadline.", order=order.name)
