"""One temperature's worth of annealing as published: a single kind of move, and a memory of lists."""

import math
from typing import Annotated

import numpy as np

from xlplan.solvers.anneal.kernel import list_moves, loop
from xlplan.solvers.anneal.kernel.controls import DRAG, Controls
from xlplan.solvers.anneal.kernel.following import bring_feeders, bring_takers
from xlplan.solvers.anneal.kernel.judging import judge
from xlplan.solvers.anneal.kernel.picking import any_lot
from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.jit.structs import Long, Rows, Struct
from xlplan.solvers.schedule.kernel.basics import happens
from xlplan.solvers.schedule.kernel.journal import undo_changes
from xlplan.solvers.schedule.kernel.lanes import LISTED, next_node, node_from
from xlplan.solvers.schedule.kernel.loading import pack
from xlplan.solvers.schedule.kernel.records import LEVELS, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import LOT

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
def run_epoch(shop: Shop, now: State, best: State, work: Work, controls: Controls, epoch: Epoch) -> None:
    loop.begin(shop, now, work, controls)
    epoch.energy, epoch.squares, epoch.rises, epoch.risen = 0.0, 0.0, 0, 0.0
    for _ in range(epoch.moves):
        change = math.nan
        if _propose(shop, now, work, epoch.move) and _is_new(now, work, epoch):
            change = judge(shop, now, work, controls, DRAG, math.inf, math.inf)
        if change > 0:
            epoch.rises, epoch.risen = epoch.rises + 1, epoch.risen + change
        if not math.isnan(change) and happens(work.random, chance_of_accepting(epoch.rule, change, epoch.temperature)):
            loop.accept(shop, now, work)
            loop.save_if_best(shop, now, best, work, controls)
            epoch.failures = 0
        else:
            undo_changes(shop, now, work)
            epoch.failures += 1
        energy = _energy(now, controls)
        epoch.energy += energy
        epoch.squares += energy * energy
    pack(shop, now, work)


@inlined
def _energy(state: State, controls: Controls) -> float:
    energy = 0.0
    for level in range(LEVELS):
        energy += controls.weights[level] * state.score[level]
    return energy


@kernel
def _propose(shop: Shop, state: State, work: Work, move: int) -> bool:
    lot, other = any_lot(shop, state, work), any_lot(shop, state, work)
    if lot < 0 or other < 0:
        return False
    # The published method has one machine for each step. Where there are several, some moves must choose.
    if not (happens(work.random, MACHINE_MOVES) and list_moves.change_machine(shop, state, work, lot)):
        if move == ADJACENT:
            other = next_node(state, work, LISTED, lot)
            while other >= 0 and state.nodes[other].kind != LOT:
                other = next_node(state, work, LISTED, other)
        if other < 0 or other == lot:
            return False
        if move == INSERT:
            is_later = state.nodes[other].slot > state.nodes[lot].slot
            list_moves.put_beside(shop, state, work, lot, state.nodes[lot].variant, other, is_later)
        else:
            list_moves.swap(shop, state, work, lot, other, False)
    bring_feeders(shop, state, work, False)
    return bring_takers(shop, state, work, 0)


@kernel
def _is_new(state: State, work: Work, epoch: Epoch) -> bool:
    """Says whether the list of lots is none of the last few tried, and remembers it."""
    fingerprint, index = np.uint64(0), node_from(work, LISTED, 0)
    while index >= 0:
        if state.nodes[index].kind == LOT:
            fingerprint = (fingerprint + np.uint64(index * 65_599 + state.nodes[index].variant)) * np.uint64(FNV_PRIME)
        index = next_node(state, work, LISTED, index)
    known = False
    for at in range(MEMORY):
        known = known or epoch.memory[at] == fingerprint
    # A repeat pushes out an old entry too, or a walk with few neighbours would be shut in for good.
    epoch.memory[epoch.remembered % MEMORY] = np.uint64(0) if known else fingerprint
    epoch.remembered += 1
    return not known
