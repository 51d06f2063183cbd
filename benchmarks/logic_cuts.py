"""The time-indexed MILP with and without its logic cuts: python -m benchmarks.logic_cuts BOOK...

Each plant is modelled as far as a first plan reaches, and solved for makespan or profit with no start.
Two seeded lines with a scarce utility are added.
"""

from __future__ import annotations

import argparse
import random
import threading
from pathlib import Path
from time import monotonic

from xlplan.files.reading import FileBook
from xlplan.input.book import Book, Cell, MemoryBook
from xlplan.input.read_plant import read_plant
from xlplan.input.reader import Reader
from xlplan.solvers.budget import Budget
from xlplan.solvers.milp.linear_model import LinearModel
from xlplan.solvers.milp.time_indexed.model import TimedModel
from xlplan.solvers.milp.time_indexed.slots import Grid
from xlplan.solvers.problem.network import Network
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.solve import find_plan


def random_line(jobs: int, machines: int) -> Book:
    draw = random.Random(jobs * machines)
    recipes: list[list[Cell]] = [["Recipe", "Step", "Machine", "Time", "Power", "Min lot", "Max lot"]]
    orders: list[list[Cell]] = [["Order", "Product", "Quantity"]]
    for job in range(jobs):
        recipes += [[job, step, f"M{step}", draw.randint(1, 5), draw.randint(2, 8), 1, 1] for step in range(machines)]
        orders.append([job, job, 1])
    return MemoryBook(
        {
            "Settings": [["Setting", "Value"], ["Goal", "makespan"]],
            "Machines": [["Machine"], *([f"M{step}"] for step in range(machines))],
            "Recipes": recipes,
            "Orders": orders,
            "Utilities": [["Utility", "Capacity"], ["Power", 10]],
        }
    )


def compare(name: str, book: Book, seconds: float) -> None:
    plant, search = read_plant(Reader(book), {"Method": "anneal", "Time limit": 0.3})
    network, first = Network(plant, search.goal), find_plan(plant, search).plan
    assert first
    end = (
        network.limit if network.for_profit else round(1.1 * max(task.end for task in first.tasks) / network.resolution)
    )
    for cuts in (False, True):
        model = TimedModel(Grid(network, end), LinearModel(), logic_cuts=cuts, bridges=False)
        shortage, goal = (
            model.objective(records.SHORTAGE),
            model.objective(records.LOSS if network.for_profit else records.MAKESPAN),
        )
        assert shortage and goal
        model.linear.at_most(shortage[0], 0)
        began = monotonic()
        answer = model.linear.minimise(goal[0], Budget(seconds, threading.Event()))
        took = monotonic() - began
        root = model.linear.minimise(goal[0], Budget(seconds, threading.Event()), relaxed=True).bound
        figures = (
            "none" if value is None else f"{abs(value + goal[1]):.1f}" for value in (root, answer.bound, answer.value)
        )
        print(
            f"| {name} | {'yes' if cuts else 'no'} | {' | '.join(figures)} | {answer.nodes} | {took:.1f} |", flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("books", nargs="*", type=Path)
    parser.add_argument("--seconds", type=float, default=20)
    arguments = parser.parse_args()
    print("| Plant | Cuts | Root bound | Final bound | Best | Nodes | Seconds |\n|" + " --- |" * 7)
    for path in arguments.books:
        compare(path.stem, FileBook(path), arguments.seconds)
    for jobs, machines in ((6, 4), (10, 3)):
        compare(f"{jobs} jobs, {machines} machines", random_line(jobs, machines), arguments.seconds)


if __name__ == "__main__":
    main()
