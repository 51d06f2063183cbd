"""The commands that look after the Excel add-in. They import it late, as other commands have no use for xlwings."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from xlplan.cli.terminal import conclude, say
from xlplan.jobs.solve import Result
from xlplan.model.goals import COMPILING

FAULT_FOUND = 1
_DONE = Result(status="unknown", goal="")


def install(
    to: Annotated[Path | None, typer.Option(metavar="DIR", help="Only build the add-in, in this folder.")] = None,
) -> None:
    """Build the Excel add-in for this Python, and put it where Excel loads it."""

    def work() -> Result:
        from xlplan.excel import installing

        if to is not None:
            print(f"Built {installing.build_into(to, installing.Computer())}")
            return _DONE
        path = installing.install(installing.Computer())
        from xlplan.excel.functions.flowshop_kernels import compile_flow_shop
        from xlplan.solvers.warm_up import compile_kernels

        compile_kernels(lambda: say(f"{COMPILING}."))
        compile_flow_shop()
        print(f"Installed {path}\nStart Excel afresh, open the xlplan tab, and click Self-test.")
        return _DONE

    conclude(work)


def uninstall() -> None:
    """Remove the Excel add-in."""

    def work() -> Result:
        from xlplan.excel import installing

        removed = installing.uninstall(installing.Computer())
        print("\n".join(f"Removed {path}" for path in removed) or "The add-in is not installed.")
        return _DONE

    conclude(work)


def doctor() -> None:
    """Check Python, the libraries, the solvers and the add-in, and say how to mend each."""
    faults = []

    def work() -> Result:
        from xlplan.excel.doctor import examine_addin, examine_python

        for verdict in examine_python(sys.executable, sys.platform):
            print(verdict, flush=True)
            faults.extend([verdict] * bool(verdict.remedy))
        if faults:
            print("Mend these, and run xlplan doctor again to check the add-in.")
            return _DONE
        from xlplan.excel.installing import Computer

        for verdict in examine_addin(Computer()):
            print(verdict)
            faults.extend([verdict] * bool(verdict.remedy))
        return _DONE

    conclude(work)
    if faults:
        raise typer.Exit(FAULT_FOUND)
