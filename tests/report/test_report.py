from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import openpyxl
import pytest

import xlplan
from tests.support.books import MONDAY, case, records, save, sheets, solve
from tests.support.random_plants import random_plant
from xlplan.model.problems import Place, error
from xlplan.report import gantt
from xlplan.report.gantt_axis import THIN_BAR_WIDTH
from xlplan.report.pages import RED
from xlplan.report.summary import headline, summary_page
from xlplan.timeline.working_time import WorkTime

BOOK = sheets(
    f"Start|{MONDAY} 08:00",
    Machines="Machine|Initial family\nMixer|Dark\nFiller\nIdle",
    Recipes="Recipe|Step|Machine|Time|Family|Crew|Pausable\n=1+1|1|Mixer|5|Light|1\n=1+1|2|Filler|600|Light|2|yes",
    Orders=f"Order|Product|Quantity|Due\n007|=1+1|100|{MONDAY} 12:00",
    Families="From|To|Time\nDark|Light|20",
    Utilities="Utility|Capacity\nCrew|3",
    Calendar="Days|From|To|Kind\nMon-Fri|08:00|16:00|work",
    Stok="Product",
)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    book = save(tmp_path_factory.mktemp("report") / "plant.xlsx", BOOK)
    workbook = openpyxl.load_workbook(book)
    for cell in (workbook["Recipes"]["A2"], workbook["Recipes"]["A3"], workbook["Orders"]["B2"]):
        cell.data_type = "s"
    workbook.save(book)
    return xlplan.solve(book).output


def test_tasks_and_deliveries(result):
    first, second = records(result, "Tasks")
    assert (first["Start"], first["Changeover"], first["Orders"]) == (datetime(2027, 3, 1, 8, 20), 20, "7")
    assert (second["End"], second["Leaves"], second["Fed by"]) == (datetime(2027, 3, 2, 10, 25),) * 2 + ("T1",)
    assert [row["Feeds"] for row in records(result, "Lots")] == ["L2", None]
    [delivery] = records(result, "Deliveries")
    assert (delivery["Delivered"], delivery["Short"], delivery["Late by"]) == (100, 0, 1345)
    assert delivery["Why"].startswith("It loses 960 min to closed shifts on Filler")


def test_no_cell_is_a_formula(result):
    workbook = openpyxl.load_workbook(result)
    assert workbook["Tasks"]["B2"].value == "=1+1"
    assert not [cell for sheet in workbook for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]


def test_profiles(result):
    uses = [(row["Time"].strftime("%d %H:%M"), row["Use"], row["Supply"]) for row in records(result, "Utility profile")]
    assert uses[::2] == [
        ("01 08:00", 0, 3),
        ("01 08:20", 1, 3),
        ("01 08:25", 2, 3),
        ("01 16:00", 0, 3),
        ("02 08:00", 2, 3),
    ]
    loads = [(row["Running"], row["Changeover"], row["Available"]) for row in records(result, "Machine load")]
    assert loads == [(5, 20, 625), (600, 0, 625), (0, 0, 625)]
    [chart] = openpyxl.load_workbook(result)["Utility profile"]._charts
    assert [series.smooth for series in chart.series] == [False, False]


def test_tables_are_frozen_and_filtered_and_problems_are_links(result):
    workbook = openpyxl.load_workbook(result)
    for name in ("Lots", "Tasks", "Deliveries", "Problems", "Machine load"):
        assert workbook[name].freeze_panes == "A2" and workbook[name].auto_filter.ref
    assert workbook["Problems"]["B2"].hyperlink.location == "'Stok'!A1"


def test_the_gantt_tells_its_marks_apart_without_colour(result):
    sheet = openpyxl.load_workbook(result)["Gantt"]
    lanes = {row[0].value: row[1:] for row in sheet.iter_rows()}
    assert list(lanes)[-3:] == ["Mixer", "Filler", "Idle"]
    assert (sheet.freeze_panes, sheet.page_setup.orientation) == ("B5", "landscape")
    assert lanes["Mixer"][0].border.diagonalUp
    assert any(cell.fill.patternType == "lightUp" for cell in lanes["Idle"])
    assert [cell.value.split()[0] for cell in lanes["Filler"] if cell.value] == ["!T2", "!T2"]


def summary_of(**tables):
    run = solve(sheets(**tables), seconds=0.01, method="anneal").run
    return run, {row[0]: row[1:] for row in summary_page(run).blocks[0].rows}


