"""The language in which sheets are being written. It is English outside `speaking`, and each thread has its own.

The files in phrases/ give each English phrase its Portuguese and its Spanish.
"""

from __future__ import annotations

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

TRANSLATIONS = ("pt", "es")
_DECIMAL_COMMA = str.maketrans(",.", ".,")
_language = ContextVar("language", default="en")


@contextmanager
def speaking(language: str) -> Iterator[None]:
    before = _language.set(language)
    try:
        yield
    finally:
        _language.reset(before)


def spoken() -> str:
    return _language.get()


@cache
def catalogue(name: str) -> Mapping[str, Sequence[str]]:
    return tomllib.loads((Path(__file__).parent / "phrases" / f"{name}.toml").read_text(encoding="utf-8"))


def translation(phrase: str, source: str = "results") -> str | None:
    """None in English, or if the catalogue lacks the phrase."""
    if spoken() == "en" or phrase not in catalogue(source):
        return None
    return catalogue(source)[phrase][TRANSLATIONS.index(spoken())]


def say(template: str, /, **fields: object) -> str:
    """The template must be xlplan's own words. Users' text goes in the fields, which are not translated."""
    return (translation(template) or template).format(**fields)


def figures_in(number: str) -> str:
    """A number that is written as 1,500.5, with the marks of the language."""
    return number if spoken() == "en" else number.translate(_DECIMAL_COMMA)


def sheet_in_each_language(name: str) -> Sequence[str]:
    """A result sheet's names, given any one of them."""
    sheets = ((english, *others) for english, others in catalogue("tabs").items())
    return next((names for names in sheets if name in names), (name,))
