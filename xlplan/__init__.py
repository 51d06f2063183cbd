"""Production planning for batch plants, from an Excel workbook. What this module exports is the public API."""

from xlplan.api import Result, check, new, plan, sequence, solve, study
from xlplan.batches import batch
from xlplan.comparing import compare
from xlplan.exporting import export
from xlplan.model.goals import Progress
from xlplan.model.problems import InputError, Problem
from xlplan.overview import Overview
from xlplan.promising import Promise
from xlplan.quoting import promise

__all__ = [
    "InputError",
    "Overview",
    "Problem",
    "Progress",
    "Promise",
    "Result",
    "batch",
    "check",
    "compare",
    "export",
    "new",
    "plan",
    "promise",
    "sequence",
    "solve",
    "study",
]
