"""A spreadsheet program with workbooks open in it, and someone who clicks."""

import os
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.excel.windows import pywin32_stand_in
from xlplan.excel import buttons, worker_process
from xlplan.excel.connection import Target

HERE = Path(__file__).parent
SYSTEM_PYTHON = "/usr/bin/python3"


def has_uno():
    return Path(SYSTEM_PYTHON).exists() and not subprocess.run([SYSTEM_PYTHON, "-c", "import uno"]).returncode


@contextmanager
def running_office(soffice):
    pywin32_stand_in.install()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        command = [SYSTEM_PYTHON, "-E", "-B", HERE / "office.py", soffice, folder]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
            assert server.stdout.readline() == b"ready\n"
            os.environ["XLPLAN_TEST_OFFICE"] = str(Path(folder, "socket"))
            yield pywin32_stand_in.excel()


def target(book):
    return Target(pywin32_stand_in.PROCESS, book.Name)


def click(button, book, *answers):
    getattr(buttons, button)(*(text.encode("utf-16-be").hex() for text in (book.Name, *answers)))


def until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def finish():
    until(lambda: not worker_process.is_running())


def table(book, sheet):
    header, *rows = book.Worksheets(sheet).UsedRange.Value2
    return [dict(zip(header, row, strict=True)) for row in rows if any(row)]


def sheet_names(book):
    return [sheet.Name for sheet in book.Worksheets]
