"""The figures that a case may expect, read off the result sheets as a planner would read them."""

from datetime import datetime

from tests.support.replanning import table
from xlplan.report.sheets import result_pages

TOLERANCE = 1e-3


def off_the_sheets(figure, book, start=None):
    """`book` has the rows of each sheet. Moments are minutes after `start`. An unknown figure gives None."""

    def cells(sheet, column, **where):
        rows = table(book, sheet) if book.get(sheet) else []
        return [row[column] for row in rows if all(row.get(name) == value for name, value in where.items())]

    def earliest(moments):
        first = min(moments)
        return (first - start).total_seconds() / 60 if isinstance(first, datetime) else first

    def mentions(text):
        return sum(text in str(cell) for sheet in ("Summary", "Problems") for row in book[sheet] for cell in row)

    readers = {
        "made": lambda name: sum(cells("Tasks", "Quantity", Recipe=name)),
        "first start": lambda name: earliest(cells("Tasks", "Start", Recipe=name)),
        "bought": lambda name: sum(cells("Purchases", "Quantity", Product=name)),
        "order by": lambda name: earliest(cells("Purchases", "Order by", Product=name)),
        "short": lambda name: sum(short or 0 for short in cells("Deliveries", "Short", Order=name)),
        "tasks on": lambda name: len(cells("Tasks", "Task", Machine=name)),
        "smallest on": lambda name: min(cells("Tasks", "Quantity", Machine=name)),
        "fractions": lambda _: sum(abs(size - round(size)) > 1e-6 for size in cells("Tasks", "Quantity")),
        "warnings on": lambda name: len(cells("Problems", "Sheet", Sheet=name)),
        "mentions": mentions,
    }
    for words, reader in readers.items():
        if f"{figure} ".startswith(f"{words} "):
            return reader(figure[len(words) + 1 :])
    return None


def figure_of(result, book, figure):
    run = result.run
    assert run, result.problems
    if figure == "tasks":
        return len(run.plan.tasks)
    if hasattr(run.figures, figure):
        return getattr(run.figures, figure)
    pages = (page for page in result_pages(run, list(book)) if page.blocks)
    return off_the_sheets(figure, {page.name: page.blocks[0].rows for page in pages}, run.plant.clock.start)


def is_met(found, relation, value):
    excess = found - value
    return {"<=": excess, ">=": -excess, "=": abs(excess)}[relation] <= TOLERANCE
