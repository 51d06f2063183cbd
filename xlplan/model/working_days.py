"""The days on which the plant works, by which a Lead time may be counted."""

from typing import NamedTuple

from xlplan.model.clock import DAY, MINUTE


class WorkingDays(NamedTuple):
    """Days are numbered from that of the Start, which began at the moment `midnight`."""

    midnight: int = 0
    # The days of the first week that are worked, and so are in every week. There is at least one.
    weekly: frozenset[int] = frozenset(range(7))
    # The days that differ from their week, such as holidays.
    exceptions: frozenset[int] = frozenset()

    def is_open(self, day: int) -> bool:
        return (day % 7 in self.weekly) != (day in self.exceptions)

    def after(self, moment: int, length: int) -> int:
        """Counts on by so much time, in which closed days do not count. The result lies in a working day."""
        day, into = divmod(moment - self.midnight, DAY)
        return self._counted(day, length + into * self.is_open(day), 1)

    def before(self, moment: int, length: int) -> int:
        """The last moment of a working day from which `after` gives this moment at the latest."""
        day, into = divmod(moment - self.midnight, DAY)
        while not self.is_open(day):
            day, into = day - 1, DAY - MINUTE
        return self._counted(day, into - length, -1)

    def _counted(self, day: int, into: int, direction: int) -> int:
        while not (self.is_open(day) and 0 <= into < DAY):
            day, into = day + direction, into - direction * DAY * self.is_open(day)
        return self.midnight + day * DAY + into
