"""Throws random cells at the parsers, and random damage at a workbook, and prints whatever is not a clean refusal.

python -m benchmarks.fuzz_parsers [--cells N] [--books N] [--seed N]
"""

from __future__ import annotations

import argparse
import math
import random
import tempfile
import traceback
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from time import process_time

from xlplan.files.reading import FileBook
from xlplan.i18n.text import say
from xlplan.input.book import Cell, MemoryBook, Unreadable
from xlplan.input.cells import values
from xlplan.input.cells.bad_value import Ambiguous
from xlplan.input.name_matching import plain
from xlplan.jobs.new import starter_workbook, template_names
from xlplan.jobs.pipeline import check_book
from xlplan.model.clock import DAY, Clock
from xlplan.model.problems import InputError

CLOCK = Clock(datetime(2027, 3, 1, 6))
SLOW = 0.5
_NUMBERS = "0 1 2 7 00 03 12 13 24 30 59 60 500 2027 9999 46450 . , : / - + ' % e E ( ) ² ½ ٣ − ∞ nan"
_WORDS = "h min d dias am pm T de a R$ Mar mar. Seg Fri Total none kg ª ß İ"
PIECES = (*_NUMBERS.split(), *_WORDS.split(), " ", " ", "\xa0", "\u200b", "\n", "\0", "9" * 40)
SOUND = (
    "1.500,5",
    "1,500",
    "1,5 h",
    "1h30",
    "30:00",
    "02/03/2027 14:30",
    "2027-03-01",
    "1 Mar 27",
    "Seg-Sex",
    "2:30 pm",
)
ODD: tuple[Cell, ...] = (
    *(None, True, 0, -1, 1e-308, 1e-11, 1e12, 1e308, math.nan, math.inf, 10**400, "", "\u200b", "-", "Total", "(h)"),
    *(
        datetime.min,
        datetime.max,
        date.max,
        time(),
        timedelta.max,
        timedelta(days=-1),
        Unreadable(say("is bad"), say("Mend it.")),
    ),
)
PARSERS: dict[str, tuple[Callable[[Cell], float], float, float]] = {
    "number": (values.number, -values.LARGEST_NUMBER, values.LARGEST_NUMBER),
    "duration": (lambda cell: values.duration(cell, CLOCK), 0, values.LONGEST_TIME),
    "moment": (lambda cell: values.moment(cell, CLOCK, end_of_day=True), -values.LONGEST_TIME, values.LONGEST_TIME),
    "date": (lambda cell: values.date_and_time(cell).year, 1950, 2200),
    "time of day": (values.time_of_day, 0, DAY),
    "days": (lambda cell: len(values.weekdays(cell)), 1, 7),
    "name": (lambda cell: len(values.name(cell)), 0, math.inf),
}


def random_cell(chance: random.Random) -> Cell:
    kind = chance.random()
    if kind < 0.1:
        return chance.choice(ODD)
    if kind < 0.55:
        return "".join(chance.choices(PIECES, k=chance.choice((1, 2, 3, 4, 6, 9, 40))))
    text = chance.choice(SOUND)
    for _ in range(chance.randint(1, 3)):
        at = chance.randint(0, len(text))
        text = text[:at] + chance.choice(PIECES) * chance.randint(0, 1) + text[at + chance.randint(0, 2) :]
    return text


def try_cell(parser: str, cell: Cell, doubts: int = 0) -> None:
    parse, least, most = PARSERS[parser]
    try:
        value = parse(cell)
    except Ambiguous as doubt:
        assert doubts < 9, "settling the doubt does not end it"
        for reading in doubt.readings.values():
            try_cell(parser, plain(str(cell)).replace(doubt.part, reading, 1), doubts + 1)
    except values.BadValue:
        return
    else:
        assert least <= value <= most, "out of range"


def try_book(sheets: dict[str, list[list[Cell]]]) -> None:
    try:
        check_book(MemoryBook(sheets))
    except InputError as refusal:
        assert all(problem.sheet for problem in refusal.problems), "a message names no sheet"


def damaged_books(chance: random.Random, count: int) -> Iterator[tuple[str, dict[str, list[list[Cell]]]]]:
    books = {}
    with tempfile.TemporaryDirectory() as folder:
        for name in template_names():
            path = Path(folder, f"{name}.xlsx")
            path.write_bytes(starter_workbook(name))
            book = FileBook(path)
            books[name] = {sheet: book.rows(sheet) for sheet in book.sheet_names[1:] if len(book.rows(sheet)) > 1}
    for _ in range(count):
        name = chance.choice(list(books))
        sheets = {sheet: [list(row) for row in rows] for sheet, rows in books[name].items()}
        changes = []
        for _ in range(chance.randint(1, 3)):
            sheet = chance.choice(list(sheets))
            rows = sheets[sheet]
            row = chance.randrange(len(rows))
            if chance.random() < 0.2:
                rows.insert(row, [random_cell(chance) for _ in range(chance.randint(0, 4))])
            elif rows[row]:
                rows[row][chance.randrange(len(rows[row]))] = chance.choice((random_cell(chance), chance.choice(ODD)))
            changes.append(f"{sheet} row {row + 1}: {rows[row]!r:.200}")
        yield f"{name}, {'; '.join(changes)}", sheets


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--cells", type=int, default=200_000)
    arguments.add_argument("--books", type=int, default=3000)
    arguments.add_argument("--seed", type=int, default=0)
    options = arguments.parse_args()
    chance, findings = random.Random(options.seed), dict[str, str]()

    def attempt(what: str, trial: Callable[..., None], *given: object) -> None:
        began = process_time()
        try:
            trial(*given)
        except Exception as failure:
            frame = traceback.extract_tb(failure.__traceback__)[-1]
            findings.setdefault(f"{type(failure).__name__} at {Path(frame.filename).name}:{frame.lineno}", what)
        if process_time() - began > SLOW:
            findings.setdefault(f"Over {SLOW} s in {trial.__name__}", what)

    for _ in range(options.cells):
        cell = random_cell(chance)
        for parser in PARSERS:
            attempt(f"{parser} of {cell!r:.200}", try_cell, parser, cell)
    for what, sheets in damaged_books(chance, options.books):
        attempt(what, try_book, sheets)
    for finding, what in findings.items():
        print(f"{finding}: {what!a}")
    print(f"{options.cells:,} cells and {options.books:,} workbooks: {len(findings)} findings")
    raise SystemExit(bool(findings))


if __name__ == "__main__":
    main()
