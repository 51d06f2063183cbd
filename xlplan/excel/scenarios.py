"""The cells of an open workbook with its Scenarios sheet, which only Compare needs."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from xlplan.excel.reading import area_of, epoch_of, read_area, read_book
from xlplan.input.book import MemoryBook
from xlplan.input.reader import Reader
from xlplan.input.sheets.scenarios import SCENARIOS


def read_with_scenarios(book: Any) -> MemoryBook:
    cells = read_book(book)
    name = Reader(cells).find(SCENARIOS)
    if name is None:
        return cells
    sheet = book.sheets[name]
    rows = read_area(sheet, area_of(sheet.used_range)._replace(top=0, left=0), epoch_of(book))
    return replace(cells, sheets={**cells.sheets, name: rows})
