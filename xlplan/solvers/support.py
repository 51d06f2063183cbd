"""The rules that each engine and each proof supports.

Every list is spelt out, so a new rule starts with none of them. An engine that lacks a rule is left out by the method
auto, and refused by name under its own method. A bound or an argument that lacks one proves nothing.
"""

from xlplan.model.features import Feature as F

_TEXTBOOK = frozenset(
    {F.LOT_LIMITS, F.DUES, F.RELEASES, F.PRIORITIES, F.COSTS, F.HORIZON, F.PERIODS, F.STOCK_CAPACITY}
    | {F.CHANGEOVERS, F.UTILITIES, F.LATE_RECEIPTS, F.PURCHASES, F.BLOCKING, F.MAX_WAIT}
)
_PLANT_FLOOR = frozenset({F.CALENDARS, F.OVERTIME, F.NOW, F.DEADLINES, F.TANKS, F.EARLY_OUTPUTS})
# These only ever make a plan later or shorter.
_EQUIPMENT = frozenset(
    {F.VESSELS, F.UNTIL_EMPTY, F.KEEP_LOT, F.PIPES, F.TOOLS, F.CLEANING, F.WEEKLY_UTILITIES, F.MIN_WAIT}
    | {F.BARRED_CHANGEOVERS, F.CHANGEOVER_COSTS, F.CHANGEOVER_DRAWS}
)
_OFFICE = frozenset({F.USES_PER_LOT, F.EXPIRIES, F.SHELF_LIFE, F.SAFETY_STOCK})

# Engines must keep each rule that they list.
ANNEALER = _TEXTBOOK | _PLANT_FLOOR | _EQUIPMENT | _OFFICE | {F.OVENS, F.PINS, F.OVERLAP, F.HEAD_STARTS}
CP_SAT = (
    _TEXTBOOK
    | _PLANT_FLOOR
    | {F.OVENS, F.MIN_WAIT, F.WEEKLY_UTILITIES, F.BARRED_CHANGEOVERS, F.CHANGEOVER_COSTS}
    | {F.UNTIL_EMPTY, F.OVERLAP, F.PIPES, F.KEEP_LOT}
)
TIME_INDEXED_MILP = _TEXTBOOK | _PLANT_FLOOR
OVEN_PACKING = frozenset({F.OVENS, F.LOT_LIMITS, F.PRIORITIES, F.COSTS, F.HORIZON, F.PERIODS, F.STOCK_CAPACITY})

# What these find is timed again under all the rules, and kept only if it is better.
PLAIN_SHOPS = _TEXTBOOK | {F.CALENDARS, F.NOW, F.DEADLINES}

# These may pass over a rule that they list, provided that it can only make a plan later or shorter.
LOT_MILP = _TEXTBOOK | _PLANT_FLOOR | (_EQUIPMENT - {F.KEEP_LOT, F.PIPES}) | {F.OVENS, F.PINS}
PERIOD_MILP = _TEXTBOOK | _PLANT_FLOOR | _EQUIPMENT | _OFFICE | {F.OVENS, F.PINS, F.OVERLAP, F.HEAD_STARTS}
QUICK_BOUNDS = _TEXTBOOK | _PLANT_FLOOR | _EQUIPMENT | {F.OVENS, F.EXPIRIES, F.SHELF_LIFE, F.SAFETY_STOCK}
EARLIEST_TIMES = _TEXTBOOK | _PLANT_FLOOR | _EQUIPMENT | _OFFICE | {F.OVENS, F.PINS, F.OVERLAP, F.HEAD_STARTS}

# The arguments of bounds/dominance.py, that no other lots can do better, must hold under each rule listed.
DOMINANCE = _TEXTBOOK | _PLANT_FLOOR | {F.OVENS, F.PINS}
