"""Starts and stops the one process that plans in the background."""

import pickle
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from filelock import BaseFileLock, FileLock, Timeout

from xlplan.excel.connection import Target
from xlplan.excel.folders import own_folder
from xlplan.i18n.text import say
from xlplan.input.book import MemoryBook
from xlplan.jobs.failures import data_folder, refusal
from xlplan.jobs.pipeline import Job
from xlplan.model.problems import InputError, Place, error

STARTED, TAKEN = b"started", b"taken"
STILL_PLANNING = error(
    Place(), say("xlplan is still planning."), say("Wait for it, or click Stop to keep the best plan so far.")
)


@dataclass(frozen=True)
class Request:
    """`cells` are the workbook's at the moment of the click. A batch has none, but a `folder`."""

    job: Job | Literal["compare", "batch"]
    target: Target
    cells: MemoryBook
    self_test: bool = False
    folder: Path | None = None


def turn() -> BaseFileLock:
    """Gives the lock that is held while a plan is made and painted. The system releases it if its process dies."""
    return FileLock(own_folder("job") / "lock", timeout=0.3)


def stop_file() -> Path:
    return own_folder("job") / "stop"


def is_running() -> bool:
    try:
        with turn():
            return False
    except Timeout:
        return True


def start(request: Request) -> None:
    """Returns once the new process has its turn, so that a second click cannot slip in before it."""
    log, flags = data_folder() / "xlplan.log", 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    folder = own_folder("job")
    with log.open("ab") as errors:
        # With -P, nothing is imported from the current folder.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "xlplan.excel.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            cwd=folder,
            creationflags=flags,
            start_new_session=True,
        )
    assert process.stdin and process.stdout
    with suppress(OSError), process.stdin:
        pickle.dump(request, process.stdin)
    with process.stdout:
        answer = next((word for line in process.stdout if (word := line.strip()) in (STARTED, TAKEN)), None)
    if answer == TAKEN:
        raise InputError([STILL_PLANNING])
    if answer is None:
        remedy = say("Run 'xlplan doctor' in a terminal. The reason is in the log {path}.", path=log)
        raise refusal(say("The planning process did not start."), remedy)
