"""The Changes sheet: what differs from the plan that the workbook held."""

from collections.abc import Iterator

from xlplan.i18n.text import Text, amount, say, sentences, word
from xlplan.input.name_matching import key
from xlplan.model.plan import Delivery, Former, Plan, Task, TypedTask
from xlplan.model.plant import Plant
from xlplan.report.pages import Area, Page, Value
from xlplan.report.table import ALERT, STEP, Heading, machine_name, moment_headings, name_list, served_by, table_page
from xlplan.timeline.levels import tolerance

BAD_NEWS = ("Now late", "Later still", "Now short")


def changes_page(plant: Plant, plan: Plan, former: Former) -> Page:
    rows = [*_orders(plant, plan, former), *_tasks(plant, plan, former)] if former.tasks else []
    if not rows:
        note = say("The plan is as it was.") if former.tasks else say("This is a first plan.")
        rows = [["None", *[None] * 8, note]]
    was, now = moment_headings(plant.clock, "Was", "Is now")
    headings: list[Heading | str] = ["Change", "Task", "Orders", "Recipe", STEP, "Machine", "Quantity", was, now]
    translated: list[list[Value]] = [[word(str(change)), *rest] for change, *rest in rows]
    page = table_page("Changes", [*headings, Heading("What changed", wraps=True)], translated)
    page.paints += [(Area(at, 0, at, 0), ALERT) for at, row in enumerate(rows, 1) if row[0] in BAD_NEWS]
    return page


def _orders(plant: Plant, plan: Plan, former: Former) -> Iterator[list[Value]]:
    promised = {row.order: row.done for row in former.promises}
    for row in plan.deliveries:
        order = row.order
        moments = [None if done is None else plant.clock.shown(done) for done in (promised.get(order), row.done)]
        for change, words in _order_changes(plant, row, former):
            yield [change, None, order.name, order.product.name, None, None, order.quantity, *moments, words]


def _order_changes(plant: Plant, row: Delivery, former: Former) -> Iterator[tuple[str, Text]]:
    was_short = former.short.get(row.order, 0.0)
    if row.short > was_short + tolerance(row.short):
        yield "Now short", say("It is {quantity} short.", quantity=amount(row.short))
    elif was_short and not row.short:
        yield "No longer short", say("It was {quantity} short.", quantity=amount(was_short))
    late, was_late = plant.clock.in_units(row.late_by), former.late_by.get(row.order, 0.0)
    if late > was_late + 1e-6:
        words = say("It is {time} late.", time=plant.clock.say_duration(row.late_by))
        yield "Later still" if was_late else "Now late", words
    elif was_late and not late and row.done is not None:
        yield "No longer late", say("It is done by its Due.")


def _tasks(plant: Plant, plan: Plan, former: Former) -> Iterator[list[Value]]:
    rows, shown = {row.name: row for row in former.tasks}, plant.clock.shown
    for task in plan.tasks:
        row = rows.pop(task.name, None)
        words = [] if row is None or task.history else list(_differences(plant, row, task))
        if row is None or words:
            change = "New" if row is None else "Moved" if _has_moved(row, task) else "Resized"
            moments = shown(row.start) if row else None, shown(task.start)
            yield [change, *_described(task, task.mode.machine_name), *moments, sentences(*words) or None]
    for row in rows.values():
        yield ["Dropped", *_described(row, row.machine), shown(row.start), None, None]


def _described(task: Task | TypedTask, machine: str) -> list[Value]:
    step, names = task.step, served_by(task) if isinstance(task, Task) else [order.name for order in task.orders]
    return [task.name, name_list(names), step.recipe, step.number, machine_name(machine), task.quantity]


def _has_moved(row: TypedTask, task: Task) -> bool:
    return (row.start, row.machine) != (task.start, task.mode.machine_name) or _changes_vessel(row, task)


def _changes_vessel(row: TypedTask, task: Task) -> bool:
    return row.vessel is not None and task.mode.vessel is not None and key(row.vessel) != key(task.mode.vessel.name)


def _differences(plant: Plant, row: TypedTask, task: Task) -> Iterator[Text]:
    shift = plant.clock.say_duration(abs(task.start - row.start))
    if task.start != row.start:
        yield say("It starts {time} later." if task.start > row.start else "It starts {time} earlier.", time=shift)
    if task.mode.machine_name != row.machine:
        yield say("It was on {name}.", name=machine_name(row.machine))
    if task.mode.vessel and _changes_vessel(row, task):
        yield say("It fills {vessel}, and no longer {name}.", vessel=task.mode.vessel.name, name=row.vessel)
    if abs(task.quantity - row.quantity) > tolerance(row.quantity):
        yield say("Its quantity was {quantity}.", quantity=amount(row.quantity))
