"""The earliest date for a new order that makes no planned order later."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, replace
from datetime import datetime

from xlplan.audit.rules import broken_rules
from xlplan.i18n.text import amount
from xlplan.input.book import Book, Cell, is_blank
from xlplan.input.cells import values
from xlplan.input.cells.bad_value import Ambiguous, BadValue
from xlplan.input.reader import Reader, Row
from xlplan.input.sheets.bom import check_product
from xlplan.input.sheets.products import product_of
from xlplan.jobs.pipeline import read_plant_state
from xlplan.model.goals import Search
from xlplan.model.plan import Plan
from xlplan.model.plant import Order, Plant
from xlplan.model.problems import InputError, Origin, Place, Problem, error, has_errors, warning
from xlplan.replanning.insert_order import done_of, squeezed_in
from xlplan.replanning.plant_state import PlantState
from xlplan.replanning.replan import replan

# The work that goes into a plan, where the workbook has none to go by. It takes a few tenths of a second.
MOVES_FOR_A_PLAN = 1e6


@dataclass(frozen=True)
class Promise:
    """`date` is None if no plan was found that makes all of it. With no Start, it is a number of Time units."""

    product: str
    quantity: float
    date: datetime | float | None
    summary: str
    problems: tuple[Problem, ...] = ()


def promise_date(book: Book, product: Cell, quantity: Cell, *, stop: threading.Event | None = None) -> Promise:
    """Raises InputError for bad input."""
    return promise_with_plan(book, product, quantity, stop or threading.Event())[0]


def promise_with_plan(book: Book, product: Cell, quantity: Cell, stop: threading.Event) -> tuple[Promise, Plan | None]:
    """With the audited plan that keeps the promise. The new order is its last delivery."""
    reader, state, search = read_plant_state(book, {"Method": "auto"})
    order = _new_order(reader, state.plant, product, quantity)
    search = replace(search, acceptance=None, cooling=None, move=None)
    plan, problems = _plan_in_force(state, search, stop)
    best = None
    if plan is not None:
        best, has_moved = squeezed_in(state, plan, order, search, stop)
        problems += [_no_date(state.plant, search, order)] if best is None else [_needs_solving()] * has_moved
    return _promise(state.plant, order, best, problems), best


def _new_order(reader: Reader, plant: Plant, product: Cell, quantity: Cell) -> Order:
    if is_blank(product):
        raise InputError([error(Place(), "Product is blank.", "Give the name of a product.")])
    row, size = Row(reader, Origin(), {"Product": product}), _size(quantity)
    if wanted := product_of(row):
        known = {made for step in plant.steps for made in step.makes} | {receipt.product for receipt in plant.receipts}
        check_product(row, wanted, known)
    if wanted is None or has_errors(reader.problems):
        raise InputError(problem for problem in reader.problems if problem.severity == "error")
    return Order("the new order", wanted, size, due=0)


def _size(quantity: Cell) -> float:
    """Text is read as in a cell, but the workbook's decimal mark settles no doubt: someone else may be typing."""
    try:
        return values.positive(quantity)
    except Ambiguous as doubt:
        large, small = sorted(doubt.readings.values(), key=len)
        message, remedy = "could mean thousands or decimals", f"Type {large} for thousands or {small} for decimals."
    except BadValue as bad:
        message, remedy = bad.message, "Give a number above 0 with no unit, such as 200 or 1.5."
    raise InputError([error(Place(), f"Quantity '{str(quantity)[:60]}' {message}.", remedy)])


def _plan_in_force(state: PlantState, search: Search, stop: threading.Event) -> tuple[Plan | None, list[Problem]]:
    """The workbook's plan or, if it has none that is up to date, one that is made quickly."""
    plan, was_short = state.valid_plan, state.former.short
    if plan and all(row.short <= was_short.get(row.order, 0.0) + 1e-6 for row in plan.deliveries):
        return plan, []
    moves = round(MOVES_FOR_A_PLAN / (10 + 10 * len(state.plant.orders)))
    outcome, _ = replan(state, replace(search, method="anneal", iterations=moves), nearest=False, stop=stop)
    if outcome.plan is None:
        return None, list(outcome.problems)
    if broken := [problem for problem in broken_rules(state.plant, outcome.plan) if problem.severity == "error"]:
        return None, broken
    fault = "is out of date" if state.former.tasks else "has not been made yet"
    message = f"The workbook's plan {fault}, so the date rests on a quick plan of its orders."
    return outcome.plan, [
        warning(Place(), message, "Solve first, for a date that rests on the plan you will use.")
    ] * bool(state.plant.orders)


def _needs_solving() -> Problem:
    message = "To keep this date, some planned tasks must move, though no order is done later."
    return warning(Place(), message, "Add the order with this date as its Deadline, and solve.")


def _no_date(plant: Plant, search: Search, order: Order) -> Problem:
    wanted = f"{amount(order.quantity)} of {order.product}"
    if plant.horizon is None:
        message = (
            f"No plan was found that makes {wanted} from the materials and the time that the planned orders leave."
        )
        return error(Place(), message, "Add stock or a Lead time for what it uses, or ask for less.")
    message = f"No plan was found that makes {wanted} by the Horizon from the time and materials that are left."
    return error(search.place_of("Horizon"), message, "Move the Horizon and solve again, add stock, or ask for less.")


def _promise(plant: Plant, order: Order, plan: Plan | None, problems: list[Problem]) -> Promise:
    wanted, done = f"{amount(order.quantity)} of {order.product}", done_of(plan, order)
    if math.isinf(done):
        return Promise(
            order.product.name, order.quantity, None, f"No date can be promised for {wanted}.", tuple(problems)
        )
    moment = max(plant.now, int(done))
    summary = f"{wanted} can be ready by {plant.clock.say_moment(moment)}, with no planned order later than it is."
    return Promise(order.product.name, order.quantity, plant.clock.shown(moment), summary, tuple(problems))
