"""A command speaks the workbook's Language, unless its output is for another program."""

import json
import sys

import pytest

import xlplan
from tests.cli.test_cli import run
from tests.support.books import rows, save, sheets
from xlplan.cli.terminal import showing_progress
from xlplan.model.goals import COMPILING, Figures, Progress

SCENARIOS = rows("Scenario|Sheet|Row|Column|Value\nFast|Recipes|A|Time|10")


@pytest.fixture
def book_in(tmp_path):
    return lambda language: save(tmp_path / "plant.xlsx", sheets(f"Language|{language}", Scenarios=SCENARIOS))


@pytest.mark.parametrize(
    ("command", "portuguese", "spanish"),
    [
        (["solve"], "Situação: ótimo. O resultado está em", "Estado: óptimo. El resultado está en"),
        (["plan"], "O resultado está em", "El resultado está en"),
        (["check"], "Os dados não têm erros.", "Los datos no tienen errores."),
        (["promise", "A", "1.5"], "É possível ter 1,5 de A até", "Se puede tener 1,5 de A para"),
        (["compare"], "Fast: ótimo.", "La hoja Comparación está en"),
        (["study", "--seeds", 1, "--time-limit", 0.01], "A planilha Estudo está em", "La hoja Estudio está en"),
    ],
)
def test_the_closing_words_follow_the_language(book_in, command, portuguese, spanish):
    name, *arguments = command
    assert portuguese in run(name, book_in("Português"), *arguments).stdout
    assert spanish in run(name, book_in("Español"), *arguments).stdout


def test_the_summary_line_follows_the_language(book_in):
    planned = xlplan.solve(book_in("pt")).output
    for command in ("solve", "sequence", "check", "export"):
        assert "Todos os pedidos saem completos" in run(command, planned).stdout


def test_problems_follow_the_language_also_where_the_input_is_refused(book_in):
    assert run("export", book_in("pt")).stderr.startswith("erro: Tasks: Não há tarefas para exportar.")
    assert run("promise", book_in("es"), "A", 1).stderr.startswith("aviso: El plan del libro")


def test_json_and_the_api_stay_english(book_in):
    book = book_in("pt")
    solved, refused = run("solve", book, "--json"), run("export", book, "--json")
    assert json.loads(solved.stdout)["status"] == "optimal"
    assert json.loads(solved.stdout)["summary"].startswith("Every order is served")
    assert json.loads(refused.stdout)["problems"][0]["message"] == "There are no tasks to export."
    assert "There are no tasks to export." in refused.stderr
    assert xlplan.promise(book, "A", 1.5).summary.startswith("1.5 of A can be ready by")


def test_a_batch_stays_english(book_in, tmp_path):
    assert run("batch", book_in("pt"), "-o", tmp_path / "out").stdout.startswith("Workbooks planned: 1 of 1.")


def test_new_speaks_the_language_that_it_is_asked_for(tmp_path):
    assert run("new", tmp_path / "nuevo.xlsx", "--language", "es").stdout.startswith("Se creó")
    assert "já existe" in run("new", tmp_path / "nuevo.xlsx", "--language", "pt").stderr


def test_progress_follows_the_language(capsys, monkeypatch):
    with showing_progress("pt") as show:
        show(Progress(COMPILING, 0.0, 0.0))
    assert capsys.readouterr().err.startswith("Compilando a busca")
    shown = []
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("rich.progress.Progress.update", lambda *_, description: shown.append(description))
    with showing_progress("es") as show:
        show(Progress("CP-SAT", 1.0, 2.5, Figures()))
    assert "1 de 2,5 s. Mejor hasta ahora: faltante 0" in shown[0]
