"""Delivered, and the Status of orders and of stock."""

import pytest

from tests.support.books import check, read, sheets, solve
from tests.support.reading import plant_of, problems_of
from tests.support.replanning import edited, planned, table, with_row, with_setting
from xlplan.report.sheets import result_pages

ORDERS = "Order|Product|Quantity|Delivered|Status"


def summary(book):
    return {line[0]: line[1::2] for line in result_pages(solve(book, seconds=0.02).run, [])[0].blocks[0].rows}


@pytest.mark.parametrize(
    "status", ["Closed", "shipped", "CANCELLED", "On-hold", "To Bill", "Encerrado", "Faturado", "Entregado", "Anulada"]
)
def test_such_an_order_is_not_planned_and_its_cells_are_not_held_against_it(status):
    plant = plant_of(Orders=f"{ORDERS}\nO1|A|5\nO2|Long gone|many||{status}")
    assert [order.name for order in plant.orders] == ["O1"]


@pytest.mark.parametrize(
    "status", ["Open", "Partially delivered", "To Deliver and Bill", "Em aberto", "Pendiente", "-"]
)
def test_an_open_order_is_planned_for_the_rest(status):
    assert [order.quantity for order in plant_of(Orders=f"{ORDERS}\nO1|A|0.3|0.1|{status}").orders] == [0.2]


def test_the_lines_of_an_order_share_its_status():
    plant, _, _ = read(
        sheets(Orders="Order|Product|Quantity|Status\nO1|A|5|closed\n|A|6|\nO2|A|7".replace("|A|6", "|B|6"))
    )
    assert [order.name for order in plant.orders] == ["O2"]


def test_an_unknown_status_is_planned_with_one_warning():
    plant, _, problems = read(sheets(Orders=f"{ORDERS}\nO1|A|5||Draft\nO2|A|6||closed\nO3|A|7||draft"))
    assert ([order.name for order in plant.orders], [each.cell for each in problems]) == (["O1", "O3"], ["E2"])
    assert (problems[0].severity, "are planned" in problems[0].remedy) == ("warning", True)


@pytest.mark.parametrize(
    ("sheet", "rows", "place", "words"),
    [
        ("Orders", "Order|Product|Quantity|Estado\nO1|A|5|SP\nO2|A|5|RJ", "D2", "The column 'Estado' is not read"),
        ("Orders", "Order|Product|Quantity|Delivered\nO1|A|5|2027-02-01", "D2", "The column 'Delivered' is not read"),
        ("Orders", "Order|Product|Quantity|Delivered\nO1|A|5|6", "D2", "more than the 5 that was ordered"),
        ("Orders", "Order|Product|Quantity|Delivered\nO1|A|5|40%", "D2", "is a percentage"),
        ("Stock", "Product|Quantity|Status\nA|5|blocked\nA|5|counted", "C3", "are used"),
    ],
)
def test_a_doubtful_cell_gets_a_warning(sheet, rows, place, words):
    problems = problems_of(**{sheet: rows})
    assert list(problems) == [f"warning {sheet}!{place}"]
    assert words in problems[f"warning {sheet}!{place}"]


def test_summary_counts_what_is_left_out():
    orders = f"{ORDERS}\nO1|A|100|40\nO2|A|5|5\nO3|A|5||shipped\nO4|A|5||cancelled"
    lines = summary(sheets(Orders=orders, Stock="Product|Quantity|Status\nA|9|Quarantine\nA|10|Unrestricted"))
    assert lines["Orders not planned"] == [3, "Rows of Orders with nothing to plan (closed: 2; cancelled: 1)."]
    assert lines["Stock not used"][0] == 1
    assert "Orders not planned" not in summary(sheets())


def test_the_audit_rejects_a_task_that_takes_blocked_stock():
    book, _ = planned(sheets(BOM="Recipe|Product|Uses\nA|Resin|1", Stock="Product|Quantity\nResin|100"))
    blocked = edited(book, "Resin", "Stock", Status="blocked")
    assert (check(book).ok, [each.rule for each in check(blocked).problems]) == (True, ["material"])
    assert solve(blocked, seconds=0.02).shortage == 100


def in_lots_of_50(orders):
    return planned(
        sheets(Recipes="Recipe|Machine|Time|Max lot\nA|Mixer|60|50", Orders=f"Order|Product|Quantity|Due\n{orders}")
    )[0]


@pytest.mark.parametrize("cells", [{"Status": "shipped"}, {"Delivered": 50}])
def test_what_was_shipped_before_now_is_not_given_out_again(cells):
    book = with_setting(edited(in_lots_of_50("O1|A|50|900"), "O1", "Orders", **cells), "Now", 70)
    book = with_row(book, "Orders", Order="Rush", Product="A", Quantity=50, Due=80)
    for _ in range(2):
        book, result = planned(book)
        assert ([row["Done"] for row in table(book, "Deliveries")], result.problems) == ([60, 130], [])


def test_a_cancelled_order_leaves_its_goods_to_others():
    book = with_setting(edited(in_lots_of_50("O1|A|50|900"), "O1", "Orders", Status="cancelled"), "Now", 70)
    book, _ = planned(with_row(book, "Orders", Order="Rush", Product="A", Quantity=50, Due=80))
    assert (len(table(book)), [row["Order"] for row in table(book, "Deliveries")]) == (1, ["Rush"])


def test_a_part_that_was_shipped_from_a_started_lot_leaves_the_rest_to_make():
    book = with_setting(edited(in_lots_of_50("O1|A|150|900"), "O1", "Orders", Delivered=50), "Now", 70)
    book, result = planned(book)
    assert sum(row["Quantity"] for row in table(book)) == 150
    assert [each.cell for each in result.problems] == ["E2"]
