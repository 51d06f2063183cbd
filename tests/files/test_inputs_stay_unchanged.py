"""What a run must leave as it was."""

import os
import re
import subprocess
import sys

import openpyxl
import pytest
from lxml import etree
from openxml_audit import OpenXmlValidator

import xlplan
from tests.support.books import save, sheets, solve
from tests.support.foreign_files import csv_folder, parts, through_libreoffice, zipped
from tests.support.full_workbook import CACHE, PLANT, furnished
from xlplan.files import saving
from xlplan.files.graft import graft
from xlplan.files.package import Package
from xlplan.files.reading import FileBook
from xlplan.report.pages import Area, Block, Chart, Label, Page, Series, Style
from xlplan.report.sheets import result_pages

pytestmark = pytest.mark.filterwarnings("ignore:.* extension is not supported")

TEXTS = [
    "=1+1",
    "+A",
    "@x",
    "1-2",
    "007",
    "A!B1",
    "<r>&</r>",
    "_x000D_",
    "_x005F_x0041_",
    "a\x01\r\ufffe",
    " a ",
    "#N/A",
]


@pytest.fixture(scope="module")
def pages():
    return result_pages(solve(PLANT, seconds=0.1).run, list(PLANT))


@pytest.fixture(scope="module")
def runs(tmp_path_factory, pages):
    """The furnished workbook, and what each of ten runs makes of it."""
    folder = tmp_path_factory.mktemp("runs")
    files = [furnished(folder / "0.xlsm")]
    for at in range(1, 11):
        files.append(folder / f"{at}.xlsm")
        files[-1].write_bytes(graft(files[-2].read_bytes(), pages))
    return files


def test_ten_runs_keep_every_part_and_the_file_does_not_grow(runs):
    before, after = parts(runs[0]), parts(runs[10])
    assert {name for name in before if before[name] != after[name]} == {
        *("[Content_Types].xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml", CACHE),
        *(f"xl/worksheets/sheet{at}.xml" for at in (2, 3, 4)),
        *(f"xl/worksheets/_rels/sheet{at}.xml.rels" for at in (2, 3, 4)),
        *("xl/tables/table1.xml", "xl/drawings/drawing3.xml", "xl/drawings/_rels/drawing3.xml.rels"),
    }
    assert parts(runs[2]) == after and len(parts(runs[1])) == len(after)
    assert {name for name in after if not name.endswith((".rels", "].xml"))} == Package(after).reachable("") - {""}
    assert FileBook(runs[10]).rows("Orders")[1] == ["O1", "A", 30]


def test_what_the_user_put_on_a_result_sheet_stays(runs):
    workbook = openpyxl.load_workbook(runs[10])
    tasks, load, table = workbook["Tasks"], workbook["Machine load"], workbook["Lots"].tables["MyLots"]
    assert (tasks["A1"].comment.text, tasks["A2"].value, tasks.sheet_properties.codeName) == (
        "A comment",
        "T1",
        "Sheet2",
    )
    assert (len(tasks.data_validations.dataValidation), len(tasks.conditional_formatting)) == (1, 1)
    assert (len(tasks._charts), len(load._charts)) == (1, 2)
    assert b"slicerList" in parts(runs[10])["xl/worksheets/sheet2.xml"]
    headers, _ = ([cell.value for cell in row] for row in workbook["Lots"][table.ref])
    assert (table.column_names, headers[-1], workbook["Lots"].auto_filter.ref) == (headers, "Mine", None)


def test_names_keep_their_sheets_and_what_reads_a_result_is_recalculated(runs):
    workbook = openpyxl.load_workbook(runs[10])
    assert workbook.defined_names["Rate"].value == "3"
    assert workbook["Orders"].defined_names["Local"].value == "Orders!$A$1"
    assert workbook["Tasks"].defined_names["First"].value == "Tasks!$A$2"
    cache = etree.fromstring(parts(runs[10])[CACHE])
    assert (cache.get("refreshOnLoad"), cache.find(".//{*}worksheetSource").get("ref")) == ("1", "D1:D2")


def test_the_first_run_too_has_formulas_recalculated(tmp_path, pages):
    contents = parts(save(tmp_path / "plant.xlsx", PLANT))
    contents["xl/workbook.xml"] = re.sub(rb"<calcPr[^>]*>", b"", contents["xl/workbook.xml"])
    assert b'<calcPr fullCalcOnLoad="1"/>' in parts(graft(zipped(contents), pages))["xl/workbook.xml"]


