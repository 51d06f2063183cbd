"""The goal just in time beside the goal lateness: python -m benchmarks.just_in_time BOOK [--seeds 0 1 2]

Waiting counts each part of a lot by its share. Early by is the sum of that column of Deliveries.
"""

import argparse
from pathlib import Path

from benchmarks.process import Measured, run_xlplan

FIGURES = ("shortage", "lateness", "waiting", "changeover", "tasks")


def _early_by(run: Measured) -> float:
    header, *rows = run.sheets["Deliveries"]
    return float(sum(row[header.index("Early by")] or 0 for row in rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("book", type=Path)
    parser.add_argument("--seeds", nargs="+", default=["0", "1", "2"])
    arguments = parser.parse_args()
    run_xlplan("solve", arguments.book, "--time-limit", "0")  # Compiles, if need be.
    print(f"| Goal | {' | '.join(map(str.capitalize, FIGURES))} | Early by | Most seconds |\n|" + " --- |" * 8)
    for goal in ("lateness", "just in time"):
        flags = (("--goal", goal, "--seed", seed) for seed in arguments.seeds)
        runs = [run_xlplan("solve", arguments.book, *its, read=["Deliveries"]) for its in flags]
        columns = [*([run.figures[name] for run in runs] for name in FIGURES), list(map(_early_by, runs))]
        cells = ("; ".join(f"{value:,.0f}" for value in column) for column in columns)
        print(f"| {goal} | {' | '.join(cells)} | {max(run.seconds for run in runs):.1f} |", flush=True)


if __name__ == "__main__":
    main()
