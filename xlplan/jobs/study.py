"""Compares the published ways to anneal on one workbook."""

import threading
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from pathlib import Path
from time import monotonic

from xlplan.files.reading import FileBook
from xlplan.i18n.text import say
from xlplan.jobs.options import too_few
from xlplan.jobs.output import File, path_sparing_a_plan, saved_result
from xlplan.jobs.pipeline import in_reading_order, read_plant_state
from xlplan.jobs.result import Result, no_plan, timed_from
from xlplan.model.goals import ACCEPTANCES, COOLINGS, MOVES, RANDOM_WALK, Progress
from xlplan.model.problems import InputError
from xlplan.report.study import Study, study_headline, study_page
from xlplan.solvers.solve import find_plan

COMBINATIONS = (*product(ACCEPTANCES, COOLINGS, MOVES), (RANDOM_WALK, None, MOVES[0]))


def study(
    book: File,
    output: File | None = None,
    *,
    time_limit: float = 0.5,
    seeds: int = 3,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Anneals in each published way, for `time_limit` seconds on each seed, and writes a sheet to compare them."""
    began, stop = monotonic(), stop or threading.Event()
    if seeds < 1:
        raise InputError([too_few("Seeds", seeds)])
    source = FileBook(Path(book))
    target = path_sparing_a_plan(source, output, "study")
    reader, state, search = read_plant_state(source, {"Time limit": time_limit, "Method": "anneal"})
    # A study is of sequencing alone, and with a Period the lots would come from the plan by period.
    plant = replace(state.remainder.plant, period=None, stock_capacity=None)
    found = Study({combination: [] for combination in COMBINATIONS}, time_limit, language=reader.language)
    runs, searching_since = seeds * len(COMBINATIONS), monotonic()
    # Every combination gets one seed before any gets the next, so that a stop leaves a fair study.
    for number, (seed, (acceptance, cooling, move)) in enumerate(product(range(seeds), COMBINATIONS), 1):
        if progress:
            stage = say("Run {number} of {count}", number=number, count=runs)
            progress(Progress(stage, monotonic() - searching_since, time_limit * runs))
        named = replace(search, acceptance=acceptance, cooling=cooling, move=move, seed=search.seed + seed, workers=1)
        outcome = find_plan(plant, named, stop=stop)
        if stop.is_set():
            break
        if outcome.status == "infeasible":
            hopeless = no_plan(*outcome.problems, *reader.problems, status="infeasible", goal=search.goal)
            return timed_from(began, hopeless)
        if outcome.trace:
            found.runs[acceptance, cooling, move].append(outcome.trace)
            found.figure = outcome.traced
    problems = in_reading_order(reader.problems, source)
    result = Result(status="feasible", goal=search.goal, problems=problems, summary=study_headline(found))
    return timed_from(began, saved_result(source, target, [study_page(found)], result))
