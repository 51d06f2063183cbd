"""Looks up xlplan's own words in English, Portuguese and Spanish."""

import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from itertools import chain

from xlplan.i18n.catalogue import translation
from xlplan.i18n.language import spoken
from xlplan.i18n.text import Text, joined, listing, say
from xlplan.input import cell_words, office_words, vocabulary
from xlplan.input.name_matching import plain
from xlplan.input.schema import PER_UNIT
from xlplan.input.vocabulary import LANGUAGES, Names

# How surely a word means a sheet or a column. Where two words mean the same, the lower wins.
PROPER, SYNONYM = 0, 2

_NO_NAMES = ("", "", "")
FILLERS = frozenset(vocabulary.FILLERS.split())
_SHORT = {form: short for short, forms in vocabulary.SHORT_FORMS.items() for form in forms.split()}


def listed(names: str) -> list[str]:
    return names.split(", ") if names else []


@lru_cache(maxsize=4096)
def word_key(text: str) -> str:
    """Returns a key that all ways to type one of xlplan's words share, such as 'Qtde. mín.' and 'quantidade_minima'."""
    parts = re.findall(r"[^\W_]+|[/#%+<>]|-(?=\d)", plain(text))
    meant = [part for part in parts if part not in FILLERS] or parts
    return "".join(_SHORT.get(part, part) for part in meant) or plain(text)


def _column(name: str, sheet: str) -> Names | None:
    if sheet == "Settings" and name in vocabulary.SETTINGS:
        return vocabulary.SETTINGS[name]
    return vocabulary.COLUMNS_ON.get(sheet, {}).get(name) or vocabulary.COLUMNS.get(name)


def translated(name: str, language: str, sheet: str = "") -> str:
    """Translates a sheet, a column of `sheet`, a setting or a keyword. Other names stay as they are."""
    if language == "en":
        return name
    tables = (vocabulary.SHEETS, vocabulary.SETTINGS, cell_words.KEYWORDS)
    names = _column(name, sheet) or next((table[name] for table in tables if name in table), None)
    if names:
        return listed(names[list(LANGUAGES).index(language)])[0]
    if name.endswith(PER_UNIT):
        return f"{name.removesuffix(PER_UNIT)} {translated(PER_UNIT.strip(), language)}"
    return name


def term(name: str, sheet: str = "") -> Text:
    """Names a sheet, a header, a setting or a keyword in a message or on a result sheet, as the input would."""
    return Text(_term, name, sheet)


def terms(names: Iterable[str], sheet: str = "", most: int = 4) -> Text:
    return listing((term(name, sheet) for name in names), most)


def choose_one_of(names: Iterable[str]) -> Text:
    return say("Choose one of: {choices}.", choices=joined(", ", map(term, names)))


def _term(name: str, sheet: str) -> str:
    return translation(name, sheet) or translation(name) or translated(name, spoken(), sheet)


def proper_names(name: str, sheet: str = "") -> list[str]:
    """Returns the name that xlplan writes in each language."""
    return list(dict.fromkeys(translated(name, language, sheet) for language in LANGUAGES))


def _all(names: Iterable[str]) -> list[str]:
    return [name for language in names for name in listed(language)]


def _ranks(proper: Iterable[str], others: Iterable[str]) -> dict[str, int]:
    words = [word_key(name) for name in (*proper, *others)]
    synonyms = dict.fromkeys([*words, *(f"{each}s" for each in words)], SYNONYM)
    return synonyms | dict.fromkeys(map(word_key, proper), PROPER)


@cache
def sheet_ranks(sheet: str) -> Mapping[str, int]:
    names = [*proper_names(sheet), *_all(vocabulary.SHEETS.get(sheet, _NO_NAMES))]
    return _ranks(proper_names(sheet), [*names, *(name.removesuffix("s") for name in names)])


def base_name(tab: str) -> str:
    """Takes off the ending that a result sheet gets when its name is taken, as in 'Tasks (xlplan)'."""
    return tab.partition(" (xlplan")[0]


def is_sheet(name: str, sheet: str) -> bool:
    """Whether a tab of this name may be the schema's `sheet`."""
    return word_key(name) in sheet_ranks(sheet)


@cache
def column_ranks(name: str, sheet: str) -> Mapping[str, int]:
    """Ranks every word that may head this column, or name this row of Settings."""
    further = (names.get(sheet, {}).get(name, _NO_NAMES) for names in (vocabulary.ALSO_ON, office_words.OFFICE_ON))
    names = chain(_column(name, sheet) or _NO_NAMES, *further)
    # The format itself lets Product head the column Recipe, so that beats any synonym.
    is_product = name == "Recipe" and name in vocabulary.ALSO_ON.get(sheet, {})
    second = dict.fromkeys(map(word_key, proper_names("Product")), PROPER + 1) if is_product else {}
    ranks = _ranks(proper_names(name, sheet), _all(names))
    surer = {each: PROPER + 1 for each in map(word_key, listed(vocabulary.SURER)) if ranks.get(each) == SYNONYM}
    return ranks | surer | second


def keyword_names(keyword: str) -> list[str]:
    return [keyword, *_all(cell_words.KEYWORDS.get(keyword, _NO_NAMES))]


@cache
def _keyword_words(keyword: str) -> frozenset[str]:
    words = {word_key(name) for name in keyword_names(keyword)}
    return frozenset(words | {form for each in words if len(each) > 4 for form in (f"{each}s", each.removesuffix("s"))})


def means(cell: object, *keywords: str) -> bool:
    """Whether a cell holds one of these keywords, in any language."""
    return any(word_key(str(cell)) in _keyword_words(keyword) for keyword in keywords)


def language_called(text: str) -> str | None:
    """Returns the language's code: 'pt' for Português, Portuguese, pt-BR and the like."""
    first = re.split(r"[\W_]", plain(text))[0]
    return next((code for code, names in vocabulary.LANGUAGE_NAMES.items() if first in map(plain, _all(names))), None)
