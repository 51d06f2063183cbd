"""What a job on several workbooks or scenarios hands back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from xlplan.jobs.crashes import report_crash
from xlplan.jobs.result import Result
from xlplan.model.goals import Progress
from xlplan.model.problems import InputError, Problem


@dataclass(frozen=True, kw_only=True)
class Overview(Result):
    """`results` are by the scenario's name, or by the workbook's path. It is `ok` only if all of them are."""

    results: Mapping[str, Result] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"results": [{"name": name} | each.to_dict() for name, each in self.results.items()]}


def no_plan(*problems: Problem) -> Result:
    return Result(status="unknown", goal="", problems=problems)


def failed(failure: Exception) -> Result:
    return no_plan(*(failure.problems if isinstance(failure, InputError) else [report_crash(failure)]))


def verdict(result: Result) -> str:
    """Its status, as a planner reads it in a list."""
    if result.ok:
        return result.status
    return "misses a Deadline" if result.output else "no plan"


@dataclass(frozen=True)
class Tally(Progress):
    """The progress of a batch, which is counted in workbooks and not in seconds."""

    done: int = 0
    total: int = 0
