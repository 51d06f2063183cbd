"""The open workbook gives the warnings, and names what was not read, as its file does."""

from datetime import datetime

from tests.excel.desk import target
from tests.support.books import sheets
from xlplan.excel.reading import read_book
from xlplan.jobs.pipeline import read_plant_state


def test_what_is_not_read_and_what_has_no_date(excel, opened):
    orders = [["Order", "Product", "Quantity", "Due", "Blocked"], ["O1", "A", 1, datetime(9999, 12, 31), "open", "x"]]
    document = opened(sheets(Orders=orders, Forecast="Month|Expected\n3|9", Closures="2027-03-05"))
    reader, state, _ = read_plant_state(read_book(target(document).book()), {})
    assert [each.name for each in reader.unread()] == ["Forecast", "Closures", "Blocked", "F"]
    assert [(problem.sheet, problem.cell) for problem in reader.problems] == [("Closures", "A1"), ("Orders", "E1")]
    assert state.plant.orders[0].due is None
