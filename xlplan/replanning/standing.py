"""Where the plant stands: what has started, what is pinned, and what else was planned."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

from xlplan.audit.past import past_of
from xlplan.audit.rules import broken_rules
from xlplan.audit.typed import served_plan, typed_tasks
from xlplan.model.plan import Former, Lot, Plan, Task, TypedTask, lot_name
from xlplan.model.plant import Order, Plant
from xlplan.model.problems import Problem, has_errors
from xlplan.replanning.feeds import supplies_of, traced, with_orders, with_tasks
from xlplan.replanning.naming import with_names
from xlplan.replanning.pins import pinned_tasks
from xlplan.replanning.remainder import Remainder


class Standing:
    """Nothing but `problems` is sound if that holds an error. `lots` are those of a Lots sheet to sequence."""

    def __init__(self, plant: Plant, former: Former, lots: Sequence[Lot] | None = None) -> None:
        self._as_read = plant
        self.former = former = replace(former, tasks=with_names(former.tasks))
        past = past_of(plant, former.tasks, former.promises)
        pinned, contradictions = pinned_tasks(past, former.tasks)
        self.plant = past.plant
        self.problems: list[Problem] = [*past.problems, *contradictions]
        fixed = {row: replace(task, orders=row.orders) for row, task in {**past.tasks, **pinned}.items()}
        self.lots, self.free_lots = lots, lots
        if lots is not None:
            fixed = self._with_their_lots(fixed, lots)
        self.past = replace(past, tasks={row: fixed[row] for row in past.tasks})
        self.fixed = fixed
        self._hints = {row.name: frozenset(order.name for order in row.orders) for row in former.tasks if row.orders}

    @property
    def is_fresh(self) -> bool:
        return not self.former.tasks and not self.plant.now

    def without(self, order: Order) -> Standing:
        orders = tuple(row for row in self._as_read.orders if row is not order)
        return Standing(replace(self._as_read, orders=orders), self.former)

    def _with_their_lots(self, fixed: dict[TypedTask, Task], lots: Sequence[Lot]) -> dict[TypedTask, Task]:
        """A fixed task stands for the lot that it names, or else for one like it, which is then not run again."""
        free, theirs = list(lots), dict[TypedTask, Lot]()
        for by_name in (True, False):
            for row in (row for row in fixed if row not in theirs):
                alike = (lot for lot in free if (lot.name == row.lot if by_name else lot.quantity == row.quantity))
                if lot := next((lot for lot in alike if lot.step is row.step), None):
                    theirs[row] = lot
                    free.remove(lot)
        tasks, replaced = {}, {}
        for row, task in fixed.items():
            own = self.lot_of(task)
            if row in theirs:
                own = replaced[theirs[row]] = replace(own, name=theirs[row].name)
            tasks[row] = replace(task, lot=own)
        self.lots, self.free_lots = [replaced.get(lot, lot) for lot in lots], free
        return tasks

    def lot_of(self, task: Task, period: int | None = None) -> Lot:
        """In the period given, or else its former one. A pinned task is in none that begins after it does."""
        name, own = lot_name(task.name), 1 + task.start // self.plant.period if self.plant.period else 1
        period = period or self.former.periods.get(name, own)
        period = min(own, period) if task.pin or self.lots is not None else period
        return Lot(name, task.step, task.quantity, (task.mode,), task.mode.machine_name, period, may_start_early=True)

    @cached_property
    def _tasks(self) -> dict[TypedTask, Task]:
        rows = [row for row in self.former.tasks if row not in self.fixed and row.modes and row.quantity > 0]
        tasks = {**self.fixed, **dict(zip(rows, typed_tasks(self.plant, rows), strict=True))}
        return dict(sorted(tasks.items(), key=lambda pair: (*pair[1].listed_span, pair[0].origin.row)))

    @cached_property
    def plan(self) -> Plan:
        """The former plan, in the plant as it is now. It may break any rule."""
        rows = [
            replace(row, leaves=None) if row.pin and row.end != task.end else row for row, task in self._tasks.items()
        ]
        return served_plan(self.plant, list(self._tasks.values()), rows, self.former.promises)

    @cached_property
    def valid_plan(self) -> Plan | None:
        """The same with its feeds, if it still keeps every rule."""
        return self.if_valid(self.plan)

    def if_valid(self, plan: Plan) -> Plan | None:
        """A plan of the former tasks and perhaps more, with feeds worked out afresh."""
        plant = self.plant
        got = {row.order: row for row in plan.deliveries}
        if not plan.tasks or any(got[row.order].short > 0 for row in self.past.shipped):
            return None
        # The sheet names a task's orders, but not which of their lines, so its Release is only a guess.
        guessed = {
            row.name: max((order.release for order in row.orders if order.release <= row.start), default=0)
            for row in self.former.tasks
        }
        # An order may have had to pass over goods that were begun before its Release.
        promised = {row.order: row.done or 0 for row in self.former.promises}
        as_promised = tuple(
            row if row.parts or row.done is None else replace(row, done=max(row.done, promised.get(row.order, 0)))
            for row in plan.deliveries
        )
        hints = {task.name: frozenset(order.name for order in task.orders) for task in plan.tasks if task.orders}
        hints |= self._hints
        attempts = list(product((plan.deliveries, as_promised), ({}, guessed)))
        for deliveries, releases in attempts if any(order.release for order in plant.orders) else attempts[:1]:
            feeds = traced(plant, supplies_of(plant, plan.tasks), plan.tasks, deliveries, hints, (), releases)
            fed = with_orders(Plan(plan.tasks, deliveries, tuple(feeds)))
            valid = fed if self.lots is None else self._of_given_lots(fed)
            if valid and not has_errors(broken_rules(plant, valid)) and not self._serves_too_early(valid):
                return valid
        return None

    def _serves_too_early(self, plan: Plan) -> bool:
        """The audit only warns of that in a started task."""
        gone = {delivery.order for delivery in self.past.shipped}
        return any(task.start < order.release for task in plan.tasks for order in task.orders if order not in gone)

    def _of_given_lots(self, plan: Plan) -> Plan | None:
        names = {row.name: row.lot for row in self.former.tasks}
        lots = {(lot.name, lot.step, lot.quantity): lot for lot in self.free_lots or ()}
        tasks = {}
        for task in plan.tasks:
            lot = task.lot or lots.pop((names[task.name] or "", task.step, task.quantity), None)
            if lot is None or task.mode not in lot.modes:
                return None
            tasks[task] = replace(task, lot=lot)
        return with_tasks(plan, tasks) if len(tasks) == len(self.fixed) + len(self.free_lots or ()) else None

    @cached_property
    def remainder(self) -> Remainder:
        return self._remainder(heeds_releases=True)

    def let_the_past_serve_any_order(self) -> None:
        """For when no plan is found that keeps what has started from orders with a later Release."""
        self.remainder = self._remainder(heeds_releases=False)

    def _remainder(self, *, heeds_releases: bool) -> Remainder:
        pinned = [task for task in self.fixed.values() if not task.history]
        upcoming = [task for row, task in self._tasks.items() if row not in self.fixed]
        return Remainder(self.past, pinned, upcoming, self._hints, heeds_releases=heeds_releases)
