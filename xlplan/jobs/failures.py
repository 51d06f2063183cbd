"""How a job fails: it refuses bad input, or it meets a fault of xlplan's own, whose traceback goes to a log."""

import os
import sys
import traceback
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from xlplan.i18n.text import Text, say
from xlplan.model.problems import InputError, Place, Problem, error

# A library's own error text is cut to this many letters in a message.
LONGEST_REASON = 200


def refusal(message: Text, remedy: Text, sheet: str = "") -> InputError:
    return InputError([error(Place(sheet), message, remedy)])


def problems_of(failure: Exception) -> Sequence[Problem]:
    return failure.problems if isinstance(failure, InputError) else [report_crash(failure)]


def data_folder() -> Path:
    """Gives the folder in which this user's xlplan keeps its own files."""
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
        remedy = say("Please report it, with the log {path}.", path=log)
    except OSError:
        remedy = say("Please report it, with this message.")
    reason = f"{type(failure).__name__}: {str(failure)[:LONGEST_REASON]}"
    return error(Place(), say("xlplan met a fault of its own ({reason}).", reason=reason), remedy)
