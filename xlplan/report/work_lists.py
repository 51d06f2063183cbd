"""The Work lists sheet: a printed page for each machine, to hand to whoever runs it."""

from collections.abc import Iterator, Sequence

from xlplan.i18n.tab_names import tab_name
from xlplan.i18n.text import say
from xlplan.input.word_lookup import term
from xlplan.model.plan import Plan
from xlplan.model.plant import Plant
from xlplan.report.pages import FAINT, NAVY, PALE, Area, Block, Line, Page, Printing, Style, Value
from xlplan.report.table import CHARACTER, moment_format, name_list, number_format
from xlplan.timeline.machine_use import WorkTime

# These fit a landscape page of A4 or Letter, with room to spare, as the width of a column follows the workbook's font.
PRINTED_WIDTH, ROWS_ON_A_PAGE = 1030, 22
SCALE, TITLE_HEIGHT, HEADER_HEIGHT, ROW_HEIGHT = 83, 40, 34, 32
WIDTHS = {
    "Done": 44,
    "Start": 112,
    "End": 112,
    "Task": 56,
    "Recipe": 150,
    "Step": 40,
    "Quantity": 72,
    "Changeover first": 80,
    "Load": 42,
    "Orders": 132,
    "Actual end": 105,
    "Actual quantity": 85,
}
MOST_ORDERS_SHOWN = 3
_GRID = Line("#9AA5B1")
_CELL = Style(size=10, valign="vcenter", align="center", wrap=True, left=_GRID, right=_GRID, top=_GRID, bottom=_GRID)
_TITLE = Style(bold=True, size=18, colour=NAVY, valign="vcenter")
_NOTE = Style(colour=FAINT, valign="vcenter", align="right")


def worklist_page(plant: Plant, plan: Plan, work_time: WorkTime) -> Page:
    lists = list(_lists(plant, plan, work_time))
    every_row = [row for _, rows in lists for row in rows]
    unused = [name for name in ("Step", "Load") if all(row[name] is None for row in every_row)]
    headers = [name for name in WIDTHS if name not in unused]
    titles = [term(name, "Work lists") for name in headers]
    # A header wraps between words, so its longest word must fit.
    longest = (max(map(len, title.split())) for title in titles)
    widths = {name: max(WIDTHS[name], 8 + CHARACTER * letters) for name, letters in zip(headers, longest, strict=True)}
    last, spare = len(headers) - 1, PRINTED_WIDTH - sum(widths.values())
    widths["Recipe"] += spare
    page = Page(tab_name("Work lists"), widths=list(widths.values()), gridlines=False)
    moment = moment_format(plant.clock, "d mmm") or "General"
    styles = {
        "Start": Style(number_format=moment, bold=True),
        "End": Style(number_format=moment),
        "Recipe": Style(align="left", indent=1, bold=True),
        "Quantity": Style(number_format=number_format([row["Quantity"] for row in every_row]), bold=True),
        "Orders": Style(align="left", indent=1, size=9),
    }
    top, tops = 0, []
    for machine, rows in lists:
        parts = [rows[at : at + ROWS_ON_A_PAGE] for at in range(0, len(rows), ROWS_ON_A_PAGE)]
        for number, part in enumerate(parts, 1):
            bottom = top + 1 + len(part)
            note = say("Work list, page {number} of {count}", number=number, count=len(parts))
            title: list[Value] = [machine, *[None] * (last - 1), note]
            page.blocks.append(Block(top, 0, [title, titles, *([row[name] for name in headers] for row in part)]))
            page.heights |= {top: TITLE_HEIGHT, top + 1: HEADER_HEIGHT}
            page.heights |= dict.fromkeys(range(top + 2, bottom + 1), ROW_HEIGHT)
            page.paints += [
                (Area(top, 0, top, 0), _TITLE),
                (Area(top, last, top, last), _NOTE),
                (Area(top + 1, 0, bottom, last), _CELL),
                (Area(top + 1, 0, top + 1, last), Style(bold=True, fill=PALE)),
                *((Area(top + 2, at, bottom, at), styles[name]) for at, name in enumerate(headers) if name in styles),
            ]
            tops.append(top)
            top = bottom + 1
    if not lists:
        page.blocks.append(Block(0, 0, [[say("No machine has work.")]]))
    page.printing = Printing(area=Area(0, 0, max(0, top - 1), last), scale=SCALE, row_breaks=tops[1:])
    return page


def _lists(plant: Plant, plan: Plan, work_time: WorkTime) -> Iterator[tuple[str, Sequence[dict[str, Value]]]]:
    """Yields each machine that has work, with its rows. Work that had ended by Now is left out."""
    clock, changeovers = plant.clock, work_time.changeovers
    by_machine: dict[str, list[dict[str, Value]]] = {machine.name: [] for machine in plant.machines}
    for task in sorted(plan.tasks, key=lambda task: (task.start, task.end)):
        if task.mode.machine is None or (plant.now and task.end <= plant.now):
            continue
        orders = list(dict.fromkeys(order.name for order in task.orders))
        if len(orders) > MOST_ORDERS_SHOWN:
            orders[MOST_ORDERS_SHOWN - 1 :] = [f"+{len(orders) - MOST_ORDERS_SHOWN + 1}"]
        row: dict[str, Value] = {
            "Start": clock.shown(task.start),
            "End": clock.shown(task.end),
            "Task": task.name,
            "Recipe": task.step.recipe,
            "Step": task.step.number,
            "Quantity": task.quantity,
            "Changeover first": clock.say_duration(changeovers[task]) if changeovers.get(task) else None,
            "Load": task.load,
            "Orders": name_list(orders),
        }
        by_machine[task.mode.machine.name].append(dict.fromkeys(WIDTHS) | row)
    return ((machine, rows) for machine, rows in by_machine.items() if rows)
