"""Reads the cells of an .xls file, with xlrd."""

import io

import xlrd
from xlrd.compdoc import CompDoc

from xlplan.files.cell_grid import Grid
from xlplan.files.date_serials import BUILT_IN_FORMATS, EPOCH_1900, EPOCH_1904, number_cell
from xlplan.files.limits import DAMAGED, ENCRYPTED, Refusal
from xlplan.files.package import MARK
from xlplan.i18n.text import say
from xlplan.input.book import NO_STORED_RESULT, Cell, Rows, error_cell
from xlplan.report.pages import Area


def _check_streams(data: bytes) -> None:
    # A workbook of any later format is wrapped in the same kind of file when it is encrypted.
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise Refusal(ENCRYPTED)
    file = CompDoc(data, logfile=io.StringIO())
    for entry in file.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < file.min_size_std_stream:
            # In a short stream, xlrd would follow a loop of sectors for ever.
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise Refusal(DAMAGED)
                seen.add(sector)
                sector = file.SSAT[sector]


class XlsBook:
    def __init__(self, data: bytes) -> None:
        _check_streams(data)
        try:
            self._book = book = xlrd.open_workbook(
                file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
            )
        except xlrd.XLRDError as failure:
            if "encrypted" in str(failure):
                raise Refusal(ENCRYPTED) from None
            raise Refusal(say("is damaged, or is not a workbook")) from None
        self.sheet_names: list[str] = book.sheet_names()
        marked = {name.scope for name in book.name_obj_list if name.name == MARK}
        self.result_sheets = {name for at, name in enumerate(self.sheet_names) if at in marked}
        # xlwt stores empty text for the result of every formula, and signs its files like this.
        self._is_uncalculated = b"\x5c\0\x70\0None " in data[:4096]
        self._epoch = EPOCH_1904 if book.datemode else EPOCH_1900
        codes = BUILT_IN_FORMATS | {key: each.format_str for key, each in book.format_map.items() if each.format_str}
        self._formats = {at: codes.get(style.format_key, "") for at, style in enumerate(book.xf_list)}

    def rows(self, sheet: str) -> Rows:
        cells, grid = self._book.sheet_by_name(sheet), Grid()
        for row in range(cells.nrows):
            for column, kind in enumerate(cells.row_types(row)):
                if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    grid.put(row, column, self._value(cells.cell(row, column)))
        grid.merged += [Area(top, left, bottom - 1, right - 1) for top, bottom, left, right in cells.merged_cells]
        self._book.unload_sheet(sheet)
        return grid.rows()

    def _value(self, cell: xlrd.sheet.Cell) -> Cell:
        if cell.ctype == xlrd.XL_CELL_TEXT:
            return NO_STORED_RESULT if self._is_uncalculated and not cell.value else str(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, ""))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return number_cell(float(cell.value), self._formats.get(cell.xf_index, ""), self._epoch)
