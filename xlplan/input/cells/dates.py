"""Parses dates, times of day and days of the week that are typed as text."""

import re
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from xlplan.i18n.text import phrase, say
from xlplan.input import cell_words
from xlplan.input.cells.bad_value import Ambiguous, BadValue
from xlplan.input.cells.numbers import LONGEST
from xlplan.input.name_matching import plain
from xlplan.input.word_lookup import listed, word_key

DAY_FIRST, MONTH_FIRST = "the day first", "the month first"

_TIME = (
    r"(?P<hour>[0-9]{1,2})(?=[:h ]|[ap])(?::(?P<minute>[0-5][0-9])(?::(?P<second>[0-5][0-9](?:[.,][0-9]+)?))?)?"
    r"(?: ?(?P<h>h)(?:rs?|s|oras?)?(?: ?(?P<past>[0-5][0-9])(?: ?min|m)?)?| ?(?P<half>[ap])\.? ?m\.?)?"
)
_TIME_OF_DAY = re.compile(_TIME)
_TIME_AFTER_DATE = re.compile(rf"(?:,? (?:(?:at|as|a las|-) )?|t)({_TIME})$")
_YEAR_FIRST = re.compile(r"([0-9]{4})([-/.])([0-9]{1,2})\2([0-9]{1,2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4}|[2-9][0-9])")
_WORD_FIRST = re.compile(r"([a-z]+)(?:-feira)?\.?,? (.+)")
_ORDINAL = re.compile(r"(?<=[0-9])(st|nd|rd|th|o)\b")


def _beginnings(names: Mapping[str, str], shortest: int) -> dict[str, int]:
    """Maps each beginning of a name to its day or month, if it means the same one in all languages."""
    found: dict[str, set[int]] = {}
    for language in names.values():
        for index, name in enumerate(plain(language).split()):
            for length in range(shortest, len(name) + 1):
                found.setdefault(name[:length], set()).add(index)
    return {beginning: min(indices) for beginning, indices in found.items() if len(indices) == 1}


_MONTHS = _beginnings(cell_words.MONTHS, 3)
_WEEKDAYS = _beginnings(cell_words.WEEKDAYS, 2) | {f"{day + 2}a": day for day in range(5)} | {"weds": 2}
_RUNS = {word_key(name): days for days, names in cell_words.RUNS_OF_DAYS.items() for name in listed(names)}
_THROUGH = re.compile(rf" ?(?:[-–—]|\.\.) ?| (?:{'|'.join(cell_words.THROUGH.split())}) ")
_AND = re.compile(rf"[,;&+]| (?:{'|'.join(cell_words.AND.split())}) ")


def read_time_of_day(text: str) -> timedelta | None:
    """Reads 14:30, 14h30, 14h or 2:30 pm. The day's end is 24:00."""
    match = _TIME_OF_DAY.fullmatch(plain(text)) if len(text) <= LONGEST else None
    if match is None or not (match["minute"] or match["h"] or match["half"]) or (match["minute"] and match["past"]):
        return None
    hour = int(match["hour"])
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (match["half"] == "p")
    seconds = float((match["second"] or "0").replace(",", "."))
    length = timedelta(hours=hour, minutes=int(match["minute"] or match["past"] or 0), seconds=seconds)
    return length if length <= timedelta(days=1) else None


def read_date(text: str) -> tuple[datetime, bool] | None:
    """Returns a date, and whether it has a time of day. Raises Ambiguous for 02/03/2027."""
    day_text, time_text = _split(text)
    day, since_midnight = _day(day_text), read_time_of_day(time_text) if time_text else timedelta()
    if day is None or since_midnight is None:
        return None
    # 00:00:00 is how programs write out a date that has no time.
    has_time = bool(since_midnight or time_text.count(":") < 2) and bool(time_text)
    return datetime.combine(day, time()) + (since_midnight if day < date.max else timedelta()), has_time


