"""Wraps a new XlsxWriter workbook, so that any text is written exactly as it is."""

import io
import zipfile
from html import escape
from typing import Any

import xlsxwriter

from xlplan.files.limits import LONGEST_TEXT
from xlplan.files.package import MAIN, Package
from xlplan.files.safe_xml import escaped

SHARED_STRINGS = "xl/sharedStrings.xml"


class NewWorkbook:
    def __init__(self, *, date_1904: bool = False) -> None:
        self._buffer = io.BytesIO()
        self.workbook = xlsxwriter.Workbook(self._buffer, {"in_memory": True, "date_1904": date_1904})

    def package(self) -> Package:
        """Closes the workbook. Its strings are written again, as XlsxWriter takes '<r>a</r>' for its own markup."""
        self.workbook.close()
        with zipfile.ZipFile(self._buffer) as archive:  # The limits on input do not apply to what xlplan wrote.
            package = Package({name: archive.read(name) for name in archive.namelist()})
        if SHARED_STRINGS in package.parts:
            items = "".join(map(_item, self.workbook.str_table.string_array))
            package.parts[SHARED_STRINGS] = f'<sst xmlns="{MAIN[1:-1]}">{items}</sst>'.encode()
        return package


def write_text(sheet: Any, row: int, column: int, text: str, cell_format: Any = None) -> None:
    # Half of an emoji cannot be encoded.
    sheet.write_string(row, column, text if text.isascii() else text.encode(errors="replace").decode(), cell_format)


def _item(text: str) -> str:
    if len(text) > LONGEST_TEXT // 2:  # Excel counts an emoji as two.
        text = text.encode("utf-16-le")[: 2 * LONGEST_TEXT].decode("utf-16-le", "ignore")
    keeps_spaces = ' xml:space="preserve"' if text != text.strip() or "\n" in text else ""
    return f"<si><t{keeps_spaces}>{escape(escaped(text), quote=False)}</t></si>"
