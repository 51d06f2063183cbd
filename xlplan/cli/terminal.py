"""What a command shows while it runs and when it ends, and how it takes Ctrl-C."""

from __future__ import annotations

import json
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import typer

from xlplan.jobs.overview import Tally, failed
from xlplan.jobs.solve import Result
from xlplan.model.goals import COMPILING, Progress
from xlplan.model.problems import InputError

NO_PLAN, BAD_INPUT = 1, 2

Outcome = TypeVar("Outcome", bound=Result)


def say(message: object) -> None:
    print(message, file=sys.stderr, flush=True)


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


def _tell_of_compiling(progress: Progress) -> None:
    if progress.stage == COMPILING:
        say(f"{COMPILING}.")


@contextmanager
def showing_progress() -> Iterator[Callable[[Progress], None]]:
    """A live line on a terminal. Elsewhere, only word of the one slow step."""
    if not sys.stderr.isatty():
        yield _tell_of_compiling
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("Reading the workbook", spinner="line") as status:
        yield lambda progress: status.update(Text(f"{progress}{'. Ctrl-C keeps it.' if progress.best else ''}"))


@contextmanager
def showing_tally() -> Iterator[Callable[[Progress], None]]:
    """A bar on a terminal. Elsewhere, a line for each workbook, for a log."""
    if not sys.stderr.isatty():
        yield lambda progress: say(progress) if isinstance(progress, Tally) else _tell_of_compiling(progress)
        return
    import rich.console
    import rich.progress

    with rich.progress.Progress(console=rich.console.Console(stderr=True), transient=True) as bar:
        line = bar.add_task("Finding workbooks", total=None)

        def show(progress: Progress) -> None:
            bar.update(line, description=progress.stage)
            if isinstance(progress, Tally):
                bar.update(line, completed=progress.done, total=progress.total)

        yield show


def conclude(
    work: Callable[[], Outcome], words: Callable[[Outcome], str] | None = None, *, as_json: bool = False
) -> None:
    """Does the work and prints its problems. Exits with the status that they call for, and never with a traceback.

    `words` tell of work that went well, or that wrote a file all the same.
    """
    result: Result
    try:
        result = outcome = work()
        status = 0 if result.ok else NO_PLAN
        said = words(outcome) if words and (result.ok or result.output) else None
    except Exception as failure:
        result, said, status = failed(failure), None, BAD_INPUT if isinstance(failure, InputError) else NO_PLAN
    for problem in result.problems:
        say(f"{problem.severity}{f' [{problem.rule}]' if problem.rule else ''}: {problem}")
    if as_json:
        print(json.dumps(result.to_dict(), indent=2))
    elif said:
        print(said)
    if status:
        raise typer.Exit(status)
