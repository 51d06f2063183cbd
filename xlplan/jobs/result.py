"""What a job on a file hands back: the planned workbook, and the Result that tells of it."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from time import monotonic
from typing import Any

from xlplan.files.graft import graft
from xlplan.files.reading import FileBook
from xlplan.files.saving import check_writable, free_names, save
from xlplan.input.word_lookup import is_sheet
from xlplan.jobs.pipeline import Finding
from xlplan.model.goals import Status
from xlplan.model.problems import InputError, Place, Problem, error, has_errors, warning
from xlplan.report.pages import Page
from xlplan.report.summary import headline

File = str | os.PathLike[str]
UNTIMED = ("shortage", "surplus", "profit", "plan_cost", "cost")


@dataclass(frozen=True, kw_only=True)
class Result:
    """Times are in the workbook's Time unit. A figure is None where there is no plan, or no times, to measure."""

    status: Status
    goal: str
    shortage: float | None = None
    lateness: float | None = None
    surplus: float | None = None
    makespan: float | None = None
    max_lateness: float | None = None
    flow_time: float | None = None
    changeover: float | None = None
    overtime: float | None = None
    profit: float | None = None
    plan_cost: float | None = None
    bound: float | None = None
    bounded: str | None = None
    gap: float | None = None
    tasks: int = 0
    seconds: float = 0.0
    problems: tuple[Problem, ...] = ()
    summary: str = ""
    output: Path | None = None
    cost: float | None = None

    @property
    def ok(self) -> bool:
        """Whether there is a plan or, after `check`, whether no rule is broken."""
        return not has_errors(self.problems)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        problems = [asdict(problem) | {"place": str(Place(problem.sheet, problem.cell))} for problem in self.problems]
        return asdict(self) | {"problems": problems, "output": self.output and str(self.output)}


def output_path(book: FileBook, output: File | None) -> Path:
    """Where the results will go. Raises InputError if they cannot, so that nobody waits for a plan in vain."""
    target = book.beside("planned") if output is None else Path(output)
    check_writable(target)
    if target.suffix.lower() != book.suffix.lower():
        message = f"{target} does not end in {book.suffix}, as the result must, so Excel would not open it."
        raise InputError([error(Place(), message, f"End its name in {book.suffix}.")])
    if book.is_converted and _is_same_file(target, book.path):
        message = f"{target} is the input, whose format cannot be written back."
        raise InputError([error(Place(), message, "Give the result another name.")])
    return target


def path_sparing_a_plan(book: FileBook, output: File | None, ending: str) -> Path:
    """For results that hold no plan, which must not take the place of one that may have pins and actual figures."""
    usual = book.beside("planned")
    if output is None and usual.exists():
        with suppress(InputError):
            if any(is_sheet(name.partition(" (xlplan")[0], "Tasks") for name in FileBook(usual).result_sheets):
                output = book.beside(ending)
    return output_path(book, output)


def saved_result(book: FileBook, target: Path, pages: Sequence[Page], finding: Finding, began: float) -> Result:
    """Writes the workbook with these pages. `began` is a reading of `monotonic`."""
    data = graft(book.data, pages)
    saved_meanwhile = _is_same_file(target, book.path) and book.has_changed()
    saved = save(next(free_names(target)) if saved_meanwhile else target, data)
    if saved == target:
        return result_of(finding, began, saved)
    reason = "was saved while xlplan was working" if saved_meanwhile else "is read-only, or open in another program"
    moved = warning(Place(), f"{target} {reason}, so the result is in {saved}.", "Open that file instead.")
    return result_of(finding, began, saved, moved)


def _is_same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False


def result_of(finding: Finding, began: float, output: Path | None = None, *more: Problem) -> Result:
    run = finding.run
    figures = asdict(run.figures) if run else {}
    return Result(
        status=finding.status,
        goal=finding.search.goal,
        tasks=run.count if run else 0,
        seconds=round(monotonic() - began, 3),
        problems=(*finding.problems, *more),
        summary=headline(run) if run else "",
        output=output,
        bound=run.bound if run else None,
        bounded=run.bounded if run else None,
        gap=run.gap if run else None,
        **{name: value for name, value in figures.items() if (run and run.timed) or name in UNTIMED},
    )
