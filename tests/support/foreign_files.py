"""Files in the formats that xlplan only reads, and packages with their parts changed."""

import csv
import io
import struct
import subprocess
import zipfile
from datetime import datetime, time, timedelta

from xlplan.input.book import Unreadable

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
KINDS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
DAY = timedelta(days=1)


def parts(file):
    with zipfile.ZipFile(io.BytesIO(file) if isinstance(file, bytes) else file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(contents):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in contents.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def links(*rows):
    """From pairs of a kind and a target."""
    body = "".join(
        f'<Relationship Id="rId{at}" Type="{kind if ":" in kind else f"{KINDS}/{kind}"}" Target="{target}"/>'
        for at, (kind, target) in enumerate(rows, 1)
    )
    return f'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{body}</Relationships>'


def through_libreoffice(soffice, folder, kind, *files):
    profile = f"-env:UserInstallation={(folder.parent / 'office').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", kind, "--outdir", folder / kind, *files]
    subprocess.run(command, check=True, capture_output=True)
    return [folder / kind / f"{file.stem}.{kind}" for file in files]


def csv_folder(folder, book, encoding="utf-8", delimiter=",", first_line=""):
    folder.mkdir()
    for name, rows in book.items():
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter).writerows(rows)
        (folder / f"{name}.csv").write_bytes((first_line + text.getvalue()).encode(encoding))
    return folder


def ods(rows_xml, prologue=""):
    """With one sheet, Orders."""
    prefixes = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    content = (
        f"{prologue}<office:document-content {prefixes}><office:body><office:spreadsheet>"
        f'<table:table table:name="Orders">{rows_xml}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def record(kind, data=b""):
    def in_sevens(number):
        return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + in_sevens(number // 128)

    return in_sevens(kind) + in_sevens(len(data)) + data


def _wide(text):
    units = text.encode("utf-16-le")
    return struct.pack("<I", len(units) // 2) + units


def _xlsb_cell(column, value, strings, epoch):
    def cell(kind, data, style=0):
        return record(kind, struct.pack("<II", column, style) + data)

    if isinstance(value, Unreadable):  # As the result of the formula =1/0.
        return cell(11, b"\x07\0\0" + struct.pack("<I", 7) + b"\x1e\1\0\x1e\0\0\x06" + bytes(4))
    if isinstance(value, str):
        return cell(7, struct.pack("<I", strings.setdefault(value, len(strings))))
    if isinstance(value, bool):
        return cell(4, bytes([value]))
    if isinstance(value, int):
        return cell(2, struct.pack("<i", value << 2 | 2))
    if isinstance(value, datetime):
        return cell(5, struct.pack("<d", (value - epoch) / DAY), 1)
    if isinstance(value, time):
        return cell(5, struct.pack("<d", (datetime.combine(epoch, value) - epoch) / DAY), 2)
    if isinstance(value, timedelta):
        return cell(5, struct.pack("<d", value / DAY), 3)
    return cell(1, b"") if value is None else cell(5, struct.pack("<d", value))


def xlsb(book, *, from_1904=False, merged=(), table=None, marked=()):
    """No free program writes this format. Areas are top, bottom, left and right, and lie on the first sheet."""
    epoch, strings, contents = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30), {}, {}
    for at, rows in enumerate(book.values(), 1):
        cells = b"".join(
            record(0, struct.pack("<IIH3xI", row, 0, 300, 0))
            + b"".join(_xlsb_cell(column, value, strings, epoch) for column, value in enumerate(values))
            for row, values in enumerate(rows)
        )
        merges = b"".join(record(176, struct.pack("<4I", *area)) for area in merged if at == 1)
        merges = merges and record(177, struct.pack("<I", len(merged))) + merges + record(178)
        size = record(148, struct.pack("<4I", 0, len(rows), 0, 20))
        contents[f"xl/worksheets/sheet{at}.bin"] = (
            record(129) + size + record(145) + cells + record(146) + merges + record(130)
        )
    if table:
        contents["xl/worksheets/_rels/sheet1.bin.rels"] = links(("table", "../tables/table1.bin"))
        settings = struct.pack("<8I32x", *table, 0, 1, 1, 1) + _wide("Table1") * 2
        contents["xl/tables/table1.bin"] = record(343, settings) + record(344)
    sheets = b"".join(
        record(156, struct.pack("<II", 0, at) + _wide(f"rId{at}") + _wide(name)) for at, name in enumerate(book, 1)
    )
    one = struct.pack("<I", 3) + b"\x1e\1\0" + bytes(4) + b"\xff" * 4
    names = b"".join(
        record(39, struct.pack("<IBI", 1, 0, list(book).index(name)) + _wide("xlplan_result") + one) for name in marked
    )
    settings = record(153, struct.pack("<II", from_1904, 0) + _wide(""))
    calculation = record(157, struct.pack("<IIIdIH", 0, 1, 100, 0.001, 1, 106))
    styles = [record(47, struct.pack("<HH12x", 0, number)) for number in (0, 22, 20, 164)]
    worksheets = [("worksheet", f"worksheets/sheet{at}.bin") for at in range(1, len(book) + 1)]
    return zipped(
        contents
        | {
            "[Content_Types].xml": '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
            '<Default Extension="bin" ContentType="application/vnd.ms-excel.sheet.binary.macroEnabled.main"/></Types>',
            "_rels/.rels": links(("officeDocument", "xl/workbook.bin")),
            "xl/_rels/workbook.bin.rels": links(
                *worksheets, ("styles", "styles.bin"), ("sharedStrings", "sharedStrings.bin")
            ),
            "xl/workbook.bin": b"".join(
                [record(131), settings, record(143), sheets, record(144), names, calculation, record(132)]
            ),
            "xl/styles.bin": record(278)
            + (record(615, struct.pack("<I", 1)) + record(44, struct.pack("<H", 164) + _wide("[h]:mm")) + record(616))
            + (record(626, struct.pack("<I", 1)) + styles[0] + record(627))
            + (record(617, struct.pack("<I", 4)) + b"".join(styles) + record(618) + record(279)),
            "xl/sharedStrings.bin": record(159, struct.pack("<II", len(strings), len(strings)))
            + b"".join(record(19, b"\0" + _wide(text)) for text in strings)
            + record(160),
        }
    )


def as_strict(contents):
    """As Excel saves a Strict Open XML Spreadsheet."""

    def changed(data):
        for family in (b"spreadsheetml", b"officeDocument", b"drawingml"):
            usual = b"http://schemas.openxmlformats.org/%b/2006/" % family
            data = data.replace(usual, b"http://purl.oclc.org/ooxml/%b/" % family)
        return data.replace(b"<workbook ", b'<workbook conformance="strict" ')

    return {name: changed(data) for name, data in contents.items()}
