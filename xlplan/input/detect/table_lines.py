"""Splits a table into lines: each row's filled cells, and those that it takes from the row above."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from xlplan.i18n.text import phrase, say
from xlplan.input import cell_words
from xlplan.input.book import Cell, Rows, Unreadable
from xlplan.input.cells.bad_value import Ambiguous
from xlplan.input.cells.numbers import read_numeral
from xlplan.input.cells.units import NO_NOTE, read_note
from xlplan.input.detect.header_row import Header, Lexicon
from xlplan.input.name_matching import key, tidy
from xlplan.input.schema import PRODUCTS, Column
from xlplan.input.word_lookup import listed, means, term
from xlplan.model.problems import Origin, Place, Problem, warning

DASHES = frozenset({"-", "--", "---", "–", "—", "−"})
# The columns in which 'none', 'n/a' and 'unlimited' can only mean what a blank does.
_NONE_IS_BLANK = frozenset(
    {"Min lot", "Max lot", "Lot multiple", "Oven capacity", "Due", "Deadline", "Release", "Step"}
    | {"Start", "Horizon", "Now", "Period", "Stock capacity"}
    | {"Rate", "Overlap", "Tool", "Clean after lots", "Clean after running", "Cleaning time", "Mount", "Dismount"}
    | {"Setup", "Yield", "Efficiency", "Base quantity", "Scrap", "Uses per lot", "Delivered", "Expires"}
    | {"Shelf life", "Safety stock", "Min order", "Order multiple"}
)
_UNLIMITED_IS_BLANK = frozenset({"Max lot", "Max wait", "Horizon", "Shelf life"})
_NA_IS_BLANK = frozenset(column.name for column in PRODUCTS.columns if column.holds == "duration")
# A dash might mean no storage, anything at all pins a task, and a scenario's Value is for another column.
_DASH_MATTERS = frozenset({"Storage", "Pin", "Value"})
_DITTOS = frozenset([*cell_words.DITTO_MARKS.split(), *listed(cell_words.DITTO_WORDS)])
_NOTHING_ABOVE = Unreadable(say("is a ditto mark with no row above it"), say("Type the value itself."))
# On these sheets, this column may be filled in on only the first of the rows that share it.
_HEADS = {"Recipes": "Recipe", "BOM": "Recipe", "Orders": "Order"}
_OF_A_WHOLE_ORDER = ("Due", "Deadline", "Release", "Priority", "Status")


class Line(NamedTuple):
    """A row's number, the header that it stands under, its filled cells by column, and all its cells."""

    number: int
    header: Header
    filled: dict[str, Cell]
    cells: Sequence[Cell]

    @property
    def origin(self) -> Origin:
        return Origin(self.header.sheet, self.number, self.header.columns)

    def place(self, column: int) -> Place:
        return Place.at(self.header.sheet, self.number, column)


def is_empty(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not tidy(cell))


def is_filled(cell: Cell) -> bool:
    """Whether it says anything, which a dash does not."""
    return not is_empty(cell) and not (isinstance(cell, str) and tidy(cell) in DASHES)


def stands_for_blank(column: Column, cell: Cell) -> bool:
    if column.required or not isinstance(cell, str):
        return False
    if tidy(cell) in DASHES:
        return column.name not in _DASH_MATTERS
    return not cell[0].isdigit() and (
        (column.name in _NONE_IS_BLANK and means(cell, "none", "n/a"))
        or (column.name in _NA_IS_BLANK and means(cell, "n/a"))
        or (column.name in _UNLIMITED_IS_BLANK and means(cell, "unlimited"))
    )


def lines_under(header: Header, rows: Rows) -> Iterator[Line]:
    """Yields the rows with anything in a known column. A repeated header applies from there on, in its own order."""
    first = True
    for number in range(header.row + 1, len(rows) + 1):
        cells = rows[number - 1]
        filled = {
            name: cell
            for name, at in header.columns.items()
            if at <= len(cells)
            and not is_empty(cell := cells[at - 1])
            and not stands_for_blank(header.lexicon.columns[name], cell)
        }
        if not filled:
            continue
        other = None
        if header.row and all(isinstance(cell, str) for cell in filled.values()):
            other = _header_again(header, rows, number) or (_with_units(header, rows, filled) if first else None)
        if other:
            header = other
        else:
            first = False
            yield Line(number, header, filled, cells)


