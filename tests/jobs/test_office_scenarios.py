"""Scenarios may change the columns of the planning office."""

import pytest

import xlplan
from tests.support.books import MONDAY, save, sheets

LINES = {
    "Slow": ("change|Machines|Mixer|Efficiency|50%", 200),
    "Lossy": ("change|Recipes|A|Yield|0.8", 125),
    "Half gone": ("change|Orders|O1|Delivered|0.05 t", 50),
    "Closed": ("change|Orders|O1|Status|closed", 0),
    "Day off": (f"add|Holidays|{MONDAY}", 1540),
}


@pytest.mark.parametrize("holidays", [None, "2027-12-25", "Date\n2027-12-25"])
def test_each_change_reaches_the_plan(holidays, tmp_path):
    lines = "".join(f"\n{name}|{line}" for name, (line, _) in LINES.items())
    book = sheets(
        f"Start|{MONDAY}",
        Recipes="Recipe|Machine|Time per unit\nA|Mixer|1",
        Products="Product|Unit\nA|kg",
        Holidays=holidays,
        Scenarios=f"Scenario|Action|Sheet|Row|Column|Value{lines}",
    )
    book["Scenarios"][-1][3] = MONDAY
    results = xlplan.compare(save(tmp_path / "plant.xlsx", book), iterations=2000, workers=1).results
    assert {name: results[name].makespan for name in LINES} == {name: end for name, (_, end) in LINES.items()}
