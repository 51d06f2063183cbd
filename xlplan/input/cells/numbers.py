"""Numbers typed as text, with either decimal mark."""

from __future__ import annotations

import re

from xlplan.input import vocabulary
from xlplan.input.cells.bad_value import Ambiguous
from xlplan.input.name_matching import plain

POINT, COMMA = "a decimal point", "a decimal comma"
LONGEST = 100
# Wide enough for any number. `read_numeral` decides whether it is one.
NUMERAL = r"[-+−–]?[.,]?[0-9](?:[0-9.,']|[ ](?=[0-9]{3}))*(?:e[-+]?[0-9]+)?"

_CURRENCY = "|".join(map(re.escape, vocabulary.CURRENCIES.split()))
_MONEY = re.compile(rf"([-−–]?)(?:{_CURRENCY}) ?(.+)|(.+?) ?(?:{_CURRENCY})")
_SIGNED = re.compile(r"([-+−–]?)(.+?)(e[-+]?[0-9]+)?( ?%)?")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_WRITTEN_WITH = {
    POINT: re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([, '])[0-9]{3}(?:\1[0-9]{3})*)(?:\.[0-9]*)?"),
    COMMA: re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([. '])[0-9]{3}(?:\1[0-9]{3})*)(?:,[0-9]*)?"),
}
_DIGITS_KEPT = {POINT: str.maketrans("", "", ", '"), COMMA: str.maketrans(",", ".", ". '")}
_ONE_NUMBER = re.compile(rf"[^0-9]{{0,5}}?({NUMERAL})[^0-9]*")


def read_numeral(text: str) -> float | None:
    """None if the text is no number. Raises Ambiguous for 1.500 and 1,500."""
    text = plain(text)
    if money := len(text) <= LONGEST and _MONEY.fullmatch(text):
        text = "".join(money.groups(""))
    match = _SIGNED.fullmatch(text) if len(text) <= LONGEST else None
    if match is None or not any(map(str.isdigit, match[2])):
        return None
    sign, digits, exponent, percent = match.groups("")
    habits = [habit for habit, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(digits)]
    if not habits:
        return None
    if _EITHER_WAY.fullmatch(digits):
        if not exponent:
            raise _ambiguous(digits)
        habits = [POINT if "." in digits else COMMA]
    value = float(digits.translate(_DIGITS_KEPT[habits[0]]) + exponent) / (100 if percent else 1)
    return -value if sign not in ("", "+") else value


def _ambiguous(digits: str) -> Ambiguous:
    large, small = re.sub("[.,]", "", digits), f"{digits}0"
    return Ambiguous(
        "is text that could mean thousands or decimals",
        f"Type {large} for thousands or {small} for decimals, or make the cell a number.",
        digits,
        {POINT: small, COMMA: large} if "." in digits else {POINT: large, COMMA: small},
        decimal_habit,
    )


def decimal_habit(text: str) -> str | None:
    """The decimal mark of whoever typed this number, if it shows."""
    match = _ONE_NUMBER.fullmatch(plain(text)) if len(text) <= LONGEST else None
    digits = match[1].lstrip("-+−–").partition("e")[0].rstrip(".,") if match else ""
    habits = [habit for habit, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(digits)]
    return habits[0] if len(habits) == 1 else None
