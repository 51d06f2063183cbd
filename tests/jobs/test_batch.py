import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import xlplan
from tests.cli.test_cli import run
from tests.support.books import records, save, sheets
from xlplan.jobs.batch.ledger import LEDGER_NAME
from xlplan.jobs.workers import processes


def plant(path, quantity=100):
    path.parent.mkdir(parents=True, exist_ok=True)
    return save(path, sheets(Orders=f"Order|Product|Quantity\nO1|A|{quantity}"))


def made(result):
    return records(result.output, "Tasks")[0]["Quantity"]


@pytest.fixture
def solved(monkeypatch):
    """Solves in this process, to spare the start of workers, and lists what it solves."""
    names = []

    def here(work, parcels, jobs, stop):
        for key, parcel in parcels:
            if not stop.is_set():
                names.append(key.name)
                yield key, work(parcel)

    monkeypatch.setattr(processes, "in_processes", here)
    return names


def test_a_bad_workbook_is_named_and_stops_no_other(tmp_path):
    folder, out = tmp_path / "in", tmp_path / "out"
    plant(folder / "góod.xlsx")
    plant(folder / "bad.xlsx", "lots")
    for name in ("junk.xlsx", "~$góod.xlsx", "notes.txt"):
        (folder / name).write_text("junk")
    outcome = run("batch", folder, tmp_path / "none*.xlsx", "-o", out, "--jobs", 1, "--json")
    assert outcome.exit_code == 1
    assert f"[{folder / 'bad.xlsx'}]Orders!C2" in outcome.stderr and f"{folder / 'junk.xlsx'}" in outcome.stderr
    assert [each["tasks"] for each in json.loads(outcome.stdout)["results"]] == [0, 1, 0, 0]
    assert {path.name for path in out.iterdir()} == {LEDGER_NAME, "batch-summary.xlsx", "góod.xlsx"}
    summary = records(out / "batch-summary.xlsx", "Workbooks")
    assert [row["Status"] for row in summary] == ["no plan", "optimal", "no plan", "no plan"]
    assert xlplan.check(out / "góod.xlsx").tasks == 1


def test_a_folder_of_csv_tables_is_one_workbook(tmp_path, solved):
    (folder := tmp_path / "in" / "site 1.2").mkdir(parents=True)
    for name, table in sheets(Settings=None).items():
        (folder / f"{name}.csv").write_text("\n".join(",".join(map(str, row)) for row in table))
    [result] = xlplan.batch(folder.parent, tmp_path / "out").results.values()
    assert (result.output.name, made(result)) == ("site 1.2.xlsx", 100)


def exit_on_zero(number):
    return number or os._exit(9)


def test_a_parcel_that_kills_its_worker_stops_no_other():
    answers = processes.in_processes(exit_on_zero, iter([("a", 1), ("b", 0), ("c", 3)]), 1, threading.Event())
    assert list(answers) == [("a", 1), ("b", processes.WORKER_DIED), ("c", 3)]


def test_inputs_with_one_name_keep_apart_and_keep_their_places(tmp_path, solved):
    names = ("b/plant.xlsx", "c/PLANT.xlsx", "c/plant (2).xlsx", "c/batch-summary.xlsx")
    books = [plant(tmp_path / name, at) for at, name in enumerate(names, 1)]
    first = xlplan.batch([tmp_path / "*" / "*.xlsx", books[0]], tmp_path / ".out")
    assert [made(first.results[str(book)]) for book in books] == [1, 2, 3, 4]
    assert [first.results[str(book)].output.name for book in books[:3]] == [
        "plant.xlsx",
        "PLANT (3).xlsx",
        names[2][2:],
    ]
    assert len(records(first.output, "Workbooks")) == len(solved) == 4
    newcomer = plant(tmp_path / "a/plant.xlsx", 5)
    second = xlplan.batch(tmp_path, tmp_path / ".out")
    assert [made(second.results[str(book)]) for book in [*books, newcomer]] == [1, 2, 3, 4, 5]
    assert len(solved) == 5


@pytest.mark.parametrize("out", [".", "planned"])
def test_no_input_is_overwritten_and_no_result_becomes_an_input(tmp_path, solved, out):
    book = plant(tmp_path / "in/plant.xlsx")
    before = book.read_bytes()
    for _ in range(2):
        overview = xlplan.batch(book.parent, book.parent / out)
    assert (list(overview.results), solved, book.read_bytes()) == ([str(book)], ["plant.xlsx"], before)
    assert list(xlplan.batch(tmp_path, tmp_path / "other").results) == [str(book)]


def test_a_file_of_the_users_in_the_results_folder_stays(tmp_path, solved):
    own = plant(tmp_path / "out/plant.xlsx", 7)
    [result] = xlplan.batch(plant(tmp_path / "plant.xlsx"), own.parent).results.values()
    assert (result.output.name, records(own, "Orders")[0]["Quantity"]) == ("plant (2).xlsx", 7)


def test_an_interrupted_batch_resumes_and_redoes_only_what_has_changed(tmp_path, solved):
    books, out, stop = [plant(tmp_path / f"in/{name}.xlsx") for name in "abc"], tmp_path / "out", threading.Event()
    stopped = xlplan.batch(books, out, stop=stop, progress=lambda now: now.stage.startswith("1 of 3") and stop.set())
    assert (stopped.ok, [row["Result"] for row in records(stopped.output, "Workbooks")]) == (
        False,
        ["a.xlsx", None, None],
    )
    with (out / LEDGER_NAME).open("a") as ledger:
        ledger.write('\n{"name": "b.xl')

    def redone(**flags):
        solved.clear()
        assert xlplan.batch(books, out, **flags).ok
        return [Path(name).stem for name in solved]

    assert (redone(), redone()) == (["b", "c"], [])
    plant(books[0], 5)
    (out / "c.xlsx").write_bytes(b"PK")
    assert (redone(), redone(seed=2)) == (["a", "c"], ["a", "b", "c"])
    assert [row["Makespan"] for row in records(out / "batch-summary.xlsx", "Workbooks")] == [30] * 3


@pytest.mark.parametrize("flags", [["--jobs", "0"], ["--goal", "fame"], ["-o", "in/plant.xlsx"]])
def test_bad_usage_exits_with_2_before_anything_is_solved(tmp_path, monkeypatch, solved, flags):
    monkeypatch.chdir(tmp_path)
    assert run("batch", plant(tmp_path / "in/plant.xlsx"), "-o", "out", *flags).exit_code == 2
    assert run("batch", "nothing*", "-o", "out").exit_code == 2
    assert (solved, Path("out").exists()) == ([], False)


def test_dask_is_needed_only_with_an_address(tmp_path):
    script = """
import sys
sys.modules["dask"] = sys.modules["distributed"] = None
from xlplan.cli import main
main()
"""
    arguments = ["batch", plant(tmp_path / "a.xlsx"), "-o", tmp_path / "out", "--scheduler", "tcp://127.0.0.1:0"]
    process = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)
    assert (process.returncode, "xlplan[cluster]" in process.stderr) == (2, True)
