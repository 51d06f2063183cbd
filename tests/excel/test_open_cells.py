"""Cells of an open workbook that are easily misread, or miswritten."""

import xlsxwriter

from tests.excel.desk import target
from tests.support.books import sheets
from xlplan.excel.functions.arguments import Given
from xlplan.excel.painting import paint
from xlplan.excel.reading import read_area, read_book
from xlplan.files.date_serials import EPOCH_1900
from xlplan.files.reading import FileBook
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


def test_merged_cells_hidden_rows_and_totals_read_as_in_the_file(excel, tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "plant.xlsx") as workbook:
        recipes, stock = workbook.add_worksheet("Recipes"), workbook.add_worksheet("Stock")
        recipes.merge_range("B1:C1", "A title")
        recipes.write_row("B2", ["Recipe", "Step"])
        recipes.merge_range("B3:B5", "A")
        recipes.write_column("C3", [1, 2, 3])
        recipes.set_row(3, options={"hidden": True})
        columns = [{"header": "Product", "total_string": "All"}, {"header": "Quantity", "total_function": "sum"}]
        stock.add_table("A1:B3", {"columns": columns, "data": [["A", 1]], "total_row": True})
    book, file = target(excel.Workbooks.Open(str(path))).book(), FileBook(path)
    assert read_book(book).sheets == {name: file.rows(name) for name in file.sheet_names}
    assert Given.of("Recipes", book.sheets[0].range("B2:C9")).rows == (("Recipe", "Step"), ("A", 1), ("A", 2), ("A", 3))
    assert Given.of("Stock", book.sheets[1].range("A1:B9")).rows == (("Product", "Quantity"), ("A", 1))
    assert Given.of("Label", book.sheets[1].range("A3")).rows == (("All",),)
