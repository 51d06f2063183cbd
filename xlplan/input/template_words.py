"""Puts the names, hints and example values of a starter workbook into one language."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from xlplan.input import cell_words, schema
from xlplan.input.word_lookup import translated
from xlplan.model.clock import DAY_NAMES

_KEYWORDS_AMONG_NAMES = {
    ("Machine", "none"),
    ("From", "any"),
    ("To", "any"),
    ("Time", "never"),
    ("Attribute", "Family"),
}


@dataclass(frozen=True)
class Wording:
    """`prose` is the language's file in templates/languages. It is empty for English."""

    language: str
    prose: Mapping[str, Any]

    def name(self, name: str, sheet: str = "") -> str:
        return translated(name, self.language, sheet)

    def label(self, text: str) -> str:
        return str(self.prose.get("labels", {}).get(text) or self.name(text))

    def purpose(self, sheet: schema.Sheet) -> str:
        return str(self.prose.get("purposes", {}).get(sheet.name, sheet.purpose))

    def hint(self, column: schema.Column) -> str:
        return str(self.prose.get("hints", {}).get(column.sheet, {}).get(column.name, column.hint))

    def value(self, column: schema.Column, value: object) -> object:
        """Keywords, days and units are translated. The plant's own names are not."""
        if not isinstance(value, str) or self.language == "en":
            return value
        is_keyword = column.choices or column.holds == "quantity" or column.name == "Column"
        if is_keyword or (column.name, value) in _KEYWORDS_AMONG_NAMES:
            return self.name(value)
        if column.name == "Days":
            days = cell_words.WEEKDAYS[self.language].split()
            return re.sub(r"\w+", lambda day: days[DAY_NAMES.index(day[0])][:3], value)
        if column.holds == "duration" and (match := re.fullmatch(r"([0-9]+) (day|week)s?", value)):
            return f"{match[1]} {self.name(f'{match[2]}s').removesuffix('s' * (match[1] == '1'))}"
        return value

    def formula(self, formula: str) -> str:
        return re.sub(r"\b(\w+)!", lambda sheet: self.reference(sheet[1]), formula)

    def reference(self, sheet: str) -> str:
        name = self.name(sheet)
        return f"{name}!" if re.fullmatch(r"\w+", name, re.ASCII) else f"'{name}'!"
