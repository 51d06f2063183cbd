"""Makes a starter workbook: the schema's sheets, with hints and dropdowns, filled with a template's rows."""

import io
import tomllib
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import xlsxwriter

from xlplan.files.drawing import Painter
from xlplan.files.saving import save
from xlplan.i18n.text import say
from xlplan.input import schema
from xlplan.input.name_matching import suggesting
from xlplan.input.schema import PER_UNIT
from xlplan.input.sheets.scenarios import SCENARIOS
from xlplan.input.template_words import Wording
from xlplan.input.vocabulary import LANGUAGES
from xlplan.input.word_lookup import language_called
from xlplan.jobs.failures import refusal
from xlplan.jobs.output import File
from xlplan.report.pages import FAINT, NAVY, Area, Block, Page, Style, overlay
from xlplan.report.table import CHARACTER, HEADER

ROWS_WITH_DROPDOWNS = 2000
OPTIONAL_HEADER = overlay(HEADER, Style(fill="#D9E2EC", colour=NAVY))
_DATE_FORMATS = ((datetime, "yyyy-mm-dd hh:mm"), (date, "yyyy-mm-dd"), (time, "hh:mm"))
_OF_A_DRAW = {
    "Recipes": "What a task draws of the utility {}.",
    "Machines": "What a cleaning draws of the utility {}. With no Cleaning time: what each changeover draws.",
    "Families": "What this changeover draws of the utility {}.",
}
_OF_AN_ATTRIBUTE = "Changeovers depend on this: see the rows of Families with the Attribute {}."
_HOW_TO_START = (
    "1. Fill in Machines, Recipes and Orders. Those three are enough for a first plan.",
    "2. Dark headers need a value, and light ones are optional. Click a header to see its hint.",
    "3. Click Solve on the xlplan tab. Without the add-in, save and run: xlplan solve <this file>",
    "4. Read Summary first, then Gantt. Each further sheet or column that you fill in adds one rule.",
)


def new(book: File, template: str = "blank", *, language: str = "en") -> Path:
    """Writes a starter workbook. It never overwrites a file."""
    path = Path(book)
    path = path if path.suffix.lower() == ".xlsx" else path.with_name(f"{path.name}.xlsx")
    data = starter_workbook(template, language)
    if path.exists():
        raise refusal(say("{path} already exists.", path=path), say("Choose another name."))
    return save(path, data)


def shipped_folder(name: str) -> Path:
    """Finds a folder of the top of the project. A wheel holds it inside the package."""
    package = Path(__file__).parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


def template_names() -> list[str]:
    return sorted(path.stem for path in shipped_folder("templates").glob("*.toml"))


def _read(*path: str) -> dict[str, Any]:
    return tomllib.loads(shipped_folder("templates").joinpath(*path).read_text(encoding="utf-8"))


def _wording_in(language: str) -> Wording:
    code = language_called(language)
    if code is None:
        remedy = say("Choose one of: {choices}.", choices=", ".join(LANGUAGES))
        raise refusal(say("There is no language '{name}'.", name=language), remedy)
    return Wording(code, {} if code == "en" else _read("languages", f"{code}.toml"))


def starter_workbook(name: str, language: str = "en") -> bytes:
    names = template_names()
    if name.lower() not in names:
        remedy = suggesting(name, names, say("Choose one of: {choices}.", choices=", ".join(names)))
        raise refusal(say("There is no template '{name}'.", name=name), remedy)
    words = _wording_in(language)
    template = _read(f"{name.lower()}.toml") | words.prose.get("templates", {}).get(name.lower(), {})
    buffer = io.BytesIO()
    workbook = xlsxwriter.Workbook(buffer, {"in_memory": True})
    painter = Painter(workbook)
    sheets = [sheet for sheet in (*schema.INPUT_SHEETS, SCENARIOS) if not sheet.is_rare or sheet.name in template]
    painter.paint(_first_page(words, template, sheets))
    _settings(painter, words, template.get("Settings", {}) | {"Language": LANGUAGES[words.language]})
    for sheet in sheets[1:]:
        _table(painter, words, sheet, template)
    for example in template.get("examples", ()):
        _example(painter, words, example)
    workbook.close()
    return buffer.getvalue()


def _first_page(words: Wording, template: Mapping[str, Any], sheets: Sequence[schema.Sheet]) -> Page:
    intro = [template["title"], *template["about"], None, *words.prose.get("how_to_start", _HOW_TO_START), None]
    top = len(intro)
    page = Page(words.label("Start here"), widths=[140, 760], heights={0: 34}, gridlines=False)
    contents = [[words.name(sheet.name), words.purpose(sheet)] for sheet in sheets]
    page.blocks = [Block(0, 0, [*([line] for line in intro), [words.label("Sheet"), words.label("Holds")], *contents])]
    page.paints = [
        (Area(0, 0, 0, 0), Style(bold=True, size=18, colour=NAVY)),
        (Area(top, 0, top, 1), HEADER),
        (Area(top + 1, 0, top + len(sheets), 0), Style(colour="#0B5CAD", underline=True)),
    ]
    page.links = {(row, 0): f"'{words.name(sheet.name)}'!A1" for row, sheet in enumerate(sheets, top + 1)}
    return page


