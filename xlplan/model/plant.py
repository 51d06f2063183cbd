"""A plant: what can be made, on what, and what is wanted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import NamedTuple

from xlplan.i18n.text import digits, say
from xlplan.model.clock import FOREVER, Calendar, Clock, Span
from xlplan.model.features import Feature, features_of
from xlplan.model.problems import Origin

NO_MACHINE = "none"


class Product(NamedTuple):
    """A named product or, with `after_step`, the unnamed intermediate between two steps of a recipe."""

    name: str
    after_step: float | None = None

    def __str__(self) -> str:
        if self.after_step is None:
            return self.name
        return say("{name} from step {number}", name=self.name, number=digits(f"{self.after_step:g}"))


@dataclass(frozen=True, eq=False)
class Machine:
    name: str
    groups: tuple[str, ...] = ()
    initial_family: str | None = None
    calendar: Calendar = field(default_factory=Calendar)
    # By (from family, to family), not yet rounded to the Resolution.
    changeovers: Mapping[tuple[str, str], float] = field(default_factory=dict)
    oven_capacity: float | None = None
    mixes_families: bool = True


class Draw(NamedTuple):
    utility: str
    fixed: float
    per_unit: float


@dataclass(frozen=True, eq=False)
class Mode:
    """One way to run a step: on one machine, or on none."""

    machine: Machine | None
    time: float = 0.0
    time_per_unit: float = 0.0
    min_lot: float = 0.0
    max_lot: float = inf
    multiple: float | None = None
    family: str | None = None
    pausable: bool = False
    draws: tuple[Draw, ...] = ()
    # The oven room that one unit takes.
    size: float = 1.0
    cost: float = 0.0
    cost_per_unit: float = 0.0
    origin: Origin = field(default_factory=Origin)
    # Whether `multiple` is there to give whole pieces, and is not the Lot multiple as typed.
    in_pieces: bool = False

    @property
    def machine_name(self) -> str:
        return self.machine.name if self.machine else NO_MACHINE


class Pin(NamedTuple):
    """Makes a step stand for one task that may not move: one lot, in its only mode, at this moment."""

    start: int
    started: bool
    heeds_releases: bool = True


@dataclass(frozen=True, eq=False)
class Step:
    """`uses` and `makes` are for each unit of a lot, and include the unnamed intermediates."""

    recipe: str
    number: float | None
    modes: tuple[Mode, ...]
    uses: Mapping[Product, float]
    makes: Mapping[Product, float]
    # The outputs that arrive this long after the start, and not at the end.
    after: Mapping[Product, float] = field(default_factory=dict)
    pin: Pin | None = None

    def __str__(self) -> str:
        if self.number is None:
            return self.recipe
        return say("{name} step {number}", name=self.recipe, number=digits(f"{self.number:g}"))


@dataclass(frozen=True, eq=False)
class Order:
    """One line of an order."""

    name: str
    product: Product
    quantity: float
    due: int | None = None
    deadline: int | None = None
    release: int = 0
    priority: float = 1.0
    origin: Origin = field(default_factory=Origin)

    @property
    def date(self) -> int | None:
        """The earlier of its Due and its Deadline."""
        return min((date for date in (self.due, self.deadline) if date is not None), default=None)


@dataclass(frozen=True)
class Receipt:
    """Stock on hand, or arriving later. The quantity may be infinite, as it is for what can be `bought`."""

    product: Product
    quantity: float
    arrives: int = 0
    bought: bool = False
    # It must have been bought, as it was used before Now.
    past_purchase: bool = False
    # Only for what is bought: what a unit costs, and how long before it is needed it must be ordered.
    price: float = 1.0
    lead_time: int = 0


@dataclass(frozen=True)
class Storage:
    """How a product may wait. With `blocks`, a lot stays in the machine that made it until all of it is taken."""

    tank: float = inf
    blocks: bool = False
    max_wait: int | None = None
    origin: Origin = field(default_factory=Origin, compare=False)

    @property
    def must_be_taken(self) -> bool:
        return self.blocks or self.max_wait is not None


@dataclass(frozen=True)
class Values:
    """What a unit is worth, and what it costs to hold it or to owe it for a period."""

    price: float = 0.0
    holding_cost: float = 1.0
    backlog_cost: float = 1000.0


@dataclass(frozen=True)
class Utility:
    """Where spans overlap, the lowest capacity holds."""

    name: str
    capacity: float
    spans: tuple[tuple[Span, float], ...] = ()


@dataclass(frozen=True)
class Booking:
    """A machine's time that is taken. If `step` blocks the machine, that may last until `frees_by`."""

    machine: Machine
    start: int
    end: int
    family: str | None
    step: Step | None = None
    frees_by: int = FOREVER


@dataclass(frozen=True)
class Plant:
    """`steps` is ordered so that a step comes after all the steps that make what it uses, cycles aside."""

    clock: Clock
    horizon: int | None
    machines: tuple[Machine, ...]
    steps: tuple[Step, ...]
    orders: tuple[Order, ...]
    receipts: tuple[Receipt, ...] = ()
    utilities: tuple[Utility, ...] = ()
    # Only for the products whose storage is limited.
    storage: Mapping[Product, Storage] = field(default_factory=dict)
    # How long after it is made a lot of each product may first be taken, rounded up to the Resolution.
    min_waits: Mapping[Product, int] = field(default_factory=dict)
    values: Mapping[Product, Values] = field(default_factory=dict)
    period: int | None = None
    stock_capacity: float | None = None
    # Nothing new starts before it.
    now: int = 0
    # Only in the plant that is left to plan round the tasks that may not move.
    bookings: tuple[Booking, ...] = ()
    # The same plant with those tasks free to move, whose bounds hold for this one.
    unpinned: Plant | None = None

    @cached_property
    def features(self) -> frozenset[Feature]:
        """The rules that this plant uses."""
        modes = (mode for step in self.steps for mode in step.modes)
        calendars = (machine.calendar for machine in self.machines)
        by_product = (*self.receipts, *self.storage.values(), *self.values.values())
        return features_of((self, *self.machines, *calendars, *self.steps, *modes, *self.orders, *by_product))

    def values_of(self, product: Product) -> Values:
        return self.values.get(product, Values())
