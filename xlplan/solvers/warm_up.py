"""Gets the kernels ready before the search's clock starts."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, cast

from numba.core import event

from xlplan.model.clock import Clock
from xlplan.model.goals import Search
from xlplan.model.plant import Mode, Order, Plant, Product, Step
from xlplan.solvers.anneal.aim import Aim
from xlplan.solvers.anneal.cooling import Cooling
from xlplan.solvers.anneal.published import PublishedCooling
from xlplan.solvers.construct.builder import Builder
from xlplan.solvers.construct.params import FinishParams
from xlplan.solvers.just_in_time import started_late
from xlplan.solvers.problem.network import Network
from xlplan.solvers.schedule.encoding import Encoding
from xlplan.solvers.schedule.kernel.records import MAKESPAN
from xlplan.solvers.schedule.trimming import trimmed


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self.on_first_start = cache(announce)

    def on_start(self, _: Any) -> None:
        self.on_first_start()

    def on_end(self, _: Any) -> None:
        pass


def compile_kernels(announce: Callable[[], None], *, published: bool = False, just_in_time: bool = False) -> None:
    """Loads the kernels from disk by planning one lot. `announce` is called first if they must be compiled."""
    with announcing(announce):
        _plan_one_lot(published, just_in_time)


def announcing(announce: Callable[[], None]) -> AbstractContextManager[None]:
    return cast(AbstractContextManager[None], event.install_listener("numba:compile", _Announcer(announce)))


@cache
def _plan_one_lot(published: bool, just_in_time: bool) -> None:
    step = Step("A", None, (Mode(None),), {}, {Product("A"): 1.0})
    plant = Plant(Clock(), None, (), (step,), (Order("1", Product("A"), 1.0),))
    builder = Builder(Encoding(Network(plant)), 0)
    schedule = builder.build(next(builder.first_rules()))
    aim = Aim([MAKESPAN], MAKESPAN, (), True)
    Cooling(builder, schedule, aim).burst(None, 1)
    trimmed(schedule, builder.work_for(schedule), gently=False)
    if just_in_time:
        started_late(builder, schedule, FinishParams())
    if published:
        PublishedCooling(builder, schedule, aim, Search()).epoch(1.0, 1)
