"""Runs parcels in worker processes on this computer.

A pool of the standard library breaks as a whole when one worker dies, and cannot say on what it died. Here each worker
has a pipe of its own and one parcel at a time.
"""

import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any, Generic, TypeVar

from xlplan.i18n.text import say
from xlplan.model.problems import InputError, Place, Problem, error

Key = TypeVar("Key")
Parcel = TypeVar("Parcel")
Answer = TypeVar("Answer")

POLL_SECONDS = 0.1
WORKER_DIED = error(
    Place(),
    say("The process that was planning it died, perhaps for lack of memory."),
    say("Try again with fewer --jobs, or solve it on its own."),
)
_NOT_STARTED = error(
    Place(),
    say("A worker process did not start."),
    say("In a script, call xlplan under the line: if __name__ == '__main__'. Otherwise run 'xlplan doctor'."),
)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _serve(pipe: Any, work: Callable[[Any], Any], scratch: str) -> None:
    tempfile.tempdir = scratch
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on.
    threading.Thread(target=_end_with_parent, args=(scratch,), daemon=True).start()
    with suppress(EOFError, OSError):
        pipe.send(None)
        while True:
            pipe.send(work(pipe.recv()))
    os._exit(0)


def _end_with_parent(scratch: str) -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)


class _Worker(Generic[Key]):
    """One worker process. `key` is that of its parcel, and None until it has taken one."""

    def __init__(self, work: Callable[[Any], Any], scratch: str) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, work, scratch), daemon=True)
        self.process.start()
        far_end.close()
        self.key: Key | None = None

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def in_processes(
    work: Callable[[Parcel], Answer], parcels: Iterator[tuple[Key, Parcel]], jobs: int, stop: threading.Event
) -> Iterator[tuple[Key, Answer | Problem]]:
    """Gives each answer as it comes, or a Problem in its place. After `stop`, the rest get none."""
    workers: dict[Any, _Worker[Key]] = {}
    scratch = tempfile.mkdtemp(prefix="xlplan-")  # A worker that is killed cannot remove its own files.

    def hire() -> None:
        worker: _Worker[Key] = _Worker(work, scratch)
        workers[worker.pipe] = worker

    try:
        for _ in range(jobs):
            hire()
        while workers and not stop.is_set():
            for pipe in wait(list(workers), POLL_SECONDS):
                worker = workers[pipe]
                try:
                    answer = worker.pipe.recv()
                except (EOFError, OSError):
                    workers.pop(pipe).end()
                    if stop.is_set():
                        return
                    if worker.key is None:
                        raise InputError([_NOT_STARTED]) from None
                    yield worker.key, WORKER_DIED
                    hire()
                    continue
                if worker.key is not None:
                    yield worker.key, answer
                if following := next(parcels, None):
                    worker.key = following[0]
                    with suppress(OSError):  # If it has died, the next look at its pipe tells.
                        worker.pipe.send(following[1])
                else:
                    workers.pop(pipe).end()
    finally:
        for worker in workers.values():
            worker.end()
        shutil.rmtree(scratch, ignore_errors=True)
