"""The layout of the Gantt sheet."""

from itertools import pairwise

import pytest

from tests.support.books import case, sheets, solve
from tests.support.random_plants import random_plant
from xlplan.report import gantt
from xlplan.report.gantt_axis import THIN_BAR_WIDTH
from xlplan.timeline.machine_use import WorkTime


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


@pytest.mark.parametrize("most", [150, 10])
def test_a_plan_too_long_for_the_sheet_says_so(monkeypatch, most):
    monkeypatch.setattr(gantt, "MOST_COLUMNS", most)
    _, page = page_of(sheets(Recipes="Recipe|Machine|Time|Max lot\nA|Mixer|30|0.25"))
    assert len(page.widths) <= most + 1 and any("see Tasks" in label.text for label in page.labels)
    assert all(label.area.left <= label.area.right < len(page.widths) for label in page.labels)


@pytest.mark.parametrize("seed", range(100, 140))
def test_no_two_labels_overlap(seed):
    run, page = page_of(random_plant(seed), 0.01)
    if run is None or not run.plan.tasks:
        return
    areas = sorted(label.area for label in page.labels)
    assert all(one.top < other.top or one.right < other.left for one, other in pairwise(areas))
    assert len(widths_of_bars(page)) >= sum(task.end > task.start for task in run.plan.tasks)
    assert all(width > 0 for width in page.widths)
