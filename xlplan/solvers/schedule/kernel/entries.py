"""The kernels that Python calls. Each is described where it is defined."""

from xlplan.solvers.jit.decorators import entry
from xlplan.solvers.jit.references import by_reference as ref
from xlplan.solvers.schedule.kernel import pegging, timing
from xlplan.solvers.schedule.kernel.records import Array, Shop, State, Work


@entry
def connect(shop: Shop, state: State, work: Work, by_time: bool) -> None:
    pegging.connect(ref(shop), ref(state), ref(work), by_time)


@entry
def decode(shop: Shop, state: State, work: Work) -> None:
    timing.decode_from(ref(shop), ref(state), ref(state), ref(work), False, 0)


@entry
def file_feeds(shop: Shop, state: State, rows: Array, count: int) -> None:
    pegging.file_feeds(ref(shop), ref(state), rows, count)
