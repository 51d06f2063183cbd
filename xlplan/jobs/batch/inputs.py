"""Finds the workbooks that files, folders and patterns stand for."""

import glob
from collections.abc import Iterable, Iterator
from pathlib import Path

from xlplan.files.reading import SUFFIXES, is_csv_workbook
from xlplan.jobs.batch.ledger import LEDGER_NAME, Ledger

# Beside each open workbook, Excel keeps a file whose name begins like this.
OWNER_FILE = "~$"


def find_workbooks(paths: Iterable[Path], ledger: Ledger) -> list[Path]:
    """Lists each workbook once, but no earlier result. A path that leads to nothing is kept, to be reported."""
    found: dict[Path, Path] = {}
    for path in paths:
        if path.name.startswith(OWNER_FILE):
            continue
        books = [path] if path.is_file() else list(_in_folder(path) if path.is_dir() else _matching(path))
        for book in books or [path] * (not path.is_dir()):
            if not ledger.has_written(book):
                found.setdefault(book.resolve(), book)
    return list(found.values())


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not path.name.startswith((OWNER_FILE, ".")) and not path.is_dir()


def _matching(pattern: Path) -> Iterator[Path]:
    """Expands a pattern, which the shells of Windows leave to the program."""
    for match in sorted(map(Path, glob.glob(str(pattern), recursive=True))):  # noqa: PTH207 - Path.glob has no roots.
        if match.is_dir():
            yield from _in_folder(match)
        elif _is_workbook(match):
            yield match


def _in_folder(folder: Path, *, is_inner: bool = False) -> Iterator[Path]:
    """Searches inner folders too, but passes over what another batch has written in them."""
    try:
        entries = sorted(folder.iterdir(), key=lambda entry: (entry.is_dir(), entry.name))
    except OSError:
        yield folder
        return
    if is_csv_workbook(folder):
        yield folder
    ledger = Ledger(folder) if is_inner and (folder / LEDGER_NAME).exists() else None
    for entry in entries:
        if entry.is_dir() and not entry.is_symlink() and not entry.name.startswith("."):
            yield from _in_folder(entry, is_inner=True)
        elif _is_workbook(entry) and not (ledger and ledger.has_written(entry)):
            yield entry
