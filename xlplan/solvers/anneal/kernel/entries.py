"""The kernels that Python calls. Each is described where it is defined."""

from xlplan.solvers.anneal.kernel import loop, published
from xlplan.solvers.anneal.kernel.controls import Controls
from xlplan.solvers.anneal.kernel.published import Epoch
from xlplan.solvers.jit.decorators import entry
from xlplan.solvers.jit.references import by_reference as ref
from xlplan.solvers.jit.structs import Rows
from xlplan.solvers.schedule.kernel.records import Shop, State, Work


@entry
def anneal(shop: Shop, now: State, best: State, work: Work, controls: Controls, moves: int) -> tuple[int, int]:
    return loop.anneal(ref(shop), ref(now), ref(best), ref(work), ref(controls), moves)


@entry
def run_epoch(shop: Shop, now: State, best: State, work: Work, controls: Controls, epoch: Rows[Epoch]) -> None:
    published.run_epoch(ref(shop), ref(now), ref(best), ref(work), ref(controls), epoch[0])
