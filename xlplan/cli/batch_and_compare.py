"""The commands that solve several workbooks, or several scenarios of one."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import xlplan
from xlplan.cli import flags
from xlplan.cli.terminal import conclude, showing_progress, showing_tally, stopping_on_interrupt
from xlplan.jobs.overview import Overview, verdict


def compare(
    book: flags.Book,
    output: flags.Output = None,
    scheduler: flags.Scheduler = None,
    method: flags.Method = None,
    goal: flags.Goal = None,
    time_limit: flags.TimeLimit = None,
    seed: flags.Seed = None,
    workers: flags.Workers = None,
    iterations: flags.Iterations = None,
    as_json: flags.AsJson = False,
) -> None:
    """Solve the workbook and each of its Scenarios, and set them side by side on a Comparison sheet."""

    def work() -> Overview:
        with stopping_on_interrupt() as stop, showing_progress() as progress:
            return xlplan.compare(
                book,
                output,
                scheduler=scheduler,
                method=method,
                goal=goal,
                time_limit=time_limit,
                seed=seed,
                workers=workers,
                iterations=iterations,
                stop=stop,
                progress=progress,
            )

    def words(overview: Overview) -> str:
        lines = [f"{name}: {verdict(result)}. {result.summary}".strip() for name, result in overview.results.items()]
        return "\n".join([*lines, f"The Comparison sheet is in {overview.output}"])

    conclude(work, words, as_json=as_json)


def batch(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Workbooks, folders and patterns.", show_default=False)
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.", show_default=False)
    ],
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Workbooks at once. Default: one a core.")] = None,
    scheduler: flags.Scheduler = None,
    method: flags.Method = None,
    goal: flags.Goal = None,
    time_limit: flags.TimeLimit = None,
    seed: flags.Seed = None,
    workers: flags.Workers = None,
    iterations: flags.Iterations = None,
    as_json: flags.AsJson = False,
) -> None:
    """Solve many workbooks, and write a summary. Run it again to go on after an interruption."""

    def work() -> Overview:
        with stopping_on_interrupt() as stop, showing_tally() as progress:
            return xlplan.batch(
                paths,
                output,
                jobs=jobs,
                scheduler=scheduler,
                method=method,
                goal=goal,
                time_limit=time_limit,
                seed=seed,
                workers=workers,
                iterations=iterations,
                stop=stop,
                progress=progress,
            )

    conclude(work, lambda overview: f"{overview.summary} The summary is in {overview.output}", as_json=as_json)
