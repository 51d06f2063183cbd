"""The makespan of lots that are given, which must all run whether or not they serve an order."""

import math
from collections import defaultdict

from xlplan.model.plant import Product
from xlplan.solvers.bounds.loads import MOST_GROUPS
from xlplan.solvers.bounds.operations import Group, Operations
from xlplan.solvers.problem.time_grid import NEVER


def least_end_of_given_lots(operations: Operations) -> int:
    """A given lot may have neither a Release nor a tail, but it needs some of each ingredient and its machines' time.

    Lots that were planned by period may yet be cut down, so nothing is claimed for them.
    """
    network = operations.network
    if not network.given or network.plant.period:
        return 0
    first: dict[Product, float] = {product: operations.arrived(product, 0.0) for product in network.products}
    heads, end = {}, 0
    for operation in operations.all:
        start = heads[operation] = math.ceil(max([0, *(first[product] for product in operation.uses)]))
        end = max(end, its_end := operation.soonest_end(start))
        for product in operation.makes:
            first[product] = min(first[product], operation.arrival(product, start, its_end))
    loads: dict[Group, list[tuple[int, float]]] = defaultdict(list)
    for lot, stage in network.given.items():
        machines = [variant.mode.machine for variant in stage.variants]
        if machines and all(machines):
            work = min(
                variant.length(lot.quantity)
                * (lot.quantity * variant.mode.size / variant.oven_capacity if variant.oven_capacity else 1)
                for variant in stage.variants
            )
            loads[frozenset(filter(None, machines))].append((heads[operations.of_step[lot.step]], work))
    totals = {group: (min(head for head, _ in rows), sum(work for _, work in rows)) for group, rows in loads.items()}
    for group in list(totals)[:MOST_GROUPS]:
        parts = [total for part, total in totals.items() if part <= group]
        head, load = min(head for head, _ in parts), sum(work for _, work in parts)
        end = max(end, operations.working_time(group).reached(head, load))
    return end if end < NEVER // 2 else 0
