"""The names that ERP systems give the columns of the planning office."""

import pytest

from xlplan.input import schema
from xlplan.input.detect.header_row import lexicon_of
from xlplan.input.office_words import IMPLIED_UNITS, OFFICE_COLUMNS, OFFICE_ON
from xlplan.input.word_lookup import listed
from xlplan.model.clock import DAY

SHEETS = {sheet.name: lexicon_of(sheet.columns) for sheet in schema.INPUT_SHEETS}


@pytest.mark.parametrize(
    ("sheet", "header", "column", "unit"),
    [
        ("Products", "Minimum Order Qty", "Min order", None),
        ("Products", "Minimum lot size", "Min order", None),
        ("Products", "Rounding value", "Order multiple", None),
        ("Products", "Qtd.Embalag.", "Order multiple", None),
        ("Products", "Min stock", "Safety stock", None),
        ("Products", "Base Unit of Measure", "Unit", None),
        ("Products", "Shelf Life In Days", "Shelf life", DAY),
        ("Products", "Total shelf life", "Shelf life", DAY),
        ("Products", "Prazo Valid.", "Shelf life", DAY),
        ("Stock", "SLED/BBD", "Expires", None),
        ("Stock", "Data Validade", "Expires", None),
        ("Orders", "qty_delivered", "Delivered", None),
        ("Orders", "Qtd.Entregue", "Delivered", None),
        ("Machines", "Time Efficiency", "Efficiency", "%"),
        ("BOM", "Comp. Scrap (%)", "Scrap", "%"),
        ("BOM", "Indice Perda", "Scrap", "%"),
        ("BOM", "Qtd. Base", "Base quantity", None),
    ],
)
def test_a_header_means_its_column_in_its_unit(sheet, header, column, unit):
    [meaning] = SHEETS[sheet].meanings(header)
    assert (meaning.column, "%" if meaning.note.per_cent else meaning.note.time_unit) == (column, unit)


def test_no_name_means_two_columns_of_a_sheet():
    for sheet, lexicon in SHEETS.items():
        for column, names in (*OFFICE_COLUMNS.items(), *OFFICE_ON.get(sheet, {}).items()):
            for name in listed(", ".join(filter(None, names))) if column in lexicon.columns else ():
                assert [meaning.column for meaning in lexicon.meanings(name)] == [column], (sheet, name)


def test_every_name_with_a_unit_is_known():
    names = (name for its in IMPLIED_UNITS.values() for name in listed(its))
    assert [name for name in names if not any(lexicon.meanings(name) for lexicon in SHEETS.values())] == []
