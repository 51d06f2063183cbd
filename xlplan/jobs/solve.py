"""The Python API. The command line is a thin layer over it."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Unpack

from xlplan.files.reading import FileBook
from xlplan.files.saving import save
from xlplan.jobs.new import starter_workbook
from xlplan.jobs.options import Options, check_options, run_with
from xlplan.jobs.pipeline import Job, check_book, run_study
from xlplan.jobs.result import File, Result, output_path, path_sparing_a_plan, result_of, saved_result
from xlplan.model.goals import Progress
from xlplan.model.problems import InputError, Place, error
from xlplan.report.sheets import result_pages
from xlplan.report.study import study_headline, study_page

__all__ = ["File", "Options", "Result", "check", "new", "plan", "sequence", "solve", "study"]


def solve(book: File, output: File | None = None, **options: Unpack[Options]) -> Result:
    """Chooses lots, sequences them, and writes the workbook with its results to `output`.

    That is `<name>-planned` beside the input if none is given. Nothing is written if there is no plan.
    Raises InputError, with every problem found, if the workbook cannot be planned.
    """
    return _run("solve", Path(book), output, options)


def plan(book: File, output: File | None = None, **options: Unpack[Options]) -> Result:
    """Like `solve`, but writes only the lots."""
    return _run("plan", Path(book), output, options)


def sequence(book: File, output: File | None = None, **options: Unpack[Options]) -> Result:
    """Like `solve`, but schedules the Lots sheet as it stands."""
    return _run("sequence", Path(book), output, options)


def check(book: File) -> Result:
    """Checks the input and audits the Tasks sheet, if there is one. Writes nothing."""
    began = monotonic()
    return result_of(check_book(FileBook(Path(book))), began)


def study(
    book: File,
    output: File | None = None,
    *,
    time_limit: float = 0.5,
    seeds: int = 3,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Anneals in each published way, for `time_limit` seconds on each seed, and writes a sheet to compare them."""
    began = monotonic()
    if seeds < 1:
        raise InputError([error(Place(), f"Seeds is {seeds}.", "Give 1 or more.")])
    source = FileBook(Path(book))
    target = path_sparing_a_plan(source, output, "study")
    finding, study = run_study(source, time_limit, seeds, stop or threading.Event(), progress)
    if study is None:
        return result_of(finding, began)
    return replace(saved_result(source, target, [study_page(study)], finding, began), summary=study_headline(study))


def new(book: File, template: str = "blank", *, language: str = "en") -> Path:
    """Writes a starter workbook. It never overwrites a file."""
    path = Path(book)
    path = path if path.suffix.lower() == ".xlsx" else path.with_name(f"{path.name}.xlsx")
    data = starter_workbook(template, language)
    if path.exists():
        raise InputError([error(Place(), f"{path} already exists.", "Choose another name.")])
    return save(path, data)


def _run(job: Job, source: Path, output: File | None, options: Options) -> Result:
    began = monotonic()
    check_options(options)
    book = FileBook(source)
    target = output_path(book, output)
    finding = run_with(job, book, options)
    if finding.run is None:
        return result_of(finding, began)
    return saved_result(book, target, result_pages(finding.run, book.sheet_names), finding, began)
