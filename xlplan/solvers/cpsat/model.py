"""The CP-SAT model of one schedule's lots. Machines and times are free; sizes are not."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise

from ortools.sat.python import cp_model

from xlplan.solvers.cpsat.lots import LotVariables, Window
from xlplan.solvers.cpsat.machines import add_machines
from xlplan.solvers.cpsat.materials import Materials
from xlplan.solvers.problem import time_grid
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.schedule.schedule import Schedule

# CP-SAT takes only whole numbers, so draws, costs and priorities are multiplied by up to this.
SCALE = 10_000


class SequenceModel(LotVariables):
    def __init__(
        self, schedule: Schedule, horizon: int, *, narrow: bool, overtime: bool, window: Window, buys_more: bool
    ) -> None:
        super().__init__(schedule, horizon, narrow=narrow, overtime=overtime, window=window)
        # The products whose feeds the model chooses. Those of the others stay as they are.
        self.refed = Materials(self, buys_more=buys_more).add()
        self._changeovers = add_machines(self)
        self._add_utilities()

    def _add_utilities(self) -> None:
        """Draws of working lots ≤ supply. Rounding favours the lots, so no valid schedule is lost."""
        model = self.model
        intervals: dict[str, list[tuple[cp_model.IntervalVar, float]]] = defaultdict(list)
        for option in self.options:
            if option.variant.mode.draws and (option.length or option.variant.oven_capacity):
                whole = self.starts[option.lot.node], option.span, self.ends[option.lot.node]
                pieces = option.on_calendar.pieces or [whole]
                working = [model.new_optional_interval_var(*piece, option.chosen, "") for piece in pieces]
                for draw in option.variant.mode.draws:
                    drawn = draw.fixed + draw.per_unit * option.lot.size
                    intervals[draw.utility] += [(piece, drawn) for piece in working]
        for utility, users in intervals.items():
            self._add_supply(utility, users)

    def _add_supply(self, utility: str, users: Sequence[tuple[cp_model.IntervalVar, float]]) -> None:
        """The capacity is the peak supply. While the supply is lower, a fixed interval draws the difference."""
        model, network = self.model, self.network
        peak = min(network.peak_supply(utility), sum(draw for _, draw in users))
        scale = 1 if all(float(draw).is_integer() for _, draw in users) else SCALE
        capacity = math.floor(peak * scale + 1e-6)
        demands = [(interval, math.floor(draw * scale + 1e-6)) for interval, draw in users]
        spans = pairwise([*network.supply_changes, time_grid.NEVER])
        for (begin, end), supplies in zip(spans, network.supplies, strict=True):
            if begin >= self.horizon:
                break
            lacking = capacity - math.floor(min(peak, supplies[network.utility_index[utility]]) * scale + 1e-6)
            if lacking:
                demands.append((model.new_fixed_size_interval_var(begin, min(end, self.horizon) - begin, ""), lacking))
        model.add_cumulative([interval for interval, _ in demands], [draw for _, draw in demands], capacity)

    def level(self, level: int) -> tuple[cp_model.LinearExprT, float]:
        """Returns a level of the score as a whole-number expression, and its units for one of the score's."""
        if level == records.MAKESPAN:
            return self._greatest(self.ends.values(), self.horizon), 1
        if level == records.CHANGEOVER:
            return cp_model.LinearExpr.sum([row.time * row.is_made for row in self._changeovers]), 1
        if level == records.LOT_COST:
            costs = [row.variant.mode.cost + row.variant.mode.cost_per_unit * row.lot.size for row in self.options]
            costs += [row.cost for row in self._changeovers]
            paid = [*(row.chosen for row in self.options), *(row.is_made for row in self._changeovers)]
            per_unit = min(SCALE, 1e15 / max(1.0, sum(costs)))
            weights = [math.floor(cost * per_unit + 1e-6) for cost in costs]
            return cp_model.LinearExpr.weighted_sum(paid, weights), per_unit
        if level == records.STARTS:
            return cp_model.LinearExpr.sum([self.starts[lot.node] for lot in self.lots]), 1
        return self._delays(level)

    def _greatest(self, terms: Iterable[cp_model.LinearExprT], most: int) -> cp_model.IntVar:
        greatest = self.model.new_int_var(0, most, "")
        self.model.add_max_equality(greatest, [0, *terms])
        return greatest

    def _delays(self, level: int) -> tuple[cp_model.LinearExprT, float]:
        """Lateness, max lateness and flow time all weigh the time from a date of each order until it is done."""
        priorities = [Fraction(order.priority).limit_denominator(SCALE) for order in self.orders.values()]
        scale = min(100 * SCALE, math.lcm(*(priority.denominator for priority in priorities)))
        delays, worst = [], 0
        for node, order in self.orders.items():
            since = order.release if level == records.FLOW_TIME else order.due
            if since is not None and order.priority:
                weight, done = math.floor(order.priority * scale + 1e-6), self.starts[node]
                most = max(0, done.domain.max() - since // self.grain)
                delays.append(weight * self._greatest([done - since // self.grain], most))
                worst = max(worst, weight * most)
        total = self._greatest(delays, worst) if level == records.MAX_LATENESS else cp_model.LinearExpr.sum(delays)
        return total, scale * self.grains_per_tick

    def read(self, solver: cp_model.CpSolver) -> Schedule:
        """Writes the solution's variants and times over a copy of the schedule."""
        solved = self.schedule.copy()
        times = solved.state.times
        for option in self.options:
            if solver.boolean_value(option.chosen):
                node = option.lot.node
                solved.state.nodes["variant"][node] = self.encoding.variant_index[option.variant]
                times["start"][node] = solver.value(self.starts[node])
                times["end"][node] = solver.value(self.ends[node])
        for node in self.orders:
            times["start"][node] = times["end"][node] = -(-solver.value(self.starts[node]) // self.grains_per_tick)
        return solved