def _header_again(header: Header, rows: Rows, number: int) -> Header | None:
    cells, above = rows[number - 1], rows[header.row - 1]
    texts = {key(str(above[at - 1])) for at in header.columns.values()}
    if not any(isinstance(cell, str) and key(cell) in texts for cell in cells):
        return None
    again = header.lexicon.header(header.sheet, number, cells)
    if not again.is_complete or len(again.columns) < min(2, len(header.columns)):
        return None
    same = all(tuple(cells[at - 1 : at]) == (above[at - 1],) for at in header.columns.values())
    return header if same and again.columns == header.columns else again


def _with_units(header: Header, rows: Rows, filled: Mapping[str, Cell]) -> Header | None:
    """Returns the header with this row's units, if the row is a second row of the header that holds only units."""
    above = rows[header.row - 1]
    notes = {name: read_note(str(cell)) for name, cell in filled.items() if cell != above[header.columns[name] - 1]}
    if all(note.is_clear and header.lexicon.columns[name].holds != "text" for name, note in notes.items()):
        units = {name: note for name, note in notes.items() if note != NO_NOTE}
        return replace(header, notes={**header.notes, **units})
    return None


def is_ditto(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in _DITTOS


def carried_down(lines: Sequence[Line], lexicon: Lexicon, problems: list[Problem]) -> list[Line]:
    """Returns the rows of data, each with the cells that it takes from the one above."""
    head = _HEADS.get(lexicon.sheet, "")
    blanks = [line for line in lines if head not in line.filled] if head else []
    # Where the name is repeated on other rows, a blank is a mistake.
    heads = pairwise(line.filled.get(head) for line in lines)
    if blanks and any(one is not None and one == other and not is_ditto(one) for one, other in heads):
        blanks = []
    # A column that no such row fills in is given once for the order.
    shared = [name for name in _OF_A_WHOLE_ORDER if not any(name in line.filled for line in blanks)]
    untold = {*shared, *([head] if len(blanks) == 1 else ())}
    whole: list[Line] = []
    for line in lines:
        above = whole[-1] if whole else None
        if any(map(is_ditto, line.filled.values())):
            line = line._replace(filled=_without_dittos(line.filled, above))
        if blanks and above and head not in line.filled and _goes_on(line, above, lexicon, head):
            names = [head, "Step"] if lexicon.sheet == "Recipes" else [head, *shared]
            taken = {name: above.filled[name] for name in names if name in above.filled and name not in line.filled}
            problems += (_taken_from_above(line, name) for name in taken if name in untold)
            untold -= taken.keys()
            line = line._replace(filled=taken | line.filled)
        whole.append(line)
    return whole


def _without_dittos(filled: Mapping[str, Cell], above: Line | None) -> dict[str, Cell]:
    taken = above.filled if above else dict.fromkeys(filled, _NOTHING_ABOVE)
    meant = {name: taken.get(name) if is_ditto(cell) else cell for name, cell in filled.items()}
    return {name: cell for name, cell in meant.items() if cell is not None}


def _goes_on(line: Line, above: Line, lexicon: Lexicon, head: str) -> bool:
    """Whether it is plain that the row belongs with the one above, and is no new one that lacks its name."""
    own, before = line.filled, above.filled
    if line.number != above.number + 1 or head not in before or not own.keys() >= {*lexicon.required} - {head}:
        return False
    if head == "Order":
        # The same product again, with no date, may be an unmarked subtotal.
        return own["Product"] != before.get("Product") or "Due" in own or "Deadline" in own
    if "Machine" not in lexicon.columns:
        # On BOM, a blank Step has a meaning of its own.
        return "Step" in own or "Step" not in before
    step, last = _number(own.get("Step")), _number(before.get("Step"))
    return "Step" not in own or (step is not None and last is not None and step >= last)


def _number(cell: Cell) -> float | None:
    try:
        return read_numeral(str(cell))
    except Ambiguous:
        return None


def _taken_from_above(line: Line, name: str) -> Problem:
    message = phrase("{header} is blank, and is read as that of the row above, here and in rows like this.")
    return warning(line.origin.place(name), message(header=term(name)), say("If that is not meant, fill it in."))
