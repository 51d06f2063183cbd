"""Faults of xlplan's own. The user gets a sentence, and the traceback goes to a log."""

from __future__ import annotations

import os
import sys
import traceback
from datetime import datetime
from pathlib import Path

from xlplan.model.problems import Place, Problem, error


def data_folder() -> Path:
    """Where this user's xlplan keeps its own files."""
    if chosen := os.environ.get("XLPLAN_HOME"):
        return Path(chosen)
    usual = {"win32": "AppData/Local", "darwin": "Library/Application Support"}.get(sys.platform, ".local/state")
    return Path(os.environ.get("LOCALAPPDATA") or Path.home() / usual) / "xlplan"


def report_crash(failure: BaseException) -> Problem:
    log = data_folder() / "xlplan.log"
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8", errors="backslashreplace") as file:
            print(f"--- {datetime.now():%Y-%m-%d %H:%M:%S}", file=file)
            traceback.print_exception(failure, file=file)
        remedy = f"Please report it, with the log {log}."
    except OSError:
        remedy = "Please report it, with this message."
    return error(Place(), f"xlplan met a fault of its own ({type(failure).__name__}: {str(failure)[:200]}).", remedy)