def test_no_schema_finding_is_added(runs, tmp_path, pages):
    def findings(path):
        return {(each.part_uri, each.description) for each in OpenXmlValidator().validate(path).errors}

    assert findings(runs[10]) - findings(runs[0]) == set()
    (new := tmp_path / "new.xlsx").write_bytes(graft(FileBook(csv_folder(tmp_path / "plant", PLANT)).data, pages))
    assert findings(new) == set()


def page_of(texts):
    area = Area(0, 0, len(texts) - 1, 0)
    return Page(
        "Gantt",
        [Block(0, 0, [[text, text] for text in texts])],
        labels=[Label(Area(at, 2, at, 3), text, Style()) for at, text in enumerate(texts)],
        links={(at, 1): "'Orders'!A1" for at in range(len(texts))},
        charts=[Chart("bars", text, [Series(text, area, area, "#000000")], 0, 5, 99, 99) for text in texts],
    )


def test_text_stays_text_in_cells_links_and_charts(tmp_path):
    book = save(tmp_path / "plant.xlsx", PLANT)
    book.write_bytes(graft(book.read_bytes(), [page_of([*TEXTS, "\N{GRINNING FACE}" * 40_000])]))
    assert FileBook(book).rows("Gantt") == [[text] * 3 for text in (*TEXTS, "\N{GRINNING FACE}" * 16_383)]
    contents = parts(book)
    assert b"<f>" not in contents["xl/worksheets/sheet5.xml"]
    for at, text in enumerate(TEXTS[:7], 1):
        chart = etree.fromstring(contents[f"xl/charts/chart{at}.xml"])
        assert (chart.findtext(".//{*}title//{*}t"), chart.findtext(".//{*}ser/{*}tx/{*}v")) == (text, text)


def test_products_named_like_formulas_come_back_as_text_in_every_sheet(tmp_path):
    names = TEXTS[:4]
    plant = sheets(
        Machines=[["Machine"], ["=A1"]],
        Recipes=[["Recipe", "Machine", "Time", "Family"], *([name, "=A1", 30, name] for name in names)],
        Orders=[["Order", "Product", "Quantity"], *([name, name, 1] for name in names)],
    )
    output = xlplan.solve(csv_folder(tmp_path / "plant", plant), time_limit=0.1).output
    workbook = openpyxl.load_workbook(output)
    assert [cell for sheet in workbook for row in sheet for cell in row if cell.data_type == "f"] == []
    for sheet in ("Orders", "Lots", "Tasks", "Deliveries"):
        assert set(names) <= {cell.value for row in workbook[sheet] for cell in row}
    assert xlplan.check(output).tasks == 4


def test_libreoffice_opens_what_is_written(runs, tmp_path, soffice):
    (texts := tmp_path / "texts.xlsx").write_bytes(graft(save(texts, PLANT).read_bytes(), [page_of(TEXTS[:8])]))
    rich, plain = map(FileBook, through_libreoffice(soffice, tmp_path, "ods", runs[10], texts))
    assert rich.sheet_names == FileBook(runs[10]).sheet_names
    assert rich.rows("Tasks")[1][:2] == ["T1", "A"]
    assert [row[0] for row in plain.rows("Gantt")] == TEXTS[:8]


def test_a_damaged_part_that_must_change_is_refused(runs, pages):
    with pytest.raises(xlplan.InputError, match="results cannot be put into it"):
        graft(zipped(parts(runs[1]) | {"xl/tables/table1.xml": "<table"}), pages)


def test_a_kill_in_the_middle_of_writing_leaves_the_old_file_whole(tmp_path):
    (book := tmp_path / "plant.xlsx").write_bytes(b"old")
    script = (
        "import os, pathlib, sys; from xlplan.files.saving import save;"
        "os.fsync = lambda _: os._exit(9); save(pathlib.Path(sys.argv[1]), b'new')"
    )
    assert subprocess.run([sys.executable, "-c", script, book]).returncode == 9
    assert book.read_bytes() == b"old"
    [left] = set(tmp_path.iterdir()) - {book}
    os.utime(left, (0, 0))
    saving.save(book, b"new")
    assert (list(tmp_path.iterdir()), book.read_bytes()) == ([book], b"new")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has neither modes nor these notes")
def test_permissions_and_links_are_kept_and_an_open_file_is_not_replaced(tmp_path):
    (book := tmp_path / "plant.xlsx").write_bytes(b"old")
    book.chmod(0o640)
    (link := tmp_path / "link.xlsx").symlink_to(book)
    saving.save(link, b"new")
    assert (book.read_bytes(), book.stat().st_mode & 0o777, link.is_symlink()) == (b"new", 0o640, True)
    (tmp_path / "~$plant.xlsx").touch()
    assert (saving.save(book, b"newer").name, book.read_bytes()) == ("plant (2).xlsx", b"new")
