"""The records that make up a schedule, and those that the kernels use while they work on it.

A schedule is a list of nodes: receipts, lots and orders. Feeds say which node takes from which, and every
node comes after those that feed it. Times follow from the list, so only the list is searched.
"""

from xlplan.solvers.jit.structs import Long, Struct, Ticks

UNUSED, RECEIPT, ORDER, LOT = range(4)
# The node that feeds whatever nothing else can, and never has anything to give.
NOTHING = 0
# The `after` of an output that is there when its lot ends.
AT_END = -1

FLOWING = 0  # Material goes from the source to the target. Any other kind of feed is a hold, and carries none.
ROOM = 1  # The source's output waits for the target to start, which makes room in the tank.
QUEUE = 2  # The source's output waits for the target's own output.
SPOIL = 3  # The source, which is also the target, must be smaller, as the rest could not be stored.
AGEING = 4  # The source's output waits until the target's has had its Min wait, and so leaves for an order.

# How a shortfall is met first: by growing an earlier lot, pulling a later supply forward, adding a lot, or at random.
GROW, PULL, ADD, ANY = range(4)


class Node(Struct):
    """A receipt, an order or a lot, as it is planned."""

    kind: int
    stage: int
    product: int  # For a lot, its first output
    size: float
    dedicated: bool  # It offers only what it was sized for, so that no other order's Release binds it.
    offered: float  # How much of its size takers may have
    feed0: int  # Its feeds run from feed0 to feed1, and its holds from there to feed2.
    feed1: int
    feed2: int
    release: Ticks  # Its arrival or the Releases of its orders allow no earlier tick.
    planned: Ticks  # The start of a lot's period
    floor: Ticks  # A lot starts no earlier. This is its pin, or `planned` unless a move has lowered it.
    arrives: float  # A receipt's arrival, before it is rounded up to a tick
    urgency: float  # About when an order or a lot is needed


class Feed(Struct):
    """What one node takes from another, or a hold by which the target holds back the source."""

    kind: int
    source: int
    target: int
    product: int
    after: Ticks  # The `after` of the source's output
    quantity: float
    rate: float  # What the source gives for each unit of its size
    before: float  # What the source has given to earlier takers
    min_wait: Ticks  # How long the output that it waits for must rest before it is taken
    target_after: Ticks  # For QUEUE and AGEING, the `after` of the target's output
    most: float  # For SPOIL, the largest size that the source may have


class Timing(Struct):
    """Where the decoding put a node."""

    size: float  # Less than the node's size, if it is cut
    start: Ticks
    end: Ticks
    changeover: Ticks
    cause: int  # The node that it waited for, or -1
    previous: int  # The lot before it on its machine, or -1
    load: int  # The first lot of its oven load
    done: float  # When an order has all that it gets


class Counts(Struct):
    """How much of a State's arrays is in use, and totals that hold while its feeds stay the same."""

    listed: int
    feeds: int
    top: int  # No node from this number on is in use.
    has_cuts: bool  # Some lot or order got less than its node's size.
    is_stale: bool  # The feeds have changed since the three totals below were worked out.
    surplus: float
    overstock: float  # What is over the Stock capacity
    purchases: float


class Bound(Struct):
    """What a decoding has learnt of a node, and keeps when it goes back."""

    at: int  # Its place in the list
    tries: int
    start: Ticks  # It starts no earlier.
    end: Ticks  # It ends no earlier.
    leaves: Ticks  # It blocks its machine until then.
    most: float  # Its size is no larger.
    length: Ticks  # For the first lot of an oven load, how long the load takes
    filled: float  # For the same lot, the room that the load takes


class MachineLots(Struct):
    """Lots that are placed on one machine, each -1 if there is none."""

    first: int
    last: int
    open_load: int  # The first lot of the oven load that is being filled


class Giver(Struct):
    """One output of a receipt or a lot, while it is pegged to its takers."""

    node: int
    next: int  # The product's next giver, or -1
    after: Ticks
    rate: float
    given: float
    left: float
    stored: float  # What goes into the tank, as no order takes it at once


class Supply(Struct):
    """A receipt or a lot that gives the product that is being balanced."""

    node: int
    yields: float  # What a unit of it gives. This is negative if its stage is not run for the product.
    taken: float  # What is taken between it and the next supply
    spare: float  # The least stock from it to the end of the list


class Tally(Struct):
    """What pegging and scoring note for one product."""

    first_giver: int
    next_giver: int  # The first giver that has something left
    made: float
    left: float  # The closing stock


class Style(Struct):
    """How lots are balanced."""

    first: int  # GROW, PULL, ADD or ANY
    buys: int  # One of the BUY constants
    locked: int  # A lot that keeps its size, or -1
    dedicated: bool  # New lots are dedicated.
    matched: bool  # Lots are sized to suit limited storage one to one.
    keep: bool  # No lot is made smaller.
    window: float  # A lot grows only for a taker whose urgency is at most this much later.
    switch: float  # The chance that a lot changes its variant to suit its new size
    noise: float  # The most that chance adds to a variant's misfit
    passes: int  # The most passes round a cycle of products
    changed: bool  # The pass in hand has changed something.


class Checks(Struct):
    """Counts for a test that compares each partial decoding with a full one."""

    wanted: bool
    made: Long
    failed: Long
