"""Records what batches have written into a folder: which input each name belongs to, and what is finished.

It is a file of JSON lines that only grows, so a kill can spoil at most the last. A name's last line holds.
"""

import json
import os
import unicodedata
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path
from typing import Any

from xlplan.i18n.text import say
from xlplan.jobs.failures import refusal
from xlplan.jobs.result import Result
from xlplan.model.problems import Problem

LEDGER_NAME = ".xlplan-batch"


def _folded(name: str) -> str:
    """Ignores case and Unicode form, as the file systems of Windows and macOS do."""
    return unicodedata.normalize("NFC", name).casefold()


class Ledger:
    """The record of one results folder. In place of an input, None stands for the batch's summary."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._real_folder = folder, folder.resolve()
        self._entries: dict[str, dict[str, Any]] = {}
        with suppress(OSError):
            for line in (folder / LEDGER_NAME).read_bytes().splitlines():
                with suppress(ValueError, KeyError, TypeError):
                    entry = json.loads(line)
                    if isinstance(entry["source"], str) and Path(entry["name"]).name == entry["name"]:
                        self._entries[_folded(entry["name"])] = entry

    def has_written(self, path: Path) -> bool:
        real = path.resolve()
        return real.parent == self._real_folder and _folded(real.name) in self._entries

    def _source(self, book: Path | None) -> str:
        if book is None:
            return ""
        try:  # The path is relative, so that inputs and results can be moved together.
            return Path(os.path.relpath(book.resolve(), self._real_folder)).as_posix()
        except ValueError:  # It is on another drive.
            return book.resolve().as_posix()

    def places_for(self, wishes: Mapping[Path | None, str]) -> dict[Path | None, Path]:
        """Says where each input's result goes, so that no other file is overwritten.

        That is where it went before, or else under the name wished for, or else under that name with a number.
        """
        earlier: dict[str, str] = {}
        for entry in self._entries.values():
            earlier.setdefault(entry["source"], entry["name"])
        names = {book: earlier[source] for book in wishes if (source := self._source(book)) in earlier}
        taken = {*self._entries, *(_folded(path.name) for path in self._folder.iterdir())}
        for numbered in (False, True):
            for book in [book for book in wishes if book not in names]:
                wish = Path(wishes[book])
                choices = (wish.with_stem(f"{wish.stem} ({at})").name for at in count(2)) if numbered else [wish.name]
                if name := next((name for name in choices if _folded(name) not in taken), None):
                    names[book] = name
                    taken.add(_folded(name))
        return {book: self._folder / name for book, name in names.items()}

    def finished(self, place: Path, fingerprint: str) -> Result | None:
        entry = self._entries.get(_folded(place.name), {})
        if entry.get("fingerprint") != fingerprint or not zipfile.is_zipfile(place):
            return None
        try:
            problems = tuple(Problem(**problem) for problem in entry["result"]["problems"])
            return Result(**entry["result"] | {"problems": problems, "output": place})
        except (KeyError, TypeError):
            return None

    def claim(self, book: Path | None, place: Path) -> None:
        """Call this before writing the file, so that a kill cannot leave one that the ledger does not know."""
        self._add({"name": place.name, "source": self._source(book)})

    def finish(self, book: Path, place: Path, fingerprint: str, result: Result) -> None:
        figures = asdict(replace(result, output=None))
        self._add({"name": place.name, "source": self._source(book), "fingerprint": fingerprint, "result": figures})

    def _add(self, entry: dict[str, Any]) -> None:
        try:
            with (self._folder / LEDGER_NAME).open("a", encoding="ascii") as file:
                file.write(f"\n{json.dumps(entry)}")
        except OSError as failure:
            message = say("Cannot write {path}: {reason}.", path=self._folder / LEDGER_NAME, reason=failure.strerror)
            raise refusal(message, say("Check that the folder has room.")) from None
        self._entries[_folded(entry["name"])] = entry
