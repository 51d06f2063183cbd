"""Converts to and from Strict Open XML, which differs only in its namespaces and a few spellings."""

import re

_STRICT = re.compile(rb"""(?<==["'])http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/""")
_USUAL = re.compile(
    rb'(?<==")http://schemas\.openxmlformats\.org/(spreadsheetml|officeDocument|drawingml)/2006/'
    rb"(?!relationships/(?:vmlDrawing|ctrlProp))"
)
_PERCENTAGE = re.compile(rb'(<c:(?:gapWidth|overlap|lblOffset) val="-?\d+)"')


def as_usual(part: bytes) -> bytes:
    return _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", part)


def as_strict(part: bytes) -> bytes:
    return _PERCENTAGE.sub(rb'\1%"', _USUAL.sub(rb"http://purl.oclc.org/ooxml/\1/", part))


def with_strict_borders(styles: bytes) -> bytes:
    return re.sub(rb"(</?)right\b", rb"\1end", re.sub(rb"(</?)left\b", rb"\1start", styles))
