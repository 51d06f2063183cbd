"""The search as a whole: which engine gets how much of the time, level by level of the goal."""

from __future__ import annotations

from xlplan.model.problems import InputError
from xlplan.solvers.budget import Budget
from xlplan.solvers.engines import Engines
from xlplan.solvers.incumbent import FITTING, OF_LOTS
from xlplan.solvers.problem.obstacles import rule_that_milp_lacks
from xlplan.solvers.schedule.kernel import records
from xlplan.solvers.special.ovens.plants import is_pure_oven_plant

# Beyond these sizes the exact engines prove nothing in seconds, and the annealer makes better use of them.
MOST_LOTS_FOR_CP = 80
MOST_ENTRIES = 30_000
MOST_ENTRIES_FOR_PROFIT = 600_000
# Only the clock can cut short the lot MILP's first node, which is slow beyond this many ways.
MOST_VARIANTS_UNTIMED = 150
# A level is settled once a round with this many moves for each pair of lots has not lowered it.
SETTLED_MOVES = 1500
# A small plan that settles twice is left at that, or after more rounds if the time limit is long.
MOST_LOTS_TO_STOP_EARLY, SECONDS_FOR_A_ROUND_OF_PATIENCE = 20, 5
# When a round of annealing gains nothing, CP-SAT gets this share of the time left, unless its model is too large.
WINDOWS_SHARE, MOST_LOTS_FOR_WINDOWS = 0.3, 400
# On a very large plant the annealer gets to few of the lots, and drafting again pays better.
REBUILD_SHARE, REBUILD_SHARE_IF_LARGE, MANY_LOTS = 0.2, 0.7, 2500
# With fewer, the annealer is quick enough, and nothing more need be compiled.
FEWEST_LOTS_FOR_SHOPS = 25


