"""Seeded plants that mix every rule."""

import random
from datetime import datetime, time

FAMILIES = ["White", "Red", "Black"]
GOALS = ["lateness", "makespan", "max lateness", "flow time", "changeover"]


def random_plant(seed):
    draw = random.Random(seed)

    def maybe(chance, value):
        return value if draw.random() < chance else None

    machines = [f"M{at}" for at in range(draw.randint(1, 4))]
    book = {
        "Settings": [
            ["Setting", "Value"],
            ["Goal", draw.choice(GOALS)],
            ["Start", datetime(2027, 3, draw.randint(1, 7), draw.choice([0, 6, 8, 15]), draw.choice([0, 0, 7]))],
            ["Horizon", maybe(0.4, draw.randint(60, 3000))],
            ["Resolution", maybe(0.4, draw.choice([0.5, 5, 7, 15]))],
        ],
        "Machines": [["Machine", "Group", "Min lot", "Max lot", "Initial family"]]
        + [
            [
                name,
                "All",
                maybe(0.3, draw.choice([5, 20])),
                maybe(0.5, draw.choice([40, 75.5, 200])),
                maybe(0.3, draw.choice(FAMILIES)),
            ]
            for name in machines
        ],
        "Recipes": [
            [
                "Recipe",
                "Step",
                "Machine",
                "Time",
                "Time per unit",
                "Lot multiple",
                "Family",
                "Pausable",
                "Crew",
                "Crew per unit",
            ]
        ],
        "BOM": [["Recipe", "Product", "Uses", "Makes"]],
        "Stock": [
            ["Product", "Quantity", "Arrives"],
            ["Water", "unlimited", maybe(0.2, 50)],
            ["Resin", draw.choice([30, 400, 1e5])],
        ],
        "Families": [["From", "To", "Time", "Machine"]]
        + [
            [a, b, draw.choice([0, 4, 12.5, 90]), maybe(0.3, draw.choice(machines))]
            for a in FAMILIES
            for b in FAMILIES
            if draw.random() < 0.6
        ],
        "Utilities": [["Utility", "Capacity", "From", "To"], ["Crew", draw.choice([2, 3, 4.5])]],
        "Calendar": [["Machine", "Days", "From", "To", "Kind"]],
        "Orders": [["Order", "Product", "Quantity", "Due", "Deadline", "Release", "Priority"]],
    }
    products = []
    for at in range(draw.randint(1, 5)):
        recipe, steps = f"R{at}", draw.randint(1, 3)
        for step in range(1, steps + 1):
            for machine in draw.sample([*machines, "All", "none"], draw.randint(1, 2)):
                book["Recipes"].append(
                    [
                        *(
                            recipe,
                            step * 10,
                            machine,
                            draw.choice([0, 5, 12.3, 45, 100]),
                            maybe(0.4, draw.choice([0.1, 0.37, 1])),
                        ),
                        *(maybe(0.2, draw.choice([1, 2.5, 10])), maybe(0.8, draw.choice(FAMILIES)), maybe(0.4, "yes")),
                        *(maybe(0.5, draw.choice([0.5, 1])), maybe(0.15, 0.01)),
                    ]
                )
        second_source = products and draw.random() < 0.2
        # A second recipe for the newest product may use only older ones, or there would be a cycle.
        usable = ["Water", "Resin", *(products[:-1] if second_source else products)]
        for used in draw.sample(usable, draw.randint(0, 2)):
            book["BOM"].append([recipe, used, draw.choice([0.3, 1, 1, 2])])
        if second_source:
            book["BOM"].append([recipe, products[-1], None, draw.choice([0.9, 1, 3])])
        else:
            products.append(recipe)
    for _ in range(draw.randint(0, 3)):
        book["Stock"].append(
            [draw.choice([*products, "Resin"]), draw.choice([7, 33.3, 120]), maybe(0.6, draw.randint(-20, 900))]
        )
    for _ in range(draw.randint(0, 2)):
        begin = draw.randint(0, 600)
        book["Utilities"].append(["Crew", draw.choice([0, 1, 6]), begin, begin + draw.randint(3, 200)])
    for machine in draw.sample([None, *machines], draw.randint(0, 2)):
        shift = draw.choice([(time(8), time(16)), (time(22), time(6, 20)), (time(6), time(6))])
        book["Calendar"].append([machine, draw.choice(["Mon-Fri", "Mon-Sun", "Tue, Sat"]), *shift, "work"])
    if draw.random() < 0.3:
        book["Calendar"].append([None, "Mon-Sun", time(12), time(12, 30), "down"])
    if draw.random() < 0.4:
        begin = draw.randint(0, 500)
        book["Calendar"].append([draw.choice(machines), None, begin, begin + draw.randint(1, 300), "down"])
    for at in range(draw.randint(1, 6)):
        book["Orders"].append(
            [
                *(f"O{at // 2}", draw.choice([*products, *products, "Resin"]), draw.choice([1, 18, 62.5, 150])),
                *(maybe(0.6, draw.randint(-50, 1500)), maybe(0.08, draw.randint(500, 20000))),
                *(maybe(0.25, draw.randint(0, 700)), maybe(0.4, draw.choice([0, 0.5, 3]))),
            ]
        )
    return book


