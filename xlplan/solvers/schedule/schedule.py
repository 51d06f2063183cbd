"""One schedule, and what Python does to it between bursts of compiled moves."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlplan.solvers.anneal.kernel.loop import SCORE_NOISE
from xlplan.solvers.problem.stages import Stage, Variant
from xlplan.solvers.schedule.encoding import Encoding
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.entries import connect, decode
from xlplan.solvers.schedule.kernel.records import LOT, NOTHING, ORDER, Array, State, Work


class Placed(NamedTuple):
    node: int
    stage: Stage
    variant: Variant
    size: float
    start: int
    end: int


class Link(NamedTuple):
    """A feed, by node and product numbers."""

    source: int
    target: int
    product: int
    quantity: float
    after: int
    rate: float
    before: float


def exceeds(value: float, other: float) -> bool:
    return value - other > SCORE_NOISE + 1e-12 * min(abs(value), abs(other))


def comes_before(values: Iterable[float], others: Iterable[float]) -> bool:
    """Whether the first of the values that differs from its counterpart is the lower."""
    for mine, theirs in zip(values, others, strict=True):
        if exceeds(mine, theirs) or exceeds(theirs, mine):
            return bool(mine < theirs)
    return False


@dataclass(frozen=True)
class Schedule:
    """Methods that change it need a `work` that has room for its nodes and that no other thread is using."""

    encoding: Encoding
    state: State

    @property
    def score(self) -> Array:
        return self.state.score

    @property
    def has_cuts(self) -> bool:
        return bool(self.state.counts["has_cuts"][0])

    @property
    def is_whole(self) -> bool:
        """Whether every order is served in full, and every given lot is run."""
        return not any(self.score[level] for level in (records.SHORTAGE, records.UNSERVED, records.DROPPED))

    @property
    def order(self) -> Array:
        return self.state.order[: self.state.counts["listed"][0]]

    @property
    def top(self) -> int:
        return int(self.state.counts["top"][0])

    @property
    def lost_pins(self) -> Array:
        """The pinned lots that were left out and then trimmed away."""
        pinned = np.arange(self.encoding.first_lot, self.encoding.first_free)
        return pinned[self.state.nodes["kind"][pinned] != LOT]

    def beats(self, other: Schedule | None, ranking: Sequence[int]) -> bool:
        return other is None or comes_before(self.values(*ranking), other.values(*ranking))

    def values(self, *levels: int) -> list[float]:
        """What it is compared by in these levels."""
        score: list[float] = self.score.tolist()
        return [score[part] for level in levels for part in self.encoding.parts_of(level)]

    def copy(self, nodes: int = 0) -> Schedule:
        """With room for at least so many nodes."""
        if nodes <= len(self.state.nodes):
            return Schedule(self.encoding, State(*(array.copy() for array in self.state)))
        larger = self.encoding.new_state(nodes)
        for source, target in zip(self.state, larger, strict=True):
            target[: len(source)] = source
        return Schedule(self.encoding, larger)

    def lots(self) -> Iterator[Placed]:
        """In the order of the list."""
        nodes = self.order[self.state.nodes["kind"][self.order] == LOT]
        stages, variants, times = self.encoding.network.stages, self.encoding.variants, self.state.times[nodes]
        columns = (
            self.state.nodes["stage"][nodes],
            self.state.variants[nodes],
            times["size"],
            times["start"],
            times["end"],
        )
        for node, stage, variant, size, start, end in zip(
            nodes.tolist(), *(column.tolist() for column in columns), strict=True
        ):
            yield Placed(node, stages[stage], variants[variant], size, start, end)

    def links(self) -> list[Link]:
        feeds = self.state.feeds[: self.state.counts["feeds"][0]]
        return [Link(*feed) for feed in feeds[feeds["kind"] == records.FLOWING][list(Link._fields)].tolist()]

    def set_order(self, order: Array) -> None:
        self.state.order[: len(order)] = order
        self.state.counts["listed"] = len(order)

    def decode(self, work: Work) -> None:
        decode(self.encoding.shop, self.state, work)

    def sort_by_time(self) -> None:
        """Decoding the sorted list moves no lot later, so any valid times can be turned into a list."""
        movable = self.order[self.encoding.fixed :]
        times = self.state.times[movable]
        movable[:] = movable[np.lexsort((times["end"], times["start"]))]

    def reconnect(self, work: Work, products: Array | slice = slice(None), *, by_time: bool) -> None:
        """`by_time`, what is there first goes to what starts first. The list must then be sorted by time."""
        work.dirty[products] = True
        connect(self.encoding.shop, self.state, work, by_time)

    def bring_feeders_forward(self, wished: Iterable[int]) -> None:
        """Sets the list to this order, but with each node's feeders put before it."""
        feeders: dict[int, list[int]] = defaultdict(list)
        for link in self.links():
            feeders[link.target].append(link.source)
        listed = dict.fromkeys([NOTHING, *self.order[: self.encoding.fixed].tolist()])
        for node in wished:
            stack = [node]
            while stack:
                if waiting := [source for source in feeders[stack[-1]] if source not in listed]:
                    stack += reversed(waiting)
                else:
                    listed[stack.pop()] = None
        self.set_order(np.array(list(listed)[1:], np.int32))

    def keep_loads(self) -> None:
        """Marks the lots that open oven loads, so that the same loads form again."""
        times = self.state.times
        self.state.opens[:] = (times["previous"] < 0) | (
            times["load"].take(times["previous"], mode="clip") != times["load"]
        )

    def tidied(self, work: Work) -> Schedule:
        tidied = self.copy()
        if self.encoding.network.has_ovens:
            tidied.keep_loads()
        tidied.sort_by_time()
        tidied.reconnect(work, by_time=True)
        tidied.decode(work)
        return tidied

    def list_by_time(self) -> None:
        """For times that were written here from elsewhere."""
        nodes, movable = self.state.nodes, self.order[self.encoding.fixed :]
        # Sorting keeps ties as they stand, and a lot that takes no time ties with what it feeds.
        kinds = np.select([nodes["kind"][movable] == ORDER, nodes["kind"][movable] == LOT], [2, 1])
        movable[:] = movable[np.lexsort((-nodes["stage"][movable], kinds))]
        self.sort_by_time()
        last: dict[object, tuple[int, int]] = {}
        for lot in self.lots():
            self.state.opens[lot.node] = lot.start == lot.end or last.get(lot.variant.mode.machine) != (
                lot.start,
                lot.end,
            )
            last[lot.variant.mode.machine] = lot.start, lot.end

    def realised(self, work: Work, products: Array | slice = slice(None)) -> list[Schedule]:
        """For times that another solver wrote here: the schedule as early as it can be, and just as it was timed."""
        nodes, times = self.state.nodes, self.state.times
        self.list_by_time()
        tight = np.flatnonzero(self.encoding.shop.products["tight"])
        work.dirty[tight] = True
        self.reconnect(work, products, by_time=True)
        pinned = self.copy()
        pinned.state.pins[:] = np.where(nodes["kind"] == LOT, times["start"], 0)
        self.state.pins[:] = 0
        for schedule in (self, pinned):
            schedule.decode(work)
        return [self, pinned]
