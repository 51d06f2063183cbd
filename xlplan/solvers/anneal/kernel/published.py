"""One temperature's worth of annealing as published: a single kind of move, and a memory of lists."""

import math
from typing import Annotated

import numpy as np

from xlplan.solvers.anneal.kernel.list_moves import any_lot, change_machine
from xlplan.solvers.anneal.kernel.loop import note_places, settle
from xlplan.solvers.anneal.kernel.relisting import shift, swap_places
from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.jit.structs import Long, Rows, Struct
from xlplan.solvers.schedule.kernel.basics import copy_list, copy_lots, happens
from xlplan.solvers.schedule.kernel.records import LEVELS, Controls, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import LOT
from xlplan.solvers.schedule.kernel.timing import decode_from

INSERT, SWAP, ADJACENT = range(3)
METROPOLIS, GLAUBER, ALWAYS = range(3)
MEMORY = 16  # So many of the latest lists are not tried again.
MACHINE_MOVES = 0.2  # The chance that a move changes a machine
FNV_PRIME = 1_099_511_628_211


class Epoch(Struct):
    """What Python asks of the walk at one temperature, and what the walk reports."""

    move: int
    rule: int
    moves: Long
    temperature: float
    energy: float  # The sum of the energy after each move
    squares: float  # The sum of its squares
    rises: Long  # The moves that raised the energy, accepted or not
    risen: float  # By how much they raised it in all
    failures: Long  # The moves since one was accepted
    memory: Annotated[Rows[np.uint64], (np.uint64, MEMORY)]
    remembered: Long


@inlined
def chance_of_accepting(rule: int, change: float, temperature: float) -> float:
    exponent = min(700.0, max(-700.0, change / temperature))
    if rule == GLAUBER:
        return 1 / (1 + math.exp(exponent))
    return 1.0 if rule == ALWAYS else min(1.0, math.exp(-exponent))


@kernel
def run_epoch(shop: Shop, now: State, trial: State, best: State, work: Work, controls: Controls, epoch: Epoch) -> None:
    copy_lots(now, trial)
    copy_list(now, trial)
    note_places(now, work)
    epoch.energy, epoch.squares, epoch.rises, epoch.risen = 0.0, 0.0, 0, 0.0
    energy = _energy(now, controls)
    for _ in range(epoch.moves):
        accepted = False
        if _propose(shop, now, trial, work, epoch.move) and _is_new(trial, epoch):
            decode_from(shop, trial, trial, work, False, 0)
            change = _energy(trial, controls) - energy
            if change > 0:
                epoch.rises, epoch.risen = epoch.rises + 1, epoch.risen + change
            accepted = happens(work.random, chance_of_accepting(epoch.rule, change, epoch.temperature))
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
    if happens(work.random, MACHINE_MOVES) and change_machine(shop, now, trial, work, lot):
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
        swap_places(now, trial, work, lot, other)
    return True


@kernel
def _is_new(state: State, epoch: Epoch) -> bool:
    """Says whether the list of lots is none of the last few tried, and remembers it."""
    fingerprint = np.uint64(0)
    for at in range(state.counts[0].listed):
        index = state.order[at]
        if state.nodes[index].kind == LOT:
            fingerprint = (fingerprint + np.uint64(index * 65_599 + state.variants[index])) * np.uint64(FNV_PRIME)
    known = False
    for at in range(MEMORY):
        known = known or epoch.memory[at] == fingerprint
    # A repeat pushes out an old entry too, or a walk with few neighbours would be shut in for good.
    epoch.memory[epoch.remembered % MEMORY] = np.uint64(0) if known else fingerprint
    epoch.remembered += 1
    return not known
