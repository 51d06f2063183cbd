"""Picks a colour for each family."""

import re
from collections.abc import Iterable
from itertools import cycle

from xlplan.i18n.text import word

# These are light enough for dark text. They leave out grey, which is kept for changeovers and closed time.
PALETTE = (
    "#9CC5EC", "#FFC285", "#A5DBA0", "#D3B5E8", "#FBE67E", "#86D8D0",
    "#F7B2CB", "#D5B69A", "#CBD96B", "#A9B0F0", "#F5A091", "#CDEBF7",
)  # fmt: skip
# In a paint plant, a family called Red had better not be blue.
NAMED = {
    "blue": "#9CC5EC",
    "orange": "#FFC285",
    "green": "#A5DBA0",
    "purple": "#D3B5E8",
    "yellow": "#FBE67E",
    "pink": "#F7B2CB",
    "brown": "#D5B69A",
    "red": "#F5A091",
    "white": "#FFFFFF",
    "cream": "#FCF1CF",
    "black": "#3A3F47",
}


def colours_for(names: Iterable[str]) -> dict[str, str]:
    """Deals colours in the natural order of the names, so that a family keeps its colour from plan to plan."""
    ordered = sorted(set(names), key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold()))
    known = NAMED | {word(name): colour for name, colour in NAMED.items()}
    named = {name: known[name.casefold()] for name in ordered if name.casefold() in known}
    others = cycle([colour for colour in PALETTE if colour not in named.values()])
    return {name: named.get(name) or next(others) for name in ordered}


def is_dark(colour: str) -> bool:
    return sum(bytes.fromhex(colour[1:])) < 300


def paler(colour: str) -> str:
    return "#" + bytes(255 - (255 - part) * 3 // 10 for part in bytes.fromhex(colour[1:])).hex().upper()
