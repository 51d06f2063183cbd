"""What all the rows of one reading share: the workbook, its clock and names, and the problems found so far."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from xlplan.i18n.text import Text, joined
from xlplan.input.book import Book
from xlplan.input.checks.quantity_units import Measures
from xlplan.input.detect.header_row import find_header as find_header
from xlplan.input.detect.workbook_survey import Survey
from xlplan.input.name_matching import Spellings, suggestion
from xlplan.model.clock import Clock
from xlplan.model.problems import LeftOut, Place, Problem, Unread, error, warning

MOST_ROWS = 200_000
# Each suggestion looks through all the names, so a sheet that is wrong throughout gets them for its first rows.
MOST_SUGGESTIONS = 30


@dataclass
class ReadingState:
    book: Book
    clock: Clock = field(default_factory=Clock)
    problems: list[Problem] = field(default_factory=list)
    # Sheets that could not be read. Names that they should hold are not reported as unknown.
    broken: set[str] = field(default_factory=set)
    product_name: Spellings = field(default_factory=Spellings)
    family_name: Spellings = field(default_factory=Spellings)
    # The setting Language, as en, pt or es.
    language: str = "en"
    measures: Measures = field(default_factory=Measures)
    # The columns and settings that were not read.
    unread_parts: list[Unread] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    _suggestions: dict[str, Text] = field(default_factory=dict)

    @cached_property
    def survey(self) -> Survey:
        return Survey(self.book)

    def error(self, place: Place, message: Text, remedy: Text) -> None:
        self.problems.append(error(place, message, remedy))

    def warn(self, place: Place, message: Text, remedy: Text) -> None:
        self.problems.append(warning(place, message, remedy))

    def suggesting(self, name: str, known: Iterable[str], remedy: Text) -> Text:
        """Puts "Did you mean ...?" before the remedy, if a known name is close."""
        if len(self._suggestions) < MOST_SUGGESTIONS:
            self._suggestions[name] = suggestion(name, known)
        return joined("", [self._suggestions.get(name, ""), remedy])
