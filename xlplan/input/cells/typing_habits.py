"""What some cells show of how their numbers and dates were typed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from xlplan.input.book import Cell
from xlplan.model.problems import Place

HabitOf = Callable[[str], str | None]


class Habits:
    """The cells are looked at only when there is a doubt to settle, and once for each kind of doubt."""

    def __init__(self, cells: Callable[[], Iterable[tuple[Place, Cell]]]) -> None:
        self._cells = cells
        self._shown: dict[HabitOf, Mapping[str, Place]] = {}

    def shown(self, habit_of: HabitOf) -> Mapping[str, Place]:
        """Each habit, with the first cell that shows it."""
        if habit_of not in self._shown:
            shown: dict[str, Place] = {}
            for place, cell in self._cells():
                if isinstance(cell, str) and (habit := habit_of(cell)):
                    shown.setdefault(habit, place)
            self._shown[habit_of] = shown
        return self._shown[habit_of]

    def adopt(self, habit_of: HabitOf, shown: Mapping[str, Place]) -> None:
        self._shown[habit_of] = shown
