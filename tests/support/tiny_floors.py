"""Seeded plants of three or four jobs, each with one or two rules of the plant floor, and their workbooks."""

import random
from datetime import datetime, time
from itertools import permutations

from tests.support.floor_search import ANY, NEVER, RANKS, Change, Cleaning, Floor, Job, Step, Tool

LOT = 10
# Step 1 runs on these machines, and step 2 on those.
MACHINES = ("XY", "PQ")
BETWEEN_STEPS = {"vessels", "until empty", "waits", "overlap", "keep lot", "pipes"}


def tiny_floor(rules, seed):
    """`rules` has names from RULES, with + between. Two jobs may share a recipe, so that either lot can feed either."""
    draw, names = random.Random(f"{rules} {seed}"), rules.split(" + ")
    has_two_steps = not BETWEEN_STEPS.isdisjoint(names) or draw.random() < 0.3

    def step(machines):
        chosen = draw.sample(machines, draw.choice([1, 1, 2]))
        return Step({name: draw.randint(2, 9) for name in chosen}, draw.choice("FGH"))

    recipes = {f"J{at}": [*map(step, MACHINES[: 1 + has_two_steps])] for at in range(4 - has_two_steps)}
    ordered = list(recipes)
    if draw.random() < 0.3 or "keep lot" in names:
        ordered[-1] = ordered[0]
    # Jobs of one recipe have one Release, since a lot may otherwise be made for one and feed the other.
    releases = {name: draw.choice([0, 0, 0, 6, 14]) for name in recipes}
    jobs = [Job(name, recipes[name], draw.randint(5, 30), releases[name]) for name in ordered]
    floor = Floor(draw.choice(list(RANKS)), jobs, {name: draw.choice(["F", None]) for name in "XYPQ"})
    if draw.random() < 0.5:
        _changeovers(floor, draw)
    for name in names:
        RULES[name](floor, draw)
    return floor


def _recipes(floor):
    return {job.recipe: job.steps for job in floor.jobs}


def _steps(floor, which=slice(None)):
    return [step for steps in _recipes(floor).values() for step in steps[which]]


def _changeovers(floor, draw):
    floor.changes |= {("Family", *pair): Change(draw.choice([0, 1, 3, 6])) for pair in permutations("FGH", 2)}


def _vessels(floor, draw):
    _changeovers(floor, draw)
    floor.vessels = ("V", "W")[: draw.randint(1, 2)]
    floor.initial |= {name: draw.choice(["F", None]) for name in floor.vessels}
    for step in _steps(floor, slice(1)):
        step.storage = draw.choice(["Tanks", "Tanks", "Tanks", None])


def _until_empty(floor, draw):
    for step in _steps(floor, slice(1)):
        step.storage = draw.choice(["until empty", "until empty", step.storage])


def _waits(floor, draw):
    for first, last in _recipes(floor).values():
        first.min_wait, last.min_wait = draw.randint(1, 8), draw.choice([None, None, 4])
        first.max_wait = draw.choice([None, first.min_wait, first.min_wait + 2])


def _overlap(floor, draw):
    for step in _steps(floor, slice(1)):
        step.overlap = draw.choice([0, 1, 3, None])


def _keep_lot(floor, _):
    for step in _steps(floor, slice(1)):
        step.keeps_lot = True


def _pipes(floor, draw):
    for step in _steps(floor, slice(1, 2)):
        step.times = {name: draw.randint(2, 12) for name in MACHINES[1]}
    # A machine that fills vessels is left free to reach them all.
    floor.feeds = {name: draw.choice(["P", "Q", "PQ"]) for name in floor.vessels or MACHINES[0]}


def _cleaning(floor, draw, limits):
    for step in _steps(floor, slice(1)):
        step.times = {"X": draw.randint(2, 9)} if draw.random() < 0.6 else step.times
    floor.cleanings = {name: Cleaning(draw.randint(2, 6), *limits()) for name in (*"XYPQ", *floor.vessels)}


def _crew(floor, draw):
    _changeovers(floor, draw)
    floor.changes = {key: row._replace(crew=draw.choice([0, 1, 1])) for key, row in floor.changes.items()}
    floor.cleanings = {name: row._replace(crew=draw.choice([0, 1, 1])) for name, row in floor.cleanings.items()}
    for step in _steps(floor):
        step.crew = draw.choice([0, 0, 1])


def _attributes(floor, draw):
    floor.changes = {
        ("Family", ANY, ANY): Change(draw.randint(0, 4)),
        ("Family", draw.choice("FGH"), ANY): Change(draw.randint(0, 7)),
        ("Family", *draw.sample("FGH", 2)): Change(NEVER),
        ("Colour", ANY, ANY): Change(draw.randint(1, 3)),
        ("Colour", "Dark", "Light"): Change(draw.choice([0, 6, NEVER])),
    }
    for step in _steps(floor):
        step.colour = draw.choice(["Dark", "Light", "Red"])


