"""How the audit words what it finds."""

from dataclasses import dataclass, replace

from xlplan.i18n.text import Phrase, Text, joined, say
from xlplan.model.plan import Task
from xlplan.model.plant import Order
from xlplan.model.problems import Problem, error

_IT_STAYS = say("It started before Now, so it stays. If it did not run like that, correct its row.")


@dataclass(frozen=True)
class Rule:
    """A rule's findings point at the cell under `header`, and advise `remedy` unless they are given another."""

    name: str
    header: str
    remedy: Text

    def broken(self, by: Task | Order, message: Phrase, remedy: Text | None = None, /, **fields: object) -> Problem:
        """Makes an error. The message may also use {task} and {machine} for a task, or {order} for an order."""
        names: dict[str, object]
        names = {"task": with_step(by), "machine": by.mode.machine_name} if isinstance(by, Task) else {"order": by.name}
        place = by.origin.place(self.header, "Start", "Quantity")
        return error(place, message(**(names | fields)), remedy or self.remedy, self.name)

    def excused(self, by: Task | Order, message: Phrase, excuse: Text, **fields: object) -> Problem:
        """Makes a warning, for what can no longer be mended."""
        return replace(self.broken(by, message, excuse, **fields), severity="warning", rule="")

    def noted(self, by: Task, message: Phrase, remedy: Text | None = None, /, **fields: object) -> Problem:
        """Makes an error, or only a warning if the task has started."""
        if by.history:
            return self.excused(by, message, _IT_STAYS, **fields)
        return self.broken(by, message, remedy, **fields)


def with_step(task: Task) -> Text:
    return joined("", [task.name, " (", str(task.step), ")"])


def with_row(task: Task) -> str:
    in_row = task.origin.row and task.name != f"row {task.origin.row}"
    return say("{task} in row {row}", task=task.name, row=task.origin.row) if in_row else task.name
