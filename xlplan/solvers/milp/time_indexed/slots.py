"""The grid of the time-indexed model, and every lot that could start on it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from xlplan.model.clock import Calendar
from xlplan.model.plant import Product
from xlplan.solvers.milp.lots.sizes import most_needed
from xlplan.solvers.problem import time_grid
from xlplan.solvers.problem.network import Network
from xlplan.solvers.problem.stages import Stage, Variant
from xlplan.solvers.problem.time_grid import NEVER

# Given lots that are alike have one stage, one size and one period.
Group = tuple[Stage, float, int]


@dataclass(frozen=True, eq=False)
class Shape:
    """The lots of one variant that take one length of time. Only given lots have a `group`."""

    stage: Stage
    variant: Variant
    length: int
    smallest: float
    largest: float
    group: Group | None = None


@dataclass(frozen=True, eq=False)
class Slot:
    """A shape at a start, in steps of the grid. It is at work in the steps `working`."""

    shape: Shape
    start: int
    end: int
    working: tuple[int, ...]


class Grid:
    """`step` is the most ticks that every length and moment of the plant is a multiple of."""

    def __init__(self, network: Network, horizon: int, far_enough: bool = False) -> None:
        """`far_enough` says that a best plan is sure to end by the horizon."""
        self.network, self.far_enough = network, far_enough
        self.groups = Counter((stage, lot.quantity, lot.period) for lot, stage in network.given.items())
        self._horizon = horizon
        self._most = self._most_of_each_stage()
        self.step = self._coarsest_step()
        self.steps = horizon // self.step

    def _most_of_each_stage(self) -> Mapping[Stage, float]:
        network = self.network
        on_hand: dict[Product, float] = defaultdict(float)
        for receipt in network.receipts:
            on_hand[receipt.product] += 0.0 if receipt.arrives or receipt.bought else receipt.quantity
        needed = most_needed(network, network.orders, on_hand)
        if network.is_tree:
            return needed
        # Outside a tree, what is needed is only a guess, so a lot's own limit is used where it has one.
        limits = {stage: min(network.most_possible[stage], stage.largest) for stage in network.stages if stage.variants}
        return needed | {stage: most for stage, most in limits.items() if math.isfinite(most)}

    @cached_property
    def guesses_sizes(self) -> bool:
        network = self.network
        limits = (min(network.most_possible[stage], stage.largest) for stage in network.stages)
        return not network.is_tree and network.lots is None and any(map(math.isinf, limits))

    def _ranges(self) -> Iterator[tuple[Stage, Variant, float, float, Group | None]]:
        for group in self.groups:
            stage, size, _ = group
            yield from ((stage, variant, size, size, group) for variant in stage.variants if variant.allows(size))
        for stage, most in self._most.items() if self.network.lots is None else ():
            for variant in stage.variants:
                if variant.smallest <= most + 1e-9:
                    yield stage, variant, variant.smallest, min(variant.largest, most), None

    def _coarsest_step(self) -> int:
        network = self.network
        variants = {variant for _, variant, *_ in self._ranges()}
        lengths = [
            length
            for _, variant, low, high, _ in self._ranges()
            for length in (variant.length(low), min(variant.length(low) + 1, variant.length(high)))
        ]
        machines = {variant.mode.machine for variant in variants}
        changeovers = (time for machine in machines if machine for time in machine.changeovers.values())
        spans = (span for variant in variants for span in network.windows[variant.calendar])
        return math.gcd(
            *lengths,
            *(edge for span in spans for edge in span if edge < self._horizon),
            *(time_grid.ticks(time / network.resolution) for time in changeovers),
            *(after for stage in network.stages for after in stage.after.values()),
            *(change for change in network.supply_changes if change < self._horizon),
            *(network.tick_after(row.arrives) for row in network.receipts),
            *(network.tick_after(order.release) for order in network.orders),
            *((rule.max_wait or 0) // network.resolution for rule in network.storage.values()),
            *(self._first_tick(group) for group in self.groups),
        ) or max(1, self._horizon)

    def _first_tick(self, group: Group | None) -> int:
        return self.network.tick_after((group[2] - 1) * (self.network.plant.period or 0)) if group else 0

    def entries(self) -> int:
        """About how many coefficients the model would have, found without listing them."""
        network = self.network
        total = self.steps * (8 * len(network.orders) + 4 * len(network.products))
        for stage, variant, low, high, group in self._ranges():
            first, last = self._window(stage, group)
            shortest, longest = variant.length(low) // self.step, min(variant.length(high), self._horizon) // self.step
            lengths = 1 + longest - shortest
            if variant.multiple:
                lengths = min(lengths, round(1 + (high - low) / variant.multiple))
            covers = (shortest + longest) // 2 * (2 + 2 * len(variant.mode.draws))
            times = variant.mode.machine.changeovers.items() if variant.mode.machine else ()
            cleaning = sum(time for pair, time in times if variant.mode.family_key in pair)
            cleaning /= network.resolution * self.step
            wait = sum((rule.max_wait or 0) for made, rule in network.storage.items() if made in stage.makes)
            waits = wait // network.resolution // self.step
            total += max(0, lengths) * max(0, 1 + last - first - shortest) * round(8 + covers + 2 * cleaning + waits)
        return total

    def _shapes(self) -> Iterator[Shape]:
        for stage, variant, low, high, group in self._ranges():
            for length in range(variant.length(low), min(variant.length(high), self._horizon) + 1):
                smallest, largest = low, high
                if variant.length(low) < variant.length(high):
                    # A smaller lot would be done sooner, and so has a shape of its own.
                    smallest = variant.size_for(max(low, (length - 1 + 1e-4 - variant.time) / variant.time_per_unit))
                    largest = min(high, (length - variant.time) / variant.time_per_unit)
                if variant.multiple:
                    largest = math.floor(largest / variant.multiple + 1e-9) * variant.multiple
                if largest > 0 and smallest <= largest + 1e-9:
                    yield Shape(stage, variant, length // self.step, smallest, max(smallest, largest), group)

    @cached_property
    def _last_ends(self) -> dict[Stage, int]:
        """Finds the last tick at which each stage may end, going back from the horizon and from the deadlines."""
        network = self.network
        if not network.is_tree or network.lots is not None:
            return dict.fromkeys(network.stages, self._horizon)
        wanted_by: dict[Product, int] = defaultdict(lambda: -1)
        for order in network.orders:
            deadline = NEVER if order.deadline is None else order.deadline // network.resolution
            wanted_by[order.product] = max(wanted_by[order.product], min(self._horizon, deadline))
        ends = {}
        for stage in network.stages:
            ends[stage] = self._horizon if stage.after else max(wanted_by[product] for product in stage.makes)
            for product in stage.uses:
                starts = (ends[stage] - variant.shortest for variant in stage.variants)
                wanted_by[product] = max([wanted_by[product], *starts])
        return ends

    def _window(self, stage: Stage, group: Group | None) -> tuple[int, int]:
        """The first start and the last end, in steps."""
        network = self.network
        first = max(network.heads[0][stage], self._first_tick(group), *network.releases[stage])
        return -(-first // self.step), self._last_ends[stage] // self.step

    @cached_property
    def open_steps(self) -> dict[Calendar, list[bool]]:
        is_open = {calendar: [False] * self.steps for calendar in self.network.windows}
        for calendar, windows in self.network.windows.items():
            for opens, closes in windows:
                for step in range(-(-opens // self.step), min(self.steps, closes // self.step)):
                    is_open[calendar][step] = True
        return is_open

    def slots(self) -> Iterator[Slot]:
        for shape in self._shapes():
            first, last = self._window(shape.stage, shape.group)
            last_start = (self.network.limit - max(shape.stage.after.values(), default=0)) // self.step
            if not shape.length:
                yield from (Slot(shape, start, start, ()) for start in range(first, min(last, last_start) + 1))
                continue
            steps = [step for step in range(first, last) if self.open_steps[shape.variant.calendar][step]]
            for at, (start, final) in enumerate(zip(steps, steps[shape.length - 1 :], strict=False)):
                if start <= last_start and (shape.variant.mode.pausable or final - start == shape.length - 1):
                    yield Slot(shape, start, final + 1, tuple(steps[at : at + shape.length]))
