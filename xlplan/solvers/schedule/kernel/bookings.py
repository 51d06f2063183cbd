"""Machine time that is taken before the search begins, by tasks that may not move."""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel.basics import family_after
from xlplan.solvers.schedule.kernel.placing import after_work, earliest
from xlplan.solvers.schedule.kernel.plant_rows import VariantRow
from xlplan.solvers.schedule.kernel.records import NEVER, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import Timing


@inlined
def _booking_from(shop: Shop, variant: VariantRow, moment: int) -> int:
    """Returns the machine's first booking that starts at or after the moment."""
    at, high = variant.booking0, variant.booking1
    while at < high:
        middle = (at + high) // 2
        at, high = (middle + 1, high) if shop.bookings[middle].start < moment else (at, middle)
    return at


@kernel
def first_gap(
    shop: Shop,
    state: State,
    work: Work,
    variant: VariantRow,
    size: float,
    length: int,
    ready: int,
    leaves: int,
    free: int,
    changeover: int,
) -> tuple[int, int]:
    """Finds the first gap between bookings that holds a lot with a changeover on each side.

    Returns when the machine is clean for the lot, and the changeover before it.
    Without the bookings, the machine would be `free` at that moment, and need that `changeover`.
    The lot blocks it until `leaves`, if that is after its end.
    """
    bookings = shop.bookings
    at = _booking_from(shop, variant, free)
    while at < variant.booking1:
        closes, onward, back, ends = bookings[at].start, 0, 0, 0
        # An oven's load is several bookings with one start.
        while at < variant.booking1 and bookings[at].start == closes:
            booking = bookings[at]
            onward = max(onward, shop.changeovers[variant.table, variant.family, booking.family])
            back = max(back, shop.changeovers[variant.table, booking.family, variant.family])
            ends = max(ends, booking.end, state.bounds[booking.node].leaves if booking.node >= 0 else 0)
            at += 1
        if max(ready, free + changeover) + length + onward <= closes:
            clean = after_work(shop, variant, free, changeover)
            start, end = earliest(shop, work, variant, size, length, max(ready, clean), closes)
            if start < NEVER and after_work(shop, variant, max(end, leaves), onward) <= closes:
                return clean, changeover
        free, changeover = max(free, ends), back
    return after_work(shop, variant, free, changeover), changeover


@kernel
def changeovers_of_bookings(shop: Shop) -> int:
    """Adds up the changeovers into the bookings, as they are with no lot between them."""
    total, bookings = 0, shop.bookings
    for at in range(len(bookings)):
        booking = bookings[at]
        if at == 0 or bookings[at - 1].machine != booking.machine:
            total += shop.changeovers[booking.table, shop.initial_families[booking.machine], booking.family]
        elif bookings[at - 1].start < booking.start:
            total += shop.changeovers[booking.table, bookings[at - 1].family, booking.family]
    return total


@kernel
def onward_changeover(shop: Shop, state: State, variant: VariantRow, timing: Timing) -> int:
    """Returns how much longer the changeover into the next booking is from this lot than from what runs before it."""
    at, last = _booking_from(shop, variant, timing.end), timing.previous
    if at == variant.booking1:
        return 0
    family, into = family_after(shop, state, variant, last), shop.bookings[at].family
    if at > variant.booking0 and (last < 0 or state.times[last].end <= shop.bookings[at - 1].start):
        family = shop.bookings[at - 1].family
    return int(shop.changeovers[variant.table, variant.family, into] - shop.changeovers[variant.table, family, into])
