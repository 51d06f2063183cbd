"""A template shows the rare columns and sheets only if its rows use them."""

import io

import openpyxl
import pytest

from tests.support.books import read
from xlplan.jobs import new

TEMPLATE = {
    "title": "Presses",
    "about": [],
    "Machines": {"columns": ["Machine", "Clean after lots", "Cleaning time", "Crew"], "rows": [["Press", 3, 20, 1]]},
    "Recipes": {
        "columns": ["Recipe", "Machine", "Rate", "Tool", "Colour", "Storage"],
        "rows": [["A", "Press", 60, "M1", "Red", "until empty"], ["B", "Press", 60, "M1", "Blue"]],
    },
    "Families": {
        "columns": ["Attribute", "From", "To", "Time", "Crew"],
        "rows": [["Colour", "any", "any", 5, 1], ["Colour", "Red", "Blue", "never"]],
    },
    "Orders": {"columns": ["Order", "Product", "Quantity"], "rows": [["O1", "A", 5]]},
    "Utilities": {"columns": ["Utility", "Capacity"], "rows": [["Crew", 1]]},
    "Tools": {"columns": ["Tool", "Mount"], "rows": [["M1", 30]]},
}


def workbook_of(language):
    return openpyxl.load_workbook(io.BytesIO(new.starter_workbook("blank", language)))


def test_the_blank_template_stays_small():
    workbook = workbook_of("en")
    headers = {cell.value for sheet in ("Machines", "Recipes", "Families", "Utilities") for cell in workbook[sheet][1]}
    assert headers & {"Rate", "Feeds", "Cleaning time", "Overlap", "Tool", "Attribute", "Days"} == {"Rate"}
    assert "Tools" not in workbook


@pytest.mark.parametrize("language", ["en", "pt", "es"])
def test_a_template_that_uses_them_has_their_hints_and_reads(language, monkeypatch):
    shipped = new._read
    monkeypatch.setattr(new, "_read", lambda *path: TEMPLATE if path == ("blank.toml",) else shipped(*path))
    workbook = workbook_of(language)
    plant, _, problems = read({sheet.title: list(sheet.values) for sheet in workbook})
    [press] = plant.machines
    assert (problems, len(press.barred), len(press.changeover_draws), press.cleaning.after_lots) == ([], 1, 1, 3)
    assert plant.steps[0].modes[0].tool.name == "M1"
    for sheet in workbook.worksheets[1:]:
        hints = [rule.prompt for rule in sheet.data_validations.dataValidation if rule.prompt]
        assert len(hints) == sheet.max_column
        assert language == "en" or not any(" the " in hint for hint in hints)
