"""Puts a finished English message into the language that is being spoken.

Problems are made in English, since `--json` and the API give them so. Here each sentence is matched with a template
of phrases/messages.toml, and one that fits none stays English. A field's name, less any digit, says what it holds.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from functools import cache
from string import Formatter
from typing import NamedTuple

from xlplan.i18n.language import catalogue, figures_in, say, spoken, translation
from xlplan.model.clock import DAY_NAMES, MONTH_NAMES
from xlplan.report.translation import term

_AMOUNT = r"-?\d(?:[\d,.]*\d)?(?:e[-+]\d+)?"
_TIME = rf"{_AMOUNT} (?:min|h|days)"
_MOMENT = rf"(?:{'|'.join(DAY_NAMES)}) \d+ (?:{'|'.join(MONTH_NAMES)}) [\d:]+|{_TIME}"
_PATTERNS = {"amount": _AMOUNT, "time": _TIME, "moment": _MOMENT, "term": r"[A-Za-z][^':.,]*?", "pairs": "from .+?"}
# A name may hold a full stop, and so look like the end of a sentence.
_MOST_PIECES = 4


class _Template(NamedTuple):
    english: str
    longest_words: str
    pattern: re.Pattern[str]


def _kind(field: str) -> str:
    return field.rstrip("0123456789")


@cache
def _templates() -> list[_Template]:
    """Those with the most words of their own come first."""
    templates = []
    for english in catalogue("messages"):
        parts = [(words, field) for words, field, _, _ in Formatter().parse(english)]
        pattern = "".join(
            re.escape(words) + (f"(?P<{field}>{_PATTERNS.get(_kind(field), '.+?')})" if field else "")
            for words, field in parts
        )
        templates.append(_Template(english, max((words for words, _ in parts), key=len), re.compile(pattern, re.S)))
    return sorted(templates, key=lambda template: -len(re.sub(r"\{\w+\}", "", template.english)))


class Reteller:
    """`names` are the user's, so that 'Salt and pepper' is not taken for a list."""

    def __init__(self, names: Collection[str] = ()) -> None:
        self._names = {name for name in names if " and " in name or " step " in name}
        self._fields: dict[str, Callable[[str], str | None]] = {
            "amount": figures_in,
            "time": _moment,
            "moment": _moment,
            "term": term,
            "terms": lambda text: self._listing(text, term),
            "names": lambda text: self._listing(text, str),
            "step": self._step,
            "clause": self._sentence,
            "clauses": self._clauses,
            "pairs": self._clauses,
            "ways": lambda text: self._clauses(text, "; "),
            "row": self._in_row,
            "rows": lambda text: self._listing(text, self._in_row),
        }

    def message(self, text: str) -> str:
        if spoken() == "en":
            return text
        pieces, told = re.split(r"(?<=[.?]) ", text), []
        while pieces:
            tries = ((count, self._sentence(" ".join(pieces[:count]))) for count in range(1, _MOST_PIECES + 1))
            count, sentence = next(((count, found) for count, found in tries if found), (1, pieces[0]))
            told.append(sentence)
            del pieces[:count]
        return " ".join(told)

    def _step(self, text: str) -> str:
        """A step, or what one step hands to the next."""
        match = None if text in self._names else re.fullmatch(r"(.+?)( from)? step ([\d.]+)", text)
        if match is None:
            return text
        template = "{name} from step {number}" if match[2] else "{name} step {number}"
        return say(template, name=match[1], number=figures_in(match[3]))

    def _sentence(self, text: str) -> str | None:
        for english, longest_words, pattern in _templates():
            if longest_words in text and (match := pattern.fullmatch(text)):
                fields = {name: self._fields.get(_kind(name), str)(held) for name, held in match.groupdict().items()}
                if None not in fields.values():
                    return (translation(english, "messages") or english).format(**fields)
        return None

    def _in_row(self, text: str) -> str:
        """A name, with or without its row."""
        match = re.fullmatch(r"(.+) (?:in row (\d+)|\(row (\d+)\))", text)
        return say("{name} (row {number})", name=match[1], number=match[2] or match[3]) if match else text

    def _clauses(self, text: str, separator: str = ", ") -> str | None:
        clauses = [self._sentence(clause) for clause in text.split(separator)]
        return separator.join(filter(None, clauses)) if all(clauses) else None

    def _listing(self, text: str, each: Callable[[str], str]) -> str:
        ending = max((name for name in self._names if text.endswith(name)), key=len, default="")
        first, _, last = text.removesuffix(ending).rpartition(" and ")
        if not first:
            return ", ".join(map(each, text.split(", ")))
        more = re.fullmatch(r"(\d+) more", last)
        last = say("{count} more", count=more[1]) if more else each(last + ending)
        return say("{first} and {last}", first=", ".join(map(each, first.split(", "))), last=last)


def _moment(text: str) -> str:
    """Or a length of time."""
    return " ".join(say(word) if word.isalpha() else figures_in(word) for word in text.split())
