"""Parses units, and whatever else a header says after its name."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from xlplan.i18n.text import Text
from xlplan.input import cell_words
from xlplan.input.cells.dates import DAY_FIRST, MONTH_FIRST
from xlplan.input.name_matching import plain
from xlplan.input.word_lookup import keyword_names, listed, term, word_key
from xlplan.model.clock import SECOND, UNITS, WEEK

TIME_UNITS = {
    plain(name): length
    for unit, length in {**UNITS, "seconds": SECOND, "weeks": WEEK}.items()
    for name in keyword_names(unit)
}

CONTAINER = "container"


class Measure(NamedTuple):
    dimension: str
    sign: str

    @property
    def shown(self) -> Text:
        return term(self.sign)

    @property
    def counts(self) -> bool:
        return self.dimension in ("count", CONTAINER)


MEASURES = {
    name: Measure(dimension, sign)
    for dimension, units in cell_words.MEASURES.items()
    for sign, names in units.items()
    for name in names.split()
}
CONTAINERS = {name: Measure(CONTAINER, sign) for sign, names in cell_words.CONTAINERS.items() for name in names.split()}
_IN = "|".join(cell_words.IN.split())
_PER = re.compile(r" ?/ ?|(?:^| )(?:per|por) ")
_ASIDES = {word_key(aside) for aside in (*listed(cell_words.ASIDES), *cell_words.CURRENCIES.split())}
_MULTIPLE = re.compile(rf"%|00|\b({'|'.join(cell_words.MULTIPLIERS.split())})\b|\bx ?[0-9]|/ ?[0-9]")
_UNIT_IN_TITLE = re.compile(rf"[(\[] ?(?:(?:{_IN}) )?([a-z]+)\.? ?[)\]]|\b(?:{_IN}) ([a-z]{{3,}})")


@dataclass(frozen=True)
class Note:
    """What 'h', 'min/kg' or 'dd/mm/yyyy' says of a column's cells. `measure` is the kg of either 'kg' or 'min/kg'."""

    text: str = ""
    time_unit: int | None = None
    per_unit: bool = False
    measure: Measure | None = None
    convention: str | None = None
    understood: bool = True
    # A note such as '%' or 'thousands' means that the cells must be scaled.
    multiplies: bool = False
    # The hour of a rate such as 'kg/h'.
    per_time: int | None = None

    @property
    def is_clear(self) -> bool:
        """A container such as 'bottles' is clear too, though a header whose note is `understood` wins over it."""
        return self.understood or (self.measure is not None and not self.multiplies)


NO_NOTE = Note()


@lru_cache(maxsize=1024)
def read_note(text: str) -> Note:
    said = re.sub(rf"^({_IN}) ", "", plain(text).strip(" .()[]-–—"))
    if not said or word_key(said) in _ASIDES:
        return NO_NOTE
    if re.match(r"dd?[-/.]mm?\b", said):
        return Note(text, convention=DAY_FIRST)
    if re.match(r"mm?[-/.]dd?\b", said):
        return Note(text, convention=MONTH_FIRST)
    if re.fullmatch(r"(yyyy|aaaa)\W.*|h?h]?:mm(:ss)?", said):
        return Note(text)
    unit, per = [*_PER.split(said, maxsplit=1), "lot"][:2]
    per_unit, plain_or_per_lot = per in MEASURES, word_key(per) == "lot"
    if unit in TIME_UNITS and (per_unit or plain_or_per_lot):
        return Note(text, TIME_UNITS[unit], per_unit, MEASURES.get(per if per_unit else unit))
    if not unit and (per_unit or plain_or_per_lot):
        return Note(per_unit=per_unit)
    multiplies = bool(_MULTIPLE.search(said))
    known = unit in MEASURES or (unit in cell_words.CURRENCIES.split() and (per_unit or plain_or_per_lot))
    per_time = None if multiplies or unit in cell_words.CURRENCIES.split() else TIME_UNITS.get(per)
    return Note(text, None, per_unit, measure_called(unit), None, known and not multiplies, multiplies, per_time)


def measure_called(name: str) -> Measure | None:
    return MEASURES.get(name) or CONTAINERS.get(name)


def time_unit_in(title: str) -> str | None:
    """Finds the unit in a title such as 'Changeovers (h)' or 'Tempos em minutos'."""
    named = (match[1] or match[2] for match in _UNIT_IN_TITLE.finditer(plain(title)))
    return next((unit for unit in named if unit in TIME_UNITS), None)
