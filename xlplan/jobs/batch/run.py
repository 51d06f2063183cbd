"""Runs a batch. Workers only plan: this process reads every input and writes every result, so each is written once."""

import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from time import monotonic
from typing import Unpack

from xlplan.files.saving import check_writable, free_names, save
from xlplan.i18n.text import Text, joined, say
from xlplan.jobs.batch.inputs import find_workbooks
from xlplan.jobs.batch.ledger import Ledger
from xlplan.jobs.batch.parcels import Parcel, result_name, solve_parcel
from xlplan.jobs.batch.summary import SUMMARY_NAME, summary_workbook
from xlplan.jobs.failures import refusal
from xlplan.jobs.options import Options, check_options
from xlplan.jobs.output import File
from xlplan.jobs.result import Overview, Result, failed, no_plan, with_warning
from xlplan.model.goals import COMPILING, Progress
from xlplan.model.problems import InputError, Place, Problem, error

# One search gets its share of the cores, up to this many threads.
MOST_THREADS = 8
_NOT_REACHED = error(
    Place(), say("The batch ended before this was planned."), say("Run the same batch again to go on.")
)

Answer = tuple[Result, bytes | None] | Problem


@dataclass(frozen=True)
class Tally(Progress):
    """The progress of a batch, which is counted in workbooks and not in seconds."""

    done: int = 0
    total: int = 0


