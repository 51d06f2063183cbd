"""Production planning for batch plants, from an Excel workbook. What this module exports is the public API."""

from xlplan.jobs.batch import batch
from xlplan.jobs.compare import compare
from xlplan.jobs.export import export
from xlplan.jobs.overview import Overview
from xlplan.jobs.promise import Promise
from xlplan.jobs.quote import promise
from xlplan.jobs.solve import Result, check, new, plan, sequence, solve, study
from xlplan.model.goals import Progress
from xlplan.model.problems import InputError, Problem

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
