"""How good a finished plan is by its goal, as numbers that can be compared."""

import math
from collections.abc import Mapping, Sequence

from xlplan.audit.figures import changeover_cost, lot_cost, measure, purchases, surpluses
from xlplan.model import ranking
from xlplan.model.plan import Plan
from xlplan.model.plant import Plant
from xlplan.timeline.levels import levels_of
from xlplan.timeline.machine_use import WorkTime

# The values of each criterion, most important first. Lower is better.
Merit = Mapping[str, Sequence[float]]


def merit(plant: Plant, plan: Plan, goal: str) -> dict[str, Sequence[float]]:
    figures, short = measure(plant, plan, goal), {row.order: row.short for row in plan.deliveries}
    weights, dated = ranking.surplus_weights(plant.steps), ranking.dated_steps(plant)
    tiers = ranking.shortage_tiers(plant, goal)
    stocks = levels_of(plant, plan)
    bought = purchases(plant, stocks)
    has_costs = any(machine.changeover_costs for machine in plant.machines)
    changing = changeover_cost(WorkTime(plant, plan.tasks)) if has_costs else 0.0
    values: dict[str, Sequence[float]] = {
        "shortage": [sum(ranking.shortage_weight(order) * short[order] for order in tier) for tier in tiers],
        "purchases": [sum(ranking.purchase_weight(row) * quantity for row, quantity in bought.items())],
        "surplus": [sum(weights[product] * left for product, left in surpluses(plant, stocks).items())],
        "lot_cost": [lot_cost((task.mode, task.quantity) for task in plan.tasks) + changing],
        "dated_lots": [sum(task.step in dated for task in plan.tasks)],
        "profit": [-(figures.profit or 0.0)],
    }
    of_goal, ties = ranking.criteria(plant, goal)
    return {name: values[name] if name in values else [getattr(figures, name)] for name in (*of_goal, *ties)}


def first_difference(one: Merit, other: Merit) -> tuple[str, bool] | None:
    """The first criterion in which the two differ, and whether `one` is the better in it."""
    for name, values in one.items():
        for mine, theirs in zip(values, other[name], strict=True):
            if not math.isclose(mine, theirs, rel_tol=1e-9, abs_tol=1e-5):
                return name, mine < theirs
    return None
