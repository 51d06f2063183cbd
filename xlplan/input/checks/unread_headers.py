"""What to say of a header row's cells that are not read, or not as they may be meant."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import islice

from xlplan.input import vocabulary
from xlplan.input.book import Cell, Rows, Unreadable
from xlplan.input.cells.units import MEASURES, TIME_UNITS, time_unit_in
from xlplan.input.checks.rule_like_names import is_rate, other_way
from xlplan.input.checks.unbuilt_rules import DRAW
from xlplan.input.detect.changeover_matrix import label
from xlplan.input.detect.header_row import LONGEST_HEADER, UNIT, Header, lexicon_of
from xlplan.input.detect.lookalikes import CELLS_SAMPLED, column_like
from xlplan.input.detect.table_lines import is_empty, is_filled
from xlplan.input.name_matching import misspelling_of, plain, tidy
from xlplan.input.schema import UTILITIES, Column, Sheet
from xlplan.input.word_lookup import listed, proper_names, word
from xlplan.model.clock import UNITS, Clock
from xlplan.model.problems import Place, Problem, column_letters, error, warning


def _cell(row: Sequence[Cell], at: int) -> Cell:
    return row[at - 1] if at <= len(row) else None


def _adds_to(rows: Rows, header: Header, at: int, read: int = 0) -> bool:
    """Whether a column has anything that the one which is `read` has not. A merged one has not."""
    cells = ((_cell(row, at), _cell(row, read) if read else None) for row in rows[header.row :])
    return any(not is_empty(cell) and cell != other for cell, other in cells)


def problems_of_header(header: Header, rows: Rows) -> Iterator[Problem]:
    """Two columns with one meaning, and notes in brackets that xlplan cannot follow."""
    assert header.lexicon
    has_durations = any(header.lexicon.columns[name].holds == "duration" for name in header.columns)
    for at, name, as_surely in header.rivals:
        place, read = Place.at(header.sheet, header.row, at), header.columns[name]
        if (name == UNIT and not has_durations) or not _adds_to(rows, header, at, read):
            continue
        if as_surely:
            letters = f"{column_letters(read)} and {column_letters(at)}"
            yield error(place, f"There are two columns '{name}': {letters}.", "Rename or delete one.")
        else:
            typed, other = (tidy(str(rows[header.row - 1][each - 1])) for each in (at, read))
            message = f"The column '{typed}' is not read, as '{other}' is taken for {name}."
            yield warning(place, message, "If that is the wrong one, rename the two.")
    for name, note in header.notes.items():
        holds = header.lexicon.columns[name].holds
        if holds in ("number", "quantity") and note.multiplies and _adds_to(rows, header, header.columns[name]):
            remedy = f"Give the plain numbers, and take '{note.text}' out of the header."
            yield error(header.place(name), f"{name} is given in '{note.text}', which xlplan does not convert.", remedy)
        elif not note.is_clear and not header.lexicon.columns[name].required:
            message = f"This column is read as {name}, whatever '{note.text}' means."
            yield warning(header.place(name), message, "If it is not meant for xlplan, rename it.")


def problems_of_unread_columns(
    header: Header, rows: Rows, clock: Clock, names_on: Callable[[Sheet], Collection[str]]
) -> Iterator[Problem]:
    assert header.lexicon
    if not header.row:
        return
    columns = header.lexicon.columns
    sheet = next(iter(columns.values())).sheet
    absent = [column for name, column in columns.items() if name not in header.columns and name != UNIT]
    # The rest of Tasks is worked out afresh.
    absent = [column for column in absent if column.sheet != "Tasks" or column.name in vocabulary.VAGUE_ON["Tasks"]]
    lacking = {(column.sheet, column.name) for column in absent}
    draws = [column for column in absent if not column.sheet]
    claimed = {*header.columns.values(), *(at for at, _, _ in header.rivals)}
    for at, cell in enumerate(rows[header.row - 1], 1):
        place = Place.at(header.sheet, header.row, at)
        if isinstance(cell, Unreadable) and _adds_to(rows, header, at):
            yield error(place, f"This header {cell.message}.", cell.remedy)
        if not isinstance(cell, str) or at in claimed or is_empty(cell):
            continue
        below = (_cell(row, at) for row in islice(rows, header.row, None))
        sample = list(islice((each for each in below if is_filled(each) and each != cell), CELLS_SAMPLED))
        unread = f"The column '{tidy(cell)}' is not read"
        # 'Capacity' may be the Max lot that is lacking, but 'Capacity (kg/h)' is not.
        may_be_a_rule = (is_rate(cell) or not _vaguely_meant(cell, absent)) and not probably_meant(cell, draws)
        if may_be_a_rule and (remedy := _as_a_draw(cell, sheet, names_on) or other_way(cell, sheet)):
            if sample:
                yield warning(place, f"{unread}.", remedy)
            continue
        if meant := probably_meant(cell, absent):
            remedy = f"If it is meant for xlplan, rename it to {meant}."
            yield warning(place, f"{unread}, though its name is close to '{meant}'.", remedy)
        elif meant := column_like(cell, sample, lacking, clock, names_on):
            remedy = f"If it is meant for xlplan, rename it to {meant}."
            yield warning(place, f"{unread}, though its cells look like those of '{meant}'.", remedy)
    if UNIT not in header.columns:
        yield from _units_in_titles(header, rows, columns, clock)


def _is_among(typed: str, names: str) -> bool:
    """Whatever unit follows it."""
    stem, _, last = plain(re.split(r"[(\[]", typed)[0]).rpartition(" ")
    is_unit = last.partition("/")[0] in MEASURES or last in TIME_UNITS
    return not {word(f"{stem} {last}"), word(stem) if is_unit else None}.isdisjoint(map(word, listed(names)))


def _as_a_draw(typed: str, sheet: str, names_on: Callable[[Sheet], Collection[str]]) -> str | None:
    """The remedy for a column that is named after a utility, on a sheet where nothing draws one."""
    is_utility = sheet in DRAW.on.split() and label(typed) in names_on(UTILITIES)
    return DRAW.remedy if is_utility and not lexicon_of(UTILITIES.columns).meanings(typed) else None


def _vaguely_meant(typed: str, columns: Sequence[Column]) -> str | None:
    vague = ((column, vocabulary.VAGUE_ON.get(column.sheet, {}).get(column.name, "")) for column in columns)
    return next((column.name for column, names in vague if _is_among(typed, names)), None)


def probably_meant(typed: str, columns: Sequence[Column]) -> str | None:
    if len(typed) > LONGEST_HEADER:
        return None
    if meant := _vaguely_meant(typed, columns):
        return meant
    names = [name for column in columns for name in (proper_names(column.name, column.sheet))]
    within = (name for name in names if len(name) > 2 and re.search(rf"\b{re.escape(plain(name))}\b", plain(typed)))
    return misspelling_of(typed, names) or max(within, key=len, default=None)


def _units_in_titles(header: Header, rows: Rows, columns: Mapping[str, Column], clock: Clock) -> Iterator[Problem]:
    """'All times in hours', over a table that is read in minutes."""
    bare = [name for name in header.columns if columns[name].holds == "duration" and name not in header.notes]
    for number, cells in enumerate(rows[: header.row - 1] if bare else (), 1):
        for at, cell in enumerate(cells, 1):
            if isinstance(cell, str) and (unit := time_unit_in(cell)) and TIME_UNITS[unit] != UNITS[clock.unit]:
                yield warning(
                    Place.at(header.sheet, number, at),
                    f"This note speaks of '{unit}', but plain numbers under {bare[0]} are read as {clock.unit}.",
                    f"If that is wrong, make the header '{bare[0]} ({unit})', or set Time unit in Settings.",
                )
                return
