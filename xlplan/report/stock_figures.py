"""What Summary says of Safety stock, of expiry, and of how early goods are made."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from xlplan.audit.earliness import waits_of
from xlplan.i18n.text import Text, amount, listing, say, sentences
from xlplan.model.clock import DAY
from xlplan.model.goals import JUST_IN_TIME
from xlplan.model.plant import Product
from xlplan.report.audited_plan import Run
from xlplan.timeline.levels import arrival
from xlplan.timeline.waste import kept_as_safety_stock


class Figure(NamedTuple):
    name: str
    value: float
    meaning: Text


def goods_list(quantities: Mapping[Product, float]) -> Text:
    """Names the largest quantities first."""
    ranked = sorted(quantities.items(), key=lambda pair: -pair[1])
    return listing(say("{quantity} of {product}", quantity=amount(part), product=product) for product, part in ranked)


def stock_figures(run: Run) -> Iterator[Figure]:
    if lacks := run.safety_lacks:
        meaning = say("The Safety stock lacks {goods} at the end of the plan.", goods=goods_list(lacks))
        yield Figure("Safety shortfall", run.figures.safety_shortfall, meaning)
    elif run.plant.safety_stocks:
        yield Figure("Safety shortfall", 0.0, _when_safe(run))
    if expired := {product: sum(its.values()) for product, its in run.expired.items()}:
        meaning = say("What expires before anything takes it: {goods}.", goods=goods_list(expired))
        where = say("Stock profile says when.") if run.timed else None
        yield Figure("Expires unused", round(sum(expired.values()), 9), sentences(meaning, where))


def _when_safe(run: Run) -> Text:
    """With no Horizon, lots for a Safety stock may come long after the last Due."""
    kept = kept_as_safety_stock(run.plant, run.plan)
    last = max((arrival(run.plant, task, product) for task, product in kept), default=0)
    if last > run.plant.closes > run.plant.now:
        return say("Every Safety stock is there, but only by {moment}.", moment=run.plant.clock.say_moment(last))
    return say("Every Safety stock is there at the end of the plan.")


def earliness_figures(run: Run) -> Iterator[Figure]:
    """These are times. Under another goal, they are given only where just in time would matter."""
    figures, is_aim = run.figures, run.search.goal == JUST_IN_TIME
    if run.plant.buffer:
        meaning = say("Time past Due less Buffer, times Priority, over all orders.")
        idle = None if is_aim else say("Only the goal just in time heeds Buffer.")
        yield Figure("Buffer lateness", figures.buffer_lateness, sentences(meaning, idle))
    if is_aim:
        yield Figure("Too early", figures.too_early, say("Time that lots wait beyond their Max early, over all lots."))
        meaning = say("Time that lots wait until they are needed, over all lots.")
        undated = any(row.order.due is None and row.done for row in run.plan.deliveries)
        also = say("An order with no Due counts from the start until it is done.") if undated else None
        yield Figure("Waiting time", figures.waiting, sentences(meaning, also))
    elif figures.too_early and run.search.goal != "profit":
        worst = max((wait for wait in waits_of(run.plant, run.plan) if wait.too_early), key=lambda wait: wait.longest)
        days, clock = worst.longest // DAY, run.plant.clock
        time = say("{count} days", count=amount(days)) if days > 1 else clock.say_duration(worst.longest)
        early = say("Some {product} is made {time} before it is needed.", product=worst.product, time=time)
        advice = say("To have goods made later, set Goal to just in time.")
        yield Figure("Too early", figures.too_early, sentences(early, advice))
