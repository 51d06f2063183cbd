"""Builds schedules that start from the former plan, and puts lots back where they were in it."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from xlplan.model.plan import Plan, Task
from xlplan.model.plant import Order
from xlplan.solvers.construct import order_sequence
from xlplan.solvers.construct.builder import Builder, BuildRules, TimedLots
from xlplan.solvers.construct.params import FormerPlanParams
from xlplan.solvers.problem import time_grid
from xlplan.solvers.problem.network import Network
from xlplan.solvers.problem.stages import Variant
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.schedule_rows import ADD, GROW
from xlplan.solvers.schedule.schedule import Schedule
from xlplan.solvers.tallies import grouped


def resumed(builder: Builder, former: Plan) -> list[Schedule]:
    """Returns the former plan as early as it can be, and just as it was. What no longer fits in it is cut."""
    return builder.timed(_lots(builder.encoding.network, former), _done(builder.encoding.network, former))


def _lots(network: Network, former: Plan) -> TimedLots:
    """Returns the former lots that can still run as they did."""
    variants = grouped((variant.mode, (stage, variant)) for stage in network.stages for variant in stage.variants)
    lots = []
    for task in former.tasks:
        if choices := [choice for choice in variants[task.mode] if choice[1].allows(task.quantity)]:
            in_overtime = len(choices) > 1 and _used_overtime(network, choices[0][1], task)
            stage, variant = choices[-1 if in_overtime else 0]
            lots.append((stage, variant, task.quantity, network.tick_after(task.start), network.tick_after(task.end)))
    return lots


def _used_overtime(network: Network, regular: Variant, task: Task) -> bool:
    span = network.tick_after(task.start), network.tick_after(task.end)
    return time_grid.working_time(network.windows[regular.calendar], *span) < regular.length(task.quantity)


def _done(network: Network, former: Plan) -> dict[Order, tuple[float, int]]:
    done = {order: (order.quantity * (order in network.safety_stocks), 0) for order in network.orders}
    return done | {row.order: (row.quantity, network.tick_after(row.done or 0)) for row in former.deliveries}


def mended(builder: Builder, former: Plan, params: FormerPlanParams) -> Iterator[Schedule]:
    """Yields the former sequence without needless lots, and with lots for what orders lack put in here or there."""
    encoding, network = builder.encoding, builder.encoding.network
    lots, done = _lots(network, former), _done(network, former)
    wanted = order_sequence.reachable(network)
    lacking = np.array([done[order][0] for order in network.orders]) < wanted - records.QUANTITY_NOISE
    now, last = network.tick_after(network.plant.now), max((lot[-1] for lot in lots), default=0)
    dates = np.clip(order_sequence.by_date(encoding.shop.demands), now, max(now, last))
    # A new order is tried last, first, and at some distance before its date.
    moments = [np.full(len(dates), last + 1.0), *(now + share * (dates - now) for share in params.shares)]
    purchases = (records.BUY_FIRST, records.BUY_LAST) if network.can_avoid_buying else (records.BUY_LAST,)
    for moment in moments if lacking.any() else moments[:1]:
        for buys, first in product(purchases, (ADD, GROW)):
            asked = {
                order: (quantity, int(early) if lacks else done[order][1])
                for order, quantity, early, lacks in zip(network.orders, wanted, moment, lacking, strict=True)
            }
            schedule = builder.with_times(lots, asked)
            schedule.state.nodes["pin"][encoding.first_free : schedule.top] = [lot[3] for lot in lots]
            schedule.list_by_time()
            after_receipts = slice(encoding.first_order, None)
            schedule.state.nodes["urgency"][after_receipts] = schedule.state.times["start"][after_receipts]
            schedule = schedule.with_room(builder.most_lots)
            seed = int(builder.random.integers(1, 2**32))
            rules = BuildRules(wanted, wanted, first=first, switch=0.0, noise=params.noise, seed=seed, buys=buys)
            if builder.explode(schedule, rules):
                gently = _disturbed_last(schedule.copy(), lots)
                schedule.state.nodes["pin"][:] = 0
                schedule.decode(builder.work_for(schedule))
                yield builder.dispatched(gently, rules)
                yield schedule


def _disturbed_last(schedule: Schedule, lots: TimedLots) -> Schedule:
    """Lists last the lots that cannot run as they did, and all that they feed. The others keep their starts."""
    encoding, state = schedule.encoding, schedule.state
    former = dict(enumerate(lots, encoding.first_free))
    disturbed = set()
    for lot in schedule.lots():
        if lot.node >= encoding.first_free:
            # A new lot may have the node of one that was cut, but not its start.
            *_, start, end = former.get(lot.node, (-1, -1))
            worked = time_grid.working_time(encoding.network.windows[lot.variant.calendar], start, end)
            if state.nodes["pin"][lot.node] != start or worked < lot.variant.length(state.nodes["size"][lot.node]):
                disturbed.add(lot.node)
    feeders = schedule.feeders()
    for node in schedule.order.tolist():
        if not disturbed.isdisjoint(feeders[node]):
            disturbed.add(node)
    # Pinned lots cannot wait for the gaps, and so neither can what feeds them.
    if not disturbed.isdisjoint(range(encoding.first_lot, encoding.first_free)):
        return schedule
    last = np.isin(schedule.order, list(disturbed))
    state.nodes["pin"][schedule.order[last]] = 0
    schedule.set_order(np.concatenate([schedule.order[~last], schedule.order[last]]))
    return schedule


def put_back(
    builder: Builder, schedule: Schedule, former: Plan, ranking: Sequence[int], params: FormerPlanParams
) -> Schedule:
    """Has lots that could now start earlier wait for their former starts, wherever the goal loses nothing by it."""
    network, work = builder.encoding.network, builder.work_for(schedule)
    tasks = sorted(former.tasks, key=lambda task: task.start)
    starts = grouped(((task.mode, round(task.quantity, 6)), network.tick_after(task.start)) for task in tasks)
    lots = sorted(schedule.lots(), key=lambda lot: -lot.start)
    early: dict[int, int] = {}
    for lot in lots:
        its = starts[lot.variant.mode, round(lot.size, 6)]
        if its and its[-1] >= lot.start and (start := its.pop()) > lot.start:
            early[lot.node] = start
    tries = [list(early), *([node] for node in early)] if early else []
    for nodes in tries[: params.most_placings // schedule.top]:
        trial = schedule.copy()
        trial.state.nodes["pin"][nodes] = [early[node] for node in nodes]
        trial.decode(work)
        if not trial.has_cuts and trial.beats(schedule, ranking):
            schedule = trial
    return schedule
