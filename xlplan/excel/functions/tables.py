"""Takes a first look at the tables that a function is given, where it needs only a part of them."""

from dataclasses import replace

from xlplan.excel.functions.arguments import Given
from xlplan.input import schema
from xlplan.input.book import MemoryBook
from xlplan.input.name_matching import Spellings
from xlplan.input.reader import Reader, Row, find_header


def rows_of(given: Given, sheet: schema.Sheet) -> list[Row]:
    """Takes a first look at a table. Whatever is wrong in it is reported when it is read in earnest."""
    reader = Reader(MemoryBook({given.name: given.rows}))
    return reader.rows_under(find_header(given.name, given.rows, sheet.columns))


def names_in(rows: list[Row], header: str) -> list[str]:
    spelt = Spellings()
    return list(dict.fromkeys(spelt(name) for row in rows if (name := row.name(header))))


def only(given: Given, sheet: schema.Sheet, *names: str) -> Given:
    """Blanks the table's other known columns, so that nothing in them can get in the way."""
    header = find_header(given.name, given.rows, sheet.columns)
    unused = {at - 1 for name, at in header.columns.items() if name not in names}
    rows = (tuple(None if at in unused else cell for at, cell in enumerate(row)) for row in given.rows)
    return replace(given, rows=tuple(rows))
