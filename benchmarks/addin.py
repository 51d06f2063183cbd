"""The add-in's calls into the spreadsheet, and the time and quality of its functions.

python -m benchmarks.addin paint BOOK...      needs LibreOffice
python -m benchmarks.addin functions
python -m benchmarks.addin flow-shop BOOK...  workbooks of flow shops, whose name begins with the storage rule
"""

from __future__ import annotations

import argparse
import random
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from time import monotonic
from typing import Any

from tests.excel import desk
from xlplan.excel import functions
from xlplan.excel.functions.flowshop import XLPLAN_MAKESPAN, XLPLAN_SEQUENCE
from xlplan.excel.painting import paint
from xlplan.excel.reading import read_book
from xlplan.files.reading import FileBook
from xlplan.input.read_plant import read_plant
from xlplan.input.reader import Reader
from xlplan.jobs.pipeline import run_job
from xlplan.report.sheets import result_pages

ROWS = 300


def count_calls(books: Sequence[Path]) -> None:
    """Each property that is read or set, and each method, is one call."""
    print("| Workbook | Tasks | Calls to read | To paint the first plan | To paint the next |\n" + "| --- " * 5 + "|")
    with desk.running_office("soffice") as excel, tempfile.TemporaryDirectory() as folder:
        for path in books:
            book = desk.target(excel.Workbooks.Open(shutil.copy(path, folder))).book()
            excel.calls = 0
            cells = read_book(book)
            counts = [excel.calls]
            run = run_job("solve", cells, {"Time limit": 2}).run
            assert run
            for _ in range(2):
                excel.calls = 0
                paint(book, result_pages(run, cells.sheet_names), show="Summary")
                counts.append(excel.calls)
            print(f"| {path.stem} | {len(run.plan.tasks)} | {' | '.join(map(str, counts))} |", flush=True)
            excel.reset()


def _plant(orders: int, draw: random.Random) -> list[list[list[Any]]]:
    """Twenty products of three steps, on six machines."""
    machines = [[f"M{at}", f"G{at // 2}", 100] for at in range(6)]
    recipes = [[f"P{at}", step, f"G{step}", draw.randint(10, 90), 2] for at in range(20) for step in range(3)]
    lines = [
        [at, f"P{draw.randrange(20)}", draw.randint(20, 100), draw.randint(2, orders) * 25] for at in range(orders)
    ]
    return [
        [["Machine", "Group", "Max lot"], *machines],
        [["Recipe", "Step", "Machine", "Time", "Power"], *recipes],
        [["Order", "Product", "Quantity", "Due"], *lines],
    ]


def _timed(name: str, size: str, *arguments: Any) -> Any:
    seconds = []
    for _ in range(2):
        began = monotonic()
        answer = getattr(functions, name)(*arguments)
        seconds.append(monotonic() - began)
    assert not str(answer[0][0]).startswith("#"), answer
    print(f"| {name} | {size} | {seconds[0]:.2f} | {seconds[1]:.3f} |", flush=True)
    return answer


def time_functions() -> None:
    draw = random.Random(0)
    print("| Function | Input | Seconds | Again, from the cache |\n" + "| --- " * 4 + "|")
    _timed("XLPLAN_SCHEDULE", "5 orders, as a process's first call", *_plant(5, draw))
    _timed("XLPLAN_SEQUENCE", "2 jobs × 2 machines, as its first call", [[1, 2], [2, 1]])
    _timed("XLPLAN_SCHEDULE", "30 orders, 3 steps", *_plant(30, draw))
    machines, recipes, orders = _plant(ROWS, draw)
    tasks = _timed("XLPLAN_SCHEDULE", f"{ROWS} orders, 3 steps", machines, recipes, orders)
    _timed("XLPLAN_LOTS", "the same", machines, recipes, orders)
    _timed("XLPLAN_PROFILE", f"its {len(tasks) - 1} tasks", tasks, "Power", machines, recipes)
    bom: list[list[Any]] = [[f"P{at // 3}", f"P{at + 1}", 2] for at in range(ROWS)]
    _timed("XLPLAN_REQUIREMENTS", f"{ROWS} orders and BOM rows", [["Recipe", "Product", "Uses"], *bom], orders)
    times = [[draw.randint(1, 99) for _ in range(10)] for _ in range(ROWS)]
    for storage in ("unlimited", "none", "zero-wait"):
        order = _timed("XLPLAN_SEQUENCE", f"{ROWS} jobs × 10 machines, {storage}", times, storage)
    _timed("XLPLAN_MAKESPAN", "the last of those", times, order, storage)
    sizes = [[draw.randint(1, 10)] for _ in range(ROWS)]
    _timed("XLPLAN_OVEN", f"{ROWS} jobs", [row[:1] for row in times], sizes, 10)
    pairs: list[list[Any]] = [[before, after, draw.randint(0, 60)] for before in range(20) for after in range(20)]
    _timed("XLPLAN_CHANGEOVER", f"{ROWS} pairs, 20 families", [["From", "To", "Time"], *pairs], sizes, sizes[::-1])


def sequence_flow_shops(books: Sequence[Path]) -> None:
    print("| Workbook | Makespan | Seconds |\n" + "| --- " * 3 + "|")
    XLPLAN_SEQUENCE([[1]])
    for path in books:
        plant, _ = read_plant(Reader(FileBook(path)), {})
        jobs: dict[str, list[float]] = defaultdict(list)
        for step in plant.steps:
            jobs[step.recipe].append(plant.clock.in_units(step.modes[0].time))
        storage = {"no": "none", "zero": "zero-wait"}.get(path.stem.partition("-")[0])
        began = monotonic()
        order = XLPLAN_SEQUENCE(list(jobs.values()), storage)
        seconds = monotonic() - began
        print(f"| {path.stem} | {XLPLAN_MAKESPAN(list(jobs.values()), order, storage)[0][0]} | {seconds:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["paint", "functions", "flow-shop"])
    parser.add_argument("books", nargs="*", type=Path)
    arguments = parser.parse_args()
    if arguments.what == "functions":
        time_functions()
    else:
        (count_calls if arguments.what == "paint" else sequence_flow_shops)(arguments.books)


if __name__ == "__main__":
    main()
