"""The one path from a workbook's cells to an audited plan and its sheets, wherever the workbook is."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from time import monotonic
from typing import Literal

from xlplan.audit.figures import measure
from xlplan.audit.rules import DEADLINE, broken_rules
from xlplan.audit.storage_rules import exchanges
from xlplan.input.book import Book, Cell
from xlplan.input.read_plant import read_plant
from xlplan.input.reader import Reader
from xlplan.input.sheets import result_sheets
from xlplan.input.sheets.feeds import read_feeds
from xlplan.model.goals import ACCEPTANCES, COOLINGS, MOVES, RANDOM_WALK, Progress, Search, Status
from xlplan.model.plan import Plan
from xlplan.model.plant import Plant
from xlplan.model.problems import InputError, Place, Problem, error, has_errors, warning
from xlplan.readback.past import past_of
from xlplan.readback.tasks import as_named, served_plan, shortfalls, typed_tasks
from xlplan.replanning.plant_state import PlantState
from xlplan.replanning.replan import obstacles, replan
from xlplan.report.audited_plan import Run, assemble_run
from xlplan.report.study import Study
from xlplan.solvers.solve import check_plant, find_plan
from xlplan.timeline.pegging import with_orders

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
    return reader, plant, search


def _stop_on_errors(reader: Reader) -> None:
    if has_errors(reader.problems):
        raise InputError(_in_reading_order(reader.problems, reader.book))


def read_plant_state(
    book: Book, overrides: Mapping[str, Cell], job: Job = "solve"
) -> tuple[Reader, PlantState, Search]:
    """The plant, with the plan that the workbook holds. Raises InputError if it cannot be planned."""
    reader, plant, search = _read(book, overrides)
    lots = result_sheets.read_lots(reader, plant) if job == "sequence" else None
    _stop_on_errors(reader)
    former = result_sheets.read_former(reader, plant, replans=search.replans)
    _stop_on_errors(reader)
    former = replace(former, feeds=read_feeds(reader, plant)) if former.tasks else former
    # Only the annealer can keep started lots from some orders. The audit warns if they go to those.
    state = PlantState(plant, former, lots, heeds_releases=search.method not in ("cp", "milp"))
    reader.problems += state.problems
    _stop_on_errors(reader)
    reader.problems += obstacles(state, search)
    _stop_on_errors(reader)
    return reader, state, search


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
    nearest: bool = True,
) -> Finding:
    """`overrides` take the place of rows of Settings. Raises InputError if the workbook cannot be planned.

    With `nearest`, a finding with errors may have a run: the nearest plan, which misses only Deadlines.
    """
    began = monotonic()
    reader, state, search = read_plant_state(book, overrides, job)
    plant, search = state.plant, replace(search, workers=workers, iterations=iterations)
    outcome, broken = replan(state, search, lots_only=job == "plan", nearest=nearest, stop=stop, progress=progress)
    plan = outcome.plan
    problems = [*reader.problems, *outcome.problems]
    if plan is None and outcome.by_period is None:
        return Finding(outcome.status, search, _in_reading_order(problems, book))
    if plan:
        misses_deadlines = outcome.status in ("infeasible", "unknown")
        broken += [row for row in broken_rules(plant, plan) if not (misses_deadlines and row.rule == DEADLINE.name)]
        problems += [*exchanges(plant, plan), *_idle_pins(plan, search)] if job != "plan" else []
    problems = _in_reading_order([*problems, *(row for row in broken if row.severity == "warning")], book)
    if errors := [row for row in broken if row.severity == "error"]:
        return Finding("unknown", search, [_failed_audit(errors[0]), *problems])
    run = assemble_run(plant, search, outcome, problems, monotonic() - began, timed=job != "plan", given=state.lots)
    fixed = sorted((task for task in state.fixed.values() if task.pin or task.history), key=lambda task: task.start)
    run = replace(run, former=state.former, fixed=fixed, language=reader.language, unread=reader.unread())
    return Finding(run.status, search, problems, run)


def _idle_pins(plan: Plan, search: Search) -> list[Problem]:
    return [
        warning(
            task.origin.place("Pin"),
            f"Task {task.name} ({task.step}) is pinned, but serves no order: none needs it, or it comes too late.",
            "If it is not wanted for stock, clear Pin or start it earlier.",
        )
        for task in plan.tasks
        if task.pin and not task.history and not task.orders and search.goal != "profit"
    ]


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
    rows = result_sheets.read_typed_tasks(reader, plant, replans=search.replans)
    _stop_on_errors(reader)
    reader.problems += check_plant(plant, search, None)
    _stop_on_errors(reader)
    if not rows:
        return Finding("unknown", search, _in_reading_order(reader.problems, book))
    promises, stored = result_sheets.read_promises(reader, plant), read_feeds(reader, plant)
    past = past_of(plant, rows, promises, stored)
    plant, ahead = past.plant, [row for row in rows if not row.started]
    rows = [*past.tasks, *ahead]
    plan = served_plan(
        plant, [*past.tasks.values(), *typed_tasks(plant, ahead)], rows, promises, stored, keeps_done=True
    )
    broken = [*broken_rules(plant, as_named(plant, plan, rows)), *shortfalls(plant, plan, promises)]
    problems, plan = _in_reading_order([*reader.problems, *past.problems, *broken], book), with_orders(plan)
    status: Status = "infeasible" if has_errors(problems) else "feasible"
    run = Run(plant, search, status, plan, measure(plant, plan, search.goal), problems, monotonic() - began)
    return Finding(status, search, problems, replace(run, language=reader.language, unread=reader.unread()))


def run_study(
    book: Book, seconds: float, seeds: int, stop: threading.Event, progress: Callable[[Progress], None] | None
) -> tuple[Finding, Study | None]:
    """Each run's figure is the best that its own walk reached. Seed by seed, so that a stop leaves a fair study."""
    reader, state, search = read_plant_state(book, {"Time limit": seconds, "Method": "anneal"})
    plant = state.remainder.plant
    ways = [*product(ACCEPTANCES, COOLINGS, MOVES), (RANDOM_WALK, None, MOVES[0])]
    study, began = Study({way: [] for way in ways}, seconds, language=reader.language), monotonic()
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
