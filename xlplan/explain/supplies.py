"""Looks up which lots and receipts each task and order of a plan takes from."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

from xlplan.model.plan import Plan, Task
from xlplan.model.plant import Order, Plant, Product
from xlplan.timeline.allocation import Clues, Share, Supply
from xlplan.timeline.levels import arrival
from xlplan.timeline.pegging import supplies_of, takings_of, traced


class Supplies:
    """Lots go where the plan's feeds say. What the feeds leave open is pegged to receipts."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self._plant, self._plan = plant, plan

    def of(self, taker: Task | Order) -> Sequence[Share]:
        """Stock on hand is left out, as nothing waits for it."""
        return self._shares.get(taker, ())

    def unneeded(self, task: Task) -> float:
        """How much smaller the lot could be and still cover all that is taken of it."""
        makes = ((product, ratio) for product, ratio in task.step.makes.items() if ratio)
        return task.quantity - max((self._given[task, product] / ratio for product, ratio in makes), default=0.0)

    @cached_property
    def _given(self) -> Mapping[tuple[Task, Product], float]:
        given: dict[tuple[Task, Product], float] = defaultdict(float)
        for feed in self._plan.feeds or ():
            given[feed.source, feed.product] += feed.quantity
        return given

    @cached_property
    def _shares(self) -> Mapping[Task | Order, Sequence[Share]]:
        plant, plan, feeds = self._plant, self._plan, self._plan.feeds or ()
        shares: dict[Task | Order, list[Share]] = defaultdict(list)
        for feed in feeds:
            supply = Supply(feed.source, feed.product, arrival(plant, feed.source, feed.product), feed.quantity)
            shares[feed.target].append(Share(supply, feed.target, feed.quantity))
        if awaited := {receipt.product for receipt in plant.receipts if receipt.arrives}:
            takings = (row for row in takings_of(plant, plan.tasks, plan.deliveries, feeds) if row.product in awaited)
            for share in traced(plant, supplies_of(plant, ()), takings, Clues()).shares:
                if share.supply.arrives:
                    shares[share.taker].append(share)
        return shares
