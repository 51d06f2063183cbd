"""Parsers of one cell. Each returns a value or raises BadValue; none guesses."""

import math
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from xlplan.i18n.text import amount, phrase, say
from xlplan.input.book import Cell
from xlplan.input.cell_words import AND
from xlplan.input.cells.bad_value import Ambiguous, reworded
from xlplan.input.cells.bad_value import BadValue as BadValue
from xlplan.input.cells.dates import read_date, read_time_of_day, read_weekdays
from xlplan.input.cells.numbers import LONGEST, NUMERAL, read_numeral
from xlplan.input.cells.units import TIME_UNITS
from xlplan.input.name_matching import plain, suggesting, tidy
from xlplan.input.vocabulary import LANGUAGES
from xlplan.input.word_lookup import choose_one_of, language_called, means, proper_names, term
from xlplan.model.clock import DAY, HOUR, MINUTE, SECOND, UNITS, Clock

LARGEST_NUMBER = 1e12
# Anything smaller is a formula's rounding error, and is read as 0.
SMALLEST_NUMBER = 1e-12
LONGEST_TIME = 100 * 365 * DAY

_MILLISECOND = timedelta(milliseconds=1)
_HOURS_AND_MINUTES = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?(?: ?(?:h|hs|hrs?))?")
# A date in the year 9999 may have any day and month, or be run together as in 99991231.
_IN_9999 = re.compile(
    r"([a-z]+\W+)?(9999([-/.][0-9]{1,2}){2}|([0-9]{1,2}[-/.]){2}9999)([ ,t].*)?|9999[01][0-9][0-3][0-9]([0-9]{6}|\.0)?"
)
_SERIALS_OF_9999 = range(2_958_101, 2_958_466)
_WITH_UNIT = re.compile(rf"({NUMERAL}) ?([a-z]+)\.?,? ?(?:(?:{'|'.join(AND.split())}) )?")


def name(cell: Cell) -> str:
    if isinstance(cell, str):
        return tidy(cell)
    if isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e21:
        return str(int(cell)) if cell == int(cell) else f"{cell:.15g}"
    raise BadValue(say("is not a name"), say("Format the cell as Text and type the name again."))


def plain_number(cell: Cell) -> float | None:
    """Returns the cell's number, if it holds one and nothing else."""
    value = read_numeral(cell) if isinstance(cell, str) else cell
    if isinstance(value, bool) or not isinstance(value, int | float) or value != value:
        return None
    if abs(value) > LARGEST_NUMBER:
        remedy = say("Keep numbers below {most}, in a larger unit if need be.", most=amount(LARGEST_NUMBER))
        raise BadValue(say("is too large"), remedy)
    return float(value) if abs(value) >= SMALLEST_NUMBER else 0.0


def number(cell: Cell) -> float:
    if (value := plain_number(cell)) is None:
        raise BadValue(say("is not a number"), say("Type a plain number, in a cell formatted as one."))
    return value


def _not_negative(value: float) -> float:
    if value < 0:
        raise BadValue(say("is negative"), say("Type 0 or more."))
    return value


def quantity(cell: Cell) -> float:
    return _not_negative(number(cell))


def positive(cell: Cell) -> float:
    if (value := number(cell)) <= 0:
        raise BadValue(say("is not above 0"), say("Type a number above 0, or leave the cell blank."))
    return value


def whole_number(cell: Cell) -> int:
    if not (value := quantity(cell)).is_integer():
        raise BadValue(say("is not a whole number"), say("Type a whole number, such as 1."))
    return int(value)


def count(cell: Cell) -> int:
    if (value := number(cell)) < 1 or not value.is_integer():
        raise BadValue(say("is not a whole number above 0"), say("Type a whole number, such as 1."))
    return int(value)


def supply(cell: Cell) -> float:
    with reworded(phrase("Type a number, 0 or more, or the word unlimited.")):
        return _not_negative(balance(cell))


def balance(cell: Cell) -> float:
    with reworded(phrase("Type a number, or the word unlimited.")):
        return math.inf if isinstance(cell, str) and means(cell, "unlimited") else number(cell)


