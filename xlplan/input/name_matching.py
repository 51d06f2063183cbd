"""Matches names as people type them, and finds the one that a misspelt name was meant to be."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from functools import lru_cache
from heapq import nsmallest

from xlplan.i18n.text import Text, joined, say

# Soft hyphens, zero-width spaces, marks of direction and byte-order marks come along when text is pasted.
_UNSEEN = dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), 0x2060, 0xFEFF])
_ALIKE = {0x200C: None, 0x200D: None, 0x2010: "-", 0x2011: "-", 0x2019: "'"}
_UNACCENTED = dict.fromkeys(range(0x300, 0x370)) | str.maketrans("º°ª", "ooa")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
# Comparing names is slow, so only this many letters, and only this many candidates, are compared.
LONGEST_COMPARED, SHORTLIST = 80, 60
# How alike two names must be, from 0 to 1: for a suggestion, to call one a misspelling, and to call them the same.
_SIMILAR, _MISSPELT, _SAME = 0.6, 0.78, 0.99


def tidy(text: str) -> str:
    """Gives text one encoding of accents and single plain spaces, and removes invisible characters."""
    return " ".join((text if text.isascii() else unicodedata.normalize("NFC", text.translate(_UNSEEN))).split())


def key(text: str) -> str:
    """Returns a key that all spellings of one of the planner's names share."""
    return tidy(text if text.isascii() else text.translate(_ALIKE)).casefold()


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Returns the key without accents. It is for xlplan's own words: the planner's Maçã and Maca are two products."""
    return unicodedata.normalize("NFD", key(text)).translate(_UNACCENTED).translate(_FULL_WIDTH)


def _parts(name: str) -> list[str]:
    """Splits a name into words and numbers, without the zeros that Excel adds to a code or takes from it."""
    found = re.findall(r"\d+|[^\W\d_]+", plain(name[:LONGEST_COMPARED]).removesuffix(".0"))
    return [part.lstrip("0") or "0" for part in found]


def _nearest(name: str, known: Iterable[str], cutoff: float) -> str | None:
    by_key = {plain(candidate[:LONGEST_COMPARED]): candidate for candidate in known}
    matches = get_close_matches(plain(name[:LONGEST_COMPARED]), by_key, n=1, cutoff=cutoff)
    return by_key[matches[0]] if matches else None


def misspelling_of(name: str, known: Iterable[str]) -> str | None:
    """Finds the known sheet, column or setting that an unknown one was probably meant to be."""
    known = list(known)
    return _nearest(name, known, _MISSPELT) or _nearest(name.partition("(")[0], known, _SAME)


def _shortlist(name: str, known: Iterable[str]) -> list[str]:
    """Picks the names with the most pairs of letters in common, as comparing thousands fully would take seconds."""
    typed = f" {name[:LONGEST_COMPARED].casefold()} "
    pairs = {typed[at : at + 2] for at in range(len(typed) - 1)}

    def distance(other: str) -> tuple[float, str]:
        return -sum(map(f" {other.casefold()} ".__contains__, pairs)) / (len(other) + len(typed)), other

    return nsmallest(SHORTLIST, set(known), key=distance)


def suggestion(name: str, known: Iterable[str]) -> Text:
    """Asks "Did you mean ...?", with a space after it. The text is empty if no known name is close."""
    known, parts = _shortlist(name, known), _parts(name)
    same_parts = (other for other in known if parts and _parts(other) == parts)
    match = next(same_parts, None) or _nearest(name, known, _SIMILAR)
    return joined("", [say("Did you mean '{name}'?", name=match), " "] if match else [])


def suggesting(name: str, known: Iterable[str], remedy: Text) -> Text:
    return joined("", [suggestion(name, known), remedy])


class NearMisses:
    """Finds the known name that is one typo away from another, in constant time. P-12 is no typo for P-13."""

    def __init__(self, known: Iterable[str]) -> None:
        self._by_typo = {typo: name for name in sorted(known) for typo in self._typos(name)}

    def of(self, name: str) -> str | None:
        return next((self._by_typo[typo] for typo in self._typos(name) if typo in self._by_typo), None)

    @classmethod
    def are_among(cls, names: Iterable[str]) -> bool:
        typos = [typo for name in names for typo in set(cls._typos(name))]
        return len(set(typos)) < len(typos)

    @staticmethod
    def _typos(name: str) -> Iterator[str]:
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
