"""The cells of a workbook file."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

import openpyxl
from lxml import etree
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.utils.datetime import to_excel

from xlplan.files.package import MAIN, NotAWorkbook, Package, parse
from xlplan.model.problems import InputError, Place, error
from xlplan.tables.cells import Cell, Rows, Unreadable

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_SAVE_AGAIN = "Open it in Excel, and save it as an Excel Workbook (.xlsx) with no password."


def is_csv_workbook(folder: Path) -> bool:
    """Whether the folder's CSV files are the sheets of one plant."""
    return {"machines.csv", "recipes.csv"} <= {file.name.casefold() for file in folder.glob("*")}


class FileBook:
    """Reads the file once, and each sheet only when it is asked for."""

    def __init__(self, path: Path) -> None:
        self.path, self.suffix, self.is_converted = path, path.suffix, False
        try:
            self.data = path.read_bytes()
        except OSError as failure:
            remedy = (
                "Check the name and the folder."
                if not path.exists()
                else "Check that it is a workbook that you may open."
            )
            raise InputError([error(Place(), f"Cannot read {path}: {failure.strerror}.", remedy)]) from None
        try:
            self._package = Package(self.data)
            self._sheets = {sheet.name: sheet for sheet in self._package.sheets() if sheet.is_worksheet}
        except NotAWorkbook as reason:
            raise InputError([error(Place(), f"{path} {reason}.", _SAVE_AGAIN)]) from None
        except etree.XMLSyntaxError:
            raise InputError([error(Place(), f"{path} is damaged.", _SAVE_AGAIN)]) from None
        self.sheet_names = list(self._sheets)
        self.result_sheets = {name for name, sheet in self._sheets.items() if sheet.is_result}
        self._rows: dict[str, Rows] = {}

    def beside(self, ending: str) -> Path:
        """A name for a workbook made from this one: 'plant-planned.xlsx' for 'planned'."""
        return self.path.with_name(f"{self.path.stem}-{ending}{self.suffix}")

    def has_changed(self) -> bool:
        return self.path.read_bytes() != self.data

    @cached_property
    def _workbook(self) -> Any:
        return openpyxl.load_workbook(io.BytesIO(self.data), read_only=True, data_only=True, keep_links=False)

    def rows(self, sheet: str) -> Rows:
        if sheet not in self._rows:
            try:
                with warnings.catch_warnings(action="ignore"):
                    self._rows[sheet] = self._read(sheet)
            except Exception as failure:  # openpyxl has no error of its own for a damaged part.
                problem = error(Place(sheet), f"This sheet of {self.path} is damaged.", _SAVE_AGAIN)
                raise InputError([problem]) from failure
        return self._rows[sheet]

    def _read(self, name: str) -> Rows:
        sheet = self._workbook[name]
        sheet.reset_dimensions()  # The stated range may be wrong, or run to the last row.
        rows = [[self._value(cell) for cell in row] for row in sheet.iter_rows()]
        for row, column in _formulas_without_result(self._package.parts[self._sheets[name].part]):
            rows[row - 1][column - 1] = Unreadable(
                "is a formula with no stored result", "Open the workbook in Excel, let it calculate, and save it."
            )
        while rows and not any(cell is not None for cell in rows[-1]):
            rows.pop()
        return rows

    def _value(self, cell: Any) -> Cell:
        value: Cell = cell.value
        if cell.data_type == "e" and value is not None:
            return Unreadable(f"shows the error {value}", "Mend the formula, or type a value.")
        if isinstance(value, datetime) and value.year < self._workbook.epoch.year + 3:
            # 30 hours in a cell formatted h:mm looks like a date in the calendar's first days.
            return timedelta(days=to_excel(value, self._workbook.epoch))  # type: ignore[no-untyped-call]
        return value


def _formulas_without_result(sheet_xml: bytes) -> Iterator[tuple[int, int]]:
    if not _FORMULA.search(sheet_xml):
        return
    row_number = 0
    for row in parse(sheet_xml).iter(f"{MAIN}row"):
        row_number, column = int(row.get("r", row_number + 1)), 0
        for cell in row.iter(f"{MAIN}c"):
            address = cell.get("r")
            column = coordinate_to_tuple(address)[1] if address else column + 1
            result = cell.findtext(f"{MAIN}v")
            is_text = cell.find(f"{MAIN}is") is not None or (cell.get("t") == "str" and result is not None)
            if cell.find(f"{MAIN}f") is not None and not result and not is_text:
                yield row_number, column
