"""Tells from its name that a column, a setting or a sheet which is not read is meant as a rule."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import cache

from xlplan.input import vocabulary
from xlplan.input.cells.units import TIME_UNITS, measure_called
from xlplan.input.checks.unbuilt_rules import MISPLACED, OTHER_WAYS, QUALIFIERS, RATE
from xlplan.input.detect.header_row import LONGEST_HEADER
from xlplan.input.name_matching import Lookalikes, plain
from xlplan.input.word_lookup import column_ranks, listed, word

# A shorter word is too often a slip away from another, as Field is from Yield.
_SHORTEST_MISSPELT = 8
_FILLERS = frozenset(vocabulary.FILLERS.split())
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_CURRENCIES = frozenset(vocabulary.CURRENCIES.split())
_LAST_WORD = re.compile(r"(.+?)(?: (?:in|em|en|per|por))?[ _/]+(\w+)")
_PER_TIME = re.compile(r"(\w+)\.? ?(?:/| per | por ) ?(\w+)")


def _parts(name: str) -> list[str]:
    """Its words in the singular, without what it says in brackets."""
    parts = re.findall(r"[^\W\d_]+|[/%#]", plain(_BRACKETS.sub(" ", name)))
    return [word(part.removesuffix("s") if len(part) > 3 else part) for part in parts if part not in _FILLERS]


@cache
def _qualifiers() -> frozenset[str]:
    return frozenset(_parts(" ".join([QUALIFIERS, *TIME_UNITS])))


def _cores(name: str) -> Iterator[str]:
    """What is left as more and more qualifiers and units are taken off its ends."""
    parts = _parts(name)
    telling = [at for at, part in enumerate(parts) if part not in _qualifiers() and not measure_called(part)]
    for length in range(len(parts), 0, -1):
        for first in range(len(parts) - length + 1):
            if not telling or (first <= telling[0] and telling[-1] < first + length):
                yield "".join(parts[first : first + length])


@cache
def _remedies(sheet: str) -> Mapping[str, str]:
    ways = [way for way in OTHER_WAYS if sheet in way.on.split()]
    return {"".join(_parts(name)): way.remedy for way in reversed(ways) for name in listed(way.names)}


@cache
def _lookalikes(sheet: str) -> Lookalikes:
    return Lookalikes(name for name in _remedies(sheet) if len(name) >= _SHORTEST_MISSPELT)


def is_rate(name: str) -> bool:
    """Whether it has a unit such as kg/h or bottles per minute."""
    pairs = _PER_TIME.findall(plain(name[:LONGEST_HEADER]))
    return any((measure_called(what) or word(what) == "qty") and per in TIME_UNITS for what, per in pairs)


def other_way(name: str, sheet: str) -> str | None:
    """How to get the effect that the name seems to ask for on this sheet. None if it looks like a mere note."""
    if len(name) > LONGEST_HEADER:
        return None
    remedies, whole = _remedies(sheet), "".join(_parts(name))
    remedy = (
        remedies.get(whole)
        or _misplaced(name, sheet)
        or next(filter(None, map(remedies.get, _cores(name))), None)
        or (RATE.remedy if is_rate(name) and sheet in RATE.on.split() else None)
        or remedies.get(_lookalikes(sheet).of(whole) or "")
    )
    is_money = not _CURRENCIES.isdisjoint(re.findall(r"[a-z]+|[$€£]", plain(name)))
    return None if is_money and remedy == RATE.remedy else remedy


def _misplaced(name: str, sheet: str) -> str | None:
    """The remedy for one of xlplan's own columns, which only another sheet reads."""
    bare = plain(_BRACKETS.sub(" ", name))
    last = _LAST_WORD.fullmatch(bare)
    words = {word(bare), *([word(last[1])] if last and (last[2] in TIME_UNITS or measure_called(last[2])) else ())}
    for home, columns in MISPLACED.items():
        for column, others in columns.items():
            # A Quantity may be called On hand, but the Line of an order is no Machine.
            names = column_ranks(column, home if column == "Quantity" else "")
            if sheet != home and sheet in others.split() and not words.isdisjoint(names):
                return f"If it is meant as {column}, give it on {home}."
    return None
