"""Plans a workbook file: its lots, their sequence, or both."""

from pathlib import Path
from time import monotonic
from typing import Unpack

from xlplan.files.reading import FileBook
from xlplan.jobs.options import Options, check_options
from xlplan.jobs.output import File, output_path, saved_result
from xlplan.jobs.pipeline import Job, run_job
from xlplan.jobs.result import Result, timed_from
from xlplan.report.sheets import result_pages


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


def _run(job: Job, source: Path, output: File | None, options: Options) -> Result:
    began = monotonic()
    check_options(options)
    book = FileBook(source)
    target = output_path(book, output)
    result = run_job(job, book, {}, **options)
    if result.run:
        result = saved_result(book, target, result_pages(result.run, book.sheet_names), result)
    return timed_from(began, result)
