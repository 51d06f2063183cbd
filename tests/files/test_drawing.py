"""What is drawn of a page, as another library reads it, and what happens at the limits of a sheet."""

import io
from datetime import datetime

import openpyxl
import pytest

import xlplan
from tests.support.books import records, save, sheets
from xlplan.files import limits
from xlplan.files.drawing import Drawing
from xlplan.report import table
from xlplan.report.pages import Area, Axis, Block, Label, Page, Style
from xlplan.report.profiles import add_line_charts


def drawn(page, **options):
    return openpyxl.load_workbook(io.BytesIO(Drawing([page], **options).filled().to_bytes()))[page.name]


@pytest.mark.parametrize("date_1904", [False, True])
def test_each_kind_of_value_comes_back(date_1904):
    values = [" a < b & c\n", "=1+1", "<r>a</r>", 7, -0.1, 1e-20, None, datetime(2027, 3, 1, 8, 20)]
    page = Page("A", [Block(1, 2, [values])], [(Area(1, 9, 1, 9), Style(number_format="yyyy-mm-dd hh:mm"))])
    assert [cell.value for cell in drawn(page, date_1904=date_1904)[2]] == [None, None, *values]


def test_paints_add_up_and_a_label_covers_them():
    paints = [(Area(0, 0, 2, 2), Style(bold=True)), (Area(1, 1, 3, 1), Style(size=20))]
    blocks = [Block(0, 0, [["a", "b", "c"]]), Block(0, 0, [[None, None, None, "d"]])]
    sheet = drawn(Page("A", blocks, paints, [Label(Area(0, 1, 0, 2), "label", Style(size=8))], heights={5: 40}))
    assert [cell.value for cell in sheet[1]] == ["a", "label", None, "d"]
    fonts = [(cell.font.b, cell.font.sz) for cell in sheet["B"][:4]]
    assert fonts == [(False, 8), (True, 20), (True, 20), (False, 20)]
    assert str(sheet.merged_cells) == "B1:C1" and sheet.row_dimensions[6].height == 30


@pytest.mark.parametrize(
    "page",
    [
        Page("A", labels=[Label(Area(0, 0, 1, 1), "a", Style()), Label(Area(1, 1, 1, 2), "b", Style())]),
        Page("A", [Block(0, 0, [[float("nan")]])]),
        Page("A", [Block(limits.LAST_ROW, 0, [[1]])]),
        Page("A", [Block(0, limits.LAST_COLUMN, [[1]])]),
    ],
)
def test_a_page_that_would_damage_the_workbook_is_not_drawn(page):
    with pytest.raises((RuntimeError, ArithmeticError)):
        Drawing([page]).filled()


def test_a_table_too_long_for_the_sheet_says_so_and_charts_what_is_there(monkeypatch):
    monkeypatch.setattr(table, "MOST_ROWS", 3)
    page = table.table_page("Stock profile", ["Product", "Time", "Stock"], [["A", at, at / 2] for at in range(9)])
    charts = [(name, [table.column_series(name, 1, 2, first + 5, first=first)]) for name, first in (("A", 1), ("B", 7))]
    add_line_charts(page, charts, Axis(), "")
    sheet = drawn(page)
    assert sheet["A5"].value == "The sheet has no room for the rest."
    [chart] = sheet._charts
    numbers = chart.series[0].yVal.numRef
    assert numbers.f.endswith("$C$2:$C$5") and [float(point.v) for point in numbers.numCache.pt] == [0, 0.5, 1]


def test_a_result_too_large_to_read_back_is_written_with_a_warning(tmp_path, monkeypatch):
    book = save(tmp_path / "plant.xlsx", sheets())
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 40_000)
    result = xlplan.solve(book, iterations=10)
    assert result.ok and records(result.output, "Tasks")
    assert "cannot check it or replan from it" in result.problems[-1].message
