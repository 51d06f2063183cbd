"""The exceptions by which a parser refuses a cell."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from xlplan.i18n.text import Phrase, Text
from xlplan.input.book import Cell
from xlplan.model.problems import Place


@dataclass(eq=False)
class BadValue(Exception):
    """`message` continues a sentence that begins with the column's name and the cell's value."""

    message: Text
    remedy: Text


@dataclass(eq=False)
class Ambiguous(BadValue):
    """A `part` of the text, such as 1.500 or 02/03/2027, depends on a convention: a decimal mark or a date order."""

    # What to do if the part is read by the wrong convention.
    correction: Text
    part: str
    # For each convention, text to put in the part's place that can be read in only one way.
    readings: Mapping[str, str]
    convention_of: Callable[[str], str | None]

    def conventions_in(self, cells: Iterable[tuple[Place, Cell]]) -> dict[str, Place]:
        """Finds the conventions of this kind that other cells show, each with the first cell that shows it."""
        shown: dict[str, Place] = {}
        for place, cell in cells:
            if isinstance(cell, str) and (convention := self.convention_of(cell)):
                shown.setdefault(convention, place)
        return shown


@contextmanager
def reworded(remedy: Phrase, message: Phrase | None = None) -> Iterator[None]:
    """Gives a refusal other words. Ambiguous text is let through, as it may still be settled."""
    try:
        yield
    except Ambiguous:
        raise
    except BadValue as bad:
        raise BadValue(message() if message else bad.message, remedy()) from None
