"""The searches for lateness and flow time: when each applies, and how its arrays are laid out."""

import math

import numpy as np

from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.kernel.records import Array
from xlplan.solvers.special.shops.kernel import order_chains, single_machine
from xlplan.solvers.special.shops.params import CHAIN, QUEUE
from xlplan.solvers.special.shops.plain_shop import PlainShop, lay_out
from xlplan.solvers.special.shops.search import ShopSearch, new_walk


class QueueSearch(ShopSearch):
    """Takes one machine, with one order for each lot."""

    moves_for_a_step = 0.03

    @staticmethod
    def suits(plain: PlainShop, level: int) -> bool:
        if level not in (records.LATENESS, records.FLOW_TIME) or plain.has_draws or plain.has_choices:
            return False
        alone = all(plain.has_own_order(job) and not (job.release or job.takers) for job in plain.jobs)
        return alone and not plain.rows["machine"].any()

    def _prepare(self) -> None:
        plain, count = self.plain, len(self.plain.jobs)
        demands = plain.demands[[job.orders[0] for job in plain.jobs]]
        families = np.append(plain.rows["family"], plain.shop.initial_families[0])
        self._lengths = np.append(plain.lengths, 0)
        times = plain.shop.changeovers[plain.rows["table"][0]][np.ix_(families, families)] + self._lengths.astype(float)
        dues = np.minimum(demands["due"], records.NEVER) if self.level == records.LATENESS else np.zeros(count)
        order = np.array([count, *range(count)], np.int32)
        self._queue = single_machine.Queue(
            times, dues, demands["priority"].copy(), order, order.copy(), order.copy(), *np.zeros((4, count + 1))
        )
        self._walk = new_walk(single_machine.WALK, record=math.inf)
        self._scale = max(1e-6, float(times.mean() * demands["priority"].mean()))
        self._steps = 0
        self._cooling_began = (0, 0.0)

    def burst(self, steps: int, progress: float) -> None:
        first_step, first_progress = self._cooling_began
        by_steps = (self._steps - first_step) / (QUEUE.steps_for_a_pair * len(self._lengths) ** 2)
        cooled = max(by_steps, (progress - first_progress) / (1 - first_progress))
        if cooled >= 1 and progress < QUEUE.last_restart:
            self._cooling_began, cooled = (self._steps, progress), 0.0
        self._walk["temperature"] = self._scale * QUEUE.hot * (QUEUE.cold / QUEUE.hot) ** cooled
        single_machine.run_queue(self._queue, self._walk, self._random, steps)
        self._steps += steps

    def result(self) -> tuple[Array, Array]:
        order, starts = self._queue.best, np.zeros(len(self.plain.jobs), np.int64)
        starts[order[1:]] = np.cumsum(self._queue.times[order[:-1], order[1:]]) - self._lengths[order[1:]]
        return self.plain.variants, starts


