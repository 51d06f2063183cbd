"""Which search suits a plain shop, and for how long."""

from xlplan.solvers.special.shops.lateness import ChainSearch, QueueSearch
from xlplan.solvers.special.shops.makespan import LineSearch, ProjectSearch, TabuSearch
from xlplan.solvers.special.shops.plain_shop import PlainShop
from xlplan.solvers.special.shops.search import ShopSearch

# Each round's search and its share of the time. What the rounds leave is for the annealer.
Rounds = list[tuple[type[ShopSearch], float]]

TABU_ROUNDS: Rounds = [(TabuSearch, share) for share in (0.4, 0.2, 0.2, 0.2)]
# One order on all machines soon gives a good line. Overtaking then gains a little, or with changeovers a lot.
LINE_ROUNDS: Rounds = [(LineSearch, 0.65), (TabuSearch, 0.15), (TabuSearch, 0.2)]
LINE_ROUNDS_WITH_CHANGEOVERS: Rounds = [(LineSearch, 0.1)]
# The search of orders gets most of the time from this many lots on. With fewer, the annealer does.
MANY_LOTS, CHAIN_SHARE_IF_MANY, CHAIN_SHARE_IF_FEW = 120, 0.85, 0.4
# Where a plain shop is not the whole truth, its searches get this part of their time. If a machine's hours differ
# from the others' by more than MOST_DEPARTURE, they get none.
SHARE_IF_INEXACT, MOST_DEPARTURE = 0.25, 0.1


def shop_rounds(plain: PlainShop, level: int) -> Rounds:
    if plain.shifts.departure > MOST_DEPARTURE:
        return []
    scale = 1.0 if plain.is_exact(level) else SHARE_IF_INEXACT
    return [(kind, scale * share) for kind, share in _by_structure(plain, level)]


def _by_structure(plain: PlainShop, level: int) -> Rounds:
    if TabuSearch.suits(plain, level):
        if LineSearch.suits(plain, level):
            return LINE_ROUNDS_WITH_CHANGEOVERS if plain.has_changeovers else LINE_ROUNDS
        return TABU_ROUNDS
    for kind in (LineSearch, QueueSearch, ProjectSearch):
        if kind.suits(plain, level):
            return [(kind, 1.0)]
    if ChainSearch.suits(plain, level):
        return [(ChainSearch, CHAIN_SHARE_IF_FEW if len(plain.jobs) < MANY_LOTS else CHAIN_SHARE_IF_MANY)]
    return []
