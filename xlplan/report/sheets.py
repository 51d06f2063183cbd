"""All the result sheets of a run, in their order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from xlplan.i18n.language import speaking
from xlplan.i18n.text import say
from xlplan.model.plan import Former, Plan
from xlplan.report import lists, periods_and_purchases, profiles
from xlplan.report.audited_plan import Run
from xlplan.report.changes import changes_page
from xlplan.report.convergence import convergence_page
from xlplan.report.feeds import feeds_page
from xlplan.report.gantt import gantt_page
from xlplan.report.pages import Block, Page
from xlplan.report.summary import MISSES_DEADLINES, summary_page
from xlplan.report.translation import finished
from xlplan.report.work_lists import worklist_page
from xlplan.timeline.working_time import WorkTime

__all__ = ["Run", "result_pages"]


def result_pages(run: Run, sheets: Sequence[str]) -> list[Page]:
    """`sheets` are the workbook's, for links to lead to."""
    with speaking(run.language):
        return [finished(page) for page in _pages(run, sheets)]


def _pages(run: Run, sheets: Sequence[str]) -> list[Page]:
    plant = run.plant
    schedule = run.plan if run.timed else Plan((), ())
    listed = run.plan if run.timed else Plan(tuple(run.fixed), ())
    work_time = WorkTime(plant, schedule.tasks)

    # A plan that is not for the shop floor gets no work lists.
    warning = say(MISSES_DEADLINES) if run.status in ("infeasible", "unknown") else ""
    lists_of_work = worklist_page(plant, Plan((), ()) if warning else schedule, work_time)

    def if_(applies: object, page: Page) -> Page:
        # A sheet that does not apply is not added. One that an earlier run left is emptied, as it is out of date.
        return replace(page, only_replaces=not applies)

    return [
        summary_page(run),
        lists.lots_page(run.plan, run.lots),
        if_(run.timed or run.fixed, lists.tasks_page(plant, listed, work_time, unfit=bool(warning))),
        lists.deliveries_page(run),
        if_(run.timed, feeds_page(plant, schedule)),
        if_(run.timed, changes_page(plant, schedule, run.former if run.timed else Former())),
        if_(run.timed, gantt_page(plant, schedule, work_time, warning)),
        if_(run.timed, replace(lists_of_work, blocks=[Block(0, 0, [[warning]])]) if warning else lists_of_work),
        if_(run.timed, profiles.utility_page(plant, schedule, work_time)),
        if_(run.timed, profiles.stock_page(plant, schedule)),
        if_(run.timed, profiles.load_page(plant, schedule, work_time)),
        if_(
            plant.period and run.by_period,
            periods_and_purchases.periods_page(plant, run.by_period if plant.period else None),
        ),
        if_(any(receipt.bought for receipt in plant.receipts), periods_and_purchases.purchases_page(run)),
        if_(run.trace, convergence_page(run.traced, run.trace)),
        lists.problems_table(run.problems, sheets),
    ]
