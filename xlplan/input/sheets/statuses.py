"""The column Status of Orders and of Stock."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from xlplan.i18n.text import Phrase, phrase, say
from xlplan.input.book import Cell
from xlplan.input.cells.bad_value import BadValue
from xlplan.input.new_columns import without_own_column
from xlplan.input.reader import Row
from xlplan.input.word_lookup import means

_IS_PLANNED = phrase("Rows that say so are planned. Type open, or else closed, cancelled or on hold.")
_IS_USED = phrase("Rows that say so are used. Type available, or else blocked.")


def unplanned_orders(rows: Sequence[Row]) -> dict[int, str]:
    """Says why each row is not planned, by its number."""
    return _left_out(rows, ("open", "closed", "cancelled", "on hold"), _IS_PLANNED)


def unused_stock(rows: Sequence[Row]) -> dict[int, str]:
    return _left_out(rows, ("available", "blocked", "on hold", "cancelled"), _IS_USED)


def _left_out(rows: Sequence[Row], statuses: tuple[str, ...], remedy: Phrase) -> dict[int, str]:
    """The first of the `statuses` counts, and so does an unknown one, which gets one warning for all its rows."""

    def parse(cell: Cell) -> str:
        if status := _status_called(str(cell), statuses):
            return status
        raise BadValue(say("is not known"), remedy())

    def read(row: Row) -> str | None:
        return row.get("Status", parse)

    reasons = {}
    for row in without_own_column(rows, "Status", read):
        status, problems = row.attempt(read)
        if problems and row.table.is_first(str(row.cells["Status"]).casefold(), "Status"):
            row.reader.problems += (replace(problem, severity="warning") for problem in problems)
        if status and status != statuses[0]:
            reasons[row.origin.row] = status
    return reasons


@lru_cache(maxsize=256)
def _status_called(text: str, statuses: tuple[str, ...]) -> str | None:
    return next((status for status in statuses if means(text, status)), None)
