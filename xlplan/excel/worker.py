"""The process that plans while Excel stays free: python -m xlplan.excel.worker, with a Request on its input.

The search has a thread to itself and never waits for Excel. All calls into Excel come from the main thread.
"""

from __future__ import annotations

import os
import pickle
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from time import monotonic, sleep
from typing import Any

from filelock import Timeout

from xlplan.excel import selftest, worker_process
from xlplan.excel.connection import Closed, Target, leave_excel_alone_at_exit, without_insisting
from xlplan.excel.painting import paint, quiet
from xlplan.excel.problem_display import in_words, problems_of, show_problems
from xlplan.excel.reading import first_change, read_book
from xlplan.excel.scenarios import read_with_scenarios
from xlplan.excel.spare_file import save_spare
from xlplan.jobs.batch import batch
from xlplan.jobs.compare import compare_book
from xlplan.jobs.crashes import report_crash
from xlplan.jobs.pipeline import run_job
from xlplan.model.goals import Progress
from xlplan.model.problems import InputError, Place, Problem, error
from xlplan.report.pages import Page
from xlplan.report.sheets import result_pages

STATUS_SECONDS = 0.5
PATIENCE_SECONDS = 300.0
RESULTS_FOLDER = "planned"
SHOWN_AFTER = {"plan": "Lots", "compare": "Comparison"}


@dataclass(frozen=True)
class Ending:
    """There are no pages if there is no plan. `word` is for the user once they are painted, or a batch is over."""

    problems: Sequence[Problem]
    pages: Sequence[Page] = ()
    spare: Path | None = None
    word: str | None = None


class Work:
    def __init__(self, request: worker_process.Request) -> None:
        self.request, self.target = request, request.target
        self._stop, self._searched = threading.Event(), threading.Event()
        self._status = "Starting"

    def run(self) -> str | None:
        """Returns what the user must be told, if the workbook does not show it."""
        try:
            with ThreadPoolExecutor(2) as pool:
                pool.submit(self._watch_for_stop)
                search = pool.submit(self._search)
                while not search.done():
                    self.target.show_status(self._status)
                    wait([search], STATUS_SECONDS)
            return self._deliver(search.result())
        finally:
            self.target.show_status(None)

    def _watch_for_stop(self) -> None:
        asked = worker_process.stop_file()
        while not self._searched.wait(0.1):
            if asked.exists():
                self._stop.set()

    def _note(self, progress: Progress) -> None:
        self._status = f"{progress}{'. Stop keeps it.' if progress.best else ''}"

    def _search(self) -> Ending:
        try:
            ending = self._work_out()
        except Exception as failure:
            return Ending(problems_of(failure))
        finally:
            self._searched.set()
        return replace(ending, spare=self._save(ending.pages)) if ending.pages else ending

    def _work_out(self) -> Ending:
        job, cells, folder = self.request.job, self.request.cells, self.request.folder
        if job == "batch":
            assert folder
            overview = batch(folder, folder / RESULTS_FOLDER, stop=self._stop, progress=self._note)
            errors = in_words([problem for problem in overview.problems if problem.severity == "error"])
            return Ending((), word=f"{overview.summary} The summary is in {overview.output}\n\n{errors}".strip())
        if job == "compare":
            overview, page = compare_book(cells, {"stop": self._stop, "progress": self._note})
            return Ending(overview.problems, [page])
        finding = run_job(job, cells, {}, stop=self._stop, progress=self._note)
        if finding.run is None:
            return Ending(finding.problems)
        self._status = "Drawing the results"
        errors = in_words([problem for problem in finding.problems if problem.severity == "error"])
        word = f"No plan keeps every rule. The result sheets show the nearest one.\n\n{errors}" if errors else None
        return Ending(finding.problems, result_pages(finding.run, cells.sheet_names), word=word)

    def _save(self, pages: Sequence[Page]) -> Path | None:
        try:
            return save_spare(self.target.name, self.request.cells, pages)
        except Exception as failure:  # The plan may still be painted.
            report_crash(failure)
            return None

    def _deliver(self, ending: Ending) -> str | None:
        if self.request.job == "batch":
            return ending.word or in_words(ending.problems)
        try:
            book = _when_free(self.target)
            if not ending.pages:
                return show_problems(book, ending.problems, self.request.cells)
            self.target.show_status("Painting the results")
            with quiet(book.app):
                self._paint(book, ending.pages)
        except Exception as failure:
            reason = in_words(problems_of(failure))
            if not ending.pages:
                return f"There is no plan for {self.target.name}.\n\n{in_words(ending.problems)}"
            spare = ending.spare or self._save(ending.pages)
            where = f"The plan is saved in {spare}" if spare else "It could not be saved either. Is the disk full?"
            state = "" if isinstance(failure, InputError) else " Its result sheets may be empty or incomplete."
            return f"The plan was not put into {self.target.name}.{state}\n\n{reason}\n\n{where}"
        if ending.spare:
            with suppress(OSError):
                ending.spare.unlink()
        return ending.word

    def _paint(self, book: Any, pages: Sequence[Page]) -> None:
        read = read_with_scenarios if self.request.job == "compare" else read_book
        if changed := first_change(self.request.cells, read(book)):
            message = "This cell changed during the search, so the plan may no longer fit."
            raise InputError([error(changed, message, "Click the button again to plan with the change.")])
        paint(book, pages, show=SHOWN_AFTER.get(self.request.job, "Summary"))


def _when_free(target: Target) -> Any:
    """The workbook, once Excel is not busy in a cell or a dialog."""
    deadline = monotonic() + PATIENCE_SECONDS
    while True:
        try:
            with without_insisting():
                book = target.book()
                # While a cell is being edited, Excel may answer questions and yet refuse changes.
                app = book.app
                app.display_alerts = app.display_alerts
                return book
        except Closed:
            problem = error(Place(), "The workbook was closed or renamed meanwhile.", "Open the saved plan instead.")
            raise InputError([problem]) from None
        except Exception:  # Each system has errors of its own for a busy Excel.
            if monotonic() > deadline:
                problem = error(Place(), "Excel stayed busy.", "Finish typing in the cell, or close the open dialog.")
                raise InputError([problem]) from None
            sleep(STATUS_SECONDS)


def _answer(word: bytes) -> None:
    os.write(sys.stdout.fileno(), b"\n%b\n" % word)
    # Nobody listens after this, and a solver that printed to the closed pipe would fail.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main() -> None:
    leave_excel_alone_at_exit()
    request: worker_process.Request = pickle.load(sys.stdin.buffer)
    try:
        with worker_process.turn():
            worker_process.stop_file().unlink(missing_ok=True)
            _answer(worker_process.STARTED)
            message = Work(request).run()
            if request.self_test:
                message = selftest.finish(request, message)
    except Timeout:
        _answer(worker_process.TAKEN)
        return
    except Exception as failure:
        message = in_words(problems_of(failure))
    # After the turn is given up, so that an unread message holds up no other plan.
    if message:
        request.target.tell(message)


if __name__ == "__main__":
    main()
