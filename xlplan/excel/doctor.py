"""Looks for what would stop the add-in or a solver, and says how to mend it."""

from __future__ import annotations

import platform
import subprocess
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from xlplan.jobs.failures import data_folder
from xlplan.model.problems import InputError

if TYPE_CHECKING:
    from xlplan.excel.installing import Computer

LIBRARIES = ("xlplan", "xlwings", "pyOpenVBA", "filelock", "numba", "ortools", "highspy", "pulp", "openpyxl")
_INSTALL = "Close Excel, and run: xlplan install"
_BRIDGES = {"win32": ("pywin32", "win32com.client"), "darwin": ("appscript", "appscript")}
# Each is tried in a process of its own, as a click is: a broken library may take its process down.
_TRIALS = {
    "Buttons": ("xlplan", "import xlplan.excel.buttons"),
    "Annealer": ("numba", "import xlplan.solvers.warm_up as c; c.compile_kernels(print)"),
    "CP-SAT": (
        "ortools",
        "from ortools.sat.python import cp_model as c; m = c.CpModel(); m.maximize(m.new_int_var(0, 3, 'x')); "
        "s = c.CpSolver(); s.solve(m); assert s.objective_value == 3",
    ),
    "HiGHS": (
        "highspy pulp",
        "import highspy, pulp; h = highspy.Highs(); h.maximize(h.addVariable(0, 3)); "
        "assert h.getObjectiveValue() == 3 and pulp.HiGHS().available()",
    ),
}


class Verdict(NamedTuple):
    """One line of the report. It has a remedy only if something is wrong."""

    subject: str
    finding: str
    remedy: str = ""

    def __str__(self) -> str:
        return f"{'FAULT' if self.remedy else 'ok':6}{self.subject}: {self.finding} {self.remedy}".rstrip()


def _reinstall(interpreter: str, packages: str) -> str:
    return f'Run: "{interpreter}" -m pip install --force-reinstall {packages}'


def examine_python(interpreter: str, system: str) -> Iterator[Verdict]:
    from importlib.metadata import PackageNotFoundError, version

    yield Verdict("Python", f"{platform.python_version()} at {interpreter}.")
    for name in LIBRARIES:
        try:
            yield Verdict(name, f"version {version(name)}.")
        except PackageNotFoundError:
            yield Verdict(name, "It is not installed.", _reinstall(interpreter, name))
    trials = dict(_TRIALS)
    if system in _BRIDGES:
        package, module = _BRIDGES[system]
        trials["Link to Excel"] = package, f"import {module}, xlwings; xlwings.engines['excel']"
    for subject, (packages, code) in trials.items():
        trial = subprocess.run([interpreter, "-P", "-c", code], capture_output=True, text=True, errors="replace")
        if trial.returncode:
            reason = (trial.stderr.strip().splitlines() or [f"exit status {trial.returncode}"])[-1]
            remedy = _reinstall(interpreter, packages) if packages != "xlplan" else "Install xlplan again."
            yield Verdict(subject, f"It fails ({reason}).", remedy)
        else:
            yield Verdict(subject, "It works.")


def examine_addin(computer: Computer) -> Iterator[Verdict]:
    from xlplan.excel import addin, installing

    if not computer.has_excel:
        yield Verdict("Add-in", "Not needed: Excel does not run on this system.")
        return
    if computer.is_store_python:
        yield Verdict("Add-in", installing.STORE_PYTHON.message, installing.STORE_PYTHON.remedy)
        return
    if not computer.support:
        yield Verdict("xlwings' files", installing.NO_DLL.message, installing.NO_DLL.remedy)
    for path in computer.support:
        yield Verdict(path.name, "In place.") if path.exists() else Verdict(path.name, f"{path} is missing.", _INSTALL)
    if not computer.addin.exists():
        yield Verdict("Add-in", f"{computer.addin} is missing.", _INSTALL)
        return
    try:
        found, wanted = addin.modules_in(computer.addin), computer.modules()
    except InputError as bad:
        yield Verdict("Add-in", bad.problems[0].message, bad.problems[0].remedy)
        return
    except Exception:  # A damaged file can fail in the zip, the compound file or the VBA.
        yield Verdict("Add-in", f"{computer.addin} is damaged.", _INSTALL)
        return
    differing = [name for name, code in wanted.items() if found.get(name, "").split() != code.split()]
    if "XlplanSettings" in differing:
        yield Verdict("Add-in", "It starts another Python than this one.", _INSTALL)
    elif differing:
        yield Verdict("Add-in", "It was built from another version of xlplan or xlwings.", _INSTALL)
    else:
        yield Verdict("Add-in", f"{computer.addin} is up to date. Its log is in {data_folder()}.")
