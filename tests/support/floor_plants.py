"""Seeded plants in which the rules of the plant floor meet one another, and all the others."""

import random
from datetime import time

from tests.support.random_plants import FAMILIES, mixed_plant
from tests.support.replanning import table


def floor_plant(seed):
    book, draw = mixed_plant(seed), random.Random(f"floor {seed}")
    sheets = {name: table(book, name) for name in ("Machines", "Recipes", "Products", "Families", "Utilities")}
    settings = {row[0]: row for row in book["Settings"]}
    settings["Method"][1] = draw.choice(["auto", "auto", "anneal", "cp"])
    sheets["Utilities"].append({"Utility": "Crew", "Capacity": draw.choice([1, 1, 2])})
    _add_second_steps(sheets, draw)
    for rule in (_vessels, _links, _pipes, _cleanings, _changeovers, _tools):
        if draw.random() < 0.45:
            rule(sheets, draw)
    if settings["Start"][1] and draw.random() < 0.25:
        shift = {"Days": "Mon-Fri", "From": time(8), "To": time(13)}
        sheets["Utilities"].append(
            {"Utility": draw.choice(["Crew", "Steam"]), "Capacity": draw.choice([0, 12]), **shift}
        )
    if draw.random() < 0.2 and any(row["Machine"] == "V0" for row in sheets["Machines"]):
        book["Calendar"].append(["V0", None, begin := draw.randint(0, 300), begin + 90, "down"])
    if draw.random() < 0.25:
        for row in (row for row in sheets["Machines"] if "Cleaning time" not in row):
            row["Crew"] = maybe(draw, 0.7, 1)
    return book | {name: as_rows(rows) for name, rows in sheets.items() if rows}


def as_rows(records):
    header = list(dict.fromkeys(name for record in records for name in record))
    return [header, *([record.get(name) for name in header] for record in records)]


def maybe(draw, chance, *values):
    return draw.choice(values) if draw.random() < chance else None


def _steps(sheets):
    """Gives the rows of each step, and whether it is its recipe's last."""
    steps = {}
    for row in sheets["Recipes"]:
        steps.setdefault((row["Recipe"], row["Step"]), []).append(row)
    return [(rows, (recipe, step + 1) not in steps) for (recipe, step), rows in steps.items()]


def _add_second_steps(sheets, draw):
    """Most of these rules lie between two steps, on two machines."""
    sheets["Machines"].append({"Machine": "F", "Group": "All", "Max lot": draw.choice([30, 60])})
    for rows, is_last in _steps(sheets):
        if is_last and draw.random() < 0.5:
            step = {"Recipe": rows[0]["Recipe"], "Step": rows[0]["Step"] + 1, "Machine": draw.choice(["F", "F", "All"])}
            sheets["Recipes"].append(step | {"Time": draw.choice([15, 70]), "Family": maybe(draw, 0.7, *FAMILIES)})


def _vessels(sheets, draw):
    for at in range(draw.randint(1, 3)):
        limits = {"Max lot": maybe(draw, 0.6, 30, 60), "Initial family": maybe(draw, 0.2, *FAMILIES)}
        sheets["Machines"].append({"Machine": f"V{at}", "Group": "Tanks", **limits})
    for rows, is_last in _steps(sheets):
        storage = draw.choice(["Tanks", "Tanks", "V0", "until empty", None])
        for row in rows if storage and not is_last and rows[0].get("Storage") != "zero-wait" else ():
            row["Storage"] = storage
    for row in sheets["Products"][:-1]:
        row["Storage"] = row["Storage"] or maybe(draw, 0.25, "Tanks", "until empty")


def _links(sheets, draw):
    for rows, _ in _steps(sheets):
        rules = {"Keep lot": maybe(draw, 0.5, "yes"), "Overlap": maybe(draw, 0.4, 0, 5, 20)}
        for row in rows:
            row |= rules


def _pipes(sheets, draw):
    names = [row["Machine"] for row in sheets["Machines"]]
    for row in sheets["Machines"]:
        row["Feeds"] = maybe(draw, 0.6, "; ".join(draw.sample(names, max(1, len(names) - draw.randint(1, 2)))))


def _cleanings(sheets, draw):
    for row in (row for row in sheets["Machines"] if draw.random() < 0.7):
        lots, running = draw.choice([(1, None), (2, None), (3, 200), (None, 150)])
        row |= {"Clean after lots": lots, "Clean after running": running, "Cleaning time": draw.choice([10, 30, 47])}
        row["Crew"] = maybe(draw, 0.5, 1)


def _changeovers(sheets, draw):
    def needs():
        return {"Crew": maybe(draw, 0.5, 1), "Steam": maybe(draw, 0.2, 2), "Cost": maybe(draw, 0.3, 7)}

    for row in sheets["Families"]:
        row |= {"Time": "never"} if draw.random() < 0.12 else needs()
    sheets["Families"].append({"From": "any", "To": "any", "Time": draw.choice([0, 12, 35]), **needs()})
    if draw.random() < 0.5:
        sheets["Families"].append({"Attribute": "Pack", "From": "*", "To": "*", "Time": 8, **needs()})
        for row in sheets["Recipes"]:
            row["Pack"] = maybe(draw, 0.8, "Tin", "Tub")


def _tools(sheets, draw):
    times = (0, 10, 25)
    sheets["Tools"] = [
        {"Tool": name, "Count": maybe(draw, 0.3, 2), "Mount": draw.choice(times), "Dismount": draw.choice(times)}
        for name in ("Die", "Mould")
    ]
    ovens = [row["Machine"] for row in sheets["Machines"] if row.get("Oven capacity")]
    barred = {"none", *ovens, *["All"] * bool(ovens)}
    for row in sheets["Recipes"]:
        row["Tool"] = None if row["Machine"] in barred else maybe(draw, 0.75, "Die", "Mould")
