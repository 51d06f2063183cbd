"""The commands and their flags."""

from __future__ import annotations

import atexit
import gc
import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Unpack

import typer

import xlplan
from xlplan.cli import flags
from xlplan.cli.addin import doctor, install, uninstall
from xlplan.cli.batch_and_compare import batch, compare
from xlplan.cli.promise import promise
from xlplan.cli.terminal import conclude, showing_progress, stopping_on_interrupt
from xlplan.files.saving import free_names
from xlplan.input.vocabulary import LANGUAGES
from xlplan.jobs.new import template_names
from xlplan.jobs.options import Options
from xlplan.jobs.solve import Result

DEMO_SECONDS = 3

app = typer.Typer(
    help="Production planning for batch plants, from an Excel workbook.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"xlplan {version('xlplan')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


def _search(job: Callable[..., Result], book: Path, output: Path | None, **options: Unpack[Options]) -> Result:
    with stopping_on_interrupt() as stop, showing_progress() as progress:
        return job(book, output, **options, stop=stop, progress=progress)


def _outcome(result: Result) -> str:
    what = "The result" if result.ok else "No plan keeps every rule. The nearest one"
    return f"{result.summary}\nStatus: {result.status}. {what} is in {result.output}"


def _add_planning_command(job: Callable[..., Result], purpose: str) -> None:
    @app.command(job.__name__, help=purpose)
    def command(
        book: flags.Book,
        output: flags.Output = None,
        method: flags.Method = None,
        goal: flags.Goal = None,
        time_limit: flags.TimeLimit = None,
        seed: flags.Seed = None,
        workers: flags.Workers = None,
        iterations: flags.Iterations = None,
        as_json: flags.AsJson = False,
    ) -> None:
        def work() -> Result:
            return _search(
                job,
                book,
                output,
                goal=goal,
                method=method,
                time_limit=time_limit,
                seed=seed,
                workers=workers,
                iterations=iterations,
            )

        conclude(work, _outcome, as_json=as_json)


_add_planning_command(xlplan.solve, "Choose the lots, sequence them, and write the results.")
_add_planning_command(xlplan.plan, "Choose the lots only.")
_add_planning_command(xlplan.sequence, "Schedule the Lots sheet as it stands.")


@app.command()
def check(book: flags.Book, as_json: flags.AsJson = False) -> None:
    """Check the input, and audit the Tasks sheet if there is one. Writes nothing."""

    def words(result: Result) -> str:
        if result.tasks:
            return f"The tasks keep every rule. {result.summary}"
        return "The input has no errors. There are no tasks to audit."

    conclude(lambda: xlplan.check(book), words, as_json=as_json)


# So that a quantity of -5 is refused as a quantity, and not as a flag.
app.command(context_settings={"ignore_unknown_options": True})(promise)
for _command in (compare, batch):
    app.command()(_command)


@app.command()
def export(
    book: flags.Book,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT", help="A .csv or .json. Default: NAME-tasks.csv.")
    ] = None,
    as_json: flags.AsJson = False,
) -> None:
    """Audit the Tasks sheet of a planned workbook, and write it as CSV or JSON."""
    conclude(
        lambda: xlplan.export(book, output),
        lambda result: f"{result.summary}\nThe plan is in {result.output}",
        as_json=as_json,
    )


@app.command()
def study(
    book: flags.Book,
    output: flags.Output = None,
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for each run.")] = 0.5,
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs of each combination.")] = 3,
    as_json: flags.AsJson = False,
) -> None:
    """Compare the 18 published ways to anneal, and a random walk, on a Study sheet."""

    def work() -> Result:
        with stopping_on_interrupt() as stop, showing_progress() as progress:
            return xlplan.study(book, output, time_limit=time_limit, seeds=seeds, stop=stop, progress=progress)

    conclude(work, lambda result: f"{result.summary}\nThe Study sheet is in {result.output}", as_json=as_json)


@app.command()
def new(
    book: Annotated[Path, typer.Argument(metavar="BOOK", help="The workbook to make.", show_default=False)],
    template: Annotated[str, typer.Option(metavar="NAME", help=f"One of: {', '.join(template_names())}.")] = "blank",
    language: Annotated[str, typer.Option(metavar="L", help=f"One of: {', '.join(LANGUAGES)}.")] = "en",
) -> None:
    """Make a workbook to start from."""
    conclude(
        lambda: Result(status="unknown", goal="", output=xlplan.new(book, template, language=language)),
        lambda made: (
            f'Made {made.output}. Its first sheet says how to fill it in. Then run: xlplan solve "{made.output}"'
        ),
    )


@app.command()
def demo() -> None:
    """Plan an example paint plant, in the current folder."""

    def work() -> Result:
        path = Path("xlplan-demo.xlsx").absolute()
        path = xlplan.new(next(free_names(path)) if path.exists() else path, "paint")
        return _search(xlplan.solve, path, path, time_limit=DEMO_SECONDS)

    conclude(work, _outcome)


for _addin_command in (install, uninstall, doctor):
    app.command()(_addin_command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A Windows code page lacks most letters.
    # Looking through all of Numba's objects for garbage, again and again and at the end, would take a second.
    gc.set_threshold(100_000, 20, 100)
    atexit.register(gc.freeze)
    app(prog_name="xlplan")
