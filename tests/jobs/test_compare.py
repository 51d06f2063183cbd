import json
import threading

import openpyxl
import pytest

import xlplan
from tests.cli.test_cli import run
from tests.support.books import read, records, rows, save, sheets
from xlplan.input.book import MemoryBook
from xlplan.input.book_editing import planned_from
from xlplan.input.reader import Reader
from xlplan.input.sheets.scenarios import read_scenarios
from xlplan.jobs import compare

HEADER = "Scenario|Action|Sheet|Row|Column|Value|Cell\n"
PLANT = sheets(
    "Start|2027-03-05 06:00",
    Machines="Our mills\n\n|Group|Machine\n|Mills|M1",
    Recipes="Recipe|Step|Machine|Time|Power\nA|1|Mills|60|5\nB|1|Mills|60|5",
    Orders="Order|Product|Quantity|Due\nO1|A|10|60\nO2|B|10|60",
    Utilities="Utility|Capacity|From|To\nPower|10\nPower|0|900|960",
)


def changed(lines, book=PLANT):
    cells = MemoryBook(book | {"Scenarios": rows(HEADER + lines)})
    reader = Reader(cells)
    return read_scenarios(reader, planned_from(cells)), [str(problem) for problem in reader.problems]


def plant_after(lines, book=PLANT):
    [scenario], problems = changed(lines, book)
    plant, search, more = read(scenario.book.sheets)
    assert [*problems, *more] == []
    return plant, search


def test_another_mill_is_added_or_copied_under_a_header_that_is_not_at_a1():
    for lines in ("S|add|Machines|M2|Group|Mills", "S|copy|machines|m1|Machine|M2"):
        plant, _ = plant_after(lines)
        assert [mode.machine_name for mode in plant.steps[0].modes] == ["M1", "M2"]
    assert len(read(PLANT)[0].machines) == 1


def test_a_saturday_shift_takes_several_lines_and_makes_its_sheet():
    plant, _ = plant_after("S|add|Calendar||Days|Sat\n||||From|06:00\n||||To|12:00\nS||Calendar||Kind|work")
    assert plant.machines[0].calendar.work.weekly == ((24 * 3_600_000, 30 * 3_600_000),)


def test_less_power_leaves_the_outage_as_it_is():
    [power] = plant_after("S||Utilities|Power|Capacity|5")[0].utilities
    assert (power.capacity, [capacity for _, capacity in power.spans]) == (5, [0])


def test_a_rush_order_gets_a_column_that_the_sheet_lacks_and_another_order_goes():
    plant, _ = plant_after("S|add|Orders|R1; A|Quantity|7\n||||Priority|9\n|remove|Orders|O1")
    assert [(order.name, order.quantity, order.priority) for order in plant.orders] == [("O2", 10, 1), ("R1", 7, 9)]


def test_settings_addresses_and_draws():
    plant, search = plant_after(
        "S||Settings|goal||makespan\n|||||3|Orders!$C$3\n||Orders||Due||2\n||Recipes|B; 1|Power|2"
    )
    assert (search.goal, plant.orders[1].quantity, plant.orders[0].due) == ("makespan", 3, None)
    assert {step.recipe: step.modes[0].draws[0].fixed for step in plant.steps} == {"A": 5, "B": 2}


def test_a_translated_workbook_with_units_a_total_and_a_second_header():
    book = {
        "Configurações": rows("Configuração|Valor\nObjetivo|makespan"),
        "Máquinas": rows("Máquina\nM1"),
        "Receitas": rows("Receita|Máquina|Tempo (h)\nA|M1|1"),
        "Pedidos": rows("Pedido|Produto|Qtde\nO1|A|1\nProduto|Pedido|Qtde\nA|O2|2\n||3"),
    }
    lines = "S||Receitas|A|Tempo (h)|2\n||Settings|Goal||flow time\n|add|Orders|R1; A|Qty|5\n||Pedidos|O1|Prioridade|4"
    plant, search = plant_after(lines + "\n||Pedidos|O2|Quantidade|7", book)
    assert (plant.steps[0].modes[0].time, search.goal) == (2 * 3_600_000, "flow time")
    assert [(each.name, each.quantity, each.priority) for each in plant.orders] == [
        ("O1", 1, 4),
        ("O2", 7, 1),
        ("R1", 5, 1),
    ]


def test_a_matrix_of_changeovers_is_changed_by_address():
    book = PLANT | {"Families": rows("From/To|Red|White\nRed|0|30\nWhite|5|0")}
    assert plant_after("S||Families|||1|C2", book)[0].machines[0].changeovers["Red", "White"] == 60_000
    assert "is a matrix" in changed("S||Families|Red; White|Time|1", book)[1][0]


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("|add|Orders|R1", "A2: Scenario is blank"),
        ("S|double|Orders|O1|Due|1", "B2: Action 'double' is not known"),
        ("S||Ordrs|O1|Due|1", "C2: 'Ordrs' is not an input sheet. Did you mean 'Orders'?"),
        ("S||Orders|O1; B|Due|1", "D2: Orders has no row 'O1; B'"),
        ("S||Orders||Due|1", "D2: Row is blank"),
        ("S||Settings|Horizn||1", "D2: The setting 'Horizn' is not known. Did you mean 'Horizon'?"),
        ("S||Orders|O1|Prioritty|1", "E2: Orders has no column 'Prioritty'"),
        ("S|remove|Orders|O1|Due", "B2: remove takes out whole rows"),
        ("S||Orders|||1|C9", "G2: Row 9 of Orders is not a row of its table"),
        ("S||Orders|||1|Z2", "G2: xlplan does not read that column"),
        ("S||Orders|O1||1|C2", "G2: This line has both"),
    ],
)
def test_a_line_that_cannot_be_followed_is_named_by_its_cell(line, told):
    [problem] = changed(line)[1]
    assert problem.startswith(f"Scenarios!{told}")


