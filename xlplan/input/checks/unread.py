"""Finds the sheets and columns that are not read, and warns of those that may be meant for xlplan."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, time
from itertools import islice

from xlplan.i18n.tab_names import sheet_in_each_language
from xlplan.i18n.text import Text, listing, phrase, say
from xlplan.input import vocabulary
from xlplan.input.book import Book, Cell, Rows, Unreadable
from xlplan.input.cells.units import MEASURES, TIME_UNITS, time_unit_in
from xlplan.input.checks.rule_like_names import RENAME, is_rate, remedy_for
from xlplan.input.detect.header_row import LONGEST_HEADER, UNIT, Header, is_clear_for
from xlplan.input.detect.lookalikes import CELLS_SAMPLED, NamesOn, column_like
from xlplan.input.detect.table_lines import is_empty, is_filled
from xlplan.input.name_matching import misspelling_of, plain, tidy
from xlplan.input.schema import Column
from xlplan.input.vague_words import VAGUE_ON
from xlplan.input.word_lookup import is_sheet, listed, proper_names, term, word_key
from xlplan.model.clock import UNITS, Clock
from xlplan.model.problems import Origin, Place, Problem, Unread, column_letters, error, warning

_SHORT_NAME = 5
NOT_CONVERTED = phrase("{header} is given in '{text}', which xlplan does not convert.")
_CLOSE_NAME = phrase("The column '{name}' is not read, though its name is close to '{header}'.")
_LIKE_CELLS = phrase("The column '{name}' is not read, though its cells look like those of '{header}'.")


def _cell(row: Sequence[Cell], at: int) -> Cell:
    return row[at - 1] if at <= len(row) else None


def _adds_to(rows: Rows, header: Header, at: int, read: int = 0) -> bool:
    """Whether the column has any cell that differs from the column which is `read`. A merged column has none."""
    cells = ((_cell(row, at), _cell(row, read) if read else None) for row in rows[header.row :])
    return any(not is_empty(cell) and cell != other for cell, other in cells)


def problems_of_header(header: Header, rows: Rows) -> Iterator[Problem]:
    """Reports two columns with one meaning, and notes in brackets that xlplan cannot follow."""
    has_durations = any(header.lexicon.columns[name].holds == "duration" for name in header.columns)
    for at, name, as_surely in header.duplicates:
        place, read = Place.at(header.sheet, header.row, at), header.columns[name]
        if (name == UNIT and not has_durations) or not _adds_to(rows, header, at, read):
            continue
        if as_surely and not header.lexicon.columns[name].is_new:
            letters = listing(map(column_letters, (read, at)))
            message = say("There are two columns '{header}': {letters}.", header=term(name), letters=letters)
            yield error(place, message, say("Rename or delete one."))
        else:
            typed, other = (tidy(str(rows[header.row - 1][each - 1])) for each in (at, read))
            unread = phrase("The column '{name}' is not read, as '{other}' is taken for {header}.")
            remedy = say("If that is the wrong one, rename the two.")
            yield warning(place, unread(name=typed, other=other, header=term(name)), remedy)
    for name, note in header.notes.items():
        column, place = header.lexicon.columns[name], header.place(name)
        fields = {"header": term(name), "text": note.text}
        if column.holds in ("number", "quantity") and note.multiplies and _adds_to(rows, header, header.columns[name]):
            remedy = say("Give the plain numbers, and take '{text}' out of the header.", **fields)
            yield error(place, NOT_CONVERTED(**fields), remedy)
        elif not is_clear_for(column, note) and not column.required:
            message = say("This column is read as {header}, whatever '{text}' means.", **fields)
            yield warning(place, message, say("If it is not meant for xlplan, rename it."))


def problems_of_unread_columns(header: Header, rows: Rows, clock: Clock, names_on: NamesOn) -> Iterator[Problem]:
    if not header.row:
        return
    absent = _absent_columns(header)
    claimed = {*header.columns.values(), *(at for at, _, _ in header.duplicates)}
    for at, cell in enumerate(rows[header.row - 1], 1):
        place = Place.at(header.sheet, header.row, at)
        if isinstance(cell, Unreadable) and _adds_to(rows, header, at):
            yield error(place, say("This header {fault}.", fault=cell.message), cell.remedy)
        if not isinstance(cell, str) or at in claimed or is_empty(cell):
            continue
        below = (_cell(row, at) for row in islice(rows, header.row, None))
        sample = list(islice((each for each in below if is_filled(each) and each != cell), CELLS_SAMPLED))
        if remedy := _as_a_rule(cell, header.lexicon.sheet, absent):
            if sample:
                yield warning(place, say("The column '{name}' is not read.", name=tidy(cell)), remedy)
        elif meant := probably_meant(cell, absent):
            yield warning(place, _CLOSE_NAME(name=tidy(cell), header=term(meant)), RENAME(name=term(meant)))
        elif meant := column_like(cell, sample, absent, clock, names_on):
            yield warning(place, _LIKE_CELLS(name=tidy(cell), header=term(meant)), RENAME(name=term(meant)))
    if UNIT not in header.columns:
        yield from _units_in_titles(header, rows, clock)


def _absent_columns(header: Header) -> list[Column]:
    """Lists the columns that an unread one may have been meant as. Most of Tasks is worked out afresh."""
    absent = (column for name, column in header.lexicon.columns.items() if name not in header.columns and name != UNIT)
    # Many a header of the planner's has a word such as Rate in it. `unbuilt_rules.py` knows which ones matter.
    telling = (column for column in absent if not column.is_new or (column.sheet and not _is_everyday(column.name)))
    return [column for column in telling if column.sheet != "Tasks" or column.name in VAGUE_ON["Tasks"]]


def _is_everyday(name: str) -> bool:
    return len(name) <= _SHORT_NAME or name in ("Status", "Delivered")


def _is_among(typed: str, names: str) -> bool:
    """Whether the header is one of these names, with or without a unit after it."""
    stem, _, last = plain(re.split(r"[(\[]", typed)[0]).rpartition(" ")
    is_unit = last.partition("/")[0] in MEASURES or last in TIME_UNITS
    typed_keys = {word_key(f"{stem} {last}"), word_key(stem) if is_unit else None}
    return any(word_key(name) in typed_keys for name in listed(names))


def _as_a_rule(typed: str, sheet: str, absent: Sequence[Column]) -> Text | None:
    """Returns the remedy for a column that is named like a rule which this sheet has no column for."""
    draws = [column for column in absent if not column.sheet]
    # 'Capacity' may be the Max lot that is lacking, but 'Capacity (kg/h)' is not.
    if (not is_rate(typed) and _vaguely_meant(typed, absent)) or probably_meant(typed, draws):
        return None
    return remedy_for(typed, sheet)


def _vaguely_meant(typed: str, columns: Sequence[Column]) -> str | None:
    vague = ((column, VAGUE_ON.get(column.sheet, {}).get(column.name, "")) for column in columns)
    return next((column.name for column, names in vague if _is_among(typed, names)), None)


def probably_meant(typed: str, columns: Sequence[Column]) -> str | None:
    if len(typed) > LONGEST_HEADER:
        return None
    if meant := _vaguely_meant(typed, columns):
        return meant
    names = [name for column in columns for name in proper_names(column.name, column.sheet)]
    within = (name for name in names if len(name) > 2 and re.search(rf"\b{re.escape(plain(name))}\b", plain(typed)))
    return misspelling_of(typed, names) or max(within, key=len, default=None)


def _units_in_titles(header: Header, rows: Rows, clock: Clock) -> Iterator[Problem]:
    """Warns of a title such as 'All times in hours' over a table that is read in minutes."""
    durations = (name for name in header.columns if header.lexicon.columns[name].holds == "duration")
    bare = [name for name in durations if name not in header.notes]
    for number, cells in enumerate(rows[: header.row - 1] if bare else (), 1):
        for at, cell in enumerate(cells, 1):
            if isinstance(cell, str) and (unit := time_unit_in(cell)) and TIME_UNITS[unit] != UNITS[clock.unit]:
                fields = {"unit": unit, "header": term(bare[0]), "used": term(clock.unit)}
                message = phrase("This note speaks of '{unit}', but plain numbers under {header} are read as {used}.")
                remedy = phrase("If that is wrong, make the header '{header} ({unit})', or set Time unit in Settings.")
                yield warning(Place.at(header.sheet, number, at), message(**fields), remedy(**fields))
                return


def unread_sheets(book: Book, read: Collection[str | None]) -> Iterator[Unread]:
    for tab in book.sheet_names:
        if tab not in read and tab not in book.result_sheets and not _comes_with_xlplan(tab):
            yield Unread("sheet", tab, tab)


def _comes_with_xlplan(tab: str) -> bool:
    """Whether it is a template's help or examples, or a sheet that only some commands read."""
    is_help = word_key(tab) in map(word_key, listed(vocabulary.HELP_SHEET)) or tab.startswith("XLPLAN_")
    return is_help or is_sheet(tab, "Scenarios") or tab in sheet_in_each_language("Work lists") or " (xlplan" in tab


def unread_columns(rows: Rows, headers: Sequence[Origin]) -> Iterator[Unread]:
    """Each header applies down to the next one, and its `columns` are those that were read."""
    for header, end in zip(headers, [*(each.row - 1 for each in headers[1:]), len(rows)], strict=True):
        names = dict(enumerate(rows[header.row - 1] if header.row else (), 1))
        read = set(header.columns.values())
        # A merged or repeated column says nothing new where it agrees with the one that was read.
        twins = {names[at]: at for at in read if names.get(at) is not None}
        passed = set(read)
        for cells in rows[header.row : end]:
            for at, cell in enumerate(cells, 1):
                if at not in passed and is_filled(cell) and cell != names.get(at):
                    twin = twins.get(names.get(at))
                    if not twin or cell not in cells[twin - 1 : twin]:
                        passed.add(at)
        for at in sorted(passed - read):
            if is_filled(name := names.get(at)):
                yield Unread("column", header.sheet, _shown(name))
            else:
                yield Unread("column with no header", header.sheet, column_letters(at))


def _shown(header: Cell) -> str:
    if isinstance(header, datetime) and header.time() == time():
        return str(header.date())
    return header.shown if isinstance(header, Unreadable) else tidy(str(header))
