"""A seeded plant of mills, tinters and fillers on shifts, large enough for the search to cut corners."""

import random
from datetime import datetime, time

COLOURS = ["White", "Yellow", "Red", "Black"]


def paint_plant(orders, *, days=2, milling=150, filling=10, goal="lateness", storage=None, seed=0):
    draw, paints = random.Random(seed), [f"Paint {at}" for at in range(orders // 2)]
    colour = {paint: COLOURS[at % len(COLOURS)] for at, paint in enumerate(paints)}
    groups = {"Mills": 400, "Tinters": 300, "Fillers": None}
    return {
        "Settings": [["Setting", "Value"], ["Goal", goal], ["Start", datetime(2027, 3, 1, 6)]],
        "Machines": [
            ["Machine", "Group", "Max lot"],
            *([f"{group} {at}", group, largest] for group, largest in groups.items() for at in (1, 2)),
        ],
        "Recipes": [
            ["Recipe", "Machine", "Time", "Family", "Pausable", "Crew", "Storage"],
            *([f"{name} base", "Mills", milling, name, "yes", 1, None] for name in COLOURS),
            *([paint, "Tinters", draw.choice([15, 25]), colour[paint], None, 1, storage] for paint in paints),
            *([f"{paint} can", "Fillers", filling, colour[paint], "yes", 1, None] for paint in paints),
        ],
        "BOM": [
            ["Recipe", "Product", "Uses"],
            *([paint, f"{colour[paint]} base", 0.5] for paint in paints),
            *([f"{paint} can", paint, 1] for paint in paints),
        ],
        "Families": [["From", "To", "Time"], *([old, new, 10] for old in COLOURS for new in COLOURS if old != new)],
        "Utilities": [["Utility", "Capacity"], ["Crew", 5]],
        "Calendar": [["Days", "From", "To", "Kind"], ["Mon-Fri", time(6), time(22), "work"]],
        "Orders": [
            ["Order", "Product", "Quantity", "Due"],
            *(
                [f"O{at}", f"{draw.choice(paints)} can", draw.randint(4, 24) * 10, 960 + 1440 * draw.randrange(days)]
                for at in range(orders)
            ),
        ],
    }
