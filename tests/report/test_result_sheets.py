"""The result sheets, as they are read back from a solved workbook."""

from datetime import datetime

import openpyxl
import pytest

import xlplan
from tests.support.books import MONDAY, records, save, sheets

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


def test_tasks_lots_and_deliveries_hold_the_plan(result):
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


def test_profiles_give_the_use_of_utilities_and_the_load_of_machines(result):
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
