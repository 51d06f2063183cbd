"""The best plan of a tiny plant, by trying everything minute by minute. It shares no code with xlplan."""

import random
from dataclasses import dataclass, replace
from itertools import product

LAST_MINUTE = 400
RANKS = {
    "lateness": ("lateness", "makespan"),
    "makespan": ("makespan", "lateness"),
    "max lateness": ("max_lateness", "makespan"),
    "flow time": ("flow_time",),
    "changeover": ("lateness", "changeover", "makespan"),
}


@dataclass
class Job:
    """An order for a product of its own. A step is a list of (machine, time, time per unit, crew, pausable)."""

    steps: list
    quantity: int
    family: str
    due: int
    release: int
    deadline: int | None
    priority: int


@dataclass
class Tiny:
    goal: str
    jobs: list
    changeovers: dict
    initial: dict
    down: dict
    outage: range
    crew: int

    @classmethod
    def drawn(cls, seed, *, splittable=False):
        draw = random.Random(seed)

        def step():
            machines = draw.sample("XY", draw.randint(1, 2))
            return [
                (name, draw.randint(1, 7), draw.choice([0, 2]) * splittable, draw.randint(0, 2), draw.random() < 0.4)
                for name in machines
            ]

        def span():
            begin = draw.randint(0, 15)
            return range(begin, begin + draw.choice([0, 2, 5]))

        shapes = draw.choice(
            [[(1, 3), (1, 1)], [(2, 2)], [(1, 2), (1, 2)]] if splittable else [[(2, 1)] * 2 + [(1, 1)], [(1, 1)] * 4]
        )
        jobs = [
            Job(
                steps=[step() for _ in range(steps)],
                quantity=quantity,
                family=draw.choice("FG"),
                due=draw.randint(3, 20),
                release=draw.choice([0, 0, 4]),
                deadline=draw.choice([None, None, None, draw.randint(8, 25)]),
                priority=draw.randint(1, 3),
            )
            for steps, quantity in shapes
        ]
        changeovers = {("F", "G"): draw.choice([0, 1, 4]), ("G", "F"): draw.choice([0, 3])}
        initial = {name: draw.choice(["F", None]) for name in "XY"}
        return cls(
            draw.choice(list(RANKS)),
            jobs,
            changeovers,
            initial,
            {name: span() for name in "XY"},
            span(),
            draw.randint(2, 3),
        )

    def without_deadlines(self):
        return replace(self, jobs=[replace(job, deadline=None) for job in self.jobs])

    def book(self):
        return {
            "Settings": [["Setting", "Value"], ["Goal", self.goal]],
            "Machines": [["Machine", "Initial family"], *self.initial.items()],
            "Recipes": [
                [
                    "Recipe",
                    "Step",
                    "Machine",
                    "Time",
                    "Time per unit",
                    "Crew",
                    "Pausable",
                    "Family",
                    "Lot multiple",
                    "Max lot",
                ]
            ]
            + [
                [f"J{at}", number, *mode, job.family, 1, job.quantity]
                for at, job in enumerate(self.jobs)
                for number, modes in enumerate(job.steps, 1)
                for mode in modes
            ],
            "Orders": [["Order", "Product", "Quantity", "Due", "Release", "Deadline", "Priority"]]
            + [
                [f"O{at}", f"J{at}", job.quantity, job.due, job.release, job.deadline, job.priority]
                for at, job in enumerate(self.jobs)
            ],
            "Families": [["From", "To", "Time"], *([*pair, time] for pair, time in self.changeovers.items())],
            "Calendar": [
                ["Machine", "From", "To", "Kind"],
                *([name, span.start, span.stop, "down"] for name, span in self.down.items() if span),
            ],
            "Utilities": [["Utility", "Capacity", "From", "To"], ["Crew", self.crew]]
            + [["Crew", 1, self.outage.start, self.outage.stop]] * bool(self.outage),
        }

    def best(self):
        """The goal's figures for the best plan with nothing short and no surplus, or None if there is none."""
        plans = self._extend([], {name: (0, family) for name, family in self.initial.items()}, 0)
        return min((tuple(figures[name] for name in RANKS[self.goal]) for figures in plans), default=None)

    def _extend(self, placed, machines, changeover):
        """`placed` holds (job, step, quantity, minutes at work, crew) for each lot so far."""
        finished = True
        for at, job in enumerate(self.jobs):
            for number, modes in enumerate(job.steps):
                made = sum(lot[2] for lot in placed if lot[:2] == (at, number))
                finished &= made == job.quantity
                for quantity, (name, time, per_unit, crew, pausable) in product(
                    range(1, job.quantity - made + 1), modes
                ):
                    ready = self._there(placed, at, number - 1, made + quantity) if number else job.release
                    if ready is None:
                        continue
                    free, family = machines[name]
                    cleaning = self.changeovers.get((family, job.family), 0)
                    free = self._minutes(name, free, cleaning)[-1] + 1 if cleaning else free
                    minutes = self._first_fit(
                        placed, name, max(ready, free), time + per_unit * quantity, crew, pausable
                    )
                    lots = [*placed, (at, number, quantity, minutes, crew)]
                    yield from self._extend(
                        lots, machines | {name: (minutes[-1] + 1, job.family)}, changeover + cleaning
                    )
        if finished:
            done = [self._there(placed, at, len(job.steps) - 1, job.quantity) for at, job in enumerate(self.jobs)]
            pairs = list(zip(self.jobs, done, strict=True))
            if all(job.deadline is None or end <= job.deadline for job, end in pairs):
                late = [job.priority * max(0, end - job.due) for job, end in pairs]
                flow = sum(job.priority * (end - job.release) for job, end in pairs)
                yield {
                    "lateness": sum(late),
                    "max_lateness": max(late),
                    "makespan": max(done),
                    "flow_time": flow,
                    "changeover": changeover,
                }

    @staticmethod
    def _there(placed, job, step, quantity):
        for end, size in sorted((lot[3][-1] + 1, lot[2]) for lot in placed if lot[:2] == (job, step)):
            quantity -= size
            if quantity <= 0:
                return end
        return None

    def _minutes(self, machine, start, count):
        return [
            minute
            for minute in range(start, start + count + len(self.down[machine]))
            if minute not in self.down[machine]
        ][:count]

    def _first_fit(self, placed, machine, ready, length, crew, pausable):
        for start in range(ready, LAST_MINUTE):
            minutes = self._minutes(machine, start, length)
            unbroken = minutes[-1] == start + length - 1
            if (
                minutes[0] == start
                and (pausable or unbroken)
                and all(self._spare(placed, minute) >= crew for minute in minutes)
            ):
                return minutes
        raise AssertionError("LAST_MINUTE is too early")

    def _spare(self, placed, minute):
        return (1 if minute in self.outage else self.crew) - sum(lot[4] for lot in placed if minute in lot[3])
