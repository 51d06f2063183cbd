"""Solves a workbook as it stands and under each of its scenarios."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from time import monotonic
from typing import Unpack

from xlplan.audit.figures import measure
from xlplan.audit.merit import Merit, first_difference, merit
from xlplan.files.reading import FileBook
from xlplan.i18n.text import listing
from xlplan.input import schema
from xlplan.input.book import Book, MemoryBook, Rows
from xlplan.input.book_editing import planned_from, stands_for
from xlplan.input.name_matching import key
from xlplan.input.read_plant import read_plant
from xlplan.input.reader import Reader
from xlplan.input.sheets.scenarios import Scenario, read_scenarios
from xlplan.input.sheets.settings import language_of
from xlplan.jobs.options import Options, check_options, overrides_of, run_with
from xlplan.jobs.overview import Overview, failed, no_plan
from xlplan.jobs.pipeline import Finding, check_book
from xlplan.jobs.result import File, Result, path_sparing_a_plan, result_of, saved_result
from xlplan.model.goals import COMPILING, Progress, Search
from xlplan.model.problems import InputError, Place, Problem, error, has_errors
from xlplan.report.audited_plan import Run
from xlplan.report.comparison import Case, comparison_page
from xlplan.report.feeds import feeds_page
from xlplan.report.lists import tasks_page
from xlplan.report.pages import Page
from xlplan.timeline.working_time import WorkTime

BASE = "Base"
_STOPPED = error(Place(), "The comparison was stopped before this was solved.", "Compare again to see it.")


@dataclass(frozen=True)
class _Parcel:
    book: MemoryBook
    options: Options


@dataclass(frozen=True)
class _Trial:
    """`sheets` hold the plan as a planner would type it. It can be tried in a workbook of the same `footing`."""

    result: Result
    case: Case
    sheets: Mapping[str, Rows] | None = None
    footing: object = None
    merit: Merit = field(default_factory=dict)
    is_refused: bool = False


def compare(
    book: File, output: File | None = None, *, scheduler: str | None = None, **options: Unpack[Options]
) -> Overview:
    """Solves the workbook and each scenario of its Scenarios sheet, and writes it with a Comparison sheet.

    The Overview's own figures are those of the base. `scheduler` is the address of a Dask scheduler.
    """
    began = monotonic()
    check_options(options)
    source = FileBook(Path(book))
    target = path_sparing_a_plan(source, output, "compared")
    overview, page = compare_book(source, options, scheduler)
    saved = saved_result(source, target, [page], Finding(overview.status, Search(), overview.problems), began)
    return replace(overview, output=saved.output, problems=saved.problems, seconds=saved.seconds)


def compare_book(book: Book, options: Options, scheduler: str | None = None) -> tuple[Overview, Page]:
    """Raises InputError if the workbook as it stands, or its Scenarios sheet, cannot be read."""
    base, reader = planned_from(book), Reader(book)
    read_plant(reader, overrides_of(options))
    scenarios = [] if has_errors(reader.problems) else read_scenarios(reader := Reader(book), base)
    for scenario in (scenario for scenario in scenarios if key(scenario.name) == key(BASE)):
        reader.error(scenario.place, f"'{BASE}' stands for the workbook with no change.", "Choose another name.")
    if has_errors(reader.problems):
        raise InputError(reader.problems)
    books = {BASE: base} | {scenario.name: scenario.book for scenario in scenarios}
    trials = _in_turn(books, options) if scheduler is None else _on_cluster(books, options, scheduler)
    if trials[BASE].is_refused:
        raise InputError(trials[BASE].result.problems)
    for name in books:
        trials[BASE] = _better_of(trials[BASE], trials[name], base)
    as_it_stands = trials[BASE].result
    for scenario in scenarios:
        better = _better_of(trials[scenario.name], trials[BASE], scenario.book)
        trials[scenario.name] = _located(better, scenario, as_it_stands.problems)
    results = {name: trials[name].result for name in books}
    cases = [_case(name, trials[name]) for name in books]
    problems = (*reader.problems, *(problem for result in results.values() for problem in result.problems))
    overview = Overview(**vars(as_it_stands), results=results)
    return replace(overview, problems=problems, summary=_headline(cases)), comparison_page(cases, language_of(book))


def _in_turn(books: Mapping[str, MemoryBook], options: Options) -> dict[str, _Trial]:
    """One after another, so that each has all the cores, as it would in Solve."""
    stop, report = options.get("stop") or threading.Event(), options.get("progress") or (lambda _: None)

    def reporter(label: str) -> Callable[[Progress], None]:
        return lambda now: report(now if now.stage == COMPILING else replace(now, stage=f"{label}: {now.stage}"))

    trials = {name: _without_plan(no_plan(_STOPPED)) for name in books}
    for at, (name, book) in enumerate(books.items(), 1):
        trials[name] = trial = _solve(_Parcel(book, options | {"progress": reporter(f"{name} ({at} of {len(books)})")}))
        if stop.is_set():
            trials[name] = replace(trial, case=replace(trial.case, note="Its search was stopped early."))
        if stop.is_set() or trials[BASE].is_refused:
            break
    return trials


def _on_cluster(books: Mapping[str, MemoryBook], options: Options, scheduler: str) -> dict[str, _Trial]:
    from xlplan.jobs.workers.cluster import connected

    stop, report = options.get("stop") or threading.Event(), options.get("progress") or (lambda _: None)
    sent = options | {"stop": None, "progress": None, "workers": options.get("workers") or 1}
    trials, began = {name: _without_plan(no_plan(_STOPPED)) for name in books}, monotonic()
    with connected(scheduler) as cluster:
        answers = cluster.run(_solve, ((name, _Parcel(book, sent)) for name, book in books.items()), None, stop)
        for done, (name, answer) in enumerate(answers, 1):
            trials[name] = _without_plan(no_plan(answer)) if isinstance(answer, Problem) else answer
            report(Progress(f"{done} of {len(books)} solved", monotonic() - began, 0.0))
    return trials


def _solve(parcel: _Parcel) -> _Trial:
    began = monotonic()
    try:
        finding = run_with("solve", parcel.book, parcel.options)
        return _trial(result_of(finding, began), finding.run)
    except Exception as failure:
        return replace(_without_plan(failed(failure)), is_refused=isinstance(failure, InputError))


def _without_plan(result: Result) -> _Trial:
    return _Trial(result, Case("", "no plan", result.goal))


def _trial(result: Result, run: Run | None) -> _Trial:
    if run is None:
        return _without_plan(result)
    plant, deliveries = run.plant, run.plan.deliveries
    late, short = sum(row.late_by > 0 for row in deliveries), sum(row.short > 0 for row in deliveries)
    status = result.status if result.ok else "misses a Deadline"
    case = Case("", status, result.goal, plant.clock.unit, run.figures, late, short)
    if plant.period:  # Its lots answer to the plan cost, which tasks alone do not show.
        return _Trial(result, case)
    promised = (
        [
            row.order.name,
            row.order.product.name,
            row.quantity,
            None if row.done is None else plant.clock.shown(row.done),
        ]
        for row in deliveries
    )
    sheets: dict[str, Rows] = {
        schema.TASKS.name: tasks_page(plant, run.plan, WorkTime(plant, run.plan.tasks)).blocks[0].rows,
        schema.DELIVERIES.name: [["Order", "Product", "Delivered", "Done"], *promised],
        schema.FEEDS.name: feeds_page(plant, run.plan).blocks[0].rows,
    }
    return _Trial(result, case, sheets, (plant.clock, plant.now), merit(plant, run.plan, result.goal))


def _promises_better(other: _Trial, own: _Trial) -> bool:
    """Whether the other's plan, as it stands in its own workbook, is worth an audit in this one."""
    if other.merit.keys() != own.merit.keys():
        return True
    totals = ({name: [sum(values)] for name, values in trial.merit.items()} for trial in (other, own))
    difference = first_difference(*totals)
    return difference is not None and difference[1]


