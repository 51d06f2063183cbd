"""How a parser of one cell says no."""

from __future__ import annotations

from collections.abc import Callable, Mapping


class BadValue(Exception):
    """`message` continues a sentence that begins with the column's name and the cell's value."""

    def __init__(self, message: str, remedy: str) -> None:
        super().__init__(message)
        self.message = message
        self.remedy = remedy


class Ambiguous(BadValue):
    """A `part` of the text, such as 1.500 or 02/03/2027, reads differently by the habit of whoever typed it.

    `readings` gives text in its place that is beyond doubt, by habit. `habit_of` tells the habit that other text shows.
    """

    def __init__(
        self, message: str, remedy: str, part: str, readings: Mapping[str, str], habit_of: Callable[[str], str | None]
    ) -> None:
        super().__init__(message, remedy)
        self.part = part
        self.readings = readings
        self.habit_of = habit_of
