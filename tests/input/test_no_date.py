"""A Due or Deadline in the year 9999."""

from datetime import date, datetime

import pytest

import xlplan
from tests.support.books import MONDAY, read, refusals, save, sheets
from tests.support.foreign_files import csv_folder, through_libreoffice, xlsb
from xlplan.files.date_serials import EPOCH_1900, EPOCH_1904, date_or_time
from xlplan.files.reading import FileBook
from xlplan.input.read_plant import read_plant
from xlplan.input.reader import Reader
from xlplan.model.clock import DAY, SECOND

DATES = [datetime(9999, 12, 31), datetime(9999, 12, 31, 23, 59, 59), datetime(9999, 1, 1)]
TEXTS = ["9999-12-31", "31/12/9999", "12/31/9999 11:59 PM", "01.02.9999", "31 dez 9999", "Dec 31, 9999", "99/99/9999"]
NUMBERS = [2958465, 2958465.99999, 2958101, "2958465", 99991231, "99991231"]


def orders(*cells, header="Due"):
    return [["Order", "Product", "Quantity", header], *([f"O{at}", "A", 1, cell] for at, cell in enumerate(cells))]


@pytest.mark.parametrize("settings", ["", f"Start|{MONDAY}", "Time unit|days"])
@pytest.mark.parametrize("header", ["Due", "Deadline"])
def test_it_is_blank(settings, header):
    cells = [*DATES, *TEXTS, *NUMBERS, date.max, datetime.max, "9999-12-31T23:59:59.9999999Z"]
    plant, _, problems = read(sheets(settings, Orders=orders(*cells, header=header)))
    assert ({(order.due, order.deadline) for order in plant.orders}, problems) == ({(None, None)}, [])


def test_it_still_shows_the_order_of_day_and_month():
    plant, _, problems = read(sheets(f"Start|{MONDAY}", Orders=orders("02/03/2027", "31/12/9999")))
    assert ([order.due for order in plant.orders], problems) == ([2 * DAY, None], [])


def test_other_cells_are_read_as_they_were():
    assert read(sheets(Orders=orders(9999, header="Due (s)")))[0].orders[0].due == 9999 * SECOND
    assert read(sheets(Orders=orders(2958465, header="Due (s)")))[0].orders[0].due == 2958465 * SECOND
    assert read(sheets(Orders=orders("1.9999", header="Due (s)")))[0].orders[0].due == 2 * SECOND
    assert refusals(sheets(f"Start|{MONDAY}", Orders=orders(DATES[0], header="Release")))
    assert refusals(sheets(f"Start|{MONDAY}", Orders=orders(46450, 2958465)))


@pytest.mark.parametrize(("serial", "epoch"), [(2958465.9999999999, EPOCH_1900), (2957003.9999999999, EPOCH_1904)])
def test_the_last_serial_is_a_date(serial, epoch):
    assert date_or_time(serial, "yyyy-mm-dd", epoch) == DATES[1]


def test_in_every_format(tmp_path, soffice):
    book = sheets(f"Start|{MONDAY}", Orders=orders(*DATES))
    xlsx, binary = save(tmp_path / "plant.xlsx", book), tmp_path / "plant.xlsb"
    binary.write_bytes(xlsb(book, from_1904=True))
    converted = [path for kind in ("ods", "xls") for path in through_libreoffice(soffice, tmp_path, kind, xlsx)]
    for path in (xlsx, binary, csv_folder(tmp_path / "csv", book), *converted):
        for each in (path, xlplan.solve(path, iterations=2000).output):
            reader = Reader(FileBook(each))
            assert ([order.due for order in read_plant(reader, {})[0].orders], reader.problems) == ([None] * 3, [])
