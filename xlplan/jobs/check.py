"""Checks a workbook's input, and audits its tasks."""

from pathlib import Path
from time import monotonic

from xlplan.files.reading import FileBook
from xlplan.i18n.text import Text, joined, say
from xlplan.jobs.output import File
from xlplan.jobs.pipeline import check_book
from xlplan.jobs.result import Result, timed_from


def check(book: File) -> Result:
    """Checks the input and audits the Tasks sheet, if there is one. Writes nothing."""
    return timed_from(monotonic(), check_book(FileBook(Path(book))))


def all_clear(result: Result) -> Text:
    """Tells the user that the check found no error."""
    if result.tasks:
        return joined(" ", [say("The tasks keep every rule."), result.summary])
    return say("The input has no errors. There are no tasks to audit.")
