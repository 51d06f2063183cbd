"""Cells of an open workbook that are easily misread, or miswritten."""

from tests.books import sheets
from tests.excel.desk import target
from xlplan.excel.painting import paint
from xlplan.excel.reading import read_area, read_book
from xlplan.files.serials import EPOCH_1900
from xlplan.report.pages import Area
from xlplan.report.table import table_page


def test_text_is_painted_as_text(excel, opened):
    texts = [["=1+1"], ["+A"], ["@x"], ["1-2"], ["007"], ["_x000D_"]]
    book = target(opened(sheets())).book()
    for _ in range(2):  # Added, and then refilled.
        paint(book, [table_page("Lots", ["Recipe"], texts)])
        assert read_book(book).rows("Lots")[1:] == texts


def test_a_stray_value_far_from_the_table_and_a_translated_name(excel, opened):
    document = opened({"Estoque": [["Produto"], ["A"]]})
    book = target(document).book()
    assert read_book(book).rows("Estoque") == [["Produto"], ["A"]]
    document.Worksheets("Estoque").Range("ZZ900000").Formula = "stray"
    rows = read_area(book.sheets[0], Area(0, 0, 999_999, 999), EPOCH_1900)
    assert (rows[:3], len(rows), rows[-1][701:]) == ([["Produto"], ["A"], []], 900_000, ["stray"])
