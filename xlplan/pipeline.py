"""The one path from a workbook's cells to an audited plan and its sheets, wherever the workbook is."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from time import monotonic
from typing import Literal

from xlplan.audit.figures import measure
from xlplan.audit.periods import broken_in_periods
from xlplan.audit.rules import broken_rules
from xlplan.audit.storage import exchanges
from xlplan.audit.typed import shortfalls, typed_plan
from xlplan.model.goals import ACCEPTANCES, COOLINGS, MOVES, RANDOM_WALK, Progress, Search, Status
from xlplan.model.plan import Lot, Plan
from xlplan.model.plant import Plant
from xlplan.model.problems import InputError, Place, Problem, error, has_errors
from xlplan.report.runs import Run, assemble_run
from xlplan.report.study import Study
from xlplan.solvers.search import check_plant, find_plan
from xlplan.tables import results
from xlplan.tables.cells import Book, Cell
from xlplan.tables.plant import read_plant
from xlplan.tables.reader import Reader

Job = Literal["solve", "plan", "sequence"]


@dataclass(frozen=True)
class Finding:
    """What a job came to. `run` is None if there is no plan to show."""

    status: Status
    search: Search
    problems: Sequence[Problem]
    run: Run | None = None


def _read(book: Book, overrides: Mapping[str, Cell]) -> tuple[Reader, Plant, Search]:
    reader = Reader(book)
    plant, search = read_plant(reader, overrides)
    results.refuse_pins(reader)
    if plant.now:
        message = "Now asks for a rule which this version of xlplan cannot plan."
        reader.error(search.place_of("Now"), message, "Clear the cell.")
    return reader, plant, search


def _stop_on_errors(reader: Reader, plant: Plant, search: Search, lots: Sequence[Lot] | None) -> None:
    if not has_errors(reader.problems):
        reader.problems += check_plant(plant, search, lots)
    if has_errors(reader.problems):
        raise InputError(_in_reading_order(reader.problems, reader.book))


def _in_reading_order(problems: Sequence[Problem], book: Book) -> list[Problem]:
    sheets = {name: at for at, name in enumerate(book.sheet_names)}

    def place(problem: Problem) -> tuple[bool, int, int]:
        row = int("".join(filter(str.isdigit, problem.cell)) or 0)
        return problem.severity != "error", sheets.get(problem.sheet, -1), row

    return sorted(dict.fromkeys(problems), key=place)


def run_job(
    job: Job,
    book: Book,
    overrides: Mapping[str, Cell],
    *,
    workers: int | None = None,
    iterations: int | None = None,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Finding:
    """`overrides` take the place of rows of Settings. Raises InputError if the workbook cannot be planned."""
    began = monotonic()
    reader, plant, search = _read(book, overrides)
    lots = results.read_lots(reader, plant) if job == "sequence" else None
    _stop_on_errors(reader, plant, search, lots)
    search = replace(search, workers=workers, iterations=iterations)
    previous = _last_result(reader, plant) if search.as_published and job == "solve" else None
    outcome = find_plan(
        plant, search, lots=lots, lots_only=job == "plan", previous=previous, stop=stop, progress=progress
    )
    plan, by_period = outcome.plan, outcome.by_period
    problems = [*reader.problems, *outcome.problems, *(exchanges(plant, plan) if plan and job != "plan" else ())]
    problems = _in_reading_order(problems, book)
    if plan is None and by_period is None:
        return Finding(outcome.status, search, problems)
    broken = [*(broken_rules(plant, plan) if plan else ()), *(broken_in_periods(plant, by_period) if by_period else ())]
    if broken:
        return Finding("unknown", search, [_failed_audit(broken[0]), *problems])
    run = assemble_run(plant, search, outcome, problems, monotonic() - began, timed=job != "plan", given=lots)
    return Finding(run.status, search, problems, run)


def _last_result(reader: Reader, plant: Plant) -> Plan | None:
    """The plan on the Tasks sheet, if it still keeps every rule."""
    quiet = replace(reader, problems=[])
    rows = results.read_typed_tasks(quiet, plant)
    plan = typed_plan(plant, rows, results.read_promises(quiet, plant)) if rows else None
    return plan if plan and not quiet.problems and not broken_rules(plant, plan) else None


def _failed_audit(broken: Problem) -> Problem:
    return error(
        Place(),
        f"The plan that was found fails the audit, so it is not written: {broken.message}",
        "This is a fault in xlplan, not in the workbook. Try another Seed or Method, and report it.",
        broken.rule,
    )


def check_book(book: Book) -> Finding:
    """Checks the input, and audits the Tasks sheet. With none, the status is `unknown`."""
    began = monotonic()
    reader, plant, search = _read(book, {})
    rows = results.read_typed_tasks(reader, plant)
    _stop_on_errors(reader, plant, search, None)
    if rows is None:
        return Finding("unknown", search, _in_reading_order(reader.problems, book))
    promises = results.read_promises(reader, plant)
    plan = typed_plan(plant, rows, promises)
    problems = _in_reading_order(
        [*reader.problems, *broken_rules(plant, plan), *shortfalls(plant, plan, promises)], book
    )
    status: Status = "infeasible" if has_errors(problems) else "feasible"
    return Finding(
        status,
        search,
        problems,
        Run(plant, search, status, plan, measure(plant, plan, search.goal), problems, monotonic() - began),
    )


def run_study(
    book: Book, seconds: float, seeds: int, stop: threading.Event, progress: Callable[[Progress], None] | None
) -> tuple[Finding, Study | None]:
    """Each run's figure is the best that its own walk reached. Seed by seed, so that a stop leaves a fair study."""
    reader, plant, search = _read(book, {"Time limit": seconds, "Method": "anneal"})
    _stop_on_errors(reader, plant, search, None)
    ways = [*product(ACCEPTANCES, COOLINGS, MOVES), (RANDOM_WALK, None, MOVES[0])]
    study, began = Study({way: [] for way in ways}, seconds), monotonic()
    for done, (seed, (acceptance, cooling, move)) in enumerate(product(range(seeds), ways)):
        if progress:
            progress(
                Progress(f"Run {done + 1} of {seeds * len(ways)}", monotonic() - began, seconds * seeds * len(ways))
            )
        named = replace(search, acceptance=acceptance, cooling=cooling, move=move, seed=search.seed + seed, workers=1)
        # By period, the lots are the lot plan's, and a study is of sequencing alone.
        outcome = find_plan(replace(plant, period=None, stock_capacity=None), named, stop=stop)
        if stop.is_set():
            break
        if outcome.status == "infeasible":
            return Finding(outcome.status, search, [*outcome.problems, *reader.problems]), None
        if outcome.trace:
            study.runs[acceptance, cooling, move].append(outcome.trace)
            study.figure = outcome.traced
    return Finding("feasible", search, _in_reading_order(reader.problems, book)), study
