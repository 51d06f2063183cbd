"""A workbook with everything in it that a careless program would lose."""

import base64
import io
import re

import xlsxwriter
from pyopenvba import ExcelFile

from tests.support.books import MONDAY, sheets
from tests.support.foreign_files import KINDS, MAIN, links, parts, zipped

PICTURE = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)
PLANT = sheets(f"Start|{MONDAY} 08:00")
CACHE = "xl/pivotCache/pivotCacheDefinition1.xml"
_X14 = "http://schemas.microsoft.com/office/spreadsheetml/2009/9/main"
_OFFICE_2007 = "http://schemas.microsoft.com/office/2007/relationships"
_SPREADSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml"


def _furnish(workbook, sheet, column):
    sheet.write_comment(0, 0, "A comment")
    sheet.insert_image(5, column, "logo.png", {"image_data": io.BytesIO(PICTURE)})
    sheet.insert_textbox(8, column, "A text box")
    sheet.insert_button(1, column, {"macro": "Main", "caption": "Run"})
    sheet.data_validation(1, column, 9, column, {"validate": "list", "source": ["yes", "no"]})
    sheet.conditional_format(1, column, 9, column, {"type": "data_bar", "data_bar_2010": True})
    chart = workbook.add_chart({"type": "line"})
    chart.add_series({"values": "=Tasks!$E$2:$E$9"})
    sheet.insert_chart(16, column, chart)


def furnished(path):
    """An .xlsm. Tasks, Lots and Machine load are earlier results, which the user has furnished too."""
    with ExcelFile.create_new(path) as blank:
        blank.save()
    macros = io.BytesIO(parts(path)["xl/vbaProject.bin"])
    workbook = xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"})
    workbook.add_vba_project(macros, is_stream=True)
    notes, tasks, lots, load = map(workbook.add_worksheet, ("Notes", "Tasks", "Lots", "Machine load"))
    for sheet in (notes, tasks, load):
        _furnish(workbook, sheet, 20)
    notes.write_formula("B1", "=SUM(Tasks!E2:E99)", None, 11)
    notes.write_formula("B2", "=SUM(MyLots[Quantity])", None, 12)
    notes.add_sparkline("C1", {"range": "B1:B2"})
    tasks.write_row("A1", ["Task", "Recipe", "Step", "Machine", "Quantity"])
    tasks.autofilter("A1:E7")
    lots.add_table("A1:C9", {"name": "MyLots", "columns": [{"header": name} for name in ("Lot", "Quantity", "Mine")]})
    for name, table in PLANT.items():
        sheet = workbook.add_worksheet(name)
        for at, row in enumerate(table):
            sheet.write_row(at, 0, row)
    sheet.write_formula("C2", "=Rate*10", None, 30)
    for name, formula in (("Rate", "=3"), ("Orders!Local", "=Orders!$A$1"), ("Tasks!First", "=Tasks!$A$2")):
        workbook.define_name(name, formula)
    for name in ("Tasks", "Lots", "'Machine load'"):
        workbook.define_name(f"{name}!xlplan_result", "=1")
    workbook.close()
    path.write_bytes(zipped(_with_pivot_and_slicer(parts(path))))
    return path


def _with_pivot_and_slicer(contents):
    """On Notes, of the machines in Tasks."""

    def put(part, before, text):
        contents[part] = re.sub(before.encode(), lambda end: text.encode() + end[0], contents[part], count=1)

    def link(part, name, kind, target):
        put(part, "</Relationships>", f'<Relationship Id="{name}" Type="{kind}" Target="{target}"/>')

    def extension(uri, kind, holder, name):
        return f'<ext uri="{{{uri}}}" xmlns:x14="{_X14}"><x14:{holder}><x14:{kind} r:id="{name}"/></x14:{holder}></ext>'

    new = {
        CACHE: (
            f"{_SPREADSHEET}.pivotCacheDefinition+xml",
            f'<pivotCacheDefinition xmlns="{MAIN}" saveData="0"><cacheSource type="worksheet">'
            '<worksheetSource ref="D1:D7" sheet="Tasks"/></cacheSource><cacheFields count="1">'
            '<cacheField name="Machine" numFmtId="0"><sharedItems count="1"><s v="Old"/></sharedItems></cacheField>'
            "</cacheFields></pivotCacheDefinition>",
        ),
        "xl/pivotTables/pivotTable1.xml": (
            f"{_SPREADSHEET}.pivotTable+xml",
            f'<pivotTableDefinition xmlns="{MAIN}" name="Pivot" cacheId="1" dataCaption="Values">'
            '<location ref="F1:F3" firstHeaderRow="1" firstDataRow="1" firstDataCol="0"/><pivotFields count="1">'
            '<pivotField axis="axisRow"><items count="2"><item x="0"/><item t="default"/></items></pivotField>'
            '</pivotFields><rowFields count="1"><field x="0"/></rowFields></pivotTableDefinition>',
        ),
        "xl/slicerCaches/slicerCache1.xml": (
            "application/vnd.ms-excel.slicerCache+xml",
            f'<slicerCacheDefinition xmlns="{_X14}" name="Slicer_Machine" sourceName="Machine"><pivotTables>'
            '<pivotTable tabId="1" name="Pivot"/></pivotTables></slicerCacheDefinition>',
        ),
        "xl/slicers/slicer1.xml": (
            "application/vnd.ms-excel.slicer+xml",
            f'<slicers xmlns="{_X14}"><slicer name="Machine" cache="Slicer_Machine" rowHeight="241300"/></slicers>',
        ),
    }
    for name, (kind, text) in new.items():
        contents[name] = text.encode()
        put("[Content_Types].xml", "</Types>", f'<Override PartName="/{name}" ContentType="{kind}"/>')
    contents["xl/pivotTables/_rels/pivotTable1.xml.rels"] = links(("pivotCacheDefinition", f"/{CACHE}")).encode()
    link("xl/_rels/workbook.xml.rels", "cache", f"{KINDS}/pivotCacheDefinition", f"/{CACHE}")
    link("xl/_rels/workbook.xml.rels", "slices", f"{_OFFICE_2007}/slicerCache", "slicerCaches/slicerCache1.xml")
    link("xl/worksheets/_rels/sheet1.xml.rels", "pivot", f"{KINDS}/pivotTable", "../pivotTables/pivotTable1.xml")
    link("xl/worksheets/_rels/sheet2.xml.rels", "slicer", f"{_OFFICE_2007}/slicer", "../slicers/slicer1.xml")
    caches = extension("BBE1A952-AA13-448e-AADC-164F8A28A991", "slicerCache", "slicerCaches", "slices")
    pivots = '<pivotCaches><pivotCache cacheId="1" r:id="cache"/></pivotCaches>'
    put("xl/workbook.xml", "</workbook>", f"{pivots}<extLst>{caches}</extLst>")
    slicers = extension("A8765BA9-456A-4dab-B4F3-ACF838C121DE", "slicer", "slicerList", "slicer")
    put("xl/worksheets/sheet2.xml", "</extLst></worksheet>", slicers)
    return contents
