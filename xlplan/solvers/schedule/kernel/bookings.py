"""Machine time that is taken before the search begins, by tasks that may not move."""

from xlplan.solvers.jit.decorators import kernel
from xlplan.solvers.schedule.kernel.placing import after_work, earliest
from xlplan.solvers.schedule.kernel.plant_rows import VariantRow
from xlplan.solvers.schedule.kernel.records import NEVER, Shop, State, Work


@kernel
def first_gap(
    shop: Shop,
    work: Work,
    steps: int,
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
    bookings, windows = shop.bookings, shop.windows
    at, high = variant.booking0, variant.booking1
    while at < high:
        middle = (at + high) // 2
        at, high = (middle + 1, high) if bookings[middle].start < free else (at, middle)
    while at < variant.booking1:
        closes, onward, back, ends = bookings[at].start, 0, 0, 0
        # An oven's load is several bookings with one start.
        while at < variant.booking1 and bookings[at].start == closes:
            booking = bookings[at]
            onward = max(onward, shop.changeovers[variant.table, variant.family, booking.family])
            back = max(back, shop.changeovers[variant.table, booking.family, variant.family])
            ends = max(ends, booking.end, work.bounds[booking.node].leaves if booking.node >= 0 else 0)
            at += 1
        if max(ready, free + changeover) + length + onward <= closes:
            clean = after_work(windows, variant, free, changeover)
            start, end = earliest(shop, work, steps, variant, size, length, max(ready, clean), closes)
            if start < NEVER and after_work(windows, variant, max(end, leaves), onward) <= closes:
                return clean, changeover
        free, changeover = max(free, ends), back
    return after_work(windows, variant, free, changeover), changeover


@kernel
def changeovers_of_bookings(shop: Shop, state: State, work: Work) -> int:
    """Adds up the changeovers into the bookings, which depend on the lot that comes last before each."""
    total, bookings, times = 0, shop.bookings, state.times
    machine = last = -1
    for at in range(len(bookings) - 1, -1, -1):
        booking = bookings[at]
        if booking.machine != machine:
            machine, last = booking.machine, work.machines[booking.machine].last
        while last >= 0 and times[last].end > booking.start:
            last = times[last].previous
        follows_one = at > 0 and bookings[at - 1].machine == machine
        if follows_one and bookings[at - 1].start == booking.start:
            continue
        family = bookings[at - 1].family if follows_one else shop.initial_families[machine]
        if last >= 0 and (not follows_one or times[last].end > bookings[at - 1].start):
            family = shop.variants[state.variants[last]].family
        total += shop.changeovers[booking.table, family, booking.family]
    return total
