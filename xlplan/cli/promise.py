"""The command that promises a date."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from time import monotonic
from typing import Annotated

import typer

from xlplan.cli import flags
from xlplan.cli.terminal import conclude, stopping_on_interrupt
from xlplan.jobs import quote
from xlplan.jobs.result import Result


@dataclass(frozen=True, kw_only=True)
class _Promised(Result):
    """A Promise among the fields that every command's JSON has."""

    product: str
    quantity: float
    date: str | float | None

    @property
    def ok(self) -> bool:
        return self.date is not None


def promise(
    book: flags.Book,
    product: Annotated[str, typer.Argument(metavar="PRODUCT", help="What is wanted.", show_default=False)],
    quantity: Annotated[
        str, typer.Argument(metavar="QUANTITY", help="How much, as in 1500, 1.5 or 1,5.", show_default=False)
    ],
    as_json: flags.AsJson = False,
) -> None:
    """Give the earliest date for a new order that makes no planned order later. Writes nothing."""

    def work() -> Result:
        began = monotonic()
        with stopping_on_interrupt() as stop:
            found = quote.promise(book, product, quantity, stop=stop)
        return _Promised(
            status="unknown" if found.date is None else "feasible",
            goal="",
            seconds=round(monotonic() - began, 3),
            problems=found.problems,
            summary=found.summary,
            product=found.product,
            quantity=found.quantity,
            date=found.date.isoformat() if isinstance(found.date, datetime) else found.date,
        )

    conclude(work, lambda result: result.summary, as_json=as_json)
