"""The kernels that Python calls. Each is described where it is defined."""

from xlplan.solvers.jit.decorators import entry
from xlplan.solvers.jit.references import by_reference as ref
from xlplan.solvers.schedule.kernel import feeds, loading, pegging, timing
from xlplan.solvers.schedule.kernel.loading import pack, unpack
from xlplan.solvers.schedule.kernel.records import Array, Shop, State, Work


@entry
def connect(shop: Shop, state: State, work: Work, by_time: bool) -> None:
    unpack(ref(shop), ref(state), ref(work), 0)
    pegging.connect(ref(shop), ref(state), ref(work), by_time)
    pack(ref(shop), ref(state), ref(work))


@entry
def copy_state(source: State, target: State) -> None:
    loading.copy_state(ref(source), ref(target))


@entry
def decode(shop: Shop, state: State, work: Work, keep_bounds: bool) -> int:
    unpack(ref(shop), ref(state), ref(work), 0)
    return timing.decode(ref(shop), ref(state), ref(work), keep_bounds)


@entry
def file_feeds(shop: Shop, state: State, rows: Array, count: int) -> None:
    feeds.file_feeds(ref(shop), ref(state), rows, count)
