"""The merged cells and the totals rows of an open sheet, in few calls."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from xlplan.files.cell_grid import name_of
from xlplan.report.pages import Area


def area_of(cells: Any) -> Area:
    top, left, (rows, columns) = cells.row - 1, cells.column - 1, cells.shape
    return Area(top, left, top + rows - 1, left + columns - 1)


def merged_areas(sheet: Any, area: Area, filled: Mapping[int, Sequence[int]]) -> list[Area]:
    """Those that hold a value. `filled` gives the filled rows of each column."""
    found: list[Area] = []

    def may_hold_merges(part: Area) -> bool:
        return sheet.range(name_of(part)).merge_cells is not False  # A mix is neither true nor false.

    def search(column: int, rows: Sequence[int]) -> None:
        if not may_hold_merges(part := Area(rows[0], column, rows[-1], column)):
            return
        if len(rows) == 1:
            found.append(area_of(sheet.range(name_of(part)).merge_area))
        else:
            search(column, rows[: len(rows) // 2])
            search(column, rows[len(rows) // 2 :])

    if filled and may_hold_merges(area):
        for column, rows in filled.items():
            search(column, sorted(rows))
    return list(dict.fromkeys(found))


def totals_rows(sheet: Any) -> Iterator[Area]:
    return (area_of(table.totals_row_range) for table in sheet.tables if table.show_totals)
