"""Why orders are late or short."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from xlplan.explain.causes import Cause, Kind
from xlplan.explain.late_orders import Lateness
from xlplan.explain.machine_states import Timelines
from xlplan.explain.mishaps import SmallLots
from xlplan.explain.order_dates import overdue, past_deadline
from xlplan.explain.sentences import sentence
from xlplan.explain.short_orders import Shortages
from xlplan.explain.supplies import Supplies
from xlplan.model.plan import Plan
from xlplan.model.plant import Order, Plant


@contextmanager
def _without_collecting() -> Iterator[None]:
    """On a large plan, Python would spend as long in looking for garbage as the analysis takes."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Analysis(NamedTuple):
    """Each order's `causes` come weightiest first. One that is both short and late has one of each."""

    timelines: Timelines
    causes: Mapping[Order, Sequence[Cause]]

    def why(self, order: Order) -> str:
        """A sentence or two, and none for an order that is whole and on time."""
        return " ".join(sentence(self.timelines.plant.clock, cause) for cause in self.causes[order])


@_without_collecting()
def analyse(plant: Plant, plan: Plan, *, timed: bool, by_period: bool = False) -> Analysis:
    """With `by_period`, xlplan chose the lots at the least plan cost."""
    timelines, supplies = Timelines(plant, plan), Supplies(plant, plan)
    small_lots = SmallLots(timelines, supplies)
    shortages, lateness = (
        Shortages(timelines, supplies, timed=timed, by_period=by_period),
        Lateness(timelines, supplies, small_lots),
    )
    found = {}
    for delivery in plan.deliveries:
        short = [*small_lots.shortage(delivery.order), *shortages.causes(delivery)][:2] if delivery.short > 0 else []
        late = lateness.causes(delivery) if timed and overdue(delivery) else []
        causes = [short[0], late[0]] if short and late else short + late
        if timed and (time := past_deadline(delivery)):
            causes.insert(0, Cause(Kind.MISSES_DEADLINE, time=time))
        found[delivery.order] = [supplies.named(cause, delivery.order) for cause in causes]
    return Analysis(timelines, found)