def _costs(floor, draw):
    _changeovers(floor, draw)
    floor.changes = {key: row._replace(cost=draw.choice([0, 5, 20, 30])) for key, row in floor.changes.items()}
    floor.jobs = [job._replace(due=job.due + draw.choice([0, 40, 40])) for job in floor.jobs]


def _tools(floor, draw, count):
    floor.tools = {
        name: Tool(its, draw.randint(0, 4), draw.randint(0, 3)) for name, its in (("Die", count), ("Mould", 1))
    }
    for step in _steps(floor):
        step.tool = draw.choice(["Die", "Die", "Die", "Mould", "Mould", None])
        if count > 1 and draw.random() < 0.4:
            step.times = step.times if len(floor.jobs[0].steps) > 1 else {draw.choice("PQ"): draw.randint(2, 9)}


def _shifts(floor, draw):
    begin = draw.randint(0, 10)
    floor.crew, size = draw.choice([(1, 2), (1, 3), (2, 1), (2, 0)])
    floor.shift = begin, begin + draw.randint(4, 14), size
    for step in _steps(floor):
        step.crew = draw.randint(1, floor.crew)


RULES = {
    "vessels": _vessels,
    "until empty": _until_empty,
    "waits": _waits,
    "overlap": _overlap,
    "keep lot": _keep_lot,
    "pipes": _pipes,
    "clean after lots": lambda floor, draw: _cleaning(floor, draw, lambda: (draw.randint(1, 2), None)),
    "clean after running": lambda floor, draw: _cleaning(floor, draw, lambda: (None, draw.randint(12, 15))),
    "crew": _crew,
    "attributes": _attributes,
    "costs": _costs,
    "one tool": lambda floor, draw: _tools(floor, draw, 1),
    "two tools": lambda floor, draw: _tools(floor, draw, 2),
    "shifts": _shifts,
}


def book_of(floor):
    sheets = {
        "Settings": [{"Setting": "Goal", "Value": floor.goal}, {"Setting": "Start", "Value": _moment(0)}],
        "Machines": [_machine_row(floor, name) for name in (*"XYPQ", *floor.vessels)],
        "Recipes": [row for name, steps in _recipes(floor).items() for row in _recipe_rows(name, steps)],
        "Orders": [
            {"Order": f"O{at}", "Product": job.recipe, "Quantity": LOT}
            | {"Due": _moment(job.due), "Release": _moment(job.release)}
            for at, job in enumerate(floor.jobs)
        ],
        "Families": [
            {"Attribute": None if attribute == "Family" else attribute, "From": old, "To": new, "Time": row.time}
            | {"Crew": row.crew or None, "Cost": row.cost or None}
            for (attribute, old, new), row in floor.changes.items()
        ],
        "Tools": [
            {"Tool": name, "Count": tool.count, "Mount": tool.mount, "Dismount": tool.dismount}
            for name, tool in floor.tools.items()
        ],
        "Utilities": [{"Utility": "Crew", "Capacity": floor.crew}],
    }
    if floor.shift:
        begin, end, size = floor.shift
        shift = {"Days": "Mon-Fri", "From": time(6, begin), "To": time(6, end)}
        sheets["Utilities"].append({"Utility": "Crew", "Capacity": size, **shift})
    return {name: _as_rows(records) for name, records in sheets.items() if records}


def _moment(minute):
    return datetime(2027, 3, 1, 6 + minute // 60, minute % 60)


def _machine_row(floor, name):
    cleaning = floor.cleanings.get(name, Cleaning(None, None, None))
    return {
        "Machine": name,
        "Group": "Tanks" if name in floor.vessels else None,
        "Initial family": floor.initial[name],
        "Feeds": "; ".join(floor.feeds.get(name, "")) or None,
        "Cleaning time": cleaning.time,
        "Clean after lots": cleaning.lots,
        "Clean after running": cleaning.running,
        "Crew": cleaning.crew or None,
    }


def _recipe_rows(name, steps):
    for number, step in enumerate(steps, 1):
        # Only Keep lot then stops the second step from running two lots as one.
        size = None if number > 1 and steps[0].keeps_lot else LOT
        rules = {"Storage": step.storage, "Min wait": step.min_wait, "Max wait": step.max_wait, "Overlap": step.overlap}
        rules |= {"Keep lot": "yes" if step.keeps_lot else None, "Tool": step.tool, "Crew": step.crew or None}
        for machine, length in step.times.items():
            row = {"Recipe": name, "Step": number, "Machine": machine, "Time": length, "Min lot": size, "Max lot": size}
            yield row | {"Family": step.family, "Colour": step.colour} | rules


def _as_rows(records):
    header = list(dict.fromkeys(name for record in records for name, value in record.items() if value is not None))
    return [header, *([record.get(name) for name in header] for record in records)]
