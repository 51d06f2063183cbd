"""Puts the add-in where Excel loads it, and takes it away again."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import files
from pathlib import Path

import xlwings

from xlplan.excel.addin import ADDIN, build, modules_for
from xlplan.excel.folders import OFFICE_ON_A_MAC
from xlplan.excel.vba import XLWINGS_FOLDER
from xlplan.jobs.crashes import data_folder
from xlplan.model.problems import InputError, Place, error


def _refusal(message: str, remedy: str) -> InputError:
    return InputError([error(Place(), message, remedy)])


def _dlls() -> list[Path]:
    """Only the xlwings for Windows has them, and where pip puts them depends on how it was run."""
    found = (Path(str(file.locate())).resolve() for file in files("xlwings") or () if file.suffix == ".dll")
    return [path for path in found if path.exists()]


@dataclass(frozen=True)
class Computer:
    system: str = sys.platform
    home: Path = field(default_factory=Path.home)
    # Not resolved: a virtual environment's Python is a link to one that lacks xlplan.
    interpreter: str = sys.executable
    base_prefix: str = sys.base_prefix
    dlls: list[Path] = field(default_factory=_dlls)

    @property
    def has_excel(self) -> bool:
        return self.system in ("win32", "darwin")

    @property
    def is_store_python(self) -> bool:
        """What that Python writes under AppData goes to a private copy, which Excel never sees."""
        return self.system == "win32" and "WindowsApps" in self.base_prefix

    @property
    def addin(self) -> Path:
        if self.system == "darwin":
            return self.home / OFFICE_ON_A_MAC / "User Content.localized/Startup.localized/Excel" / ADDIN
        return Path(os.environ.get("APPDATA") or self.home / "AppData/Roaming") / "Microsoft/Excel/XLSTART" / ADDIN

    @property
    def support_folder(self) -> Path:
        if self.system == "darwin":
            return self.home / "Library/Application Scripts/com.microsoft.Excel"
        return data_folder() / "dll"

    @property
    def support(self) -> dict[Path, Path]:
        """What xlwings' VBA needs beside the add-in: where each file goes, and where it comes from."""
        script = XLWINGS_FOLDER / f"xlwings-{xlwings.__version__}.applescript"
        return {self.support_folder / path.name: path for path in ([script] if self.system == "darwin" else self.dlls)}

    def modules(self) -> dict[str, str]:
        return modules_for(self.interpreter, str(self.support_folder))


STORE_PYTHON = error(
    Place(),
    "This Python comes from the Microsoft Store, which hides its files from Excel.",
    "Install Python from python.org, and xlplan with that.",
)
NO_DLL = error(
    Place(), "The DLL of xlwings is missing.", "Run: python -m pip install --force-reinstall --no-deps xlwings==0.37.8"
)


def _record() -> Path:
    """Lists the support files that xlplan put. Another add-in may have put, and still need, the same script."""
    return data_folder() / "installed.txt"


def _recorded() -> list[Path]:
    return [Path(line) for line in _record().read_text(encoding="utf-8").splitlines()] if _record().exists() else []


def _put(path: Path, data: bytes, draft_folder: Path | None = None) -> None:
    """Whole or not at all. If the file is locked it must fail, where a plan would take another name."""
    draft = (draft_folder or path.parent) / f".{path.name}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as failure:
        with suppress(OSError):
            draft.unlink()
        remedy = "Close Excel, check that the folder may be written to, and try again."
        raise _refusal(f"Cannot write {path}: {failure.strerror}.", remedy) from None


def build_into(folder: Path, computer: Computer) -> Path:
    dll_folder = computer.dlls[0].parent if computer.dlls else Path(computer.interpreter).parent
    _put(folder / ADDIN, build(modules_for(computer.interpreter, str(dll_folder))))
    return folder / ADDIN


def install(computer: Computer) -> Path:
    if not computer.has_excel:
        raise _refusal("Excel runs on Windows and macOS only.", "To build the add-in here all the same, add --to DIR.")
    if computer.is_store_python:
        raise InputError([STORE_PYTHON])
    if not computer.support:
        raise InputError([NO_DLL])
    addin = build(computer.modules())
    for path, source in computer.support.items():
        if not path.exists():
            _put(_record(), "\n".join(map(str, dict.fromkeys([*_recorded(), path]))).encode())
        # A DLL that Excel has loaded cannot be replaced, and need not be.
        if not path.exists() or path.read_bytes() != source.read_bytes():
            _put(path, source.read_bytes())
    # Excel opens whatever lies in its start-up folder, so the draft is kept out of it.
    _put(computer.addin, addin, computer.addin.parent.parent)
    return computer.addin


def uninstall(computer: Computer) -> list[Path]:
    """Returns what it removed. Saved plans and the log stay."""
    present = [path for path in ([computer.addin] * computer.has_excel + _recorded()) if path.exists()]
    for path in present:
        try:
            path.unlink()
        except OSError as failure:
            raise _refusal(f"Cannot remove {path}: {failure.strerror}.", "Close Excel and try again.") from None
    _record().unlink(missing_ok=True)
    with suppress(OSError):
        (data_folder() / "dll").rmdir()
    return present
