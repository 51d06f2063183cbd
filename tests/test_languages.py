import openpyxl
import pytest

from tests.books import rows, sheets
from tests.test_messy_workbooks import essence
from xlplan.files.reading import FileBook
from xlplan.model.problems import InputError
from xlplan.starters import starter_workbook, template_names, wording_in
from xlplan.tables import schema, values, vocabulary
from xlplan.tables.cells import MemoryBook
from xlplan.tables.editing import planned_from
from xlplan.tables.headers import find_header, lexicon_of
from xlplan.tables.plant import read_plant
from xlplan.tables.reader import Reader
from xlplan.tables.scenarios import SCENARIOS, read_scenarios
from xlplan.tables.words import column_ranks, is_sheet, keyword_names, sheet_names, translated

FILLED_IN = (*schema.INPUT_SHEETS, SCENARIOS)
SHEETS = (*FILLED_IN, schema.LOTS, schema.TASKS, schema.DELIVERIES)
TABLES = {sheet.name: sheet.columns for sheet in SHEETS} | {"the settings": schema.SETTING_ROWS}


@pytest.mark.parametrize(
    ("typed", "code"),
    [(None, "en"), ("English", "en"), ("portugues", "pt"), ("pt-BR", "pt"), ("Español", "es"), ("Spanish", "es")],
)
def test_the_language_setting(typed, code):
    reader = Reader(MemoryBook(sheets(f"Idioma|{typed or ''}")))
    read_plant(reader, {})
    assert (reader.language, reader.problems) == (code, [])


@pytest.mark.parametrize("language", ["pt", "es"])
def test_what_is_written_is_read_back(language):
    for sheet in SHEETS:
        name = translated(sheet.name, language)
        assert name != sheet.name and name in sheet_names(sheet.name)
        assert [other.name for other in SHEETS if is_sheet(name, other.name)] == [sheet.name]
    for columns in TABLES.values():
        header = find_header("", [[translated(column.name, language, column.sheet) for column in columns]], columns)
        assert header.columns == {column.name: at for at, column in enumerate(columns, 1)}
        assert all(column.name in vocabulary.COLUMNS | vocabulary.SETTINGS for column in columns)


@pytest.mark.parametrize("table", TABLES)
def test_no_word_means_two_columns_of_a_sheet(table):
    lexicon = lexicon_of(TABLES[table])
    words = {word for column in TABLES[table] for word in column_ranks(column.name, column.sheet)}
    doubtful = {frozenset(meaning.column for meaning in lexicon.meanings(word)) for word in words}
    assert [set(each) for each in doubtful if len(each) > 1] == ([{"Recipe", "Product"}] if table == "BOM" else [])


def test_each_keyword_means_one_choice():
    for choices in {column.choices for columns in TABLES.values() for column in columns}:
        for choice in choices:
            assert {values.one_of(choices)(name) for name in keyword_names(choice)} == {choice}


def test_a_word_means_what_its_sheet_makes_of_it():
    def meant(sheet, header):
        return list(find_header("", rows(header), sheet.columns).columns)

    assert (meant(schema.ORDERS, "Prazo"), meant(schema.PRODUCTS, "Prazo")) == (["Due"], ["Lead time"])
    assert (meant(schema.CALENDAR, "Início"), meant(schema.TASKS, "Início")) == (["From"], ["Start"])
    assert (translated("To", "pt", "Families"), translated("To", "pt", "Calendar")) == ("Para", "Até")


@pytest.mark.parametrize("template", template_names())
def test_a_template_is_the_same_plant_in_each_language(template, tmp_path):
    found = []
    for language in vocabulary.LANGUAGES:
        path = tmp_path / f"{language}.xlsx"
        path.write_bytes(starter_workbook(template, language))
        reader = Reader(FileBook(path))
        found.append((essence(read_plant(reader, {})), len(reader.problems)))
        assert reader.language == language
    assert found[0] == found[1] == found[2]


@pytest.mark.parametrize("language", ["pt", "es"])
def test_all_prose_is_translated_and_fits_excels_hints(language):
    words = wording_in(language)
    columns = [*schema.SETTING_ROWS, *(column for sheet in FILLED_IN for column in sheet.columns)]
    assert [
        column.name for column in columns if words.hint(column) == column.hint or len(words.hint(column)) > 255
    ] == []
    assert all(words.purpose(sheet) != sheet.purpose for sheet in FILLED_IN)
    assert sorted(words.prose["templates"]) == template_names()


def test_the_paint_templates_scenarios_are_the_same_in_each_language(tmp_path):
    found = []
    for language in vocabulary.LANGUAGES:
        path = tmp_path / f"{language}.xlsx"
        path.write_bytes(starter_workbook("paint", language))
        reader = Reader(FileBook(path))
        readers = [Reader(scenario.book) for scenario in read_scenarios(reader, planned_from(reader.book))]
        found.append([essence(read_plant(each, {})) for each in readers])
        assert not any(each.problems for each in (reader, *readers))
    assert found[0] == found[1] == found[2]
    assert [len(plant["orders"]) for plant, _ in found[0]] == [9, 9, 10]


def test_a_line_of_scenarios_is_never_taken_for_a_total_or_a_note():
    table = "Cenário|Planilha|Linha|Coluna|Valor\nTotal|Pedidos|O1|Qtde|5\nTotal|||Prazo\n\nAsk Ana first."
    reader = Reader(MemoryBook(sheets(Cenários=table)))
    assert [row.origin.row for row in reader.table(SCENARIOS)] == [2, 3]


def test_a_portuguese_template(tmp_path):
    path = tmp_path / "pt.xlsx"
    path.write_bytes(starter_workbook("oven", "Português"))
    workbook = openpyxl.load_workbook(path)
    assert workbook.sheetnames[:3] == ["Comece aqui", "Configurações", "Máquinas"]
    calendar = workbook["Calendário"]
    assert [calendar[cell].value for cell in ("B1", "B2", "E2")] == ["Dias", "Seg-Sex", "trabalho"]
    sources = {rule.formula1 for rule in calendar.data_validations.dataValidation}
    assert {'"trabalho,hora extra,parada"', "'Máquinas'!$A$2:$A$2000"} <= sources
    with pytest.raises(InputError, match="no language 'fr'"):
        starter_workbook("oven", "fr")
