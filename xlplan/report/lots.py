"""The Lots sheet."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from xlplan.model.plan import Lot, Plan, Task, lot_name
from xlplan.report.pages import Page, Value
from xlplan.report.table import STEP, Heading, machine_name, name_list, served_by, table_page

_HEADINGS = "Lot", "Recipe", STEP, "Quantity", "Machine", Heading("Period", "General"), "Feeds", "Orders"


def lots_page(plan: Plan, given: Sequence[Lot] | None) -> Page:
    """Lists a lot for each task, or else the `given` lots as they were typed, including those that did not fit."""
    lots: Mapping[Lot, Task | None]
    if given is None:
        lots = {
            Lot(lot_name(task.name), task.step, task.quantity, (), task.mode.machine_name): task for task in plan.tasks
        }
    else:
        lots = dict.fromkeys(given) | {task.lot: task for task in plan.tasks if task.lot}
    names = {task: lot.name for lot, task in lots.items()}
    feeds: dict[Task | None, list[str]] = defaultdict(list)
    for feed in plan.feeds or ():
        if isinstance(feed.target, Task):
            feeds[feed.source].append(names[feed.target])
    rows: list[list[Value]] = []
    for lot, task in lots.items():
        quantity = (task.history or task).quantity if task else lot.quantity
        step, takers = lot.step, (name_list(feeds[task]), name_list(served_by(task) if task else ()))
        rows.append([lot.name, step.recipe, step.number, quantity, machine_name(lot.machine), lot.period, *takers])
    return table_page("Lots", _HEADINGS, rows)