class ChainSearch(ShopSearch):
    """Takes orders that each have a chain of lots of their own, which may draw on a small crew."""

    moves_for_a_step = 0.1
    # The search keeps a bit for each unit of a utility, each tick and each order. These limit that memory.
    MOST_UNITS, MOST_SNAPSHOT_WORDS = 16, 4_000_000

    @staticmethod
    def suits(plain: PlainShop, level: int) -> bool:
        if level not in (records.LATENESS, records.FLOW_TIME) or plain.network.storage or not plain.chains:
            return False
        jobs, supplies = plain.jobs, plain.shop.supplies
        own_orders = all(plain.has_own_order(jobs[chain[-1]]) for chain in plain.chains)
        draws = [{plain.encoding.variants[variant].mode.draws for variant in job.variants} for job in jobs]
        whole = all(
            len(kinds) == 1 and len(kind) <= 1 and all(draw.fixed.is_integer() and not draw.per_unit for draw in kind)
            for kinds in draws
            for kind in kinds
        )
        few = len(supplies) == 1 and supplies.sum() <= ChainSearch.MOST_UNITS
        small = few and len(plain.chains) * plain.makespan / 16 * supplies.sum() <= ChainSearch.MOST_SNAPSHOT_WORDS
        return own_orders and sum(len(job.orders) for job in jobs) == len(plain.chains) > 3 and whole and small

    def _prepare(self) -> None:
        plain, shop = self.plain, self.plain.shop
        routes = plain.chains or []
        rows = np.zeros(len(routes), order_chains.CHAIN)
        self._jobs = lay_out(rows, "lot", routes)
        jobs = [plain.jobs[at] for at in self._jobs]
        demands = plain.demands[[plain.jobs[chain[-1]].orders[0] for chain in routes]]
        rows["weight"] = demands["priority"]
        rows["due"] = demands["due"] if self.level == records.LATENESS else demands["exact_release"]
        lots = np.zeros(len(jobs), order_chains.LOT)
        self._variants = lay_out(lots, "option", [job.variants for job in jobs])
        lots["release"], lots["start"] = [job.release for job in jobs], [job.start for job in jobs]
        lots["option"] = lots["option0"] + [job.variants.index(job.variant) for job in jobs]
        units = np.cumsum([0, *np.floor(shop.supplies[0])], dtype=int)
        for lot, job in zip(lots, jobs, strict=True):
            for draw in plain.encoding.variants[job.variant].mode.draws:
                utility = plain.network.utility_index[draw.utility]
                lot["row0"], lot["row1"], lot["units"] = units[utility], units[utility + 1], draw.fixed
        options, families = plain.options(jobs, order_chains.OPTION)
        machines = np.zeros((len(routes) + 2, len(families)), order_chains.MACHINE)
        machines["family"][0] = families
        words = 3 * plain.makespan // 64 + 2 if plain.has_draws else 0
        order = np.argsort([plain.jobs[chain[0]].start for chain in routes], kind="stable").astype(np.int32)
        busy = np.zeros((len(routes) + 2, words, units[-1]), np.uint64)
        changeovers, costs = shop.changeovers.astype(np.int32), np.zeros(len(routes) + 1)
        self._chains = order_chains.Chains(rows, lots, options, changeovers, order, machines, busy, costs, lots.copy())
        self._scale = max(1e-6, float(options["length"].mean() * rows["weight"].mean()))
        self._is_sorted = len(routes) <= CHAIN.few_orders
        self._walk = new_walk(order_chains.WALK, time_weight=CHAIN.time_weight, rechoosing=CHAIN.rechoosing)
        self._walk["record"] = plain.schedule.score[self.level]  # By the clock, it is no less than in working time.
        self._walk["margin"] = CHAIN.margin * self._scale * max(1.0, len(routes) / CHAIN.few_orders)

    def _sort(self) -> None:
        """Starts from the best of the sequence in hand and those that a dispatching rule gives."""
        rows, lots, order = self._chains.chains, self._chains.lots, self._chains.order
        lengths = np.add.reduceat(self._chains.options["length"], lots["option0"]) / (lots["option1"] - lots["option0"])
        work = np.add.reduceat(lengths, rows["lot0"]) + 1e-9
        starts = []
        for pace in (None, *CHAIN.paces):
            if pace is not None:
                order[:] = _by_modified_due_date(rows, work, pace * self.plain.makespan)
                self._walk["fresh"] = True
            order_chains.run_chains(self._chains, self._walk, self._random, 0)
            starts.append((self._chains.costs[-1], order.copy(), lots.copy()))
        _, order[:], lots[:] = min(starts, key=lambda start: start[0])
        self._is_sorted = True

    def burst(self, steps: int, progress: float) -> None:
        if not self._is_sorted:
            self._sort()
        self._walk["temperature"] = self._scale * CHAIN.hot * (CHAIN.cold / CHAIN.hot) ** progress
        order_chains.run_chains(self._chains, self._walk, self._random, steps)

    def result(self) -> tuple[Array, Array]:
        places = np.argsort(self._jobs)
        return self._variants[self._chains.best["option"]][places], self._chains.best["start"][places]


def _by_modified_due_date(orders: Array, work: Array, makespan: float) -> list[int]:
    """Always takes next the order with the least max(work, due − now) / weight, as if the plant were one machine."""
    shares, weights = work * makespan / work.sum(), np.maximum(orders["weight"], 1e-9)
    waiting, sequence, now = np.arange(len(orders)), list[int](), 0.0
    while len(waiting):
        at = (np.maximum(work[waiting], orders["due"][waiting] - now) / weights[waiting]).argmin()
        sequence.append(waiting[at])
        waiting, now = np.delete(waiting, at), now + shares[waiting[at]]
    return sequence
