"""The Machines sheet, and what a machine's or a group's name means on other sheets."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from math import inf

from xlplan.input import schema, vocabulary
from xlplan.input.cells import values
from xlplan.input.name_matching import Lookalikes, key, tidy
from xlplan.input.reader import Reader, Row
from xlplan.input.word_lookup import means
from xlplan.model.plant import NO_MACHINE
from xlplan.model.problems import Origin

_BETWEEN_NAMES = re.compile(rf"[;,/]| (?:{'|'.join(vocabulary.OR.split())}) ")


class Reach(IntEnum):
    """How a row names a machine. The higher, the more specific."""

    ALL = 0
    GROUP = 1
    MACHINE = 2


@dataclass(frozen=True)
class MachineRow:
    name: str
    groups: tuple[str, ...]
    min_lot: float
    max_lot: float
    initial_family: str | None
    oven_capacity: float | None
    mixes_families: bool


@dataclass
class Fleet:
    machines: dict[str, MachineRow] = field(default_factory=dict)
    groups: dict[str, list[MachineRow]] = field(default_factory=dict)

    def is_keyword(self, row: Row, keyword: str) -> bool:
        """Whether the row's Machine cell says `keyword`, and names no machine or group that is called so."""
        cell = row.cells.get("Machine")
        return isinstance(cell, str) and means(cell, keyword) and not self.has(cell)

    def has(self, name: str) -> bool:
        return key(name) in self.machines or key(name) in self.groups

    def names_in(self, text: str) -> list[str]:
        """Those of a list of machines and groups. None, unless all are known."""
        lists = ([text], text.split(";"), _BETWEEN_NAMES.split(text))
        named = ([name for name in names if name.strip()] for names in lists)
        return next((names for names in named if all(map(self.has, names))), [])

    def one_by_one(self, rows: Iterable[Row]) -> Iterator[Row]:
        """A row that lists several machines, as a row for each."""
        for row in rows:
            cell = row.cells.get("Machine")
            if not isinstance(cell, str) or self.has(cell):
                yield row
                continue
            names = self.names_in(cell) or [name for name in cell.split(";") if tidy(name)] or [cell]
            for name in {key(name): tidy(name) for name in names}.values():
                yield replace(row, cells=row.cells | {"Machine": name})

    def named_by(self, row: Row) -> tuple[Reach, list[MachineRow]]:
        """The machines that the row's Machine cell means. A blank means all."""
        if "Machine" not in row.cells or (self.is_keyword(row, "all") and "Recipe" not in row.origin.columns):
            return Reach.ALL, list(self.machines.values())
        name = row.name("Machine")
        if name is None:
            return Reach.MACHINE, []
        if key(name) in self.machines:
            return Reach.MACHINE, [self.machines[key(name)]]
        if key(name) not in self.groups and schema.MACHINES.name not in row.reader.broken:
            known = (known for machine in self.machines.values() for known in (machine.name, *machine.groups))
            row.error(
                "Machine",
                f"'{name}' is neither a machine nor a group.",
                f"{row.reader.suggestion(name, known)}Correct the name, or add it to the Machines sheet.",
            )
        return Reach.GROUP, self.groups.get(key(name), [])


def read_machines(reader: Reader) -> Fleet:
    fleet = Fleet()
    seen: dict[str, Origin] = {}
    group_rows: dict[str, tuple[str, Row]] = {}
    for row in reader.table(schema.MACHINES):
        row.require("Machine")
        name, family = row.name("Machine"), row.name("Initial family")
        smallest, largest = row.lot_limits()
        oven, mixes = row.get("Oven capacity", values.positive), row.get("Mix families", values.yes_or_no)
        groups = {key(group): tidy(group) for group in (row.name("Group") or "").split(";") if group.strip()}
        if name is None or row.is_repeat(seen, key(name), "Machine", f"The machine '{name}'"):
            continue
        if NO_MACHINE in (key(name), *groups):
            header = "Machine" if key(name) == NO_MACHINE else "Group"
            row.error(header, f"'{NO_MACHINE}' is kept for steps that take no machine.", "Choose another name.")
        machine = MachineRow(
            name,
            tuple(groups.values()),
            smallest or 0.0,
            largest or inf,
            family and reader.family_name(family),
            oven,
            mixes is not False,
        )
        fleet.machines[key(name)] = machine
        for group, spelling in groups.items():
            fleet.groups.setdefault(group, []).append(machine)
            group_rows.setdefault(group, (spelling, row))
    for group, (spelling, row) in group_rows.items():
        if group in fleet.machines and fleet.groups[group] != [fleet.machines[group]]:
            row.error("Group", f"'{spelling}' is the name of both a group and a machine.", "Rename one of them.")
    _warn_of_idle_groups(reader, list(group_rows.values()))
    return fleet


def _warn_of_idle_groups(reader: Reader, groups: Sequence[tuple[str, Row]]) -> None:
    """A slip in a group's name would leave its machine standing."""
    # To ask what is used is to go through every sheet.
    if not (Lookalikes.are_among(name for name, _ in groups) or any(re.search("[,/]", name) for name, _ in groups)):
        return
    lookalikes = Lookalikes(group for group, _ in groups if len(groups) > 1 and reader.survey.is_used(group))
    for group, row in groups:
        near = [*(re.split("[,/]", group) if re.search("[,/]", group) else ()), lookalikes.of(group)]
        meant = next((tidy(name) for name in near if name and reader.survey.is_used(name)), None)
        if meant and not reader.survey.is_used(group):
            remedy = f"Did you mean '{meant}'? Correct the name, and separate groups with ;"
            reader.warn(row.place("Group"), f"No other sheet names the group '{group}'.", remedy)
