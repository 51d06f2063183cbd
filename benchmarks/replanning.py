"""How calm a replan is, and how quick a promise: python -m benchmarks.replanning BOOK

BOOK needs a Start, and Orders and Calendar sheets with their headers in row 1. It is solved, Now is put a quarter of
the way through its tasks, and it is solved again after each event.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from time import monotonic
from typing import Any

import openpyxl

import xlplan


def records(workbook: Any, sheet: str) -> list[dict[str, Any]]:
    header, *body = workbook[sheet].values
    return [dict(zip(header, row, strict=True)) for row in body]


def append(workbook: Any, sheet: str, cells: Mapping[str, object]) -> None:
    workbook[sheet].append([cells.get(header) for header in next(workbook[sheet].values)])


def replan(planned: Path, event: str) -> str:
    workbook = openpyxl.load_workbook(planned)
    tasks, order = records(workbook, "Tasks"), records(workbook, "Orders")[0]
    now, later = tasks[len(tasks) // 4]["Start"], tasks[len(tasks) // 2]
    workbook["Settings"].append(["Now", now])
    if event == "A rush order":
        append(workbook, "Orders", order | {"Order": "Rush", "Due": now + timedelta(days=3)})
    if event == "A breakdown of 4 h":
        span = {"From": later["Start"], "To": later["Start"] + timedelta(hours=4)}
        append(workbook, "Calendar", {"Machine": later["Machine"], "Kind": "down", **span})
    workbook.save(changed := planned.with_stem("changed"))
    result = xlplan.solve(changed, changed)
    changes = Counter(row["Change"] for row in records(openpyxl.load_workbook(changed), "Changes"))
    return f"| {event} | {result.lateness:,.0f} | {result.makespan:,.0f} | {changes['Moved']} | {changes['New']} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("book", type=Path)
    book: Path = parser.parse_args().book
    with tempfile.TemporaryDirectory() as folder:
        first = xlplan.solve(book, planned := Path(folder, "planned.xlsx"))
        print(f"| Event | Lateness | Makespan | Moved, of {first.tasks} tasks | New |\n|" + " --- |" * 5)
        print(f"| The first plan | {first.lateness:,.0f} | {first.makespan:,.0f} | | |")
        for event in ("None", "A rush order", "A breakdown of 4 h"):
            print(replan(planned, event), flush=True)
        order = records(openpyxl.load_workbook(book), "Orders")[0]
        for name, path in (("planned", planned), ("not yet planned", book)):
            began = monotonic()
            xlplan.promise(path, order["Product"], order["Quantity"])
            called = monotonic()
            command = [sys.executable, "-m", "xlplan", "promise", str(path), order["Product"], str(order["Quantity"])]
            subprocess.run(command, capture_output=True, check=True)
            print(f"A promise, {name}: {called - began:.1f} s as a call, {monotonic() - called:.1f} s as a process")


if __name__ == "__main__":
    main()
