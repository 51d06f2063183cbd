"""A date to quote for a new order, from a workbook file."""

from __future__ import annotations

import threading
from pathlib import Path

from xlplan.files.reading import FileBook
from xlplan.model.problems import InputError, Place, error
from xlplan.outputs import File
from xlplan.promising import Promise, promise_date
from xlplan.tables import values
from xlplan.tables.refusals import Ambiguous, BadValue


def promise(book: File, product: str, quantity: float | str, *, stop: threading.Event | None = None) -> Promise:
    """The earliest date for a new order that makes no planned order later than it is. Writes nothing."""
    if not str(product).strip():
        raise InputError([error(Place(), "Product is blank.", "Give the name of a product.")])
    size = _size(quantity)
    return promise_date(FileBook(Path(book)), product, size, stop=stop)


def _size(quantity: float | str) -> float:
    """Text is read as in a cell, but the workbook's decimal mark settles no doubt: someone else may be typing."""
    try:
        return values.positive(quantity)
    except Ambiguous as doubt:
        large, small = sorted(doubt.readings.values(), key=len)
        message, remedy = "could mean thousands or decimals", f"Type {large} for thousands or {small} for decimals."
    except BadValue as bad:
        message, remedy = bad.message, "Give a number above 0 with no unit, such as 200 or 1.5."
    raise InputError([error(Place(), f"Quantity '{str(quantity)[:60]}' {message}.", remedy)])
