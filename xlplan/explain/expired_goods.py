"""The goods that expire before anything takes them, as a reason why an order lacks them or waits for others."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from xlplan.explain.causes import Cause, Kind
from xlplan.model.plan import Plan, Task
from xlplan.model.plant import Plant, Product, Step
from xlplan.timeline.levels import stock_levels
from xlplan.timeline.movements import Expired
from xlplan.timeline.shelf import perishables
from xlplan.timeline.waste import expired_unused, plan_end


class ExpiredGoods:
    def __init__(self, plant: Plant, plan: Plan) -> None:
        self._plant, self._plan = plant, plan

    @cached_property
    def _unused(self) -> Mapping[Product, Sequence[Expired]]:
        plant, plan = self._plant, self._plan
        return expired_unused(stock_levels(plant, plan.tasks, plan.deliveries)) if perishables(plant) else {}

    @cached_property
    def _end(self) -> int:
        return plan_end(self._plant, self._plan)

    def within_the_plan(self) -> dict[Product, float]:
        """How much of each product expires unused before the plan ends."""
        return {
            product: sum(it.quantity for it in its if it.moment < self._end) for product, its in self._unused.items()
        }

    def lost(self, product: Product, before: int | None = None) -> Cause | None:
        """Speaks of what expires before this moment, or else within the plan. What the plan itself makes is left out."""
        early = (it for it in self._unused.get(product, ()) if it.moment < (self._end if before is None else before))
        goods = [it for it in early if not isinstance(it.source, Task) or it.source.history]
        if not goods:
            return None
        last, quantity = max(it.moment for it in goods), sum(it.quantity for it in goods)
        return Cause(Kind.EXPIRED, str(product), moment=last, product=str(product), quantity=quantity)

    def in_the_way(self, product: Product, route: Collection[Step]) -> Cause | None:
        """Finds what may keep a further lot out of the plan by expiring."""
        for used in (product, *(used for step in route for used in step.uses)):
            if any(not isinstance(it.source, Task) for it in self._unused.get(used, ())):
                last = max(it.moment for it in self._unused[used])
                return Cause(Kind.NOT_BEFORE_EXPIRY, moment=last, product=str(used))
        made = (made for step in route for made in step.makes)
        keeps = next((made for made in made if self._plant.stocking_of(made).shelf_life is not None), None)
        return Cause(Kind.NOT_FRESH, product=str(keeps)) if keeps else None
