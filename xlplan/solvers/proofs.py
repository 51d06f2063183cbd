"""What has been proved about the best schedule, and the status that this earns."""

from __future__ import annotations

import math
from collections import Counter, defaultdict

from xlplan.model.goals import Status
from xlplan.model.plant import Order, Product
from xlplan.solvers.anneal.kernel import layout
from xlplan.solvers.anneal.schedule import Schedule, exceeds
from xlplan.solvers.bounds import quick_bounds
from xlplan.solvers.budget import Budget
from xlplan.solvers.dominance import lots_dominate
from xlplan.solvers.grid import NEVER
from xlplan.solvers.incumbent import Incumbent, Ranking
from xlplan.solvers.network import Network
from xlplan.solvers.ways import QUANTITY_NOISE

# The MILP's rows hold only to about this.
MILP_TOLERANCE = 1e-5
PROFIT_TOLERANCE = 1e-6


class Proofs:
    def __init__(self, network: Network, ranking: Ranking, incumbent: Incumbent) -> None:
        self._network, self._ranking, self._incumbent = network, ranking, incumbent
        # Over all plans: each level's least value, if the levels before it are at theirs.
        self.bounds = dict.fromkeys(ranking.levels, 0.0) | {layout.LOSS: -math.inf}
        # Whether no plan meets the deadlines, and the orders that show it.
        self.impossible = False
        self.clashing: list[Order] = []
        self._plain_bounds: dict[int, float] = {}
        self._least_surplus = 0.0
        self._has_quick_bounds = False
        self._cp_schedule: Schedule | None = None
        self._cp_levels = 0
        self._cp_covers_all_lots = False

    def learn_bounds(self, shortage: float, unserved: float, surplus: float) -> None:
        self.impossible = math.isinf(shortage)
        for level, bound in ((layout.SHORTAGE, shortage), (layout.UNSERVED, unserved)):
            self.bounds[level] = bound + MILP_TOLERANCE if bound > 0 else 0.0
        self._least_surplus = surplus + MILP_TOLERANCE if surplus > 0 else 0.0

    def learn_bound(self, level: int, bound: float) -> None:
        """It must hold for every plan that is no worse than the best in hand in the levels before it."""
        if math.isfinite(bound) and all(
            map(self.is_at_bound, self._ranking.levels[: self._ranking.levels.index(level)])
        ):
            tolerance = MILP_TOLERANCE + (PROFIT_TOLERANCE if level == layout.LOSS else 1e-9) * abs(bound)
            self.bounds[level] = max(self.bounds[level], bound + tolerance * bool(bound))
            self._plain_bounds[level] = max(self._plain_bounds.get(level, bound), bound)

    def learn_quick_bounds(self) -> None:
        """They hold once the best plan is whole, as no plan with shortage can then be better."""
        if not self._has_quick_bounds and not any(
            self._incumbent.best.score[level] for level in (layout.SHORTAGE, layout.UNSERVED, layout.DROPPED)
        ):
            self._has_quick_bounds = True
            network = self._network.without_pins()
            for level, bound in quick_bounds(network).items() if network else ():
                # That bound counts the changeovers into pinned tasks too, which are no lots of this network.
                applies = level != layout.CHANGEOVER or not self._network.has_pins
                if applies and level in self.bounds and bound > self.bounds[level]:
                    self.bounds[level] = self._plain_bounds[level] = bound

    def learn_from_cp(self, schedule: Schedule, proved: int, *, impossible: bool) -> None:
        network = self._network
        whole = not any(schedule.score[level] for level in (layout.SHORTAGE, layout.UNSERVED, layout.DROPPED))
        self._cp_schedule, self._cp_levels = (schedule, proved if whole or self._shortage_is_settled(schedule) else 0)
        self._cp_covers_all_lots = (
            whole and network.stock_room == math.inf and network.lots is None and lots_dominate(schedule)
        )
        # Where time runs out, orders with no deadline could give way, which CP-SAT did not consider.
        endless = network.limit >= NEVER and all(
            windows[-1][1] > network.tick_after(network.last_event) for windows in network.windows.values()
        )
        none_gives_way = endless or all(order.deadline is not None for order in network.orders)
        self.impossible |= (
            impossible and whole and none_gives_way and (self._cp_covers_all_lots or network.lots is not None)
        )

    def try_to_refute_deadlines(self, budget: Budget, solver: str) -> None:
        """Asks the lot MILP whether materials and machine hours can meet each deadline with those before it."""
        from xlplan.solvers.lots.milp import cannot_deliver

        deadlines = {order: order.deadline for order in self._network.orders if order.deadline is not None}
        for deadline in sorted(set(deadlines.values())):
            orders = [order for order, its_deadline in deadlines.items() if its_deadline <= deadline]
            if budget.left and cannot_deliver(self._network, orders, deadline, budget, solver):
                self.impossible, self.clashing = True, orders
                return

    def _shortage_is_settled(self, schedule: Schedule) -> bool:
        """Whether sharing the same lots among the orders in another way could gain nothing."""
        network = self._network
        left: dict[Product, float] = defaultdict(float, network.stock)
        rivals: dict[Product, list[Order]] = defaultdict(list)
        short = set()
        for lot in schedule.lots():
            for product, ratio in lot.stage.makes.items():
                left[product] += lot.size * ratio
            for product, ratio in lot.stage.uses.items():
                left[product] -= lot.size * ratio
        for order, got in zip(
            network.orders, schedule.state.times["size"][schedule.encoding.first_order :], strict=False
        ):
            left[order.product] -= got
            rivals[order.product].append(order)
            if got < order.quantity - QUANTITY_NOISE:
                short.add(order.product)

        def alike(orders: list[Order]) -> bool:
            undated = all(order.due is None and order.deadline is None and not order.release for order in orders)
            by_priority = self.is_at_bound(layout.SHORTAGE) or len({order.priority for order in orders}) == 1
            return len(orders) == 1 or (undated and by_priority and layout.FLOW_TIME not in self._ranking.levels)

        return not schedule.score[layout.DROPPED] and all(
            left[product] < MILP_TOLERANCE and alike(rivals[product]) for product in short
        )

    def is_at_bound(self, level: int) -> bool:
        if level == layout.SURPLUS and self.is_at_bound(layout.SHORTAGE) and self.is_at_bound(layout.UNSERVED):
            self.bounds[level] = max(self.bounds[level], self._least_surplus)
        return not exceeds(self._incumbent.best.score[level], self.bounds[level])

    @property
    def _levels_at_bound(self) -> int:
        levels = self._ranking.levels
        return next((rank for rank, level in enumerate(levels) if not self.is_at_bound(level)), len(levels))

    @property
    def _cp_levels_in_force(self) -> int:
        best, proved = self._incumbent.best, self._cp_schedule
        levels = self._ranking.levels[: self._cp_levels]
        if proved is None or best.beats(proved, levels) or proved.beats(best, levels):
            return 0
        return self._cp_levels if best is proved or _lots_of(best) == _lots_of(proved) else 0

    @property
    def levels_for_these_lots(self) -> int:
        """How many levels no other schedule of the same lots can better."""
        return max(self._levels_at_bound, self._cp_levels_in_force)

    @property
    def settled_levels(self) -> int:
        """How many levels nothing that the search may change can better."""
        lots_are_settled = self._network.lots is not None or (
            self._cp_covers_all_lots and self.is_at_bound(layout.SURPLUS)
        )
        return self.levels_for_these_lots if lots_are_settled else self._levels_at_bound

    def open_bound(self) -> tuple[int, float]:
        """The first level of the goal that is not proved best, or else its last that is not 0, and a bound on it."""
        goal, score = self._ranking.levels[: self._ranking.decisive], self._incumbent.best.score
        if self.settled_levels >= len(goal):
            level = next(
                (level for level in goal if score[level] and level not in (layout.SHORTAGE, layout.SURPLUS)), goal[-1]
            )
            return level, float(score[level])
        level = goal[self.settled_levels]
        bound = self._plain_bounds.get(level, self.bounds[level])
        return level, round(bound, 4) if math.isfinite(bound) else bound

    @property
    def status(self) -> Status:
        if self._incumbent.best.score[layout.MISSED]:
            return "infeasible" if self.impossible else "unknown"
        if self._network.lots is None and self.settled_levels >= self._ranking.decisive:
            return "optimal"
        if not self._ranking.lots_only and self.levels_for_these_lots >= self._ranking.decisive:
            return "optimal for these lots"
        return "feasible"


def _lots_of(schedule: Schedule) -> Counter[object]:
    return Counter((lot.stage, round(lot.size, 6)) for lot in schedule.lots())
