"""Text that keeps its template and its fields, so that it can be put into a language last."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from xlplan.i18n.catalogue import translation
from xlplan.i18n.language import speaking, spoken

_DECIMAL_COMMA = str.maketrans(",.", ".,")


class Text(str):
    """A string in the language that was spoken when it was made, which can be written again in another.

    Slicing it, or putting it in an f-string, gives a plain string. Combine texts with `say`, `sentences` or `joined`.
    """

    write: Callable[..., str]
    parts: tuple[object, ...]
    language: str

    def __new__(cls, write: Callable[..., str], *parts: object) -> Text:
        text = super().__new__(cls, write(*parts))
        text.write, text.parts, text.language = write, parts, spoken()
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        return Text, (self.write, *self.parts)

    def in_language(self, language: str) -> Text:
        with speaking(language):
            return Text(self.write, *self.parts)


def retold(text: str) -> str:
    """Writes a Text in the language that is being spoken. Any other string is the user's, and stays as it is."""
    if not isinstance(text, Text):
        return text
    return str(text) if text.language == spoken() else text.write(*text.parts)


def say(template: str, /, **fields: object) -> Text:
    """Fills in a template, which must be a literal so that a test can look it up. Users' text goes in the fields."""
    kept = {name: field if isinstance(field, str | int | float) else str(field) for name, field in fields.items()}
    return Text(_filled, template, kept)


Phrase = Callable[..., Text]


def phrase(template: str) -> Phrase:
    """Keeps a literal template in a constant or a table. Calling the result with the fields is like calling `say`."""
    return partial(say, template)


def _filled(template: str, fields: Mapping[str, object]) -> str:
    written = {name: retold(field) if isinstance(field, Text) else field for name, field in fields.items()}
    return (translation(template) or template).format(**written)


def word(english: str) -> Text:
    """Translates a word that is picked at run time, such as a day, a unit or a status."""
    return Text(_word, english)


def _word(english: str) -> str:
    return translation(english) or english


def joined(separator: str, parts: Iterable[str]) -> Text:
    """Joins texts and users' names, and leaves out those that are empty."""
    return Text(_joined, separator, [part for part in parts if part])


def _joined(separator: str, parts: Sequence[str]) -> str:
    return separator.join(map(retold, parts))


def sentences(*parts: Text | None) -> Text:
    return joined(" ", filter(None, parts))


def digits(number: str) -> Text:
    """Gives a number that is written as 1,500.5 the decimal and thousands marks of the language."""
    return Text(_digits, number)


def _digits(number: str) -> str:
    return number if spoken() == "en" else number.translate(_DECIMAL_COMMA)


def amount(quantity: float) -> Text:
    """Writes a number as it reads in a message."""
    return digits(f"{quantity:.3g}" if 0 < abs(quantity) < 0.01 else f"{quantity:,.3f}".rstrip("0").rstrip("."))


def listing(names: Iterable[str], most: int = 4) -> Text:
    """Writes names as they read in a message: 'A, B, C and 7 more'."""
    shown = list(names)
    if len(shown) > most:
        shown[most - 1 :] = [say("{count} more", count=len(shown) - most + 1)]
    if len(shown) < 2:
        return joined("", shown)
    return say("{first} and {last}", first=joined(", ", shown[:-1]), last=shown[-1])
