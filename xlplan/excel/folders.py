"""The folders that the add-in uses, and the file in which it keeps a plan until that is painted."""

import re
import sys
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from xlplan.files.converting import converted
from xlplan.files.graft import graft
from xlplan.files.saving import save
from xlplan.input.book import MemoryBook
from xlplan.jobs.failures import data_folder
from xlplan.jobs.output import unused_path
from xlplan.report.pages import Page

OFFICE_ON_A_MAC = "Library/Group Containers/UBF8T346G9.Office"


def own_folder(name: str, parent: Path | None = None) -> Path:
    folder = (parent or data_folder()) / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def exchange_folder() -> Path:
    """Holds files that Excel is to open. On a Mac, Excel asks for permission outside Office's own folder."""
    return own_folder("xlplan", Path.home() / OFFICE_ON_A_MAC) if sys.platform == "darwin" else own_folder("exchange")


def documents_folder() -> Path:
    documents = Path.home() / "Documents"
    return documents if documents.is_dir() else Path.home()


def save_spare(book_name: str, cells: MemoryBook, pages: Sequence[Page]) -> Path:
    """Saves the results with the values that they were planned from, so that the file can be checked on its own."""
    inputs = {name: rows for name, rows in cells.sheets.items() if rows and name not in cells.result_sheets}
    stem = re.sub(r"[^\w -]", "_", re.sub(r"\.\w{3,4}$", "", book_name))[:60]
    path = own_folder("plans") / f"{stem}-planned {datetime.now():%Y-%m-%d %H%M}.xlsx"
    return save(unused_path(path), graft(converted(MemoryBook(inputs)), pages))
