"""Reads the cells of an .xlsb file. Its records are numbered as in Microsoft's [MS-XLSB]."""

from collections.abc import Iterator
from functools import cached_property
from struct import pack, unpack, unpack_from

from xlplan.files.cell_grid import Grid
from xlplan.files.date_serials import BUILT_IN_FORMATS, EPOCH_1900, EPOCH_1904, number_cell
from xlplan.files.limits import DAMAGED, MOST_CELLS, Refusal, TooLarge
from xlplan.files.package import MARK, Package
from xlplan.i18n.text import amount, say
from xlplan.input.book import Cell, Rows, error_cell
from xlplan.report.pages import Area

ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_ROW, _BLANK, _PACKED, _ERROR, _BOOLEAN, _REAL, _TEXT, _SHARED_TEXT = range(8)
_FORMULAS = {8: _TEXT, 9: _REAL, 10: _BOOLEAN, 11: _ERROR}
# These are the same kinds of cell without a column: each follows the cell before it.
_SHORT_CELLS = range(12, 19)
_STRING_ITEM, _NAME, _FORMAT, _STYLE, _RICH_TEXT = 19, 39, 44, 47, 62
_END_OF_CELLS, _BOOK_SETTINGS, _SHEET, _MERGE, _TABLE = 146, 153, 156, 176, 343
_CELL_STYLES, _END_OF_CELL_STYLES = 617, 618


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yields each record's kind and content. Its kind and length are stored with seven bits to a byte."""
    at = 0
    for _ in range(MOST_CELLS):
        if at == len(data):
            return
        kind = data[at]
        if kind > 127:
            at += 1
            kind = kind - 128 + (data[at] << 7)
        length = 0
        for shift in (0, 7, 14, 21):
            at += 1
            length |= (data[at] & 127) << shift
            if data[at] < 128:
                break
        at += 1 + length
        if at > len(data):
            raise Refusal(DAMAGED)
        yield kind, data[at - length : at]
    raise TooLarge(say("has a part with more than {count} records", count=amount(MOST_CELLS)))


def _text(record: bytes, at: int) -> str:
    (length,) = unpack_from("<i", record, at)
    return record[at + 4 : at + 4 + 2 * max(0, length)].decode("utf-16-le", "replace")


def _area(record: bytes) -> Area:
    top, bottom, left, right = unpack_from("<4I", record)
    return Area(top, left, bottom, right)


def _unpacked(packed: int) -> float:
    """Reads a number in four bytes: a whole one or the top of a double, and perhaps in hundredths."""
    number: float = float(packed >> 2) if packed & 2 else unpack("<d", pack("<ii", 0, packed & ~3))[0]
    return number / 100 if packed & 1 else number


class XlsbBook:
    def __init__(self, package: Package) -> None:
        self._package, self._epoch = package, EPOCH_1900
        links = {row.id: row for row in package.relationships(package.workbook_part)}
        sheets, marked = [], set()
        for kind, record in _records(package.parts[package.workbook_part]):
            if kind == _BOOK_SETTINGS and record[0] & 1:
                self._epoch = EPOCH_1904
            elif kind == _SHEET:
                link = _text(record, 8)
                sheets.append((_text(record, 12 + 2 * len(link)), links[link] if link else None))
            elif kind == _NAME and _text(record, 9) == MARK:
                marked.add(unpack_from("<I", record, 5)[0])
        self._parts = {name: link.target for name, link in sheets if link and link.kind == "worksheet"}
        self.sheet_names = list(self._parts)
        self.result_sheets = {name for at, (name, _) in enumerate(sheets) if at in marked}
        self._formats = self._number_formats()

    def _related(self, kind: str) -> Iterator[tuple[int, bytes]]:
        return _records(self._package.parts.get(self._package.related(kind) or "", b""))

    def _number_formats(self) -> dict[int, str]:
        codes, numbers, of_cells = dict(BUILT_IN_FORMATS), [], False
        for kind, record in self._related("styles"):
            if kind == _FORMAT:
                codes[unpack_from("<H", record)[0]] = _text(record, 2)
            elif kind in (_CELL_STYLES, _END_OF_CELL_STYLES):
                of_cells = kind == _CELL_STYLES
            elif kind == _STYLE and of_cells:
                numbers.append(unpack_from("<H", record, 2)[0])
        return {at: codes[number] for at, number in enumerate(numbers) if number in codes}

    @cached_property
    def _strings(self) -> list[str]:
        return [_text(record, 1) for kind, record in self._related("sharedStrings") if kind == _STRING_ITEM]

    def rows(self, sheet: str) -> Rows:
        part, grid = self._parts[sheet], Grid()
        row, column, is_whole = 0, -1, False
        for kind, record in _records(self._package.parts[part]):
            if kind == _ROW:
                row, column = unpack_from("<I", record)[0], -1
            elif kind in _SHORT_CELLS:
                column += 1
                grid.put(row, column, self._value(kind - _SHORT_CELLS.start + _BLANK, record))
            elif kind < _SHORT_CELLS.start or kind == _RICH_TEXT:
                (column,) = unpack_from("<I", record)
                if kind != _BLANK:
                    grid.put(row, column, self._value(_FORMULAS.get(kind, kind), record[4:]))
            elif kind == _MERGE:
                grid.merged.append(_area(record))
            elif kind == _END_OF_CELLS:
                is_whole = True
        if not is_whole:
            raise Refusal(DAMAGED)
        for table in self._package.all_related("table", part):
            for kind, record in _records(self._package.parts[table]):
                if kind == _TABLE and unpack_from("<I", record, 28)[0]:
                    grid.totals.append(_area(record)._replace(top=_area(record).bottom))
        return grid.rows()

    def _value(self, kind: int, record: bytes) -> Cell:
        """`record` begins with the cell's style."""
        if kind in (_PACKED, _REAL):
            number = unpack_from("<d", record, 4)[0] if kind == _REAL else _unpacked(unpack_from("<i", record, 4)[0])
            return number_cell(number, self._formats.get(int.from_bytes(record[:3], "little"), ""), self._epoch)
        if kind == _SHARED_TEXT:
            return self._strings[int(unpack_from("<I", record, 4)[0])]
        if kind in (_TEXT, _RICH_TEXT):
            return _text(record, 4 + (kind == _RICH_TEXT))
        if kind == _ERROR:
            return error_cell(ERRORS.get(record[4], ""))
        return bool(record[4]) if kind == _BOOLEAN else None
