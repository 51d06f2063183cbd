"""The Utilities sheet: each utility's capacity, and the spans in which it differs."""

from collections import defaultdict
from collections.abc import Sequence
from heapq import nlargest

from xlplan.i18n.text import phrase, say
from xlplan.input import schema
from xlplan.input.cells import values
from xlplan.input.name_matching import Spellings, key
from xlplan.input.reader import Reader, Row
from xlplan.input.sheets.calendar import read_span
from xlplan.input.word_lookup import proper_names
from xlplan.model.clock import Span
from xlplan.model.plant import Utility
from xlplan.model.problems import Origin

_REPEATED = phrase("The capacity of {name} is also in row {number}.")


def read_utilities(reader: Reader) -> list[tuple[Utility, Origin]]:
    spelt = Spellings()
    first_rows: dict[str, Origin] = {}
    plain_rows: dict[str, Origin] = {}
    plain: dict[str, float] = {}
    spans: dict[str, list[tuple[Span, float, Row]]] = defaultdict(list)
    taken = {key(name) for column in schema.RECIPES.columns for name in proper_names(column.name)} | {"product"}
    for row in reader.table(schema.UTILITIES):
        row.require("Utility", "Capacity")
        name, capacity = row.name("Utility"), row.get("Capacity", values.supply) or 0.0
        if name is None:
            continue
        if key(name) in taken:
            message = say("'{name}' is already a column of Recipes.", name=name)
            row.error("Utility", message, say("Give the utility another name."))
            continue
        name = spelt(name)
        first_rows.setdefault(name, row.origin)
        if "From" in row.cells or "To" in row.cells:
            if span := read_span(row):
                spans[name].append((span, capacity, row))
        elif not row.is_repeat(plain_rows, name, "Utility", _REPEATED, name=name):
            plain[name] = capacity
    utilities = []
    for name, origin in first_rows.items():
        utilities.append((Utility(name, plain.get(name, 0.0), tuple(each[:2] for each in spans[name])), origin))
        _warn_of_overlaps(name, spans[name])
        if name not in plain:
            message = say("{name} has no row without From and To, so there is none outside its spans.", name=name)
            reader.warn(origin.place("Utility"), message, say("If there is some, add a row with its usual capacity."))
    return utilities


def _warn_of_overlaps(name: str, spans: Sequence[tuple[Span, float, Row]]) -> None:
    # The last end of the open spans, by capacity. The two that end last are enough to find one that differs.
    ends: dict[float, int] = {}
    for (begin, end), capacity, row in sorted(spans, key=lambda each: each[0]):
        ends = {other: last for other, last in ends.items() if last > begin}
        if any(other != capacity for other in ends):
            message = say("This span of {name} overlaps an earlier one. The lower capacity is used there.", name=name)
            row.warn("From", message, say("If that is not meant, make the spans follow one another."))
        ends[capacity] = max(end, ends.get(capacity, end))
        ends = dict(nlargest(2, ends.items(), key=lambda each: each[1]))
