"""The sentences of Why. Each is whole, and may use any of the fields that `sentence` fills in."""

from collections.abc import Sequence

from xlplan.explain.causes import Cause, Kind
from xlplan.i18n.text import Text, amount, joined, listing, phrase, say
from xlplan.model.clock import Clock

MOST_NAMES = 3

SENTENCES = {
    Kind.MISSES_DEADLINE: phrase("It misses its Deadline by {time}."),
    Kind.DEADLINE_BEFORE_START: phrase("Its Deadline was {time} before the plan starts."),
    Kind.DEADLINE_BEFORE_NOW: phrase("Its Deadline was {time} before Now."),
    Kind.DEADLINE_ROUTE: phrase(
        "Its route takes {time} with no waiting, which is longer than the time to its Deadline."
    ),
    Kind.DUE_BEFORE_START: phrase("It was due {time} before the plan starts."),
    Kind.DUE_BEFORE_NOW: phrase("It was due {time} before Now."),
    Kind.ROUTE: phrase("Its route takes {time} with no waiting, which is longer than the time to its Due."),
    Kind.RECEIPT: phrase("It waits {time} for {product}, which arrives at {moment}."),
    Kind.PURCHASE: phrase("It waits {time} for {product} to be bought, which its Lead time puts at {moment}."),
    Kind.RELEASE: phrase("It waits {time} for its Release, at {moment}."),
    Kind.SHARED_RELEASE: phrase("It shares a lot with {name}, and waits {time} for that order's Release, at {moment}."),
    Kind.PERIOD: phrase("It waits {time} for the Period of lot {name}, which begins at {moment}."),
    Kind.NOW: phrase("It loses {time} because nothing new starts before Now, {moment}."),
    Kind.STARTED: phrase("Its task {name} started only at {moment}, and what has started stays."),
    Kind.OVERRUN: phrase("Its task {name} ends {time} later than planned, at {moment}."),
    Kind.OVERRUN_AHEAD: phrase("It waits {time} for {name}, where task {task} ends later than planned, at {moment}."),
    Kind.BREAKDOWN: phrase("Downtime on {name}, until {moment}, makes its task {task} end {time} later than planned."),
    Kind.SMALL_LOT: phrase(
        "The Actual quantity of task {name} is short by {quantity} of {product}, which adds {time}."
    ),
    Kind.PIN: phrase("Its task {name} is pinned at {moment}, which holds it back {time}."),
    Kind.QUEUE: phrase("It waits {time} for {name}, behind {orders}, until {moment}."),
    Kind.PIN_AHEAD: phrase("It waits {time} for {name}, behind work pinned there for {orders}, until {moment}."),
    Kind.CHANGEOVER: phrase("It waits {time} for the changeover of {name} from {old_family} to {new_family}."),
    Kind.CHANGEOVERS: phrase("It waits {time} for changeovers on {name}."),
    Kind.CLOSED: phrase("It loses {time} to closed shifts on {name}, which opens at {moment}."),
    Kind.DOWN: phrase("It loses {time} to downtime on {name}, which ends at {moment}."),
    Kind.UTILITY_IN_USE: phrase("It waits {time} for {name}, which is in use for {orders} until {moment}."),
    Kind.UTILITY_LOW: phrase("It waits {time} for {name}, whose Capacity is only {quantity} until {moment}."),
    Kind.BLOCKED: phrase("It waits {time} while {name} is blocked by {product}, which has no Storage."),
    Kind.STORAGE: phrase("It is held back {time} by the Storage or Max wait of {product}."),
    Kind.MIN_WAIT: phrase("The Min wait of {product} adds {time}."),
    Kind.MAX_LOT: phrase("The Max lot of {quantity} on {name} splits it into several lots, which adds {time}."),
    Kind.MIN_LOT: phrase("The Min lot of {quantity} on {name} is more than is needed, which adds {time}."),
    Kind.MULTIPLE: phrase("The Lot multiple of {quantity} on {name} rounds its lot up, which adds {time}."),
    Kind.OVEN_QUEUE: phrase("It waits {time} for a load of {name}, behind {orders}, until {moment}."),
    Kind.OVEN_FULL: phrase(
        "The Oven capacity of {quantity} on {name} splits it into several loads, which adds {time}."
    ),
    Kind.OVEN_FILLING: phrase("It waits {time} to share a load of {name} with {orders}."),
    Kind.OVEN_LONGER: phrase("Its load of {name} runs {time} longer for the sake of {orders}."),
    Kind.GAP: phrase("Its task {name} starts {time} later than it could, for no limit that was found."),
    Kind.OTHER_WAITS: phrase("Other waits add {time}."),
    Kind.ABSORBED_WAITS: phrase("Earlier waits of {time} would matter only after that."),
    Kind.DONE: phrase("The last of it is taken at {moment}."),
    Kind.LOST: phrase("The Actual quantity of task {name} is short by {quantity} of {product}."),
    Kind.RUNS_OUT: phrase("There is not enough {product}: it needs {quantity} more."),
    Kind.TAKEN: phrase("There is not enough {product}: it needs {quantity} more, and the stock goes to {orders}."),
    Kind.RECEIPT_PAST_HORIZON: phrase(
        "It needs {quantity} more {product}, which arrives at {moment}, after the Horizon."
    ),
    Kind.PURCHASE_PAST_HORIZON: phrase("It needs {quantity} more {product}, whose Lead time ends after the Horizon."),
    Kind.UNDER_MIN_LOT: phrase("The {product} that is left is too little for the Min lot of {quantity} on {name}."),
    Kind.UNDER_MULTIPLE: phrase(
        "The {product} that is left is too little for the Lot multiple of {quantity} on {name}."
    ),
    Kind.HORIZON_ROUTE: phrase("Its route takes at least {time}, which is longer than the time to the Horizon."),
    Kind.HORIZON_LONG_ROUTE: phrase("Its route takes at least {time}, which leaves little to spare."),
    Kind.HORIZON_RECEIPT: phrase("{product} arrives at {moment}, which leaves too little time before the Horizon."),
    Kind.HORIZON_PURCHASE: phrase("{product} cannot be bought before {moment}, which is too near the Horizon."),
    Kind.HORIZON_RELEASE: phrase("Its Release, at {moment}, leaves too little time before the Horizon."),
    Kind.HORIZON_NOW: phrase("Its route takes at least {time}, which is longer than the time from Now to the Horizon."),
    Kind.HORIZON_MACHINE: phrase(
        "To meet the Horizon, {name} must make {product} by {moment}, but works {time} on {orders}."
    ),
    Kind.HORIZON_OWN_WORK: phrase("{name} works {time} on it, and can make no more {product} in time for the Horizon."),
    Kind.HORIZON_MAX_LOT: phrase(
        "The Max lot on {name} is {quantity}, and no further lot fits in time for the Horizon."
    ),
    Kind.HORIZON_OVEN: phrase(
        "The Oven capacity of {name} is {quantity}, and no further load fits in time for the Horizon."
    ),
    Kind.HORIZON_CHANGEOVERS: phrase("Changeovers need {time} of the time that {name} has before the Horizon."),
    Kind.HORIZON_BLOCKED: phrase("Lots with no Storage block {name} for {time} before the Horizon."),
    Kind.HORIZON_CLOSED: phrase("No more fits in the shifts of {name}, which is closed for {time} before the Horizon."),
    Kind.HORIZON_DOWN: phrase("{name} is down for {time} of the time that it needs before the Horizon."),
    Kind.HORIZON_UTILITY: phrase("For {time} before the Horizon there is too little {name} to make more {product}."),
    Kind.DUE_PAST_HORIZON: phrase(
        "It is due after the Horizon, {moment}. A plan by Period makes only what is due by then."
    ),
    Kind.CHEAP_BACKLOG: phrase("Its Backlog cost until the Horizon is less than the cost of making it."),
    Kind.HORIZON: phrase("No more of it fits in this plan before the Horizon, {moment}."),
    Kind.NO_STORAGE: phrase("No further lot was found that keeps to the Storage or Max wait of {product}."),
    Kind.STOCK_CAPACITY: phrase("No further lot was found that keeps within the Stock capacity of {quantity}."),
    Kind.GIVEN_LOTS: phrase("The lots of the Lots sheet that fit make no more of it."),
    Kind.NO_LOTS: phrase("No further lot was found that fits the Calendar and the lot limits."),
}


def sentence(clock: Clock, cause: Cause) -> Text:
    return SENTENCES[cause.kind](
        name=cause.subject,
        task=cause.task,
        time=clock.say_duration(cause.time),
        moment=clock.say_moment(cause.moment),
        product=cause.product,
        quantity=amount(cause.quantity),
        old_family=cause.families[0],
        new_family=cause.families[1],
        orders=_listed(cause.orders),
    )


def _listed(names: Sequence[str]) -> Text:
    if len(names) > MOST_NAMES:
        return say("{names} and others", names=joined(", ", names[:MOST_NAMES]))
    return listing(names) if names else say("lots for stock")
