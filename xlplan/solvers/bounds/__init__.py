"""Bounds that hold for every plan that serves all orders in full, whatever its lots. They take no search.

Each argues about the lots that *serve* a set of orders: those of which some output goes to one of the orders, or to
another such lot. Such a lot starts no earlier than the Release of an order that it serves, and a chain of such lots
leads from it to that order. Other lots can only be in the way, and storage can only delay, so both are left out.
"""

from xlplan.solvers.bounds.delays import Delays
from xlplan.solvers.bounds.finishing import Finishing
from xlplan.solvers.bounds.given import least_end_of_given_lots
from xlplan.solvers.bounds.loads import least_changeovers
from xlplan.solvers.bounds.operations import Operations
from xlplan.solvers.bounds.quantities import least_quantities
from xlplan.solvers.problem.network import Network
from xlplan.solvers.schedule.kernel import records

# How many operations are looked at for the orders one by one. The orders that are due first get them.
MOST_VISITS = 1500


def quick_bounds(network: Network) -> dict[int, float]:
    """By level. Times are in ticks."""
    if network.cyclic or not network.orders:
        return {}
    operations = Operations(network)
    whole = Finishing(operations, network.orders)
    makespan = whole.bounds().last_end
    dones = {order: whole.first[order.product] for order in network.orders}
    visits = 0
    for order in sorted(network.orders, key=lambda order: (order.due is None, order.due)):
        if visits < MOST_VISITS and len(network.orders) > 1:
            alone = Finishing(operations, [order])
            visits += len(alone.operations) + 2
            done, last_end = alone.bounds()
            dones[order], makespan = max(dones[order], done), max(makespan, last_end)
    if len(network.orders) == 1:
        dones = dict.fromkeys(dones, whole.bounds().done)
    delays = Delays(whole, dones)
    dues = {order: order.due / network.resolution for order in network.orders if order.due is not None}
    worst, lateness = delays.past(dues)
    return {
        **least_quantities(network),
        records.LATENESS: lateness,
        records.MAX_LATENESS: worst,
        records.FLOW_TIME: delays.past({order: order.release / network.resolution for order in network.orders})[1],
        records.MAKESPAN: max(makespan, least_end_of_given_lots(operations)),
        records.CHANGEOVER: least_changeovers(operations, whole.sizes),
    }
