"""Runs xlplan as a user does, in a process of its own, and measures the whole of it. Not for Windows."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from time import monotonic
from typing import Any

import openpyxl

import xlplan


@dataclass(frozen=True)
class Measured:
    exit_status: int
    figures: dict[str, Any]
    seconds: float
    megabytes: float
    # The rows of the sheets that were asked for.
    sheets: dict[str, list[tuple[Any, ...]]]


def run_xlplan(
    command: str, book: Path, *flags: str, read: Sequence[str] = (), checkout: Path | None = None
) -> Measured:
    """Raises if a plan comes out that fails `xlplan check`, unless it is marked as only the nearest.

    With a `checkout`, the xlplan in that folder makes the plan.
    """
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, book.name)
        arguments = [sys.executable, "-m", "xlplan", command, str(book.resolve()), "-o", str(output), "--json", *flags]
        began = monotonic()
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=checkout) as process:
            assert process.stdout
            figures = json.load(process.stdout)
            _, status, usage = os.wait4(process.pid, 0)
        seconds = monotonic() - began
        if status == 0 and not (checked := xlplan.check(output)).ok:
            raise AssertionError(f"{book.name}: {checked.problems[0]}")
        sheets = _rows(output, read) if read and output.exists() else {}
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Measured(os.waitstatus_to_exitcode(status), figures, seconds, megabytes, sheets)


def _rows(path: Path, names: Sequence[str]) -> dict[str, list[tuple[Any, ...]]]:
    with closing(openpyxl.load_workbook(path, read_only=True)) as book:
        return {name: list(book[name].values) for name in names if name in book}
