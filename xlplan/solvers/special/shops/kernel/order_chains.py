"""Annealing of the sequence of orders, for weighted lateness. The orders that move choose their machines afresh.

A move is timed from the first order that it changes, from a snapshot, and is given up once it has fallen far behind.
"""

import math
from typing import NamedTuple

import numpy as np

from xlplan.solvers.jit.decorators import entry, inlined, kernel
from xlplan.solvers.jit.references import by_reference as ref
from xlplan.solvers.schedule.kernel.basics import below, distance, move_in_list, uniform
from xlplan.solvers.schedule.kernel.records import Array, Record
from xlplan.solvers.special.shops.kernel import fields

ALL = np.uint64(2**64 - 1)
WALK = fields.record(
    fields.CHECKS,
    "f8: temperature record",  # `record` is the cost of the best schedule.
    "f8: time_weight margin rechoosing",  # `ChainParams` explains these.
    "i8: fresh",  # All chains choose their machines before the next move.
    "i8: source target last_choosing",  # In a move, the chains at the first two places, and up to the third, choose.
    "i8: tied_lot tied_option",  # The move puts this lot in this option, unless the lot is -1.
    "i8: last_changed",  # It changes no chain after this place.
)
# A chain is the lots of one order, which are the rows from `lot0` to `lot1`.
CHAIN = fields.record("f8: due weight", "i4: lot0 lot1")
LOT = fields.record(
    "i4: option0 option1",  # Its range of rows in `options`.
    "i4: units row0 row1",  # What it draws of a utility, and that utility's range of rows in `busy`.
    "i4: option trial",  # Its option in the current schedule, and in the move that was timed last.
    "i4: release start",
)
OPTION = fields.record(fields.OPTION)
MACHINE = fields.record("i4: free family")  # When its last lot ends, and that lot's family.


class Chains(NamedTuple):
    chains: Array
    lots: Array
    options: Array
    changeovers: Array
    order: Array
    # Snapshots of the state before each place of `order`. The first two have one more, to work in.
    machines: Array
    # A utility has a row for each unit. Bit t of its row k says that more than k units are in use at the tick t.
    busy: Array
    costs: Array
    # The lots of the best schedule.
    best: Array


@entry
def run_chains(chains: Chains, walk: Array, random: Array, steps: int) -> None:
    _run(ref(chains), walk[0], random, steps)


@inlined
def _mask(word: int, begin: int, until: int) -> np.uint64:
    return (ALL << np.uint64(max(0, begin - 64 * word))) & (ALL >> np.uint64(max(0, 64 * word + 64 - until)))


@inlined
def _with_utility(busy: Array, lot: Record, start: int, length: int) -> int:
    """Books the lot's units at the first start from this one that has them. Returns it, or -1 if it is too late."""
    word, full = (start + length - 1) >> 6, lot.row1 - lot.units
    while word >= start >> 6:
        if word >= len(busy):
            return -1
        clash = busy[word, full] & _mask(word, start, start + length)
        if clash:
            start = 64 * word
            for shift in (32, 16, 8, 4, 2, 1):
                if clash >> np.uint64(shift):
                    clash, start = clash >> np.uint64(shift), start + shift
            start += 1
            word = (start + length - 1) >> 6
        else:
            word -= 1
    for word in range(start >> 6, ((start + length - 1) >> 6) + 1):
        mask = _mask(word, start, start + length)
        for row in range(lot.row1 - 1, lot.row0 - 1, -1):
            busy[word, row] |= mask & (busy[word, row - lot.units] if row - lot.units >= lot.row0 else ALL)
    return start


@inlined
def _copy_state(chains: Chains, source: int, target: int, clear_to: int) -> None:
    """Copies a snapshot, with only the words of `busy` that a later lot can meet. Clears the rest to `clear_to`."""
    machines, busy, earliest, latest = chains.machines, chains.busy, 2**30, 0
    for machine in range(machines.shape[1]):
        machines[target, machine] = machines[source, machine]
        free = machines[source, machine].free
        earliest, latest = min(earliest, free), max(latest, free)
    last = min(busy.shape[1], (latest >> 6) + 1)
    for word in range(earliest >> 6, max(last, clear_to)):
        for row in range(busy.shape[2]):
            # With a plain 0, Numba would unite the two types as a float, and lose bits.
            busy[target, word, row] = busy[source, word, row] if word < last else np.uint64(0)


@inlined
def _best_option(chains: Chains, machines: Array, lot: Record, ready: int, time_weight: float) -> int:
    """Picks the option that ends soonest, with the machine time that it takes or wastes counting against it."""
    least, chosen = math.inf, 0
    for at in range(lot.option0, lot.option1):
        option = chains.options[at]
        free = machines[option.machine].free
        changeover = chains.changeovers[option.table, machines[option.machine].family, option.family]
        end = max(ready, free + changeover) + option.length
        price = end + time_weight * (end - max(free, ready))
        if price < least:
            least, chosen = price, at
    return chosen


