"""The part of a replanning search that stays near the former plan, so that a small gain need not cost a new plan."""

from dataclasses import replace

from xlplan.model.plan import Plan
from xlplan.solvers.anneal.aim import Aim
from xlplan.solvers.anneal.cooling import Cooling
from xlplan.solvers.budget import Budget
from xlplan.solvers.construct.builder import Builder
from xlplan.solvers.construct.from_former_plan import mended, resumed
from xlplan.solvers.incumbent import Incumbent
from xlplan.solvers.levels import Ranking
from xlplan.solvers.params import Params
from xlplan.solvers.schedule.kernel.records import LOTS, MAKESPAN, MOVED
from xlplan.solvers.schedule.schedule import Schedule


class NearPlan(Incumbent):
    """Keeps the best of the schedules that descend from the former plan."""

    def __init__(self, former: Plan, ranking: Ranking, builder: Builder, budget: Budget, params: Params) -> None:
        super().__init__(ranking, budget, lambda _: None)
        self._goal, self._params = ranking.levels[: ranking.decisive], params
        for schedule in resumed(builder, former):
            self.offer(schedule, builder)
        for schedule in mended(builder, former, params.former_plan):
            self.offer(schedule, builder)
            budget.spend(moves=params.workers.moves_for_a_build)
            if not budget.left:
                break

    def cooling(self, builder: Builder, aim: Aim, rival: Schedule) -> Cooling:
        """Starts a cooling from here. It first catches up with the `rival` in any level before the one in hand."""
        behind = next((level for level in aim.before if rival.beats(self.best, [level])), None)
        if behind is not None:
            aim = replace(aim, focus=behind, enough=rival.values(behind))
        return Cooling(builder, self.start_for(aim.focus, builder), replace(aim, calm=True), self._params.cooling)

    def is_preferred_to(self, rival: Schedule) -> bool:
        """In a large plan, a sliver of makespan is not worth moving most of the tasks."""
        near, (*others, last) = self.best, self._goal
        if last != MAKESPAN or rival.score[LOTS] < self._params.workers.fewest_lots_for_slivers:
            return False
        is_close = near.score[MAKESPAN] <= (1 + self._params.workers.sliver) * rival.score[MAKESPAN]
        return bool(is_close and not rival.beats(near, others) and 2 * near.score[MOVED] < rival.score[MOVED])
