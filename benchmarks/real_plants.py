"""Plants with shifts, crews and storage: python -m benchmarks.real_plants BOOK:FIGURE... [--beside CHECKOUT]

Solves each workbook as a user would, in a process of its own, once for each seed. FIGURE is a field of --json.
"""

import argparse
from pathlib import Path

from benchmarks.process import run_xlplan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("books", nargs="+")
    parser.add_argument("--beside", type=Path, help="the folder of another checkout, which takes turns with this one")
    parser.add_argument("--seeds", nargs="+", default=["0", "1", "2"])
    parser.add_argument("--time-limit", default="10")
    arguments = parser.parse_args()
    books = [(Path(path), figure) for path, _, figure in (book.rpartition(":") for book in arguments.books)]
    checkouts = [None, *filter(None, [arguments.beside])]
    for checkout in checkouts:
        run_xlplan("solve", books[0][0], "--time-limit", "0", checkout=checkout)  # Compiles, if need be.
    print("| Workbook | Checkout | Figure | By seed | Most short | Most seconds | Most MB |\n|" + " --- |" * 7)
    for book, figure in books:
        job = "plan" if figure == "plan_cost" else "solve"
        for checkout in checkouts:
            flags = (("--time-limit", arguments.time_limit, "--seed", seed) for seed in arguments.seeds)
            runs = [run_xlplan(job, book, *its, checkout=checkout) for its in flags]
            cells = [
                *(book.stem, checkout.name if checkout else "this", figure),
                "; ".join(f"{run.figures[figure]:,.0f}" for run in runs),
                f"{max(run.figures['shortage'] or 0 for run in runs):,.0f}",
                f"{max(run.seconds for run in runs):.1f}",
                f"{max(run.megabytes for run in runs):.0f}",
            ]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
