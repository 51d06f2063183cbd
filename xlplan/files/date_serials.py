"""Reads dates and times, which Excel stores as counts of days that only a number format tells from numbers."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

from xlplan.i18n.text import say
from xlplan.input.book import Cell, Percentage, Unreadable, error_cell

EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
# This is Excel's last moment, and Python's. Other systems write that day where there is no date.
LAST_MOMENT = datetime(9999, 12, 31, 23, 59, 59)
# Under this, a cell that shows a time holds a length of time, and no day of the calendar's first years.
LONGEST_DURATION_DAYS = 3 * 365
DAY = timedelta(days=1)
# A file names these formats by number alone. Those from 27 up differ by country, but not in their kind.
BUILT_IN_FORMATS = {
    **dict.fromkeys((*range(14, 18), *range(27, 37), *range(50, 59), *range(71, 75), 81), "yyyy-mm-dd"),
    **dict.fromkeys((*range(18, 22), 32, 33, 45, 47, 75, 76, 78, 80), "h:mm"),
    **dict.fromkeys((22, 77), "yyyy-mm-dd h:mm"),
    **dict.fromkeys((46, 79), "[h]:mm"),
    **dict.fromkeys((9, 10, 67, 68), "0%"),
}
_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[(?![hmst]+\])[^][]*\]|general', re.IGNORECASE)
_TIME_PARTS = re.compile(r"[:\[]|\b[hs]+\b|^[hms]+$|hm|ms", re.IGNORECASE)


def _codes(shown_as: str) -> str:
    return _LITERALS.sub(" ", shown_as[:255]).partition(";")[0].strip().lower()


@lru_cache(1024)
def time_parts(shown_as: str) -> str:
    """Returns the parts of a format that show a time. It goes mostly by signs, as letters vary by language."""
    codes = _codes(shown_as)
    return "" if _has_digits(codes) else "".join(_TIME_PARTS.findall(codes))


def _has_digits(codes: str) -> bool:
    return bool(re.search(r"[0#?]", re.sub(r"(?<=[s\]])[.,]0+", "", codes)))


@lru_cache(1024)
def shows_date_or_time(shown_as: str) -> bool:
    codes = _codes(shown_as)
    return bool(re.search("[dmyhs]", codes)) and not _has_digits(codes)


@lru_cache(1024)
def shows_per_cent(shown_as: str) -> bool:
    return "%" in _codes(shown_as)


def plain_number(number: float, *, per_cent: bool = False) -> Cell:
    if number - number != 0:
        return error_cell("#NUM!")
    if per_cent and number:
        return Percentage(number)
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def number_cell(number: float, shown_as: str, epoch: datetime) -> Cell:
    if not shown_as:
        return plain_number(number)
    if shows_date_or_time(shown_as):
        return date_or_time(number, shown_as, epoch)
    return plain_number(number, per_cent=shows_per_cent(shown_as))


def date_or_time(serial: float, shown_as: str, epoch: datetime) -> Cell:
    if not abs(serial) <= (LAST_MOMENT - epoch).days + 1:
        return Unreadable(say("is too large for its date or time format"), say("Give the cell a number format."))
    length, parts = timedelta(milliseconds=round(serial * 86_400_000)), time_parts(shown_as)
    if "[" in parts or serial < 0:
        return length
    if length < DAY:
        return (epoch + length).time()
    if serial >= LONGEST_DURATION_DAYS or not parts:
        # Excel counts a 29 February 1900.
        return epoch + min(length, LAST_MOMENT - epoch) + DAY * (epoch == EPOCH_1900 and serial < 60)
    if serial > 7 and serial == int(serial):
        # A 90 here was more likely typed for minutes than for days.
        message = say("holds the number {number}, but is formatted as a time and shows 0:00", number=f"{serial:g}")
        return Unreadable(message, say("Format the cell as a number, or type a time such as 1:30."))
    return length


def iso_duration(text: str) -> timedelta:
    """Parses a duration such as PT30H15M00S."""
    match = re.fullmatch(r"(-?)P(?:(\d+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?", text)
    if match is None:
        raise ValueError(text)
    days, hours, minutes, seconds = (float(number or 0) for number in match.groups()[1:])
    return timedelta(days, hours=hours, minutes=minutes, seconds=seconds) * (-1 if match[1] else 1)
