"""A workbook as it travels to a worker and back. It is bytes, so the worker needs no access to the user's disk."""

from __future__ import annotations

import hashlib
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from xlplan.files.reading import is_csv_workbook
from xlplan.i18n.text import say
from xlplan.jobs.failures import refusal
from xlplan.jobs.options import Options
from xlplan.jobs.result import Result, failed
from xlplan.jobs.solve import solve

KEPT_SUFFIXES = (".xlsx", ".xlsm")


def result_name(book: Path, folder: Path) -> str:
    """Names a result like its input, or adds -planned if the two lie in one folder."""
    real = book.resolve()
    stem, suffix = (real.name, "") if book.is_dir() else (book.stem, book.suffix)
    if suffix.lower() not in KEPT_SUFFIXES:
        return f"{stem}.xlsx"
    return f"{stem}-planned{suffix}" if real.parent == folder.resolve() else book.name


@dataclass(frozen=True)
class Parcel:
    """`path` is as the user gave it, for messages. `content` is a file's bytes, or a folder's CSV files by name."""

    path: str
    suffix: str
    content: bytes | Mapping[str, bytes]
    options: Options

    @classmethod
    def of(cls, book: Path, options: Options) -> Parcel:
        try:
            if book.is_dir() and is_csv_workbook(book):
                tables = (file for file in sorted(book.iterdir()) if file.suffix.lower() == ".csv")
                return cls(str(book), "", {file.name: file.read_bytes() for file in tables}, options)
            return cls(str(book), book.suffix, book.read_bytes(), options)
        except OSError as failure:
            unreadable = say("It cannot be read: {reason}.", reason=failure.strerror)
            message = unreadable if book.exists() else say("No workbook has such a name.")
            raise refusal(message, say("Check the name and the folder.")) from None

    def fingerprint(self, options: Options) -> str:
        """Hashes all that decides the result. `options` are the user's own, which do not depend on the cores."""
        from importlib.metadata import version

        files = {"": self.content} if isinstance(self.content, bytes) else self.content
        digests = [(name, hashlib.sha256(data).hexdigest()) for name, data in files.items()]
        flags = sorted((name, str(value)) for name, value in options.items() if value is not None)
        return hashlib.sha256(ascii((version("xlplan"), flags, digests)).encode()).hexdigest()


def solve_parcel(parcel: Parcel) -> tuple[Result, bytes | None]:
    """Gives the result, and the planned workbook if there is one."""
    with tempfile.TemporaryDirectory(prefix="xlplan-", ignore_cleanup_errors=True) as folder:
        book = Path(folder, f"input{parcel.suffix}")
        try:
            if isinstance(parcel.content, bytes):
                book.write_bytes(parcel.content)
            else:
                book.mkdir()
                for name, data in parcel.content.items():
                    (book / name).write_bytes(data)
            result = solve(book, **parcel.options)
            planned = result.output.read_bytes() if result.output else None
        except Exception as failure:
            result, planned = failed(failure), None
    problems = (replace(each, message=each.message.replace(str(book), parcel.path)) for each in result.problems)
    return replace(result, problems=tuple(problems), output=None, _run=None), planned
