"""The columns that hold a share: Yield, Efficiency and Scrap."""

from collections.abc import Iterable

from xlplan.i18n.text import phrase, say
from xlplan.input.book import Cell
from xlplan.input.cells import values
from xlplan.input.cells.bad_value import BadValue, reworded
from xlplan.input.cells.numbers import figure
from xlplan.input.cells.units import rescaled
from xlplan.input.new_columns import read_if_meant
from xlplan.input.reader import Row

# A machine may beat its standard, but a plain Efficiency over this was meant as per cent.
MOST_EFFICIENCY = 3.0
_AS_A_SHARE = phrase("Type a share such as 0.9 or 90%. If the column is in per cent, put % in its header.")
_AS_SCRAP = phrase("Type a share such as 0.05 or 5%. If the column is in per cent, put % in its header.")


def read_yields(rows: Iterable[Row]) -> dict[int, float]:
    return read_if_meant(rows, "Yield", lambda row: row.get("Yield", lambda cell: _yield(row, cell)))


def read_efficiencies(rows: Iterable[Row]) -> dict[int, float]:
    return read_if_meant(rows, "Efficiency", lambda row: row.get("Efficiency", lambda cell: _efficiency(row, cell)))


def read_scrap(rows: Iterable[Row]) -> dict[int, float]:
    return read_if_meant(rows, "Scrap", lambda row: row.get("Scrap", lambda cell: _scrap(row, cell)))


def _is_in_per_cent(row: Row, header: str) -> bool:
    """Whether the header says %, and the cell has not already taken that into account."""
    return row.note(header).per_cent and not row.is_per_cent(header)


def _part_of_the_whole(row: Row, header: str, cell: Cell) -> float:
    with reworded(_AS_A_SHARE):
        share = values.positive(cell)
    if not _is_in_per_cent(row, header):
        return share
    if share > 1:
        return rescaled(share, 0.01)
    if row.table.is_first("share", header):
        # An export often drops the % format of a cell, and keeps the header.
        message = phrase("{header} {text} is read as {share}%, though its header says %.")
        fields = {"header": row.term(header), "text": figure(share), "share": figure(100 * share)}
        row.warn(header, message(**fields), say("Type it with its sign, as in 90%."))
    return share


def _yield(row: Row, cell: Cell) -> float:
    if (share := _part_of_the_whole(row, "Yield", cell)) > 1:
        raise BadValue(say("is over 100%"), _AS_A_SHARE())
    return share


def _efficiency(row: Row, cell: Cell) -> float:
    share = _part_of_the_whole(row, "Efficiency", cell)
    if share > MOST_EFFICIENCY and not row.is_per_cent("Efficiency"):
        raise BadValue(say("would be {share}%", share=figure(100 * share)), _AS_A_SHARE())
    return share


def _scrap(row: Row, cell: Cell) -> float:
    with reworded(_AS_SCRAP):
        share = values.quantity(cell)
    if _is_in_per_cent(row, "Scrap"):
        return rescaled(share, 0.01)
    if share >= 1 and not row.is_per_cent("Scrap"):
        raise BadValue(say("would be {share}%", share=figure(100 * share)), _AS_SCRAP())
    return share
