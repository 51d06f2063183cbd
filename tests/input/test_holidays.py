"""Holidays cancel the shifts that start on them."""

from datetime import datetime

import pytest

from tests.support.books import MONDAY, check, read, rows, sheets
from tests.support.reading import plant_of, problems_of
from tests.support.replanning import edited, planned, table
from xlplan.excel.functions import XLPLAN_SCHEDULE
from xlplan.model.clock import HOUR, WEEK
from xlplan.timeline.working_time import Calendars

START = f"Start|{MONDAY}"
HEADER = "Machine|Days|From|To|Kind"
NIGHTS = f"{HEADER}\n|Mon-Thu|22:00|06:00|work"
WITHOUT_TUESDAY = [(22, 30), (70, 78), (94, 102)]


def hours(plant, machine=0):
    spans = Calendars(plant, WEEK).spans(plant.machines[machine], 0, WEEK, overtime=True)
    return [(begin / HOUR, end / HOUR) for begin, end in spans]


@pytest.mark.parametrize(
    "row", ["2027-03-02||holiday", "2027-03-02|2027-03-02|Feriado", "2027-03-02|2027-03-02 23:59|festivo"]
)
def test_the_night_before_is_worked_to_its_end_and_the_holidays_own_not_at_all(row):
    assert hours(plant_of(START, Calendar=f"{NIGHTS}\n||{row}")) == WITHOUT_TUESDAY


@pytest.mark.parametrize(
    ("tab", "cells"),
    [
        ("Holidays", "Date\n2027-03-02\n2026-12-25"),
        ("Holidays", "2027-03-02"),
        ("Holidays", "Holiday\n2027-03-02"),
        ("Public holidays", "Our days off\n|\nName|When\nCarnival|2027-03-02"),
        ("Feriados", "Feriado|Data\nAno Novo|2027-01-01\n|\n|2 de março de 2027"),
        ("Festivos", "Desde|Hasta\n2027-03-02|2027-03-02"),
    ],
)
def test_a_sheet_of_dates_means_the_same(tab, cells):
    assert hours(plant_of(START, Calendar=NIGHTS, **{tab: cells})) == WITHOUT_TUESDAY


@pytest.mark.parametrize(
    ("calendar", "expected"),
    [
        (f"{HEADER}\n||2027-03-02|2027-03-03|holiday", [(0, 24), (72, 168)]),
        (f"{HEADER}\n|Mon-Wed|06:00|06:00|work\n||2027-03-02||holiday", [(6, 30), (54, 78)]),
        (f"{HEADER}\n||2027-03-01|2027-03-03|work\n||2027-03-02||holiday", [(0, 24), (48, 72)]),
        (f"{HEADER}\n|Mon-Tue|8|16|work\n|Mon-Tue|16|18|overtime\n||2027-03-02||holiday", [(8, 18)]),
        (f"{HEADER}\n|Mon-Tue|8|16|work\n||2027-03-02 12:00||holiday", [(8, 16), (32, 36)]),
        (f"{HEADER}\n|Sun-Mon|22:00|06:00|work\n||2027-02-28||holiday", [(22, 30), (166, 168)]),
    ],
)
def test_other_calendars(calendar, expected):
    assert hours(plant_of(START, Calendar=calendar)) == expected


def test_a_holiday_may_be_for_one_machine():
    plant = plant_of(START, Machines="Machine\nMixer\nMill", Calendar=NIGHTS, Holidays="Date|Machine\n2027-03-02|Mill")
    assert (len(hours(plant)), hours(plant, 1)) == (4, WITHOUT_TUESDAY)


@pytest.mark.parametrize(
    ("settings", "cells", "place"),
    [
        (START, "Employee|From|To\nAna|2027-03-02|2027-03-02", "A1"),
        (START, "Christmas\nEaster", "A1"),
        (START, "Date\n46448", "A2"),
        (START, "Date|Machine\n2027-03-02|Mixr", "B2"),
        (START, "Date|To\n2027-03-02|2027-02-01", "B2"),
    ],
)
def test_a_sheet_that_makes_no_sense_gets_a_warning_and_closes_nothing(settings, cells, place):
    assert list(problems_of(settings, Calendar=NIGHTS, Holidays=cells)) == [f"warning Holidays!{place}"]
    assert len(hours(read(sheets(settings, Calendar=NIGHTS, Holidays=cells))[0])) == 4


def test_a_sheet_of_dates_refuses_no_workbook_that_has_no_start():
    assert list(problems_of(Holidays="Date\n2027-03-02")) == ["warning Holidays!A2"]


def test_a_shift_that_is_typed_for_the_holiday_gets_a_warning():
    calendar = f"{NIGHTS}\n||2027-03-02 08:00|2027-03-02 12:00|overtime\n||2027-03-02||holiday"
    assert list(problems_of(START, Calendar=calendar)) == ["warning Calendar!C3"]


def test_the_audit_rejects_a_task_in_a_cancelled_shift():
    book, _ = planned(sheets(START, Calendar=NIGHTS, Holidays=MONDAY))
    assert table(book)[0]["Start"] == datetime(2027, 3, 2, 22)
    after_midnight = {"Start": datetime(2027, 3, 2, 1), "End": None, "Leaves": None}
    assert (check(book).ok, check(edited(book, "T1", **after_midnight)).ok) == (True, False)


def test_the_worksheet_functions_take_holidays():
    book = sheets(START)
    tables = book["Machines"], book["Recipes"], book["Orders"], book["Settings"], *[None] * 7, rows(MONDAY)
    header, task = XLPLAN_SCHEDULE(*tables)
    assert task[header.index("Start")] == datetime(2027, 3, 2)
