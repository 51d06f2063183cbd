"""Two ways of collecting by key, which the solvers need throughout."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeVar

from xlplan.model.plant import Product

Key = TypeVar("Key")
Item = TypeVar("Item")


def grouped(pairs: Iterable[tuple[Key, Item]]) -> dict[Key, list[Item]]:
    """Lists each key's items in the order in which they come. Any other key gives an empty list."""
    groups = defaultdict(list)
    for key, item in pairs:
        groups[key].append(item)
    return groups


def add_flows(totals: dict[Product, float], flows: Mapping[Product, float], size: float) -> None:
    """Adds to the totals what a lot of this size makes or uses, given that for a unit as `flows`."""
    for product, ratio in flows.items():
        totals[product] += ratio * size
