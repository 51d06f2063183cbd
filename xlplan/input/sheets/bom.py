"""The BOM sheet: joins the recipes' steps into a network."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import pairwise
from math import fsum, inf
from typing import NamedTuple

from xlplan.i18n.text import amount, joined, phrase, say
from xlplan.input import schema
from xlplan.input.cells import values
from xlplan.input.cells.numbers import figure
from xlplan.input.cells.units import rescaled
from xlplan.input.detect.changeover_matrix import label
from xlplan.input.new_columns import read_if_meant
from xlplan.input.reader import Reader, Row
from xlplan.input.sheets.recipes import Routes, StepName
from xlplan.input.sheets.shares import read_scrap
from xlplan.input.word_lookup import term
from xlplan.model.plant import Product, Step

MOST_LEVELS = 100


class _Line(NamedTuple):
    product: Product
    quantity: float
    after: float | None
    row: Row
    per_lot: float = 0.0


def read_steps(reader: Reader, routes: Routes, named: Collection[Product], stocked: Collection[Product]) -> list[Step]:
    """Returns all steps, each after those that make what it uses. `stocked` are the products that are to be had."""
    uses, makes = _lines(reader, routes)
    steps = []
    for recipe, route in routes.items():
        numbers = list(route)
        for before, number in zip([None, *numbers], numbers, strict=False):
            used = {line.product: line.quantity for line in uses[recipe, number]}
            if number != numbers[0]:
                used[Product(recipe, before or 0.0)] = 1.0
            made = {line.product: line.quantity for line in makes[recipe, number]}
            if number != numbers[-1]:
                made[Product(recipe, number or 0.0)] = 1.0
            after = {line.product: line.after for line in makes[recipe, number] if line.after is not None}
            per_lot = {line.product: line.per_lot for line in uses[recipe, number] if line.per_lot}
            made = made or {Product(recipe): 1.0}
            steps.append(Step(recipe, number, route[number], used, made, after, per_lot=per_lot))
    known = {*named, *(product for step in steps for product in step.makes)}
    for line in (line for lines in uses.values() for line in lines):
        check_product(line.row, line.product, known)
    steps = _upstream_first(steps, uses, stocked)
    _limit_depth(steps, uses)
    return steps


def _limit_depth(steps: list[Step], uses: Mapping[StepName, list[_Line]]) -> None:
    """A product's level is the most recipes that go into it one after another."""
    levels: dict[Product, int] = defaultdict(int)
    for step in steps:
        level = max((levels[product] + (product.after_step is None) for product in step.uses), default=1)
        if level > MOST_LEVELS:
            line = max(uses[step.recipe, step.number], key=lambda line: levels[line.product])
            message = phrase("With {product}, the BOM of {recipe} is over {most} levels deep.")
            remedy = say("Check that each row's Recipe and Product are right, or join recipes.")
            line.row.error("Product", message(product=line.product, recipe=step.recipe, most=MOST_LEVELS), remedy)
            return
        for product in step.makes:
            levels[product] = max(levels[product], level)


def check_product(row: Row, product: Product, known: Collection[Product]) -> None:
    if product not in known and not row.reader.broken & {"Recipes", "BOM", "Stock", "Products"}:
        message = say("No recipe makes '{product}', and Stock does not name it.", product=product)
        remedy = say("Correct the name, or add it to Recipes or Stock.")
        row.error("Product", message, row.reader.suggesting(product.name, (other.name for other in known), remedy))


def find_recipe(row: Row, recipes: Collection[str]) -> str | None:
    name = row.name("Recipe")
    if name is None:
        return None
    if (spelt := row.reader.product_name(name)) in recipes:
        return spelt
    if schema.RECIPES.name not in row.reader.broken:
        remedy = row.reader.suggesting(name, recipes, say("Correct the name, or add it to the Recipes sheet."))
        row.error("Recipe", say("There is no recipe '{name}'.", name=name), remedy)
    return None


