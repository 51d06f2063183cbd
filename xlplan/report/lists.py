"""The pages that jobs and worksheet functions build on their own."""

from xlplan.report.lots import lots_page
from xlplan.report.problems import problems_page
from xlplan.report.table import ALERT
from xlplan.report.tasks import tasks_page

__all__ = ["ALERT", "lots_page", "problems_page", "tasks_page"]
