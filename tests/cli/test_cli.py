import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import xlplan
from tests.support.books import case, records, save, sheets
from xlplan.cli.commands import app
from xlplan.input import schema
from xlplan.jobs import solve
from xlplan.jobs.new import template_names


def run(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def test_solve_as_json_with_flags_over_settings(tmp_path):
    book = save(tmp_path / "plänt.xlsx", sheets("Goal|makespan\nTime unit|hours"))
    process = subprocess.run(
        [sys.executable, "-m", "xlplan", "solve", book, "--json", "--goal", "flow-time", "--workers", "1"],
        capture_output=True,
        check=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    figures = json.loads(process.stdout)
    assert (figures["status"], figures["goal"], figures["problems"]) == ("optimal", "flow time", [])
    assert [figures[name] for name in ("shortage", "lateness", "surplus", "makespan", "tasks")] == [0, 0, 0, 30, 1]
    assert Path(figures["output"]) == tmp_path / "plänt-planned.xlsx"


def test_bad_input_exits_with_2_and_writes_nothing(tmp_path):
    book = save(tmp_path / "plant.xlsx", sheets(Orders="Order|Product|Quantity\nO1|B|x"))
    result = run("solve", book, "--json")
    assert result.exit_code == 2
    assert "Orders!B2" in result.stderr and "Orders!C2" in result.stderr
    assert len(json.loads(result.stdout)["problems"]) == 2
    assert list(tmp_path.iterdir()) == [book]


@pytest.mark.parametrize(
    "flags",
    [
        ["--method", "magic"],
        ["--time-limit", "-1"],
        ["--workers", "0"],
        ["-o", "plan.csv"],
        ["-o", "no/such/folder.xlsx"],
        ["--colour"],
    ],
)
def test_bad_usage_exits_with_2(tmp_path, flags, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("solve", save(tmp_path / "plant.xlsx", sheets()), *flags).exit_code == 2


def test_no_plan_exits_with_1(tmp_path):
    result = run(
        "solve", save(tmp_path / "plant.xlsx", sheets(Orders="Order|Product|Quantity|Deadline\nO1|A|1|5")), "--json"
    )
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (1, "infeasible")


def test_the_nearest_plan_is_named_as_such_by_solve_and_batch(tmp_path):
    book = save(tmp_path / "plant.xlsx", sheets(Orders="Order|Product|Quantity|Deadline\nO1|A|1|5"))
    solved, batched = run("solve", book), run("batch", book, "-o", tmp_path / "out")
    assert (solved.exit_code, batched.exit_code) == (1, 1)
    assert f"The nearest one is in {tmp_path / 'plant-planned.xlsx'}" in solved.stdout
    [row] = records(tmp_path / "out" / "batch-summary.xlsx", "Workbooks")
    assert (row["Status"], row["Result"]) == ("misses a Deadline", "plant.xlsx")


def test_promise_gives_a_date_and_writes_nothing(tmp_path):
    book = save(
        tmp_path / "plant.xlsx", sheets("Start|2027-03-01 06:00\nHorizon|90", Machines="Machine|Max lot\nMixer|100")
    )
    assert json.loads(run("promise", book, "A", 50, "--json").stdout)["date"] == "2027-03-01T07:00:00"
    assert "Mon 1 Mar 07:30" in run("promise", book, "A", 200).stdout
    assert [run("promise", book, *order).exit_code for order in (["A", 900], ["B", 1], ["A", 0])] == [1, 2, 2]
    assert (xlplan.promise(book, "A", 900).date, list(tmp_path.iterdir())) == (None, [book])


def test_plan_edit_sequence_edit_check(tmp_path):
    book = save(tmp_path / "plant.xlsx", sheets())

    def edit(sheet, cell, value):
        workbook = openpyxl.load_workbook(book)
        workbook[sheet][cell] = value
        workbook.save(book)

    assert run("plan", book, "-o", book).exit_code == 0
    edit("Lots", "D2", 120)
    assert run("sequence", book, "-o", book).exit_code == 0
    assert records(book, "Tasks")[0]["Quantity"] == 120
    assert run("check", book).exit_code == 0
    edit("Tasks", "G2", 10)
    before, result = book.read_bytes(), run("check", book)
    assert (result.exit_code, book.read_bytes()) == (1, before)
    assert "[duration]: Tasks!G2" in result.stderr


def test_a_fault_of_our_own_goes_to_the_log(tmp_path, monkeypatch):
    monkeypatch.setattr(solve, "result_pages", lambda *_: 1 / 0)
    result = run("solve", save(tmp_path / "plant.xlsx", sheets()))
    [log] = tmp_path.glob("*/xlplan.log")
    assert result.exit_code == 1 and str(log) in result.stderr and "Traceback" not in result.stderr
    assert "Traceback" in log.read_text(encoding="utf-8")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_writes_the_best_plan(tmp_path):
    book = save(tmp_path / "plant.xlsx", case("paint-spring")[0])
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "xlplan", "solve", book, "--time-limit", "120", "--json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm", "COLUMNS": "200"}
    ) as process:
        os.close(terminal)
        shown = b""
        while b"Best so far: shortage" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        figures = json.loads(process.stdout.read())
    os.close(screen)
    assert (process.returncode, figures["status"]) == (0, "feasible")
    assert xlplan.check(figures["output"]).ok


def test_demo_says_where_its_result_is(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "xlplan-demo.xlsx").write_text("mine")
    result = run("demo")
    assert str(tmp_path / "xlplan-demo (2).xlsx") in result.stdout
    assert (tmp_path / "xlplan-demo.xlsx").read_text() == "mine"


@pytest.mark.parametrize("template", template_names())
def test_a_template_has_hints_and_dropdowns_and_solves(tmp_path, template):
    book = tmp_path / "new.xlsx"
    assert run("new", book, "--template", template).exit_code == 0
    assert run("new", book).exit_code == 2
    first, *others = openpyxl.load_workbook(book)
    assert first.title == "Start here"
    for sheet in (sheet for sheet in others if sheet.title in [known.name for known in schema.INPUT_SHEETS]):
        rules = sheet.data_validations.dataValidation
        assert all(any(rule.prompt and cell.coordinate in rule.sqref for rule in rules) for cell in sheet[1])
        assert sheet.title != "Settings" or any(rule.type == "list" for rule in rules)
    result = xlplan.solve(book, iterations=50_000)
    assert (result.shortage, bool(result.tasks), len(result.problems)) == (
        (0, False, 1) if template == "blank" else (0, True, 0)
    )


def test_new_in_another_language(tmp_path):
    assert run("new", tmp_path / "novo.xlsx", "--language", "pt").exit_code == 0
    assert "Pedidos" in openpyxl.load_workbook(tmp_path / "novo.xlsx").sheetnames
    assert run("new", tmp_path / "neu.xlsx", "--language", "de").exit_code == 2


def test_the_reference_names_every_column_and_setting():
    page = (Path(__file__).parents[2] / "docs" / "user" / "workbook.md").read_text(encoding="utf-8")
    columns = [*schema.SETTING_ROWS, *(column for sheet in schema.INPUT_SHEETS for column in sheet.columns)]
    assert [column.name for column in columns if column.name not in page] == []


@pytest.mark.parametrize(
    ("quantity", "words"),
    [
        ("1.500", "Type 1500 for thousands or 1.5000"),
        ("0", "not above 0"),
        ("-5", "not above 0"),
        ("x", "not a number"),
    ],
)
def test_a_quantity_to_promise_is_refused_in_words_that_suit_a_command_line(tmp_path, quantity, words):
    result = run("promise", save(tmp_path / "plant.xlsx", sheets()), "A", quantity)
    assert result.exit_code == 2 and words in result.stderr and "cell" not in result.stderr


def test_a_quantity_to_promise_may_have_a_decimal_comma(tmp_path):
    result = run("promise", save(tmp_path / "plant.xlsx", sheets()), "A", "1,5", "--json")
    assert json.loads(result.stdout)["quantity"] == 1.5


def test_the_manual_lists_the_whole_api():
    page = (Path(__file__).parents[2] / "docs" / "user" / "commands.md").read_text(encoding="utf-8")
    rows = [line.split("|")[1] for line in page.partition("## Python")[2].splitlines() if line.startswith("| `")]
    assert sorted(name.strip(" `") for row in rows for name in row.split(",")) == sorted(xlplan.__all__)
