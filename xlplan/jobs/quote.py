"""A date to quote for a new order, from a workbook file."""

from __future__ import annotations

import threading
from pathlib import Path

from xlplan.files.reading import FileBook
from xlplan.jobs.promise import Promise, promise_date
from xlplan.jobs.result import File


def promise(book: File, product: str, quantity: float | str, *, stop: threading.Event | None = None) -> Promise:
    """The earliest date for a new order that makes no planned order later than it is. Writes nothing."""
    return promise_date(FileBook(Path(book)), product, quantity, stop=stop)
