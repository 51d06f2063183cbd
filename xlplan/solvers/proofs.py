"""What has been proved about the best schedule, and the status that this earns."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from xlplan.model.plant import Order, Product
from xlplan.model.status import Status, status_of_plan, status_without_plan
from xlplan.solvers import support
from xlplan.solvers.bounds import quick_bounds
from xlplan.solvers.bounds.dominance import are_the_only_few_lots, lots_dominate
from xlplan.solvers.budget import Budget
from xlplan.solvers.incumbent import Incumbent
from xlplan.solvers.levels import LEVEL_OF, Ranking
from xlplan.solvers.milp.lots.sizes import LotBound
from xlplan.solvers.problem.network import Network
from xlplan.solvers.problem.stages import QUANTITY_NOISE
from xlplan.solvers.problem.time_grid import NEVER
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.schedule import Schedule, exceeds
from xlplan.solvers.tallies import add_flows

# The MILP's rows hold only to about this.
MILP_TOLERANCE = 1e-5
PROFIT_TOLERANCE = 1e-6


class Proofs:
    def __init__(self, network: Network, ranking: Ranking, incumbent: Incumbent) -> None:
        self._network, self.ranking, self.incumbent = network, ranking, incumbent
        # Over all plans, by place in a score: its least value, if the levels before it are at theirs.
        self._bounds: dict[int, float] = defaultdict(float, {records.LOSS: -math.inf})
        # Whether no plan meets the deadlines, and the orders that show it.
        self.impossible = False
        self.clashing: list[Order] = []
        # The same bounds without their tolerance, as they are reported.
        self._plain_bounds: dict[int, float] = {}
        self._lot_bounds: Sequence[LotBound] = ()
        self._has_quick_bounds = False
        self._cp_schedule: Schedule | None = None
        self._cp_levels = 0
        self._cp_covers_all_lots = False

    def learn_from_lot_plan(self, bounds: Sequence[LotBound], least_shortage: float) -> None:
        self.impossible = math.isinf(least_shortage)
        self._lot_bounds = bounds
        self._plain_bounds[records.SHORTAGE] = max(self._plain_bounds.get(records.SHORTAGE, 0.0), least_shortage)

    def learn_bound(self, part: int, bound: float) -> None:
        """Takes a bound that holds for every plan that is no worse than the best in all that is ranked before it."""
        encoding = self.incumbent.best.encoding
        parts = [each for level in self.ranking.levels for each in encoding.parts_of(level)]
        if math.isfinite(bound) and part in parts and all(map(self.is_part_at_bound, parts[: parts.index(part)])):
            tolerance = MILP_TOLERANCE + (PROFIT_TOLERANCE if part == records.LOSS else 1e-9) * abs(bound)
            self._bounds[part] = max(self._bounds[part], bound + tolerance * bool(bound))
            shown = records.SHORTAGE if list(encoding.parts_of(records.SHORTAGE)) == [part] else part
            self._plain_bounds[shown] = max(self._plain_bounds.get(shown, bound), bound)

    def bounds(self, level: int) -> list[float]:
        """The least value of each part of the level."""
        return [self._bound(part) for part in self.incumbent.best.encoding.parts_of(level)]

    def _bound(self, part: int) -> float:
        score = self.incumbent.best.score
        for row in self._lot_bounds:
            if row.part == part and row.least > 0:
                return max(self._bounds[part], row.least * (1 + 1e-9) + MILP_TOLERANCE)
            if row.part == part or exceeds(score[row.part], row.held + MILP_TOLERANCE):
                break
        return self._bounds[part]

    def learn_quick_bounds(self) -> None:
        """Takes the quick bounds once the best plan is whole, as no plan with shortage can then be better."""
        if not self._has_quick_bounds and self.incumbent.best.is_whole:
            self._has_quick_bounds = True
            network = self._network.without_pins()
            if not (network and network.fits(support.QUICK_BOUNDS)):
                return
            # No bound can be above a figure that this plan has at 0.
            wanted = [level for level in self.ranking.levels if self.incumbent.best.score[level]]
            unsound = self._beyond_quick_bounds()
            for level, bound in quick_bounds(network, wanted).items():
                if level not in unsound and bound > self._bounds[level]:
                    self._bounds[level] = self._plain_bounds[level] = bound

    def _beyond_quick_bounds(self) -> set[int]:
        network, levels, unsound = self._network, self.ranking.levels, set[int]()
        if network.has_pins:
            # These would count the pinned tasks too, which are no lots of this network.
            unsound |= {records.CHANGEOVER, records.LOT_COST, records.DATED_LOTS}
        if network.perishables:
            unsound.add(records.SURPLUS)  # With less stock to count on, a Min lot may leave less over.
        if network.safety_stocks:
            unsound.update(levels[: levels.index(records.SAFETY_SHORTFALL)])  # A plan may give that up for them.
        return unsound

    def learn_from_cp(self, schedule: Schedule, proved: int, *, impossible: bool) -> None:
        network, whole = self._network, schedule.is_whole
        self._cp_schedule, self._cp_levels = (schedule, proved if whole or self._shortage_is_settled(schedule) else 0)
        may_dominate = network.stock_room == math.inf and network.lots is None and network.fits(support.DOMINANCE)
        self._cp_covers_all_lots = whole and may_dominate and lots_dominate(schedule)
        # Where time runs out, orders with no deadline could give way, which CP-SAT did not consider.
        endless = network.limit >= NEVER and all(
            windows[-1][1] > network.tick_after(network.last_event) for windows in network.windows.values()
        )
        none_gives_way = endless or all(order.deadline is not None for order in network.orders)
        no_other_lots = self._cp_covers_all_lots or network.lots is not None
        self.impossible |= impossible and whole and none_gives_way and no_other_lots

    def carry_over(self, schedule: Schedule) -> None:
        """Keeps what is proved for all plans when an equally good schedule, of other lots, replaces the best."""
        best = self.incumbent.best
        for level in self.ranking.levels[: self.settled_levels] if schedule is not best else ():
            for part in best.encoding.parts_of(level):
                self._bounds[part] = max(self._bounds[part], best.score[part])

    def try_to_refute_deadlines(self, budget: Budget, solver: str) -> None:
        """Asks the lot MILP whether materials and machine hours can meet each deadline with those before it."""
        from xlplan.solvers.milp.lots.lot_model import cannot_deliver

        network = self._network
        deadlines = {order: order.deadline for order in network.orders if order.deadline is not None}
        if not network.fits(support.LOT_MILP):
            return
        for deadline in sorted(set(deadlines.values())):
            orders = [order for order, its_deadline in deadlines.items() if its_deadline <= deadline]
            if budget.left and cannot_deliver(network, orders, deadline, budget, solver):
                self.impossible, self.clashing = True, orders
                return

    def _shortage_is_settled(self, schedule: Schedule) -> bool:
        """Whether sharing the same lots among the orders in another way could gain nothing."""
        network = self._network
        left: dict[Product, float] = defaultdict(float, network.stock)
        rivals: dict[Product, list[Order]] = defaultdict(list)
        short = set()
        for lot in schedule.lots():
            add_flows(left, lot.stage.makes, lot.size)
            add_flows(left, lot.stage.takes(lot.size), -1)
        received = schedule.state.times["size"][schedule.encoding.first_order : schedule.encoding.first_lot]
        for order, got in zip(network.orders, received, strict=True):
            left[order.product] -= got
            rivals[order.product].append(order)
            if got < order.quantity - QUANTITY_NOISE:
                short.add(order.product)

        def alike(orders: list[Order]) -> bool:
            undated = all(order.date is None and not order.release for order in orders)
            by_priority = self.is_at_bound(records.SHORTAGE) or len({order.priority for order in orders}) == 1
            return len(orders) == 1 or (undated and by_priority and records.FLOW_TIME not in self.ranking.levels)

        return not schedule.score[records.DROPPED] and all(
            left[product] < MILP_TOLERANCE and alike(rivals[product]) for product in short
        )

    def is_at_bound(self, level: int) -> bool:
        return all(map(self.is_part_at_bound, self.incumbent.best.encoding.parts_of(level)))

    def is_part_at_bound(self, part: int) -> bool:
        return not exceeds(self.incumbent.best.score[part], self._bound(part))

    @property
    def _levels_at_bound(self) -> int:
        levels = self.ranking.levels
        return next((rank for rank, level in enumerate(levels) if not self.is_at_bound(level)), len(levels))

    @property
    def _cp_levels_in_force(self) -> int:
        best, proved = self.incumbent.best, self._cp_schedule
        levels = self.ranking.levels[: self._cp_levels]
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
        none_are_better = self._cp_covers_all_lots and self.is_at_bound(records.SURPLUS)
        lots_are_settled = self._network.lots is not None or none_are_better or self._has_the_only_lots
        return self.levels_for_these_lots if lots_are_settled else self._levels_at_bound

    @property
    def _has_the_only_lots(self) -> bool:
        """Whether the least number of lots is proved, and no other lots are that few."""
        is_least = records.DATED_LOTS in self.ranking.levels[: self._levels_at_bound]
        return is_least and self._network.fits(support.DOMINANCE) and are_the_only_few_lots(self.incumbent.best)

    def open_bound(self) -> tuple[int, float]:
        """The first figure of the goal that is not proved best, or else its last that is not 0, and a bound on it."""
        goal, score = self.ranking.levels[: self.ranking.decisive], self.incumbent.best.score
        network = self._network
        # Where leftovers weigh more than their quantity, a bound on their weight is none on the figure.
        is_plain = all(network.surplus_weights.get(product, 1.0) == 1 for product in network.products)
        figures = [level for level in goal if level in LEVEL_OF.values() and (is_plain or level != records.SURPLUS)]
        level = next((level for level in goal[self.settled_levels :] if level in figures), None)
        if level is None:
            telling = (level for level in figures if score[level] and level not in (records.SHORTAGE, records.SURPLUS))
            level = next(telling, figures[-1])
            return level, float(score[level])
        bound = self._plain_bounds.get(level, self._bound(level))
        return level, min(float(score[level]), round(bound, 4)) if math.isfinite(bound) else bound

    @property
    def _packs_may_matter(self) -> bool:
        """The search values what is used of a purchase. Where it has a choice, whole packs might favour another."""
        network = self._network
        has_packs = any(row.min_order or row.multiple not in (None, 1) for row in network.suppliers.values())
        has_choice = network.can_avoid_buying or any(len(makers) > 1 for makers in network.makers.values())
        return has_packs and has_choice and self.incumbent.best.score[records.PURCHASES] > 0

    @property
    def status(self) -> Status:
        if self.incumbent.best.score[records.MISSED]:
            return status_without_plan(proved=self.impossible)
        decisive = self.ranking.decisive
        if records.PURCHASES in self.ranking.levels[:decisive] and self._packs_may_matter:
            return status_of_plan()
        return status_of_plan(
            best_of_all=self._network.lots is None and self.settled_levels >= decisive,
            best_for_its_lots=not self.ranking.lots_only and self.levels_for_these_lots >= decisive,
        )


def _lots_of(schedule: Schedule) -> Counter[object]:
    return Counter((lot.stage, round(lot.size, 6)) for lot in schedule.lots())