def yes_or_no(cell: Cell) -> bool:
    if digit := re.fullmatch(r"([01])([.,]0{1,2})?", tidy(str(cell))):
        return digit[1] == "1"
    if means(cell, "yes", "no"):
        return means(cell, "yes")
    raise BadValue(say("is neither yes nor no"), say("Type yes or no."))


def one_of(choices: Collection[str]) -> Callable[[Cell], str]:
    def parse(cell: Cell) -> str:
        for choice in choices:
            if means(cell, choice):
                return choice
        known = [name for choice in choices for name in proper_names(choice)]
        raise BadValue(say("is not known"), suggesting(str(cell), known, choose_one_of(choices)))

    return parse


def language(cell: Cell) -> str:
    if (code := language_called(str(cell))) is None:
        raise BadValue(say("is not known"), choose_one_of(LANGUAGES.values()))
    return code


def _excel_time(cell: Cell) -> float | None:
    """Returns the length of a time such as 1:30, which may be an Excel time or text."""
    if isinstance(cell, timedelta):
        return cell / _MILLISECOND
    if isinstance(cell, time):
        return cell.hour * HOUR + cell.minute * MINUTE + cell.second * SECOND + cell.microsecond / 1000
    if isinstance(cell, str) and (match := _HOURS_AND_MINUTES.fullmatch(plain(cell))):
        return int(match[1]) * HOUR + int(match[2]) * MINUTE + float((match[3] or "0").replace(",", ".")) * SECOND
    return None


def _in_words(text: str) -> float | None:
    """Returns the length of '1,5 h', '1h30' or '2 days 3 hours'. Each unit must be smaller than the one before it."""
    length, last = 0.0, math.inf
    while part := _WITH_UNIT.match(text):
        unit, count = TIME_UNITS.get(part[2]), plain_number(part[1])
        if unit is None or unit >= last or count is None or part[1][0] in "-−–":
            return None
        length, last, text = length + count * unit, unit, text[part.end() :]
    if last == HOUR and re.fullmatch("[0-5][0-9]", text):
        return length + int(text) * MINUTE
    rest = _excel_time(text) if text and last >= DAY else None
    return length + rest if rest is not None else length if not text and last < math.inf else None


def _signed_duration(cell: Cell, unit: float) -> float | None:
    if (count := plain_number(cell)) is not None:
        return None if isinstance(cell, str) and not re.fullmatch(NUMERAL, plain(cell)) else count * unit
    if not isinstance(cell, str):
        return _excel_time(cell)
    text = plain(cell) if len(cell) <= LONGEST else ""
    negative = text.startswith(("-", "−", "–"))
    length = _in_words(text[negative:])
    return -length if length and negative else length


def _within_reach(length: float) -> float:
    if abs(length) > LONGEST_TIME:
        raise BadValue(say("reaches over 100 years"), say("Check the value, and Time unit and Start in Settings."))
    return length


def duration(cell: Cell, clock: Clock, unit: int | None = None) -> float:
    """A plain number is in `unit`, or else in the clock's unit."""
    length = _signed_duration(cell, unit or UNITS[clock.unit])
    if length is None:
        remedy = say(
            "Type a number, a time such as 1:30, or text such as 90 min."
            if unit
            else "Type a number of {unit}, a time such as 1:30, or text such as 90 min.",
            unit=term(clock.unit),
        )
        raise BadValue(say("is not a duration"), remedy)
    return _within_reach(_not_negative(length))


def _date(cell: Cell) -> tuple[datetime, bool] | None:
    """Returns a date, and whether it has a time of day."""
    if isinstance(cell, datetime):
        # Excel keeps dates as fractions of a day, which leaves them a hair off the second.
        when = cell.replace(tzinfo=None)
        if when.year < 9999 and not 2000 < when.microsecond < 998_000:
            when = (when + 2 * _MILLISECOND).replace(microsecond=0)
        return when, when.time() != time()
    if isinstance(cell, date):
        return datetime.combine(cell, time()), False
    return read_date(cell) if isinstance(cell, str) else None


