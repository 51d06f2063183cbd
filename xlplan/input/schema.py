"""The sheets and columns of a workbook. Reading, the templates and the reference page all follow this."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

from xlplan.input.vocabulary import LANGUAGES
from xlplan.model.clock import UNITS
from xlplan.model.goals import ACCEPTANCES, COOLINGS, GOALS, METHODS, MOVES

FORMAT_VERSION = 1
KINDS = ("work", "overtime", "down")

# A quantity is of the row's product or utility, so its unit must agree with the others of that.
Holds = Literal["text", "number", "quantity", "duration", "moment"]


@dataclass(frozen=True)
class Column:
    """A column, or a row of Settings. One without a hint is recognised, but not offered."""

    name: str
    hint: str = ""
    required: bool = False
    holds: Holds = "text"
    choices: tuple[str, ...] = ()
    # The sheet whose first column fills this one's dropdown.
    picks_from: str = ""
    # The sheet that it belongs to, which decides its other names.
    sheet: str = ""


@dataclass(frozen=True)
class Sheet:
    name: str
    purpose: str
    columns: tuple[Column, ...]
    required: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", _on(self.name, *self.columns))


def _on(sheet: str, *columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, sheet=sheet) for column in columns)


_MIN_LOT = Column("Min lot", "The smallest lot. Blank: no minimum.", holds="quantity")
_MAX_LOT = Column("Max lot", "The largest lot. Blank: no maximum.", holds="quantity")
_STORAGE = Column(
    "Storage",
    "For what is made. Blank: unlimited. A number: its tank's capacity. none: it blocks its machine until it is taken. "
    "zero-wait: it is taken at once.",
    holds="quantity",
)
_MAX_WAIT = Column("Max wait", "The longest that a made lot may wait before it is taken.", holds="duration")

SETTING_ROWS = _on(
    "Settings",
    Column("Goal", "What makes one plan better than another. Default: lateness.", choices=tuple(GOALS)),
    Column(
        "Start",
        "The date and time at which the plan begins and stock is counted. Dates and shifts need it.",
        holds="moment",
    ),
    Column(
        "Horizon", "Every task ends by this moment, and what does not fit is short. Blank: no limit.", holds="moment"
    ),
    Column(
        "Now", "For replanning: tasks that started before it stay, and nothing new starts before it.", holds="moment"
    ),
    Column("Time unit", "The unit of plain numbers in time columns. Default: minutes.", choices=tuple(UNITS)),
    Column("Resolution", "The time grid. Durations are rounded up to it. Default: 1 minute.", holds="duration"),
    Column("Method", "The search engine. Default: auto, which picks and combines them.", choices=METHODS),
    Column("Time limit", "Seconds of search. Default: 10.", holds="duration"),
    Column("Seed", "Another whole number gives another search. Default: 0."),
    Column(
        "Period", "The length of a lot-planning period, such as 1 week. Blank: the whole plan is one.", holds="duration"
    ),
    Column(
        "Stock capacity",
        "The most that may be in stock at the end of a period, all made products together.",
        holds="quantity",
    ),
    Column("Language", "The language of the result sheets. Default: English.", choices=tuple(LANGUAGES.values())),
    Column("Solver", "Any MILP solver that PuLP finds, such as GUROBI. Default: HiGHS."),
    Column("Logic cuts", "For the method milp: rule out tasks that cannot share a utility.", choices=("yes", "no")),
    Column("Acceptance", "For annealing as published. Blank, with the next two: xlplan's own.", choices=ACCEPTANCES),
    Column("Cooling", "For annealing as published.", choices=COOLINGS),
    Column("Move", "For annealing as published.", choices=MOVES),
)

SETTINGS = Sheet(
    "Settings",
    "The goal, the start and the time limit.",
    (
        Column("Setting", "The setting's name.", required=True),
        Column("Value", "Its value. Blank: the default.", required=True),
    ),
)
MACHINES = Sheet(
    "Machines",
    "One row for each machine.",
    (
        Column("Machine", "Its name. It runs one task at a time.", required=True),
        Column("Group", "A name that other sheets may use for several machines. Separate groups with ;"),
        _MIN_LOT,
        _MAX_LOT,
        Column("Initial family", "The family that it ran last. Blank: its first task needs no changeover."),
        Column(
            "Oven capacity",
            "Makes it an oven, which runs tasks together up to this sum of quantity × Size.",
            holds="quantity",
        ),
        Column("Mix families", "no: an oven's load holds one family. Default: yes.", choices=("yes", "no")),
    ),
    required=True,
)
RECIPES = Sheet(
    "Recipes",
    "One row for each way to run a step.",
    (
        Column("Recipe", "The product that it makes.", required=True),
        Column("Step", "A number. Steps run in rising order; rows with the same step are alternatives."),
        Column(
            "Machine",
            "A machine, a group, or none for a wait. A machine's own row overrides its group's.",
            required=True,
            picks_from="Machines",
        ),
        Column("Time", "How long a lot takes, whatever its size. Give this, Time per unit, or both.", holds="duration"),
        Column("Time per unit", "Added to Time for each unit in the lot.", holds="duration"),
        Column("Min lot", "The smallest lot. Blank: the machine's.", holds="quantity"),
        Column("Max lot", "The largest lot. Blank: the machine's.", holds="quantity"),
        Column(
            "Lot multiple", "Lots are multiples of this: 1 for cans or pieces. Blank: any quantity.", holds="quantity"
        ),
        Column("Family", "Decides changeover times, and the colour on the Gantt sheet."),
        Column(
            "Pausable",
            "yes: it may stop over a break and resume. Default no: it needs unbroken working time.",
            choices=("yes", "no"),
        ),
        _STORAGE,
        _MAX_WAIT,
        Column("Size", "The oven room that one unit takes. Default: 1.", holds="quantity"),
        Column("Cost", "The cost of a lot, for profit and for plans by period.", holds="number"),
        Column("Cost per unit", "Added to Cost for each unit in the lot.", holds="number"),
    ),
    required=True,
)
ORDERS = Sheet(
    "Orders",
    "What is wanted, and when.",
    (
        Column("Order", "The order's number. One order may have several rows.", required=True),
        Column("Product", "Anything that a recipe makes or Stock holds.", required=True, picks_from="Recipes"),
        Column("Quantity", "How much is wanted.", required=True, holds="quantity"),
        Column("Due", "Later than this counts as lateness. A date alone means the end of that day.", holds="moment"),
        Column(
            "Deadline",
            "The whole quantity by then, or there is no plan. A date alone means that day's end.",
            holds="moment",
        ),
        Column("Release", "No lot that serves the order starts earlier.", holds="moment"),
        Column("Priority", "The weight of its shortage and lateness. Default: 1.", holds="number"),
    ),
    required=True,
)
BOM = Sheet(
    "BOM",
    "What each recipe uses.",
    (
        Column("Recipe", "A recipe from the Recipes sheet.", required=True, picks_from="Recipes"),
        Column("Step", "Blank: the first step for Uses, the last for Makes."),
        Column("Product", "An ingredient: made by a recipe, or named in Stock or Products.", required=True),
        Column("Uses", "Taken when the task starts, for each unit of the lot.", holds="quantity"),
        Column(
            "Makes", "Made for each unit of the lot, in place of one unit named after the recipe.", holds="quantity"
        ),
        Column(
            "After", "With Makes: it arrives this long after the task's start. Blank: at its end.", holds="duration"
        ),
    ),
)
STOCK = Sheet(
    "Stock",
    "What is on hand, and what is on its way. Rows add up.",
    (
        Column("Product", "A raw material, an intermediate or a finished product.", required=True),
        Column("Quantity", "A number, or unlimited.", required=True, holds="quantity"),
        Column("Arrives", "When it arrives. Blank: it is on hand.", holds="moment"),
    ),
)
FAMILIES = Sheet(
    "Families",
    "Changeover times. A square matrix works too: From down the side, To across the top.",
    (
        Column("From", "The family that the machine ran last.", required=True),
        Column("To", "The family that it runs next.", required=True),
        Column("Time", "The working time needed between the two.", required=True, holds="duration"),
        Column("Machine", "A machine, a group, or blank for all. The most specific holds.", picks_from="Machines"),
    ),
)
UTILITIES = Sheet(
    "Utilities",
    "Crew, power, steam. Give Recipes a column of that name, or that name and 'per unit', for a task's draw.",
    (
        Column("Utility", "Its name, which is also its column's header on Recipes.", required=True),
        Column("Capacity", "The most that running tasks may draw together.", required=True, holds="quantity"),
        Column("From", "With To: this row overrides the plain one from this moment.", holds="moment"),
        Column("To", "The end of the override. A date alone means the end of that day.", holds="moment"),
    ),
)
CALENDAR = Sheet(
    "Calendar",
    "Shifts and downtime. A machine with no work rows works round the clock.",
    (
        Column(
            "Machine",
            "A machine, a group, or blank for all. The most specific work rows hold; every down row does.",
            picks_from="Machines",
        ),
        Column("Days", "Mon-Fri, Sat or Mon, Wed: the row repeats weekly. Blank: it happens once."),
        Column("From", "A time of day with Days, else a date and time.", required=True, holds="moment"),
        Column(
            "To",
            "Likewise. With Days, a time that is not after From lies in the next day.",
            required=True,
            holds="moment",
        ),
        Column(
            "Kind",
            "work for a shift, overtime for one to use only if need be, down for a stop.",
            required=True,
            choices=KINDS,
        ),
    ),
)
PRODUCTS = Sheet(
    "Products",
    "Storage, lead times, prices and the costs of holding and owing.",
    (
        Column("Product", "Its name.", required=True, picks_from="Recipes"),
        _STORAGE,
        _MAX_WAIT,
        Column(
            "Lead time",
            "It can be bought in any quantity, and arrives this long after the start, or after Now.",
            holds="duration",
        ),
        Column("Price", "The value of a unit, for the goal profit. May be negative.", holds="number"),
        Column("Holding cost", "For a unit in stock at the end of a period. Default: 1.", holds="number"),
        Column(
            "Backlog cost",
            "For a unit that is due and not delivered at the end of a period. Default: 1000.",
            holds="number",
        ),
    ),
)
INPUT_SHEETS = (SETTINGS, MACHINES, RECIPES, ORDERS, BOM, STOCK, FAMILIES, UTILITIES, CALENDAR, PRODUCTS)

# The result sheets that are read back.
LOTS = Sheet(
    "Lots",
    "The lots to sequence.",
    (
        Column("Lot"),
        Column("Recipe", required=True),
        Column("Step"),
        Column("Quantity", required=True, holds="quantity"),
        Column("Machine"),
        Column("Period"),
    ),
)
TASKS = Sheet(
    "Tasks",
    "The plan to audit.",
    (
        Column("Task"),
        Column("Recipe", required=True),
        Column("Step"),
        Column("Machine", required=True),
        Column("Quantity", required=True, holds="quantity"),
        Column("Start", required=True, holds="moment"),
        Column("End", holds="moment"),
        Column("Leaves", holds="moment"),
        Column("Load"),
        Column("Orders"),
        Column("Family"),
        Column("Lot"),
        Column("Pin"),
        Column("Actual end", holds="moment"),
        Column("Actual quantity", holds="quantity"),
    ),
)
DELIVERIES = Sheet(
    "Deliveries",
    "What each order was promised.",
    (
        Column("Order", required=True),
        Column("Product", required=True),
        Column("Delivered", required=True, holds="quantity"),
        Column("Done", holds="moment"),
    ),
)
FEEDS = Sheet(
    "Feeds",
    "Who feeds whom.",
    (
        Column("From", required=True),
        Column("Product", required=True),
        Column("After step"),
        Column("Quantity", required=True, holds="number"),
        Column("Ready", holds="moment"),
        Column("To task"),
        Column("To order"),
        Column("Line"),
    ),
)
