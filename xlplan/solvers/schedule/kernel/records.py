"""The arrays that the kernels work on.

A schedule is a list of nodes: receipts, lots and orders. Feeds say which node takes from which, and every
node comes after those that feed it. Times follow from the list, so only the list is searched.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

# A NumPy array, or one record of it. Numba reads a record's fields as attributes.
Array = Any
Record = Any

NEVER = 2**40
TICK_NOISE = 1e-7
QUANTITY_NOISE = 1e-7

UNUSED, RECEIPT, ORDER, LOT = range(4)
# The node that feeds whatever nothing else can, and never has anything to give.
NOTHING = 0

# The levels of a score. MISSED is for deadlines, UNSERVED for orders of priority 0, DROPPED for given lots,
# LOSS is the profit with its sign turned, and MOVED is how far the lots are from those of the former plan.
# EARLY counts the periods by which lots start before their own. After the levels, a score holds the shortage of each
# tier of orders. SHORTAGE and UNSERVED are totals, and plans are compared by their tiers.
(
    MISSED,
    SHORTAGE,
    UNSERVED,
    DROPPED,
    LATENESS,
    MAX_LATENESS,
    FLOW_TIME,
    OVERTIME,
    LOSS,
    SURPLUS,
    MAKESPAN,
    LOTS,
    CHANGEOVER,
    STARTS,
    MOVED,
    PURCHASES,
    LOT_COST,
    DATED_LOTS,
    EARLY,
) = range(19)
LEVELS = 19


def _record(ints: str = "", longs: str = "", floats: str = "") -> np.dtype[Any]:
    kinds = ((floats, "f8"), (longs, "i8"), (ints, "i4"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# A pair such as variant0, variant1 is a range of rows in another array. `regular` windows are those without overtime.
# Ways of one `kind` may share an oven's load, where a unit takes `room`.
VARIANT = _record(
    ints="stage mode machine family table kind pausable overtime "
    "window0 window1 regular0 regular1 draw0 draw1 booking0 booking1",
    floats="time per_unit smallest largest multiple capacity room cost unit_cost margin",
)
# Lots between `floor` and `ceiling` can be fed, where storage is limited, by one lot each.
# `kept` lots pay for themselves. `dated` lots count in DATED_LOTS. `latest` is the longest After.
# A `pinned` stage has one lot, which no move may change, and which takes no machine: a booking stands for that.
# If its output blocks the machine that it `holds`, it must be taken by `frees_by`. No Release binds one `started`.
STAGE = _record(
    ints="variant0 variant1 use0 use1 output0 output1 former0 former1 kept pinned started holds dated",
    longs="latest frees_by",
    floats="floor ceiling most",
)
# By machine, then by start. `node` is its pinned lot, if it has one.
BOOKING = _record(ints="machine table family node", longs="start end")
# A lot of the former plan. They are by stage, then by start.
FORMER = _record(ints="mode", longs="start", floats="size")
# What a stage uses or makes. An output is there `after` the start, or at the end if that is negative.
FLOW = _record(ints="stage product drives", longs="after", floats="ratio")
DRAW = _record(ints="utility", floats="fixed per_unit")
# A product is `tight` if its storage is limited in any way. `supplier` is the node from which it can be bought, at
# `price`, or NOTHING. A unit that is left over counts as `weight` of surplus.
PRODUCT = _record(
    ints="driver0 driver1 user0 user1 maker0 maker1 tight blocks made supplier",
    longs="wait",
    floats="stock tank price weight",
)
WINDOW = _record(longs="opens closes worked")
# `tier` is the place in a score that holds the order's shortage.
DEMAND = _record(ints="tier", longs="release", floats="quantity due deadline exact_release priority")
# The first `pinned` lots are those of the pinned stages. Each must start at its `floor`.
# The tiers of priority 0 begin at `first_unserved`. `period` is 0 unless lots may start before their periods.
RULES = _record(
    ints="fixed first_order first_lot pinned given resizable shrinkable "
    "has_releases cyclic has_storage has_ovens has_suppliers tries first_unserved",
    longs="limit period",
    floats="stock_value stock_room",
)

# A receipt or lot has `offered` some of its size to takers: all of it, unless it is dedicated.
# `product` is a lot's first. `moment` is a receipt's arrival, and for the others about when they are needed.
# Its feeds run from feed0 to feed1, and its holds from there to feed2. It starts no earlier than `floor`,
# which is the start of its period, `planned`, unless a move has lowered it.
NODE = _record(
    ints="kind stage product dedicated feed0 feed1 feed2", longs="release floor planned", floats="size offered moment"
)
# A source gives `rate` for each unit of its size, and has given `before` to others by the time of this feed.
# A hold is a feed of nothing, by which its target holds back its source. There are three kinds:
# ROOM: the source's output waits for the target to start, and so make room in the tank.
# QUEUE: it waits for the target's own output, which is there `quantity` after its start.
# SPOIL: a lot's size is at most `quantity`, as the rest could not be stored.
FLOWING, ROOM, QUEUE, SPOIL = range(4)
FEED = _record(ints="source target product kind", longs="after", floats="quantity rate before")
GIVER = _record(ints="node next", longs="after", floats="rate offered left kept")
COUNTS = _record(ints="listed feeds top has_cuts", floats="surplus overstock purchases")
# `size` may be less than the node's, where material or time ran out. `cause` is the node that it waited for.
# `previous` is the lot before it on its machine, and `load` the first lot of its oven load.
TIMING = _record(ints="cause previous load", longs="start end changeover", floats="size done")
# What a decoding has learnt of a node, and keeps when it goes back.
BOUND = _record(ints="at tries", longs="start end leaves length", floats="most filled")
# If `wanted`, each partial decoding is compared with a full one.
CHECKS = _record(longs="wanted made failed")
MACHINE = _record(ints="last first")

# How a shortfall is met first: by growing an earlier lot, pulling a later supply forward, or adding a lot.
GROW, PULL, ADD, ANY = range(4)
# With `matched`, lots suit limited storage one to one. With `keep`, none is cut. `changed` is set by every change.
# What can be bought is bought only as a last resort, or as it was before, unless the style `buys` sooner than that.
BUY_LAST, BUY_BEFORE_WAITING, BUY_BEFORE_MAKING, BUY_FIRST = range(4)
STYLE = _record(ints="first locked dedicated matched keep passes changed buys", floats="window switch noise")


class Shop(NamedTuple):
    """The plant. Products are numbered downstream first, and so are stages."""

    variants: Array
    stages: Array
    uses: Array
    users: Array
    outputs: Array
    makers: Array
    # For each product, the ways that are worth running for it.
    drivers: Array
    draws: Array
    products: Array
    windows: Array
    changeovers: Array
    initial_families: Array
    supply_changes: Array
    supplies: Array
    demands: Array
    bookings: Array
    former: Array
    rules: Array


class State(NamedTuple):
    """A schedule. The first `rules.fixed` nodes of `order` are stock that no move touches."""

    nodes: Array
    variants: Array
    opens: Array
    # Starts to keep to, for a schedule that another solver timed. Moves know nothing of them.
    pins: Array
    order: Array
    feeds: Array
    counts: Array
    times: Array
    score: Array


class Work(NamedTuple):
    """One thread's scratch space. `marks`, `ratios` and `yields` are all zero between uses."""

    random: Array
    style: Array
    machines: Array
    profile_changes: Array
    profile_free: Array
    dirty: Array
    ratios: Array
    yields: Array
    bounds: Array
    givers: Array
    per_product: Array
    heads: Array
    marks: Array
    places: Array
    links: Array
    spare: Array
    picked: Array
    chains: Array
    amounts: Array
    new_feeds: Array


class Controls(NamedTuple):
    """What the driver sets before a burst of moves, and what it learns from them."""

    ranking: Array
    # The energy is the sum of weight × level, in units of the temperature. A level of infinite weight decides alone.
    weights: Array
    # The running total of each move's share.
    shares: Array
    tried: Array
    useful: Array
    # The changes of score of the latest moves, accepted or not.
    changes: Array
    checks: Array
    quick_score: Array