def _run_together(cell: Cell) -> tuple[datetime, bool] | None:
    """Reads a date such as 20270301. It is no number of minutes, as that would be 38 years."""
    match = re.fullmatch(r"(20[0-9]{2})([0-9]{2})([0-9]{2})(\.0)?", str(cell).strip())
    return read_date("-".join(match.groups()[:3])) if match else None


def date_and_time(cell: Cell) -> datetime:
    found = _date(cell) or _run_together(cell)
    if found is None or not 1950 <= found[0].year <= 2200:
        raise BadValue(say("is not a date"), say("Type a date and time, such as 2027-03-01 06:00."))
    return found[0]


def is_date(cell: Cell) -> bool:
    try:
        date_and_time(cell)
    except BadValue as bad:
        return isinstance(bad, Ambiguous)
    return True


def is_no_date(cell: Cell, *, may_be_serial: bool = True) -> bool:
    """Other systems write a date in the year 9999 where there is none. It may have lost its format on the way."""
    if isinstance(cell, date):
        return cell.year == date.max.year
    if "9999" in (text := str(cell)) and len(text) <= LONGEST and _IN_9999.fullmatch(plain(text)):
        return True
    with suppress(BadValue):
        if found := _date(cell):
            return found[0].year == date.max.year
        return may_be_serial and int(plain_number(cell) or 0) in _SERIALS_OF_9999
    return False


def up_to_midnight(since_midnight: int) -> int:
    """A span that ends in a day's last minute is meant to end with the day."""
    return DAY if DAY - MINUTE <= since_midnight < DAY else since_midnight


def closing_moment(cell: Cell, clock: Clock, unit: int | None = None) -> int:
    """Reads the end of a span, where 23:59 means midnight. A plain number has no time of day, and stays as it is."""
    end, found = moment(cell, clock, end_of_day=True, unit=unit), _date(cell)
    since_midnight = round(_excel_time(found[0].time()) or 0) if found else end if shows_a_clock(cell) else 0
    return end - since_midnight + up_to_midnight(since_midnight)


def moment(cell: Cell, clock: Clock, *, end_of_day: bool = False, unit: int | None = None) -> int:
    """`end_of_day` is for the columns where a bare date means that day's end."""
    if found := _date(cell) or (clock.start and _run_together(cell)):
        if clock.start is None:
            remedy = phrase("Add a Start row with a date and time to Settings, or type a number of {unit}.")
            raise BadValue(say("is a date, but Settings has no Start"), remedy(unit=term(clock.unit)))
        when, has_time = found
        offset = (when - clock.start) / _MILLISECOND + (DAY if end_of_day and not has_time else 0)
        return round(_within_reach(offset))
    if clock.start is not None and shows_a_clock(cell):
        raise BadValue(say("is a time of day with no date"), say("Type the date too, such as 2027-03-01 14:00."))
    after_start = _signed_duration(cell, unit or UNITS[clock.unit])
    if after_start is None:
        remedy = phrase("Type a date such as 2027-03-01 14:00, or a number of {unit} after the start.")
        raise BadValue(say("is not a moment"), remedy(unit=term(clock.unit)))
    return round(_within_reach(after_start))


def shows_a_clock(cell: Cell) -> bool:
    """Whether it is a time of day, such as 14:00 or 14h30. '14 h' and '30:00' are lengths of time."""
    if isinstance(cell, str):
        return read_time_of_day(cell) is not None and not re.fullmatch(r"[1-9][0-9]? ?h[a-z]*|0 ?h", plain(cell))
    return isinstance(cell, time)


def time_of_day(cell: Cell, unit: int | None = None) -> int:
    """A plain number is a share of the day, as in Excel, unless it has a `unit`."""
    length = _excel_time(read_time_of_day(cell) if isinstance(cell, str) else cell)
    if length is None and (share := plain_number(cell)) is not None:
        length = share * (unit or DAY)
    if length is None or not 0 <= length <= DAY:
        raise BadValue(say("is not a time of day"), say("Type a time such as 06:00, or clear Days to give dates."))
    return round(length / SECOND) * SECOND


def weekdays(cell: Cell) -> frozenset[int]:
    return read_weekdays(str(cell))