class Portfolio:
    def __init__(self, engines: Engines, budget: Budget) -> None:
        self.engines, self.budget = engines, budget
        self.network, self.ranking, self.method = engines.network, engines.ranking, engines.search.method
        self.incumbent, self.proofs = engines.incumbent, engines.proofs
        self._milp_is_done = False

    def run(self) -> None:
        self._search()
        self.engines.finish(self.budget)

    def _search(self) -> None:
        engines, budget = self.engines, self.budget
        engines.build_first_plans(budget.part(0.1 * budget.seconds))
        engines.resume(budget.part(0.15 * budget.seconds))
        if engines.search.any_plan and not self.incumbent.best.score[records.MISSED]:
            return
        if self.network.lots is None and not self.network.is_tree:
            engines.refill(budget.part(0.15 * budget.seconds))
        self.proofs.learn_quick_bounds()
        if self.network.may_start_early and self.method in ("cp", "milp"):
            self._start_early()
        packs = self.method in ("auto", "milp") and records.FLOW_TIME not in self.ranking.levels
        if packs and is_pure_oven_plant(self.network):
            engines.pack_ovens(budget.part(0.9 * budget.left))
            if self.method == "milp":
                return
        elif self.method == "milp":
            return self._milp_alone()
        if self.network.for_profit:
            self._try_milp(MOST_ENTRIES_FOR_PROFIT, budget.part(0.8 * budget.left))
        self._plan_lots()
        if self.method == "anneal" and engines.search.as_published:
            return self._as_published()
        self._level_by_level()

    def _start_early(self) -> None:
        """Only the annealer can let a lot start before its period."""
        last = self.ranking.levels.index(records.EARLY)
        for rank, level in enumerate(self.ranking.levels[: last + 1]):
            if self._is_open(rank):
                self.engines.anneal(level, self.budget.part(0.05 * self.budget.left))

    def _milp_alone(self) -> None:
        from xlplan.solvers.milp.time_indexed.solve import too_large

        time, far_enough = self.engines.time_grid()
        if problem := too_large(time, self.engines.search):
            raise InputError([problem])
        self.engines.solve_timed(time, far_enough, self.budget)

    def _try_milp(self, most_entries: int, budget: Budget) -> None:
        """Once, and only where the search may change the lots, which CP-SAT cannot."""
        if self._milp_is_done or self.method != "auto" or not self.engines.change_lots or self.network.lots is not None:
            return
        self._milp_is_done = True
        if (
            budget.left
            and not rule_that_milp_lacks(self.network)
            and len(self.engines.encoding.variants) < most_entries / 50
        ):
            time, far_enough = self.engines.time_grid()
            if time.entries() <= most_entries:
                self.engines.solve_timed(time, far_enough, budget)

    def _is_short(self) -> bool:
        return any(self.incumbent.best.score[level] for level in (records.SHORTAGE, records.UNSERVED))

    def _plan_lots(self) -> None:
        budget, short = self.budget, self._is_short()
        needless = self.proofs.settled_levels >= self.ranking.decisive and not self.ranking.lots_only
        if self.network.lots is not None or needless or not budget.left or not (short or self.engines.change_lots):
            return
        if short or not budget.pace or len(self.engines.encoding.variants) <= MOST_VARIANTS_UNTIMED:
            self.engines.plan_lots(
                budget.part((0.6 if self.ranking.lots_only else 0.2 if short else 0.1) * budget.seconds)
            )

    def _as_published(self) -> None:
        """The published method only sequences, so xlplan's own annealer first fits in what it can."""
        levels = self.ranking.levels
        if self._is_short() and self._is_open(levels.index(records.SHORTAGE)):
            self.engines.anneal(records.SHORTAGE, self.budget.part(0.3 * self.budget.left))
        timed = (
            level
            for level in levels
            if level not in (*FITTING, *OF_LOTS, records.LOSS, records.MOVED, records.LOTS, records.STARTS)
        )
        level = next((level for level in timed if self.incumbent.best.score[level]), records.STARTS)
        self.engines.anneal_as_published(level, self.budget)

    def _level_by_level(self) -> None:
        levels, rank = self.ranking.levels, 0
        last = levels.index(records.LOTS) if self.ranking.lots_only else len(levels) - 1
        while rank <= last and self.budget.left and not self.proofs.impossible:
            before = self.incumbent.best
            self.proofs.learn_quick_bounds()
            if self._is_open(rank):
                self._work_on(rank)
            # A gain in an earlier level reopens those after it.
            gains = (at for at in range(rank) if self.incumbent.best.beats(before, levels[at : at + 1]))
            rank = next(gains, rank) + 1
            if self.incumbent.best.score[records.MISSED] or self.engines.search.any_plan:
                break

    def _is_open(self, rank: int) -> bool:
        proofs = self.proofs
        return not (proofs.impossible or proofs.is_at_bound(self.ranking.levels[rank]) or proofs.settled_levels > rank)

    def _work_on(self, rank: int) -> None:
        engines, level, is_tie = self.engines, self.ranking.levels[rank], rank >= self.ranking.decisive
        if self.method == "cp" and level not in (*FITTING, *OF_LOTS, records.OVERTIME, records.MOVED):
            if level != records.LOTS and self.proofs.levels_for_these_lots <= rank:
                engines.call_cp(self.budget.part(self.budget.left * (0.1 if is_tie else 0.95)), rank + 1)
            return
        budget = self._budget_for(rank)
        lots = max(4.0, self.incumbent.best.score[records.LOTS])
        if self.method == "auto" and not is_tie and lots >= FEWEST_LOTS_FOR_SHOPS:
            self._search_shop(rank, budget.part(budget.left * (0.3 if engines.change_lots else 1.0)))
        seconds, shown_to_exact = max(0.02, lots**2 * 2e-5), None
        is_small = lots <= MOST_LOTS_TO_STOP_EARLY and level not in (*FITTING, records.LOSS)
        idle_rounds, patience = 0, max(2.0, self.budget.seconds / SECONDS_FOR_A_ROUND_OF_PATIENCE)
        if level == records.MISSED:
            seconds = min(seconds, budget.left / 4)  # The exact engines must get their turn to refute.
        while budget.left and self._is_open(rank):
            before, part = self.incumbent.best, budget.part(seconds if budget.left > 3 * seconds else budget.left)
            if not is_tie:
                engines.rebuild(part.part((REBUILD_SHARE if lots < MANY_LOTS else REBUILD_SHARE_IF_LARGE) * part.left))
            spent = part.left
            moves = engines.anneal(level, part)
            gained = self.incumbent.best.beats(before, self.ranking.levels[: rank + 1])
            settled = not gained and moves > SETTLED_MOVES * lots**2 * (0.05 if is_tie else 1)
            if not is_tie and (shown_to_exact is None or (settled and shown_to_exact is not self.incumbent.best)):
                self._call_exact_engines(rank, budget, first=shown_to_exact is None, settled=settled)
                shown_to_exact = self.incumbent.best
            enough = is_tie or self.ranking.lots_only or self.proofs.levels_for_these_lots > rank
            idle_rounds = idle_rounds + 1 if settled else 0
            if settled and level != records.MISSED and (enough or (is_small and idle_rounds >= patience)):
                break
            if not gained and not is_tie and self._suits_windows(rank):
                engines.call_cp_on_windows(budget.part(WINDOWS_SHARE * budget.left), rank)
            longest = budget.seconds / (12 if level == records.SHORTAGE and lots < 60 else 4)
            if is_small:
                longest = min(longest, 1.2 * SETTLED_MOVES * lots**2 * spent / max(1, moves))
            seconds = min(5 * seconds, max(seconds, longest))

    def _suits_windows(self, rank: int) -> bool:
        level, score = self.ranking.levels[rank], self.incumbent.best.score
        is_timed = level not in (*FITTING, *OF_LOTS, records.LOSS, records.OVERTIME)
        is_sound = not (self.network.has_pins or score[records.MISSED] or score[records.OVERTIME])
        fits = MOST_LOTS_FOR_CP < score[records.LOTS] <= MOST_LOTS_FOR_WINDOWS
        return self.method == "auto" and is_timed and is_sound and fits and self._is_open(rank)

    def _search_shop(self, rank: int, budget: Budget) -> None:
        """In rounds, after each of which all workers go on from the best."""
        engines, level = self.engines, self.ranking.levels[rank]
        rounds = engines.shop_rounds(level)
        if rounds and self.incumbent.best.score[records.LOTS] <= MOST_LOTS_FOR_CP:
            engines.search_shop(rounds[0][0], level, budget.part(0.02 * budget.left))
            if self._is_open(rank):
                engines.call_cp(budget.part(0.1 * budget.left), self.ranking.decisive)
        for kind, share in rounds:
            if budget.left and self._is_open(rank) and self.proofs.levels_for_these_lots <= rank:
                engines.search_shop(kind, level, budget.part(share * budget.seconds))

    def _call_exact_engines(self, rank: int, budget: Budget, *, first: bool, settled: bool) -> None:
        level, lots = self.ranking.levels[rank], self.incumbent.best.score[records.LOTS]
        if level == records.MISSED and first and self._is_open(rank):
            self.proofs.try_to_refute_deadlines(budget.part(budget.left / 4), self.engines.search.solver)
        suits_cp = self.method == "cp" or (self.method == "auto" and lots <= MOST_LOTS_FOR_CP)
        if suits_cp and self._is_open(rank) and (settled or level == records.MISSED or level not in FITTING):
            self.engines.call_cp(budget.part(budget.left * (0.5 if settled else 0.15)), self.ranking.decisive)
        # Where CP-SAT has proved these lots, or lots and storage are tangled, other lots are the open question.
        if self._is_open(rank) and (
            self.proofs.levels_for_these_lots > rank or level in FITTING or not self.network.is_tree
        ):
            self._try_milp(MOST_ENTRIES, budget.part(budget.left * (0.1 if self.network.is_tree else 0.3)))

    def _budget_for(self, rank: int) -> Budget:
        """A level of the goal gets most of the time that is left. Ties get little once the goal is proved."""
        levels, budget = self.ranking.levels, self.budget
        if levels[rank] == records.MISSED:
            # If Deadlines stay missed, the rest goes to finding the nearest plan, and why.
            dated = any(order.deadline is not None for order in self.network.orders)
            return budget.part(budget.left * (0.7 if dated and not self.engines.search.any_plan else 1))
        if rank < self.ranking.decisive - 1 and levels[rank] in OF_LOTS:
            # These settle soon, and go on falling while the levels after them are searched.
            later = sum(not self.proofs.is_at_bound(level) for level in levels[rank + 1 : self.ranking.decisive])
            return budget.part(budget.left / (1.1 + later))
        if rank < self.ranking.decisive:
            share = 0.8 if records.MOVED in levels else 0.9 if self.engines.change_lots else 0.96
            return budget.part(budget.left * (0.5 if self.method == "cp" else share))
        if levels[rank] == records.MOVED:
            return budget.part(min(0.9 * budget.left, 0.2 * budget.seconds))
        open_ties = sum(not self.proofs.is_at_bound(level) for level in levels[rank:])
        proved = self.proofs.levels_for_these_lots >= self.ranking.decisive
        return budget.part(min(budget.left / open_ties, budget.seconds * (0.02 if proved else 1)))
