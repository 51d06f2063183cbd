"""Refuses orders that no plan could reach: more than any plant could make, or further off than the last period."""

from collections import Counter, defaultdict

from xlplan.i18n.text import amount, phrase, say
from xlplan.input.cells.values import LONGEST_TIME
from xlplan.input.reader import Reader
from xlplan.input.word_lookup import term
from xlplan.model.goals import MOST_PERIODS, Search
from xlplan.model.plant import Mode, Plant, Product, Step

LARGEST_NEED = 1e18
# More lots than this are refused later, with their number.
_LOTS_COUNTED = 50_000
_CHECK_UNITS = phrase("Check that Quantity on Orders, Uses on BOM and the times on Recipes are for the same unit.")


def refuse_what_is_out_of_reach(reader: Reader, plant: Plant) -> None:
    needs: dict[Product, float] = defaultdict(float)
    for order in plant.orders:
        needs[order.product] += order.quantity
    for receipt in plant.receipts:
        needs[receipt.product] -= receipt.quantity
    makers = Counter(product for step in plant.steps for product in step.makes)
    # A need is sure if every product between it and the orders is made by one step only.
    is_sure: dict[Product, bool] = defaultdict(lambda: True)
    for step in reversed(plant.steps):
        units = max(needs[made] / makers[made] / ratio for made, ratio in step.makes.items())
        if units <= 0 or not step.modes:
            continue
        origin, sure = step.modes[0].origin, all(is_sure[made] and makers[made] == 1 for made in step.makes)
        if units > LARGEST_NEED:
            reader.error(origin.place("Recipe"), say("The orders need over 10¹⁸ of {step}.", step=step), _CHECK_UNITS())
            return
        if sure and plant.horizon is None and _least_time(step, units) > LONGEST_TIME:
            size = amount(units)
            message = say("The {size} of {step} that the orders need would take over 100 years.", size=size, step=step)
            reader.error(origin.place("Time per unit", "Rate", "Time"), message, _CHECK_UNITS())
            return
        for used, quantity in step.takes(units).items():
            needs[used] += quantity
            is_sure[used] &= sure


def refuse_dates_past_the_last_period(reader: Reader, plant: Plant, search: Search) -> None:
    """With no Horizon, the periods run on to the last date."""
    if plant.period is None or plant.horizon is not None or search.goal == "profit":
        return
    for order in plant.orders:
        for header, date in (("Due", order.due), ("Deadline", order.deadline), ("Release", order.release + 1)):
            if order.quantity and date is not None and date > MOST_PERIODS * plant.period:
                message = phrase("{header} is over {most} periods after the start, and a plan has no more than that.")
                remedy = say("Lengthen Period in Settings, or set a Horizon.")
                reader.error(order.origin.place(header), message(header=term(header), most=MOST_PERIODS), remedy)
                return


def _least_time(step: Step, units: float) -> float:
    def alone(mode: Mode) -> float:
        runs_one_at_a_time = mode.machine is not None and mode.machine.oven_capacity is None
        lots = min(units / mode.max_lot, _LOTS_COUNTED)
        return mode.time * lots + mode.time_per_unit * units if runs_one_at_a_time else 0.0

    return min(map(alone, step.modes)) / len(step.modes)
