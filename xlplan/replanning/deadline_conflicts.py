"""A small set of orders whose Deadlines cannot be met together, and the limits that stand in their way."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from time import monotonic

from xlplan.i18n.text import listing
from xlplan.model.clock import Calendar, Times
from xlplan.model.goals import Search, Status
from xlplan.model.plan import Lot, Outcome
from xlplan.model.plant import Machine, Mode, Order, Plant, Receipt, Step
from xlplan.model.problems import Problem, error, has_errors
from xlplan.solvers.solve import check_plant, find_plan

# Each trial may take this share of the time. One that finds a plan takes far less.
TRIAL_SHARE = 0.1
MOST_TRIALS = 200
MOST_LIMITS = 4


class Trials:
    """Short searches for any plan at all. Once the time is up, every answer is None."""

    def __init__(self, search: Search, lots: Sequence[Lot] | None, stop: threading.Event) -> None:
        self.lots, self._stop, self._tried = lots, stop, 0
        # However short the time limit, there is time to name the cause in a small plant.
        self._until = math.inf if search.iterations else monotonic() + max(2.0, search.time_limit)
        self._search = replace(
            search,
            any_plan=True,
            time_limit=max(0.1, TRIAL_SHARE * search.time_limit),
            iterations=search.iterations and max(8000, round(TRIAL_SHARE * search.iterations)),
        )

    def status(self, plant: Plant, orders: Sequence[Order]) -> Status | None:
        self._tried += 1
        if monotonic() > self._until or self._tried > MOST_TRIALS or self._stop.is_set():
            return None
        plant = replace(plant, orders=tuple(orders), unpinned=None)
        if has_errors(check_plant(plant, self._search, self.lots)):
            return None
        return find_plan(plant, self._search, lots=self.lots, stop=self._stop).status

    def fails(self, plant: Plant, orders: Sequence[Order]) -> bool:
        return self.status(plant, orders) in ("infeasible", "unknown")

    def succeeds(self, plant: Plant, orders: Sequence[Order]) -> bool:
        return self.status(plant, orders) not in ("infeasible", "unknown", None)


def conflict(plant: Plant, suspects: Sequence[Order], failed: Outcome, trials: Trials) -> tuple[Problem, ...]:
    """One problem, at a Deadline of the set. `suspects` are tried first."""
    dated = list(dict.fromkeys([*suspects, *(order for order in plant.orders if order.deadline is not None)]))
    fewest = _fewest(lambda some: trials.fails(plant, some), [], dated, has_grown=False)
    orders = sorted(fewest, key=lambda order: order.origin.row)
    proved = (
        failed.status == "infeasible" if len(orders) == len(dated) else trials.status(plant, orders) == "infeasible"
    )
    easings = (way for way, eased in _easings(plant, orders, trials.lots is None) if trials.succeeds(eased, orders))
    ways_out = list(islice(easings, MOST_LIMITS))
    names = listing((f"{order.name} (row {order.origin.row})" for order in orders), 8)
    verdict = "cannot be met" if proved else "could not be met"
    if len(orders) == 1:
        reason = f"That of order {names} {verdict}, even with no other order in the plant."
    else:
        reason = f"Those of orders {names} {verdict} together."
    opening = "No plan can meet" if failed.status == "infeasible" else "No plan was found in time to meet"
    message = f"{opening} every Deadline. {reason}"
    if not failed.problems[0].message.startswith("No plan"):
        message = failed.problems[0].message
    remedy = f"Move {'the Deadline' if len(orders) == 1 else 'one of these Deadlines'}, or make it a Due."
    if ways_out:
        remedy += f" Or ease one of the limits that stand in the way: {'; '.join(ways_out)}."
    if not proved:
        remedy += " A longer Time limit may help too."
    return (error(orders[0].origin.place("Deadline"), message, remedy),)


def _fewest(
    fails: Callable[[list[Order]], bool], kept: list[Order], orders: list[Order], *, has_grown: bool
) -> list[Order]:
    """Those of the orders that fail together with the kept ones, and none that is not needed. Junker's QuickXplain."""
    if has_grown and fails(kept):
        return []
    if len(orders) == 1:
        return orders
    first, second = orders[: len(orders) // 2], orders[len(orders) // 2 :]
    of_second = _fewest(fails, kept + first, second, has_grown=True)
    return _fewest(fails, kept + of_second, first, has_grown=bool(of_second)) + of_second


def _easings(plant: Plant, orders: Sequence[Order], lots_are_free: bool) -> Iterator[tuple[str, Plant]]:
    """Each limit that bears on the orders, and the plant without it. Given lots are tied to their machines."""
    steps = _steps_behind(plant, orders)
    made = {product for step in steps for product in step.makes}
    for product in dict.fromkeys([*(row.product for row in orders), *(used for step in steps for used in step.uses)]):
        if product not in made and Receipt(product, math.inf) not in plant.receipts:
            yield f"the stock of {product}", replace(plant, receipts=(*plant.receipts, Receipt(product, math.inf)))
    for utility in plant.utilities:
        if any(draw.utility == utility.name for step in steps for mode in step.modes for draw in mode.draws):
            others = tuple(replace(row, capacity=1e12, spans=()) if row is utility else row for row in plant.utilities)
            yield f"the Capacity of {utility.name}", replace(plant, utilities=others)
    if plant.horizon is not None:
        yield "the Horizon", replace(plant, horizon=None)
    if made & plant.storage.keys():
        yield "Storage and Max wait", replace(plant, storage={})
    if not lots_are_free:
        return
    if plant.unpinned:
        yield "the pinned tasks", plant.unpinned
    groups = dict.fromkeys(tuple(dict.fromkeys(mode.machine for mode in step.modes if mode.machine)) for step in steps)
    for group in filter(None, groups):
        names = listing(machine.name for machine in group)
        if any(_has_breaks(machine) for machine in group):
            opened = Calendar(down=Times(once=((0, plant.now),)))
            yield f"the Calendar of {names}", _with(plant, {row: replace(row, calendar=opened) for row in group})
        if any(machine.changeovers for machine in group):
            yield f"the changeovers of {names}", _with(plant, {row: replace(row, changeovers={}) for row in group})
        yield f"the capacity of {names}", _with(plant, dict.fromkeys(group))


def _has_breaks(machine: Machine) -> bool:
    calendar = machine.calendar
    return bool(calendar.work != Calendar().work or calendar.down.weekly or any(at for at, _ in calendar.down.once))


def _steps_behind(plant: Plant, orders: Sequence[Order]) -> list[Step]:
    wanted, steps = {order.product for order in orders}, []
    for step in reversed(plant.steps):
        if wanted & step.makes.keys() and not step.pin:
            steps.append(step)
            wanted |= step.uses.keys()
    return steps[::-1]


def _with(plant: Plant, machines: dict[Machine, Machine | None]) -> Plant:
    """With other machines in the place of these. With None, any number of lots can run at once."""

    def moved(mode: Mode) -> Mode:
        return replace(mode, machine=machines[mode.machine]) if mode.machine in machines and mode.machine else mode

    steps = {step: step if step.pin else replace(step, modes=tuple(map(moved, step.modes))) for step in plant.steps}
    places = ((row, machines.get(row.machine, row.machine)) for row in plant.bookings)
    return replace(
        plant,
        machines=tuple(filter(None, (machines.get(machine, machine) for machine in plant.machines))),
        steps=tuple(steps.values()),
        bookings=tuple(replace(row, machine=machine) for row, machine in places if machine),
    )
