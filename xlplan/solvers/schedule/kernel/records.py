"""The levels of a score, and the bundles of arrays that the kernels work on."""

from typing import Any, NamedTuple

from xlplan.solvers.jit.structs import Rows
from xlplan.solvers.schedule.kernel import plant_rows, schedule_rows

# A NumPy array, and one record of an array, whose types mypy does not check.
Array = Any
Record = Any

NEVER = 2**40
TICK_NOISE = 1e-7
QUANTITY_NOISE = 1e-7
SCORE_NOISE = 1e-6

# After these levels, a score holds the shortage of each tier of orders.
(
    MISSED,  # By how much deadlines, pins and limits on stock are missed
    SHORTAGE,  # This and UNSERVED are totals. Plans are compared by their tiers.
    UNSERVED,  # The shortage of orders of priority 0
    DROPPED,  # Given lots that are left out
    LATENESS,
    MAX_LATENESS,
    FLOW_TIME,
    OVERTIME,
    LOSS,  # The profit with its sign turned
    SURPLUS,
    MAKESPAN,
    LOTS,
    CHANGEOVER,
    STARTS,
    MOVED,  # How far the lots are from those of the former plan
    PURCHASES,
    LOT_COST,
    DATED_LOTS,
    EARLY,  # The periods by which lots start before their own
) = range(LEVELS := 19)

# When a product that can be bought is bought. BUY_FIRST has the bits of both before it.
BUY_LAST, BUY_BEFORE_WAITING, BUY_BEFORE_MAKING, BUY_FIRST = range(4)


class Shop(NamedTuple):
    """The plant. Products are numbered downstream first, and so are stages."""

    variants: Rows[plant_rows.VariantRow]
    stages: Rows[plant_rows.StageRow]
    uses: Rows[plant_rows.FlowRow]  # By stage
    users: Rows[plant_rows.FlowRow]  # The same, by product
    outputs: Rows[plant_rows.FlowRow]  # By stage
    makers: Rows[plant_rows.FlowRow]  # The same, by product
    drivers: Rows[int]  # For each product, the variants that are worth running for it
    draws: Rows[plant_rows.DrawRow]
    products: Rows[plant_rows.ProductRow]
    windows: Rows[plant_rows.WindowRow]
    changeovers: Array  # By table, the family before and the family after
    initial_families: Array  # By machine
    supply_changes: Array  # The ticks at which the supply of some utility changes
    supplies: Array  # By change and utility
    demands: Rows[plant_rows.DemandRow]
    bookings: Rows[plant_rows.BookingRow]
    former: Rows[plant_rows.FormerRow]
    rules: Rows[plant_rows.Rules]


class State(NamedTuple):
    """A schedule."""

    nodes: Rows[schedule_rows.Node]
    variants: Rows[int]  # By node
    opens: Rows[bool]  # By node, whether the lot opens a new oven load
    pins: Rows[int]  # By node, a start to keep to where another solver timed it. Moves know nothing of these.
    order: Rows[int]  # The list of nodes
    feeds: Rows[schedule_rows.Feed]
    counts: Rows[schedule_rows.Counts]
    times: Rows[schedule_rows.Timing]
    score: Rows[float]


class Work(NamedTuple):
    """One thread's scratch space. `marks`, `ratios` and `yields` are all zero between uses."""

    random: Array
    style: Rows[schedule_rows.Style]
    machines: Rows[schedule_rows.MachineLots]
    bounds: Rows[schedule_rows.Bound]
    profile_changes: Rows[int]  # The ticks at which the profile of free utilities has a step
    profile_free: Array  # By step and utility
    dirty: Rows[bool]  # By product, whether it must be balanced and pegged again
    tallies: Rows[schedule_rows.Tally]
    ratios: Rows[float]  # By stage, what a unit uses of the product that is being balanced
    yields: Rows[float]  # By stage, what a unit makes of it, as in a Supply
    supplies: Rows[schedule_rows.Supply]
    givers: Rows[schedule_rows.Giver]
    new_feeds: Rows[schedule_rows.Feed]
    pegged_at: Rows[int]  # By node, its place in the list that is being pegged
    next_lot: Rows[int]  # By node, the lot that dispatching put after it on its machine, or -1
    previous_lot: Rows[int]  # The same, before it
    places: Rows[int]  # By node, its place in the list before a move
    marks: Rows[bool]  # By node, whether a move has dealt with it
    slots: Rows[int]  # By node, where a move sends it
    sent: Rows[int]  # The nodes that a move sends elsewhere, by slot
    wished: Rows[int]  # Nodes in the order in which a move would like to list them
    stack: Rows[int]  # Nodes that wait for their feeders to be listed
    chain: Rows[int]  # An order and one line of the lots behind it
    other_chain: Rows[int]


class Controls(NamedTuple):
    """What Python sets before a burst of moves, and what it learns from them."""

    ranking: Rows[int]
    weights: Rows[float]  # The energy, in temperatures, is the sum of weight × level. An infinite weight decides alone.
    shares: Rows[float]  # By move, the running total of the chances
    tried: Rows[float]  # By move, the effort spent on it
    useful: Rows[float]  # By move, what it has gained
    changes: Array  # The changes of score of the latest moves, accepted or not
    checks: Rows[schedule_rows.Checks]
    quick_score: Rows[float]  # The score of a partial decoding that is being checked
