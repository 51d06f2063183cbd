"""Builds xlplan.xlam."""

import tempfile
from pathlib import Path

from lxml import etree
from pyopenvba import ExcelFile

from xlplan.excel import vba
from xlplan.excel.functions import FUNCTIONS
from xlplan.files.package import RELATIONSHIPS, Package
from xlplan.files.safe_xml import parse, serialise
from xlplan.jobs.failures import data_folder
from xlplan.jobs.new import shipped_folder

ADDIN = "xlplan.xlam"
RIBBON_PART = "customUI/customUI.xml"
_RIBBON_KIND = "http://schemas.microsoft.com/office/2006/relationships/ui/extensibility"


def modules_for(interpreter: str, dll_folder: str) -> dict[str, str]:
    files = sorted(shipped_folder("workbook").iterdir())
    written = {path.stem: path.read_text(encoding="ascii") for path in files if path.suffix in (".bas", ".cls")}
    return written | {
        "xlwings": vba.xlwings_module(),
        "XlplanSettings": vba.settings_module(interpreter, dll_folder, str(data_folder() / "start.log")),
        "XlplanFunctions": vba.functions_module(FUNCTIONS),
    }


def build(modules: dict[str, str]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, ADDIN)
        with ExcelFile.create_new(path) as addin:
            project, blank = addin.vba_project(), addin.module_names()
            for name, source in modules.items():
                (addin.set_module if name in blank else project.add_module)(name, source.replace("\n", "\r\n"))
            if "Module1" in blank:
                project.delete_module("Module1")
            addin.save()
        package = Package(path.read_bytes())
    package.parts[RIBBON_PART] = (shipped_folder("workbook") / "ribbon.xml").read_bytes()
    links = parse(package.parts["_rels/.rels"])
    etree.SubElement(links, f"{RELATIONSHIPS}Relationship", Id="ribbon", Type=_RIBBON_KIND, Target=RIBBON_PART)
    package.parts["_rels/.rels"] = serialise(links)
    return package.to_bytes()


def modules_in(path: Path) -> dict[str, str]:
    """Reads the code of a built add-in, without the attributes that head each module."""
    with ExcelFile(path) as addin:
        lines = {name: addin.get_module(name).splitlines() for name in addin.module_names()}
    return {
        name: "".join(f"{line}\n" for line in code if not line.startswith("Attribute ")) for name, code in lines.items()
    }
