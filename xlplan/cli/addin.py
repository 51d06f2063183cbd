"""The commands that look after the Excel add-in. They import it late, as other commands have no use for xlwings."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from xlplan.cli.terminal import reporting_failure, tell_of_compiling
from xlplan.excel.doctor import Verdict, examine_addin, examine_python

FAULT_FOUND = 1


def install(
    to: Annotated[Path | None, typer.Option(metavar="DIR", help="Only build the add-in, in this folder.")] = None,
) -> None:
    """Build the Excel add-in for this Python, and put it where Excel loads it."""
    with reporting_failure():
        from xlplan.excel import installing

        if to is not None:
            print(f"Built {installing.build_into(to, installing.Computer())}")
            return
        path = installing.install(installing.Computer())
        from xlplan.excel.functions.flowshop_search import compile_flow_shop
        from xlplan.solvers.warm_up import compile_kernels

        compile_kernels(tell_of_compiling, just_in_time=True)
        compile_flow_shop()
        print(f"Installed {path}\nStart Excel afresh, open the xlplan tab, and click Self-test.")


def uninstall() -> None:
    """Remove the Excel add-in."""
    with reporting_failure():
        from xlplan.excel import installing

        removed = installing.uninstall(installing.Computer())
        print("\n".join(f"Removed {path}" for path in removed) or "The add-in is not installed.")


def doctor() -> None:
    """Check Python, the libraries, the solvers and the add-in, and say how to mend each."""
    with reporting_failure():
        if has_faults := _shows_a_fault(examine_python(sys.executable, sys.platform)):
            print("Mend these, and run xlplan doctor again to check the add-in.")
        else:
            from xlplan.excel.installing import Computer

            has_faults = _shows_a_fault(examine_addin(Computer()))
    if has_faults:
        raise typer.Exit(FAULT_FOUND)


def _shows_a_fault(verdicts: Iterable[Verdict]) -> bool:
    has_faults = False
    for verdict in verdicts:
        print(verdict, flush=True)
        has_faults |= bool(verdict.remedy)
    return has_faults