def with_every_rule(seed):
    """A random plant, with storage, ovens, by-products, recycles, overtime, purchases, periods and prices mixed in."""
    book, draw = random_plant(seed), random.Random(-seed)

    def maybe(chance, value):
        return value if draw.random() < chance else None

    def storage(chance):
        return maybe(chance, draw.choice(["none", "zero-wait", 30, 100])), maybe(chance / 2, draw.choice([10, 120]))

    book["Machines"][0] += ["Oven capacity", "Mix families"]
    for row in book["Machines"][1:]:
        row += [maybe(0.2, draw.choice([60, 250])), maybe(0.4, "no")]
    book["Recipes"][0] += ["Size", "Cost", "Storage", "Max wait"]
    steps = {}
    for row in book["Recipes"][1:]:
        steps.setdefault(row[0], set()).add(row[1])
    rules = {(recipe, step): storage(0.4 * (step < max(its))) for recipe, its in steps.items() for step in sorted(its)}
    for row in book["Recipes"][1:]:
        row += [maybe(0.3, draw.choice([0.5, 2])), maybe(0.3, 5), *rules[row[0], row[1]]]
    renamed = {row[0] for row in book["BOM"][1:] if row[3:]}
    products = [recipe for recipe in steps if recipe not in renamed]
    stocked = {row[0] for row in book["Stock"][1:]}
    book["BOM"][0].append("After")
    for recipe in products:
        if draw.random() < 0.25:
            other = draw.choice(["Waste", "Resin", *products[: products.index(recipe)]])
            book["BOM"] += [[recipe, recipe, None, 0.8, maybe(0.3, 3)], [recipe, other, None, 0.1]]
    book["Products"] = [["Product", "Storage", "Max wait", "Lead time", "Price", "Holding cost"]]
    book["Products"] += [
        [name, *storage(0.3 * (name not in stocked)), None, maybe(0.6, 4), maybe(0.3, 0.1)] for name in products
    ]
    book["Products"].append(["Resin", None, None, maybe(0.4, 90), maybe(0.3, 1)])
    if draw.random() < 0.4:
        book["Calendar"].append([None, draw.choice(["Mon-Fri", "Sat"]), time(16), time(19), "overtime"])
    horizon = next(row[1] for row in book["Settings"] if row[0] == "Horizon")
    if horizon and draw.random() < 0.3:
        book["Settings"][1][1] = "profit"
    elif draw.random() < 0.2:
        book["Settings"] += [["Period", draw.choice([480, 1440])], ["Stock capacity", maybe(0.3, 400)]]
    return book


AMPLE = 1_000_000


