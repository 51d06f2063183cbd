"""Keeps the profile of utilities true for the lot that is being timed."""

from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import lanes, placing
from xlplan.solvers.schedule.kernel.plant_rows import VariantRow
from xlplan.solvers.schedule.kernel.records import Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import Setup

# Lots that lie more than so many slots apart get a profile of utilities each.
PROFILE_REACH = 96


@kernel
def book_up_to(shop: Shop, state: State, work: Work, slot: int, since: int) -> None:
    """Has the profile hold what the lots before this slot draw, from this moment on."""
    sweep = work.sweep[0]
    first = sweep.booked_to
    is_near = slot - PROFILE_REACH <= first <= slot
    if not is_near or since < sweep.booked_since:
        if is_near:
            # Starting again for each lot that looks a little further back would cost more than one long look.
            since = min(3 * since - 2 * sweep.booked_since, work.blocks[slot >> 6].wanted)
        first, sweep.booked_since = 0, max(0, since)
        placing.clear_profile(work)
    for block in range(first >> 6, (slot >> 6) + 1):
        if work.blocks[block].end > sweep.booked_since:
            stop = min(slot, (block + 1) << 6)
            at = lanes.first_between(work, lanes.DRAWING, max(first, block << 6), stop)
            while at >= 0:
                timing = state.times[work.slots[at]]
                if timing.size > 0 and timing.end > sweep.booked_since:
                    variant, index = shop.variants[timing.variant], work.slots[at]
                    placing.book(shop, work, variant, timing.size, timing.start, timing.end)
                    if shop.rules[0].has_drawing_setups:
                        book_setup(shop, work, variant.machine, state.setups[2 * index])
                        book_setup(shop, work, variant.vessel, state.setups[2 * index + 1])
                at = lanes.first_between(work, lanes.DRAWING, at + 1, stop)
    sweep.booked_to = slot


@inlined
def book_setup(shop: Shop, work: Work, machine: int, setup: Setup) -> None:
    if setup.draws and setup.end > work.sweep[0].booked_since:
        placing.book(shop, work, as_variant(shop, work, machine, setup.draws), 0.0, setup.start, setup.end)


@inlined
def as_variant(shop: Shop, work: Work, machine: int, draws: int) -> VariantRow:
    """Returns a variant that draws this set in the machine's regular time. It is valid until the next call."""
    work.drawing[0] = shop.calendars[2 * machine]
    work.drawing[0].draw0, work.drawing[0].draw1 = shop.draw_sets[draws].draw0, shop.draw_sets[draws].draw1
    return work.drawing[0]
