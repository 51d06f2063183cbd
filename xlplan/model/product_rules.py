"""What holds for one product: how it may wait, what it is worth, and how it is kept in stock."""

from dataclasses import dataclass, field
from math import inf

from xlplan.model.problems import Origin


@dataclass(frozen=True)
class Storage:
    """How a product may wait. With `blocks`, a lot stays in the machine that made it until all of it is taken."""

    tank: float = inf
    blocks: bool = False
    max_wait: int | None = None
    origin: Origin = field(default_factory=Origin, compare=False)
    # A lot that `blocks` then stays until the last task that draws on it has ended.
    until_empty: bool = False
    # A lot is held in the vessel of its mode.
    in_vessel: bool = False
    # A lot goes whole to one task, which takes no more of the product.
    keeps_lot: bool = False

    @property
    def is_limited(self) -> bool:
        """Whether room or time is limited, which it is not by Keep lot alone."""
        return self.tank < inf or self.in_vessel or self.must_be_taken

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
class Stocking:
    """How long a product keeps, how much of it is wanted in stock, and how early it may be made."""

    # A lot or a purchase expires this long after it is there.
    shelf_life: int | None = None
    safety_stock: float = 0.0
    # None leaves it to the plant's.
    max_early: int | None = None
