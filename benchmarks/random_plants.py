"""Random plants that mix every rule: python -m benchmarks.random_plants --count 5000 --jobs 2

Prints each failure with its seed, and then the counts. tests/support/random_trial.py says what must hold. Its
`trial(seed)` repeats one plant.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from time import monotonic

from tests.support.floor_plants import floor_plant
from tests.support.office_plants import office_plant
from tests.support.random_plants import mixed_plant
from tests.support.random_trial import trials
from tests.support.stocking_plants import stocking_plant


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--timeout", type=float, default=30, help="the seconds after which a plant counts as a hang")
    parser.add_argument("--floor", action="store_true", help="add vessels, pipes, cleanings and tools")
    parser.add_argument("--office", action="store_true", help="add yields, statuses, units, packs and holidays")
    parser.add_argument("--stocking", action="store_true", help="add expiry, Safety stock, Uses per lot, just in time")
    arguments = parser.parse_args()
    seeds, began = range(arguments.first, arguments.first + arguments.count), monotonic()
    outcomes, notes, failures = Counter[str](), Counter[str](), Counter[str]()
    drawn = floor_plant if arguments.floor else office_plant if arguments.office else mixed_plant
    drawn = stocking_plant if arguments.stocking else drawn
    for seed, verdict in trials(seeds, arguments.jobs, arguments.timeout, drawn):
        outcomes[verdict.outcome] += 1
        notes.update(set(verdict.notes))
        failures.update({f"FAILED, {kind}" for kind, _ in verdict.failures})
        for kind, details in verdict.failures:
            print(f"seed {seed}: {kind}: {details}", flush=True)
    print(f"\n| Of {len(seeds)} plants, in {monotonic() - began:.0f} s | Plants |\n| --- | --- |")
    for counts in (outcomes, notes, failures):
        for name, count in sorted(counts.items()):
            print(f"| {name} | {count} |")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