def _better_of(own: _Trial, other: _Trial, book: MemoryBook) -> _Trial:
    """Takes the other's plan if it passes the audit in this workbook and beats its own, so luck decides nothing."""
    goal = own.result.goal
    if not (own.sheets and other.sheets and other.result.ok and own.footing == other.footing):
        return own
    if own.result.ok and not _promises_better(other, own):
        return own
    kept = {tab: rows for tab, rows in book.sheets.items() if not stands_for(tab, other.sheets)}
    try:
        finding = check_book(MemoryBook({**kept, **other.sheets}, frozenset(other.sheets)))
    except InputError:
        return own
    if finding.run is None or has_errors(finding.problems):
        return own
    run = replace(finding.run, figures=measure(finding.run.plant, finding.run.plan, goal))
    warnings = tuple(problem for problem in own.result.problems if problem.severity != "error")
    result = result_of(replace(finding, run=run), monotonic() - own.result.seconds)
    borrowed = _trial(replace(result, goal=goal, problems=warnings), run)
    difference = first_difference(borrowed.merit, own.merit)
    return borrowed if not own.result.ok or (difference and difference[1]) else own


def _located(trial: _Trial, scenario: Scenario, of_base: Sequence[Problem]) -> _Trial:
    """Warnings that the base has too are not repeated."""
    problems = (each for each in trial.result.problems if each.severity == "error" or each not in of_base)
    result = replace(trial.result, problems=tuple(map(scenario.located, problems)))
    return replace(trial, result=result, case=replace(trial.case, changes=scenario.changes))


def _case(name: str, trial: _Trial) -> Case:
    problems = sorted(trial.result.problems, key=lambda problem: problem.severity != "error")
    return replace(trial.case, name=name, note=" ".join([trial.case.note, *map(str, problems[:1])]).strip())


def _headline(cases: Sequence[Case]) -> str:
    unplanned = [case.name for case in cases if case.status in ("no plan", "misses a Deadline")]
    compared = f"The base is compared with {len(cases) - 1} scenario{'s' * (len(cases) != 2)}."
    return f"{compared} No plan that keeps every rule was found for {listing(unplanned)}." if unplanned else compared
