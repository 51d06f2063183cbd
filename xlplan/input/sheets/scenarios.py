"""The Scenarios sheet: named changes to the input, each made on a copy of the workbook's cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from xlplan.i18n.language import speaking
from xlplan.i18n.text import digits, listing, say
from xlplan.input import schema
from xlplan.input.book import MemoryBook
from xlplan.input.book_editing import NAMING_COLUMNS, Draft, Table, column_named, sheet_named
from xlplan.input.cells import values
from xlplan.input.name_matching import key, suggestion
from xlplan.input.reader import Reader, Row
from xlplan.input.schema import Column, Sheet
from xlplan.input.sheets.settings import language_of
from xlplan.input.word_lookup import translated
from xlplan.model.problems import Place, Problem

ACTIONS = ("change", "add", "copy", "remove")
SCENARIOS = Sheet(
    "Scenarios",
    "What-if changes for Compare, one cell a line. Solve does not use them.",
    (
        Column("Scenario", "Its name. Lines with one name belong together. Blank: as the line above.", required=True),
        Column(
            "Action",
            "change a row (the default), add one, copy one, or remove one. "
            "A line with only Column and Value goes on with the row of the line above.",
            choices=ACTIONS,
        ),
        Column(
            "Sheet",
            "The input sheet to change.",
            required=True,
            choices=tuple(sheet.name for sheet in schema.INPUT_SHEETS),
        ),
        Column("Row", "The names in the row, left to right, with ; between: Mill 2, or White base; 30. Or a setting."),
        Column("Column", "The header of the cell to fill. Not needed for a setting."),
        Column("Value", "What the cell is to hold. Blank: nothing."),
        Column("Cell", "In place of Row and Column, an address such as C5. In place of Row, a row's number."),
    ),
)
_ADDRESS = re.compile(r"\$?([a-z]{1,3})?\$?([1-9]\d{0,6})")


@dataclass
class Scenario:
    """`changes` say what it does, in words. `causes` lead from a changed cell, or a new row, to the line behind it."""

    name: str
    place: Place
    book: MemoryBook
    changes: list[str] = field(default_factory=list)
    causes: dict[Place, Place] = field(default_factory=dict)

    def located(self, problem: Problem) -> Problem:
        """A problem of the changed workbook, at the cell of Scenarios that brought it about."""
        place, row = Place(problem.sheet, problem.cell), Place(problem.sheet, re.sub(r"\D", "", problem.cell))
        if cause := self.causes.get(place) or self.causes.get(row):
            where = f", on {problem.sheet}"
        else:
            cause, where = self.place, f", at {place}" if problem.sheet else ""
        return replace(
            problem, sheet=cause.sheet, cell=cause.cell, message=f"In '{self.name}'{where}: {problem.message}"
        )


def read_scenarios(reader: Reader, base: MemoryBook) -> list[Scenario]:
    """They are sound only if `reader.problems` holds no error afterwards."""
    groups: dict[str, tuple[str, list[Row]]] = {}
    name = None
    for line in reader.table(SCENARIOS):
        name = line.name("Scenario") or name
        if name is None:
            line.require("Scenario")
        else:
            groups.setdefault(key(name), (name, []))[1].append(line)
    if not groups and not reader.problems:
        sheet = reader.find(SCENARIOS)
        remedy = f"List changes on a sheet Scenarios, under {listing((each.name for each in SCENARIOS.columns), 7)}."
        reader.error(Place(sheet, "A2") if sheet else Place(SCENARIOS.name), "There are no scenarios.", remedy)
    language = language_of(base)
    return [_Changer(name, lines[0].place("Scenario"), base, language).follow(lines) for name, lines in groups.values()]


class _Refused(Exception):
    def __init__(self, header: str, message: str, remedy: str) -> None:
        self.header, self.message, self.remedy = header, message, remedy


class _Changer:
    def __init__(self, name: str, place: Place, base: MemoryBook, language: str) -> None:
        self._draft, self._language = Draft(base), language
        self._scenario = Scenario(name, place, self._draft.book)
        # What the line above picked, for a line that goes on with it.
        self._picked: tuple[Table, Sequence[int]] | None = None

    def follow(self, lines: Sequence[Row]) -> Scenario:
        for line in lines:
            problems = len(line.reader.problems)
            try:
                self._follow(line)
            except _Refused as refused:
                if len(line.reader.problems) == problems:
                    line.error(refused.header, refused.message, refused.remedy)
            if len(line.reader.problems) > problems:
                break  # The next lines may build on this one.
        return self._scenario

    def _follow(self, line: Row) -> None:
        action = line.get("Action", values.one_of(ACTIONS)) or "change"
        sheet, number, column = self._address(line)
        table = self._draft.table(sheet)
        if action == "add":
            numbers = self._add(line, table, number)
        elif number is not None:
            numbers = [self._row_at(table, number, whole=column is None or action != "change")]
        elif "Row" in line.cells:
            numbers = self._rows_named(line, table, action)
        elif action == "change" and self._picked and self._picked[0].sheet is sheet:
            numbers = list(self._picked[1])
        else:
            raise _Refused("Row", "Row is blank.", f"Type the names in the row of {table.name}, or fill in Cell.")
        if action == "copy":
            numbers = [self._new_row(line, table, like=number) for number in numbers]
        self._picked = None if action == "remove" else (table, numbers)
        if action == "remove":
            self._remove(line, table, numbers, column)
        elif action == "change" or line.cells.keys() & {"Column", "Value"}:
            self._fill(line, table, numbers, column)

    def _address(self, line: Row) -> tuple[Sheet, int | None, int | None]:
        """The sheet and, if Cell gives them, the row and the column."""
        prefix, _, address = (line.name("Cell") or "").rpartition("!")
        typed = prefix.strip("'") or line.name("Sheet")
        sheet = sheet_named(typed, self._draft.book) if typed else self._picked and self._picked[0].sheet
        if sheet is None:
            known = [each.name for each in schema.INPUT_SHEETS]
            message = f"'{typed}' is not an input sheet." if typed else "Sheet is blank."
            remedy = f"{suggestion(typed or '', known)}Choose one of: {', '.join(known)}."
            raise _Refused("Cell" if prefix else "Sheet", message, remedy)
        if not address:
            return sheet, None, None
        match = _ADDRESS.fullmatch(key(address))
        if match is None:
            raise _Refused("Cell", f"'{address}' is not an address.", "Type one such as C5, or a row's number.")
        if "Row" in line.cells or (match[1] and "Column" in line.cells):
            raise _Refused("Cell", "This line has both names and an address.", "Clear Cell, or Row and Column.")
        letters = reversed(match[1] or "")
        return sheet, int(match[2]), sum((ord(each) - ord("a") + 1) * 26**at for at, each in enumerate(letters)) or None

    def _row_at(self, table: Table, number: int, *, whole: bool) -> int:
        if whole and table.is_matrix:
            raise _in_a_matrix(table)
        if number not in table.numbers():
            message = f"Row {number} of {table.name} is not a row of its table."
            raise _Refused("Cell", message, "Correct the address, or use the Action add.")
        return number

    def _rows_named(self, line: Row, table: Table, action: str) -> list[int]:
        typed = line.name("Row") or ""
        if table.is_matrix:
            raise _in_a_matrix(table)
        rows = table.rows_named([typed]) or table.rows_named(typed.split(";"))
        if table.sheet is schema.SETTINGS and not rows and action == "change":
            return self._add(line, table, None)
        if not rows:
            naming = listing(NAMING_COLUMNS[table.sheet.name])
            remedy = f"{suggestion(typed, table.names())}Name a row by its {naming}, with ; between."
            raise _Refused("Row", f"{table.name} has no row '{typed}'.", remedy)
        if table.sheet is schema.UTILITIES and action != "remove":
            # A utility's name alone means its usual capacity, and not that of an outage too.
            rows = [row for row in rows if not row.cells.keys() & {"From", "To"}] or rows
        return [row.origin.row for row in rows]

    def _add(self, line: Row, table: Table, number: int | None) -> list[int]:
        naming, typed = NAMING_COLUMNS[table.sheet.name], line.name("Row") or ""
        names = [name.strip() for name in typed.split(";", len(naming) - 1)]
        if table.is_matrix:
            raise _in_a_matrix(table)
        if number is not None:
            raise _Refused("Cell", "A new row has no address.", "Clear Cell, or use the Action copy.")
        if not typed and "Value" not in line.cells:
            raise _Refused("Row", "The new row is empty.", "Fill in Row, or Column and Value.")
        if table.sheet is schema.SETTINGS and column_named(typed, schema.SETTING_ROWS) is None:
            remedy = f"{suggestion(typed, (row.name for row in schema.SETTING_ROWS))}Type a setting's name."
            raise _Refused("Row", f"The setting '{typed}' is not known.", remedy)
        added = self._new_row(line, table)
        for header, name in zip(naming, names, strict=False):
            if name:
                table.put(added, table.column(header, added), name)
        if table.sheet is not schema.SETTINGS:
            self._tell("{sheet}: add {row}" if typed else "{sheet}: add a row", sheet=table.name, row=typed)
        return [added]

    def _new_row(self, line: Row, table: Table, like: int | None = None) -> int:
        number = table.append(like)
        self._scenario.causes[Place(table.name, str(number))] = line.place("Row" if "Row" in line.cells else "Action")
        if like:
            self._tell("{sheet}: copy {row}", sheet=table.name, row=table.label(like))
        return number

    def _tell(self, template: str, **fields: object) -> None:
        with speaking(self._language):
            self._scenario.changes.append(say(template, **fields))

    def _remove(self, line: Row, table: Table, numbers: Sequence[int], column: int | None) -> None:
        if column or line.cells.keys() & {"Column", "Value"}:
            remedy = "Give only the row. To empty one cell, use the Action change with a blank Value."
            raise _Refused("Action", "remove takes out whole rows, but this line names a cell.", remedy)
        for number in numbers:
            self._tell("{sheet}: remove {row}", sheet=table.name, row=table.label(number))
            table.clear(number)

    def _fill(self, line: Row, table: Table, numbers: Sequence[int], column: int | None) -> None:
        if column and not table.reads(column):
            raise _Refused("Cell", f"xlplan does not read that column of {table.name}.", "Correct the address.")
        header = table.heading(column) if column else self._header(line, table)
        value = line.get("Value", lambda cell: cell)
        with speaking(self._language):
            shown = say("blank") if value is None else re.sub(r"(?<=\d\d:\d\d):00$| 00:00:00$", "", str(value))
            shown = digits(shown) if isinstance(value, float) else shown
        title = header if column else translated(header, self._language, table.sheet.name)
        for number in numbers:
            is_new = Place(table.name, str(number)) in self._scenario.causes and table.sheet is not schema.SETTINGS
            heading = "" if table.sheet is schema.SETTINGS else f"{title} "
            if is_new and self._scenario.changes:
                self._scenario.changes[numbers.index(number) - len(numbers)] += f", {heading}{shown}"
            else:
                # A setting that has just been added has no value yet, and so is no row of the table.
                label = (table.sheet is schema.SETTINGS and line.name("Row")) or table.label(number)
                self._scenario.changes.append(f"{table.name}: {label}, {heading}{shown}")
            at = column or table.column(header, number)
            table.put(number, at, value)
            self._scenario.causes[Place.at(table.name, number, at)] = line.place("Value")

    def _header(self, line: Row, table: Table) -> str:
        typed = line.name("Column") or ("Value" if table.sheet is schema.SETTINGS else "")
        if header := table.column_headed(typed):
            return header
        known = [column.name for column in table.columns]
        message = f"{table.name} has no column '{typed}'." if typed else "Column is blank."
        raise _Refused("Column", message, f"{suggestion(typed, known)}Choose one of: {', '.join(known)}.")


def _in_a_matrix(table: Table) -> _Refused:
    return _Refused("Row", f"{table.name} is a matrix.", "Use the Action change, and give an address under Cell.")
