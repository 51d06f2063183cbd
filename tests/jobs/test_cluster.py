"""A real Dask scheduler and two worker processes, on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import xlplan
from tests.support.books import records, rows, save, sheets
from xlplan.jobs.workers import cluster

ONLY_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def dask(tmp_path):
    """The scheduler's address and the workers. They run in a folder of their own, far from the workbooks."""
    from distributed import Client

    (elsewhere := tmp_path / "elsewhere").mkdir()
    note = elsewhere / "scheduler.json"
    with ExitStack() as running:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *ONLY_LOOPBACK, "--scheduler-file", note]
            process = running.enter_context(subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL))
            running.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", elsewhere) for _ in range(2)]
        deadline = time.monotonic() + 90
        while not (note.exists() and note.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        address = json.loads(note.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, workers


def test_every_workbook_comes_back_once_though_a_worker_is_killed(dask, tmp_path, monkeypatch):
    address, workers = dask
    monkeypatch.chdir(tmp_path)
    books = [save(Path(f"{at}.xlsx"), sheets(Orders=f"Order|Product|Quantity\nO1|A|{at}")) for at in range(1, 11)]
    counts = []

    def kill_one_midway(progress):
        counts.append(progress.done)
        if progress.done == 3:
            workers[0].kill()

    overview = xlplan.batch(books, "out", scheduler=address, progress=kill_one_midway)
    assert (overview.problems, counts, workers[0].wait() != 0) == ((), list(range(11)), True)
    assert [records(Path("out", book), "Tasks")[0]["Quantity"] for book in books] == list(range(1, 11))
    assert [row["Workbook"] for row in records(overview.output, "Workbooks")] == [book.name for book in books]
    assert len(list(Path("out").glob("*.xlsx"))) == 11

    scenarios = rows("Scenario|Sheet|Row|Column|Value\nFast|Recipes|A|Time|10")
    compared = xlplan.compare(save(Path("what if.xlsx"), sheets(Scenarios=scenarios)), scheduler=address)
    assert {name: result.makespan for name, result in compared.results.items()} == {"Base": 30, "Fast": 10}

    workers[1].kill()
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.0)
    monkeypatch.setattr(cluster, "LOOK_SECONDS", 0.0)
    workers[1].wait()
    deserted = xlplan.batch(books, "out", scheduler=address, seed=1)
    assert "has no workers" in deserted.problems[-1].message


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(xlplan.InputError, match=f"The scheduler at {address} does not answer"):
            xlplan.batch(save(tmp_path / "a.xlsx", sheets()), tmp_path / "out", scheduler=address)
