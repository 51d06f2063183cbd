"""Days that end at 23:59, and work rows that do not do what they seem to."""

from datetime import datetime, time, timedelta

import pytest

from tests.input.test_misreads import WEEK, places, plant_of
from tests.support.books import MONDAY, read, sheets, solve
from xlplan.model.clock import DAY, HOUR, MINUTE


def calendar(days, begin, end, kind="work", settings=f"Start|{MONDAY}"):
    plant, _, problems = read(sheets(settings, Calendar=[["Days", "From", "To", "Kind"], [days, begin, end, kind]]))
    assert problems == []
    return plant.machines[0].calendar


def test_a_task_runs_through_a_midnight_that_is_typed_as_2359():
    tables = {"Recipes": "Recipe|Machine|Time\nA|Mixer|600", "Calendar": "Days|From|To|Kind\nMon-Sun|00:00|23:59|work"}
    assert solve(sheets(f"Start|{MONDAY} 18:00", **tables), seconds=0.05).run.figures.makespan == 600


@pytest.mark.parametrize(
    "end",
    [
        time(23, 59),
        time(23, 59, 59),
        timedelta(minutes=1439),
        0.99999,
        "23:59",
        "23:59:59",
        "23h59",
        "23.59",
        "11:59 pm",
    ],
)
def test_a_weekly_row_ends_at_midnight(end):
    assert calendar("Mon", "16:00", end).work.weekly == ((16 * HOUR, DAY),)
    assert calendar("Mon", "00:00", end, "down").down.weekly == ((0, DAY),)


@pytest.mark.parametrize(
    "end", [datetime(2027, 3, 2, 23, 59), datetime(2027, 3, 2, 23, 59, 59), "2027-03-02 23:59", "2 Mar 2027 23:59:59"]
)
def test_a_dated_row_ends_at_midnight(end):
    start = f"Start|{MONDAY} 06:00"
    assert calendar(None, 0, end, settings=start).work.once == ((0, 42 * HOUR),)
    utilities = [["Utility", "Capacity", "From", "To"], ["Crew", 2], ["Crew", 1, 0, end]]
    assert read(sheets(start, Utilities=utilities))[0].utilities[0].spans == (((0, 42 * HOUR), 1),)


def test_other_moments_stay_as_they_are():
    assert calendar("Mon", "00:00", "23:58").work.weekly == ((0, DAY - 2 * MINUTE),)
    assert calendar("Mon", "23:59", "23:59").work.weekly == ((DAY - MINUTE, 2 * DAY - MINUTE),)
    assert calendar(None, 0, 1439).work.once == ((0, DAY - MINUTE),)
    orders = f"Order|Product|Quantity|Deadline\nO1|A|1|{MONDAY} 23:59"
    assert read(plant_of(Orders=orders))[0].orders[0].deadline == DAY - MINUTE


@pytest.mark.parametrize(
    ("rows", "warned"),
    [
        ("|Mon-Fri|8|17|work\n|Fri|8|13|work", [3]),
        ("|Fri|8|13|work\n|Mon-Fri|8|17|work", [2]),
        ("|Mon-Fri|8|17|work\n|Mon-Fri|8|17|work", [3]),
        ("|Mon-Fri|6|14|work\n|Mon-Fri|14|22|work\n|Wed|8|17|work", [4]),
        ("|Sun|22|6|work\n|Mon|1|5|work", [3]),
        ("Wet|Mon-Fri|8|17|work\nWet|Fri|8|13|work", [3]),
        ("|Mon-Fri|8|17|work\nWet;Filler|Mon-Fri|6|22|work", [2]),
        ("|Mon-Thu|8|17|work\n|Fri|8|13|work", []),
        ("|Mon-Fri|8|17|work\n|Fri|8|18|work", []),
        ("|Mon-Fri|8|17|work\n|Fri|13|17|down", []),
        ("|Mon-Fri|8|17|work\nMill|Mon-Fri|8|13|work", []),
        ("|Mon-Fri|8|17|work\nMill|Mon-Fri|8|17|work\nMill|Sat|8|13|work", []),
        ("|Mon-Fri|8|17|work\nMill|Tue-Sat|8|17|work", []),
        ("|Mon-Fri|8|17|work\nMill|Sun-Thu|22|6|work", []),
        ("|Mon-Fri|8|17|work\nMill|Fri|8|13|work", [3]),
        ("|Mon-Fri|8|17|work\nWet|Mon-Thu|8|17|work", [3]),
        ("Wet|Mon-Sat|8|17|work\nMill|Mon-Fri|8|17|work", [3]),
        ("||2027-03-01|2027-03-05|work\nMill||2027-03-02|2027-03-02|work", [3]),
        ("||2027-03-01|2027-03-05|work\nMill|Mon-Fri|8|17|work", []),
    ],
)
def test_rows_that_add_nothing_or_lose_days_get_a_warning(rows, warned):
    assert places(read(plant_of(Calendar=WEEK + rows))[2]) == [f"Calendar!E{row}" for row in warned]


def test_the_lost_days_are_named():
    [problem] = read(sheets("Start|2027-03-03 09:00", Calendar=WEEK + "|Mon-Fri|8|17|work\nMixer|Tue-Thu|8|17|work"))[
        2
    ][1:]
    assert problem.message == "This work row replaces row 2 for Mixer, so there is no shift on Mon and Fri."