def batch(
    paths: File | Iterable[File],
    output: File,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Overview:
    """Solves the workbooks that files, folders and patterns stand for, into the folder `output`, with a summary.

    `jobs` is how many are solved at once, and `scheduler` the address of a Dask scheduler. Workers are spawned, so a
    script must call this under `if __name__ == "__main__"`. A bad workbook raises nothing: its Result tells of it.
    """
    check_options(options, jobs)
    given = [Path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    ledger = Ledger(folder := Path(output))
    books = find_workbooks(given, ledger)
    if not any(book.exists() for book in books):
        in_paths = say("There is no workbook to plan in {paths}.", paths=", ".join(map(str, given)))
        message = in_paths if given else say("There is no workbook to plan in an empty list.")
        raise refusal(message, say("Give workbooks, folders or patterns. Results of this batch are passed over."))
    with ExitStack() as connection:
        cluster = None
        if scheduler is not None:
            from xlplan.jobs.workers.cluster import connected

            cluster = connection.enter_context(connected(scheduler))
        work = _Batch(books, folder, ledger, options)
        try:
            if work.waiting:
                answers = cluster.run(solve_parcel, work.parcels(1), jobs, work.stop) if cluster else work.local(jobs)
                for book, answer in answers:
                    work.take(book, answer)
        except InputError as lost:
            return work.conclude(lost.problems)
    return work.conclude()


def closing_words(overview: Result) -> Text:
    """Tells the user how a batch went. It is always English, since its workbooks may differ in language."""
    return joined("", [f"{overview.summary} The summary is in {overview.output}"])


class _Batch:
    def __init__(self, books: Sequence[Path], folder: Path, ledger: Ledger, options: Options) -> None:
        self._books, self._ledger, self._began = books, ledger, monotonic()
        self.stop, self._progress = options.get("stop") or threading.Event(), options.get("progress")
        self._flags = options | {"stop": None, "progress": None}
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as failure:
            message = say("Cannot make the folder {path}: {reason}.", path=folder, reason=failure.strerror)
            raise refusal(message, say("Choose another with -o.")) from None
        wishes: dict[Path | None, str] = {book: result_name(book, folder) for book in books if book.exists()}
        self._places = ledger.places_for(wishes | {None: SUMMARY_NAME})
        check_writable(self._places[None])
        self._fingerprints: dict[Path, str] = {}
        self._results: dict[Path, Result] = {}
        for book in books:
            if self._parcel(book, 1) and (done := ledger.finished(self._places[book], self._fingerprints[book])):
                self._results[book] = done
        self.waiting = [book for book in books if book not in self._results]
        self._kept = sum(result.ok for result in self._results.values())
        self._report()

    def _parcel(self, book: Path, threads: int) -> Parcel | None:
        try:
            parcel = Parcel.of(book, self._flags | {"workers": self._flags.get("workers") or threads})
        except InputError as bad:
            self._results[book] = failed(bad)
            return None
        self._fingerprints[book] = parcel.fingerprint(self._flags)
        return parcel

    def parcels(self, threads: int) -> Iterator[tuple[Path, Parcel]]:
        """Reads each waiting workbook only when a worker is about to need it."""
        return ((book, parcel) for book in self.waiting if (parcel := self._parcel(book, threads)))

    def local(self, jobs: int | None) -> Iterator[tuple[Path, Answer]]:
        from xlplan.jobs.workers.processes import cores, in_processes
        from xlplan.solvers.warm_up import compile_kernels

        # Compiling here saves each worker from compiling for itself.
        compile_kernels(lambda: self._progress(Progress(COMPILING, 0.0, 0.0)) if self._progress else None)
        jobs = min(jobs or cores(), len(self.waiting))
        return in_processes(solve_parcel, self.parcels(min(MOST_THREADS, max(1, cores() // jobs))), jobs, self.stop)

    def take(self, book: Path, answer: Answer) -> None:
        result, planned = (no_plan(answer), None) if isinstance(answer, Problem) else answer
        place = self._places[book]
        if planned is not None:
            try:
                result = replace(result, output=self._write(book, planned))
                if result.output == place:
                    self._ledger.finish(book, place, self._fingerprints[book], result)
                else:
                    message = say("{path} is locked, so the result is in {saved}.", path=place, saved=result.output)
                    result = with_warning(result, message, say("Open that file instead."))
            except InputError as bad:
                result = failed(bad)
        elif place.exists():
            message = say("{path} is from an earlier batch.", path=place)
            result = with_warning(result, message, say("Do not take it for a new plan."))
        self._results[book] = result
        self._report()

    def _write(self, book: Path | None, data: bytes) -> Path:
        place = self._places[book]
        self._ledger.claim(book, place)
        saved = save(place, data)
        if saved != place:
            if saved in self._places.values():  # That name is kept for another input.
                saved = saved.rename(next(name for name in free_names(place) if name not in self._places.values()))
            self._ledger.claim(book, saved)
        return saved

    def _report(self) -> None:
        if self._progress:
            done, total = len(self._results), len(self._books)
            stage = say("{done} of {count} workbooks", done=done, count=total)
            self._progress(Tally(stage, monotonic() - self._began, 0.0, None, done, total))

    def conclude(self, problems: Sequence[Problem] = ()) -> Overview:
        results = {str(book): self._results.get(book) or no_plan(_NOT_REACHED) for book in self._books}
        answered = [book for book in self._books if book in self._results]
        named = [_named(book, problem) for book in answered for problem in self._results[book].problems]
        if unreached := len(self._books) - len(answered):
            message = say("The batch ended with {count} still to plan.", count=unreached)
            named.append(replace(_NOT_REACHED, message=message))
        planned = sum(result.ok for result in results.values())
        kept = f", of which {self._kept} by an earlier run" if self._kept else ""
        return Overview(
            status="feasible" if planned == len(results) else "unknown",
            goal=self._flags.get("goal") or "",
            tasks=sum(result.tasks for result in results.values()),
            seconds=round(monotonic() - self._began, 3),
            problems=(*named, *problems),
            summary=f"Workbooks planned: {planned} of {len(results)}{kept}.",
            output=self._write(None, summary_workbook(results)),
            results=results,
        )


def _named(book: Path, problem: Problem) -> Problem:
    if problem.sheet:
        return replace(problem, sheet=f"[{book}]{problem.sheet}")
    return problem if str(book) in problem.message else replace(problem, message=f"{book}: {problem.message}")
