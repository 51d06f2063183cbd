"""Adds one package's cell formats to another's styles, changing none that are there."""

from collections.abc import Hashable
from copy import deepcopy

from lxml import etree

from xlplan.files.package import MAIN
from xlplan.files.package_editing import child_of
from xlplan.files.safe_xml import Element

FIRST_CUSTOM_NUMBER_FORMAT = 164
_SECTIONS = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs")


def merge_styles(target: Element, source: Element) -> list[int]:
    """Returns the new number of each of the source's cell formats. Equal ones are shared, so reruns add nothing."""
    number_formats = _merge_number_formats(target, source)
    numbers = {
        attribute: _merge(child_of(target, name, _SECTIONS), list(child_of(source, name, _SECTIONS)))
        for attribute, name in (("fontId", "fonts"), ("fillId", "fills"), ("borderId", "borders"))
    }
    formats = [deepcopy(cell_format) for cell_format in child_of(source, "cellXfs", _SECTIONS)]
    for cell_format in formats:
        for attribute, renumbered in numbers.items():
            cell_format.set(attribute, str(renumbered[int(cell_format.get(attribute, "0"))]))
        shown_as = cell_format.get("numFmtId", "0")
        cell_format.set("numFmtId", number_formats.get(shown_as, shown_as))
        if target.find(f"{MAIN}cellStyleXfs/{MAIN}xf") is None:
            cell_format.attrib.pop("xfId", "")
        else:
            cell_format.set("xfId", "0")
    return _merge(child_of(target, "cellXfs", _SECTIONS), formats)


def _identity(element: Element) -> Hashable:
    return element.tag, frozenset(element.attrib.items()), tuple(_identity(child) for child in element)


def _merge(section: Element, additions: list[Element]) -> list[int]:
    present = list(section.iterchildren("{*}*"))
    numbers = {_identity(element): at for at, element in reversed(list(enumerate(present)))}
    count = len(present)
    for addition in additions:
        if _identity(addition) not in numbers:
            numbers[_identity(addition)] = count
            section.append(deepcopy(addition))
            count += 1
    section.set("count", str(count))
    return [numbers[_identity(addition)] for addition in additions]


def _merge_number_formats(target: Element, source: Element) -> dict[str, str]:
    renumbered = {}
    for addition in source.iterfind(f"{MAIN}numFmts/{MAIN}numFmt"):
        section, code = child_of(target, "numFmts", _SECTIONS), addition.get("formatCode", "")
        number = next((row.get("numFmtId") for row in section if row.get("formatCode") == code), None)
        if number is None:
            # Conditional formats carry number formats of their own, under the same numbering.
            used = (int(row.get("numFmtId", "0")) for row in target.iter(f"{MAIN}numFmt"))
            number = str(max([FIRST_CUSTOM_NUMBER_FORMAT - 1, *used]) + 1)
            etree.SubElement(section, f"{MAIN}numFmt", numFmtId=number, formatCode=code)
            section.set("count", str(len(section)))
        renumbered[addition.get("numFmtId", "")] = number
    return renumbered
