"""Finds the encoding of a text file that may not state it."""

import codecs
import re
from collections import Counter
from collections.abc import Iterable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNS = "\xa0°ºª²³µ€£§–—’“”«»×·®½¼"  # noqa: RUF001
_IBERIAN = "áàâãçéêíñóôõúü¿¡"
_CYRILLIC, _GREEK = ("".join(map(chr, letters)) for letters in (range(0x430, 0x460), range(0x3AC, 0x3CF)))
# Code pages, each with the letters of a language that is written in it. The first wins a tie.
_LANGUAGES = (
    *(("cp1252", letters) for letters in (_IBERIAN, "àâçéèêëîïôùûüœ", "äöüßé", "àèéìòù", "åäæöøé")),
    *(("cp1250", letters) for letters in ("ąćęłńóśźż", "áäčďéěíľňóôřšťúůýž", "áéíóöőúüű", "ăâîşţ")),
    ("cp1254", "çğıİöşü"),
    ("cp1251", _CYRILLIC + "№"),
    ("cp1253", _GREEK),
    # Excel writes these as CSV (MS-DOS) and CSV (Macintosh).
    ("cp850", _IBERIAN),
    ("mac_roman", _IBERIAN),
)
_BESIDE_ASCII_LETTER = re.compile(rb"(?<=[A-Za-z])[\x80-\xff]|[\x80-\xff](?=[A-Za-z])")


def unicode_encoding(data: bytes) -> str | None:
    """Returns the Unicode encoding of the text, or None if it is in a code page."""
    if marked := next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None):
        return marked
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def code_page(texts: Iterable[bytes]) -> str:
    """Picks the code page that best fits a language. All the texts share it, so that a name matches across files."""
    sample = b"\n".join(text[:200_000] for text in texts)
    counts = Counter(byte for byte in sample if byte > 127)
    in_latin_words = len(_BESIDE_ASCII_LETTER.findall(sample))

    def misfits(language: tuple[str, str]) -> int:
        page, letters = language
        known = letters + letters.upper() + _SIGNS
        strange = sum(count for byte, count in counts.items() if bytes([byte]).decode(page, "replace") not in known)
        if page in ("cp1251", "cp1253"):
            return strange + in_latin_words
        # Whole words of accented letters are another alphabet's.
        return strange + sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample)))

    return min(_LANGUAGES, key=misfits)[0]
