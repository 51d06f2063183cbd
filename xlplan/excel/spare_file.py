"""The file that holds a finished plan until it is painted, and for good if it cannot be."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from xlplan.excel.folders import own_folder
from xlplan.files.converting import converted
from xlplan.files.graft import graft
from xlplan.files.saving import free_names, save
from xlplan.input.book import MemoryBook
from xlplan.report.pages import Page


def save_spare(book_name: str, cells: MemoryBook, pages: Sequence[Page]) -> Path:
    """The results, after the values that they were planned from, so that the file can be checked on its own."""
    inputs = {name: rows for name, rows in cells.sheets.items() if rows and name not in cells.result_sheets}
    stem = re.sub(r"[^\w -]", "_", re.sub(r"\.\w{3,4}$", "", book_name))[:60]
    path = own_folder("plans") / f"{stem}-planned {datetime.now():%Y-%m-%d %H%M}.xlsx"
    return save(next(free_names(path)) if path.exists() else path, graft(converted(MemoryBook(inputs)), pages))
