"""What the ribbon's buttons do. Each click is a new process, and on Windows Excel waits for it."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any

from filelock import Timeout

from xlplan.excel import selftest, worker_process
from xlplan.excel.connection import Target, decoded, leave_excel_alone_at_exit, tell_without_excel
from xlplan.excel.folders import documents_folder
from xlplan.excel.painting import paint
from xlplan.excel.problem_display import in_words, problems_of, show_problems
from xlplan.excel.reading import read_book
from xlplan.excel.scenarios import read_with_scenarios
from xlplan.files.saving import free_names, save
from xlplan.input.book import MemoryBook
from xlplan.input.sheets.settings import language_of
from xlplan.jobs.export import FORMATS, audited
from xlplan.jobs.pipeline import Job, check_book
from xlplan.jobs.promise import promise_date
from xlplan.jobs.solve import new as new_workbook
from xlplan.model.problems import InputError, has_errors
from xlplan.report.lists import problems_page
from xlplan.report.summary import headline


def _button(action: Callable[..., str | None]) -> Callable[..., None]:
    """The action takes the Target and the user's answers, and returns what to tell the user.

    No failure gets out, since xlwings would show its traceback.
    """

    @wraps(action)
    def click(coded_name: str, *coded_answers: str) -> None:
        leave_excel_alone_at_exit()
        target = None
        try:
            target = Target.of_click(coded_name)
            target.show_status(None)  # On a Mac, xlwings has put a word of its own there.
            message = action(target, *map(decoded, coded_answers))
        except Exception as failure:
            message = in_words(problems_of(failure))
        if message:
            (target.tell if target else tell_without_excel)(message)

    return click


def _refuse_while_planning() -> None:
    if worker_process.is_running():
        raise InputError([worker_process.STILL_PLANNING])


def _start(job: Job, target: Target) -> None:
    _refuse_while_planning()
    worker_process.start(worker_process.Request(job, target, read_book(target.book())))


@_button
def new_plan(target: Target) -> None:
    books, path = target.app().books, documents_folder() / "Production plan.xlsx"
    # Excel cannot open two workbooks of one name, wherever they lie.
    open_names = {book.name.casefold() for book in books}
    if path.exists() or path.name.casefold() in open_names:
        path = next(other for other in free_names(path) if other.name.casefold() not in open_names)
    books.open(str(new_workbook(path)))


@_button
def check(target: Target) -> str | None:
    try:
        with worker_process.turn():
            return _check(target.book())
    except Timeout:
        raise InputError([worker_process.STILL_PLANNING]) from None


def _check(book: Any) -> str | None:
    cells = read_book(book)
    try:
        finding = check_book(cells)
    except InputError as bad:
        return show_problems(book, bad.problems, cells)
    if finding.problems:
        return show_problems(book, finding.problems, cells)
    paint(book, [replace(problems_page([], [], language_of(cells)), only_replaces=True)])
    if finding.run is None:
        return "The input has no errors. There are no tasks to audit."
    return f"The tasks keep every rule. {headline(finding.run)}"


@_button
def plan_lots(target: Target) -> None:
    _start("plan", target)


@_button
def sequence(target: Target) -> None:
    _start("sequence", target)


@_button
def solve(target: Target) -> None:
    _start("solve", target)


@_button
def promise(target: Target, product: str, quantity: str) -> str:
    _refuse_while_planning()
    found = promise_date(read_book(target.book()), product, quantity)
    return f"{found.summary}\n\n{in_words(found.problems)}".strip()


@_button
def compare(target: Target) -> None:
    _refuse_while_planning()
    worker_process.start(worker_process.Request("compare", target, read_with_scenarios(target.book())))


@_button
def batch(target: Target, chosen: str) -> None:
    """On a Mac, a workbook is chosen in place of its folder."""
    _refuse_while_planning()
    path = Path(chosen)
    worker_process.start(
        worker_process.Request("batch", target, MemoryBook({}), folder=path.parent if path.is_file() else path)
    )


@_button
def export(target: Target) -> str | None:
    _refuse_while_planning()
    book = target.book()
    cells = read_book(book)
    finding = audited(cells)
    if finding.run is None or has_errors(finding.problems):
        return show_problems(book, finding.problems, cells) or "The tasks break a rule, so nothing is exported."
    stem, saved = re.sub(r"\.xl\w{1,2}$|[\\/:]", "", target.name), []
    for suffix, write in FORMATS.items():
        path = documents_folder() / f"{stem}-tasks{suffix}"
        saved.append(str(save(next(free_names(path)) if path.exists() else path, write(cells, finding.run))))
    return "\n".join(["The plan is in:", *saved])


@_button
def stop(_: Target) -> str | None:
    if not worker_process.is_running():
        return "Nothing is being planned."
    worker_process.stop_file().touch()
    return None


@_button
def self_test(target: Target) -> str | None:
    _refuse_while_planning()
    return selftest.begin(target)