THREE_DUE = "Order|Product|Quantity|Due\nO1|A|100|30\nO2|B|100|30\nO3|C|100|30"


@pytest.mark.parametrize(
    ("tables", "name", "words"),
    [
        ({}, "Mixer", "Mixer is busy for 100% of its working time. It sets the pace"),
        (
            {
                "Machines": "Machine\nMixer\nDryer",
                "Recipes": "Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|30\nC|Mixer|30\nD|Dryer|900",
                "Orders": f"{THREE_DUE}\nO4|D|100",
            },
            "Mixer",
            "10% of its working time. Order lines that it holds up: 2.",
        ),
        (
            {
                "Machines": "Machine|Group|Max lot\nM1|Mills|50\nM2|Mills|50",
                "Recipes": "Recipe|Machine|Time\nA|Mills|30",
            },
            "Mills",
            "The machines of Mills are busy for 100%",
        ),
        (
            {
                "Machines": "Machine\nM1\nM2\nM3",
                "Recipes": "Recipe|Machine|Time|Crew\nA|M1|30|2\nB|M2|30|2\nC|M3|30|2",
                "Utilities": "Utility|Capacity\nCrew|2.5",
                "Orders": THREE_DUE,
            },
            "Crew",
            "80% of the supply of Crew is used.",
        ),
        (
            {"Orders": "Order|Product|Quantity|Release\nO1|A|100|70"},
            "none",
            "none is nearly full. Mixer is busy for 30%",
        ),
        ({"Orders": "Order|Product|Quantity|Due\nO1|A|100|10"}, "none", "for other reasons"),
    ],
)
def test_summary_names_the_bottleneck(tables, name, words):
    value, _, meaning = summary_of(**tables)[1]["Bottleneck"]
    assert value == name and words in meaning, meaning


def test_the_bound_has_the_unit_of_its_figure():
    assert summary_of(settings="Time unit|hours")[1]["Bound"][:2] == [30, "h"]


@pytest.mark.parametrize(
    ("status", "rule", "words"),
    [
        ("infeasible", "deadline", "misses Deadlines"),
        ("unknown", "", "misses Deadlines"),
        ("infeasible", "tank", "breaks a rule"),
    ],
)
def test_a_plan_that_is_not_for_the_shop_floor_says_so_first(status, rule, words):
    run = replace(summary_of()[0], status=status, problems=[error(Place(), "Wrong.", "Mend it.", rule)])
    warning, title = f"This plan {words} and is not for the shop floor: see Problems.", summary_page(run).labels[0]
    assert headline(run).startswith(warning)
    assert (title.area.top, title.text, title.style.colour) == (0, warning, RED)


def page_of(book, seconds=0.05):
    run = solve(book, seconds=seconds).run
    return run, run and gantt.gantt_page(run.plant, run.plan, WorkTime(run.plant, run.plan.tasks))


def widths_of_bars(page):
    bars = (
        label for label in page.labels if label.area.top >= page.frozen[0] and label.style.top and not label.style.cross
    )
    return [sum(page.widths[bar.area.left : bar.area.right + 1]) for bar in bars]


def test_a_five_minute_task_stays_visible_in_two_weeks():
    book = sheets(
        Machines="Machine\nMixer\nOven",
        Recipes="Recipe|Step|Machine|Time\nA|1|Oven|7 days\nA|2|Mixer|5\nA|3|Oven|7 days",
    )
    widths = widths_of_bars(page_of(book)[1])
    assert len(widths) >= 3 and min(widths) >= THIN_BAR_WIDTH


def test_a_day_prints_on_one_page():
    assert not page_of(case("paint-spring")[0])[1].printing.column_breaks


def test_a_plan_too_long_for_the_sheet_says_so(monkeypatch):
    monkeypatch.setattr(gantt, "MOST_COLUMNS", 150)
    _, page = page_of(sheets(Recipes="Recipe|Machine|Time|Max lot\nA|Mixer|30|0.25"))
    assert len(page.widths) <= 151 and any("see Tasks" in label.text for label in page.labels)


@pytest.mark.parametrize("seed", range(100, 140))
def test_no_two_labels_overlap(seed):
    run, page = page_of(random_plant(seed), 0.01)
    if run is None or not run.plan.tasks:
        return
    areas = sorted(label.area for label in page.labels)
    assert all(one.top < other.top or one.right < other.left for one, other in pairwise(areas))
    assert len(widths_of_bars(page)) >= sum(task.end > task.start for task in run.plan.tasks)
    assert all(width > 0 for width in page.widths)
