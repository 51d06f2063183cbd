"""The worksheet functions. xlwings looks each up here by its name."""

from xlplan.excel.functions.flowshop import XLPLAN_MAKESPAN, XLPLAN_SEQUENCE
from xlplan.excel.functions.lookups import XLPLAN_CHANGEOVER, XLPLAN_PROFILE
from xlplan.excel.functions.plans import XLPLAN_LOTS, XLPLAN_OVEN, XLPLAN_PROMISE, XLPLAN_SCHEDULE
from xlplan.excel.functions.requirements import XLPLAN_REQUIREMENTS

FUNCTIONS = [
    function.declaration
    for function in (
        XLPLAN_SCHEDULE,
        XLPLAN_LOTS,
        XLPLAN_REQUIREMENTS,
        XLPLAN_SEQUENCE,
        XLPLAN_MAKESPAN,
        XLPLAN_OVEN,
        XLPLAN_CHANGEOVER,
        XLPLAN_PROFILE,
        XLPLAN_PROMISE,
    )
]
