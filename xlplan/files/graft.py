"""Puts result sheets into a user's workbook without loading and saving it, so that nothing else can change.

Only the workbook's list of sheets, its relationships, its styles and the content types are rewritten, and the
settings of pivot tables that read a result.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from xml.parsers.expat import ExpatError

from lxml import etree

from xlplan.files.drawing import Drawing
from xlplan.files.limits import DAMAGED, SAVE_AGAIN, Refusal
from xlplan.files.package import MAIN, MARK, RELATIONSHIP_ID, RELATIONSHIP_KINDS, Package, counts_from_1904
from xlplan.files.package_editing import Editor, child_of
from xlplan.files.pivots import refresh_pivots
from xlplan.files.refilling import Refill
from xlplan.files.safe_xml import Element, parse, serialise
from xlplan.files.strict_xml import with_strict_borders
from xlplan.files.styles import merge_styles
from xlplan.i18n.text import say
from xlplan.input.schema import FORMAT_VERSION
from xlplan.model.problems import InputError, Place, error
from xlplan.report.pages import Page
from xlplan.report.sheet_names import with_sheet_names

_STYLES = "xl/styles.xml"
_SECTIONS = ("sheets", "functionGroups", "externalReferences", "definedNames", "calcPr")


def graft(workbook: bytes, pages: Sequence[Page]) -> bytes:
    """Raises InputError if a part that must change is damaged."""
    with _refusing_damage():
        work = _Graft(Package(workbook))
        pages = work.make_room(pages)
    drawing = Drawing(pages, date_1904=counts_from_1904(work.workbook))
    with _refusing_damage():
        return work.add(drawing)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (Refusal, ExpatError, etree.XMLSyntaxError, LookupError, ValueError) as failure:
        reason = failure.reason if isinstance(failure, Refusal) else DAMAGED
        message = say("The workbook {reason}, so the results cannot be put into it.", reason=reason)
        raise InputError([error(Place(), message, SAVE_AGAIN)]) from failure


class _Graft:
    def __init__(self, package: Package) -> None:
        self.package, self.editor = package, Editor(package)
        self.workbook = parse(self.editor.read(package.workbook_part))
        self.sheets = package.sheets()
        self.names = [sheet.name for sheet in self.sheets]
        self.refills: dict[str, Refill] = {}

    def make_room(self, pages: Sequence[Page]) -> list[Page]:
        """Returns the pages as they must be drawn."""
        results = {sheet.name: sheet.part for sheet in self.sheets if sheet.is_result}
        pages = with_sheet_names(pages, self.names, results)
        self.refills = {
            page.name: Refill(self.editor, results[page.name], page) for page in pages if page.name in results
        }
        refresh_pivots(self.editor, self.workbook, list(self.refills.values()))
        if self.refills:
            # The calculation chain may list formulas that the user had typed on those sheets.
            self._unlink_all("calcChain")
        self.editor.sweep()
        return [self.refills[page.name].page if page.name in self.refills else page for page in pages]

    def add(self, drawing: Drawing) -> bytes:
        drawn = drawing.filled(self._merge_styles(drawing.package))
        local_names: dict[str | None, list[Element]] = defaultdict(list)
        for name in parse(drawn.parts[drawn.workbook_part]).iter(f"{MAIN}definedName"):
            local_names[name.get("localSheetId")].append(name)
        active = next((int(view.get("activeTab", "0")) for view in self.workbook.iter(f"{MAIN}workbookView")), 0)
        for at, sheet in enumerate(drawn.sheets()):
            position = self.names.index(sheet.name) if sheet.name in self.refills else len(self.names)
            # Two selected tabs are a group, and what is typed in one would go into both.
            cells = drawn.parts[sheet.part].replace(b' tabSelected="1"', b"", 1)
            drawn.parts[sheet.part] = cells.replace(b"<sheetView ", b'<sheetView tabSelected="1" ', position == active)
            if sheet.name in self.refills:
                self.refills[sheet.name].fill(drawn, sheet.part)
            else:
                self._append_sheet(sheet.name, self.editor.add(drawn, sheet.part))
            self._set_local_names(position, local_names[str(at)])
        # Formulas are recalculated even if sheets were only added, as INDIRECT may have been waiting for them.
        child_of(self.workbook, "calcPr", _SECTIONS).set("fullCalcOnLoad", "1")
        self.editor.write(self.package.workbook_part, serialise(self.workbook))
        return self.editor.to_bytes()

    def _merge_styles(self, drawn: Package) -> list[int]:
        if self.editor.is_strict:
            drawn.parts[_STYLES] = with_strict_borders(drawn.parts[_STYLES])
        part = self.package.related("styles")
        if part is None:
            self._unlink_all("styles")
            self.editor.sweep()
            part = self.editor.add(drawn, _STYLES)
            self.editor.link(self.package.workbook_part, "styles", part)
        with self.editor.changing(part) as styles:
            return merge_styles(styles, parse(drawn.parts[_STYLES]))

    def _unlink_all(self, kind: str) -> None:
        owner = self.package.workbook_part
        self.editor.unlink(owner, {link.id for link in self.package.relationships(owner) if link.kind == kind})

    def _append_sheet(self, name: str, part: str) -> None:
        """Adds a sheet at the end, so that no other sheet's position changes."""
        sheets = child_of(self.workbook, "sheets", _SECTIONS)
        attributes = {
            "name": name,
            "sheetId": str(1 + max(int(sheet.get("sheetId", "0")) for sheet in sheets)),
            RELATIONSHIP_ID: self.editor.link(self.package.workbook_part, "worksheet", part),
        }
        etree.SubElement(sheets, f"{MAIN}sheet", attributes, nsmap={"r": RELATIONSHIP_KINDS})
        self.names.append(name)

    def _set_local_names(self, position: int, drawn_names: Iterable[Element]) -> None:
        """Replaces the sheet's print area, titles, filter and mark. Names that the user gave to its cells stay."""
        names = child_of(self.workbook, "definedNames", _SECTIONS)
        for name in list(names):
            ours = name.get("name", "").startswith(("_xlnm.", MARK))
            if ours and name.get("localSheetId") == str(position):
                names.remove(name)
        for name in drawn_names:
            name.set("localSheetId", str(position))
            names.append(name)
        mark = etree.SubElement(names, f"{MAIN}definedName", name=MARK, localSheetId=str(position), hidden="1")
        mark.text = str(FORMAT_VERSION)
