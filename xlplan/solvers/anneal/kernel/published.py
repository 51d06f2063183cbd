"""One temperature's worth of annealing as published: a single kind of move, and a memory of lists."""

from __future__ import annotations

import math

import numpy as np

from xlplan.solvers.anneal.kernel.list_moves import any_lot, change_machine, relist, send, shift
from xlplan.solvers.anneal.kernel.loop import note_places, settle
from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel.basics import copy_list, copy_lots, uniform
from xlplan.solvers.schedule.kernel.records import LEVELS, LOT, Controls, Record, Shop, State, Work
from xlplan.solvers.schedule.kernel.timing import decode

INSERT, SWAP, ADJACENT = range(3)
METROPOLIS, GLAUBER, ALWAYS = range(3)
MEMORY = 16
MACHINE_MOVES = 0.2

# `energy` and `squares` add up the walk's energy, for its spread. `failures` counts moves since one was accepted.
EPOCH = np.dtype(
    [
        *((name, "i8") for name in ("move", "rule", "moves", "failures", "remembered")),
        *((name, "f8") for name in ("temperature", "energy", "squares", "rises", "risen")),
        ("memory", "u8", MEMORY),
    ]
)


@inlined
def chance_of_accepting(rule: int, change: float, temperature: float) -> float:
    exponent = min(700.0, max(-700.0, change / temperature))
    if rule == GLAUBER:
        return 1 / (1 + math.exp(exponent))
    return 1.0 if rule == ALWAYS else min(1.0, math.exp(-exponent))


@kernel
def run_epoch(shop: Shop, now: State, trial: State, best: State, work: Work, controls: Controls, epoch: Record) -> None:
    copy_lots(now, trial)
    copy_list(now, trial)
    note_places(now, work)
    epoch.energy = epoch.squares = epoch.rises = epoch.risen = 0.0
    energy = _energy(now, controls)
    for _ in range(epoch.moves):
        accepted = False
        if _propose(shop, now, trial, work, epoch.move) and _is_new(trial, epoch):
            decode(shop, trial, work, False)
            change = _energy(trial, controls) - energy
            if change > 0:
                epoch.rises, epoch.risen = epoch.rises + 1, epoch.risen + change
            accepted = uniform(work.random) < chance_of_accepting(epoch.rule, change, epoch.temperature)
            energy += change if accepted else 0.0
        settle(shop, now, trial, best, work, controls, accepted, False)
        epoch.failures = 0 if accepted else epoch.failures + 1
        epoch.energy += energy
        epoch.squares += energy * energy


@inlined
def _energy(state: State, controls: Controls) -> float:
    energy = 0.0
    for level in range(LEVELS):
        energy += controls.weights[level] * state.score[level]
    return energy


@kernel
def _propose(shop: Shop, now: State, trial: State, work: Work, move: int) -> bool:
    lot, other = any_lot(shop, now, work), any_lot(shop, now, work)
    if lot < 0 or other < 0:
        return False
    # The published method has one machine for each step. Where there are several, some moves must choose.
    if uniform(work.random) < MACHINE_MOVES and change_machine(shop, now, trial, work, lot):
        return True
    if move == ADJACENT:
        at = work.places[lot] + 1
        while at < now.counts[0].listed and now.nodes[now.order[at]].kind != LOT:
            at += 1
        other = now.order[at] if at < now.counts[0].listed else lot
    if other == lot:
        return False
    if move == INSERT:
        shift(trial, work, work.places[lot], work.places[other])
    else:
        relist(now, trial, work, send(work, send(work, 0, lot, 2 * work.places[other]), other, 2 * work.places[lot]))
    return True


@kernel
def _is_new(state: State, epoch: Record) -> bool:
    """Whether the list of lots is none of the last few tried. It is then remembered."""
    fingerprint = np.uint64(0)
    for at in range(state.counts[0].listed):
        index = state.order[at]
        if state.nodes[index].kind == LOT:
            fingerprint = (fingerprint + np.uint64(index * 65_599 + state.variants[index])) * np.uint64(
                1_099_511_628_211
            )
    known = False
    for at in range(MEMORY):
        known = known or epoch.memory[at] == fingerprint
    # A repeat pushes out an old entry too, or a walk with few neighbours would be shut in for good.
    epoch.memory[epoch.remembered % MEMORY] = np.uint64(0) if known else fingerprint
    epoch.remembered += 1
    return not known
