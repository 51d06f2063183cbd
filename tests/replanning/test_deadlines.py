"""Deadlines that cannot be met: the conflict is named, and the nearest plan is written."""

import pytest

import xlplan
from tests.support.books import records, save, sheets, solve

RECIPES = "Recipe|Machine|Time|Crew\n" + "\n".join(
    f"{name}|{machine}|30|1" for name, machine in zip("ABCD", "MMNN", strict=True)
)


def plant(orders, **more):
    tables = {"Machines": "Machine\nM\nN", "Recipes": RECIPES, "Utilities": "Utility|Capacity\nCrew|2"}
    return sheets(**tables | more, Orders=f"Order|Product|Quantity|Deadline\n{orders}")


def errors(finding):
    return [str(problem) for problem in finding.problems if problem.severity == "error"]


def test_only_the_orders_that_conflict_are_named():
    finding = solve(plant("O1|A|1|40\nO2|C|1|45\nO3|B|1|50\nO4|D|1|100"), seconds=0.2)
    [conflict] = [error for error in errors(finding) if "every Deadline" in error]
    assert finding.status == "infeasible"
    assert all(words in conflict for words in ("O1 (row 2)", "O3 (row 4)", "cannot be met together", "capacity of M."))
    assert not any(words in conflict for words in ("O2", "O4", "Crew"))
    assert [row.done // 60_000 for row in finding.run.plan.deliveries] == [30, 30, 60, 60]
    assert any(error.startswith("Orders!D4") and "misses its Deadline by 10 min" in error for error in errors(finding))


@pytest.mark.parametrize(
    ("more", "limit"),
    [
        ({"Utilities": "Utility|Capacity\nCrew|1"}, "the Capacity of Crew"),
        ({"Calendar": "Machine|From|To|Kind\nM|10|60|down"}, "the Calendar of M"),
        (
            {"BOM": "Recipe|Product|Uses\nA|Resin|1\nC|Resin|1", "Stock": "Product|Quantity\nResin|1.5"},
            "stock of Resin",
        ),
        ({"BOM": "Recipe|Product|Uses\nA|Resin|1", "Stock": "Product|Quantity|Arrives\nResin|5|30"}, "stock of Resin"),
    ],
)
def test_the_limit_that_stands_in_the_way_is_named(more, limit):
    finding = solve(plant("O1|A|1|40\nO2|C|1|45", **more), seconds=0.2)
    assert any(limit in error for error in errors(finding)), errors(finding)


def test_the_nearest_plan_is_written_and_marked(tmp_path):
    result = xlplan.solve(save(tmp_path / "plant.xlsx", plant("O1|A|1|40\nO2|B|1|50")), iterations=20_000)
    assert (result.ok, result.status, result.tasks) == (False, "infeasible", 2)
    assert len(records(result.output, "Tasks")) == 2
    assert [problem.rule for problem in xlplan.check(result.output).problems] == ["deadline"]
