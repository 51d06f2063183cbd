"""The arguments and flags that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from xlplan.model.goals import GOALS, METHODS

Book = Annotated[Path, typer.Argument(metavar="BOOK", help="The workbook.", show_default=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print the figures as one JSON object.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="OUT", help="Default: NAME-planned, beside BOOK.")
]
Method = Annotated[str | None, typer.Option(metavar="M", help=f"One of: {', '.join(METHODS)}.")]
Goal = Annotated[str | None, typer.Option(metavar="G", help=f"One of: {', '.join(GOALS)}.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="S", help="Seconds of search.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Another seed gives another search.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Threads for one search. Default: its share of the cores, up to 8.")
]
Iterations = Annotated[
    int | None, typer.Option(metavar="N", help="Search for about N moves, not by the clock: the plan can be repeated.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")]
