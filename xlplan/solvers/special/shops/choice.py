"""Which search suits a plain shop, and for how long."""

from __future__ import annotations

from xlplan.solvers.special.shops.lateness import ChainSearch, QueueSearch
from xlplan.solvers.special.shops.makespan import LineSearch, ProjectSearch, TabuSearch
from xlplan.solvers.special.shops.plain_shop import PlainShop
from xlplan.solvers.special.shops.search import ShopSearch

Rounds = list[tuple[type[ShopSearch], float]]


def shop_rounds(plain: PlainShop, level: int) -> Rounds:
    """Each round's search and its share of the time. What they leave is for the annealer."""
    if LineSearch.suits(plain, level):
        if not TabuSearch.suits(plain, level):
            return [(LineSearch, 1.0)]
        # One order on all machines soon gives a good line. Overtaking then gains a little, or with changeovers a lot.
        return (
            [(LineSearch, 0.1)]
            if plain.has_changeovers
            else [(LineSearch, 0.65), (TabuSearch, 0.15), (TabuSearch, 0.2)]
        )
    if TabuSearch.suits(plain, level):
        return [(TabuSearch, share) for share in (0.4, 0.2, 0.2, 0.2)]
    for kind in (QueueSearch, ProjectSearch):
        if kind.suits(plain, level):
            return [(kind, 1.0)]
    if ChainSearch.suits(plain, level):
        return [(ChainSearch, 0.4 if len(plain.jobs) < 120 else 0.85)]
    return []
