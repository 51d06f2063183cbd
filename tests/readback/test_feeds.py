"""Who feeds whom is stored with the plan, so that xlplan agrees with itself when it reads the plan back."""

import pytest

from tests.support.books import check, sheets
from tests.support.random_trial import disagreements, is_worse
from tests.support.replanning import edited, planned, table, with_setting, without_feeds

PRICED = "Product|Price\nA|5"
PLANTS = {
    "a spare lot before a Release": sheets(
        "Goal|profit\nHorizon|120",
        Recipes="Recipe|Machine|Time|Max lot\nA|Mixer|110|30",
        Orders="Order|Product|Quantity|Release\nO1|A|7|90",
        Products=PRICED,
    ),
    "two spare lots before a Release": sheets(
        "Goal|profit\nHorizon|120",
        Recipes="Recipe|Machine|Time|Max lot\nA|Mixer|60|30",
        Orders="Order|Product|Quantity|Release\nO1|A|7|90",
        Products=PRICED,
    ),
    "profit with and without a Release": sheets(
        "Goal|profit\nHorizon|180",
        Recipes="Recipe|Machine|Time per unit\nA|Mixer|1",
        Orders="Order|Product|Quantity|Release\nO1|A|7|120\nO2|A|40",
        Products=PRICED,
    ),
    "stock beside lots that cannot wait": sheets(
        "Goal|max lateness",
        Recipes="Recipe|Machine|Time|Min lot|Max lot\nA|Mixer|10|20|20",
        Orders="Order|Product|Quantity|Release\nO1|A|40|150",
        Products="Product|Max wait\nA|10",
        Stock="Product|Quantity|Arrives\nA|10|90",
    ),
    "a Release among shared lots": sheets(
        Recipes="Recipe|Machine|Time|Max lot\nA|Mixer|60|20",
        Orders="Order|Product|Quantity|Due|Release\nO1|A|60|400\nO2|A|20|120|60",
    ),
    "Releases through three levels": sheets(
        Machines="Machine|Oven capacity\nOven|50\nMixer\nPacker",
        Recipes="""Recipe|Machine|Time|Step|Min lot|Max lot|Steam
            A|Oven|90|1|15\nA|Packer|50|2||20|4\nB|Mixer|100|1\nC|none|120|1||20|4""",
        Orders="Order|Product|Quantity|Due|Release\nO1|C|20|420\nO2|A|7|270|30\nO3|A|20|60|240",
        BOM="Recipe|Product|Uses\nA|B|1\nB|C|0.5\nA|C|1",
        Utilities="Utility|Capacity\nSteam|10",
    ),
    "six orders that share lots": sheets(
        Recipes="Recipe|Machine|Time|Max lot\nA|Mixer|30|100",
        Orders="""Order|Product|Quantity|Due
            O0|A|149|1432\nO1|A|68|681\nO2|A|92|1263\nO3|A|147|1094\nO4|A|120|1266\nO5|A|28|1043""",
        BOM="Recipe|Product|Uses\nA|Resin|1",
        Stock=[["Product", "Quantity", "Arrives"], *(["Resin", 40, 60 * hour] for hour in range(30))],
    ),
}
FEEDS = pytest.mark.parametrize("as_saved", [dict, without_feeds], ids=["with Feeds", "as the first release saved it"])


@FEEDS
@pytest.mark.parametrize("name", PLANTS)
def test_check_and_export_agree_with_the_sheets(name, as_saved):
    book, finding = planned(PLANTS[name], seconds=0.5)
    assert list(disagreements(as_saved(book), finding.run, "")) == []


@FEEDS
@pytest.mark.parametrize("now", [None, 60, 130, 443])
@pytest.mark.parametrize("name", PLANTS)
def test_now_alone_leaves_a_plan_as_good_as_it_was(name, now, as_saved):
    book, first = planned(PLANTS[name], seconds=0.5)
    if now and now >= (first.run.plant.horizon or now * 60_001) / 60_000:
        now = 100
    book, second = planned(with_setting(as_saved(book), "Now", now))
    assert not is_worse(second.run, first.run)
    assert not [problem for problem in second.problems if "Release" in problem.message]
    assert check(book).status == "feasible"


def test_feeds_accounts_for_all_that_is_made_and_delivered():
    book = sheets(Recipes="Recipe|Machine|Time|Min lot\nA|Mixer|30|80", Stock="Product|Quantity\nA|40")
    rows = table(planned(book)[0], "Feeds")
    assert sum(row["Quantity"] for row in rows if row["From"] == "T1") == 80
    assert sum(row["Quantity"] for row in rows if row["To order"] == "O1") == 100


@pytest.mark.parametrize("cells", [{"Quantity": "lots"}, {"Quantity": 1}, {"To_order": "O9"}, {"Product": "Z"}])
def test_a_spoilt_row_of_feeds_refuses_nothing(cells):
    book, first = planned(PLANTS["six orders that share lots"])
    book = edited(book, "T2", "Feeds", **cells)
    assert check(book).status == "feasible"
    assert not is_worse(planned(book)[1].run, first.run)
