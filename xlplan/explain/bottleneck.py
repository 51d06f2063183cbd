"""The machine, vessel, group, tool or utility that holds a plan back most."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from xlplan.explain.analysis import Analysis
from xlplan.explain.causes import Kind
from xlplan.explain.machine_states import Timelines
from xlplan.explain.order_dates import overdue
from xlplan.explain.time_spans import Spans
from xlplan.explain.time_spent import time_spent
from xlplan.model.clock import FOREVER
from xlplan.model.plant import Order
from xlplan.timeline.machine_use import WorkTime
from xlplan.timeline.working_time import total

# With no order held up, the busiest resource sets the pace only from this load.
FULL = 0.85
# A group is named only if its load is at least this share of its busiest machine's.
EVEN = 0.8
_OF_UTILITIES = {
    *(Kind.UTILITY_IN_USE, Kind.UTILITY_LOW, Kind.HORIZON_UTILITY, Kind.SHIFT_IN_USE, Kind.SHIFT_LOW),
    *(Kind.CHANGEOVER_UTILITY, Kind.CLEANING_UTILITY),
}
_OF_TOOLS = {Kind.TOOL, Kind.TOOL_AHEAD, Kind.HORIZON_TOOL}
_OF_MACHINES = {
    *(Kind.QUEUE, Kind.PIN_AHEAD, Kind.CHANGEOVER, Kind.CHANGEOVERS, Kind.BLOCKED, Kind.MAX_LOT, Kind.DOWN),
    *(Kind.OVEN_QUEUE, Kind.OVEN_FULL, Kind.HORIZON_MACHINE, Kind.HORIZON_OWN_WORK, Kind.HORIZON_MAX_LOT),
    *(Kind.HORIZON_OVEN, Kind.HORIZON_CHANGEOVERS, Kind.HORIZON_BLOCKED, Kind.HORIZON_DOWN),
    *(Kind.BREAKDOWN, Kind.OVERRUN_AHEAD, Kind.HELD, Kind.CLEANING, Kind.MOUNTING, Kind.TOOL_CHANGES),
    *(Kind.VESSEL, Kind.VESSEL_GROUP, Kind.FULL_VESSEL, Kind.HORIZON_VESSEL, Kind.HORIZON_VESSELS),
    *(Kind.HORIZON_CLEANING, Kind.VESSEL_AHEAD, Kind.VESSELS_AHEAD),
}
# A utility or a tool may have the name of a machine.
_BLAMES = dict.fromkeys(_OF_UTILITIES, "utility") | dict.fromkeys(_OF_TOOLS, "tool") | dict.fromkeys(_OF_MACHINES, "")


class Resource(NamedTuple):
    """`load` is the share of its working time, or of its supply, that is used until the last task ends."""

    kind: Literal["machine", "group", "vessel", "vessels", "tool", "utility"]
    name: str
    load: float
    machines: Sequence[str] = ()


class Bottleneck(NamedTuple):
    """Unless it `binds`, it is only the busiest resource. `held_up` counts the orders that it makes late or short."""

    resource: Resource
    binds: bool
    held_up: int = 0


def bottleneck(analysis: Analysis) -> Bottleneck | None:
    """Returns None if no task takes time on a machine or draws on a utility."""
    timelines, causes = analysis
    resources = list(_resources(timelines))
    if not any(resource.load for resource in resources):
        return None
    # A short order outweighs any lateness, as it does in every goal.
    weights = {row.order: (row.short > 0, row.order.priority * overdue(row)) for row in timelines.plan.deliveries}
    held: dict[tuple[str, str], set[Order]] = defaultdict(set)
    for order, its_causes in causes.items():
        for cause in its_causes:
            if cause.kind in _BLAMES:
                held[_BLAMES[cause.kind], cause.subject].add(order)

    def held_up(resource: Resource) -> set[Order]:
        sort = resource.kind if resource.kind in ("utility", "tool") else ""
        return set[Order]().union(*(held[sort, name] for name in (resource.name, *resource.machines)))

    def rank(resource: Resource) -> tuple[int, float, float]:
        terms = [weights[order] for order in held_up(resource)]
        return sum(short for short, _ in terms), math.fsum(late for _, late in terms), resource.load

    loads = {resource.name: resource.load for resource in resources if resource.kind in ("machine", "vessel")}
    even = [
        row for row in resources if held["", row.name] or all(row.load >= EVEN * loads[name] for name in row.machines)
    ]
    worst = max(even, key=rank)
    if worst.kind in ("machine", "vessel") and not held_up(worst):
        worst = max((row for row in even if worst.name in row.machines), key=rank, default=worst)
    count = len(held_up(worst))
    return Bottleneck(worst, bool(count) or (worst.load >= FULL and not any(causes.values())), count)


def _resources(timelines: Timelines) -> Iterator[Resource]:
    plant, work_time = timelines.plant, timelines.work_time
    end = max((task.end for task in timelines.plan.tasks), default=0)
    times: dict[str, tuple[int, int]] = {}
    groups: dict[str, list[str]] = defaultdict(list)
    vessels = {vessel.name for vessel in plant.mere_vessels}
    for machine in plant.machines:
        spent = time_spent(work_time, machine, end)
        times[machine.name] = spent.busy, spent.available
        yield Resource("vessel" if machine.name in vessels else "machine", machine.name, _load(times, [machine.name]))
        for group in machine.groups:
            groups[group].append(machine.name)
    for group, names in groups.items():
        if len(names) > 1:
            yield Resource("vessels" if vessels.issuperset(names) else "group", group, _load(times, names), names)
    yield from _tools(work_time, end)
    drawers = [(task.mode.machine, task.mode.draws) for task in timelines.plan.tasks]
    drawers += [(machine, turn.draws) for machine, turns in work_time.turns.items() for turn in turns if turn.draws]
    for utility in plant.utilities:
        users = {machine for machine, draws in drawers if any(row.utility == utility.name for row in draws)}
        # What it could supply while all its users are closed is of no use.
        working = Spans(span for machine in users for span in work_time.spans(machine, 0, end))
        moments, loads = timelines.loads(utility.name)
        used = supplied = 0.0
        for load, until in zip(loads, [*moments[1:], end], strict=True):
            if time := max(0, until - load.moment) if load.users else working.within(load.moment, until):
                used, supplied = used + load.use * time, supplied + load.supply * time
        yield Resource("utility", utility.name, used / supplied if supplied else 0.0)


def _tools(work_time: WorkTime, end: int) -> Iterator[Resource]:
    """A tool that merely stays mounted is not in use. One that never leaves its machine limits nothing."""
    for tool, stays in work_time.tool_stays.items():
        turns = [turn for stay in stays for turn in stay.turns]
        if len(machines := {turn.machine for turn in turns}) > tool.count:
            used = sum(total(work_time.running(turn.task)) for turn in turns if turn.task.mode.tool is tool)
            moves = sum(tool.mount + tool.dismount * (stay.end < FOREVER) for stay in stays)
            working = Spans(span for machine in machines for span in work_time.spans(machine, 0, end)).within(0, end)
            yield Resource("tool", tool.name, min(1.0, (used + moves) / (tool.count * working)) if working else 0.0)


def _load(times: Mapping[str, tuple[int, int]], machines: Sequence[str]) -> float:
    available = sum(times[name][1] for name in machines)
    return sum(times[name][0] for name in machines) / available if available else 0.0
