"""The column Rate of Recipes, which stands for Time per unit."""

import re
from collections.abc import Sequence
from dataclasses import replace

from xlplan.i18n.text import say
from xlplan.input.book import Cell
from xlplan.input.cells import values
from xlplan.input.cells.bad_value import BadValue
from xlplan.input.cells.numbers import LONGEST, NUMERAL
from xlplan.input.cells.units import NO_NOTE, Note, read_note
from xlplan.input.name_matching import plain
from xlplan.input.new_columns import read_if_meant
from xlplan.input.reader import Row
from xlplan.model.clock import HOUR

_WITH_UNIT = re.compile(rf"({NUMERAL}) ?([^\W\d].*|/.+)")
_AN = re.compile(r"(?:^| )(?:an?|al|a la) ")


def read_rates(rows: Sequence[Row]) -> dict[int, float]:
    """Returns the time for one unit, by the row's number. A row with no other time can only mean its Rate."""
    return read_if_meant(rows, "Rate", _time_per_unit, lambda row: not row.cells.keys() & {"Time", "Time per unit"})


def _time_per_unit(row: Row) -> float | None:
    if "Time per unit" in row.cells:
        row.error("Rate", say("Rate stands for Time per unit, which this row has too."), say("Keep one of the two."))
        return None
    cell, note = row.cells["Rate"], row.note("Rate")
    if isinstance(cell, str) and len(cell) <= LONGEST and (match := _WITH_UNIT.fullmatch(plain(cell))):
        own = read_note(_AN.sub("/", match[2]))
        # A cell such as '20 kg' leaves the time to its header.
        is_bare = own.measure is not None and not _says_per(own)
        cell, note = match[1], replace(note, measure=own.measure) if is_bare else own
    # Units an hour may well be kg, so that word does not make the product one that is counted.
    is_generic = plain(note.text).startswith(("unit", "unidad"))
    measure = NO_NOTE if is_generic else Note(per=note.per) if note.time_unit else Note(measure=note.measure)
    bare = replace(row, cells=row.cells | {"Rate": cell}, table=replace(row.table, notes={"Rate": measure}))
    if note.time_unit:  # The figure is a time, so the row's Unit is not its own.
        bare = replace(bare, unit=NO_NOTE)
    return bare.get("Rate", lambda number: _inverse(number, note))


def _says_per(note: Note) -> bool:
    return bool(re.search(r"/|\b(per|por)\b", plain(note.text)))


def _inverse(cell: Cell, note: Note) -> float:
    if (rate := values.number(cell)) <= 0:
        raise BadValue(say("is not above 0"), say("Type how many units the step makes in an hour."))
    if note.time_unit and note.per_unit:
        length = rate * note.time_unit
    elif note.per_time or not note.text or (note.measure and not _says_per(note)):
        length = (note.per_time or HOUR) / rate
    else:
        remedy = say("Type units an hour, or give a unit such as kg/min.")
        raise BadValue(say("is in '{text}', which is no quantity for a length of time", text=note.text), remedy)
    if length > values.LONGEST_TIME:
        raise BadValue(say("gives over 100 years for one unit"), say("Type how many units the step makes in an hour."))
    return length
