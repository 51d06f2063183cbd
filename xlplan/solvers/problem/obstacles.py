"""What can be seen to be impossible before any search, and how to say so."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from xlplan.i18n.text import amount
from xlplan.model.clock import Calendar
from xlplan.model.goals import Search
from xlplan.model.plant import Mode, Order, Product, Step
from xlplan.model.problems import Problem, error, warning
from xlplan.solvers.problem import time_grid
from xlplan.solvers.problem.network import Network
from xlplan.solvers.problem.stages import QUANTITY_NOISE
from xlplan.solvers.special.ovens.plants import is_pure_oven_plant

MOST_LOTS = 50_000
PINS = "round a Pin, or round a started lot that cannot be stored"


def input_errors(network: Network) -> list[Problem]:
    if network.lots is not None:
        return _lots_that_cannot_run(network) + _lots_without_material(network)
    stuck = [
        _why_not(network, stage.step, stage.step.modes, None)
        for product, makers in network.makers.items()
        if network.net_needs[product] > QUANTITY_NOISE and not any(stage.variants for stage in makers)
        for stage in makers
    ]
    return list(dict.fromkeys(stuck)) + _too_many_lots(network) + _endless_profit(network) + _overfull_tanks(network)


def _endless_profit(network: Network) -> list[Problem]:
    return [
        error(
            variant.mode.origin.place("Max lot", "Machine"),
            f"{stage.step} earns money, and nothing limits how much of it can be made by the Horizon.",
            "Give it a machine with a Max lot and a Time, or a Time per unit.",
        )
        for stage in network.stages
        if network.for_profit and math.isinf(network.most_possible[stage]) and not network.cyclic
        for variant in [variant for variant in stage.variants if network.margin(stage) > variant.mode.cost_per_unit][:1]
    ]


def _overfull_tanks(network: Network) -> list[Problem]:
    """Stock on hand that is over its tank, or stock that arrives to a tank which nothing empties."""
    plant, problems = network.plant, []
    for product, storage in plant.storage.items():
        by = 0 if product in network.makers else plant.horizon or math.inf
        counted = (row for row in plant.receipts if row.product == product and row.arrives <= by)
        stock = sum(row.quantity for row in counted if math.isfinite(row.quantity))
        taken_at_once = sum(order.quantity for order in network.orders if order.product == product)
        if stock - taken_at_once > storage.tank + QUANTITY_NOISE:
            message = f"Stock holds {amount(stock)} of {product}, but its Storage is {amount(storage.tank)}."
            problems.append(error(storage.origin.place("Storage"), message, "Correct one of the two."))
    return problems


def _too_many_lots(network: Network) -> list[Problem]:
    estimates = network.lot_estimates
    if sum(estimates.values()) <= MOST_LOTS:
        return []
    stage = max(estimates, key=estimates.__getitem__)
    return [
        error(
            stage.variants[0].mode.origin.place("Max lot", "Machine"),
            f"The orders need {amount(sum(estimates.values()))} lots, {amount(estimates[stage])} of them of "
            f"{stage.step}. xlplan plans up to {amount(MOST_LOTS)}.",
            "Check that Quantity on Orders, Uses on BOM and Max lot are in the same unit, or plan fewer orders.",
        )
    ]


def _lots_that_cannot_run(network: Network) -> list[Problem]:
    return [
        _why_not(network, lot.step, lot.modes, lot.quantity)
        for lot, stage in network.given.items()
        if not any(variant.allows(lot.quantity) for variant in stage.variants)
    ]


def _lots_without_material(network: Network) -> list[Problem]:
    left: dict[Product, float] = defaultdict(float, network.pinned_gains)
    for receipt in network.plant.receipts:
        left[receipt.product] += receipt.quantity
    for lot, stage in network.given.items():
        for product, ratio in stage.makes.items():
            left[product] += lot.quantity * ratio
    problems = []
    for lot, stage in network.given.items():
        for product, ratio in stage.uses.items():
            need = lot.quantity * ratio
            if need > left[product] + QUANTITY_NOISE:
                problems.append(
                    error(
                        lot.origin.place("Quantity"),
                        f"This lot uses {amount(need)} of {product}, but stock and the other lots leave "
                        f"{amount(left[product])}.",
                        "Make this lot smaller, or add a lot or stock of what it uses.",
                    )
                )
            left[product] = max(0.0, left[product] - need)
    return problems


def _why_not(network: Network, step: Step, modes: Sequence[Mode], size: float | None) -> Problem:
    mode = modes[0]
    size = size or max(mode.min_lot, mode.multiple or 0.0)
    for draw in mode.draws:
        need, peak = draw.fixed + draw.per_unit * size, network.peak_supply(draw.utility)
        if need > peak or (draw.per_unit and draw.fixed >= peak):
            return error(
                mode.origin.place(draw.utility, f"{draw.utility} per unit"),
                f"{step} draws {amount(need)} of {draw.utility}, but there is never more than {amount(peak)}.",
                "Lower the draw, or raise Capacity on the Utilities sheet.",
            )
    if mode.machine and mode.machine.oven_capacity and size * mode.size > mode.machine.oven_capacity:
        return error(
            mode.origin.place("Size", "Min lot"),
            f"A lot of {step} takes {amount(size * mode.size)} of room, but the Oven capacity of {mode.machine_name} "
            f"is {amount(mode.machine.oven_capacity)}.",
            "Check Size and Min lot, or the Oven capacity on Machines.",
        )
    longest = network.longest_window(mode.machine.calendar.extended() if mode.machine else Calendar())
    if not longest:
        return error(
            mode.origin.place("Machine"),
            f"{step} needs {mode.machine_name}, which has no working time after the start.",
            "Give it work rows on the Calendar sheet, or shorten its down rows.",
        )
    say = network.plant.clock.say_duration
    length = time_grid.ticks((mode.time + mode.time_per_unit * size) / network.resolution)
    return error(
        mode.origin.place("Pausable", "Time", "Time per unit"),
        f"{step} takes {say(length * network.resolution)}, but {mode.machine_name} never works more than "
        f"{say(longest * network.resolution)} without a break.",
        "Set Pausable to yes for this step, or lengthen a shift on the Calendar sheet.",
    )


def hopeless_pins(network: Network) -> list[Problem]:
    """Pinned tasks whose ingredients could not be there even in an empty plant."""
    there, say = network.heads[1], network.plant.clock.say_moment
    return [
        error(
            stage.step.modes[0].origin.place("Start"),
            f"This pinned task of {stage.step} uses {product}, "
            + (
                "which cannot be had at all."
                if there[product] >= time_grid.NEVER
                else f"and none can be there before {say(round(there[product] * network.resolution))}."
            ),
            "Start it later, or clear Pin.",
        )
        for stage, start in network.pinned.items()
        for product in [product for product in stage.uses if there[product] > start][:1]
    ]


def hopeless_deadlines(network: Network) -> dict[Order, Problem]:
    """Deadlines that would be missed even in an empty plant."""
    clock, there = network.plant.clock, network.heads[1]
    problems = {}
    for order in network.orders:
        if order.deadline is None:
            continue
        earliest = round(there[order.product] * network.resolution)
        if there[order.product] >= time_grid.NEVER:
            reason = "it cannot be had at all"
        elif earliest > order.deadline:
            reason = f"none can be there before {clock.say_moment(earliest)}"
        else:
            continue
        problems[order] = error(
            order.origin.place("Deadline"),
            f"Order {order.name} needs {order.product} by {clock.say_moment(order.deadline)}, but {reason}.",
            "Move the Deadline, or make it a Due to allow a late plan.",
        )
    return problems


def rule_that_milp_lacks(network: Network) -> str | None:
    if network.has_pins:
        return PINS
    if network.has_ovens:
        return "ovens (Oven capacity) together with other machines, dates or shifts"
    if any(len(network.releases[stage]) > 1 for stage in network.stages):
        return "orders with different Releases that could share a lot"
    return None


def unsuited_settings(network: Network, search: Search) -> list[Problem]:
    """A method that cannot honour a rule says so by name. A setting that has no effect gets a warning."""
    problems, plant, lacks = [], network.plant, None
    if search.method == "milp" and not (is_pure_oven_plant(network) and search.goal != "flow time"):
        lacks = "the goal changeover" if search.goal == "changeover" else rule_that_milp_lacks(network)
    if search.method == "cp" and network.for_profit and network.lots is None:
        lacks = "the goal profit"
    if search.method == "cp" and network.has_pins:
        lacks = PINS
    if lacks:
        problems.append(
            error(search.place_of("Method"), f"The method {search.method} cannot plan {lacks}.", "Use the method auto.")
        )
    if search.as_published and search.method != "anneal":
        place = search.place_of("Acceptance" if search.acceptance else "Cooling" if search.cooling else "Move")
        problems.append(
            warning(
                place,
                "Acceptance, Cooling and Move are used only by the method anneal.",
                "Set Method to anneal, or clear them.",
            )
        )
    if plant.period and network.for_profit and plant.stock_capacity is not None:
        message = "The goal profit cannot keep to a Stock capacity in each Period."
        problems.append(
            error(
                search.place_of("Period"),
                message,
                "Clear Period to have it hold at the Horizon, or give tanks under Storage.",
            )
        )
    elif plant.period and network.for_profit:
        problems.append(warning(search.place_of("Period"), "The goal profit does not use Period.", "Clear the cell."))
    if search.solver != Search.solver:
        from xlplan.solvers.milp.linear_model import installed_solvers, solver_called

        if solver_called(search.solver) is None:
            remedy = f"Install it, or choose one of: {', '.join(installed_solvers())}."
            problems.append(error(search.place_of("Solver"), f"PuLP finds no solver '{search.solver}'.", remedy))
    return problems
