"""Has Excel refresh, on opening, the pivot tables that read a result sheet or stand on one."""

import re
from collections.abc import Sequence

from xlplan.files.cell_grid import area_named, name_of
from xlplan.files.package import MAIN, RELATIONSHIP_ID
from xlplan.files.package_editing import Editor
from xlplan.files.refilling import Refill
from xlplan.files.safe_xml import Element, parse, serialise

_SHEET_IN_FORMULA = re.compile(r"'((?:[^']|'')+)'!|([\w.]+)!")


def refresh_pivots(editor: Editor, workbook: Element, refills: Sequence[Refill]) -> None:
    package = editor.package
    by_sheet = {refill.page.name.casefold(): refill for refill in refills}
    names = {name for refill in refills for name in refill.table_names}
    for name in workbook.iter(f"{MAIN}definedName"):
        sheets = {(quoted or bare).casefold() for quoted, bare in _SHEET_IN_FORMULA.findall(name.text or "")}
        if sheets & by_sheet.keys():
            names.add(name.get("name", "").casefold())
    standing_on = {part for refill in refills for part in package.reachable(refill.part)}
    for part in package.all_related("pivotCacheDefinition", package.workbook_part) if refills else ():
        cache = parse(editor.read(part))
        is_outdated = part in standing_on
        for source in cache.iter(f"{MAIN}worksheetSource"):
            if source.get(RELATIONSHIP_ID):  # It is in another workbook.
                continue
            refill = by_sheet.get(source.get("sheet", "").casefold())
            is_outdated |= refill is not None or source.get("name", "").casefold() in names
            if refill and (area := area_named(source.get("ref", ""))):
                source.set("ref", name_of(refill.new_extent(area)))
        if is_outdated:
            cache.set("refreshOnLoad", "1")
            editor.write(part, serialise(cache))
