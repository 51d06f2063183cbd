"""Annealing of the sequence of orders, for weighted lateness. The orders that move choose their machines afresh.

A move is timed from the first order that it changes, from a snapshot, and is given up once it has fallen far behind.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from xlplan.solvers.jit.decorators import entry, inlined, kernel
from xlplan.solvers.jit.references import by_reference as ref
from xlplan.solvers.schedule.kernel.basics import below, distance, move_in_list, uniform
from xlplan.solvers.schedule.kernel.records import Array, Record

ALL = np.uint64(2**64 - 1)
# A move lets the chains in the places `source` and `target` choose their machines, and those up to `choosing` too.
# It may tie the lot `tied` to the option `tie`, and changes nothing after the place `last`.
# If the walk is `fresh`, all chains choose their machines before the first move.
WALK = np.dtype(
    [
        *((name, "f8") for name in ("temperature", "time_weight", "record", "slack", "rechoosing")),
        *(
            (name, "i8")
            for name in ("verify", "faults", "source", "target", "choosing", "tied", "tie", "last", "fresh")
        ),
    ]
)
CHAIN = np.dtype([("due", "f8"), ("weight", "f8"), ("lot0", "i4"), ("lot1", "i4")])
# It draws `units` of the utility whose rows of `busy` these are. `trial` is its option in the last timing.
LOT = np.dtype(
    [(name, "i4") for name in ("option0", "option1", "release", "row0", "row1", "units", "option", "trial", "start")]
)
OPTION = np.dtype([(name, "i4") for name in ("machine", "length", "family", "table")])


class Chains(NamedTuple):
    """`machines`, `busy` and `costs` hold the state before each place of the sequence, and one more to work in.

    A machine's state is when it is free and its family. A utility has a row of `busy` for each unit: bit t of its
    row k says that more than k units are in use at the tick t.
    """

    chains: Array
    lots: Array
    options: Array
    changeovers: Array
    order: Array
    machines: Array
    busy: Array
    costs: Array
    best: Array


@entry
def run_chains(chains: Chains, walk: Array, random: Array, steps: int) -> None:
    _run(ref(chains), walk[0], random, steps)


@inlined
def _mask(word: int, begin: int, until: int) -> np.uint64:
    return (ALL << np.uint64(max(0, begin - 64 * word))) & (ALL >> np.uint64(max(0, 64 * word + 64 - until)))


@inlined
def _with_utility(busy: Array, lot: Record, start: int, length: int) -> int:
    """The first start from this one at which the lot can draw its units, which are then booked. -1 if too late."""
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
def _copy_state(chains: Chains, source: int, target: int, clear_to: int) -> int:
    """Only the words of `busy` that a later lot can meet. Returns the last of them, and clears those after it."""
    machines, busy, earliest, latest = chains.machines, chains.busy, 2**30, 0
    for machine in range(machines.shape[1]):
        free = machines[target, machine, 0] = machines[source, machine, 0]
        machines[target, machine, 1] = machines[source, machine, 1]
        earliest, latest = min(earliest, free), max(latest, free)
    last = min(busy.shape[1], (latest >> 6) + 1)
    for word in range(earliest >> 6, max(last, clear_to)):
        for row in range(busy.shape[2]):
            # With a plain 0, Numba would unite the two types as a float, and lose bits.
            busy[target, word, row] = busy[source, word, row] if word < last else np.uint64(0)
    return int(last)


@inlined
def _best_option(chains: Chains, machines: Array, lot: Record, ready: int, time_weight: float) -> int:
    """The one that ends soonest, with the machine time that it takes or wastes counting against it."""
    least, chosen = math.inf, 0
    for at in range(lot.option0, lot.option1):
        option = chains.options[at]
        free = machines[option.machine, 0]
        end = (
            max(ready, free + chains.changeovers[option.table, machines[option.machine, 1], option.family])
            + option.length
        )
        price = end + time_weight * (end - max(free, ready))
        if price < least:
            least, chosen = price, at
    return chosen


@kernel
def _time_from(chains: Chains, walk: Record, first: int, allowed: float, keep: bool) -> float:
    """The cost after a move whose first change is at this place. With `keep`, it renews the snapshots instead.

    It is infinite once it is clear that it will be more than is allowed.
    """
    places, last = len(chains.order), walk.last
    _copy_state(chains, first, places + 1, chains.busy.shape[1])
    machines, busy, cost = chains.machines[places + 1], chains.busy[places + 1], chains.costs[first]
    for place in range(first, places):
        chain, end = chains.chains[chains.order[place]], 0
        chooses = not keep and (place == walk.source or place == walk.target or place <= walk.choosing)
        for index in range(chain.lot0, chain.lot1):
            lot = chains.lots[index]
            ready = max(end, lot.release)
            if not keep:
                chosen = _best_option(chains, machines, lot, ready, walk.time_weight) if chooses else lot.option
                lot.trial = walk.tie if index == walk.tied else chosen
            option = chains.options[lot.option if keep else lot.trial]
            changeover = chains.changeovers[option.table, machines[option.machine, 1], option.family]
            start = max(ready, machines[option.machine, 0] + changeover)
            if lot.units and option.length:
                start = _with_utility(busy, lot, start, option.length)
                if start < 0:
                    return math.inf
            end = machines[option.machine, 0] = start + option.length
            machines[option.machine, 1] = option.family
            if keep:
                lot.start = start
        cost += chain.weight * max(0.0, end - chain.due)
        if keep:
            _copy_state(chains, places + 1, place + 1, 0)
            chains.costs[place + 1] = cost
        elif cost > allowed or (
            place > last + 3 and cost - chains.costs[place + 1] > allowed - chains.costs[places] + walk.slack
        ):
            return math.inf
    return float(cost)


@kernel
def _run(chains: Chains, walk: Record, random: Array, steps: int) -> None:
    order, places = chains.order, len(chains.order)
    if walk.fresh:
        walk.fresh, walk.tied, walk.choosing, walk.last = 0, -1, places, places
        if _time_from(chains, walk, 0, math.inf, False) < math.inf:
            for index in range(len(chains.lots)):
                chains.lots[index].option = chains.lots[index].trial
    cost = chains.costs[places] = _time_from(chains, walk, 0, math.inf, True)
    for _ in range(steps):
        source, draw = below(random, places), uniform(random)
        target = max(0, min(places - 1, source + distance(random, places) * (1 if uniform(random) < 0.5 else -1)))
        chain, run = chains.chains[order[source]], 0
        walk.source = walk.target = walk.tied = walk.choosing = -1
        if draw < 0.25:
            walk.tied, target = chain.lot0 + below(random, chain.lot1 - chain.lot0), source
            lot = chains.lots[walk.tied]
            walk.tie = lot.option0 + below(random, lot.option1 - lot.option0)
            if walk.tie == lot.option:
                continue
        elif draw < 0.65:
            run = 1 if uniform(random) < 0.6 else distance(random, 8)
            _rotate(order, source, target, run)
        else:
            order[source], order[target] = order[target], order[source]
        first, last = min(source, target), max(source, target)
        if walk.tied < 0 and uniform(random) < 0.6:
            walk.source, walk.target = source if run == 0 else -1, target
        if uniform(random) < walk.rechoosing:
            walk.choosing = first + distance(random, places)
        walk.last = max(last, walk.choosing)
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
