"""The options of a search, checked once before it is repeated on many workbooks or scenarios."""

from __future__ import annotations

from xlplan.api import Options
from xlplan.model.problems import InputError, Place, error
from xlplan.tables.cells import Cell, MemoryBook
from xlplan.tables.reader import Reader
from xlplan.tables.settings import read_settings


def overrides_of(options: Options) -> dict[str, Cell]:
    """By the names of the settings that they override."""
    return {
        "Goal": options.get("goal"),
        "Method": options.get("method"),
        "Time limit": options.get("time_limit"),
        "Seed": options.get("seed"),
    }


def check_options(options: Options, jobs: int | None = None) -> None:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
    reader = Reader(MemoryBook({}))
    # Whether a goal that needs a Horizon has one is for each workbook to say.
    read_settings(reader, overrides_of(options) | {"Horizon": 1})
    for name, count in (("Workers", options.get("workers")), ("Iterations", options.get("iterations")), ("Jobs", jobs)):
        if count is not None and count < 1:
            reader.problems.append(error(Place(), f"{name} is {count}.", "Give 1 or more."))
    if reader.problems:
        raise InputError(reader.problems)
