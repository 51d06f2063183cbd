"""The searches for makespan: when each applies, and how its arrays are laid out."""

from __future__ import annotations

from collections import Counter

import numpy as np

from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.records import Array
from xlplan.solvers.special.shops.kernel import flow_line, graph, project, tabu
from xlplan.solvers.special.shops.plain_shop import PlainShop, ranges
from xlplan.solvers.special.shops.search import ShopSearch


class TabuSearch(ShopSearch):
    """Any routes, with a choice of machines and with changeovers."""

    moves_for_a_step = 0.5
    # After so many steps without a record, the walk goes back to the record.
    PATIENCE = 60_000
    TENURE, SPREAD, STAY, THRIFT = 5, 8, 6, 0.2

    @staticmethod
    def suits(plain: PlainShop, level: int) -> bool:
        return level == records.MAKESPAN and not plain.has_draws and not plain.network.storage

    def _prepare(self) -> None:
        plain, jobs = self.plain, self.plain.jobs
        lots = np.zeros(len(jobs), graph.LOT)
        links = {}
        for name in ("option", "feeder", "taker"):
            edges, links[name] = ranges(
                [job.variants if name == "option" else job.feeders if name == "feeder" else job.takers for job in jobs]
            )
            lots[f"{name}0"], lots[f"{name}1"] = edges[:-1], edges[1:]
        self._variants = links["option"]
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
        self._graph = graph.Graph(
            lots, options, links["feeder"], links["taker"], plain.shop.changeovers.astype(np.int32), families,
            np.zeros(len(families), np.int32), np.zeros(len(jobs), np.int32), np.zeros(len(jobs), np.int32),
        )  # fmt: skip
        self._best, self._path = lots.copy(), np.zeros((2, len(jobs)), np.int32)
        self._barred = np.zeros((len(jobs), len(jobs)), np.int32)
        self._walk = np.zeros(1, tabu.WALK)
        self._walk["record"], self._walk["any_pair"] = plain.schedule.score[records.MAKESPAN], plain.has_changeovers
        self._walk["tenure"], self._walk["spread"], self._walk["time_weight"] = self.TENURE, self.SPREAD, self.THRIFT
        self._walk["stay"] = self.STAY
        self._return_to_best()

    def _return_to_best(self) -> None:
        lots, firsts = self._graph.lots, self._graph.firsts
        lots[:] = self._best
        self._graph.order[lots["place"]] = np.arange(len(lots))
        firsts[:] = -1
        firsts[lots["machine"][lots["before"] < 0]] = np.flatnonzero(lots["before"] < 0)
        self._walk["idle"] = 0

    def burst(self, steps: int, progress: float) -> None:
        if self._walk["idle"][0] > self.PATIENCE:
            self._return_to_best()
        tabu.run_tabu(self._graph, self._walk, self._barred, self._best, self._path, self._random, steps)

    def result(self) -> tuple[Array, Array]:
        return self._variants[self._best["option"]], self._best["head"]