def find_steps(row: Row, recipe: str, numbers: Collection[float | None]) -> list[float | None]:
    """Returns the step that the row names, or all the recipe's steps if its Step is blank."""
    if "Step" not in row.cells:
        return list(numbers)
    number = row.get("Step", values.number)
    if number is None:
        return []
    if number in numbers:
        return [number]
    if number == 1 and list(numbers) == [None]:
        return [None]
    known = joined(", ", (figure(number) for number in numbers if number is not None))
    remedy = say("Choose one of {numbers}." if known else "Clear the cell.", numbers=known)
    row.error("Step", say("{recipe} has no step {number}.", recipe=recipe, number=figure(number)), remedy)
    return []


def _lines(reader: Reader, routes: Routes) -> tuple[dict[StepName, list[_Line]], dict[StepName, list[_Line]]]:
    lines: dict[tuple[str, StepName, Product], list[_Line]] = defaultdict(list)
    rows = reader.table(schema.BOM)
    per_lots = read_if_meant(rows, "Uses per lot", lambda row: row.get("Uses per lot", values.quantity), _has_no_other)
    bases = read_if_meant(rows, "Base quantity", lambda row: row.get("Base quantity", values.positive))
    scrap = read_scrap(rows)
    _warn_of_gaps(rows, bases, scrap)
    for row in rows:
        row.require("Recipe", "Product")
        if _has_no_other(row) and "Uses per lot" not in row.cells:
            remedy = say("Fill in one of them, or delete the row.")
            row.error("Uses", say("This row has neither Uses nor Makes."), remedy)
        recipe, name = find_recipe(row, routes), row.name("Product")
        numbers = find_steps(row, recipe, routes[recipe]) if recipe else []
        after = row.duration("After")
        if after is not None and "Makes" not in row.cells:
            row.error("After", say("After is given, but Makes is blank."), say("Fill in Makes, or clear After."))
        for header, default in (("Uses", 0), ("Makes", -1)):
            more = 1 + scrap.get(row.origin.row, 0.0) * (header == "Uses")
            quantity = rescaled(row.get(header, values.quantity) or 0.0, more / bases.get(row.origin.row, 1.0))
            per_lot = per_lots.get(row.origin.row, 0.0) if header == "Uses" else 0.0
            if recipe and name and numbers and (quantity or per_lot):
                step, product = (recipe, numbers[default]), Product(reader.product_name(name))
                line = _Line(product, quantity, after if header == "Makes" else None, row, per_lot)
                lines[header, step, product].append(line)
    by_step: dict[str, dict[StepName, list[_Line]]] = {"Uses": defaultdict(list), "Makes": defaultdict(list)}
    for (header, step, _), alike in lines.items():
        by_step[header][step].append(_added_up(header, step[0], alike))
    return by_step["Uses"], by_step["Makes"]


def _warn_of_gaps(rows: Sequence[Row], bases: Mapping[int, float], scrap: Mapping[int, float]) -> None:
    """Warns of a Base quantity that stands on only some of a recipe's rows, and of a Scrap with nothing to add to."""
    based: dict[str, Row] = {}
    for row in (row for row in rows if bases.get(row.origin.row, 1) != 1):
        based.setdefault(label(row.cells.get("Recipe")), row)
    for row in rows if based or scrap else ():
        is_blank = "Base quantity" not in row.cells and not _has_no_other(row)
        if is_blank and (other := based.pop(label(row.cells.get("Recipe")), None)):
            message = phrase("Base quantity is blank, so this row is for one unit of the lot, unlike row {number}.")
            remedy = say("Fill it in on every row of the recipe.")
            row.warn("Base quantity", message(number=other.origin.row), remedy)
        if scrap.get(row.origin.row) and "Uses" not in row.cells:
            remedy = say("Clear the cell. For a loss of what is made, give a Yield on Recipes.")
            row.warn("Scrap", say("Scrap adds only to Uses, which is blank, so it has no effect."), remedy)


def _has_no_other(row: Row) -> bool:
    return not row.cells.keys() & {"Uses", "Makes"}


