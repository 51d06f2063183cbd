"""The rules of tanks, of waiting, and of lots that block their machines."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import count

from xlplan.audit.findings import Rule
from xlplan.i18n.text import amount, listing
from xlplan.model.plan import Plan, Task
from xlplan.model.plant import Plant, Product, Storage
from xlplan.model.problems import Problem, error, warning
from xlplan.timeline.levels import Level, tolerance

TANK = Rule("tank", "End", "Make it later or in smaller lots, or take from the tank sooner.")
WAIT = Rule("wait", "End", "Start it later, or start what takes it sooner.")
BLOCKING = Rule("blocking", "Leaves", "Correct Leaves, or clear it to have it worked out.")


def emptied(levels: Sequence[Level], urgency: Callable[[Task, int], float]) -> Iterator[tuple[Task, int, float]]:
    """Each made lot, when it arrives, and when the last of it is taken, which may be never.

    Takers empty the most urgent lot first, and turn to other stock only when no lot is waiting.
    """
    waiting: list[tuple[float, int, Task, int, float]] = []
    serial = count()
    for level in levels:
        for row in level.movements:
            if row.change > 0 and isinstance(row.by, Task):
                heapq.heappush(waiting, (urgency(row.by, level.moment), next(serial), row.by, level.moment, row.change))
        taken = -sum(row.change for row in level.movements if row.change < 0)
        while waiting and waiting[0][-1] <= taken + tolerance(taken):
            *_, task, arrived, left = heapq.heappop(waiting)
            taken -= left
            yield task, arrived, level.moment
        if waiting and taken > 0:
            waiting[0] = (*waiting[0][:-1], waiting[0][-1] - taken)
    for *_, task, arrived, _ in waiting:
        yield task, arrived, math.inf


def broken_in_storage(plant: Plant, levels: Mapping[Product, Sequence[Level]]) -> Iterator[Problem]:
    for product, storage in plant.storage.items():
        yield from _tank(plant, product, storage, levels.get(product, ()))
        if storage.must_be_taken:
            yield from _waiting(plant, product, storage, levels.get(product, ()))


def _tank(plant: Plant, product: Product, storage: Storage, levels: Sequence[Level]) -> Iterator[Problem]:
    for level in levels:
        givers = [row.by for row in level.movements if row.change > 0]
        in_the_plan = plant.now <= level.moment <= (plant.horizon or math.inf)
        if givers and in_the_plan and storage.tank + tolerance(storage.tank) < level.stock < math.inf:
            message = (
                f"brings the stock of {product} to {amount(level.stock)} at {plant.clock.say_moment(level.moment)}, "
                f"over its Storage of {amount(storage.tank)}"
            )
            if isinstance(givers[-1], Task):
                yield TANK.broken(givers[-1], message)
            else:
                yield error(storage.origin.place("Storage"), f"A row of Stock {message}.", TANK.remedy, TANK.name)


def _waiting(plant: Plant, product: Product, storage: Storage, levels: Sequence[Level]) -> Iterator[Problem]:
    def last_wait(arrived: int) -> float:
        return math.inf if storage.max_wait is None else arrived + storage.max_wait

    def last_hold(task: Task) -> float:
        return task.leaves if storage.blocks and task.mode.machine else math.inf

    for task, arrived, gone in emptied(
        levels, lambda task, arrived: min(last_wait(arrived), max(arrived, last_hold(task)))
    ):
        if task.history and (gone < plant.now or arrived > (plant.horizon or math.inf)):
            continue
        if math.isinf(gone):
            message = f"leaves some {product} that nothing takes, though it cannot be stored"
            yield WAIT.broken(task, message, "Make the lot smaller, or add a task that takes the rest.")
        elif gone > last_wait(arrived):
            rule = (
                f"has a Max wait of {plant.clock.say_duration(storage.max_wait)}"
                if storage.max_wait
                else "is zero-wait"
            )
            yield WAIT.broken(
                task, f"makes {product}, which {rule}, but it waits {plant.clock.say_duration(gone - arrived)}"
            )
        elif gone > max(arrived, last_hold(task)):
            until = plant.clock.say_moment(int(gone))
            yield BLOCKING.broken(task, f"has no Storage, so it cannot leave {task.mode.machine_name} until {until}")


def exchanges(plant: Plant, plan: Plan) -> list[Problem]:
    """Warns of machines that pass their lots round at one instant. The rules allow it, but no pipe can do it."""
    passes: dict[int, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    first_rule: dict[int, Storage] = {}
    for feed in plan.feeds or ():
        storage, source, target = plant.storage.get(feed.product), feed.source, feed.target
        direct = storage and (storage.blocks or storage.max_wait == 0 or storage.tank == 0)
        if storage and direct and isinstance(target, Task) and source.leaves == target.start:
            machines = source.mode.machine, target.mode.machine
            if machines[0] and machines[1] and machines[0] is not machines[1]:
                passes[target.start][machines[1].name].add(machines[0].name)
                first_rule.setdefault(target.start, storage)
    found = []
    for moment, graph in sorted(passes.items()):
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as cycle:
            found.append(
                warning(
                    first_rule[moment].origin.place("Storage", "Max wait"),
                    f"{listing(cycle.args[1][1:])} exchange their lots at one instant, "
                    f"{plant.clock.say_moment(moment)}.",
                    "That takes a spare vessel. If there is none, move one of the tasks.",
                )
            )
    return found
