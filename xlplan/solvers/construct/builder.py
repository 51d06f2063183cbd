"""First schedules: put the orders in some sequence, explode them into lots, and dispatch those."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from xlplan.model.plant import Machine, Order, Product
from xlplan.solvers.construct.kernel.entries import balance, dispatch
from xlplan.solvers.problem.network import Network
from xlplan.solvers.problem.stages import Stage, Variant
from xlplan.solvers.schedule.encoding import Encoding
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.entries import connect
from xlplan.solvers.schedule.kernel.records import NEVER, Array, Work
from xlplan.solvers.schedule.schedule import Schedule

PASSES_ROUND_CYCLES = 40
MOST_NODES = 400_000
Lots = Sequence[tuple[Stage, Variant, float]]
TimedLots = Sequence[tuple[Stage, Variant, float, int, int]]


@dataclass(frozen=True)
class BuildRules:
    """How to build a schedule. Orders are served by rising `urgency`, which is in ticks."""

    urgency: Array
    wanted: Array
    # Lots to use before any other is added.
    lots: Lots = ()
    # Orders share a lot if their urgencies are no further apart than this.
    window: float = NEVER
    # The chance that a full lot moves to a larger machine to take more.
    switch: float = 1.0
    noise: float = 0.001
    dedicated: bool = False
    time_weight: float = 0.5
    seed: int = 1
    overtime: bool = False
    matched: bool = True
    # Orders take from the pinned lots that are listed before them: all, those that start by the order's date, or all
    # unless the order has a Release.
    pins: Literal["first", "by date", "after releases"] = "first"
    # How a shortfall is met first, if not as suits the lots.
    first: int | None = None
    buys: int = records.BUY_LAST


class Builder:
    """For one thread. It also owns that thread's scratch space."""

    def __init__(self, encoding: Encoding, seed: int) -> None:
        self.encoding = encoding
        self.random = np.random.default_rng(seed)
        self._nodes = encoding.first_free + 2 * sum(encoding.network.lot_estimates.values()) + 40
        self._work = encoding.new_work(self._nodes, seed)

    def work_for(self, schedule: Schedule) -> Work:
        if len(schedule.state.nodes) > len(self._work.marks):
            self._work = self.encoding.new_work(len(schedule.state.nodes), int(self.random.integers(2**32)))
        return self._work

    def first_rules(self) -> Iterator[BuildRules]:
        """The most promising first."""
        network, demands = self.encoding.network, self.encoding.shop.demands
        wanted = [network.reachable[order] for order in network.orders] if network.lots is None else _allotted(network)
        lots = [(stage, _first_variant(stage, lot.quantity), lot.quantity) for lot, stage in network.given.items()]
        by_date = BuildRules(self.by_date(), np.array(wanted, float), lots)
        yield by_date
        if network.can_avoid_buying:
            yield replace(by_date, buys=records.BUY_FIRST)
            yield replace(by_date, buys=records.BUY_BEFORE_WAITING)
            yield replace(by_date, buys=records.BUY_BEFORE_WAITING, window=-1.0)
        if network.pinned:
            has_releases = bool(demands["release"].any())
            if has_releases:
                yield replace(by_date, pins="after releases", window=NEVER - 1, dedicated=True)
            yield replace(by_date, window=-1.0, dedicated=has_releases)
            yield replace(by_date, pins="by date")
        if network.has_overtime:
            yield replace(by_date, overtime=True)
        if len(set(demands["priority"].tolist())) > 1:
            yield replace(by_date, urgency=by_date.urgency - (np.ptp(by_date.urgency) + 1) * self._rank_of_priority())
        if network.lots is None and network.orders:
            if network.limit < NEVER:
                yield replace(by_date, urgency=self._by_worth(), window=network.limit / 2)
            if np.ptp(demands["release"]):
                yield replace(by_date, window=NEVER - 1, dedicated=True)
            yield replace(by_date, switch=0.0, noise=0.3)
            yield replace(by_date, window=np.ptp(by_date.urgency) / 4)
            yield replace(by_date, window=-1.0, dedicated=bool(np.ptp(demands["release"])))

    def _rank_of_priority(self) -> Array:
        """Orders with a deadline rank above all."""
        demands = self.encoding.shop.demands
        return np.unique(np.where(np.isfinite(demands["deadline"]), np.inf, demands["priority"]), return_inverse=True)[
            1
        ]

    def _by_worth(self) -> Array:
        """For when not all will fit: first the orders that lower shortage most for the machine time that they take.

        Time counts for more on machines that have more to do.
        """
        network = self.encoding.network
        demanded: dict[Machine | None, float] = defaultdict(float)
        for stage, count in network.lot_estimates.items():
            for variant in stage.variants:
                demanded[variant.mode.machine] += (
                    count * variant.time + network.sizes[stage] * variant.time_per_unit
                ) / len(stage.variants)
        demanded[None] = 0.0
        costs: dict[Product, float] = defaultdict(float)
        for product in reversed(network.products):
            for stage in network.drivers[product][: network.net_needs[product] > records.QUANTITY_NOISE]:
                per_unit = network.lot_estimates[stage] / network.sizes[stage]
                own = np.mean(
                    [
                        (per_unit * variant.time + variant.time_per_unit) * demanded[variant.mode.machine] ** 2
                        for variant in stage.variants
                    ]
                )
                costs[product] = (own + sum(ratio * costs[used] for used, ratio in stage.uses.items())) / stage.makes[
                    product
                ]
        burdens = [
            -1.0 if row.deadline is not None else costs[row.product] / max(row.priority, 1e-9) for row in network.orders
        ]
        return np.argsort(np.argsort(burdens, kind="stable")) * (2.0 * network.limit / len(burdens))

    def by_date(self) -> Array:
        demands = self.encoding.shop.demands
        dates = np.minimum(demands["due"], demands["deadline"])
        undated = dates[np.isfinite(dates)].max(initial=0.0) + 1 + demands["release"]
        # The sliver puts the higher priority first among equal dates.
        return np.where(np.isfinite(dates), dates, undated) - 1e-3 * self._rank_of_priority()

    def with_lots(self, lots: Lots, delivered: Mapping[Order, float]) -> BuildRules:
        wanted = np.array([delivered[order] for order in self.encoding.network.orders])
        return BuildRules(self.by_date(), wanted, lots, buys=records.BUY_BEFORE_MAKING)

    def build(self, rules: BuildRules) -> Schedule:
        """A draft that would need more lots than any plan may have gives a schedule that serves no order."""
        usual = self._nodes
        while self._nodes <= max(usual, MOST_NODES):
            schedule = self._listed(rules)
            if self.explode(schedule, rules):
                return self.dispatched(schedule, rules)
            self._nodes *= 2
        self._nodes = usual
        return self.idle()

    def idle(self) -> Schedule:
        """The schedule that serves no order, and runs only what is pinned or given."""
        schedule = self._listed(replace(next(self.first_rules()), wanted=np.zeros(len(self.encoding.network.orders))))
        work = self.work_for(schedule)
        schedule.reconnect(work, by_time=False)
        schedule.decode(work)
        return schedule

    def dispatched(self, schedule: Schedule, rules: BuildRules) -> Schedule:
        dispatch(self.encoding.shop, schedule.state, self._work, rules.time_weight, rules.overtime)
        schedule.sort_by_time()
        if self.encoding.network.storage:
            _gather_tight_lots(schedule, self._work)
        schedule.decode(self._work)
        return schedule

    def timed(self, lots: TimedLots, done: Mapping[Order, tuple[float, int]]) -> list[Schedule]:
        """Schedules from lots that each have a start and an end, and what each order gets and when."""
        schedule = self.with_times(lots, done)
        return schedule.realised(self.work_for(schedule))

    def with_times(self, lots: TimedLots, done: Mapping[Order, tuple[float, int]]) -> Schedule:
        """It has no feeds yet, and its list is in no useful order."""
        encoding, network = self.encoding, self.encoding.network
        wanted = {order: done[order][0] for order in network.orders}
        lots = lots if network.lots is None else _as_given(network, lots)
        schedule = self._listed(self.with_lots([lot[:3] for lot in lots], wanted))
        receipts = schedule.state.nodes["release"][1 : encoding.first_order]
        spans = [(moment, moment) for moment in (*receipts, *(done[order][1] for order in network.orders))]
        spans += [(start, start + stage.variants[0].shortest) for stage, start in network.pinned.items()]
        spans += [lot[3:] for lot in lots]
        for column, name in enumerate(("start", "end")):
            schedule.state.times[name][1 : schedule.top] = [span[column] for span in spans]
        return schedule

    def _listed(self, rules: BuildRules) -> Schedule:
        encoding, network = self.encoding, self.encoding.network
        top = encoding.first_free + len(rules.lots)
        self._nodes = max(self._nodes, top + 40)
        schedule = Schedule(encoding, encoding.new_state(self._nodes))
        state = schedule.state
        orders, lots = state.nodes[encoding.first_order : encoding.first_lot], state.nodes[encoding.first_free : top]
        orders["size"], orders["moment"] = rules.wanted, rules.urgency
        self._set_lots(schedule, [*self._pinned_lots(), *rules.lots])
        if period := network.given and network.plant.period:
            lots["floor"] = lots["planned"] = [network.tick_after((lot.period - 1) * period) for lot in network.given]
        state.counts["top"] = top
        pinned = np.array(_in_feeding_order(network), int) + encoding.first_lot
        sequence = np.concatenate([pinned, encoding.first_order + np.argsort(rules.urgency, kind="stable")])
        if rules.pins != "first":
            turns = state.nodes["moment"] if rules.pins == "by date" else state.nodes["release"] == 0
            sequence = sequence[np.argsort(turns[sequence], kind="stable")]
        receipts = np.arange(1, encoding.first_order)
        lot_nodes = encoding.first_free + np.argsort(lots["floor"], kind="stable")
        # Beside ready-made lots, a late receipt waits its turn. Otherwise it is netted before anything is made.
        first = encoding.fixed if rules.lots else len(receipts)
        if rules.buys & records.BUY_BEFORE_WAITING:
            # Only the orders whose dates come after a receipt wait for it.
            late, dates = receipts[encoding.fixed :], np.maximum.accumulate(state.nodes["moment"][sequence])
            sequence = np.insert(sequence, np.searchsorted(dates, state.nodes["moment"][late]), late)
            receipts = receipts[: encoding.fixed]
        schedule.set_order(np.concatenate([receipts[:first], sequence, lot_nodes, receipts[first:]]))
        return schedule

    def _pinned_lots(self) -> Lots:
        return [(stage, stage.variants[0], stage.variants[0].largest) for stage in self.encoding.network.pinned]

    def _set_lots(self, schedule: Schedule, given: Lots) -> None:
        """The first lots, which begin with the pinned ones."""
        encoding, state = self.encoding, schedule.state
        numbers = slice(encoding.first_lot, encoding.first_lot + len(given))
        lots, pinned = state.nodes[numbers], state.nodes[encoding.first_lot : encoding.first_free]
        lots["kind"] = records.LOT
        lots["stage"] = [encoding.stage_index[stage] for stage, _, _ in given]
        lots["product"] = encoding.shop.outputs["product"][encoding.shop.stages["output0"][lots["stage"]]]
        lots["size"] = lots["offered"] = [size for _, _, size in given]
        state.variants[numbers] = [encoding.variant_index[variant] for _, variant, _ in given]
        pinned["floor"] = pinned["moment"] = list(encoding.network.pinned.values())

    def explode(self, schedule: Schedule, rules: BuildRules, products: Sequence[int] | slice = slice(None)) -> bool:
        """Adds and cuts lots of these products to suit the orders, and connects them. False if there is no room."""
        work, shop = self.work_for(schedule), self.encoding.shop
        style = work.style[0]
        usual = records.PULL if rules.lots else records.GROW
        style["first"], style["locked"] = usual if rules.first is None else rules.first, -1
        style["dedicated"], style["window"] = rules.dedicated, rules.window
        style["switch"], style["noise"], style["buys"] = rules.switch, rules.noise, rules.buys
        network = self.encoding.network
        style["matched"] = rules.matched and bool(network.storage) and not rules.lots
        style["keep"], style["passes"] = bool(rules.lots) and not network.is_tree, PASSES_ROUND_CYCLES
        work.random[0] = (rules.seed * 0x9E3779B97F4A7C15) % 2**64 | 1
        work.dirty[products] = True
        if not balance(shop, schedule.state, work):
            work.dirty[:] = False
            return False
        connect(shop, schedule.state, work, False)
        return True

    def refilled(self, schedule: Schedule, *, growing: bool = False) -> Schedule:
        """Adds lots at the end of the list for all that is short. They cost nothing until a move finds them room.

        With `growing`, the lots that are there take on as much of it as they can hold.
        """
        encoding = self.encoding
        network = encoding.network
        nodes = schedule.top + 2 * sum(network.lot_estimates.values()) + 40
        full = schedule.copy(nodes)
        full.state.pins[:] = 0
        orders = full.state.nodes[encoding.first_order : encoding.first_lot]
        wanted = np.array([network.reachable[order] for order in network.orders])
        short = encoding.first_order + np.flatnonzero(orders["size"] < wanted - records.QUANTITY_NOISE)
        orders["size"] = wanted
        demands = encoding.shop.demands[short - encoding.first_order]
        short = short[np.lexsort((-demands["priority"], demands["tier"]))]
        self._set_lots(full, self._pinned_lots())
        stock, others = np.split(full.order[~np.isin(full.order, short)], [encoding.fixed])
        full.set_order(np.concatenate([stock, schedule.lost_pins, others, short]))
        seed = int(self.random.integers(1, 2**32))
        window = NEVER if growing else -math.inf
        buys = int(self.random.integers(4)) if network.can_avoid_buying else records.BUY_LAST
        if not self.explode(
            full, BuildRules(wanted, wanted, window=window, noise=0.2, switch=0.0, seed=seed, buys=buys)
        ):
            return schedule
        full.decode(self._work)
        return full

    def varied(self, rules: BuildRules, schedule: Schedule) -> BuildRules:
        """A draft near this one. Mostly, orders that its schedule left late or short move up."""
        encoding, random = self.encoding, self.random
        demands, times = (encoding.shop.demands, schedule.state.times[encoding.first_order : encoding.first_lot])
        span = max(1.0, schedule.score[records.MAKESPAN])
        if random.random() < 0.2:
            window = NEVER if random.random() < 0.3 else span * random.random() ** 2
            changes = [
                {"window": window},
                {"switch": random.random()},
                {"overtime": random.random() < 0.5, "matched": random.random() < 0.8},
                {"time_weight": 3 * random.random() ** 2},
                {"seed": int(random.integers(1, 2**32)), "noise": random.random() ** 3},
                *[{"buys": int(random.integers(4))}] * encoding.network.can_avoid_buying,
            ]
            return replace(rules, **changes[random.integers(len(changes))])  # type: ignore[arg-type]
        late = np.maximum(0.0, times["done"] - np.minimum(demands["due"], demands["deadline"]))
        late[times["size"] < rules.wanted - records.QUANTITY_NOISE] = span / 2
        if not late.any():
            late = np.maximum(0.0, times["done"] - 0.9 * span)
        chosen = random.random(len(late)) < random.random() ** 3 + 1 / max(1, int(np.count_nonzero(late)))
        weight = (demands["priority"] + 0.1) / (demands["priority"].mean() + 0.1)
        push = chosen * (late > 0) * (late + span / 20) * random.random(len(late))
        # Past hope, an order does least harm out of the others' way.
        return replace(rules, urgency=rules.urgency - push * (weight if random.random() < 0.7 else -1 / weight))


