"""The columns that a workbook adds to the schema: one for each utility, and one for each attribute."""

from collections.abc import Iterable
from typing import NamedTuple

from xlplan.input import schema
from xlplan.input.detect.header_row import BRACKETS, find_header, lexicon_of
from xlplan.input.name_matching import key, plain, tidy
from xlplan.input.reader import Reader
from xlplan.input.schema import PER_UNIT, Column, Sheet


class Attribute(NamedTuple):
    """Something that changeovers depend on: its header on Recipes, and the column that this is read as."""

    name: str
    column: str


FAMILY = Attribute("Family", "Family")


class RecipeHeaders:
    """Finds the column of Recipes that a name under Attribute means."""

    def __init__(self, reader: Reader) -> None:
        tab = reader.find(schema.RECIPES)
        rows = reader.book.rows(tab) if tab else []
        header = find_header(tab or "", rows, schema.RECIPES.columns)
        known = {at: name for name, at in header.columns.items()}
        cells = enumerate(rows[header.row - 1] if rows else (), 1)
        titles = {at: tidy(cell) for at, cell in cells if isinstance(cell, str) and tidy(cell)}
        self.all = [Attribute(title, known.get(at, title)) for at, title in titles.items()]
        self._lexicon = header.lexicon

    def find(self, typed: str) -> Attribute | None:
        meant = [meaning.column for meaning in self._lexicon.meanings(typed)]
        found = (
            *(each for each in self.all if key(each.name) == key(typed)),
            *(each for each in self.all if plain(BRACKETS.sub(" ", each.name)) == plain(typed)),
            *(each for each in (*self.all, FAMILY) if each.column in meant),
        )
        return next((FAMILY if each.column == FAMILY.column else each for each in found), None)


def added_columns(sheet: Sheet, utilities: Iterable[str], attributes: Iterable[Attribute] = ()) -> list[Column]:
    if sheet is schema.RECIPES:
        known = {column.name for column in sheet.columns}
        draws = [Column(name + ending, holds="quantity") for name in utilities for ending in ("", PER_UNIT)]
        return [*(Column(each.column, is_new=True) for each in attributes if each.column not in known), *draws]
    if sheet is schema.MACHINES or sheet is schema.FAMILIES:
        # Beside a crew called Setup, that header on Families is still the Time.
        lexicon = lexicon_of(sheet.columns)
        return [Column(name, holds="quantity", is_new=True) for name in utilities if not lexicon.meanings(name)]
    return []


def columns_added_to(sheet: Sheet, reader: Reader) -> list[Column]:
    """Finds them without reading the whole plant."""
    if sheet not in (schema.RECIPES, schema.MACHINES, schema.FAMILIES):
        return []
    utilities = filter(None, (row.name("Utility") for row in reader.table(schema.UTILITIES)))
    names = {row.name("Attribute") for row in reader.table(schema.FAMILIES)} if sheet is schema.RECIPES else set()
    attributes = filter(None, map(RecipeHeaders(reader).find, sorted(filter(None, names))))
    return added_columns(sheet, utilities, attributes)
