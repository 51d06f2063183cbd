"""Reads the cells of an .ods file."""

import re
from collections.abc import Mapping
from datetime import datetime

from xlplan.files import limits
from xlplan.files.cell_grid import Grid
from xlplan.files.date_serials import DAY, EPOCH_1900, date_or_time, iso_duration, plain_number
from xlplan.files.limits import LAST_COLUMN, LONGEST_TEXT, MOST_CELLS, TOO_MANY_CELLS, Refusal, TooLarge
from xlplan.files.package import MARK
from xlplan.files.safe_xml import Attributes, LocalNames, stream
from xlplan.input.book import NO_STORED_RESULT, Cell, Rows, error_cell
from xlplan.report.pages import Area

_CELLS = ("table-cell", "covered-table-cell")
# These may lie in a cell or on a sheet, and hold text or tables of their own.
_ASIDES = ("annotation", "frame", "shapes", "custom-shape", "g", "rect", "ellipse", "line", "dde-links")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_ERROR = re.compile(r"#[^\s#]+[!?]|#N/[ADV]|#NV|Err:\d+")


class OdsBook:
    """All sheets are in one part, so all are read at once. A sheet's refusal waits until it is asked for."""

    def __init__(self, parts: Mapping[str, bytes]) -> None:
        if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
            raise Refusal(limits.ENCRYPTED)
        reader = _ContentReader()
        if b"truncate-on-overflow" in (styles := parts.get("styles.xml", b"")):
            stream(styles, reader.start, reader.end, reader.text)
        stream(parts["content.xml"], reader.start, reader.end, reader.text)
        if not reader.is_spreadsheet:
            raise Refusal(limits.NOT_A_WORKBOOK)
        self._sheets, self.sheet_names, self.result_sheets = reader.sheets, list(reader.sheets), reader.marked

    def rows(self, sheet: str) -> Rows:
        grid = self._sheets[sheet]
        if isinstance(grid, Refusal):
            raise grid
        return grid.rows()


