"""The rows of Summary that name what was not read."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from xlplan.i18n.text import Text, listing, phrase
from xlplan.model.problems import Unread

# Excel caps a row's height, so a long list goes on in further rows, and no name is left out.
_LETTERS_IN_A_ROW = 400
_LONGEST_NAME = 255
SENTENCES = {
    "sheet": ("Sheets not read", phrase("In this workbook: {names}.")),
    "setting": ("Settings not read", phrase("On {sheet}: {names}.")),
    "column": ("Columns not read", phrase("On {sheet}: {names}.")),
    "column with no header": ("Columns not read", phrase("On {sheet}, with no header: {names}.")),
}


def unread_rows(unread: Iterable[Unread]) -> Iterator[tuple[str, int, None, Text]]:
    """Yields each row's figure, value, unit and meaning."""
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)
    for each in unread:
        shown = each.name if each.kind == "column with no header" else f"'{each.name[:_LONGEST_NAME]}'"
        groups[each.kind, "" if each.kind == "sheet" else each.sheet].append(shown)
    for (kind, sheet), names in groups.items():
        figure, sentence = SENTENCES[kind]
        for some in _in_rows(names):
            yield figure, len(some), None, sentence(sheet=sheet, names=listing(some, most=len(some)))


def _in_rows(names: Sequence[str]) -> Iterator[list[str]]:
    row: list[str] = []
    for name in names:
        if row and len(", ".join([*row, name])) > _LETTERS_IN_A_ROW:
            yield row
            row = []
        row.append(name)
    yield row
