"""The actual figures that were typed on the Work lists sheet, which is written afresh on each run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from xlplan.i18n.tab_names import sheet_in_each_language
from xlplan.input import schema
from xlplan.input.book import Rows
from xlplan.input.cells import values
from xlplan.input.detect.header_row import find_header, lexicon_of
from xlplan.input.detect.table_lines import Line, lines_under
from xlplan.input.name_matching import key
from xlplan.input.reader import Reader
from xlplan.input.row import Row, Table
from xlplan.model.problems import Origin

ACTUALS = ("Actual end", "Actual quantity")
COLUMNS = tuple(column for column in schema.TASKS.columns if column.name in ("Task", "Recipe", *ACTUALS))


def is_work_lists(tab: str) -> bool:
    return tab.partition(" (xlplan")[0].strip().casefold() in map(str.casefold, sheet_in_each_language("Work lists"))


def lines_with_actuals(tab: str, rows: Rows) -> Iterator[Line]:
    """A page's title has its number over Actual quantity, but no Task."""
    for line in lines_under(find_header(tab, rows, COLUMNS), lexicon_of(COLUMNS), rows):
        if "Task" in line.filled and any(name in line.filled for name in ACTUALS):
            yield line


def quietly(rows: Iterable[Row], reader: Reader) -> Iterator[Row]:
    quiet = replace(reader, problems=[])
    return (replace(row, reader=quiet) for row in rows)


def handed_in(reader: Reader, rows: Sequence[Row]) -> dict[int, Row]:
    """The rows of Work lists with actual figures, by the number of their task's row."""
    tabs = filter(is_work_lists, reader.book.sheet_names)
    tab = min(tabs, key=lambda name: name not in reader.book.result_sheets, default=None)
    lines = list(lines_with_actuals(tab, reader.book.rows(tab))) if tab else []
    table = Table({column.name: column for column in COLUMNS})
    table.rows += [
        Row(reader, Origin(line.header.sheet, line.number, line.header.columns), line.filled, table) for line in lines
    ]

    def identity(row: Row) -> tuple[str, ...]:
        return tuple(key(row.name(header) or "") for header in ("Task", "Recipe"))

    def figure(row: Row, header: str) -> float | None:
        return row.moment(header) if header == "Actual end" else row.get(header, values.quantity)

    # A row that was copied on Tasks has the name of the first.
    tasks, found = {identity(row): row for row in quietly(reversed(rows), reader)} if lines else {}, {}
    for listed in table.rows:
        task = tasks.get(identity(listed))
        for header in (header for header in ACTUALS if header in listed.cells):
            if task is None:
                message = f"{header} is not used, as Tasks has no task {listed.name('Task')} of this recipe."
                reader.warn(listed.place(header), message, "Type it in the task's row on Tasks.")
            elif header in task.cells and figure(task, header) != figure(listed, header):
                message = f"{header} differs from that in {task.place(header)}, which is used."
                reader.warn(listed.place(header), message, "If this one is right, type it there.")
        if task:
            found[task.origin.row] = listed
    return found
