"""Runs parcels on a Dask cluster. Dask is imported only when one is asked for."""

from __future__ import annotations

import logging
import queue
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from itertools import islice
from threading import Event
from time import monotonic
from typing import Any

from xlplan.i18n.text import say
from xlplan.jobs.failures import LONGEST_REASON, refusal
from xlplan.jobs.workers.processes import POLL_SECONDS, WORKER_DIED, Answer, Key, Parcel
from xlplan.model.problems import Place, Problem, error

CONNECT_SECONDS = 10.0
# How long a cluster may be without workers: they may be starting, or restarting after a crash.
PATIENCE_SECONDS = 60.0
# How often the cluster's threads are counted.
LOOK_SECONDS = 2.0


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        remedy = say("Install xlplan with its extra, as xlplan[cluster], or leave out --scheduler.")
        raise refusal(say("A scheduler needs Dask, which is not installed."), remedy) from None

    class OwnClient(Client):  # type: ignore[misc]
        def __del__(self) -> None:
            """Does nothing. Dask's own finaliser waits long and prints a traceback if the client never connected."""

    with ExitStack() as afterwards:
        # Dask logs a traceback for each fault that is told here in a sentence.
        log = logging.getLogger("distributed.client")
        afterwards.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL + 1)
        try:
            client = OwnClient(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as failure:  # It has errors of many kinds for a bad address, a refusal and missing TLS files.
            reason = str(failure)[:LONGEST_REASON]
            message = say("The scheduler at {address} does not answer ({reason}).", address=address, reason=reason)
            remedy = say("Check that 'dask scheduler' runs there, and give the address that it prints.")
            raise refusal(message, remedy) from None
        afterwards.callback(_close, client)
        _check_versions(client)
        yield Cluster(client, address)


def _close(client: Any) -> None:
    with suppress(Exception):
        client.close(timeout=CONNECT_SECONDS)


def _check_versions(client: Any) -> None:
    own = version("xlplan")
    for worker, theirs in client.run(version, "xlplan", on_error="return").items():
        remedy = say("Install xlplan {version} there, and restart it.", version=own)
        if isinstance(theirs, ImportError):
            raise refusal(say("The worker at {address} has no xlplan.", address=worker), remedy)
        if isinstance(theirs, str) and theirs != own:
            raise refusal(say("The worker at {address} has xlplan {version}.", address=worker, version=theirs), remedy)


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._looked = self._staffed = monotonic()

    def run(
        self, work: Callable[[Parcel], Answer], parcels: Iterator[tuple[Key, Parcel]], jobs: int | None, stop: Event
    ) -> Iterator[tuple[Key, Answer | Problem]]:
        """Works like `in_processes`, but retries a dead worker's parcel. Raises InputError if the cluster is lost."""
        waiting: dict[Any, Key] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threads = self._threads()
        while not stop.is_set():
            # Parcels are sent only a few ahead of the workers, so that a large batch is never all in memory.
            for key, parcel in islice(parcels, max(0, (jobs or 2 * threads + 1) - len(waiting))):
                future = self._client.submit(work, parcel, pure=False)
                waiting[future] = key
                future.add_done_callback(finished.put)
            if not waiting:
                return
            with suppress(queue.Empty):
                future = finished.get(timeout=POLL_SECONDS)
                if (answer := self._answer(future)) is None:
                    future.add_done_callback(finished.put)
                else:
                    yield waiting.pop(future), answer
                    future.release()
            if monotonic() > self._looked + LOOK_SECONDS:
                threads = self._threads()

    def _answer(self, future: Any) -> Any:
        """Returns None if the worker died before sending its answer. Dask then works it out again."""
        from distributed import KilledWorker

        try:
            return future.result(timeout=CONNECT_SECONDS)
        except TimeoutError:
            return None
        except KilledWorker:
            return WORKER_DIED
        except Exception as failure:
            self._threads()
            message = say("The cluster could not run it ({reason}).", reason=str(failure)[:LONGEST_REASON])
            remedy = say("Check that the scheduler and all workers have the same versions of Python, Dask and xlplan.")
            return error(Place(), message, remedy)

    def _threads(self) -> int:
        try:
            if self._client.status != "running":
                raise ConnectionError
            threads: int = sum(self._client.nthreads(callback_timeout=CONNECT_SECONDS).values())
        except Exception:
            message = say("The scheduler at {address} has stopped answering.", address=self._address)
            raise refusal(message, say("Start it again.")) from None
        self._looked = monotonic()
        if threads:
            self._staffed = self._looked
        elif self._looked > self._staffed + PATIENCE_SECONDS:
            message = say("The scheduler at {address} has no workers.", address=self._address)
            raise refusal(message, say("Run: {command}", command=f"dask worker {self._address}"))
        return threads
