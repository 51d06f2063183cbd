"""Fuzzing the file readers and the graft: python -m benchmarks.fuzz_files BOOK... [--seconds 60] [--seed 0]

Each round damages a copy of one workbook or CSV folder, reads every sheet, and grafts a page of odd text into it twice.
A refusal is a good outcome. Any other error, a slow round, or a cell that changes is a finding, and its file is kept.
"""

from __future__ import annotations

import argparse
import faulthandler
import io
import re
import shutil
import tempfile
import traceback
import zipfile
from collections import Counter
from pathlib import Path
from random import Random
from time import monotonic

from xlplan.files.graft import graft
from xlplan.files.package import unzipped
from xlplan.files.reading import FileBook
from xlplan.input.book import Rows, Unreadable
from xlplan.model.problems import InputError
from xlplan.report.pages import Area, Block, Chart, Page, Series

SLOW_SECONDS = 5
VALUES = (b"", b"0", b"-1", b"1", b"1e999", b"4294967296", b"x", b"XFD1048576", b"A1:XFD1048576", b"B9:A1", b"../..")
PIECES = ("=", "+", "'", '"', "<r>", "</r>", "&", "_x000D_", "_x005F", "\x01", "\r", "\n", " ", "A!B1", "é", "\uffff")


def with_changed_bytes(data: bytes, random: Random) -> bytes:
    at = random.randrange(len(data) + 1)
    new = random.choice([random.randbytes(1), random.randbytes(4), b"\xff" * 4, bytes(4), b'"', b","])
    return data[:at] + new + random.choice([data[at + len(new) :]] * 6 + [data[at:], data[at + 40 :], b""])


def with_changed_markup(data: bytes, random: Random) -> bytes:
    """Mostly still well-formed, so that it gets past the parser."""
    pattern, replacements = random.choice(
        [
            (rb'(?<==")[^"]*', VALUES),
            (rb"(?<=>)[^<]+", VALUES),
            (rb' [\w:-]+="[^"]*"', (b"",)),
            (rb"<[^<>]*/>|<([\w:-]+)[^<>]*(?<!/)>.*?</\1>", (b"", b"twice")),
            (rb"<[^<>]*/>", (b"", b"twice", b"<!-- -->")),
        ]
    )
    matches = list(re.compile(pattern).finditer(data, random.randrange(min(len(data), 600) + 1)))
    if not matches:
        return with_changed_bytes(data, random)
    match, new = random.choice(matches), random.choice(replacements)
    return data[: match.start()] + (match[0] * 2 if new == b"twice" else new) + data[match.end() :]


def damaged(data: bytes, random: Random) -> bytes:
    if not data.startswith(b"PK") or random.random() < 0.1:
        return with_changed_bytes(data, random)
    parts = unzipped(data)
    for name in random.choices(
        list(parts), [1 + 9 * (name == "content.xml") for name in parts], k=random.randint(1, 3)
    ):
        if random.random() < 0.05:
            parts.pop(name, None)
        elif name in parts:
            is_markup = parts[name].startswith(b"<") and random.random() < 0.95
            parts[name] = (with_changed_markup if is_markup else with_changed_bytes)(parts[name], random)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return buffer.getvalue()


def comparable(rows: Rows) -> dict[tuple[int, int], object]:
    """A new workbook has 16 digits for a number, and a plain error for whatever was unreadable."""
    return {
        (row, column): "?" if isinstance(cell, Unreadable) else f"{cell:.12g}" if type(cell) in (int, float) else cell
        for row, cells in enumerate(rows)
        for column, cell in enumerate(cells)
        if cell is not None
    }


def try_book(path: Path, output: Path, random: Random) -> str:
    try:
        book = FileBook(path)
        inputs = {at: book.rows(name) for at, name in enumerate(book.sheet_names) if name not in book.result_sheets}
        texts = ["x" + "".join(random.choices(PIECES, k=3)), "".join(random.choices(PIECES, k=4))]
        area = Area(1, 0, 1, 1)
        chart = Chart("bars", texts[1], [Series(texts[1], area, area, "#000000")], 0, 5, 99, 99)
        pages = [
            Page(name, [Block(0, 0, [["Lot", "Step"], texts])], charts=[chart], filter=Area(0, 0, 1, 1))
            for name in ("Lots", "Tasks", "Machine load")
        ]
        first = graft(book.data, pages)
    except InputError:
        return "refused"
    # What xlplan has written itself, it must never refuse.
    output.write_bytes(graft(first, pages))
    again = FileBook(output)
    for at, rows in inputs.items():
        if comparable(again.rows(again.sheet_names[at])) != comparable(rows):
            raise AssertionError(f"{again.sheet_names[at]} has changed")
    if sum(again.rows(name)[1:2] == [texts] for name in again.result_sheets) != len(pages):
        raise AssertionError(f"{texts} did not come back")
    if len(unzipped(first)) < len(unzipped(output.read_bytes())):
        raise AssertionError("The second run added parts")
    return "kept"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("books", type=Path, nargs="+")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    folder, outcomes = Path(tempfile.mkdtemp(prefix="xlplan-fuzz-")), Counter[str]()
    print(f"Findings, and the file of a round that never ends, stay in {folder}", flush=True)
    deadline = monotonic() + arguments.seconds
    while (began := monotonic()) < deadline:
        name = f"{arguments.seed}-{outcomes.total()}"
        random = Random(name)
        source = random.choice(arguments.books)
        path = folder / f"{name}{source.suffix}"
        if source.is_dir():
            file = random.choice(sorted(shutil.copytree(source, path).iterdir()))
            file.write_bytes(damaged(file.read_bytes(), random))
        else:
            path.write_bytes(damaged(source.read_bytes(), random))
        faulthandler.dump_traceback_later(6 * SLOW_SECONDS, exit=True)
        try:
            outcome = try_book(path, folder / "output.xlsx", random)
            if monotonic() - began > SLOW_SECONDS:
                raise TimeoutError(f"{monotonic() - began:.0f} s")
            shutil.rmtree(path) if source.is_dir() else path.unlink()
        except Exception as failure:
            outcome, where = "findings", traceback.extract_tb(failure.__traceback__)[-1]
            print(f"{path}: {failure!r:.200} at {Path(where.filename).name}:{where.lineno}", flush=True)
        outcomes[outcome] += 1
    faulthandler.cancel_dump_traceback_later()
    print(f"{outcomes.total()} rounds: {dict(outcomes)}")
    if not outcomes["findings"]:
        shutil.rmtree(folder)
    raise SystemExit(bool(outcomes["findings"]))


if __name__ == "__main__":
    main()
