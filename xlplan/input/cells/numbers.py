"""Parses numbers that are typed as text, with either decimal mark."""

import re

from xlplan.i18n.text import Text, digits, say
from xlplan.input import cell_words
from xlplan.input.cells.bad_value import Ambiguous
from xlplan.input.name_matching import plain

POINT, COMMA = "a decimal point", "a decimal comma"
LONGEST = 100
# This matches every number, and more. `read_numeral` decides whether a match is one.
NUMERAL = r"[-+−–]?[.,]?[0-9](?:[0-9.,']|[ ](?=[0-9]{3}))*(?:e[-+]?[0-9]+)?"

_CURRENCY = "|".join(map(re.escape, cell_words.CURRENCIES.split()))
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
    """Returns None if the text is no number. Raises Ambiguous for 1.500 and 1,500."""
    text = plain(text)
    if money := len(text) <= LONGEST and _MONEY.fullmatch(text):
        text = "".join(money.groups(""))
    match = _SIGNED.fullmatch(text) if len(text) <= LONGEST else None
    if match is None or not any(map(str.isdigit, match[2])):
        return None
    sign, digits, exponent, percent = match.groups("")
    conventions = [convention for convention, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(digits)]
    if not conventions:
        return None
    if _EITHER_WAY.fullmatch(digits):
        if not exponent:
            raise _ambiguous(digits)
        conventions = [POINT if "." in digits else COMMA]
    value = float(digits.translate(_DIGITS_KEPT[conventions[0]]) + exponent) / (100 if percent else 1)
    return -value if sign not in ("", "+") else value


def _ambiguous(digits: str) -> Ambiguous:
    large, small = re.sub("[.,]", "", digits), f"{digits}0"
    both = {"large": large, "small": small}
    return Ambiguous(
        say("is text that could mean thousands or decimals"),
        say("Type {large} for thousands or {small} for decimals, or make the cell a number.", **both),
        say("If that is wrong: type {large} for thousands or {small} for decimals, or make the cell a number.", **both),
        digits,
        {POINT: small, COMMA: large} if "." in digits else {POINT: large, COMMA: small},
        decimal_convention,
    )


def decimal_convention(text: str) -> str | None:
    """Tells which decimal mark this number has, if only one of the two is possible."""
    match = _ONE_NUMBER.fullmatch(plain(text)) if len(text) <= LONGEST else None
    digits = match[1].lstrip("-+−–").partition("e")[0].rstrip(".,") if match else ""
    conventions = [convention for convention, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(digits)]
    return conventions[0] if len(conventions) == 1 else None


def figure(number: float) -> Text:
    """Writes a number in a message as it would be typed, with no thousands mark."""
    return digits(f"{number:g}")
