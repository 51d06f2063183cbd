"""Why orders are late or short."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from xlplan.audit.why.causes import Cause
from xlplan.audit.why.late import Lateness
from xlplan.audit.why.short import Shortages
from xlplan.audit.why.supplies import Supplies
from xlplan.audit.why.timelines import Timelines
from xlplan.audit.why.wording import sentence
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


def reasons(plant: Plant, plan: Plan, *, timed: bool) -> dict[Order, str]:
    """A sentence or two for each order, and none for one that is whole and on time."""
    return {
        order: " ".join(sentence(plant.clock, cause) for cause in causes)
        for order, causes in binding_causes(Timelines(plant, plan), timed=timed).items()
    }


@_without_collecting()
def binding_causes(timelines: Timelines, *, timed: bool) -> dict[Order, list[Cause]]:
    """The weightiest first. An order that is both short and late gets one cause of each."""
    plant, plan = timelines.plant, timelines.plan
    supplies = Supplies(plant, plan)
    shortages, lateness = Shortages(timelines, supplies, timed=timed), Lateness(timelines, supplies)
    found = {}
    for delivery in plan.deliveries:
        short = shortages.causes(delivery) if delivery.short > 0 else []
        late = lateness.causes(delivery) if timed and delivery.late_by else []
        causes = [short[0], late[0]] if short and late else short + late
        found[delivery.order] = [supplies.named(cause, delivery.order) for cause in causes]
    return found
