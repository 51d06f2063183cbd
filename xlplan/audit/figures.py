"""The figures of a plan. Results report these, never a solver's own."""

import math
from collections.abc import Iterable, Mapping, Sequence

from xlplan.audit.earliness import waits_of
from xlplan.model.goals import JUST_IN_TIME, Figures
from xlplan.model.plan import Plan, Task
from xlplan.model.plant import Mode, Plant, Product, Receipt
from xlplan.timeline.buying import Purchase, purchases_of
from xlplan.timeline.levels import Levels, closing, levels_of, net_use, tolerance
from xlplan.timeline.machine_use import WorkTime, changeover_time
from xlplan.timeline.movements import Expired
from xlplan.timeline.shelf import perishables
from xlplan.timeline.waste import expired_unused


def surpluses(plant: Plant, stocks: Levels) -> dict[Product, float]:
    """What is left of each product or has expired, up to what the plan made of it. Stock is used first.

    Neither the Safety stock nor a Stock row that has an expiry is surplus.
    """
    left, perishable = {}, perishables(plant)
    for product, levels in stocks.items():
        movements = [row for level in levels for row in level.movements]
        made = sum(row.change for row in movements if row.change > 0 and isinstance(row.by, Task))
        unused = levels[-1].stock if made else 0.0
        if made and product in perishable:
            expired = (row.by for row in movements if isinstance(row.by, Expired))
            unused += sum(goods.quantity for goods in expired if isinstance(goods.source, Task))
        if made and product in plant.safety_stocks:
            _, stock, dated = closing(plant, levels)
            unused -= max(0.0, min(stock, plant.safety_stocks[product]) - dated)
        if (surplus := min(made, unused)) > tolerance(made):
            left[product] = surplus
    return left


def safety_lacks(plant: Plant, stocks: Levels) -> dict[Product, float]:
    """What each Safety stock lacks at the end of the plan."""
    lacks = {
        product: wanted - max(0.0, closing(plant, stocks.get(product, ())).stock)
        for product, wanted in plant.safety_stocks.items()
    }
    return {product: lack for product, lack in lacks.items() if lack > 10 * tolerance(plant.safety_stocks[product])}


def purchases(plant: Plant, stocks: Levels) -> dict[Receipt, float]:
    """How much is bought from each supplier, before Now and after."""
    suppliers = {row.product: row for row in plant.receipts if row.bought}
    bought = quantities_bought(plant, purchases_of(plant, stocks))
    for row in plant.receipts:
        if row.past_purchase:
            bought[suppliers[row.product]] += row.quantity
    return bought


def quantities_bought(plant: Plant, planned: Mapping[Product, Sequence[Purchase]]) -> dict[Receipt, float]:
    suppliers = (row for row in plant.receipts if row.bought)
    return {row: math.fsum(purchase.quantity for purchase in planned[row.product]) for row in suppliers}


def lot_cost(lots: Iterable[tuple[Mode, float]]) -> float:
    return math.fsum(mode.cost + mode.cost_per_unit * quantity for mode, quantity in lots)


def changeover_cost(work_time: WorkTime) -> float:
    return math.fsum(turn.cost for turns in work_time.turns.values() for turn in turns)


def cost(lots: Iterable[tuple[Mode, float]], bought: Mapping[Receipt, float]) -> float:
    return round(lot_cost(lots) + math.fsum(supplier.price * quantity for supplier, quantity in bought.items()), 6)


def profit(plant: Plant, plan: Plan, stocks: Levels) -> float:
    """The value of the fresh stock at the Horizon and of the deliveries, less what lots and purchases cost."""
    counted = (row for row in plant.receipts if math.isfinite(row.quantity) and row.arrives <= (plant.horizon or 0))
    terms = [plant.values_of(row.product).price * row.quantity for row in counted if not row.past_purchase]
    terms += [-plant.values_of(product).price * used for product, used in net_use(plan.tasks, ()).items()]
    for product, its in expired_unused(stocks).items():
        terms += [-plant.values_of(product).price * it.quantity for it in its if it.moment < (plant.horizon or 0)]
    return round(math.fsum(terms) - lot_cost((task.mode, task.quantity) for task in plan.tasks), 6)


def measure(plant: Plant, plan: Plan, goal: str) -> Figures:
    in_units = plant.clock.in_units
    lateness = [row.order.priority * row.late_by for row in plan.deliveries]
    flow = (row.order.priority * max(0, row.done - row.order.release) for row in plan.deliveries if row.done)
    work_time, stocks = WorkTime(plant, plan.tasks), levels_of(plant, plan)
    turns = [turn for turns in work_time.turns.values() for turn in turns]
    changing, waits = changeover_cost(work_time), list(waits_of(plant, plan))
    done = [(row.order, row.done) for row in plan.deliveries if row.done is not None]
    undated = sum(moment for order, moment in done if order.due is None) if goal == JUST_IN_TIME else 0
    in_buffer = (it.priority * max(0, moment - it.due + plant.buffer) for it, moment in done if it.due is not None)
    return Figures(
        shortage=round(sum((row.order.priority * row.short for row in plan.deliveries), 0.0), 9),
        surplus=round(sum(surpluses(plant, stocks).values(), 0.0), 9),
        lateness=in_units(sum(lateness)),
        max_lateness=in_units(max(lateness, default=0)),
        flow_time=in_units(sum(flow)),
        makespan=in_units(max((task.end for task in plan.tasks), default=0)),
        changeover=in_units(sum(map(changeover_time, turns))),
        overtime=in_units(sum(map(work_time.overtime, turns))),
        profit=round(profit(plant, plan, stocks) - changing, 6) if goal == "profit" else None,
        cost=round(cost(((task.mode, task.quantity) for task in plan.tasks), purchases(plant, stocks)) + changing, 6),
        waiting=round(in_units(sum(wait.waiting for wait in waits) + undated), 6),
        too_early=round(in_units(sum(wait.too_early for wait in waits)), 6),
        buffer_lateness=in_units(sum(in_buffer)),
        safety_shortfall=round(sum(safety_lacks(plant, stocks).values(), 0.0), 9),
    )
