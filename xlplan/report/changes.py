"""The Changes sheet: what differs from the plan that the workbook held."""

from __future__ import annotations

from collections.abc import Iterator

from xlplan.i18n.text import amount, say
from xlplan.model.plan import Former, Plan, Task, TypedTask
from xlplan.model.plant import Plant
from xlplan.report.lists import ALERT, STEP, machine_name
from xlplan.report.pages import Area, Page, Value
from xlplan.report.table import Heading, joined, moment_format, table_page
from xlplan.timeline.levels import tolerance

BAD_NEWS = ("Now late", "Later still", "Now short")


def changes_page(plant: Plant, plan: Plan, former: Former) -> Page:
    rows = [*_orders(plant, plan, former), *_tasks(plant, plan, former)] if former.tasks else []
    if not rows:
        note = say("The plan is as it was.") if former.tasks else say("This is a first plan.")
        rows = [["None", *[None] * 8, note]]
    was, now = (Heading(name, moment_format(plant.clock)) for name in ("Was", "Is now"))
    headings: list[Heading | str] = ["Change", "Task", "Orders", "Recipe", STEP, "Machine", "Quantity", was, now]
    page = table_page(
        "Changes", [*headings, Heading("What changed", wraps=True)], [[say(str(row[0])), *row[1:]] for row in rows]
    )
    page.paints += [(Area(at, 0, at, 0), ALERT) for at, row in enumerate(rows, 1) if row[0] in BAD_NEWS]
    return page


def _orders(plant: Plant, plan: Plan, former: Former) -> Iterator[list[Value]]:
    clock, promised = plant.clock, {row.order: row.done for row in former.promises}
    for row in plan.deliveries:
        order, late = row.order, clock.in_units(row.late_by)
        was_late, was_short = former.late_by.get(order, 0.0), former.short.get(order, 0.0)
        changes = []
        if row.short > was_short + tolerance(row.short):
            changes.append(("Now short", say("It is {quantity} short.", quantity=amount(row.short))))
        elif was_short and not row.short:
            changes.append(("No longer short", say("It was {quantity} short.", quantity=amount(was_short))))
        if late > was_late + 1e-6:
            changes.append(
                (
                    "Later still" if was_late else "Now late",
                    say("It is {time} late.", time=clock.say_duration(row.late_by)),
                )
            )
        elif was_late and not late and row.done is not None:
            changes.append(("No longer late", say("It is done by its Due.")))
        moments = [None if done is None else clock.shown(done) for done in (promised.get(order), row.done)]
        for change, words in changes:
            yield [change, None, order.name, order.product.name, None, None, order.quantity, *moments, words]


def _tasks(plant: Plant, plan: Plan, former: Former) -> Iterator[list[Value]]:
    rows, shown = {row.name: row for row in former.tasks}, plant.clock.shown
    for task in plan.tasks:
        row = rows.pop(task.name, None)
        words = [] if row is None or task.history else list(_differences(plant, row, task))
        if row is None or words:
            change = "New" if row is None else "Moved" if _has_moved(row, task) else "Resized"
            moments = shown(row.start) if row else None, shown(task.start)
            yield [change, *_described(task, task.mode.machine_name), *moments, " ".join(words) or None]
    for row in rows.values():
        yield ["Dropped", *_described(row, row.machine), shown(row.start), None, None]


def _described(task: Task | TypedTask, machine: str) -> list[Value]:
    orders = joined([order.name for order in task.orders])
    return [task.name, orders, task.step.recipe, task.step.number, machine_name(machine), task.quantity]


def _has_moved(row: TypedTask, task: Task) -> bool:
    return (row.start, row.machine) != (task.start, task.mode.machine_name)


def _differences(plant: Plant, row: TypedTask, task: Task) -> Iterator[str]:
    shift = plant.clock.say_duration(abs(task.start - row.start))
    if task.start != row.start:
        yield say("It starts {time} later." if task.start > row.start else "It starts {time} earlier.", time=shift)
    if task.mode.machine_name != row.machine:
        yield say("It was on {name}.", name=machine_name(row.machine))
    if abs(task.quantity - row.quantity) > tolerance(row.quantity):
        yield say("Its quantity was {quantity}.", quantity=amount(row.quantity))
