"""The work lists, and the plan as CSV and JSON."""

import csv
import json
from dataclasses import replace

import pytest

import xlplan
from tests.cli.test_cli import run
from tests.support.books import check, save, sheets
from xlplan.input.book import MemoryBook
from xlplan.jobs.export import as_csv
from xlplan.report.work_lists import ROWS_ON_A_PAGE, worklist_page
from xlplan.timeline.machine_use import WorkTime

PLANNED = sheets(
    "Start|2027-03-01 06:00",
    Recipes="Recipe|Machine|Time\nMaçã|Mixer|30",
    Orders="Order|Product|Quantity|Due\nO1|Maçã|2.5|20",
    Tasks="Task|Recipe|Machine|Quantity|Start|Orders\nT1|Maçã|Mixer|2.5|2027-03-01 06:10|O1",
)


def test_each_machine_has_pages_of_its_own_with_its_tasks_in_order():
    count = ROWS_ON_A_PAGE + 1
    tasks = [["Recipe", "Machine", "Quantity", "Start"], ["A", "Kettle", 1, 0]]
    tasks += [["A", "Mixer", 1, 30 * at] for at in reversed(range(count))]
    book = sheets(Machines="Machine\nMixer\nIdle\nKettle", Recipes="Recipe|Machine|Time\nA|Mixer|30\nA|Kettle|30")
    checked = check(book | {"Tasks": tasks}).run
    work_time = WorkTime(checked.plant, checked.plan.tasks)
    page = worklist_page(checked.plant, checked.plan, work_time)
    assert [block.rows[0][0] for block in page.blocks] == ["Mixer", "Mixer", "Kettle"]
    assert page.printing.row_breaks == [block.top for block in page.blocks[1:]]
    assert [row[1] for block in page.blocks[:2] for row in block.rows[2:]] == [30 * at for at in range(count)]
    first = dict(zip(*page.blocks[0].rows[1:3], strict=True))
    assert [first[name] for name in ("Done", "Actual end", "Actual quantity")] == [None] * 3
    later = worklist_page(replace(checked.plant, now=45 * 60_000), checked.plan, work_time)
    assert [(block.rows[0][0], block.rows[2][1]) for block in later.blocks] == [("Mixer", 30)]


def test_the_plan_as_csv_and_json(tmp_path):
    book = save(tmp_path / "plant.xlsx", PLANNED)
    assert run("export", book).exit_code == 0
    [_, task] = (tmp_path / "plant-tasks.csv").read_text(encoding="utf-8-sig").splitlines()
    assert task == "T1,Maçã,,Mixer,2.5,2027-03-01 06:10:00,2027-03-01 06:40:00,2027-03-01 06:40:00,0,,O1,,,,,,,"
    plan = json.loads(xlplan.export(book, tmp_path / "plan.JSON").output.read_bytes())
    assert (plan["time_unit"], plan["tasks"][0]["end"]) == ("minutes", "2027-03-01T06:40:00")
    assert (plan["tasks"][0]["recipe"], plan["deliveries"][0]["late_by"]) == ("Maçã", 20)


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("=1+1", "'=1+1"),
        ("+A", "'+A"),
        ("@x", "'@x"),
        ("-1", "'-1"),
        ("\t=1", "'=1"),
        ("\r@x", "'@x"),
        ("a;=1", "a;'=1"),
        ("1-2", "1-2"),
    ],
)
def test_text_cannot_act_as_a_formula_in_the_csv(name, written):
    book = sheets(
        Machines=[["Machine"], [name]],
        Recipes=[["Recipe", "Machine", "Time", "Family"], [name, name, 30, name]],
        Orders=[["Order", "Product", "Quantity"], [name, name, 1]],
        Tasks=[["Task", "Recipe", "Machine", "Quantity", "Start", "Orders"], [name, name, name, 1, 0, name]],
    )
    [task] = csv.DictReader(as_csv(MemoryBook(book), check(book).run).decode("utf-8-sig").splitlines())
    assert {task[header] for header in ("Task", "Recipe", "Machine", "Orders", "Family")} == {written}


@pytest.mark.parametrize(
    ("book", "output", "status"),
    [
        (PLANNED | sheets(Tasks="Recipe|Machine|Quantity|Start|End\nA|Mixer|100|0|5"), "plan.csv", 1),
        (sheets(), "plan.csv", 2),
        (PLANNED, "plan.txt", 2),
    ],
)
def test_nothing_is_exported_but_an_audited_plan(tmp_path, book, output, status):
    assert run("export", save(tmp_path / "plant.xlsx", book), "-o", tmp_path / output).exit_code == status
    assert not (tmp_path / output).exists()