def date_convention(text: str) -> str | None:
    """Tells whether this date has the day or the month first, if only one of the two is possible."""
    match = _YEAR_LAST.fullmatch(_without_weekday(_split(text)[0]))
    days = _by_convention(match) if match else {}
    return next(iter(days)) if len(days) == 1 else None


def _split(text: str) -> tuple[str, str]:
    text = plain(text) if len(text) <= LONGEST else ""
    match = _TIME_AFTER_DATE.search(text)
    return (text[: match.start()], match[1]) if match else (text, "")


def _without_weekday(text: str) -> str:
    match = _WORD_FIRST.fullmatch(text)
    return match[2] if match and match[1] in _WEEKDAYS else text


def _date(year: str, month: int, day: str) -> date | None:
    try:
        return date(int(year) + 2000 * (len(year) == 2), month, int(day))
    except ValueError:
        return None


def _by_convention(match: re.Match[str]) -> dict[str, date]:
    first, _, second, year = match.groups()
    days = {DAY_FIRST: _date(year, int(second), first), MONTH_FIRST: _date(year, int(first), second)}
    return {convention: day for convention, day in days.items() if day}


def _day(text: str) -> date | None:
    bare = _without_weekday(text)
    if match := _YEAR_FIRST.fullmatch(bare):
        return _date(match[1], int(match[3]), match[4])
    if match := _YEAR_LAST.fullmatch(bare):
        readings = {convention: day.isoformat() for convention, day in _by_convention(match).items()}
        if len(set(readings.values())) > 1:
            message = phrase("could be {date} or {other}, as day and month can change places")
            raise Ambiguous(
                message(date=readings[DAY_FIRST], other=readings[MONTH_FIRST]),
                say("Type it in one of those two forms, or add (dd/mm) or (mm/dd) to its header."),
                say("If that is wrong: type it in one of those two forms, or add (dd/mm) or (mm/dd) to its header."),
                match[0],
                readings,
                date_convention,
            )
        return next(iter(_by_convention(match).values()), None)
    # Mar may be March or Tuesday.
    return _with_named_month(text) or _with_named_month(bare)


def _with_named_month(text: str) -> date | None:
    parts = [part for part in re.split(r"[-/., ]+", _ORDINAL.sub("", text)) if part not in ("", "de", "del", "of")]
    months = [_MONTHS[part] for part in parts[:2] if part in _MONTHS]
    numbers = [part for part in parts if re.fullmatch("[0-9]{1,4}", part)]
    if len(parts) != 3 or len(months) != 1 or len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _date(year, months[0] + 1, day) if re.fullmatch("[0-9]{4}|[2-9][0-9]", year) else None


def read_weekdays(text: str) -> frozenset[int]:
    """Reads 'Mon-Fri', 'Seg a Sex' or 'Lun, Mié y Vie', with Monday as 0. A range may run over the weekend."""
    text = re.sub(r"[- ]feiras?\b|^(de|from|desde) ", "", plain(text)) if len(text) <= LONGEST else ""
    days: set[int] = set()
    for part in filter(None, map(str.strip, _AND.split(text))):
        ends = _THROUGH.split(plain(_RUNS.get(word_key(part), part)))
        if len(ends) == 2:
            first, last = map(_weekday, ends)
            days.update((first + later) % 7 for later in range((last - first) % 7 + 1))
            continue
        singles = [_weekday(day) for day in re.split(" ?/ ?| ", part)]
        # Seg/Sex is Monday and Friday to some, and the five days to others.
        if "/" in part and len(singles) == 2 and all((after - before) % 7 > 1 for before, after in pairwise(singles)):
            remedy = say("Type a comma for two days, or a dash for a range.")
            raise BadValue(say("could be two days or a range of days"), remedy)
        days.update(singles)
    return frozenset(days or {_weekday("")})


def _weekday(name: str) -> int:
    name = name.strip(" .")
    day = _WEEKDAYS.get(name, _WEEKDAYS.get(name.removesuffix("s")) if len(name) > 4 else None)
    if day is None:
        raise BadValue(say("is not a list of days"), say("Type days such as Mon-Fri, Sat or Mon, Wed."))
    return day
