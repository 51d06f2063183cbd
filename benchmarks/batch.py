"""Small generated workbooks through `xlplan batch`, with default settings: python -m benchmarks.batch [--count N]"""

from __future__ import annotations

import argparse
import json
import random
import subprocess
import sys
import tempfile
from collections import Counter
from datetime import datetime, time
from pathlib import Path
from time import monotonic

import xlplan
from tests.support.books import save

LIMIT_SECONDS = 60
FAMILIES = ("White", "Red", "Blue")
Sheets = dict[str, list[list[object]]]


def small_plant(seed: int) -> Sheets:
    """Up to 3 stages, 4 products and 6 orders. Changeovers, shifts, a crew and lot limits each come by chance."""
    draw = random.Random(seed)
    stages, products = range(1, draw.randint(1, 3) + 1), [f"P{at}" for at in range(draw.randint(2, 4))]
    family, largest = {product: draw.choice(FAMILIES) for product in products}, draw.choice([None, None, 400])
    sheets: Sheets = {
        "Settings": [["Setting", "Value"], ["Start", datetime(2027, 3, 1, 6)]],
        "Machines": [["Machine", "Group", "Max lot"]],
        "Recipes": [["Recipe", "Step", "Machine", "Time", "Family", "Crew"]],
        "Orders": [["Order", "Product", "Quantity", "Due"]],
    }
    for stage in stages:
        sheets["Machines"] += [[f"M{stage}.{at}", f"Stage {stage}", largest] for at in range(draw.randint(1, 2))]
        sheets["Recipes"] += [
            [each, stage, f"Stage {stage}", 5 * draw.randint(2, 16), family[each], 1] for each in products
        ]
    for at in range(draw.randint(3, 6)):
        sheets["Orders"].append([f"O{at}", draw.choice(products), 50 * draw.randint(1, 10), 30 * draw.randint(3, 16)])
    if draw.random() < 0.5:
        pairs = [(before, after) for before in FAMILIES for after in FAMILIES if before != after]
        sheets["Families"] = [["From", "To", "Time"], *([*pair, 5 * draw.randint(1, 6)] for pair in pairs)]
    if draw.random() < 0.3:
        sheets["Calendar"] = [["Days", "From", "To", "Kind"], ["Mon-Fri", time(6), time(14), "work"]]
    if draw.random() < 0.3:
        sheets["Utilities"] = [["Utility", "Capacity"], ["Crew", 2]]
    return sheets


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    count: int = parser.parse_args().count
    with tempfile.TemporaryDirectory() as folder:
        inputs, outputs = Path(folder, "in"), Path(folder, "out")
        inputs.mkdir()
        for seed in range(count):
            save(inputs / f"plant-{seed:03}.xlsx", small_plant(seed))
        xlplan.solve(inputs / "plant-000.xlsx", Path(folder, "first.xlsx"), time_limit=0)  # Compiles, if need be.
        began = monotonic()
        command = [sys.executable, "-m", "xlplan", "batch", str(inputs), "-o", str(outputs), "--json"]
        results = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["results"]
        seconds = monotonic() - began
        valid = sum(xlplan.check(result["output"]).ok for result in results)
    slowest = sorted(results, key=lambda result: -result["seconds"])
    print(f"{count} workbooks in {seconds:.1f} s. {valid} pass the audit.")
    print(", ".join(f"{number} {status}" for status, number in Counter(each["status"] for each in results).items()))
    print(f"Median {slowest[count // 2]['seconds']:.2f} s. The slowest:")
    for each in slowest[:10]:
        print(f"  {Path(each['name']).stem}: {each['seconds']:.1f} s, {each['tasks']} tasks, {each['status']}")
    return valid < count or seconds > LIMIT_SECONDS * count / 100


if __name__ == "__main__":
    raise SystemExit(main())
