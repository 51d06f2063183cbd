"""The rules of one task, and of the tasks that share a machine."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from xlplan.audit.findings import Rule, with_row
from xlplan.i18n.text import amount, listing
from xlplan.model.plan import Task
from xlplan.model.plant import Machine, Mode, Plant
from xlplan.model.problems import Problem
from xlplan.timeline.levels import arrival, tolerance
from xlplan.timeline.working_time import Turn, WorkTime, total

MACHINE = Rule("machine", "Machine", "Choose a machine that Recipes gives for it.")
LOT_SIZE = Rule("lot size", "Quantity", "Change the quantity or the machine.")
LOT_MULTIPLE = Rule("lot multiple", "Quantity", "Change the quantity.")
START = Rule("start", "Start", "Start it later.")
HORIZON = Rule("horizon", "End", "Start it earlier, or move the Horizon.")
RELEASE = Rule("release", "Start", "Start it then, or later.")
CALENDAR = Rule("calendar", "Start", "Move it into working time.")
DURATION = Rule("duration", "End", "Correct End, or clear it to have it worked out.")
OVERLAP = Rule("overlap", "Start", "Move one of them, or change its machine.")
CHANGEOVER = Rule("changeover", "Start", "Start it later, or change the sequence.")
OVEN = Rule("oven", "Quantity", "Move a task to another load.")


def fits_lot_limits(mode: Mode, quantity: float) -> bool:
    slack = tolerance(quantity)
    return quantity > 0 and mode.min_lot - slack <= quantity <= mode.max_lot + slack


def is_multiple(mode: Mode, quantity: float) -> bool:
    return not mode.multiple or abs(quantity - round(quantity / mode.multiple) * mode.multiple) <= tolerance(quantity)


def broken_on_machines(plant: Plant, tasks: Sequence[Task], work_time: WorkTime) -> Iterator[Problem]:
    for task in tasks:
        if not task.history:
            yield from _window(plant, task)
        yield from _release(plant, task)
        # What the floor has reported is fact, and need not agree with the recipe.
        if not task.history or not (task.history.has_actuals or task.history.span != (task.start, task.end)):
            yield from _lot(task)
            yield from _working_time(plant, task, work_time)
    for machine, turns in work_time.turns.items():
        yield from _sequence(plant, machine, turns, work_time)
        for turn in turns if machine.oven_capacity else ():
            yield from _load(machine, turn.tasks)


def _lot(task: Task) -> Iterator[Problem]:
    mode, has = task.mode, f"has a quantity of {amount(task.quantity)}"
    if mode not in task.step.modes:
        known = listing(dict.fromkeys(row.machine_name for row in task.step.modes), 8)
        yield MACHINE.noted(
            task, f"is on the machine {mode.machine_name}, which cannot run it", f"Recipes allows {known}."
        )
    if not fits_lot_limits(mode, task.quantity):
        too_small = f"under the Min lot of {amount(mode.min_lot)}" if mode.min_lot else "not above 0"
        limit = f"over the Max lot of {amount(mode.max_lot)}" if task.quantity > mode.max_lot else too_small
        yield LOT_SIZE.noted(task, f"{has}, {limit} on {mode.machine_name}")
    if not is_multiple(mode, task.quantity):
        if mode.in_pieces:
            yield LOT_MULTIPLE.noted(task, f"{has}, but what it makes is counted in whole pieces")
        else:
            yield LOT_MULTIPLE.noted(task, f"{has}, but its Lot multiple is {mode.multiple:g}")


def _window(plant: Plant, task: Task) -> Iterator[Problem]:
    at, horizon = plant.clock.say_moment, plant.horizon
    if task.start < 0:
        yield START.broken(task, f"starts before the plan's Start, {at(0)}")
    elif task.start < plant.now:
        yield START.broken(task, f"starts before Now, {at(plant.now)}")
    if task.lot and plant.period and not task.lot.is_proposed and task.start < (task.lot.period - 1) * plant.period:
        yield START.broken(task, f"starts before its period, number {task.lot.period}")
    end = max([task.leaves, *(arrival(plant, task, product) for product in task.step.after)])
    if horizon is not None and end > horizon:
        yield HORIZON.broken(task, f"ends at {at(end)}, after the Horizon, {at(horizon)}")


def _release(plant: Plant, task: Task) -> Iterator[Problem]:
    at = plant.clock.say_moment
    order = max(task.orders, key=lambda order: order.release, default=None)
    if order and order.release and task.start < order.release:
        yield RELEASE.noted(task, f"serves order {order.name}, and starts before its Release, {at(order.release)}")


def _working_time(plant: Plant, task: Task, work_time: WorkTime) -> Iterator[Problem]:
    if task.start < 0:
        return
    mode, lengths, lasting = task.mode, work_time.lengths(task), plant.clock.say_duration
    spans = work_time.spans(mode.machine, task.start, task.end, overtime=True)
    starts_open = bool(spans) and spans[0][0] == task.start
    if task.start < task.end and not starts_open:
        yield CALENDAR.noted(task, f"starts while {mode.machine_name} is closed or down by the Calendar")
    elif task.start < task.end and not mode.pausable and spans[0][1] < task.end:
        stop = plant.clock.say_moment(spans[0][1])
        yield CALENDAR.noted(task, f"is not Pausable, and {mode.machine_name} stops at {stop} by the Calendar")
    worked = total(work_time.running(task)) if mode.pausable and task.start <= task.end else task.end - task.start
    if worked not in lengths:
        needs = f"has a duration of {lasting(lengths[0])} on {mode.machine_name}"
        yield DURATION.noted(task, f"{needs}, but its Start and End give it {lasting(worked)} of working time")


def _sequence(plant: Plant, machine: Machine, turns: Sequence[Turn], work_time: WorkTime) -> Iterator[Problem]:
    at, lasting = plant.clock.say_moment, plant.clock.say_duration
    holder: Turn | None = None
    for turn in turns:
        task = turn.task
        if holder and task.start < holder.leaves:
            doing = "runs" if task.start < holder.task.end else "is blocked, with no storage,"
            remedy = "Give the tasks of a load one Start and one End." if machine.oven_capacity else ""
            message = f"overlaps {with_row(holder.task)} on {machine.name}, which {doing} until {at(holder.leaves)}"
            yield OVERLAP.noted(task, message, remedy)
        elif not task.history and turn.changeover > (gap := total(work_time.cleaning(turn))):
            after = with_row(turn.before[0]) if turn.before else f"its Initial family, {machine.initial_family},"
            needs = f"needs a changeover of {lasting(turn.changeover)} on {machine.name}"
            yield CHANGEOVER.broken(task, f"{needs} after {after} but has {lasting(gap)}")
        if holder is None or turn.leaves > holder.leaves:
            holder = turn


def _load(oven: Machine, load: Sequence[Task]) -> Iterator[Problem]:
    filled, capacity = sum(task.quantity * task.mode.size for task in load), oven.oven_capacity or 0.0
    if filled > capacity + tolerance(capacity):
        message = f"fills a load of {oven.name} to {amount(filled)}, over its Oven capacity of {amount(capacity)}"
        yield OVEN.noted(load[-1], message)
    for task in load:
        if not oven.mixes_families and task.mode.family != load[0].mode.family:
            yield OVEN.noted(task, f"shares a load with {with_row(load[0])}, but {oven.name} may not Mix families")
