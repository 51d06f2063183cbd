"""Oven loading: python -m benchmarks.ovens ovens-600.csv

Every instance is packed as xlplan would, then a sample by each of the two models.
"""

from __future__ import annotations

import argparse
import csv
import threading
from pathlib import Path
from statistics import median
from time import monotonic

from xlplan.solvers.budget import Budget
from xlplan.solvers.special.ovens.packing import Method, pack


def report(title: str, rows: list[dict[str, str]], method: Method | None, limit: float) -> None:
    seconds, proved = [], 0
    for row in rows:
        times, sizes = [list(map(int, row[column].split())) for column in ("times", "sizes")]
        began = monotonic()
        packing = pack(times, sizes, int(row["capacity"]), Budget(limit, threading.Event()), method=method)
        seconds.append(monotonic() - began)
        if not packing.bound <= int(row["optimum"]) <= packing.time:
            raise AssertionError(f"{packing.bound} to {packing.time} leaves out the known optimum of {row}")
        proved += packing.bound == packing.time
    print(
        f"| {title} | {len(rows)} | {proved} | {median(seconds):.3f} | {max(seconds):.1f} | {sum(seconds):.0f} |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=Path)
    parser.add_argument("--sample", type=int, default=20)
    arguments = parser.parse_args()
    with arguments.instances.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    print("| Method | Instances | Proved | Median s | Worst s | Total s |\n| --- | --- | --- | --- | --- | --- |")
    report("As xlplan chooses", rows, None, 30)
    sample = rows[:: len(rows) // arguments.sample]
    report("Arc flow, 5 s each", sample, "arc flow", 5)
    report("Model 4, 5 s each", sample, "model 4", 5)


if __name__ == "__main__":
    main()