def _as_given(network: Network, timed: TimedLots) -> TimedLots:
    """Puts timed lots in the order of the given lots that they stand for. A lot that has no time comes after all."""
    alike: dict[tuple[Stage, float], list[tuple[Variant, int, int]]] = defaultdict(list)
    for stage, variant, size, start, end in sorted(timed, key=lambda lot: -lot[3]):
        alike[stage, round(size, 6)].append((variant, start, end))
    placed = {}
    for lot, stage in sorted(network.given.items(), key=lambda pair: pair[0].period):
        found = alike[stage, round(lot.quantity, 6)]
        variant, start, end = found.pop() if found else (_first_variant(stage, lot.quantity), NEVER, NEVER)
        placed[lot] = stage, variant, lot.quantity, start, end
    return [placed[lot] for lot in network.given]


def _first_variant(stage: Stage, size: float) -> Variant:
    return next(variant for variant in stage.variants if variant.allows(size))


def _in_feeding_order(network: Network) -> list[int]:
    """The pinned lots by start, but each before any that makes what it uses too late for it."""
    pinned, listed = list(network.pinned.items()), list[int]()
    for at, (stage, start) in sorted(enumerate(pinned), key=lambda row: (row[1][1], -row[0])):
        too_late = (
            place
            for place, (other, begins) in enumerate(pinned[earlier] for earlier in listed)
            if any(begins + other.soonest(product) > start for product in other.makes.keys() & stage.uses.keys())
        )
        listed.insert(next(too_late, len(listed)), at)
    return listed


