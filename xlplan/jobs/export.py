"""Writes the audited plan as CSV or JSON, for other programs."""

import csv
import io
import json
import re
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from time import monotonic

from xlplan.files.reading import FileBook
from xlplan.files.saving import check_writable, save
from xlplan.i18n.text import say
from xlplan.input import schema
from xlplan.input.book import Book
from xlplan.input.reader import Reader
from xlplan.input.result_tables import result_table
from xlplan.jobs.failures import refusal
from xlplan.jobs.output import File
from xlplan.jobs.pipeline import check_book
from xlplan.jobs.result import Result, timed_from, with_warning
from xlplan.report.audited_plan import Run
from xlplan.report.pages import Value
from xlplan.report.tasks import EQUIPMENT, equipment
from xlplan.timeline.machine_use import WorkTime

Record = dict[str, Value]

TASK_COLUMNS = (
    *("Task", "Recipe", "Step", "Machine", "Quantity", "Start", "End", "Leaves"),
    *("Changeover", "Load", "Orders", "Family"),
)
# Matches where a spreadsheet would see a formula begin: at the start, or after a semicolon, a tab or a line break.
_FORMULA_START = re.compile(r"^(?=[\t\r\n]|\s*[-=+@\uff0d\uff1d\uff0b\uff20])|(?<=[;\t\r\n])(?=[-=+@])")


def export(book: File, output: File | None = None) -> Result:
    """Audits the Tasks sheet and writes it to `output`, a .csv or .json file: `<name>-tasks.csv` if none is given.

    Nothing is written if a rule is broken. Raises InputError if the workbook has no tasks.
    """
    began = monotonic()
    source = FileBook(Path(book))
    target = source.beside("tasks").with_suffix(".csv") if output is None else Path(output)
    if target.suffix.lower() not in FORMATS:
        raise refusal(say("{path} is not named as CSV or JSON.", path=target), say("End its name in .csv or .json."))
    if target.resolve().parent == source.path.resolve():
        raise refusal(say("{path} would lie among the input's tables.", path=target), say("Choose another folder."))
    check_writable(target)
    result = audited(source)
    if result.run and result.ok:
        saved = save(target, FORMATS[target.suffix.lower()](source, result.run))
        result = replace(result, output=saved)
        if saved != target:
            message = say("{path} is open in another program, so the plan is in {saved}.", path=target, saved=saved)
            result = with_warning(result, message, say("Use that file."))
    return timed_from(began, result)


def audited(book: Book) -> Result:
    result = check_book(book)
    if result.run is None and result.ok:
        remedy = say("Solve first, and export the planned workbook.")
        raise refusal(say("There are no tasks to export."), remedy, schema.TASKS.name)
    return result


def _tasks(book: Book, run: Run) -> list[Record]:
    clock, tasks = run.plant.clock, run.plan.tasks
    work_time = WorkTime(run.plant, tasks)
    changeovers = work_time.changeovers
    # Orders are copied from the sheet, since the audit only guesses them for a task that names none.
    orders = {row.origin.row: row.name("Orders") for row in result_table(Reader(book), schema.TASKS) or ()}
    rows: list[list[Value]] = [
        [
            *(task.name, task.step.recipe, task.step.number, task.mode.machine_name, task.quantity),
            *(clock.shown(task.start), clock.shown(task.end), clock.shown(task.leaves)),
            *(clock.in_units(changeovers.get(task, 0)), task.load, orders.get(task.origin.row), task.mode.family),
        ]
        for task in tasks
    ]
    return [
        dict(zip(TASK_COLUMNS, row, strict=True)) | equipment(run.plant, task, work_time)
        for task, row in zip(tasks, rows, strict=True)
    ]


def _deliveries(run: Run) -> list[Record]:
    clock = run.plant.clock
    return [
        {
            "Order": row.order.name,
            "Product": row.order.product.name,
            "Quantity": row.order.quantity,
            "Delivered": row.quantity,
            "Short": row.short,
            "Due": None if row.order.due is None else clock.shown(row.order.due),
            "Done": None if row.done is None else clock.shown(row.done),
            "Late by": clock.in_units(row.late_by),
            "Early by": None if row.early_by is None else clock.in_units(row.early_by),
        }
        for row in run.plan.deliveries
    ]


def _plain(value: Value, between_date_and_time: str) -> Value:
    if isinstance(value, datetime):
        return value.isoformat(between_date_and_time)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def as_csv(book: Book, run: Run) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*TASK_COLUMNS, *EQUIPMENT])
    for task in _tasks(book, run):
        writer.writerow(
            _FORMULA_START.sub("'", value) if isinstance(value, str) else _plain(value, " ") for value in task.values()
        )
    return text.getvalue().encode("utf-8-sig")  # Without a byte-order mark, Excel would misread accents.


def as_json(book: Book, run: Run) -> bytes:
    def keyed(records: list[Record]) -> list[Record]:
        return [{name.lower().replace(" ", "_"): _plain(value, "T") for name, value in row.items()} for row in records]

    plan = {
        "start": _plain(run.plant.clock.start, "T"),
        "time_unit": run.plant.clock.unit,
        "tasks": keyed(_tasks(book, run)),
        "deliveries": keyed(_deliveries(run)),
    }
    return f"{json.dumps(plan, indent=2)}\n".encode()


FORMATS: dict[str, Callable[[Book, Run], bytes]] = {".csv": as_csv, ".json": as_json}
