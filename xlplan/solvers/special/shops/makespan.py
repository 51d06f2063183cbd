"""The searches for makespan: when each applies, and how its arrays are laid out."""

import math
from collections import Counter

import numpy as np

from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.records import Array
from xlplan.solvers.special.shops.kernel import flow_line, graph, project, tabu
from xlplan.solvers.special.shops.params import LINE, PROJECT, TABU
from xlplan.solvers.special.shops.plain_shop import PlainShop, lay_out, ranges
from xlplan.solvers.special.shops.search import ShopSearch, new_walk


class TabuSearch(ShopSearch):
    """Takes any routes, with a choice of machines and with changeovers."""

    moves_for_a_step = 0.5

    @staticmethod
    def suits(plain: PlainShop, level: int) -> bool:
        return level == records.MAKESPAN and not plain.has_draws and not plain.network.storage

    def _prepare(self) -> None:
        plain, jobs = self.plain, self.plain.jobs
        lots = np.zeros(len(jobs), graph.LOT)
        self._variants = lay_out(lots, "option", [job.variants for job in jobs])
        feeders = lay_out(lots, "feeder", [job.feeders for job in jobs])
        takers = lay_out(lots, "taker", [job.takers for job in jobs])
        options, families = plain.options(jobs, graph.OPTION)
        lots["option"] = lots["option0"] + [job.variants.index(job.variant) for job in jobs]
        lots["release"], lots["place"] = [job.release for job in jobs], np.arange(len(jobs))
        for name in ("machine", "length", "family", "table"):
            lots[name] = options[name][lots["option"]]
        lasts: dict[int, int] = {}
        lots["after"], lots["head"] = -1, [job.start for job in jobs]
        for at, machine in enumerate(lots["machine"].tolist()):
            lots["before"][at], lasts[machine] = (before := lasts.get(machine, -1)), at
            lots["after"][before] = at if before >= 0 else lots["after"][before]
        changeovers, firsts = plain.shop.changeovers.astype(np.int32), np.zeros(len(families), np.int32)
        by_lot = np.zeros((4, len(jobs)), np.int32)
        self._graph = graph.Graph(lots, options, feeders, takers, changeovers, families, firsts, *by_lot)
        self._best, self._barred = lots.copy(), np.zeros((len(jobs), len(jobs)), np.int32)
        self._walk = new_walk(tabu.WALK, record=plain.makespan, tries_all_pairs=plain.has_changeovers)
        for name in ("tenure", "spread", "machine_tenure", "time_weight"):
            self._walk[name] = getattr(TABU, name)
        self._return_to_best()

    def _return_to_best(self) -> None:
        lots, firsts = self._graph.lots, self._graph.firsts
        lots[:] = self._best
        self._graph.order[lots["place"]] = np.arange(len(lots))
        firsts[:] = -1
        firsts[lots["machine"][lots["before"] < 0]] = np.flatnonzero(lots["before"] < 0)
        self._walk["idle"] = 0

    def burst(self, steps: int, progress: float) -> None:
        if self._walk["idle"][0] > TABU.patience:
            self._return_to_best()
        tabu.run_tabu(self._graph, self._walk, self._barred, self._best, self._random, steps)

    def result(self) -> tuple[Array, Array]:
        return self._variants[self._best["option"]], self._best["head"]


def new_line(
    times: Array, waits: Array, blocks: Array, changeovers: Array | None = None, *, is_plain: bool
) -> tuple[flow_line.Line, Array]:
    """Lays out a line and the walk of its search. `Line` and `WALK` explain the arguments."""
    jobs, machines = times.shape
    kinds = np.zeros(jobs + 1) if changeovers is None else np.arange(jobs + 1)
    changeovers = np.zeros((1, 1, machines)) if changeovers is None else changeovers
    orders = np.tile(np.argsort(-times.sum(axis=1), kind="stable"), (4, 1))
    by_place = np.zeros((2, jobs + 2, machines))
    arrays = times, waits, blocks, kinds, changeovers, *orders, *by_place, np.zeros(machines)
    walk = new_walk(flow_line.WALK, makespan=flow_line.UNLIMITED, record=flow_line.UNLIMITED, work_left=math.inf)
    walk["is_plain"], walk["most_removed"] = is_plain, LINE.most_removed_if_plain if is_plain else LINE.most_removed
    walk["temperature"] = max(1e-3, LINE.temperature * times.mean())
    return flow_line.Line(*(np.ascontiguousarray(array, np.int32) for array in arrays)), walk


