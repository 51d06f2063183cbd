"""How the audit words what it finds."""

from __future__ import annotations

from dataclasses import dataclass

from xlplan.model.plan import Task
from xlplan.model.plant import Order
from xlplan.model.problems import Place, Problem, error, warning


@dataclass(frozen=True)
class Rule:
    """Its findings point at the cell under `header`. A message goes on from the name of the task or order."""

    name: str
    header: str
    remedy: str

    def noted(self, by: Task, message: str, remedy: str = "") -> Problem:
        """For a rule that only the future can be held to. Of a task that has started, it is a warning."""
        problem = self.broken(by, message, remedy)
        if by.history is None:
            return problem
        stays = "It started before Now, so it stays. If it did not run like that, correct its row."
        return warning(Place(problem.sheet, problem.cell), problem.message, stays)

    def broken(self, by: Task | Order, message: str, remedy: str = "") -> Problem:
        subject = f"Task {by.name} ({by.step})" if isinstance(by, Task) else f"Order {by.name}"
        place = by.origin.place(self.header, "Start", "Quantity")
        return error(place, f"{subject} {message}.", remedy or self.remedy, self.name)


def with_row(task: Task) -> str:
    in_row = task.origin.row and task.name != f"row {task.origin.row}"
    return f"{task.name} in row {task.origin.row}" if in_row else task.name
