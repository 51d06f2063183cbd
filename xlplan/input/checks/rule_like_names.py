"""Tells from its name that an unread column, setting or sheet is meant as a rule, and picks the remedy."""

import re
from collections.abc import Iterator, Mapping
from functools import cache

from xlplan.i18n.text import Text, phrase
from xlplan.input import cell_words
from xlplan.input.cells.units import TIME_UNITS, measure_called
from xlplan.input.checks.unbuilt_rules import MISPLACED, QUALIFIERS, RATE, UNBUILT_RULES, UnbuiltRule
from xlplan.input.detect.header_row import BRACKETS, LONGEST_HEADER
from xlplan.input.name_matching import NearMisses, plain
from xlplan.input.schema import INPUT_SHEETS, SETTING_ROWS
from xlplan.input.word_lookup import FILLERS, column_ranks, listed, term, word_key

# A shorter word is too often one typo away from another, as Field is from Yield.
_SHORTEST_MISSPELT = 8
_CURRENCIES = frozenset(cell_words.CURRENCIES.split())
_LAST_WORD = re.compile(r"(.+?)(?: (?:in|em|en|per|por))?[ _/]+(\w+)")
_PER_TIME = re.compile(r"(\w+)\.? ?(?:/| per | por ) ?(\w+)")
_GIVE_IT_ON = phrase("If it is meant as {header}, give it on {sheet}.")
RENAME = phrase("If it is meant for xlplan, rename it to {name}.")


def _parts(name: str) -> list[str]:
    """Returns the name's words in the singular, without what it says in brackets."""
    parts = re.findall(r"[^\W\d_]+|[/%#]", plain(BRACKETS.sub(" ", name)))
    return [word_key(part.removesuffix("s") if len(part) > 3 else part) for part in parts if part not in FILLERS]


@cache
def _qualifiers() -> frozenset[str]:
    return frozenset(_parts(" ".join([QUALIFIERS, *TIME_UNITS])))


def _cores(name: str) -> Iterator[str]:
    """Yields what is left of the name as more and more qualifiers and units are taken off its ends."""
    parts = _parts(name)
    telling = [at for at, part in enumerate(parts) if part not in _qualifiers() and not measure_called(part)]
    for length in range(len(parts), 0, -1):
        for first in range(len(parts) - length + 1):
            if not telling or (first <= telling[0] and telling[-1] < first + length):
                yield "".join(parts[first : first + length])


@cache
def _rules_on(sheet: str) -> Mapping[str, UnbuiltRule]:
    rules = [rule for rule in UNBUILT_RULES if sheet in rule.on.split()]
    return {"".join(_parts(name)): rule for rule in reversed(rules) for name in listed(rule.names)}


@cache
def _near_misses(sheet: str) -> NearMisses:
    return NearMisses(name for name in _rules_on(sheet) if len(name) >= _SHORTEST_MISSPELT)


def is_rate(name: str) -> bool:
    """Whether it has a unit such as kg/h or bottles per minute."""
    pairs = _PER_TIME.findall(plain(name[:LONGEST_HEADER]))
    return any((measure_called(what) or word_key(what) == "qty") and per in TIME_UNITS for what, per in pairs)


def remedy_for(name: str, sheet: str) -> Text | None:
    """Says how to get the effect that the name asks for on this sheet. Returns None if it looks like a mere note."""
    if len(name) > LONGEST_HEADER:
        return None
    rules, whole = _rules_on(sheet), "".join(_parts(name))
    if whole not in rules and (remedy := _misplaced(name, sheet)):
        return remedy
    rule = (
        rules.get(whole)
        or next(filter(None, map(rules.get, _cores(name))), None)
        or (RATE if is_rate(name) and sheet in RATE.on.split() else None)
        or rules.get(_near_misses(sheet).of(whole) or "")
    )
    is_money = not _CURRENCIES.isdisjoint(re.findall(r"[a-z]+|[$€£]", plain(name)))
    if rule is None or (is_money and rule is RATE):
        return None
    return _if_built(rule, sheet) or (rule.remedy() if rule.remedy else None)


def _if_built(rule: UnbuiltRule, sheet: str) -> Text | None:
    """Points to the rule's own column, once the schema has one under the rule's first name."""
    name = listed(rule.names)[0]
    columns = (*(column for each in INPUT_SHEETS for column in each.columns), *SETTING_ROWS)
    homes = [column.sheet for column in columns if column.name == name and column.sheet in rule.on.split()]
    if sheet in homes:
        return RENAME(name=term(name))
    return _GIVE_IT_ON(header=term(name), sheet=term(homes[0])) if homes else None


def _misplaced(name: str, sheet: str) -> Text | None:
    """Returns the remedy for one of xlplan's own columns that only another sheet reads."""
    bare = plain(BRACKETS.sub(" ", name))
    last = _LAST_WORD.fullmatch(bare)
    words = {word_key(bare)}
    if last and (last[2] in TIME_UNITS or measure_called(last[2])):
        words.add(word_key(last[1]))
    for home, columns in MISPLACED.items():
        for column, others in columns.items():
            # A Quantity may be called On hand, but the Line of an order is no Machine.
            names = column_ranks(column, home if column == "Quantity" else "")
            if sheet != home and sheet in others.split() and not words.isdisjoint(names):
                return _GIVE_IT_ON(header=term(column), sheet=term(home))
    return None
