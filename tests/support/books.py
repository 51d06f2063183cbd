"""Workbooks for tests, written as text: a line is a row, and | parts its cells."""

import re
from datetime import date, datetime, time
from pathlib import Path

import openpyxl

from xlplan.input.book import MemoryBook
from xlplan.input.read_plant import read_plant
from xlplan.input.reader import Reader
from xlplan.jobs.pipeline import check_book, run_job
from xlplan.jobs.result import Result
from xlplan.model.goals import Search
from xlplan.model.problems import InputError

MONDAY = "2027-03-01"
CASES = Path(__file__).parents[1] / "cases"


def cell(text):
    text = text.strip()
    for pattern, parse in (
        (r"-?\d+", int),
        (r"-?\d*\.\d+", float),
        (r"\d{4}-\d\d-\d\d", lambda day: datetime.combine(date.fromisoformat(day), time())),
        (r"\d{4}-\d\d-\d\d \d\d:\d\d", datetime.fromisoformat),
        (r"[01]\d:\d\d|2[0-3]:\d\d", time.fromisoformat),
    ):
        if re.fullmatch(pattern, text):
            return parse(text)
    return text or None


def rows(table):
    if not isinstance(table, str):
        return table
    return [[cell(text) for text in line.split("|")] for line in table.strip().split("\n")]


def sheets(settings="", **tables):
    """Gives a one-mixer plant with one order, and the given sheets in place of its own. None removes a sheet."""
    plain = {
        "Settings": f"Setting|Value\n{settings}",
        "Machines": "Machine\nMixer",
        "Recipes": "Recipe|Machine|Time\nA|Mixer|30",
        "Orders": "Order|Product|Quantity\nO1|A|100",
    }
    return {name: rows(table) for name, table in (plain | tables).items() if table is not None}


def read(book):
    reader = Reader(MemoryBook(book))
    plant, search = read_plant(reader, {})
    return plant, search, reader.problems


class Inspected(Result):
    """A Result that also shows the settings of its search."""

    @property
    def search(self):
        return self.run.search if self.run else Search(goal=self.goal)


def _inspected(result):
    return Inspected(**vars(result) | {"problems": list(result.problems)})


def solve(book, job="solve", seconds=3, **settings):
    """Searches for the work of about so many seconds, and not by the clock, so that a busy computer changes nothing."""
    overrides = {name.capitalize(): value for name, value in settings.items()}
    return _inspected(run_job(job, MemoryBook(book), overrides, iterations=round(seconds * 400_000)))


def check(book):
    return _inspected(check_book(MemoryBook(book)))


def refusals(book, job=None):
    """Lists the errors that stop a workbook, as text."""
    try:
        solve(book, job) if job else check(book)
    except InputError as bad:
        return [str(problem) for problem in bad.problems if problem.severity == "error"]
    return []


def save(path, book):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, table in book.items():
        sheet = workbook.create_sheet(name)
        for row in table:
            sheet.append(row)
    workbook.save(path)
    return path


def records(path, sheet):
    header, *body = openpyxl.load_workbook(path)[sheet].values
    return [dict(zip(header, row, strict=True)) for row in body if row[0] is not None]


def case(name):
    """Reads a file of cases/: its sheets, and its rows of expected figures."""
    _, *parts = re.split(r"^\[(.+)\]$", (CASES / f"{name}.txt").read_text(encoding="utf-8"), flags=re.MULTILINE)
    book = {sheet: rows(table) for sheet, table in zip(parts[::2], parts[1::2], strict=True)}
    return book, book.pop("Expected")