@kernel
def _time_from(chains: Chains, walk: Record, first: int, allowed: float, keep: bool) -> float:
    """The cost after a move whose first change is at this place. With `keep`, it renews the snapshots instead.

    It is infinite once it is clear that it will be more than is allowed.
    """
    places, last = len(chains.order), walk.last_changed
    _copy_state(chains, first, places + 1, chains.busy.shape[1])
    machines, busy, cost = chains.machines[places + 1], chains.busy[places + 1], chains.costs[first]
    for place in range(first, places):
        chain, end = chains.chains[chains.order[place]], 0
        chooses = not keep and (place == walk.source or place == walk.target or place <= walk.last_choosing)
        for index in range(chain.lot0, chain.lot1):
            lot = chains.lots[index]
            ready = max(end, lot.release)
            if not keep:
                chosen = _best_option(chains, machines, lot, ready, walk.time_weight) if chooses else lot.option
                lot.trial = walk.tied_option if index == walk.tied_lot else chosen
            option = chains.options[lot.option if keep else lot.trial]
            changeover = chains.changeovers[option.table, machines[option.machine].family, option.family]
            start = max(ready, machines[option.machine].free + changeover)
            if lot.units and option.length:
                start = _with_utility(busy, lot, start, option.length)
                if start < 0:
                    return math.inf
            end = machines[option.machine].free = start + option.length
            machines[option.machine].family = option.family
            if keep:
                lot.start = start
        cost += chain.weight * max(0.0, end - chain.due)
        if keep:
            _copy_state(chains, places + 1, place + 1, 0)
            chains.costs[place + 1] = cost
        elif cost > allowed or (
            place > last + 3 and cost - chains.costs[place + 1] > allowed - chains.costs[places] + walk.margin
        ):
            return math.inf
    return float(cost)


@kernel
def _run(chains: Chains, walk: Record, random: Array, steps: int) -> None:
    order, places = chains.order, len(chains.order)
    if walk.fresh:
        walk.fresh, walk.tied_lot, walk.last_choosing, walk.last_changed = 0, -1, places, places
        if _time_from(chains, walk, 0, math.inf, False) < math.inf:
            for index in range(len(chains.lots)):
                chains.lots[index].option = chains.lots[index].trial
    cost = chains.costs[places] = _time_from(chains, walk, 0, math.inf, True)
    for _ in range(steps):
        source, draw = below(random, places), uniform(random)
        target = max(0, min(places - 1, source + distance(random, places) * (1 if uniform(random) < 0.5 else -1)))
        chain, run = chains.chains[order[source]], 0
        walk.source = walk.target = walk.tied_lot = walk.last_choosing = -1
        if draw < 0.25:
            walk.tied_lot, target = chain.lot0 + below(random, chain.lot1 - chain.lot0), source
            lot = chains.lots[walk.tied_lot]
            walk.tied_option = lot.option0 + below(random, lot.option1 - lot.option0)
            if walk.tied_option == lot.option:
                continue
        elif draw < 0.65:
            run = 1 if uniform(random) < 0.6 else distance(random, 8)
            _rotate(order, source, target, run)
        else:
            order[source], order[target] = order[target], order[source]
        first, last = min(source, target), max(source, target)
        if walk.tied_lot < 0 and uniform(random) < 0.6:
            walk.source, walk.target = source if run == 0 else -1, target
        if uniform(random) < walk.rechoosing:
            walk.last_choosing = first + distance(random, places)
        walk.last_changed = max(last, walk.last_choosing)
        quick = _time_from(chains, walk, first, cost - walk.temperature * math.log(1.0 - uniform(random)), False)
        if quick == math.inf:
            if run:
                _rotate(order, target, source, run)
            else:
                order[source], order[target] = order[target], order[source]
            continue
        for place in range(first, places):
            for index in range(chains.chains[order[place]].lot0, chains.chains[order[place]].lot1):
                chains.lots[index].option = chains.lots[index].trial
        cost = _time_from(chains, walk, 0 if walk.verify else first, math.inf, True)
        walk.faults += abs(cost - quick) > 1e-6 * max(1.0, cost)
        if cost < walk.record:
            walk.record = cost
            for index in range(len(chains.lots)):
                chains.best[index] = chains.lots[index]


@inlined
def _rotate(order: Array, source: int, target: int, run: int) -> None:
    for _ in range(run):
        move_in_list(order, source, target)