class LineSearch(ShopSearch):
    """Jobs that all visit the same machines in the same order, kept in one order on all of them."""

    REMOVED, WARMTH = 4, 0.05

    @staticmethod
    def suits(plain: PlainShop, level: int) -> bool:
        if level != records.MAKESPAN or plain.has_draws or plain.has_choices or not plain.chains:
            return False
        machines = plain.shop.variants["machine"]
        (route, *others) = {tuple(machines[plain.jobs[at].variant] for at in chain) for chain in plain.chains}
        fits = 3 < len(plain.chains) <= 1000 and min(route) >= 0 and len(set(route)) == len(route)
        return fits and not others and not any(job.release for job in plain.jobs)

    def _prepare(self) -> None:
        plain, self._chains = self.plain, np.array(self.plain.chains)
        (jobs, machines), table = self._chains.shape, [[plain.jobs[at] for at in chain] for chain in self._chains]
        variants = plain.shop.variants[np.array([[job.variant for job in row] for row in table])]
        families = np.vstack([variants["family"], plain.shop.initial_families[variants["machine"][0]]])
        changeovers = plain.shop.changeovers[variants["table"][0], families[:, None], families[None, :]].astype(
            np.int32
        )
        changeovers[:, jobs] = 0
        resolution = plain.network.resolution
        waits = [
            [
                flow_line.UNLIMITED
                if job.storage.max_wait is None
                else min(flow_line.UNLIMITED, job.storage.max_wait // resolution)
                for job in row
            ]
            for row in table
        ]
        times = np.array([[plain.length(job) for job in row] for row in table], np.int32)
        self._line = flow_line.Line(
            times=times,
            waits=np.array(waits, np.int32),
            blocks=np.array([[job.storage.blocks for job in row] for row in table]),
            changeovers=np.ascontiguousarray(changeovers),
            orders=np.tile(np.argsort(-times.sum(axis=1), kind="stable").astype(np.int32), (4, 1)),
            leaves=np.zeros((jobs + 2, machines), np.int32),
            tails=np.zeros((jobs + 2, machines), np.int32),
            starts=np.zeros(machines, np.int32),
        )
        self._walk = np.zeros(1, flow_line.WALK)
        self._walk["now"] = self._walk["record"] = flow_line.UNLIMITED
        self._walk["plain"] = not (plain.has_changeovers or plain.network.storage)
        self._walk["removed"] = self.REMOVED if self._walk["plain"][0] else 2 * self.REMOVED
        self._walk["temperature"] = max(1e-3, self.WARMTH * times.mean())
        self.moves_for_a_step = jobs

    def burst(self, steps: int, progress: float) -> None:
        flow_line.run_line(self._line, self._walk, self._random, steps)

    def result(self) -> tuple[Array, Array]:
        by_job, starts = np.zeros(self._chains.shape, np.int32), np.zeros(self._chains.size, np.int64)
        flow_line.time_line(self._line, self._line.orders[2], by_job)
        starts[self._chains] = by_job
        return self._current_variants(), starts


class ProjectSearch(ShopSearch):
    """Lots with one way each and no changeovers, that compete for utilities whose supply never changes."""

    moves_for_a_step = 1.5
    MOST_WORK = 100_000
    MEMBERS, NEARNESS, PATIENCE = 200, 0.01, 1000

    @staticmethod
    def suits(plain: PlainShop, level: int) -> bool:
        simple = plain.has_draws and not (plain.has_choices or plain.has_changeovers or plain.network.storage)
        lengths = [plain.length(job) for job in plain.jobs]
        timely = (
            min(lengths) > 0 and sum(lengths) <= ProjectSearch.MOST_WORK and not any(job.release for job in plain.jobs)
        )
        return level == records.MAKESPAN and simple and timely and len(plain.shop.supplies) == 1

    def _resources(self) -> tuple[Array, Array]:
        """Each job's draws and the supplies, as whole numbers on the safe side. A shared machine is one more."""
        plain, supplies = self.plain, self.plain.shop.supplies[0]
        machines = plain.shop.variants["machine"][self._current_variants()]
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
        jobs = self.plain.jobs
        draws, supplies = self._resources()
        words = np.ascontiguousarray(
            np.pad(np.vstack([draws, supplies]), ((0, 0), (0, -len(supplies) % 4))).astype(np.uint16)
        ).view(np.uint64)
        edges, links = zip(ranges([job.feeders for job in jobs]), ranges([job.takers for job in jobs]), strict=True)
        lengths = np.array([self.plain.length(job) for job in jobs], np.int32)
        span = int(lengths.sum())
        self._project = project.Project(
            lengths, words[:-1].copy(), words[-1] | project.GUARDS, np.array(edges), np.array(links),
            np.zeros((self.MEMBERS + 1, len(jobs) + 1), np.int32), np.zeros((span + 1, words.shape[1]), np.uint64),
            np.zeros(len(jobs), np.int32), np.zeros(len(jobs), np.int32), np.zeros(len(jobs), np.int32),
            np.zeros(3 * span + len(jobs) + 2, np.int32),
        )  # fmt: skip
        makespan = int(self.plain.schedule.score[records.MAKESPAN])
        self._project.population[-1] = [*(job.start for job in jobs), makespan]
        self._walk = np.zeros(1, project.WALK)
        self._walk["record"], self._walk["nearness"] = makespan, max(1, self.NEARNESS * makespan * len(jobs))

    def burst(self, steps: int, progress: float) -> None:
        if self._walk["idle"][0] > self.PATIENCE * self.MEMBERS and progress < 0.8:
            self._walk["members"] = self._walk["idle"] = 0
        project.run_project(self._project, self._walk, self._random, steps)

    def result(self) -> tuple[Array, Array]:
        return self._current_variants(), self._project.population[-1, :-1]
