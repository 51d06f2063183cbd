"""Matching names as people type them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from functools import lru_cache
from heapq import nsmallest

# Soft hyphens, zero-width spaces, marks of direction and byte-order marks come along when text is pasted.
_UNSEEN = dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), 0x2060, 0xFEFF])
_ALIKE = {0x200C: None, 0x200D: None, 0x2010: "-", 0x2011: "-", 0x2019: "'"}
_UNACCENTED = dict.fromkeys(range(0x300, 0x370)) | str.maketrans("º°ª", "ooa")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
LONGEST_COMPARED = 80
SHORTLIST = 60


def tidy(text: str) -> str:
    """One encoding of accents, single plain spaces, and nothing invisible."""
    return " ".join((text if text.isascii() else unicodedata.normalize("NFC", text.translate(_UNSEEN))).split())


def key(text: str) -> str:
    """The same for all spellings of one of the planner's names."""
    return tidy(text if text.isascii() else text.translate(_ALIKE)).casefold()


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Without accents either. For xlplan's own words: the planner's Maçã and Maca are two products."""
    return unicodedata.normalize("NFD", key(text)).translate(_UNACCENTED).translate(_FULL_WIDTH)


def _parts(name: str) -> list[str]:
    """Words and numbers, without what Excel adds to a code or takes from it."""
    found = re.findall(r"\d+|[^\W\d_]+", plain(name[:LONGEST_COMPARED]).removesuffix(".0"))
    return [part.lstrip("0") or "0" for part in found]


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_key = {plain(candidate[:LONGEST_COMPARED]): candidate for candidate in known}
    matches = get_close_matches(plain(name[:LONGEST_COMPARED]), by_key, n=1, cutoff=cutoff)
    return by_key[matches[0]] if matches else None


def misspelling_of(name: str, known: Iterable[str]) -> str | None:
    """The known sheet, column or setting that an unknown one was probably meant to be."""
    known = list(known)
    return nearest(name, known, 0.78) or nearest(name.partition("(")[0], known, 0.99)


def _shortlist(name: str, known: Iterable[str]) -> list[str]:
    """Those with the most pairs of letters in common. Comparing thousands in earnest would take seconds."""
    typed = f" {name[:LONGEST_COMPARED].casefold()} "
    pairs = {typed[at : at + 2] for at in range(len(typed) - 1)}

    def distance(other: str) -> tuple[float, str]:
        return -sum(map(f" {other.casefold()} ".__contains__, pairs)) / (len(other) + len(typed)), other

    return nsmallest(SHORTLIST, set(known), key=distance)


def suggestion(name: str, known: Iterable[str]) -> str:
    known, parts = _shortlist(name, known), _parts(name)
    match = next((other for other in known if parts and _parts(other) == parts), None) or nearest(name, known)
    return f"Did you mean '{match}'? " if match else ""


class Lookalikes:
    """Finds the name that another is one slip of the finger from, in constant time. P-12 is no slip for P-13."""

    def __init__(self, known: Iterable[str]) -> None:
        self._by_slip = {slip: name for name in sorted(known) for slip in self._slips(name)}

    def of(self, name: str) -> str | None:
        return next((self._by_slip[slip] for slip in self._slips(name) if slip in self._by_slip), None)

    @classmethod
    def are_among(cls, names: Iterable[str]) -> bool:
        slips = [slip for name in names for slip in set(cls._slips(name))]
        return len(set(slips)) < len(slips)

    @staticmethod
    def _slips(name: str) -> Iterator[str]:
        parts = _parts(name)
        yield "".join(parts) or name
        for at, part in enumerate(parts):
            for letter in range(len(part) if len(part) >= 4 and part.isalpha() else 0):
                yield "".join([*parts[:at], part[:letter], part[letter + 1 :], *parts[at + 1 :]])


class Spellings:
    """Gives every spelling of a name as the first one met."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        return self._first.setdefault(key(name), name)