def _gather_tight_lots(schedule: Schedule, work: Work) -> None:
    """Lists each lot whose output cannot be stored freely just before its takers, and those together.

    Lots that are listed by time alone would soon wait for one another in a ring.
    """
    products, first_lot = schedule.encoding.shop.products, schedule.encoding.first_lot
    schedule.reconnect(work, np.flatnonzero(np.isfinite(products["tank"])), by_time=True)
    givers: set[int] = set()
    # Lots that cannot wait for one another.
    partners: dict[int, list[int]] = defaultdict(list)
    for link in schedule.links():
        if products["tight"][link.product] and min(link.source, link.target) >= first_lot:
            givers.add(link.source)
            if products["blocks"][link.product] or products["wait"][link.product] < NEVER:
                partners[link.target].append(link.source)
                partners[link.source].append(link.target)
                schedule.state.opens[link.source] = True
    places = {node: at for at, node in enumerate(schedule.order.tolist())}
    wished: list[int] = []
    grouped: set[int] = set()
    for node in (node for node in places if node not in givers and node not in grouped):
        group = [node]
        grouped.add(node)
        for member in group:
            group += (new := [other for other in dict.fromkeys(partners[member]) if other not in grouped])
            grouped.update(new)
        wished += sorted((member for member in group if member not in givers), key=places.__getitem__)
    schedule.bring_feeders_forward([*wished, *places])
    schedule.reconnect(work, np.flatnonzero(products["tight"]), by_time=False)


def _allotted(network: Network) -> list[float]:
    """What given lots and stock leave for each order: deadlines first, then by priority and date."""
    left = {product: stock + network.pinned_gains.get(product, 0.0) for product, stock in network.stock.items()}
    for lot, stage in network.given.items():
        for product, ratio in stage.makes.items():
            left[product] += lot.quantity * ratio
        for product, ratio in stage.uses.items():
            left[product] -= lot.quantity * ratio
    allotted = {}
    for order in sorted(
        network.orders,
        key=lambda order: (order.deadline is None, -order.priority, math.inf if order.due is None else order.due),
    ):
        enough = left[order.product] >= order.quantity - records.QUANTITY_NOISE
        allotted[order] = (
            order.quantity if enough else left[order.product] * (left[order.product] > records.QUANTITY_NOISE)
        )
        left[order.product] -= allotted[order]
    return [allotted[order] for order in network.orders]