def _added_up(header: str, recipe: str, lines: Sequence[_Line]) -> _Line:
    """A formula may add one ingredient twice, but a row may also have been pasted twice."""
    first, total = lines[0], fsum(line.quantity for line in lines)
    per_lot = fsum(line.per_lot for line in lines)
    for at, line in enumerate(lines):
        # A row of Uses beside one of Uses per lot is no copy.
        twin = next((it for it in lines[:at] if (it.quantity and line.quantity) or (it.per_lot and line.per_lot)), None)
        if twin is None:
            continue
        fields = {"product": first.product, "recipe": recipe, "number": twin.row.origin.row}
        if line.after != first.after:
            message = say("{product} for {recipe} is also in row {number}, with another After.", **fields)
            line.row.error("After", message, say("Give both one After, or keep one of the rows."))
        else:
            fields |= {"header": term(header), "total": amount(total)}
            if not (twin.quantity and line.quantity):
                fields |= {"header": term("Uses per lot"), "total": amount(per_lot)}
            message = say("{product} for {recipe} is also in row {number}, so {header} adds up to {total}.", **fields)
            line.row.warn("Product", message, say("Delete one if it is a copy, and else join them in one row."))
    return first._replace(quantity=total, per_lot=per_lot)


def _upstream_first(
    steps: list[Step], uses: Mapping[StepName, list[_Line]], stocked: Collection[Product]
) -> list[Step]:
    """A cycle is entered at a step that stock, or a step outside the cycle, lets start."""
    makers: dict[Product, list[Step]] = defaultdict(list)
    for step in steps:
        for product in step.makes:
            makers[product].append(step)
    feeders = {step: dict.fromkeys(maker for product in step.uses for maker in makers[product]) for step in steps}
    # What nothing makes is merely short, and is no reason to refuse a cycle.
    firsts = _first_rounds(steps, {*stocked, *(product for product, its in makers.items() if not its)})
    for loop in _cycles(feeders):
        maker, user = min(pairwise(loop), key=lambda pair: (firsts.get(pair[1], inf), pair[1].number or 0))
        del feeders[user][maker]
        if user not in firsts:
            _report_dead_cycle(loop, uses)
            firsts |= dict.fromkeys(loop, len(steps))
    return list(TopologicalSorter(feeders).static_order())


def _cycles(feeders: Mapping[Step, Mapping[Step, None]]) -> Iterator[list[Step]]:
    """Yields each cycle, from a maker round to itself. The caller must cut one before it asks for the next.

    This goes on from where it was, while graphlib would start afresh for each cycle.
    """
    clear: set[Step] = set()
    for root in feeders:
        path = {root: iter(list(feeders[root]))}
        while path:
            user = next(reversed(path))
            maker = next(path[user], None)
            if maker is None:
                clear.add(path.popitem()[0])
            elif maker in path:
                walked = list(path)
                loop = [maker, *reversed(walked[walked.index(maker) :])]
                yield loop
                cut = next(later for earlier, later in pairwise(loop) if earlier not in feeders[later])
                while next(reversed(path)) is not cut:
                    path.popitem()
            elif maker not in clear:
                path[maker] = iter(list(feeders[maker]))


def _report_dead_cycle(loop: list[Step], uses: Mapping[StepName, list[_Line]]) -> None:
    lines = ((line, maker) for maker, user in pairwise(loop) for line in uses[user.recipe, user.number])
    line, cycle = next(line for line, maker in lines if line.product in maker.makes), joined(" -> ", map(str, loop))
    message = say("The cycle {cycle} can never start: each step waits for the one before it.", cycle=cycle)
    line.row.error("Product", message, say("Add some {product} to Stock, or correct the BOM.", product=line.product))


def _first_rounds(steps: list[Step], there: set[Product]) -> dict[Step, int]:
    """Counts, for each step that can ever start, how many steps must run before it."""
    users: dict[Product, list[Step]] = defaultdict(list)
    for step in steps:
        for product in step.uses:
            users[product].append(step)
    rounds = {step: 0 for step in steps if there >= step.uses.keys()}
    waiting = deque(rounds)
    while waiting:
        step = waiting.popleft()
        there.update(step.makes)
        for user in (user for product in step.makes for user in users[product]):
            if user not in rounds and there >= user.uses.keys():
                rounds[user] = rounds[step] + 1
                waiting.append(user)
    return rounds
