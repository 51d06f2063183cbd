"""Large plants: python -m benchmarks.factory BOOK... [--time-limit S]

Times each phase, and sets the plan beside the one that a planner makes by hand: by earliest due date, with lots of its
own for every order.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import TypeVar

from benchmarks.process import run_xlplan
from xlplan.audit.figures import measure
from xlplan.audit.rules import broken_rules
from xlplan.files.graft import graft
from xlplan.files.reading import FileBook
from xlplan.input.read_plant import read_plant
from xlplan.input.reader import Reader
from xlplan.model.plan import Plan
from xlplan.model.plant import Plant
from xlplan.report.audited_plan import Run
from xlplan.report.sheets import result_pages
from xlplan.solvers.construct.builder import Builder
from xlplan.solvers.problem.network import Network
from xlplan.solvers.schedule.encoding import Encoding
from xlplan.solvers.schedule.to_plan import to_plan
from xlplan.solvers.warm_up import compile_kernels

T = TypeVar("T")


def first_plan(plant: Plant, *, pooled: bool) -> Plan:
    builder = Builder(Encoding(Network(plant)), 0)
    rules = next(builder.first_rules())
    return to_plan(builder.build(rules if pooled else replace(rules, window=-1.0, time_weight=0.0)))


def report(path: Path, time_limit: str) -> None:
    phases: dict[str, float] = {}

    def timed(name: str, work: Callable[[], T]) -> T:
        began = monotonic()
        result = work()
        phases[name] = monotonic() - began
        return result

    book = FileBook(path)
    plant, search = timed("reading", lambda: read_plant(Reader(book), {}))
    plan = timed("first plan", lambda: first_plan(plant, pooled=True))
    broken, figures = timed("audit", lambda: (broken_rules(plant, plan), measure(plant, plan, search.goal)))
    timed("writing", lambda: graft(book.data, result_pages(Run(plant, search, "feasible", plan, figures, (), 0), [])))
    by_hand = first_plan(plant, pooled=False)
    if broken or broken_rules(plant, by_hand):
        raise AssertionError("A first plan fails the audit")
    hand, whole = measure(plant, by_hand, search.goal), run_xlplan("solve", path, "--time-limit", time_limit)
    times = ", ".join(f"{name} {seconds:.2f} s" for name, seconds in phases.items())
    print(f"{path.stem}: {times} ({len(plan.tasks)} lots)")
    print(f"  whole process at {time_limit} s: {whole.seconds:.1f} s, {whole.megabytes:.0f} MB")
    for name in ("shortage", "lateness", "changeover", "makespan"):
        print(f"  {name}: {whole.figures[name]:,.0f}, by hand {getattr(hand, name):,.0f}")
    print(f"  lots: {whole.figures['tasks']}, by hand {len(by_hand.tasks)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("books", nargs="+", type=Path)
    parser.add_argument("--time-limit", default="10")
    arguments = parser.parse_args()
    compile_kernels(lambda: None)
    for path in arguments.books:
        report(path, arguments.time_limit)


if __name__ == "__main__":
    main()
