"""Solves workbooks with the xlplan of some checkout, in a process that lasts, so that it starts up only once."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Self

_SERVER = """
import json, sys, tempfile
from pathlib import Path
import xlplan

for line in sys.stdin:
    book, seconds, seed = json.loads(line)
    with tempfile.TemporaryDirectory() as folder:
        result = xlplan.solve(book, Path(folder, "plan.xlsx"), time_limit=seconds, seed=seed)
    names = ("shortage", "lateness", "changeover", "makespan")
    print(json.dumps({name: getattr(result, name) for name in names} if result.ok else result.summary), flush=True)
"""


class Checkout:
    """With no folder, it is this checkout."""

    def __init__(self, folder: Path | None) -> None:
        command, pipe = [sys.executable, "-c", _SERVER], subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, cwd=folder, text=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()

    def solve(self, book: Path, seconds: float, seed: int) -> dict[str, float]:
        assert self._process.stdin and self._process.stdout
        print(json.dumps([str(book.resolve()), seconds, seed]), file=self._process.stdin, flush=True)
        figures = json.loads(self._process.stdout.readline())
        if not isinstance(figures, dict):
            raise AssertionError(f"{book.name}: {figures}")
        return figures
