"""The least of each figure in a tiny plant on shifts, over every choice of lots. It shares no code with xlplan."""

import random
from dataclasses import dataclass
from itertools import count, permutations, product
from typing import NamedTuple

DAY, DAYS = 12, 40


class Mode(NamedTuple):
    machine: str
    time: int
    time_per_unit: int
    min_lot: int
    max_lot: int
    pausable: bool


class Line(NamedTuple):
    product: str
    quantity: int
    due: int
    priority: int


@dataclass
class ShiftPlant:
    """`steps` gives the modes of each (product, step), and `shifts` the minutes of a short day that a machine works."""

    steps: dict
    shifts: dict
    orders: list
    stock: dict
    changeover: int

    @classmethod
    def drawn(cls, seed):
        draw = random.Random(seed)
        machines = draw.choice(["X", "XY", "XY", "XYZ"])

        def modes():
            time, per_unit, pausable = draw.randint(1, 4), draw.choice([0, 0, 1]), draw.random() < 0.25
            names = machines if draw.random() < 0.7 else draw.choice(machines)
            largest = {name: draw.randint(1, 3) for name in names}
            return [
                Mode(name, time + draw.choice([0, 0, 2]), per_unit, draw.choice([1, 1, most]), most, pausable)
                for name, most in largest.items()
            ]

        lengths, quantities = draw.choice(
            [
                ({"A": 1}, [("A", 1), ("A", 2), ("A", 3)]),
                ({"A": 1, "B": 1}, [("A", 2), ("A", 1), ("B", 2)]),
                ({"A": 1, "B": 1, "C": 1}, [("A", 2), ("B", 1), ("C", 1)]),
                ({"A": 2}, [("A", 2), ("A", 1)]),
            ]
        )
        return cls(
            {(name, step): modes() for name, length in lengths.items() for step in range(length)},
            {name: range(draw.choice([0, 0, 1]), draw.choice([10, 10, 11])) for name in machines},
            [Line(*row, draw.randint(0, 14), draw.choice([0, 1, 1, 3])) for row in quantities],
            {name: draw.choice([0, 0, 0, 1]) for name in lengths},
            draw.choice([0, 0, 2]),
        )

    def book(self):
        header = ["Recipe", "Step", "Machine", "Time", "Time per unit", "Min lot", "Max lot", "Pausable"]
        return {
            "Machines": [["Machine"], *([name] for name in self.shifts)],
            "Recipes": [[*header, "Family", "Lot multiple"]]
            + [[name, step + 1, *mode, name, 1] for (name, step), modes in self.steps.items() for mode in modes],
            "Orders": [["Order", "Product", "Quantity", "Due", "Priority"]]
            + [[f"O{at}", *line] for at, line in enumerate(self.orders)],
            "Stock": [["Product", "Quantity"], *map(list, self.stock.items())],
            "Families": [["From", "To", "Time"], *([*pair, self.changeover] for pair in permutations(self.stock, 2))],
            "Calendar": [["Machine", "From", "To", "Kind"]]
            + [
                [name, day * DAY + shift.start, day * DAY + shift.stop, "work"]
                for name, shift in self.shifts.items()
                for day in range(DAYS)
            ],
        }

    def least(self):
        """Each figure at its own best, which need not be in the same plan as another's."""
        first = (tuple((0, None) for _ in self.shifts), tuple(() for _ in self.steps))
        waiting, seen, found = [first], {first}, []
        while waiting:
            state = waiting.pop()
            following = set(self._with_one_more_lot(*state))
            found += [] if following else self._figures(dict(zip(self.steps, state[1], strict=True)))
            waiting += following - seen
            seen |= following
        return {name: min(figures[name] for figures in found) for name in found[0]}

    def _with_one_more_lot(self, machines, units):
        """`machines` holds when each is free and its family, and `units` when each step made each of its units."""
        for at, ((name, step), modes) in enumerate(self.steps.items()):
            need = sum(line.quantity for line in self.orders if line.product == name) - self.stock[name]
            is_last = (name, step + 1) not in self.steps
            # A step that feeds another may have to make more, for the Min lot of that one.
            need += 0 if is_last else max(mode.min_lot for mode in self.steps[name, step + 1]) - 1
            made = len(units[at])
            for mode in modes if made < need else ():
                for size in range(mode.min_lot, max(mode.min_lot, min(mode.max_lot, need - made)) + 1):
                    if step and len(units[at - 1]) < made + size:
                        continue
                    place = list(self.shifts).index(mode.machine)
                    free, family = machines[place]
                    if self.changeover and family not in (None, name):
                        free = self._end(mode.machine, free, self.changeover, pausable=True)
                    ready = max(free, units[at - 1][made + size - 1] if step else 0)
                    end = self._end(mode.machine, ready, mode.time + mode.time_per_unit * size, pausable=mode.pausable)
                    yield (
                        (*machines[:place], (end, name), *machines[place + 1 :]),
                        (*units[:at], tuple(sorted(units[at] + (end,) * size)), *units[at + 1 :]),
                    )

    def _end(self, machine, ready, length, *, pausable):
        worked = 0
        for minute in count(ready):
            worked = worked + 1 if minute % DAY in self.shifts[machine] else worked * pausable
            if worked == length:
                return minute + 1

    def _figures(self, units):
        """Lists the figures for each way to share out the units. The last step of a product comes last in `units`."""
        there = {name: (0,) * self.stock[name] + ends for (name, _), ends in units.items()}
        lines = [[line for line in self.orders if line.product == name] for name in there]
        for turns in product(*map(permutations, lines)):
            done = [
                (line, there[line.product][sum(each.quantity for each in turn[: at + 1]) - 1])
                for turn in turns
                for at, line in enumerate(turn)
            ]
            late = [line.priority * max(0, end - line.due) for line, end in done]
            yield {
                "lateness": sum(late),
                "max_lateness": max(late),
                "flow_time": sum(line.priority * end for line, end in done),
                "makespan": max(end for _, end in done),
            }
