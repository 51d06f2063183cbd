"""The rule that nothing is taken after it has expired."""

from collections.abc import Iterator, Sequence

from xlplan.audit.findings import Rule, with_row
from xlplan.i18n.text import amount, phrase, say
from xlplan.model.plan import Delivery, Feed, Plan, Task
from xlplan.model.plant import Plant, Product
from xlplan.model.problems import Problem
from xlplan.timeline.levels import Levels, expiry, tolerance
from xlplan.timeline.movements import Expired
from xlplan.timeline.shelf import collected, perishables

TAKEN_LATE = Rule("expiry", "Start", say("Start it sooner, or have fresh goods there for it."))
MADE_EARLY = Rule("expiry", "Start", say("Start it later, or add a fresher lot."))
ORDER = Rule("expiry", "Due", say("Solve again."))


def broken_by_expiry(plant: Plant, levels: Levels) -> Iterator[Problem]:
    """Finds the takers for which there is too little that is fresh, however it is shared out."""
    for product in filter(perishables(plant).__contains__, levels):
        for row in (row for level in levels[product] for row in level.movements if row.stale):
            quantity = sum(part.quantity for part in row.stale)
            if quantity > 10 * tolerance(row.change) and isinstance(row.by, Task | Delivery):
                yield _taken_stale(plant, row.by, product, row.stale[0]._replace(quantity=quantity))


def stale_feeds(plant: Plant, plan: Plan, feeds: Sequence[Feed]) -> Iterator[Problem]:
    """What the started tasks took is only a guess, so that is left to `broken_by_expiry`."""
    deliveries = {row.order: row for row in plan.deliveries} if plant.stocking else {}
    for feed in (feed for feed in feeds if feed.product in plant.stocking):
        taker = feed.target if isinstance(feed.target, Task) else deliveries.get(feed.target)
        expires = expiry(plant, feed.source, feed.product)
        if taker and not (isinstance(taker, Task) and taker.history) and expires < _moment(taker):
            yield _taken_stale(plant, taker, feed.product, Expired(feed.source, int(expires), feed.quantity))


def _moment(taker: Task | Delivery) -> int:
    return taker.start if isinstance(taker, Task) else collected(taker.order, taker.done or 0)


def _taken_stale(plant: Plant, taker: Task | Delivery, product: Product, stale: Expired) -> Problem:
    at, source = plant.clock.say_moment, stale.source
    facts: dict[str, object] = {"product": product, "quantity": amount(stale.quantity)}
    facts |= {"moment": at(_moment(taker)), "expiry": at(stale.moment)}
    if isinstance(taker, Task):
        if isinstance(source, Task):
            message = phrase("Task {task} takes {quantity} of {product} at {moment}, but {other} expires at {expiry}.")
            return TAKEN_LATE.noted(taker, message, None, other=with_row(source), **facts)
        message = phrase("Task {task} takes {quantity} of {product} at {moment}, but that stock expires at {expiry}.")
        return TAKEN_LATE.noted(taker, message, None, **facts)
    if isinstance(source, Task) and not source.history:
        message = phrase(
            "Task {task} makes {product} that expires at {expiry}, but order {order} takes it at {moment}."
        )
        return MADE_EARLY.broken(source, message, order=taker.order.name, **facts)
    message = phrase("Order {order} takes {quantity} of {product} at {moment}, but that expires at {expiry}.")
    return ORDER.broken(taker.order, message, **facts)
