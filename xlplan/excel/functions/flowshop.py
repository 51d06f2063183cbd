"""The functions for a line where every job passes every machine, and no job overtakes another."""

from collections.abc import Sequence
from typing import Annotated

from xlplan.excel.functions.arguments import Given
from xlplan.excel.functions.declaring import NOTHING, Answer, worksheet_function
from xlplan.excel.functions.flowshop_rules import RULES, UNLIMITED, starts
from xlplan.excel.functions.unitless_times import ticks_per_unit, time_parser
from xlplan.i18n.text import amount, say
from xlplan.input.book import Cell, MemoryBook, Rows
from xlplan.input.cells import values
from xlplan.jobs.pipeline import check_book
from xlplan.model.problems import has_errors

MOST_TIMES = 20_000

Times = Annotated[Given, "The times, with a row for each job and a column for each machine, and no headers."]
Storage = Annotated[
    Given,
    'Between machines: "unlimited" (the default), "none" (a job blocks its machine until the next is free) '
    'or "zero-wait" (a job never waits).',
]


def _read(times: Given, storage: Given) -> tuple[list[list[float]], int]:
    if len(times.rows) * times.width > MOST_TIMES:
        raise times.refusal(say("There are over {most} times.", most=amount(MOST_TIMES)), say("Give fewer jobs."))
    return times.matrix(time_parser(times)), RULES.index(storage.one(values.one_of(RULES))) if storage else UNLIMITED


def _audit(jobs: Sequence[Sequence[float]], rule: int) -> None:
    """Audits the timetable as if it were a plant's, on a grid of whole minutes."""
    scale = ticks_per_unit([time for job in jobs for time in job])
    ticks = [[round(time * scale) for time in job] for job in jobs]
    machines = range(1, len(jobs[0]) + 1)
    recipes: list[list[Cell]] = [["Recipe", "Step", "Machine", "Time", "Storage"]]
    tasks: list[list[Cell]] = [["Recipe", "Step", "Machine", "Quantity", "Start", "End"]]
    for job, (times, begins) in enumerate(zip(ticks, starts(ticks, rule), strict=True), 1):
        for step, time, begin in zip(machines, times, begins, strict=True):
            recipes.append([job, step, step, time, RULES[rule] if step != machines[-1] else None])
            tasks.append([job, step, step, 1, begin, begin + time])
    orders: list[list[Cell]] = [[job, job, 1] for job in range(1, len(jobs) + 1)]
    sheets: dict[str, Rows] = {
        "Machines": [["Machine"], *([machine] for machine in machines)],
        "Recipes": recipes,
        "Orders": [["Order", "Product", "Quantity"], *orders],
        "Tasks": tasks,
    }
    if has_errors(problems := check_book(MemoryBook(sheets)).problems):
        raise AssertionError(f"The flow shop's timetable fails the audit: {problems[0].message}")


@worksheet_function
def XLPLAN_SEQUENCE(times: Times, storage: Storage = NOTHING) -> Answer:
    """Searches for the order of jobs that ends soonest, and gives their row numbers in that order."""
    jobs, rule = _read(times, storage)
    from xlplan.excel.functions.flowshop_search import best_order

    order = best_order(jobs, rule)
    _audit([jobs[job] for job in order], rule)
    return [[job + 1] for job in order]


@worksheet_function
def XLPLAN_MAKESPAN(
    times: Times,
    order: Annotated[Given, "The row numbers of all jobs, in the order to run them. Default: as they stand."] = NOTHING,
    storage: Storage = NOTHING,
) -> Answer:
    """Gives the time from the first job's start to the last job's end, for an order of jobs."""
    jobs, rule = _read(times, storage)
    if order:
        jobs = [jobs[number - 1] for number in _job_numbers(order, len(jobs))]
    _audit(jobs, rule)
    return [[starts(jobs, rule)[-1][-1] + jobs[-1][-1]]]


def _job_numbers(order: Given, count: int) -> list[int]:
    numbers, left = order.line(values.whole_number), set(range(1, count + 1))
    remedy = say("Give each number from 1 to {count} once.", count=count)
    for number, position in zip(numbers, order.positions(), strict=True):
        if number not in left:
            exists = 1 <= number <= count
            message = say("Job {job} is there twice." if exists else "Job {job} does not exist.", job=number)
            raise order.refusal(message, remedy, *position)
        left.remove(number)
    if left:
        raise order.refusal(say("Job {job} is missing from the order.", job=min(left)), remedy)
    return numbers