def _header(words: Wording, column: schema.Column) -> str:
    """Translates a header. A utility keeps its name, even one that is also a word of xlplan's."""
    return words.name(column.name, column.sheet) if column.sheet or column.name.endswith(PER_UNIT) else column.name


def _headers(
    painter: Painter, words: Wording, name: str, columns: Sequence[schema.Column], widths: Sequence[int]
) -> Any:
    headers = [_header(words, column) for column in columns]
    page = Page(words.name(name), [Block(0, 0, [headers])], widths=list(widths), heights={0: 24}, frozen=(1, 0))
    for at, column in enumerate(columns):
        page.paints.append((Area(0, at, 0, at), HEADER if column.required else OPTIONAL_HEADER))
    sheet = painter.paint(page)
    for at, column in enumerate(columns):
        hint = {"validate": "any", "input_title": headers[at], "input_message": words.hint(column)}
        sheet.data_validation(0, at, 0, at, hint)
    return sheet


def _write(painter: Painter, sheet: Any, row: int, column: int, value: object, style: Style) -> None:
    shown_as = next((shown_as for kind, shown_as in _DATE_FORMATS if isinstance(value, kind)), None)
    sheet.write(row, column, value, painter.format(overlay(style, Style(number_format=shown_as))))


def _dropdown(words: Wording, column: schema.Column) -> dict[str, object]:
    return {"validate": "list", "source": [words.name(choice) for choice in column.choices]}


def _settings(painter: Painter, words: Wording, values: Mapping[str, object]) -> None:
    meaning = schema.Column(words.label("Meaning"), words.label("A note for you. It is not read."))
    sheet = _headers(painter, words, schema.SETTINGS.name, [*schema.SETTINGS.columns, meaning], [180, 140, 720])
    for row, setting in enumerate((setting for setting in schema.SETTING_ROWS if setting.hint), 1):
        _write(painter, sheet, row, 0, words.name(setting.name, setting.sheet), Style(bold=True))
        _write(painter, sheet, row, 1, words.value(setting, values.get(setting.name)), Style(align="left"))
        _write(painter, sheet, row, 2, words.hint(setting), Style(colour=FAINT))
        if setting.choices:
            sheet.data_validation(row, 1, row, 1, _dropdown(words, setting))


def _rows(template: Mapping[str, Any], sheet: schema.Sheet) -> list[dict[str, object]]:
    content = template.get(sheet.name, {})
    return [dict(zip(content["columns"], row, strict=False)) for row in content.get("rows", [])]


def _columns(words: Wording, definition: schema.Sheet, template: Mapping[str, Any]) -> list[schema.Column]:
    """Lists the schema's columns, and then those of the template's own utilities and attributes."""
    headers: list[str] = template.get(definition.name, {}).get("columns", [])
    columns = [each for each in definition.columns if each.hint and (not each.is_rare or each.name in headers)]
    known = {column.name for column in columns}
    attributes = {row.get("Attribute") for row in _rows(template, schema.FAMILIES)}
    for name in (name for name in headers if name not in known):
        hint = _OF_AN_ATTRIBUTE if name in attributes else _OF_A_DRAW[definition.name]
        columns.append(schema.Column(name, words.label(hint).format(name.removesuffix(PER_UNIT))))
    return columns


def _table(painter: Painter, words: Wording, definition: schema.Sheet, template: Mapping[str, Any]) -> None:
    rows, columns = _rows(template, definition), _columns(words, definition, template)
    longest = [
        max([len(_header(words, column)) + 2, 9, *(len(str(row.get(column.name, ""))) for row in rows)])
        for column in columns
    ]
    widths = [(letters + 3 + 4 * (not rows)) * CHARACTER for letters in longest]
    sheet = _headers(painter, words, definition.name, columns, widths)
    for at, column in enumerate(columns):
        for number, row in enumerate(rows, 1):
            _write(painter, sheet, number, at, words.value(column, row.get(column.name)), Style(align="left"))
        if column.choices:
            sheet.data_validation(1, at, ROWS_WITH_DROPDOWNS, at, _dropdown(words, column))
        elif column.picks_from:
            # Other names are allowed too: groups, none, products that are only stocked.
            source = f"={words.reference(column.picks_from)}$A$2:$A${ROWS_WITH_DROPDOWNS}"
            dropdown = {"validate": "list", "source": source, "show_error": False}
            sheet.data_validation(1, at, ROWS_WITH_DROPDOWNS, at, dropdown)


def _example(painter: Painter, words: Wording, example: Mapping[str, Any]) -> None:
    """Adds a sheet that shows a worksheet function in use. Its rows begin at A4."""
    about = words.prose.get("examples", {}).get(example["name"], example["about"])
    page = Page(example["name"], [Block(0, 0, [[example["name"]], [about]])], widths=[96] * 12, heights={0: 30})
    page.paints = [(Area(0, 0, 0, 0), Style(bold=True, size=16, colour=NAVY)), (Area(3, 0, 3, 12), Style(bold=True))]
    sheet = painter.paint(page)
    for row, values in enumerate(example["rows"], 3):
        style = painter.format(Style(bold=row == 3, align="left"))
        for column, value in enumerate(values):
            if str(value).startswith("="):
                formula, shown = words.formula(value), words.label("Needs the add-in")
                sheet.write_dynamic_array_formula(row, column, row, column, formula, style, shown)
            else:
                sheet.write(row, column, words.label(value) if row == 3 or value == "none" else value, style)
