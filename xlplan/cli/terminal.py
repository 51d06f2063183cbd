"""Shows a command's progress and its result in the workbook's language, and handles Ctrl-C."""

import json
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import typer

from xlplan.files.reading import FileBook
from xlplan.i18n.text import Text, joined, say, word
from xlplan.input.sheets.settings import language_of
from xlplan.jobs.batch.run import Tally
from xlplan.jobs.result import AnyResult, Result, failed
from xlplan.model.goals import COMPILING, Progress
from xlplan.model.problems import InputError

NO_PLAN, BAD_INPUT = 1, 2


def language_for(book: Path, as_json: bool) -> str:
    """Gives the language in which a command speaks of this workbook. With --json, that is always English."""
    try:
        return "en" if as_json else language_of(FileBook(book))
    except Exception:  # The job meets the same failure, and reports it.
        return "en"


def tell(message: Text, language: str = "en") -> None:
    print(message.in_language(language), file=sys.stderr, flush=True)


def tell_of_compiling(language: str = "en") -> None:
    tell(joined("", [COMPILING, "."]), language)


@contextmanager
def stopping_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C ends the search, and its best plan is written. A second one ends the program."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stop.set()

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def showing_progress(language: str, *, with_bar: bool = False) -> Iterator[Callable[[Progress], None]]:
    """Shows a live line on a terminal. Elsewhere it tells only of compiling, and of each workbook of a batch."""

    def log(progress: Progress) -> None:
        if progress.stage == COMPILING:
            tell_of_compiling(language)
        elif isinstance(progress, Tally):
            tell(progress.text)

    if not sys.stderr.isatty():
        yield log
        return
    from rich import console, table
    from rich import progress as bars

    def show(progress: Progress) -> None:
        text = say("{progress}. Ctrl-C keeps it.", progress=progress.text) if progress.best else progress.text
        display.update(line, description=text.in_language(language))
        if isinstance(progress, Tally):
            display.update(line, completed=progress.done, total=progress.total)

    words = bars.TextColumn("{task.description}", markup=False, table_column=table.Column())
    columns = () if with_bar else (bars.SpinnerColumn("line"), words)
    first = "Finding workbooks" if with_bar else say("Reading the workbook").in_language(language)
    with bars.Progress(*columns, console=console.Console(stderr=True), transient=True) as display:
        line = display.add_task(first, total=None)
        yield show


def watched(job: Callable[..., AnyResult], language: str = "en", *, with_bar: bool = False) -> AnyResult:
    """Runs a job that searches, so that it shows its progress and Ctrl-C stops it."""
    with stopping_on_interrupt() as stop, showing_progress(language, with_bar=with_bar) as progress:
        return job(stop=stop, progress=progress)


@contextmanager
def reporting_failure(language: str = "en", *, as_json: bool = False) -> Iterator[None]:
    """Turns a failure into its problems and an exit status, so that no command ends with a traceback."""
    try:
        yield
    except Exception as failure:
        _report(failed(failure), language, as_json)
        raise typer.Exit(BAD_INPUT if isinstance(failure, InputError) else NO_PLAN) from None


def conclude(
    work: Callable[[], AnyResult], words: Callable[[AnyResult], Text], language: str = "en", *, as_json: bool
) -> None:
    """Does the work and prints its result. `words` tell of work that went well, or that wrote a file all the same."""
    with reporting_failure(language, as_json=as_json):
        result = work()
    _report(result, language, as_json)
    if not as_json and (result.ok or result.output):
        print(words(result).in_language(language))
    if not result.ok:
        raise typer.Exit(NO_PLAN)


def _report(result: Result, language: str, as_json: bool) -> None:
    for problem in result.problems:
        kind = joined(" ", [word(problem.severity), problem.rule and f"[{problem.rule}]"])
        tell(joined(": ", [kind, problem.text]), language)
    if as_json:
        print(json.dumps(result.to_dict(), indent=2))