class LineSearch(ShopSearch):
    """Takes jobs that all visit the same machines in the same order, and keeps them in one order on all of them."""

    @staticmethod
    def suits(plain: PlainShop, level: int) -> bool:
        if level != records.MAKESPAN or plain.has_draws or plain.has_choices or not plain.chains:
            return False
        (route, *others) = {tuple(plain.rows["machine"][chain]) for chain in plain.chains}
        fits = 3 < len(plain.chains) <= 1000 and min(route) >= 0 and len(set(route)) == len(route)
        return fits and not others and not any(job.release for job in plain.jobs)

    def _prepare(self) -> None:
        plain, self._chains = self.plain, np.array(self.plain.chains)
        rows, changeovers = plain.rows[self._chains], None
        if plain.has_changeovers:
            families = np.vstack([rows["family"], plain.shop.initial_families[rows["machine"][0]]])
            changeovers = plain.shop.changeovers[rows["table"][0], families[:, None], families[None, :]]
            changeovers[:, -1] = 0
        waits = (job.storage.max_wait for job in plain.jobs)
        ticks = [math.inf if wait is None else wait // plain.network.resolution for wait in waits]
        limits = np.minimum(ticks, flow_line.UNLIMITED)[self._chains]
        blocks = np.array([job.storage.blocks for job in plain.jobs])[self._chains]
        is_plain = not (plain.has_changeovers or plain.network.storage)
        self._line, self._walk = new_line(plain.lengths[self._chains], limits, blocks, changeovers, is_plain=is_plain)
        self.moves_for_a_step = len(self._chains)

    def burst(self, steps: int, progress: float) -> None:
        flow_line.run_line(self._line, self._walk, self._random, steps)

    def result(self) -> tuple[Array, Array]:
        by_job, starts = np.zeros(self._chains.shape, np.int32), np.zeros(self._chains.size, np.int64)
        flow_line.time_line(self._line, self._line.best, by_job)
        starts[self._chains] = by_job
        return self.plain.variants, starts


class ProjectSearch(ShopSearch):
    """Takes lots with one variant each and no changeovers, which compete for utilities whose supply never changes."""

    moves_for_a_step = 1.5
    # The search keeps the supplies tick by tick, so the lots' lengths may add up to no more than this.
    MOST_WORK = 100_000

    @staticmethod
    def suits(plain: PlainShop, level: int) -> bool:
        simple = plain.has_draws and not (plain.has_choices or plain.has_changeovers or plain.network.storage)
        fits = plain.lengths.min() > 0 and plain.lengths.sum() <= ProjectSearch.MOST_WORK
        timely = fits and not any(job.release for job in plain.jobs)
        return level == records.MAKESPAN and simple and timely and len(plain.shop.supplies) == 1

    def _resources(self) -> tuple[Array, Array]:
        """Rounds the draws up and the supplies down to 15 bits. A machine that jobs share counts as a utility."""
        plain, supplies = self.plain, self.plain.shop.supplies[0]
        machines = plain.rows["machine"]
        shared = [machine for machine, count in Counter(machines.tolist()).items() if count > 1 and machine >= 0]
        draws = np.zeros((len(plain.jobs), len(supplies)))
        for row, job in zip(draws, plain.jobs, strict=True):
            for draw in plain.encoding.variants[job.variant].mode.draws:
                row[plain.network.utility_index[draw.utility]] = draw.fixed + draw.per_unit * job.size
        supplies = np.minimum(supplies, draws.sum(axis=0))
        scale = 10.0 ** np.floor(np.log10(32_000 / np.maximum(supplies, 1e-9)))
        whole = np.floor(supplies * scale + 1e-6)
        scaled = np.minimum(np.ceil(draws * scale - 1e-6), whole)
        return np.hstack([scaled, machines[:, None] == np.array(shared, int)]), np.append(whole, np.ones(len(shared)))

    def _prepare(self) -> None:
        plain, jobs = self.plain, self.plain.jobs
        draws, supplies = self._resources()
        padded = np.pad(np.vstack([draws, supplies]), ((0, 0), (0, -len(supplies) % 4)))
        words = np.ascontiguousarray(padded, np.uint16).view(np.uint64)
        edges, links = zip(ranges([job.feeders for job in jobs]), ranges([job.takers for job in jobs]), strict=True)
        span, by_lot = int(plain.lengths.sum()), ("order", "starts", "keys", "waiting", "stack", "listed")
        self._project = project.Project(
            lengths=plain.lengths.astype(np.int32),
            draws=words[:-1].copy(),
            supply=words[-1] | project.GUARDS,
            edges=np.array(edges),
            links=np.array(links),
            population=np.zeros((PROJECT.members, len(jobs)), np.int32),
            makespans=np.zeros(PROJECT.members, np.int32),
            best=np.array([job.start for job in jobs], np.int32),
            free=np.zeros((span + 1, words.shape[1]), np.uint64),
            counts=np.zeros(3 * span + len(jobs) + 2, np.int32),
            **{name: np.zeros(len(jobs), np.int32) for name in by_lot},
        )
        nearness = max(1, PROJECT.nearness * plain.makespan * len(jobs))
        self._walk = new_walk(project.WALK, record=plain.makespan, nearness=nearness)

    def burst(self, steps: int, progress: float) -> None:
        if self._walk["idle"][0] > PROJECT.patience * PROJECT.members and progress < PROJECT.last_restart:
            self._walk["members"] = self._walk["idle"] = 0
        project.run_project(self._project, self._walk, self._random, steps)

    def result(self) -> tuple[Array, Array]:
        return self.plain.variants, self._project.best
