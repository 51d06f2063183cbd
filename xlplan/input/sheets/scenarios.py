"""The Scenarios sheet: named changes to the input, each made on a copy of the workbook's cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from xlplan.i18n.language import speaking
from xlplan.i18n.text import Text, digits, joined, phrase, say
from xlplan.input import schema
from xlplan.input.book import MemoryBook
from xlplan.input.book_editing import NAMING_COLUMNS, EditedBook, EditedTable, column_named, sheet_named
from xlplan.input.cells import values
from xlplan.input.name_matching import key, suggesting
from xlplan.input.reader import Reader, Row
from xlplan.input.schema import Column, Sheet
from xlplan.input.sheets.settings import language_of
from xlplan.input.word_lookup import choose_one_of, term, terms
from xlplan.model.problems import Place, Problem

ACTIONS = ("change", "add", "copy", "remove")
_SHEET_NAMES = tuple(sheet.name for sheet in schema.INPUT_SHEETS)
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
        Column("Sheet", "The input sheet to change.", required=True, choices=_SHEET_NAMES),
        Column("Row", "The names in the row, left to right, with ; between: Mill 2, or White base; 30. Or a setting."),
        Column("Column", "The header of the cell to fill. Not needed for a setting."),
        Column("Value", "What the cell is to hold. Blank: nothing."),
        Column("Cell", "In place of Row and Column, an address such as C5. In place of Row, a row's number."),
    ),
    is_rare=True,
)
_ADDRESS = re.compile(r"\$?([a-z]{1,3})?\$?([1-9]\d{0,6})")


@dataclass
class Scenario:
    """`changes` say what it does, in words. `causes` lead from a changed cell, or a new row, to the line behind it."""

    name: str
    place: Place
    book: MemoryBook
    changes: list[Text] = field(default_factory=list)
    causes: dict[Place, Place] = field(default_factory=dict)

    def located(self, problem: Problem) -> Problem:
        """Moves a problem of the changed workbook to the cell of Scenarios that brought it about."""
        place, row = Place(problem.sheet, problem.cell), Place(problem.sheet, re.sub(r"\D", "", problem.cell))
        if cause := self.causes.get(place) or self.causes.get(row):
            message = phrase("In '{name}', on {sheet}: {message}")
        else:
            cause = self.place
            message = phrase("In '{name}', at {cell}: {message}" if problem.sheet else "In '{name}': {message}")
        told = message(name=self.name, sheet=problem.sheet, cell=place, message=problem.message)
        return replace(problem, sheet=cause.sheet, cell=cause.cell, message=told.in_language("en"))


def read_scenarios(reader: Reader, base: MemoryBook) -> list[Scenario]:
    """The scenarios are sound only if `reader.problems` holds no error afterwards."""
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
        headers = terms((column.name for column in SCENARIOS.columns), most=len(SCENARIOS.columns))
        remedy = say("List changes on a sheet Scenarios, under {headers}.", headers=headers)
        reader.error(Place(sheet, "A2") if sheet else Place(SCENARIOS.name), say("There are no scenarios."), remedy)
    with speaking(language_of(base)):
        return [_Changer(name, lines[0].place("Scenario"), base).follow(lines) for name, lines in groups.values()]


class _Refused(Exception):
    """Holds the header, the message and the remedy for a line that cannot be followed."""


class _Changer:
    def __init__(self, name: str, place: Place, base: MemoryBook) -> None:
        self._edited = EditedBook(base)
        self._scenario = Scenario(name, place, self._edited.book)
        self._changes = self._scenario.changes
        # What the line above picked, for a line that goes on with it.
        self._picked: tuple[EditedTable, Sequence[int]] | None = None

    def follow(self, lines: Sequence[Row]) -> Scenario:
        for line in lines:
            problems = len(line.reader.problems)
            try:
                self._follow(line)
            except _Refused as refused:
                if len(line.reader.problems) == problems:
                    line.error(*refused.args)
            if len(line.reader.problems) > problems:
                break  # The next lines may build on this one.
        return self._scenario

    def _follow(self, line: Row) -> None:
        action = line.get("Action", values.one_of(ACTIONS)) or "change"
        sheet, number, column = self._address(line)
        table = self._edited.table(sheet)
        numbers = self._pick(line, table, action, number, column)
        if action == "copy":
            numbers = [self._new_row(line, table, like=number) for number in numbers]
        self._picked = None if action == "remove" else (table, numbers)
        if action == "remove":
            self._remove(line, table, numbers, column)
        elif action == "change" or line.cells.keys() & {"Column", "Value"}:
            self._fill(line, table, numbers, column)

    def _pick(self, line: Row, table: EditedTable, action: str, number: int | None, column: int | None) -> list[int]:
        """Returns the rows that the line is about: a new one, those that it names, or those of the line above."""
        if action == "add":
            return self._add(line, table, number)
        if number is not None:
            return [self._row_at(table, number, whole=column is None or action != "change")]
        if "Row" in line.cells:
            return self._rows_named(line, table, action)
        if action == "change" and self._picked and self._picked[0].sheet is table.sheet:
            return list(self._picked[1])
        remedy = say("Type the names in the row of {sheet}, or fill in Cell.", sheet=table.name)
        raise _Refused("Row", say("Row is blank."), remedy)

    def _address(self, line: Row) -> tuple[Sheet, int | None, int | None]:
        """Returns the sheet and, if Cell gives them, the row and the column."""
        prefix, _, address = (line.name("Cell") or "").rpartition("!")
        typed = prefix.strip("'") or line.name("Sheet")
        sheet = sheet_named(typed, self._edited.book) if typed else self._picked and self._picked[0].sheet
        if sheet is None:
            message = say("'{name}' is not an input sheet." if typed else "Sheet is blank.", name=typed)
            remedy = suggesting(typed or "", _SHEET_NAMES, choose_one_of(_SHEET_NAMES))
            raise _Refused("Cell" if prefix else "Sheet", message, remedy)
        if not address:
            return sheet, None, None
        match = _ADDRESS.fullmatch(key(address))
        if match is None:
            message = say("'{text}' is not an address.", text=address)
            raise _Refused("Cell", message, say("Type one such as C5, or a row's number."))
        if "Row" in line.cells or (match[1] and "Column" in line.cells):
            message = say("This line has both names and an address.")
            raise _Refused("Cell", message, say("Clear Cell, or Row and Column."))
        letters = reversed(match[1] or "")
        return sheet, int(match[2]), sum((ord(each) - ord("a") + 1) * 26**at for at, each in enumerate(letters)) or None

    def _row_at(self, table: EditedTable, number: int, *, whole: bool) -> int:
        if whole:
            _refuse_a_matrix(table)
        if number not in table.numbers():
            message = say("Row {number} of {sheet} is not a row of its table.", number=number, sheet=table.name)
            raise _Refused("Cell", message, say("Correct the address, or use the Action add."))
        return number

    def _rows_named(self, line: Row, table: EditedTable, action: str) -> list[int]:
        typed = line.name("Row") or ""
        _refuse_a_matrix(table)
        rows = table.rows_named([typed]) or table.rows_named(typed.split(";"))
        if table.sheet is schema.SETTINGS and not rows and action == "change":
            return self._add(line, table, None)
        if not rows:
            naming = terms(NAMING_COLUMNS[table.sheet.name])
            remedy = say("Name a row by its {headers}, with ; between.", headers=naming)
            message = say("{sheet} has no row '{name}'.", sheet=table.name, name=typed)
            raise _Refused("Row", message, suggesting(typed, table.names(), remedy))
        if table.sheet is schema.UTILITIES and action != "remove":
            # A utility's name alone means its usual capacity, and not that of an outage or a shift too.
            rows = [row for row in rows if not row.cells.keys() & {"Days", "From", "To"}] or rows
        return [row.origin.row for row in rows]

    def _add(self, line: Row, table: EditedTable, number: int | None) -> list[int]:
        naming, typed = NAMING_COLUMNS[table.sheet.name], line.name("Row") or ""
        names = [name.strip() for name in typed.split(";", len(naming) - 1)]
        _refuse_a_matrix(table)
        if number is not None:
            raise _Refused("Cell", say("A new row has no address."), say("Clear Cell, or use the Action copy."))
        if not typed and "Value" not in line.cells:
            raise _Refused("Row", say("The new row is empty."), say("Fill in Row, or Column and Value."))
        if table.sheet is schema.SETTINGS and column_named(typed, schema.SETTING_ROWS) is None:
            remedy = suggesting(typed, (row.name for row in schema.SETTING_ROWS), say("Type a setting's name."))
            raise _Refused("Row", say("The setting '{name}' is not known.", name=typed), remedy)
        added = self._new_row(line, table)
        for header, name in zip(naming, names, strict=False):
            if name and table.can_have(header):
                table.put(added, table.column(header, added), name)
        if table.sheet is not schema.SETTINGS:
            change = say("{sheet}: add {row}" if typed else "{sheet}: add a row", sheet=table.name, row=typed)
            self._changes.append(change)
        return [added]

    def _new_row(self, line: Row, table: EditedTable, like: int | None = None) -> int:
        number = table.append(like)
        self._scenario.causes[Place(table.name, str(number))] = line.place("Row" if "Row" in line.cells else "Action")
        if like:
            self._changes.append(say("{sheet}: copy {row}", sheet=table.name, row=table.label(like)))
        return number

    def _remove(self, line: Row, table: EditedTable, numbers: Sequence[int], column: int | None) -> None:
        if column or line.cells.keys() & {"Column", "Value"}:
            remedy = say("Give only the row. To empty one cell, use the Action change with a blank Value.")
            raise _Refused("Action", say("remove takes out whole rows, but this line names a cell."), remedy)
        for number in numbers:
            self._changes.append(say("{sheet}: remove {row}", sheet=table.name, row=table.label(number)))
            table.clear(number)

    def _fill(self, line: Row, table: EditedTable, numbers: Sequence[int], column: int | None) -> None:
        if column and not table.reads(column):
            message = say("xlplan does not read that column of {sheet}.", sheet=table.name)
            raise _Refused("Cell", message, say("Correct the address."))
        header = table.heading(column) if column else self._header(line, table)
        value, is_setting = line.get("Value", lambda cell: cell), table.sheet is schema.SETTINGS
        shown = say("blank") if value is None else re.sub(r"(?<=\d\d:\d\d):00$| 00:00:00$", "", str(value))
        title = "" if is_setting else header if column else term(header, table.sheet.name)
        filled = joined(" ", [title, digits(shown) if isinstance(value, float) else shown])
        for number in numbers:
            if Place(table.name, str(number)) in self._scenario.causes and not is_setting and self._changes:
                # The cells of a new row go on the end of the change that added it.
                last = numbers.index(number) - len(numbers)
                self._changes[last] = joined(", ", [self._changes[last], filled])
            else:
                # A setting that has just been added has no value yet, and so is no row of the table.
                label = (is_setting and line.name("Row")) or table.label(number)
                self._changes.append(joined(": ", [table.name, joined(", ", [label, filled])]))
            at = column or table.column(header, number)
            table.put(number, at, value)
            self._scenario.causes[Place.at(table.name, number, at)] = line.place("Value")

    def _header(self, line: Row, table: EditedTable) -> str:
        typed = line.name("Column") or ("Value" if table.sheet is schema.SETTINGS else "")
        if (header := table.column_headed(typed)) and table.can_have(header):
            return header
        known = [column.name for column in table.columns]
        message = say("{sheet} has no column '{name}'." if typed else "Column is blank.", sheet=table.name, name=typed)
        raise _Refused("Column", message, suggesting(typed, known, choose_one_of(known)))


def _refuse_a_matrix(table: EditedTable) -> None:
    if table.is_matrix:
        remedy = say("Use the Action change, and give an address under Cell.")
        raise _Refused("Row", say("{sheet} is a matrix.", sheet=table.name), remedy)
