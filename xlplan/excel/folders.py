"""The folders that the add-in uses."""

from __future__ import annotations

import sys
from pathlib import Path

from xlplan.jobs.crashes import data_folder

OFFICE_ON_A_MAC = "Library/Group Containers/UBF8T346G9.Office"


def own_folder(name: str) -> Path:
    folder = data_folder() / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def exchange_folder() -> Path:
    """For files that Excel is to open. On a Mac it asks for permission anywhere outside Office's own folder."""
    if sys.platform != "darwin":
        return own_folder("exchange")
    folder = Path.home() / OFFICE_ON_A_MAC / "xlplan"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def documents_folder() -> Path:
    documents = Path.home() / "Documents"
    return documents if documents.is_dir() else Path.home()
