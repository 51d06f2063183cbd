"""Reads the rows of the Families sheet. A matrix gives the rows that a list would have."""

import re
from collections.abc import Iterable, Mapping, Sequence

from xlplan.i18n.text import phrase, say
from xlplan.input import schema
from xlplan.input.book import Cell, Unreadable
from xlplan.input.cells.units import NO_NOTE, TIME_UNITS, Note, read_note, time_unit_in
from xlplan.input.checks.unread import unread_columns
from xlplan.input.detect.changeover_matrix import Block, Caption, blocks_of, find_matrix, label, name_in
from xlplan.input.detect.data_rows import says_total
from xlplan.input.detect.header_row import lexicon_of
from xlplan.input.detect.table_lines import is_empty
from xlplan.input.name_matching import misspelling_of, plain, tidy
from xlplan.input.reader import Reader
from xlplan.input.row import Row, Table
from xlplan.input.schema import Column
from xlplan.input.sheets.machines import Fleet
from xlplan.input.word_lookup import means
from xlplan.model.problems import Origin, Place


def family_rows(reader: Reader, fleet: Fleet, added: Iterable[Column]) -> list[Row]:
    tab = reader.find(schema.FAMILIES)
    matrix = find_matrix(reader.book.rows(tab)) if tab else None
    if tab is None or matrix is None:
        return reader.table(schema.FAMILIES, added)
    if reader.is_too_long(tab):
        return []
    cells, rows = reader.book.rows(tab), list[Row]()
    blocks = blocks_of(cells, matrix)
    for block, machine in zip(blocks, _machines_of(reader, fleet, tab, blocks), strict=True):
        if block.matrix.is_turned(cells[: block.end]):
            message = say("The captions of this matrix put To down the side and From across the top.")
            remedy = say("xlplan reads From down the side. Transpose the matrix, or correct its captions.")
            reader.error(Place.at(tab, block.matrix.top + 1, block.matrix.side + 1), message, remedy)
        unit = _unit_of_matrix(each.text for each in (*block.captions, *blocks[0].captions) if not fleet.has(each.text))
        rows += _matrix_rows(reader, tab, block, unit, {"Machine": machine} if machine else {})
    return rows


def _machines_of(reader: Reader, fleet: Fleet, tab: str, blocks: Sequence[Block]) -> list[str | None]:
    """Finds the machine that each matrix is for, in its corner or a title. None means all machines."""
    cells, machines = reader.book.rows(tab), list[str | None]()
    for at, block in enumerate(blocks):
        if _machine_column(reader, tab, block):
            return [None] * len(blocks)
        families = block.matrix.across(cells)
        captions = [each for each in block.captions if each[:2] == block.matrix or label(each.text) not in families]
        names = (name_in(each.text, lambda text: bool(fleet.names_in(text))) for each in captions)
        is_repeat = at and {each.text for each in captions} <= {each.text for each in blocks[at - 1].captions}
        machines.append(next(filter(None, names), machines[-1] if is_repeat else None))
    for block in (block for block, machine in zip(blocks, machines, strict=True) if machine is None):
        doubted = [each for each in block.captions if any(machines) or _speaks_of_a_machine(each, fleet)]
        if doubted and len(fleet.machines) > 1 and not any(means(each.text, "all") for each in block.captions):
            message = phrase("This matrix is used for all machines, as '{text}' is not the name of one.")
            remedy = say("Type the name of a machine or a group in its corner, or else the word all.")
            row, column, text = doubted[0]
            reader.warn(Place.at(tab, row + 1, column + 1), message(text=tidy(text)), remedy)
    return machines


def _speaks_of_a_machine(caption: Caption, fleet: Fleet) -> bool:
    names = [name for name in (*fleet.machines, *fleet.groups) if len(name) > 2]
    if lexicon_of(schema.FAMILIES.columns).meanings(caption.text):
        return False
    is_within = any(re.search(rf"\b{re.escape(name)}\b", label(caption.text)) for name in names)
    return is_within or misspelling_of(caption.text, names) is not None


def _machine_column(reader: Reader, tab: str, block: Block) -> dict[str, int]:
    cells, top = reader.book.rows(tab)[: block.end], block.matrix.top
    at = lexicon_of(schema.FAMILIES.columns).header(tab, top + 1, cells[top]).columns.get("Machine")
    return {"Machine": at} if at and label(cells[top][at - 1]) not in block.matrix.down(cells) else {}


def _matrix_rows(reader: Reader, tab: str, block: Block, unit: Note, given: Mapping[str, Cell]) -> list[Row]:
    """Turns each filled cell of the matrix into the row that a list would have."""
    cells, matrix, (top, side) = reader.book.rows(tab)[: block.end], block.matrix, block.matrix
    table = Table(lexicon_of(schema.FAMILIES.columns).columns, {"Time": unit})
    down, across = matrix.down(cells), set(map(label, cells[top]))
    machine = _machine_column(reader, tab, block)
    asides: set[int] = set()
    for row, column in matrix.body(cells):
        before, after, time = cells[row][side], cells[top][column], cells[row][column]
        repeats_top = label(time) == label(after) and label(before) in ("", label(matrix.corner(cells)))
        merged = isinstance(time, str) and time == before and not time.strip().isdigit()
        if column + 1 in machine.values() or repeats_top or merged or _is_aside(reader, before, across, time):
            continue
        if _is_aside(reader, after, down, time):
            asides.add(column + 1)
            continue
        columns = {"From": side + 1, "To": column + 1, "Time": column + 1} | machine
        filled = {name: cell for name, at in columns.items() for cell in cells[row][at - 1 : at] if not is_empty(cell)}
        table.rows.append(Row(reader, Origin(tab, row + 1, columns), {**filled, "To": after, **given}, table))
    read = {*machine.values(), *(row.origin.columns["Time"] for row in table.rows)}
    read |= _columns_of_matrix(cells[top], side) - asides
    reader.unread_parts += unread_columns(cells, [Origin(tab, top + 1, {str(at): at for at in read})])
    return table.rows


def _is_aside(reader: Reader, name: Cell, opposite: set[str], time: Cell) -> bool:
    """Whether the row or column of this name holds notes or totals. `opposite` are the names on the other edge."""
    if isinstance(name, Unreadable) or (label(name) and label(name) in opposite and says_total(name) is None):
        return False
    if isinstance(name, str) and (reader.survey.is_used(name) or means(time, "never")):
        return False
    return says_total(name) is not None or not (str(time).strip()[0].isdigit() or str(time).strip()[0] in "-.,")


def _columns_of_matrix(top_row: Sequence[Cell], side: int) -> set[int]:
    """Returns the numbers of the matrix's own columns, and of those to its left with no header, which are captions."""
    headed = {at for at, cell in enumerate(top_row[side:], side + 1) if not is_empty(cell)}
    return headed | {at for at in range(1, side + 2) if at == side + 1 or is_empty(top_row[at - 1])}


def _unit_of_matrix(captions: Iterable[str]) -> Note:
    """Takes the unit from the first caption that has one."""
    units = (plain(text) if plain(text) in TIME_UNITS else time_unit_in(text) for text in captions)
    return next((read_note(unit) for unit in units if unit), NO_NOTE)
