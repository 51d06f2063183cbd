"""Result sheets and messages in Portuguese and Spanish."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path

import openpyxl
import pytest

import xlplan
from tests.support.books import MONDAY, check, save, sheets, solve
from xlplan.files.graft import graft
from xlplan.files.reading import FileBook
from xlplan.files.saving import check_writable
from xlplan.i18n.language import speaking, spoken
from xlplan.i18n.tab_names import RESULT_TABS, sheet_in_each_language
from xlplan.i18n.text import amount, retold
from xlplan.input import schema
from xlplan.input.book import MemoryBook
from xlplan.input.sheets.settings import language_of
from xlplan.input.word_lookup import is_sheet, proper_names
from xlplan.jobs.compare import compare_book
from xlplan.model.plan import TracePoint
from xlplan.model.problems import InputError
from xlplan.report import summary
from xlplan.report.problems import problems_page
from xlplan.report.sheets import result_pages
from xlplan.report.study import Study, study_headline, study_page

each_language = pytest.mark.parametrize("language", ["pt", "es"])
# The plant's own words and tabs, and words that are Portuguese or Spanish too.
ALIKE = {"vapor", "zzz", "orders", "settings", "families"}
ALIKE |= {"gantt", "metropolis", "min", "mar", "base", "plan", "actual", "error"}
TRACE = [TracePoint(moves=0, current=5.0, best=5.0, temperature=1.0)]


def plant(language, settings="", **tables):
    """Late and short orders, a step with no machine, a changeover, a utility, a purchase and two warnings."""
    own = {
        "Machines": "Machine\nM1\nM2",
        "Recipes": "Recipe|Step|Machine|Time|Family|Vapor\nP1|1|M1|90|F1|2\nP1|2|none|30||\nP2||M1|600|F2|1\nP3||M2|9",
        "Orders": "Order|Product|Quantity|Due\nO1|P1|1500.5|20\nO2|P2|10|30\nO3|P3|10|",
        "BOM": "Recipe|Product|Uses\nP2|X1|1\nP3|X2|1",
        "Stock": "Product|Quantity\nX2|7.5",
        "Products": "Product|Lead time\nX1|1500",
        "Families": "From|To|Time\nF1|F2|15",
        "Utilities": "Utility|Capacity\nVapor|5",
        "Calendar": "Days|From|To|Kind\nMon-Fri|06:00|22:00|work",
    }
    return sheets(f"Language|{language}\nStart|{MONDAY} 06:00\nZzz|1\n{settings}", **own | tables)


@cache
def run_of(language):
    return solve(plant(language), seconds=0.05).run


def texts(pages):
    for page in pages:
        yield from (page.name, page.printing.page_numbers, *(label.text for label in page.labels))
        yield from (cell for block in page.blocks for row in block.rows for cell in row if isinstance(cell, str))
        for chart in page.charts:
            yield from (chart.title, chart.x.title, chart.y.title, *(series.name for series in chart.series))


def words_in(strings):
    return {word for text in strings for word in re.findall(r"[^\W\d]{3,}", text.casefold())}


def words(pages):
    return words_in(texts(pages))


def test_tabs_are_named_as_the_reader_expects_and_never_like_an_input():
    for sheet in (schema.LOTS, schema.TASKS, schema.DELIVERIES, schema.FEEDS):
        assert set(sheet_in_each_language(sheet.name)) == set(proper_names(sheet.name))
    names = [name for names in RESULT_TABS for name in names[1:]]
    assert not [name for name in names for sheet in schema.INPUT_SHEETS if is_sheet(name, sheet.name)]


@each_language
def test_no_english_is_left_on_the_sheets(language):
    def pages(language):
        run = replace(run_of(language), trace=TRACE, traced="max_lateness")
        study = Study({("metropolis", "exponential", "swap"): [TRACE]}, 0.5, language=language)
        lots = replace(run, timed=False)
        return [*result_pages(run, []), *result_pages(lots, []), study_page(study)]

    assert len(run_of(language).problems) == 2
    assert words(pages(language)) & words(pages("en")) <= ALIKE


@each_language
def test_a_comparison_is_in_the_language(language):
    def page(language):
        changes = "Scenario|Action|Sheet|Row|Column|Value\nS1|change|Orders|O1|Quantity|2.5\nS1|remove|Orders|O2||"
        return compare_book(MemoryBook(plant(language, Scenarios=changes)), {"iterations": 2000})[1]

    assert words([page(language)]) & words([page("en")]) <= ALIKE


def test_numbers_and_dates_are_written_in_the_language():
    pages = {page.name: page for page in result_pages(run_of("pt"), [])}
    assert "Não há X2 suficiente: precisa de mais 2,5." in texts([pages["Entregas"]])
    assert any("×1.500,5" in text for text in texts([pages["Gantt"]]))
    assert "seg 1 mar" in texts([pages["Gantt"]])
    assert "[$-416]ddd dd/mm/yyyy hh:mm" in {style.number_format for _, style in pages["Tarefas"].paints}


def test_the_language_does_not_leak():
    with speaking("es"), ThreadPoolExecutor(1) as pool:
        assert pool.submit(spoken).result() == "en"
        assert amount(1500.5) == "1.500,5"
    assert [result_pages(run_of(each), [])[0].name for each in ("pt", "en")] == ["Resumo", "Summary"]
    assert amount(1500.5) == "1,500.5"
    assert run_of("pt").problems == run_of("en").problems
    assert summary.headline(run_of("pt")).startswith("Of 3 order lines")


def test_users_names_are_not_translated():
    book = sheets(
        "Language|es",
        Machines="Machine\nIdle",
        Recipes="Recipe|Machine|Time|Family\nClosed|Idle|30|Overtime",
        Orders="Order|Product|Quantity\nNew|Closed|1",
    )
    pages = {page.name: page for page in result_pages(solve(book, seconds=0.05).run, [])}
    for name in ("Tareas", "Lotes", "Listas de trabajo"):
        assert {"Idle", "Closed", "New"} <= set(texts([pages[name]]))
    assert {"Idle", " Overtime"} <= set(texts([pages["Gantt"]]))


def test_users_names_are_not_translated_in_messages():
    book = sheets(
        Machines="Machine\nMix and pack",
        Recipes="Recipe|Machine|Time|Family\nA|Mix and pack|30|Red\nB|Mix and pack|30|End\nC|Mix and pack|30|Due",
        Orders="Order|Product|Quantity\nO1|A|1\nO2|B|1\nO3|C|1",
        Families="From|To|Time\nDue|Red|5",
    )
    [gaps] = solve(book, seconds=0.02).problems
    with pytest.raises(InputError) as refused:
        solve(book | {"Lots": [["Recipe", "Quantity"], ["St. Time", 1]]}, "sequence")
    with speaking("pt"):
        assert "em Mix and pack " in retold(gaps.message) and "de Red para End" in retold(gaps.message)
        assert "Não existe a receita 'St. Time'." in retold(refused.value.problems[0].message)


@each_language
def test_headlines_can_be_put_into_the_language_afterwards(language):
    study = Study({("metropolis", "exponential", "swap"): [TRACE]}, 0.5)
    for english in (summary.headline(replace(run_of("en"), status="unknown")), study_headline(study)):
        assert words_in([english]) & words_in([english.in_language(language)]) <= ALIKE


@each_language
@pytest.mark.parametrize("content", [None, b"", b"<html>", b"PK, and no more"])
def test_a_file_is_refused_in_the_language(language, content, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if content is not None:
        Path("zzz").write_bytes(content)
    with pytest.raises(InputError) as refused:
        FileBook(Path("zzz")) if content is not None else check_writable(Path("zzz", "zzz"))
    english = refused.value.problems[0].text
    assert words_in([english]) & words_in([english.in_language(language)]) <= {"zzz", "excel", "xlsx", "xml", "web"}


def test_cells_and_labels_are_plain_strings():
    for page in result_pages(run_of("pt"), []):
        assert {type(text) for text in texts([replace(page, charts=[])])} == {str}


@each_language
@pytest.mark.parametrize(
    "tables",
    [
        {"Orders": "Order|Product|Quantity|Due\nO1|P11|1|\nO2|P1|-1|\nO3|P1|zz|zz\nO4||1|"},
        {"Machines": "Machine|Min lot|Max lot\nM1|5|2.5\nM1||", "Stock": "Product\nX2"},
        {"Orders": "Order|Product|Quantity|Deadline\nO1|P2|1|5"},
        {"Tasks": "Task|Recipe|Step|Machine|Quantity|Start|End\nT1|P1|1|M1|5|0|10\nT2|P2||M1|5|5|\nT3|P3||M1|50|-60|"},
    ],
)
def test_errors_reach_the_problems_sheet_in_the_language(language, tables):
    book = plant(language, **tables)
    try:
        problems = (check(book) if "Tasks" in book else solve(book, seconds=0.02)).problems
    except InputError as bad:
        problems = bad.problems
    assert any(problem.severity == "error" for problem in problems)
    problems = [replace(problem, sheet="") for problem in problems]
    english, translated = (problems_page(problems, [], each) for each in ("en", language_of(MemoryBook(book))))
    assert words([english]) & words([translated]) <= ALIKE


@each_language
def test_translated_sheets_are_read_back_and_replaced(language, tmp_path):
    tasks, deliveries = ("Tarefas" if language == "pt" else "Tareas"), "Entregas (xlplan)"
    path = save(tmp_path / "plant.xlsx", plant(language, Entregas="Mine\n1"))
    first = xlplan.solve(path, path, iterations=2000)
    assert (xlplan.check(path).ok, xlplan.check(path).lateness) == (True, first.lateness)
    assert xlplan.export(path).tasks == first.tasks
    assert xlplan.sequence(path, path, iterations=2000).lateness == first.lateness

    workbook = openpyxl.load_workbook(path)
    names = workbook.sheetnames
    assert {tasks, deliveries} <= set(names)
    assert [cell.value for cell in workbook["Entregas"]["A"]] == ["Mine", 1]
    book = {name: [list(row) for row in workbook[name].values] for name in names}
    book["Settings"].append(["Now", 200])
    # The columns Pin, Actual end and Actual quantity.
    book[tasks][1][11:14] = "x", book[tasks][1][6], 1
    run = solve(book, seconds=0.05).run
    assert [task.name for task in run.plan.tasks if task.pin] == [book[tasks][1][0]]
    assert (run.former.tasks[0].actual_quantity, run.former.tasks[0].actual_end) == (1, run.former.tasks[0].end)
    assert sum(run.former.late_by.values()) == first.lateness
    assert sum(run.former.short.values()) == 3

    english = result_pages(run_of("en"), names)
    path.write_bytes(graft(path.read_bytes(), english))
    again = openpyxl.load_workbook(path)
    assert (again.sheetnames, again[tasks]["A1"].value, again["Entregas"]["A1"].value) == (names, "Task", "Mine")
