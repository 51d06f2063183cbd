"""Bounds that hold for every plan that serves all orders in full, whatever its lots. They take no search.

Each argues about the lots that *serve* a set of orders: those of which some output goes to one of the orders, or to
another such lot. Such a lot starts no earlier than the Release of an order that it serves, and a chain of such lots
leads from it to that order. Other lots can only be in the way, and storage can only delay, so both are left out.
"""

from collections.abc import Container, Mapping

from xlplan.model.plant import Order
from xlplan.solvers.bounds.delays import Delays
from xlplan.solvers.bounds.finishing import Finishing
from xlplan.solvers.bounds.given import least_end_of_given_lots
from xlplan.solvers.bounds.last_orders import past_by_last_orders
from xlplan.solvers.bounds.loads import least_changeovers
from xlplan.solvers.bounds.operations import Operations
from xlplan.solvers.bounds.quantities import least_quantities
from xlplan.solvers.problem.network import Network
from xlplan.solvers.problem.time_grid import NEVER
from xlplan.solvers.schedule.kernel import records

# How many operations are looked at for the orders one by one. The orders that are due first get them.
MOST_VISITS = 1500
_DELAYS = (records.LATENESS, records.MAX_LATENESS, records.FLOW_TIME)


def quick_bounds(network: Network, wanted: Container[int] = _DELAYS) -> dict[int, float]:
    """By level. Times are in ticks. Lateness and flow time take longest, so they are left out unless `wanted`."""
    if network.cyclic or not network.orders:
        return {}
    operations = Operations(network)
    whole = Finishing(operations, network.orders)
    dones, makespan = _one_by_one(whole)
    bounds = {
        **least_quantities(network),
        records.MAKESPAN: max(makespan, whole.bounds.last_end, least_end_of_given_lots(operations)),
        records.CHANGEOVER: least_changeovers(operations, whole.sizes),
    }
    if records.LATENESS in wanted or records.MAX_LATENESS in wanted:
        dues = {order: order.due / network.resolution for order in network.orders if order.due is not None}
        bounds[records.MAX_LATENESS], bounds[records.LATENESS] = _past(whole, dones, dues)
    if records.FLOW_TIME in wanted:
        releases = {order: order.release / network.resolution for order in network.orders}
        bounds[records.FLOW_TIME] = _past(whole, dones, releases)[1]
    return bounds


def _one_by_one(whole: Finishing) -> tuple[dict[Order, float], int]:
    """The soonest that each order can be done on its own, and a bound on the makespan that this gives."""
    orders = whole.source.network.orders
    dones = {order: whole.first[order.product] for order in orders}
    visits = makespan = 0
    for order in sorted(orders, key=lambda order: (order.due is None, order.due)):
        if visits < MOST_VISITS:
            alone = Finishing(whole.source, [order]) if len(orders) > 1 else whole
            visits += len(alone.operations) + 2
            dones[order], makespan = max(dones[order], alone.bounds.done), max(makespan, alone.bounds.last_end)
    return {order: done if done < NEVER // 2 else 0 for order, done in dones.items()}, makespan


def _past(whole: Finishing, dones: Mapping[Order, float], dates: Mapping[Order, float]) -> tuple[float, float]:
    """The worst and the sum of Priority × the time from an order's date until it is done."""
    in_queues, by_last = Delays(whole, dones).past(dates), past_by_last_orders(whole, dones, dates)
    return max(in_queues[0], by_last[0]), max(in_queues[1], *by_last)
