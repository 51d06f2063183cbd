"""Sheets of an open workbook that are read only if they hold something for xlplan."""

from tests.excel.desk import target
from tests.support.books import sheets
from xlplan.excel.reading import read_book


def test_work_lists_with_actual_figures_and_sheets_that_look_like_input(excel, opened):
    lists = [["Mixer", None, "page 1"], ["Task", "Recipe", "Actual quantity"], ["T1", "A"]]
    document = opened(sheets(Notes="Ask Ana", Store="Product|Quantity\nA|5", **{"Work lists": lists}))
    cells = read_book(target(document).book())
    assert (cells.rows("Notes"), cells.rows("Work lists"), cells.rows("Store")[0]) == ([], [], ["Product", "Quantity"])
    document.Worksheets("Work lists").Range("C3").Formula = "7"
    assert read_book(target(document).book()).rows("Work lists")[2] == ["T1", "A", 7]
