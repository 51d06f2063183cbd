"""Rows that lean on the one above: by a ditto mark, or by leaving its Recipe or Order blank."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from xlplan.input import vocabulary
from xlplan.input.book import Cell, Unreadable
from xlplan.input.cells.bad_value import Ambiguous
from xlplan.input.cells.numbers import read_numeral
from xlplan.input.detect.header_row import Lexicon
from xlplan.input.detect.table_lines import Line
from xlplan.input.word_lookup import listed
from xlplan.model.problems import Place, Problem, warning

_DITTOS = frozenset([*vocabulary.DITTO_MARKS.split(), *listed(vocabulary.DITTO_WORDS)])
_NOTHING_ABOVE = Unreadable("is a ditto mark with no row above it", "Type the value itself.")
# The column that may be filled in on the first of its rows alone.
_HEADS = {"Recipes": "Recipe", "BOM": "Recipe", "Orders": "Order"}
_OF_A_WHOLE_ORDER = ("Due", "Deadline", "Release", "Priority")


def is_ditto(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in _DITTOS


def carried_down(lines: Sequence[Line], lexicon: Lexicon, problems: list[Problem]) -> list[Line]:
    """The rows of data, each with the cells that it takes from the one above."""
    sheet = next(iter(lexicon.columns.values())).sheet
    head = _HEADS.get(sheet, "")
    blanks = [line for line in lines if head not in line.filled] if head else []
    # To someone who repeats the name on other rows, a blank is a slip.
    if blanks and any(head in a.filled and a.filled[head] == b.filled.get(head) for a, b in _undittoed(lines, head)):
        blanks = []
    # A column that no such row fills in is given once for the order.
    shared = [name for name in _OF_A_WHOLE_ORDER if not any(name in line.filled for line in blanks)]
    untold = {*shared, *([head] if len(blanks) == 1 else ())}
    whole: list[Line] = []
    for line in lines:
        above = whole[-1] if whole else None
        if any(map(is_ditto, line.filled.values())):
            line = line._replace(filled=dict(_without_dittos(line.filled, above)))
        if blanks and above and head not in line.filled and _goes_on(line, above, lexicon, head):
            names = [head, "Step"] if sheet == "Recipes" else [head, *shared]
            taken = {name: above.filled[name] for name in names if name in above.filled and name not in line.filled}
            problems += (_taken_from_above(line, name) for name in taken if name in untold)
            untold -= taken.keys()
            line = line._replace(filled=taken | line.filled)
        whole.append(line)
    return whole


def _undittoed(lines: Iterable[Line], head: str) -> Iterator[tuple[Line, Line]]:
    return (pair for pair in pairwise(lines) if not is_ditto(pair[0].filled.get(head)))


def _without_dittos(filled: Mapping[str, Cell], above: Line | None) -> Iterator[tuple[str, Cell]]:
    for name, cell in filled.items():
        meant = cell if not is_ditto(cell) else above.filled.get(name) if above else _NOTHING_ABOVE
        if meant is not None:
            yield name, meant


def _goes_on(line: Line, above: Line, lexicon: Lexicon, head: str) -> bool:
    """Whether it is plain that the row belongs with the one above, and is no new one that lacks its name."""
    own, before = line.filled, above.filled
    if line.number != above.number + 1 or head not in before or not own.keys() >= {*lexicon.required} - {head}:
        return False
    if head == "Order":
        # The same product again, with no date, may be an unmarked subtotal.
        return own["Product"] != before.get("Product") or "Due" in own or "Deadline" in own
    if "Machine" not in lexicon.columns:
        # On BOM, a blank Step has a meaning of its own.
        return "Step" in own or "Step" not in before
    step, last = _number(own.get("Step")), _number(before.get("Step"))
    return "Step" not in own or (step is not None and last is not None and step >= last)


def _number(cell: Cell) -> float | None:
    try:
        return read_numeral(str(cell))
    except Ambiguous:
        return None


def _taken_from_above(line: Line, name: str) -> Problem:
    place = Place.at(line.header.sheet, line.number, line.header.columns.get(name, 1))
    message = f"{name} is blank, and is read as that of the row above, here and in rows like this."
    return warning(place, message, "If that is not meant, fill it in.")
