"""What every job hands back."""

from collections.abc import Mapping
from dataclasses import InitVar, asdict, dataclass, field, replace
from pathlib import Path
from time import monotonic
from typing import Any, TypeVar

from xlplan.i18n.text import Text, say, word
from xlplan.jobs.failures import problems_of
from xlplan.model.problems import Place, Problem, has_errors, warning
from xlplan.model.status import Status
from xlplan.report.audited_plan import Run
from xlplan.report.summary import headline

# The figures that lots have before they are sequenced.
UNTIMED = ("shortage", "surplus", "profit", "plan_cost", "cost", "safety_shortfall")


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a job came to. Times are in the workbook's Time unit, and a figure that does not apply is None."""

    status: Status
    goal: str
    shortage: float | None = None
    lateness: float | None = None
    surplus: float | None = None
    makespan: float | None = None
    max_lateness: float | None = None
    flow_time: float | None = None
    changeover: float | None = None
    overtime: float | None = None
    profit: float | None = None
    plan_cost: float | None = None
    bound: float | None = None
    bounded: str | None = None
    gap: float | None = None
    tasks: int = 0
    seconds: float = 0.0
    problems: tuple[Problem, ...] = ()
    summary: str = ""
    output: Path | None = None
    cost: float | None = None
    waiting: float | None = None
    too_early: float | None = None
    buffer_lateness: float | None = None
    safety_shortfall: float | None = None
    # An InitVar is no field, so equality, `repr` and `asdict` pass over it, while `replace` carries it along.
    _run: InitVar[Run | None] = None

    def __post_init__(self, _run: Run | None) -> None:
        vars(self)["_run"] = _run

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_run"}

    @property
    def run(self) -> Run | None:
        """The audited plan, if there is one to show. It is no part of the public API, and pickling drops it."""
        return vars(self).get("_run")

    @property
    def ok(self) -> bool:
        """Whether there is a plan or, after `check`, whether no rule is broken."""
        return not has_errors(self.problems)

    def to_dict(self) -> dict[str, Any]:
        """Gives what `--json` prints."""
        problems = [
            {name: str(value) for name, value in (asdict(row) | {"place": Place(row.sheet, row.cell)}).items()}
            for row in self.problems
        ]
        output = self.output and str(self.output)
        return asdict(self) | {"problems": problems, "summary": str(self.summary), "output": output}


@dataclass(frozen=True, kw_only=True)
class Overview(Result):
    """A Result with one more for each scenario by name, or each workbook by path. It is `ok` only if they all are."""

    results: Mapping[str, Result] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"results": [{"name": name} | each.to_dict() for name, each in self.results.items()]}


AnyResult = TypeVar("AnyResult", bound=Result)


def result_of(run: Run) -> Result:
    figures = {name: value for name, value in asdict(run.figures).items() if run.timed or name in UNTIMED}
    applies = {"buffer_lateness": bool(run.plant.buffer), "safety_shortfall": bool(run.plant.safety_stocks)}
    return Result(
        status=run.status,
        goal=run.search.goal,
        tasks=run.count,
        problems=tuple(run.problems),
        summary=headline(run),
        bound=run.bound,
        bounded=run.bounded,
        gap=run.gap,
        _run=run,
        **{name: value for name, value in figures.items() if applies.get(name, True)},
    )


def no_plan(*problems: Problem, status: Status = "unknown", goal: str = "") -> Result:
    return Result(status=status, goal=goal, problems=problems)


def failed(failure: Exception) -> Result:
    return no_plan(*problems_of(failure))


def timed_from(began: float, result: AnyResult) -> AnyResult:
    """Sets the result's seconds to those since `began`, which is a reading of `monotonic`."""
    return replace(result, seconds=round(monotonic() - began, 3))


def with_warning(result: AnyResult, message: Text, remedy: Text) -> AnyResult:
    return replace(result, problems=(*result.problems, warning(Place(), message, remedy)))


def verdict(result: Result) -> Text:
    """Gives the status as a planner reads it in a list of workbooks or scenarios."""
    if result.ok:
        return word(result.status)
    return say("misses a Deadline" if result.output else "no plan")
