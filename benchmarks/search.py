"""Search quality: python -m benchmarks.search FOLDER [PATTERN...] [--shifts] [--seeds N] [--runs xlplan:10 ...]

FOLDER holds the workbooks and reference.csv. A run is a solver and its seconds. The solver is xlplan, pyjobshop, or the
folder of another checkout of xlplan. The runs take turns on the same cores, and every plan is audited.
Where no best value is known, the plain annealer's stands in.
"""

import argparse
import csv
import sys
import tempfile
from collections import defaultdict
from contextlib import ExitStack
from fnmatch import fnmatch
from pathlib import Path
from statistics import fmean

from benchmarks.checkout import Checkout
from benchmarks.rival import solve_with_pyjobshop
from benchmarks.shifts import save_on_shifts, working_minutes

# Shifts would change the best value of the others: a wait across a night is no zero wait, and lateness counts nights.
CLASSES_ON_SHIFTS = ("job-shop", "flexible", "flow-shop", "no-storage", "changeover", "utilities")


def solve(checkout: Checkout | None, book: Path, figure: str, seconds: float, seed: int) -> float | None:
    if checkout is None:
        return solve_with_pyjobshop(book, figure, seconds, seed)
    figures = checkout.solve(book, seconds, seed)
    if figures["shortage"]:
        raise AssertionError(f"{book.name} is left short")
    return figures[figure]


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("patterns", nargs="*", default=["*"])
    parser.add_argument("--shifts", action="store_true", help="put each shop on two shifts")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--runs", nargs="+", default=["xlplan:10", "xlplan:2", "pyjobshop:10"])
    return parser.parse_args()


def main() -> None:
    arguments = _arguments()
    with (arguments.folder / "reference.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["class"] in CLASSES_ON_SHIFTS or not arguments.shifts]
    rows = [row for row in rows if any(fnmatch(row["workbook"], name) for name in arguments.patterns)]
    runs = {run: run.rpartition(":") for run in arguments.runs}
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    gaps: dict[str, dict[str, list[float | None]]] = defaultdict(lambda: defaultdict(list))
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        names = {solver for solver, _, _ in runs.values()} - {"pyjobshop"}
        checkouts = {name: stack.enter_context(Checkout(None if name == "xlplan" else Path(name))) for name in names}
        for row in rows:
            book, reference = arguments.folder / row["workbook"], float(row["best_known"] or row["plain_annealer_10s"])
            if arguments.shifts:
                save_on_shifts(book, book := folder / book.name)
            for run, (solver, _, seconds) in runs.items():
                found = [solve(checkouts.get(solver), book, row["figure"], float(seconds), seed) for seed in seeds]
                found = [value and working_minutes(value) for value in found] if arguments.shifts else found
                its = gaps[row["class"] if row["best_known"] else book.stem][run]
                its += [None if value is None else 100 * (value / reference - 1) for value in found]
                print(book.name, run, f"against {reference:g}:", *found, file=sys.stderr, flush=True)
    print(f"| Mean % above best known | {' | '.join(arguments.runs)} |\n|" + " --- |" * (1 + len(arguments.runs)))
    for group, by_run in gaps.items():
        print(f"| {group} | {' | '.join(map(_mean, by_run.values()))} |")


def _mean(gaps: list[float | None]) -> str:
    found = [gap for gap in gaps if gap is not None]
    missing = f" (no plan in {len(gaps) - len(found)} of {len(gaps)})" if len(found) < len(gaps) else ""
    return f"{fmean(found):.1f}{missing}" if found else "no plan"


if __name__ == "__main__":
    main()
