"""Workbooks with known answers: python -m benchmarks.cases FOLDER [PATTERN...]

FOLDER holds the workbooks and expected.csv, with the columns workbook, issue, figure, relation and value.
"""

from __future__ import annotations

import argparse
import csv
from collections import defaultdict
from fnmatch import fnmatch
from pathlib import Path

from benchmarks.process import Measured, run_xlplan
from tests.support.expected import is_met, off_the_sheets

READ = ("Settings", "Summary", "Tasks", "Deliveries", "Purchases", "Problems")


def found_and_met(row: dict[str, str], measured: Measured) -> tuple[object, bool]:
    if row["figure"] == "refused":
        return f"exit {measured.exit_status}", measured.exit_status == 2 and row["value"] in str(measured.figures)
    found = measured.exit_status if row["figure"] == "exit" else measured.figures.get(row["figure"])
    if found is None and measured.sheets:
        start = next((cells[1] for cells in measured.sheets.get("Settings", ()) if cells[0] == "Start"), None)
        found = off_the_sheets(row["figure"], measured.sheets, start)
    if found is None:
        return None, False
    return round(found, 3), is_met(found, row["relation"], float(row["value"]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("patterns", nargs="*", default=["*"])
    parser.add_argument("--time-limit")
    parser.add_argument("--issues", nargs="+", help="only the rows with one of these in the column issue")
    arguments = parser.parse_args()
    expected: dict[str, list[dict[str, str]]] = defaultdict(list)
    with (arguments.folder / "expected.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            chosen = not arguments.issues or row["issue"] in arguments.issues
            if chosen and any(fnmatch(row["workbook"], pattern) for pattern in arguments.patterns):
                expected[row["workbook"]].append(row)
    flags = ["--time-limit", arguments.time_limit] if arguments.time_limit else []
    run_xlplan("solve", arguments.folder / next(iter(expected)), "--time-limit", "0")  # Compiles, if need be.
    print("| Workbook | Expected | Found | Status | Seconds | MB |\n| --- | --- | --- | --- | --- | --- |")
    misses = 0
    for name, rows in expected.items():
        job = "plan" if rows[0]["figure"] == "plan_cost" else "solve"
        measured = run_xlplan(job, arguments.folder / name, *flags, read=READ)
        results = [found_and_met(row, measured) for row in rows]
        misses += sum(not met for _, met in results)
        wanted = ", ".join(f"{row['figure']} {row['relation']} {row['value']}" for row in rows)
        found = ", ".join(f"{value}{'' if met else ' MISSED'}" for value, met in results)
        cells = [
            Path(name).stem,
            wanted,
            found,
            measured.figures["status"],
            f"{measured.seconds:.1f}",
            f"{measured.megabytes:.0f}",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
    return bool(misses)


if __name__ == "__main__":
    raise SystemExit(main())
