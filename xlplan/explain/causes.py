"""What holds an order back, as facts. `sentences.py` puts them into words."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from xlplan.model.plan import Task
from xlplan.model.plant import Order


class Kind(Enum):
    # These make an order late.
    MISSES_DEADLINE = auto()
    DEADLINE_BEFORE_START = auto()
    DEADLINE_BEFORE_NOW = auto()
    DEADLINE_ROUTE = auto()
    DUE_BEFORE_START = auto()
    DUE_BEFORE_NOW = auto()
    ROUTE = auto()
    RECEIPT = auto()
    PURCHASE = auto()
    RELEASE = auto()
    SHARED_RELEASE = auto()
    PERIOD = auto()
    NOW = auto()
    STARTED = auto()
    OVERRUN = auto()
    OVERRUN_AHEAD = auto()
    BREAKDOWN = auto()
    SMALL_LOT = auto()
    PIN = auto()
    QUEUE = auto()
    PIN_AHEAD = auto()
    CHANGEOVER = auto()
    CHANGEOVERS = auto()
    CLOSED = auto()
    DOWN = auto()
    UTILITY_IN_USE = auto()
    UTILITY_LOW = auto()
    BLOCKED = auto()
    STORAGE = auto()
    MIN_WAIT = auto()
    MAX_LOT = auto()
    MIN_LOT = auto()
    MULTIPLE = auto()
    OVEN_QUEUE = auto()
    OVEN_FULL = auto()
    OVEN_FILLING = auto()
    OVEN_LONGER = auto()
    GAP = auto()
    OTHER_WAITS = auto()
    ABSORBED_WAITS = auto()
    DONE = auto()
    # These leave an order short.
    LOST = auto()
    RUNS_OUT = auto()
    TAKEN = auto()
    RECEIPT_PAST_HORIZON = auto()
    PURCHASE_PAST_HORIZON = auto()
    UNDER_MIN_LOT = auto()
    UNDER_MULTIPLE = auto()
    HORIZON_ROUTE = auto()
    HORIZON_LONG_ROUTE = auto()
    HORIZON_RECEIPT = auto()
    HORIZON_PURCHASE = auto()
    HORIZON_RELEASE = auto()
    HORIZON_NOW = auto()
    HORIZON_MACHINE = auto()
    HORIZON_OWN_WORK = auto()
    HORIZON_MAX_LOT = auto()
    HORIZON_OVEN = auto()
    HORIZON_CHANGEOVERS = auto()
    HORIZON_BLOCKED = auto()
    HORIZON_CLOSED = auto()
    HORIZON_DOWN = auto()
    HORIZON_UTILITY = auto()
    HORIZON = auto()
    DUE_PAST_HORIZON = auto()
    CHEAP_BACKLOG = auto()
    NO_STORAGE = auto()
    STOCK_CAPACITY = auto()
    GIVEN_LOTS = auto()
    NO_LOTS = auto()


class Cause(NamedTuple):
    """`subject` names the machine, utility, product, task or order. `rivals` are the tasks in the way, and
    `orders` those that they serve. `task` names one on the machine that is the subject."""

    kind: Kind
    subject: str = ""
    time: int = 0
    moment: int = 0
    product: str = ""
    quantity: float = 0.0
    families: tuple[str, str] = ("", "")
    rivals: Sequence[Task] = ()
    orders: Sequence[str] = ()
    task: str = ""


def name_beside(order: Order, other: Order) -> str:
    """Names another order in this one's Why. Another line of the same order is told apart by its product."""
    return f"{other.name} ({other.product})" if other.name == order.name else other.name