def test_compare_sets_all_side_by_side_and_one_without_a_plan_stops_none(tmp_path):
    lines = "Typo||Orders|O1|Quantity|lots\nNo mill|remove|Machines|M1\n+Mill|copy|Machines|M1|Machine|M2"
    book = save(tmp_path / "plant.xlsx", PLANT | {"Scenarios": rows(HEADER + lines)})
    outcome = run("compare", book, "--json", "--iterations", 2000)
    figures = json.loads(outcome.stdout)
    assert (outcome.exit_code, [each["lateness"] for each in figures["results"]]) == (1, [60, None, None, 0])
    assert "Scenarios!F2: In 'Typo', on Orders: Quantity 'lots'" in outcome.stderr
    assert "Scenarios!A3: In 'No mill', at Recipes!C2" in outcome.stderr
    table = records(figures["output"], "Comparison")
    assert [(row["Scenario"], row["Lateness (min)"]) for row in table[::3]] == [("Base", 60), ("+Mill", 0)]
    assert table[3]["What changes"] == "Machines: copy M1, Machine M2."
    written = openpyxl.load_workbook(figures["output"])
    assert (written.sheetnames[-2:], len(written["Comparison"]._charts)) == (["Scenarios", "Comparison"], 2)


def test_compare_refuses_a_workbook_without_scenarios(tmp_path):
    outcome = run("compare", save(tmp_path / "plant.xlsx", PLANT))
    assert (outcome.exit_code, "There are no scenarios" in outcome.stderr, len(list(tmp_path.iterdir()))) == (
        2,
        True,
        1,
    )


def test_a_scenario_with_an_unlucky_search_takes_the_plan_of_the_base_if_that_keeps_its_rules(monkeypatch):
    solve = compare._solve

    def unlucky(book, options):
        is_base = len(book.sheets["Machines"]) == 4 and book.sheets["Recipes"][1][3] == 60
        # An order that is released late stands in for a search that ends on a poor plan.
        held_up = {"Orders": rows("Order|Product|Quantity|Due|Release\nO1|A|10|60\nO2|B|10|60|999")}
        return solve(book if is_base else MemoryBook(book.sheets | held_up), options)

    monkeypatch.setattr(compare, "_solve", unlucky)
    lines = "Mill|copy|Machines|M1|Machine|M2\nSlow||Recipes|A|Time|70"
    overview, _ = compare.compare_book(MemoryBook(PLANT | {"Scenarios": rows(HEADER + lines)}), {"iterations": 2000})
    assert [result.lateness for result in overview.results.values()] == [60, 60, 999 + 10]


def test_scenarios_that_a_stop_leaves_unsolved_say_so(tmp_path):
    (stop := threading.Event()).set()
    book = save(tmp_path / "plant.xlsx", PLANT | {"Scenarios": rows(HEADER + "S|remove|Orders|O1")})
    overview = xlplan.compare(book, stop=stop)
    notes = [row["What changes"] for row in records(overview.output, "Comparison")]
    assert not overview.ok and "stopped early" in notes[0] and "stopped before" in notes[1]


def test_a_comparison_does_not_overwrite_the_planned_workbook(tmp_path):
    book = save(tmp_path / "plant.xlsx", PLANT | {"Scenarios": rows(HEADER + "S|remove|Orders|O1")})
    planned = xlplan.solve(book, iterations=100).output
    assert xlplan.compare(book, iterations=100).output.name == "plant-compared.xlsx"
    assert records(planned, "Tasks")


def test_a_former_plan_yields_to_a_scenario_but_its_pins_hold():
    book = PLANT | {
        "Machines": rows("Machine|Group\nM1|Mills\nM2|Mills"),
        "Tasks": rows("Task|Recipe|Step|Machine|Quantity|Start|Orders|Pin\nT1|A|1|M1|10|10|O1|x\nT2|B|1|M2|10|0|O2"),
        "Scenarios": rows(HEADER + "No M2|remove|Machines|M2\nNo M1|remove|Machines|M1\nNo O2|remove|Orders|O2"),
    }
    results = compare.compare_book(MemoryBook(book), {"iterations": 2000})[0].results
    assert [result.makespan for result in results.values()] == [70, 130, None, 70]
    assert str(results["No M1"].problems[0]).startswith("Scenarios!A3: In 'No M1', at Tasks!")


def test_a_setting_that_the_sheet_lacks_is_described_by_its_name():
    [scenario], _ = changed("S|change|Settings|Goal||makespan")
    assert scenario.changes == ["Settings: Goal, makespan"]