def mixed_plant(seed):
    """A small plant in which any rule may meet any other. Its orders vie for few products."""
    draw = random.Random(f"mixed {seed}")

    def maybe(chance, *values):
        return draw.choice(values) if draw.random() < chance else None

    def storage(chance):
        """Storage and Max wait."""
        kinds = [("none", None), ("zero-wait", None), (30, None), (100, None), (None, 10), (None, 120), (60, 45)]
        return maybe(chance, *kinds) or (None, None)

    goal = draw.choice([*GOALS, "lateness", "profit"])
    period = maybe(0.25 * (goal != "profit"), 240, 480, 1440)
    start = maybe(0.6, datetime(2027, 3, 1, 6), datetime(2027, 3, 5, 14, 7))
    quantities = draw.choice([(7, 20, 40, 60), (7, 20, 40, 60), (0.5, 12.25, 33.3, 62.5)])
    machines = [f"M{at}" for at in range(draw.randint(1, 3))]
    book = {
        "Settings": [
            ["Setting", "Value"],
            ["Goal", goal],
            ["Method", draw.choice(["auto", "auto", "anneal", "anneal", "cp", "milp"])],
            ["Seed", seed],
            ["Start", start],
            ["Horizon", maybe(1, 120, 240, 480) if goal == "profit" else maybe(0.3, 180, 480, 960, 2880)],
            ["Resolution", maybe(0.4, 5, 10, 15)],
            ["Period", period],
            ["Stock capacity", maybe(0.25 if period else 0.04, 50, 400)],
        ],
        "Machines": [["Machine", "Group", "Min lot", "Max lot", "Initial family", "Oven capacity", "Mix families"]],
        "Recipes": [
            [
                *("Recipe", "Step", "Machine", "Time", "Time per unit", "Max lot", "Lot multiple", "Family"),
                *("Pausable", "Steam", "Cost", "Cost per unit", "Storage", "Max wait"),
            ]
        ],
        "Orders": [["Order", "Product", "Quantity", "Due", "Deadline", "Release", "Priority"]],
        "BOM": [["Recipe", "Product", "Uses", "Makes", "After"]],
        "Stock": [["Product", "Quantity", "Arrives"], ["Water", "unlimited", maybe(0.1, 50)]],
        "Products": [["Product", "Storage", "Max wait", "Lead time", "Price", "Holding cost", "Backlog cost"]],
        "Families": [["From", "To", "Time"]],
        "Utilities": [["Utility", "Capacity", "From", "To"], ["Steam", draw.choice([4, 6, 10])]],
        "Calendar": [["Machine", "Days", "From", "To", "Kind"]],
    }
    for name in machines:
        largest = maybe(1 if goal == "profit" else 0.6, 20, 30, 50)
        oven = maybe(0.1, (50, None), (100, "no")) or ()
        book["Machines"].append([name, "All", maybe(0.2, 10, 20), largest, maybe(0.2, *FAMILIES), *oven])
    products = []
    for at in range(draw.randint(1, 3)):
        recipe, steps = f"P{at}", draw.choice([1, 1, 2])
        for step in range(1, steps + 1):
            rules = storage(0.35 * (step < steps))
            # With the goal profit, a recipe that needs no machine would earn without end.
            choices = [*machines, *machines, "All", *["none"] * (goal != "profit" or step > 1)]
            for machine in dict.fromkeys(draw.sample(choices, draw.choice([1, 1, 2]))):
                times = draw.choice([(10, None), (30, None), (60, None), (110, None), (0, 1), (12.5, 0.5)])
                book["Recipes"].append(
                    [
                        *(recipe, step, machine, *times, maybe(0.1, 20, 40), maybe(0.12, 1, 5, 10)),
                        *(maybe(0.6, *FAMILIES), maybe(0.3, "yes"), maybe(0.25, 2, 4)),
                        *(maybe(0.2, 5, 50), maybe(0.15, 0.5, 2), *rules),
                    ]
                )
        second_source = products and draw.random() < 0.12
        usable = ["Water", "Resin", *(products[:-1] if second_source else products) * 2]
        for used in dict.fromkeys(draw.sample(usable, draw.randint(0, 2))):
            book["BOM"].append([recipe, used, draw.choice([0.5, 1, 1, 2])])
        if second_source:
            book["BOM"].append([recipe, products[-1], None, draw.choice([0.9, 1, 2])])
            continue
        if draw.random() < 0.12:
            other = draw.choice(["Waste", *products])
            book["BOM"] += [[recipe, recipe, None, 0.8, maybe(0.3, 5)], [recipe, other, None, 0.2]]
        products.append(recipe)
    for name in products:
        costs = maybe(0.9 if goal == "profit" else 0.3, 2, 5), maybe(0.2, 0.1, 5), maybe(0.15, 3, 50)
        book["Products"].append([name, *storage(0.3), maybe(0.12, 45, 300), *costs])
        if draw.random() < 0.3:
            book["Stock"] += [[name, draw.choice(quantities[:2]), maybe(0.5, 35, 90, 400)] for _ in range(1 + seed % 2)]
    book["Products"].append(["Resin", None, None, maybe(0.35, 30, 200), maybe(0.4, 1)])
    book["Stock"].append(["Resin", draw.choice([0, 25, 80, AMPLE, AMPLE])])
    if draw.random() < 0.3:
        book["Stock"].append(["Resin", draw.choice(quantities), draw.choice([60, 250, 1500])])
    if draw.random() < 0.4:
        book["Families"] += [[a, b, draw.choice([0, 5, 30])] for a in FAMILIES for b in FAMILIES if a != b]
    if draw.random() < 0.15:
        book["Utilities"].append(["Steam", draw.choice([0, 2]), begin := draw.randint(0, 200), begin + 60])
    if start and draw.random() < 0.4:
        book["Calendar"].append([maybe(0.3, *machines), draw.choice(["Mon-Fri", "Mon-Sun"]), time(8), time(16), "work"])
        if draw.random() < 0.4:
            book["Calendar"].append([None, "Mon-Fri", time(16), time(19), "overtime"])
    if draw.random() < 0.15:
        book["Calendar"].append([draw.choice(machines), None, begin := draw.randint(0, 200), begin + 45, "down"])
    releases, number = draw.choice([0, 0.3, 0.6]), 0
    for _ in range(draw.randint(1, 4)):
        number += not number or draw.random() < 0.8
        book["Orders"].append(
            [
                *(f"O{number}", maybe(0.05, "Resin") or draw.choice([*products, products[-1]])),
                *(draw.choice(quantities), maybe(0.75, 60, 120, 270, 420, 1500, 3000, 6000), maybe(0.05, 900, 9000)),
                *(maybe(releases, 30, 60, 90, 150, 240), maybe(0.3, 0, 0.5, 3)),
            ]
        )
    settings = {row[0]: row for row in book["Settings"]}
    # On a fine grid, the root of a MILP takes many seconds, so few of the plants that get one have such a grid.
    if (goal == "profit" or settings["Method"][1] == "milp") and draw.random() < 0.98:
        settings["Resolution"][1] = draw.choice([15, 30, 30])
    return _with_min_waits(book, random.Random(seed)) if seed % 7 == 4 else book


def _with_min_waits(book, draw):
    """No Min wait is over a Max wait, which may stand on either sheet."""
    header, *products = book["Products"]
    for row in products[:-1]:
        most = 0 if row[1] == "zero-wait" else row[2] or 600
        row += [None] * (len(header) - len(row)) + [
            draw.choice([wait for wait in (None, 30, 90) if (wait or 0) <= most])
        ]
    header.append("Min wait")
    header, *steps = book["Recipes"]
    for row in steps:
        is_last = not any(other[0] == row[0] and other[1] > row[1] for other in steps)
        row.append(None if is_last or row[-2] == "zero-wait" or row[-1] == 10 else 30)
    header.append("Min wait")
    return book
