"""Parses units, and whatever else a header says after its name."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from xlplan.i18n.text import Text
from xlplan.input import cell_words
from xlplan.input.cells.dates import DAY_FIRST, MONTH_FIRST
from xlplan.input.name_matching import plain
from xlplan.input.word_lookup import keyword_names, listed, means, term, word_key
from xlplan.model.clock import DAY, SECOND, UNITS, WEEK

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

    def in_terms_of(self, other: "Measure") -> float | None:
        """How many of the other unit this one is, or None if xlplan does not convert them."""
        if self.dimension == other.dimension and {self.sign, other.sign} <= cell_words.METRIC.keys():
            return cell_words.METRIC[self.sign] / cell_words.METRIC[other.sign]
        return 1.0 if self == other else None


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
    # The t of 'min/t', 'kg/t' or '€/t'.
    per: Measure | None = None
    per_cent: bool = False
    in_working_days: bool = False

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
    if said in listed(cell_words.PER_CENT):
        return Note(text, understood=False, multiplies=True, per_cent=True)
    if means(said, "working days"):
        return Note(text, DAY, in_working_days=True)
    if re.match(r"dd?[-/.]mm?\b", said):
        return Note(text, convention=DAY_FIRST)
    if re.match(r"mm?[-/.]dd?\b", said):
        return Note(text, convention=MONTH_FIRST)
    if re.fullmatch(r"(yyyy|aaaa)\W.*|h?h]?:mm(:ss)?", said):
        return Note(text)
    unit, per = [*_PER.split(said, maxsplit=1), "lot"][:2]
    per_unit, plain_or_per_lot = per in MEASURES, word_key(per) == "lot"
    if unit in TIME_UNITS and (per_unit or plain_or_per_lot):
        return Note(text, TIME_UNITS[unit], per_unit, MEASURES.get(per if per_unit else unit), per=MEASURES.get(per))
    if not unit and (per_unit or plain_or_per_lot):
        return Note(per_unit=per_unit, per=MEASURES.get(per))
    multiplies = bool(_MULTIPLE.search(said))
    known = unit in MEASURES or (unit in cell_words.CURRENCIES.split() and (per_unit or plain_or_per_lot))
    per_time = None if multiplies or unit in cell_words.CURRENCIES.split() else TIME_UNITS.get(per)
    understood = known and not multiplies
    return Note(text, None, per_unit, measure_called(unit), None, understood, multiplies, per_time, MEASURES.get(per))


def rescaled(number: float, factor: float) -> float:
    """The rounding keeps 1.1 t from becoming 1100.0000000000002 kg."""
    return number if factor == 1 else float(f"{number * factor:.15g}")


def measure_called(name: str) -> Measure | None:
    return MEASURES.get(name) or CONTAINERS.get(name)


def time_unit_in(title: str) -> str | None:
    """Finds the unit in a title such as 'Changeovers (h)' or 'Tempos em minutos'."""
    named = (match[1] or match[2] for match in _UNIT_IN_TITLE.finditer(plain(title)))
    return next((unit for unit in named if unit in TIME_UNITS), None)
