"""Writes a file whole or not at all."""

import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from xlplan.i18n.text import say, word
from xlplan.model.problems import InputError, Place, error

# No write takes this long, so an older temporary file is what a killed run left.
ABANDONED_SECONDS = 600


def free_names(path: Path) -> Iterator[Path]:
    """Yields names beside this one that no file has: 'plan (2).xlsx' and so on."""
    return (other for at in count(2) if not (other := path.with_stem(f"{path.stem} ({at})")).exists())


def check_writable(path: Path) -> None:
    """Tries a write before the search, so that nobody waits for a plan that has nowhere to go."""
    try:
        if path.is_dir():
            remedy = say("Give the name of a file to write.")
            raise InputError([error(Place(), say("{path} is a folder.", path=path), remedy)])
        _write_beside(path, b"").unlink()
    except OSError as failure:
        raise _cannot_write(path, failure) from None


def save(path: Path, data: bytes) -> Path:
    """Returns where it was saved. That is under another name if the file is read-only, or open in Excel."""
    try:
        _remove_abandoned(path)
        if not _is_open_elsewhere(path):
            with suppress(PermissionError):
                return _replace(path, data)
        return _replace(next(free_names(path)), data)
    except OSError as failure:
        raise _cannot_write(path, failure) from None


def _is_open_elsewhere(path: Path) -> bool:
    """Windows refuses to replace an open file. Elsewhere, Excel and LibreOffice only leave a note beside it."""
    notes = (f"~${path.name}", f".~lock.{path.name}#")
    return sys.platform != "win32" and path.exists() and any(os.path.lexists(path.with_name(note)) for note in notes)


def _replace(path: Path, data: bytes) -> Path:
    if exists := path.exists():
        path.open("r+b").close()
    temporary = _write_beside(path, data)
    try:
        if exists:
            _copy_permissions(path, temporary)
        temporary.replace(_real(path))
    finally:
        temporary.unlink(missing_ok=True)
    return path


def _copy_permissions(source: Path, target: Path) -> None:
    """Copies the owner and the mode, as far as the disk and the user's rights allow."""
    if sys.platform != "win32":
        status = source.stat()
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(target, owner, group)
    with suppress(OSError):
        shutil.copymode(source, target)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # Path.resolve raises RuntimeError on a loop of links.


def _remove_abandoned(path: Path) -> None:
    with suppress(OSError):
        for temporary in _real(path).parent.glob(f".xlplan-{'[0-9a-f]' * 8}.tmp"):
            if time.time() - temporary.stat().st_mtime > ABANDONED_SECONDS:
                temporary.unlink()


def _write_beside(path: Path, data: bytes) -> Path:
    temporary = _real(path).with_name(f".xlplan-{secrets.token_hex(4)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise
    return temporary


def _cannot_write(path: Path, failure: OSError) -> InputError:
    message = say("Cannot write {path}: {why}.", path=path, why=word(str(failure.strerror)))
    remedy = say("Check that the folder exists, has room and may be written to, or choose another with -o.")
    return InputError([error(Place(), message, remedy)])
