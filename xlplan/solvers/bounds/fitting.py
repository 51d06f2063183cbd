"""What a group's load takes beyond its hours: lots must fit whole in a shift, and not all on the best machines."""

import heapq
import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat

from xlplan.model.clock import Span
from xlplan.solvers.bounds.operations import Group, Operation, Operations, Pace, least_lots

# So many lengths of slot are tried, and none of which a load needs more slots than this.
MOST_LENGTHS, MOST_SLOTS = 3, 10_000
# What a tick counts for on the better machines of a group, and on the rest. Whole numbers keep their sums exact.
WEIGHTS = ((5, 4), (3, 2), (2, 1), (3, 1), (6, 1))
# A group is parted in at most so many ways. An operation with more lots than this loses little by their fractions.
MOST_PARTINGS, MOST_LOTS = 2, 12


def ends_in_slots(
    operations: Operations, group: Group, sizes: Mapping[Operation, float], heads: Mapping[Operation, int]
) -> Iterator[tuple[list[Operation], int]]:
    """Yields sets of operations that cannot pause, each with the earliest tick by which all their lots can have ended.

    Cut each stretch of a machine's working time into slots of one length. The lots that end in it by any tick fill no
    more whole slots, each counted by itself, than there are by that tick.
    """
    lots = {row: row.lots_for(size) for row, size in sizes.items() if row.is_unbroken and row.shortest}
    count, filled = 0, {}
    for operation in sorted(lots, key=lambda row: -row.shortest):
        count += lots[operation]
        filled[operation.shortest] = count * operation.shortest
    for length in heapq.nlargest(MOST_LENGTHS, filled, key=filled.__getitem__):
        chosen = [row for row in lots if row.shortest >= length]
        slots = sum(lots[row] * (row.shortest // length) for row in chosen)
        head = min(heads[row] for row in chosen)
        calendars = operations.calendars_of(group).items() if slots <= MOST_SLOTS else ()
        ends = (zip(_slot_ends(operations.windows[at], head, length), repeat(machines)) for at, machines in calendars)
        for end, machines in heapq.merge(*ends):
            if (slots := slots - machines) <= 0:
                yield chosen, end
                break


def _slot_ends(windows: Sequence[Span], start: int, length: int) -> Iterator[int]:
    for at in range(max(0, bisect_left(windows, (start + 1, 0)) - 1), len(windows)):
        opens, closes = windows[at]
        yield from range(max(start, opens) + length, closes + 1, length)


def end_on_unlike_machines(
    operations: Operations, group: Group, sizes: Mapping[Operation, float], head: int, cleaning: int
) -> int:
    """Bounds the end of these operations' lots, where some machines are quicker than the rest or take larger lots.

    Let a tick count for more on the better machines. Whatever the weights, the working time must cover the cheapest
    way to run each operation, and `cleaning` at the lower weight.
    """
    end = 0
    if len(group) == 1 or any(row.in_oven for row in sizes) or all(row.runs_alike_on(group) for row in sizes):
        return end
    for better in _partings(group, sizes):
        loads = [float(cleaning * light) for _, light in WEIGHTS]
        for operation, size in sizes.items():
            costs = _least_costs(operation.pace_on(better), operation.pace_on(group - better), size)
            loads = [load + cost for load, cost in zip(loads, costs, strict=True)]
        for (heavy, light), load in zip(WEIGHTS, loads, strict=True):
            counts = Counter({at: count * light for at, count in operations.calendars_of(group).items()})
            counts.update({at: count * (heavy - light) for at, count in operations.calendars_of(better).items()})
            capacity = operations.capacity_of(tuple(sorted(counts.items())))
            end = max(end, capacity.reached(head, load * (1 - 1e-7)))
    return end


def _partings(group: Group, sizes: Mapping[Operation, float]) -> list[Group]:
    """Ranks the machines by how near each comes to the least work, and parts them where they differ most."""
    merits = dict.fromkeys(sorted(group, key=lambda machine: machine.name), 0.0)
    for operation, size in sizes.items():
        least = operation.work(size)
        works = {pace: pace.work(size) for pace in operation.paces}
        for machine, pace in operation.by_machine.items():
            its_work = works[pace] if pace in works else pace.work(size)
            merits[machine] += least * least / its_work if its_work else 0.0
    ranked = sorted(merits, key=lambda machine: -merits[machine])
    drops = {at: merits[ranked[at - 1]] - merits[ranked[at]] for at in range(1, len(ranked))}
    return [frozenset(ranked[:at]) for at in heapq.nlargest(MOST_PARTINGS, drops, key=drops.__getitem__) if drops[at]]


def _least_costs(better: Pace | None, other: Pace | None, size: float) -> list[float]:
    """For each of WEIGHTS, the least weighted time of lots that give this size at these two paces."""
    if not (better and other):
        on_better, on_other = (pace.work(size) if pace else 0.0 for pace in (better, other))
        return [heavy * on_better + light * on_other for heavy, light in WEIGHTS]
    rates = better.per_unit(size), other.per_unit(size)
    costs = [size * min(heavy * rates[0], light * rates[1]) for heavy, light in WEIGHTS]
    if (most := least_lots(size, better.largest)) > MOST_LOTS:
        return costs
    # More lots than these cost no less. Each pair is a count on the better machines, and the fewest for the rest.
    counts = [(most, 0), (0, least_lots(size, other.largest))]
    counts += [(lots, least_lots(size - lots * better.largest, other.largest)) for lots in range(1, most)]
    for at, (heavy, light) in enumerate(WEIGHTS):
        by_units = size * min(heavy * better.time_per_unit, light * other.time_per_unit)
        least = math.inf
        for here, there in counts:
            by_shortest = heavy * here * better.shortest + light * there * other.shortest
            by_time = heavy * here * better.time + light * there * other.time + by_units
            least = min(least, max(by_shortest, by_time))
        costs[at] = max(costs[at], least)
    return costs
