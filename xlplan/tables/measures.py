"""Units of quantity. xlplan converts none, so each product and each utility must keep to one."""

from __future__ import annotations

import re

from xlplan.model.problems import Place, Problem, warning
from xlplan.tables.cells import Cell
from xlplan.tables.names import key, plain
from xlplan.tables.numerals import LONGEST, NUMERAL
from xlplan.tables.refusals import BadValue
from xlplan.tables.units import MEASURES, Measure

_WITH_UNIT = re.compile(rf"({NUMERAL}) ?([a-z]+[23²³]?)\.?(?:/[a-z]+)?")
_PER_UNIT = re.compile(r"(.+?) ?(?:/ ?| per | por )([a-z]+[23²³]?)\.?")
# The sheets whose quantities are compared with the machines' lot limits.
_OF_LOTS = ("Orders", "Recipes")
_USE_ONE = "Give both in one unit: xlplan converts none."


def split_unit(cell: Cell, *, per: bool) -> tuple[Cell, Measure | None]:
    """500 and kg, of '500 kg'. With `per`, '2 min' and kg, of '2 min/kg'."""
    if isinstance(cell, str) and len(cell) <= LONGEST:
        match = (_PER_UNIT if per else _WITH_UNIT).fullmatch(plain(cell))
        if match and match[2] in MEASURES:
            return match[1], MEASURES[match[2]]
    return cell, None


class Measures:
    def __init__(self) -> None:
        self._first: dict[tuple[str, str], tuple[Measure, Place]] = {}
        self._of_machines: dict[str, dict[Measure, Place]] = {}
        self._has_warned = False

    def add_machine(self, measure: Measure, place: Place) -> None:
        self._of_machines.setdefault(measure.dimension, {}).setdefault(measure, place)

    def compare(self, subject: str, measure: Measure, place: Place, sheet: str = "") -> list[Problem]:
        """Raises BadValue for another unit of the same dimension. A mass beside a volume only gets a warning."""
        first, where = self._first.setdefault((key(subject), measure.dimension), (measure, place))
        on_machines = self._of_machines.get(measure.dimension, {})
        if first == measure and sheet in _OF_LOTS and on_machines and measure not in on_machines:
            first, where = next(iter(on_machines.items()))
        if first != measure:
            raise BadValue(f"is in {measure.sign}, but {where} is in {first.sign}", _USE_ONE)
        other = self._first.get((key(subject), {"mass": "volume", "volume": "mass"}.get(measure.dimension, "")))
        if other is None or self._has_warned:
            return []
        self._has_warned = True
        message = f"{subject} is in {measure.sign} here and in {other[0].sign} at {other[1]}, which are read as equal."
        return [warning(place, message, _USE_ONE)]
