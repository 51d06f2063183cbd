"""Turns a schedule into a plain shop, with fixed lots and machines that never stop, and back.

Its times are in working time. Where that does not tell the whole truth, what a search finds is only a start.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from xlplan.model.product_rules import Storage
from xlplan.solvers.schedule.kernel.records import MAKESPAN, Array, Work
from xlplan.solvers.schedule.schedule import Schedule
from xlplan.solvers.special.shops.shifts import Shifts

# The searches keep times in 32 bits, and tables by pair of lots.
MOST_TICKS = 2**27
MOST_LOTS = 4000


@dataclass
class Job:
    """A lot. `feeders` and `takers` index `PlainShop.jobs`, `variants` the encoding's, and `orders` the network's."""

    node: int
    size: float
    variant: int
    start: int
    variants: list[int]
    release: int
    feeders: list[int] = field(default_factory=list)
    takers: list[int] = field(default_factory=list)
    orders: list[int] = field(default_factory=list)
    storage: Storage = field(default_factory=Storage)


class PlainShop:
    """Jobs are in the order of the schedule's list, so each comes after its feeders."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.encoding = schedule, schedule.encoding
        self.network, self.shop = self.encoding.network, self.encoding.shop
        nodes, index = schedule.state.nodes, self.encoding.variant_index
        self.shifts = Shifts(schedule)
        releases = self.shifts.worked(np.maximum(nodes["release"], nodes["floor"])[: schedule.top]).tolist()
        starts = self.shifts.worked(schedule.state.times["start"][: schedule.top]).tolist()
        self.demands = self.shop.demands.copy()
        for name in ("due", "exact_release"):
            # An order that was due before work begins is that much later than its working time says.
            self.demands[name] = self.shifts.worked(self.demands[name]) + np.minimum(0.0, self.demands[name])
        self.jobs: list[Job] = []
        for lot in schedule.lots():
            allowed = [index[variant] for variant in lot.stage.variants if variant.allows(lot.size)]
            self.jobs.append(Job(lot.node, lot.size, index[lot.variant], starts[lot.node], allowed, releases[lot.node]))
        # By job: the variant that it runs in now, the kernel's record of that variant, and its length.
        self.variants = np.array([job.variant for job in self.jobs], int)
        self.rows = self.shop.variants[self.variants]
        self.lengths = np.array([self.length(job, job.variant) for job in self.jobs])
        self.makespan = int(self.shifts.worked(schedule.score[MAKESPAN]))
        self.has_draws, self.has_changeovers = bool(len(self.shop.draws)), bool(self.shop.changeovers.any())
        self.has_choices = any(len(job.variants) > 1 for job in self.jobs)
        places = {job.node: at for at, job in enumerate(self.jobs)}
        # For each order, the nodes that it takes from.
        self.sources: dict[int, set[int]] = defaultdict(set)
        for link in schedule.links():
            source, target = places.get(link.source), places.get(link.target)
            if target is None:
                self.sources[link.target - self.encoding.first_order].add(link.source)
            if source is None and target is not None:
                self.jobs[target].release = max(self.jobs[target].release, releases[link.source])
            elif source is not None and target is None:
                self.jobs[source].orders.append(link.target - self.encoding.first_order)
            elif source is not None and target is not None and source not in self.jobs[target].feeders:
                self.jobs[target].feeders.append(source)
                self.jobs[source].takers.append(target)
                self.jobs[source].storage = self.network.storage.get(self.network.products[link.product], Storage())

    @staticmethod
    def suits(schedule: Schedule) -> bool:
        """Whether the plant has no rule that a plain shop lacks, and no Deadline falls while the plan runs."""
        network = schedule.encoding.network
        simple = not (network.has_pins or network.has_ovens or network.has_overtime)
        undated = bool((schedule.encoding.shop.demands["deadline"] >= schedule.score[MAKESPAN]).all())
        tanks = any(math.isfinite(storage.tank) for storage in network.storage.values())
        lots = list(schedule.lots())
        short_changeovers = schedule.encoding.shop.changeovers.max() < MOST_TICKS / 100
        small = 3 < len(lots) <= MOST_LOTS and 4 * max(lot.end for lot in lots) < MOST_TICKS and short_changeovers
        return simple and undated and small and not tanks and not any(stage.after for stage in network.stages)

    def is_exact(self, level: int) -> bool:
        """Whether the best plain shop by this level is the best schedule too."""
        shifts, waits = self.shifts, (storage.max_wait for storage in self.network.storage.values())
        spans_breaks = shifts.all_pause and level == MAKESPAN and all(wait is None for wait in waits)
        return shifts.departure == 0 and (spans_breaks or not shifts.has_breaks)

    def in_working_time(self, level: int, value: float) -> float:
        """Converts a bound, at which a search may stop."""
        return float(self.shifts.worked(value)) if level == MAKESPAN else value if self.is_exact(level) else 0.0

    def has_own_order(self, job: Job) -> bool:
        """Whether the job serves just one order, which takes from nothing else."""
        return len(job.orders) == 1 and self.sources[job.orders[0]] == {job.node}

    def length(self, job: Job, variant: int) -> int:
        return self.encoding.variants[variant].length(job.size)

    def options(self, jobs: Sequence[Job], kind: np.dtype[Any]) -> tuple[Array, Array]:
        """Lists all the jobs' variants, and each machine's first family. A variant on no machine gets its own."""
        variants = self.shop.variants[[variant for job in jobs for variant in job.variants]]
        families = self.shop.initial_families
        options = np.zeros(len(variants), kind)
        for name in ("machine", "family", "table"):
            options[name] = variants[name]
        options["length"] = [self.length(job, variant) for job in jobs for variant in job.variants]
        free = np.flatnonzero(options["machine"] < 0)
        options["machine"][free] = len(families) + np.arange(len(free))
        return options, np.append(families, np.zeros(len(free), np.int32))

    @cached_property
    def chains(self) -> list[list[int]] | None:
        """The jobs in chains from feeder to taker, or None if some job has two feeders or two takers."""
        if any(len(job.feeders) > 1 or len(job.takers) > 1 for job in self.jobs):
            return None
        chains = [[at] for at, job in enumerate(self.jobs) if not job.feeders]
        for chain in chains:
            while takers := self.jobs[chain[-1]].takers:
                chain += takers
        return chains

    def scheduled(self, variants: Array, starts: Array, work: Work) -> Schedule:
        schedule = self.schedule.copy()
        state, nodes = schedule.state, [job.node for job in self.jobs]
        lengths = [self.length(job, variant) for job, variant in zip(self.jobs, variants, strict=True)]
        state.nodes["variant"][nodes] = variants
        state.times["start"][nodes], state.times["end"][nodes] = self.shifts.on_the_clock(starts, np.array(lengths))
        for order, sources in self.sources.items():
            node = self.encoding.first_order + order
            state.times["start"][node] = state.times["end"][node] = state.times["end"][list(sources)].max()
        early, pinned = schedule.realised(work, np.zeros(0, int))
        return pinned if early.has_cuts else early


def ranges(lists: Sequence[Sequence[int]]) -> tuple[Array, Array]:
    """Lays lists end to end. Returns where each begins and the last ends, and all their items."""
    items = [item for its_items in lists for item in its_items]
    return np.cumsum([0, *map(len, lists)], dtype=np.int32), np.array(items, np.int32)


def lay_out(rows: Array, name: str, lists: Sequence[Sequence[int]]) -> Array:
    """Returns the lists end to end, and writes each one's range into its row's fields, such as lot0 and lot1."""
    edges, items = ranges(lists)
    rows[f"{name}0"], rows[f"{name}1"] = edges[:-1], edges[1:]
    return items
