"""The templates of the trades give plans that keep what their pages in the manual say."""

import io
from datetime import timedelta
from functools import cache
from itertools import pairwise

import openpyxl
import pytest

from tests.support.books import check, read
from tests.support.replanning import planned, table
from xlplan.jobs.new import starter_workbook

TRADES = ["dairy", "brewery", "moulding"]


def book_of(name, language="en"):
    workbook = openpyxl.load_workbook(io.BytesIO(starter_workbook(name, language)))
    return {sheet.title: [list(row) for row in sheet.values] for sheet in workbook}


@cache
def plan_of(name):
    return planned(book_of(name), seconds=0.125)


def tasks_with(name, header, value):
    return [row for row in table(plan_of(name)[0]) if row[header] == value]


@pytest.mark.parametrize("name", TRADES)
def test_every_order_is_on_time_with_no_warning(name):
    saved, result = plan_of(name)
    assert (result.shortage, result.lateness, result.surplus, list(result.problems)) == (0, 0, 0, [])
    assert list(check(saved).problems) == []


def rules_of(book):
    plant, search, problems = read(book)
    machines = [(each.changeovers, set(each.barred), each.cleaning, each.feeds) for each in plant.machines]
    modes = [(mode.time_per_unit, mode.pausable, mode.attributes) for step in plant.steps for mode in step.modes]
    return problems, search.goal, plant.features, plant.storage, plant.min_waits, plant.utilities, machines, modes


@pytest.mark.parametrize("language", ["pt", "es"])
@pytest.mark.parametrize("name", TRADES)
def test_the_plant_is_the_same_in_every_language(name, language):
    english, other = book_of(name), book_of(name, language)
    assert rules_of(other) == rules_of(english)
    assert next(iter(other.values()))[0][0] != english["Start here"][0][0]


def test_the_dairy_fills_fermented_base_through_its_pipes():
    tasks = {row["Task"]: row for row in table(plan_of("dairy")[0])}
    for line, tanks in {"Cup line": {"Tank 1", "Tank 2"}, "Tub line": {"Tank 2", "Tank 3"}}.items():
        fills = tasks_with("dairy", "Machine", line)
        feeds = [(tasks[name], fill) for fill in fills for name in fill["Fed by"].split(", ")]
        assert feeds and {base["Vessel"] for base, _ in feeds} <= tanks
        assert all(timedelta(hours=6) <= fill["Start"] - base["End"] <= timedelta(days=1) for base, fill in feeds)
        assert ("Hazelnut", "Plain") not in pairwise(fill["Family"] for fill in fills)


def test_the_brewery_keeps_six_brews_whole_and_cleans_the_kettle():
    boils = tasks_with("brewery", "Machine", "Kettle")
    sizes = [boil["Quantity"] for boil in boils]
    assert (len(sizes), sum(sizes)) == (6, 170)
    for machine in ("Mash tun", "Lauter tun", "Cooler"):
        assert [row["Quantity"] for row in tasks_with("brewery", "Machine", machine)] == sizes
    assert all(any(boil["Changeover"] == 90 for boil in boils[at : at + 3]) for at in (1, 2, 3))


def test_the_moulding_shop_prints_lids_while_it_moulds_them():
    moulded, printed = tasks_with("moulding", "Recipe", "Printed lid")
    assert moulded["Start"] + timedelta(hours=1) <= printed["Start"] < moulded["End"]
    assert [row["Changeover"] for row in tasks_with("moulding", "Tool", "Crate mould")] == [120, 20]
