"""The process that plans while Excel stays free: python -m xlplan.excel.worker, with a Request on its input.

The search has a thread to itself and never waits for Excel. All calls into Excel come from the main thread.
"""

import os
import pickle
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from time import monotonic, sleep
from typing import Any

from filelock import Timeout

from xlplan.excel import selftest, worker_process
from xlplan.excel.connection import Closed, Target, leave_excel_alone_at_exit, without_insisting
from xlplan.excel.folders import save_spare
from xlplan.excel.painting import paint, quiet
from xlplan.excel.problem_display import in_words, show_problems
from xlplan.excel.reading import first_change, read_book, read_with_scenarios
from xlplan.i18n.text import Text, joined, say, sentences
from xlplan.jobs.batch.run import batch, closing_words
from xlplan.jobs.compare import compare_book
from xlplan.jobs.failures import problems_of, refusal, report_crash
from xlplan.jobs.pipeline import run_job
from xlplan.jobs.result import Result, failed
from xlplan.model.goals import Progress
from xlplan.model.problems import InputError, error
from xlplan.report.pages import Page
from xlplan.report.sheets import result_pages

STATUS_SECONDS = 0.5
# A finished plan waits this long for a busy Excel.
PATIENCE_SECONDS = 300.0
RESULTS_FOLDER = "planned"
SHOWN_AFTER = {"plan": "Lots", "compare": "Comparison"}


class Work:
    def __init__(self, request: worker_process.Request) -> None:
        self.request, self.target = request, request.target
        self._stop, self._searched = threading.Event(), threading.Event()
        self._status = say("Starting")
        # The search leaves its pages here. The spare file holds them until they are painted, or for good.
        self._pages: Sequence[Page] = ()
        self._spare: Path | None = None

    def run(self) -> Text | None:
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
        self._status = say("{progress}. Stop keeps it.", progress=progress.text) if progress.best else progress.text

    def _search(self) -> Result:
        try:
            result = self._run_job()
        except Exception as failure:
            return failed(failure)
        finally:
            self._searched.set()
        self._save_spare()
        return result

    def _run_job(self) -> Result:
        job, cells, folder = self.request.job, self.request.cells, self.request.folder
        if job == "batch":
            assert folder
            return batch(folder, folder / RESULTS_FOLDER, stop=self._stop, progress=self._note)
        if job == "compare":
            overview, page = compare_book(cells, {"stop": self._stop, "progress": self._note})
            self._pages = [page]
            return overview
        result = run_job(job, cells, {}, stop=self._stop, progress=self._note)
        if result.run:
            self._status = say("Drawing the results")
            self._pages = result_pages(result.run, cells.sheet_names)
        return result

    def _save_spare(self) -> None:
        try:
            if self._pages and not self._spare:
                self._spare = save_spare(self.target.name, self.request.cells, self._pages)
        except Exception as failure:  # The plan may still be painted.
            report_crash(failure)

    def _deliver(self, result: Result) -> Text | None:
        errors = in_words([problem for problem in result.problems if problem.severity == "error"])
        if self.request.job == "batch":
            return joined("\n\n", [closing_words(result), errors]) if result.output else errors
        try:
            book = _when_free(self.target)
            if not self._pages:
                return show_problems(book, result.problems, self.request.cells)
            self.target.show_status(say("Painting the results"))
            with quiet(book.app):
                self._paint(book)
        except Exception as failure:
            return self._undelivered(result, failure)
        if self._spare:
            with suppress(OSError):
                self._spare.unlink()
        if result.ok or self.request.job == "compare":
            return None
        return joined("\n\n", [say("No plan keeps every rule. The result sheets show the nearest one."), errors])

    def _undelivered(self, result: Result, failure: Exception) -> Text:
        reason, name = in_words(problems_of(failure)), self.target.name
        if not self._pages:
            return joined("\n\n", [say("There is no plan for {workbook}.", workbook=name), in_words(result.problems)])
        damage = None if isinstance(failure, InputError) else say("Its result sheets may be empty or incomplete.")
        state = sentences(say("The plan was not put into {workbook}.", workbook=name), damage)
        self._save_spare()
        if self._spare:
            return joined("\n\n", [state, reason, say("The plan is saved in {path}", path=self._spare)])
        return joined("\n\n", [state, reason, say("It could not be saved either. Is the disk full?")])

    def _paint(self, book: Any) -> None:
        read = read_with_scenarios if self.request.job == "compare" else read_book
        if changed := first_change(self.request.cells, read(book)):
            message = say("This cell changed during the search, so the plan may no longer fit.")
            raise InputError([error(changed, message, say("Click the button again to plan with the change."))])
        paint(book, self._pages, show=SHOWN_AFTER.get(self.request.job, "Summary"))


def _when_free(target: Target) -> Any:
    """Waits until Excel is not busy in a cell or a dialog, and gives the workbook."""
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
            message = say("The workbook was closed or renamed meanwhile.")
            raise refusal(message, say("Open the saved plan instead.")) from None
        except Exception:  # Each system has errors of its own for a busy Excel.
            if monotonic() > deadline:
                remedy = say("Finish typing in the cell, or close the open dialog.")
                raise refusal(say("Excel stayed busy."), remedy) from None
            sleep(STATUS_SECONDS)


def _answer(answer: bytes) -> None:
    os.write(sys.stdout.fileno(), b"\n%b\n" % answer)
    # Nobody listens after this, and a solver that printed to the closed pipe would fail.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main() -> None:
    leave_excel_alone_at_exit()
    request: worker_process.Request = pickle.load(sys.stdin.buffer)
    try:
        with worker_process.turn():
            worker_process.stop_file().unlink(missing_ok=True)
            _answer(worker_process.STARTED)
            message: str | None = Work(request).run()
            if request.self_test:
                message = selftest.finish(request, message)
    except Timeout:
        _answer(worker_process.TAKEN)
        return
    except Exception as failure:
        message = in_words(problems_of(failure))
    # This comes after the turn is given up, so that an unread message holds up no other plan.
    if message:
        request.target.tell(message)


if __name__ == "__main__":
    main()