class _ContentReader:
    def __init__(self) -> None:
        self.sheets: dict[str, Grid | Refusal] = {}
        self.marked: set[str] = set()
        self.is_spreadsheet = False
        self._names, self._epoch = LocalNames(), EPOCH_1900
        # `_elapsed` holds formats such as [h]:mm. `_style_of` leads from a cell style to its format or its parent.
        self._elapsed: set[str] = set()
        self._style_of: dict[str, str] = {}
        self._column_styles: list[str] = []
        self._sheet = ""
        self._row = self._column = self._aside_depth = self._paragraph_depth = self._size = 0
        self._row_repeats = 1
        self._filled: list[tuple[int, int, Cell]] = []
        self._cell: Attributes = {}
        self._text: str | None = None

    def start(self, tag: str, given: Attributes) -> None:
        name = self._names[tag]
        if self._aside_depth or name in _ASIDES:
            self._aside_depth += 1
            return
        # LibreOffice's own value-type comes second, and is the one that tells an error.
        attributes = {self._names[key]: value for key, value in given.items()}
        if name in _CELLS:
            self._cell, self._text = attributes, None
        elif name in ("p", "h"):
            self._paragraph_depth += 1
            self._text = "" if self._text is None else self._text[:LONGEST_TEXT] + "\n"
        elif name in _SPACES:
            self.text(_SPACES[name] * min(int(attributes.get("c", 1)), LONGEST_TEXT))
        elif name == "table-row":
            self._row_repeats, self._column, self._filled = _count(attributes, "number-rows-repeated"), 0, []
        elif name == "table-column":
            repeats = min(_count(attributes, "number-columns-repeated"), LAST_COLUMN - len(self._column_styles))
            self._column_styles += [attributes.get("default-cell-style-name", "")] * repeats
        else:
            self._note(name, attributes)

    def _note(self, name: str, attributes: Attributes) -> None:
        if name == "table":
            self._sheet, self._row, self._column_styles = attributes.get("name", ""), 0, []
            self.sheets[self._sheet] = Grid()
        elif name == "spreadsheet":
            self.is_spreadsheet = True
        elif name == "null-date":
            self._epoch = datetime.fromisoformat(attributes.get("date-value", "1899-12-30"))
        elif name == "named-expression" and attributes.get("name") == MARK and self._sheet:
            self.marked.add(self._sheet)
        elif name == "time-style" and attributes.get("truncate-on-overflow") == "false":
            self._elapsed.add(attributes.get("name", ""))
        elif name == "style":
            base = attributes.get("data-style-name") or attributes.get("parent-style-name", "")
            self._style_of[attributes.get("name", "")] = base

    def text(self, text: str) -> None:
        if self._paragraph_depth and not self._aside_depth and len(self._text or "") < LONGEST_TEXT:
            self._text = ((self._text or "") + text)[:LONGEST_TEXT]

    def end(self, tag: str) -> None:
        name = self._names[tag]
        if self._aside_depth:
            self._aside_depth -= 1
        elif name in ("p", "h"):
            self._paragraph_depth -= 1
        elif name in _CELLS:
            self._end_cell()
        elif name == "table-row":
            self._end_row()
        elif name == "table":
            self._sheet = ""

    def _end_cell(self) -> None:
        repeats, value, grid = _count(self._cell, "number-columns-repeated"), self._value(), self.sheets[self._sheet]
        if value is not None and value != "":
            self._filled.append((self._column, repeats, value))
        rows, columns = _count(self._cell, "number-rows-spanned"), _count(self._cell, "number-columns-spanned")
        if rows * columns > 1 and isinstance(grid, Grid):
            grid.merged.append(Area(self._row, self._column, self._row + rows - 1, self._column + columns - 1))
        self._column += repeats

    def _end_row(self) -> None:
        grid = self.sheets[self._sheet]
        if self._filled and isinstance(grid, Grid):
            # A few bytes can stand for billions of cells, so they are counted before they are made.
            size = (self._filled[-1][0] + self._filled[-1][1]) * self._row_repeats
            try:
                if self._size + size > MOST_CELLS:
                    raise TooLarge(TOO_MANY_CELLS)
                self._size += size
                cells: list[Cell] = []
                for column, repeats, value in self._filled:
                    cells += [None] * (column - len(cells)) + [value] * repeats
                for row in range(self._row, self._row + self._row_repeats):
                    grid.put_row(row, cells)
            except Refusal as refusal:
                self.sheets[self._sheet] = refusal.with_traceback(None)
        self._row += self._row_repeats

    def _value(self) -> Cell:
        cell, text = self._cell, self._text
        kind = cell.get("value-type")
        if kind == "error" or ("formula" in cell and _ERROR.fullmatch(text or "")):
            return error_cell(text or "")
        if kind in ("float", "percentage", "currency") and "value" in cell:
            return plain_number(float(cell["value"]), per_cent=kind == "percentage")
        if kind == "date":
            when = datetime.fromisoformat(cell["date-value"]).replace(tzinfo=None)
            shown_as = "yyyy-mm-dd h:mm" if ":" in (text or "") else "yyyy-mm-dd"
            return date_or_time((when - self._epoch) / DAY, shown_as, self._epoch)
        if kind == "time":
            length = iso_duration(cell["time-value"])
            return date_or_time(length / DAY, "[h]:mm" if self._shows_elapsed_time() else "h:mm", self._epoch)
        if kind == "boolean":
            return cell.get("boolean-value") in ("true", "1")
        text = cell.get("string-value") or text
        return NO_STORED_RESULT if text is None and "formula" in cell and kind != "string" else text

    def _shows_elapsed_time(self) -> bool:
        style = self._cell.get("style-name") or "".join(self._column_styles[self._column : self._column + 1])
        for _ in range(4):
            style = self._style_of.get(style, style)
        # With no format, it is a duration as the file says.
        return style in self._elapsed or style in ("", "Default")


def _count(attributes: Attributes, name: str) -> int:
    return max(1, int(attributes.get(name, 1)))
