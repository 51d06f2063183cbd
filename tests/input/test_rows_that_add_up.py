"""Negative rows of Stock, and rows of BOM that name one product twice."""

from math import inf

import pytest

from tests.input.test_misreads import places
from tests.support.books import read, refusals, sheets, solve
from xlplan.model.clock import MINUTE
from xlplan.model.plant import Product

STOCK = "Product|Quantity|Arrives\n"


@pytest.mark.parametrize(
    ("rows", "receipts", "warned"),
    [
        ("A|20\nA|-8", [(12, 0)], None),
        ("A|-8 kg\na|20 kg", [(12, 0)], None),
        ("A|0.3\nA|-0.1\nA|-0.2", [], None),
        ("A|5\nA|-8", [], 3),
        ("A|-8", [], 2),
        ("A|20\nA|-8|60", [(12, 0)], None),
        ("A|20\nA|10|30\nA|-8|60", [(20, 0), (2, 30)], None),
        ("A|20\nA|10|30\nA|-15|60", [(15, 0)], None),
        ("A|20\nA|-8|60\nA|10|90", [(12, 0), (10, 90)], None),
        ("A|20\nA|-8|60\nA|10|60", [(20, 0), (2, 60)], None),
        ("A|5\nA|-8\nA|20|60", [(17, 60)], 3),
        ("A|5\nA|-8\nA|2|60", [], 3),
        ("A|unlimited\nA|-8", [(inf, 0)], None),
        ("A|20\nA|-8\nA|unlimited|60", [(12, 0), (inf, 60)], None),
        ("A|20\nA|-80|90\nA|unlimited|60", [(20, 0), (inf, 60)], None),
    ],
)
def test_negative_stock_is_taken_off_the_other_rows(rows, receipts, warned):
    plant, _, problems = read(sheets(Stock=STOCK + rows))
    assert [(receipt.quantity, receipt.arrives / MINUTE) for receipt in plant.receipts] == receipts
    assert places(problems) == ([f"Stock!B{warned}"] if warned else [])
    assert all(problem.severity == "warning" for problem in problems)


@pytest.mark.parametrize(("rows", "made"), [("A|20\nA|-8", 13), ("A|20\nA|-80", 25)])
def test_the_rest_is_made(rows, made):
    run = solve(sheets(Orders="Order|Product|Quantity\nO1|A|25", Stock=STOCK + rows), seconds=0.05).run
    assert sum(task.quantity for task in run.plan.tasks) == made


def with_bom(rows):
    recipes = "Recipe|Step|Machine|Time\nA|1|Mixer|5\nA|2|Mixer|5"
    return sheets(Recipes=recipes, BOM="Recipe|Step|Product|Uses|Makes|After\n" + rows, Stock=STOCK + "Gum|50")


@pytest.mark.parametrize(
    ("rows", "uses", "warned"),
    [
        ("A||Gum|0.125\nA||Gum|0.125", [0.25, None], [3]),
        ("A|1|Gum|1\nA||gum|2\nA|1|Gum|4", [7, None], [3, 4]),
        ("A|1|Gum|1\nA|2|Gum|2", [1, 2], []),
    ],
)
def test_an_ingredient_adds_up_within_a_step(rows, uses, warned):
    plant, _, problems = read(with_bom(rows))
    assert [step.uses.get(Product("Gum")) for step in plant.steps] == uses
    assert places(problems) == [f"BOM!C{row}" for row in warned]
    assert all(problem.severity == "warning" for problem in problems)


def test_what_is_made_adds_up_if_it_comes_at_one_moment():
    assert read(with_bom("A||A||0.5\nA||A||0.25"))[0].steps[1].makes == {Product("A"): 0.75}
    [refusal] = refusals(with_bom("A||A||0.5|2\nA||A||0.25"))
    assert refusal.startswith("BOM!F3: A for A is also in row 2, with another After.")
