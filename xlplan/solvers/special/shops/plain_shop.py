"""A schedule's lots as a plain shop, and back."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from xlplan.model.clock import Calendar
from xlplan.model.plant import Storage
from xlplan.solvers.schedule.kernel.records import Array, Work
from xlplan.solvers.schedule.schedule import Schedule

# The searches keep times in 32 bits, and tables by pair of lots.
MOST_TICKS = 2**27
MOST_LOTS = 4000


@dataclass
class Job:
    """A lot, by its place in `PlainShop.jobs`. `variants` are numbers of the encoding, and `orders` of the network."""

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
        releases = np.maximum(nodes["release"], nodes["floor"]).tolist()
        self.jobs = [
            Job(
                lot.node,
                lot.size,
                index[lot.variant],
                lot.start,
                [index[variant] for variant in lot.stage.variants if variant.allows(lot.size)],
                releases[lot.node],
            )
            for lot in schedule.lots()
        ]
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
        """Whether nothing stops a machine, and no date is binding."""
        network, variants = schedule.encoding.network, schedule.encoding.variants
        simple = not network.has_pins and all(
            variant.calendar == Calendar() and not variant.oven_capacity for variant in variants
        )
        undated = all(order.deadline is None for order in network.orders)
        tanks = any(math.isfinite(storage.tank) for storage in network.storage.values())
        lots = list(schedule.lots())
        small = (
            3 < len(lots) <= MOST_LOTS
            and 4 * max(lot.end for lot in lots) < MOST_TICKS
            and schedule.encoding.shop.changeovers.max() < MOST_TICKS / 100
        )
        return simple and undated and small and not tanks and not any(stage.after for stage in network.stages)

    def length(self, job: Job, variant: int | None = None) -> int:
        return self.encoding.variants[job.variant if variant is None else variant].length(job.size)

    def options(self, jobs: Sequence[Job], kind: np.dtype[Any]) -> tuple[Array, Array]:
        """The jobs' ways end to end, and each machine's first family. A way on no machine gets one of its own."""
        variants, families = (
            self.shop.variants[[variant for job in jobs for variant in job.variants]],
            self.shop.initial_families,
        )
        options = np.zeros(len(variants), kind)
        for name in ("machine", "family", "table"):
            options[name] = variants[name]
        options["length"] = [self.length(job, variant) for job in jobs for variant in job.variants]
        free = np.flatnonzero(options["machine"] < 0)
        options["machine"][free] = len(families) + np.arange(len(free))
        return options, np.append(families, np.zeros(len(free), np.int32))

    @cached_property
    def has_draws(self) -> bool:
        return bool(len(self.shop.draws))

    @cached_property
    def has_changeovers(self) -> bool:
        return bool(self.shop.changeovers.any())

    @cached_property
    def has_choices(self) -> bool:
        return any(len(job.variants) > 1 for job in self.jobs)

    @cached_property
    def chains(self) -> list[list[int]] | None:
        """None unless every lot has at most one feeder and one taker."""
        if any(len(job.feeders) > 1 or len(job.takers) > 1 for job in self.jobs):
            return None
        chains = [[at] for at, job in enumerate(self.jobs) if not job.feeders]
        for chain in chains:
            while takers := self.jobs[chain[-1]].takers:
                chain += takers
        return chains

    def scheduled(self, variants: Sequence[int] | Array, starts: Sequence[int] | Array, work: Work) -> Schedule:
        schedule = self.schedule.copy()
        state, nodes = schedule.state, [job.node for job in self.jobs]
        lengths = [self.length(job, variant) for job, variant in zip(self.jobs, variants, strict=True)]
        state.variants[nodes] = variants
        state.times["start"][nodes], state.times["end"][nodes] = starts, np.add(starts, lengths)
        for order, sources in self.sources.items():
            node = self.encoding.first_order + order
            state.times["start"][node] = state.times["end"][node] = state.times["end"][list(sources)].max()
        early, pinned = schedule.realised(work, np.zeros(0, int))
        return pinned if early.has_cuts else early


def ranges(lists: Sequence[Sequence[int]]) -> tuple[Array, Array]:
    """Lists laid end to end, and where each begins and the last ends."""
    return np.cumsum([0, *map(len, lists)], dtype=np.int32), np.array(
        [item for items in lists for item in items], np.int32
    )
