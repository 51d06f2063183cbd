"""The Settings sheet."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from math import inf

from xlplan.model.clock import MINUTE, SECOND, UNITS, Clock
from xlplan.model.goals import ACCEPTANCES, COOLINGS, GOALS, METHODS, MOVES, Search
from xlplan.model.plant import Plant
from xlplan.model.problems import Origin
from xlplan.tables import schema, values
from xlplan.tables.cells import Cell
from xlplan.tables.names import key, misspelling_of
from xlplan.tables.reader import Reader, Row

MOST_PERIODS = 520


def read_settings(reader: Reader, overrides: Mapping[str, Cell]) -> tuple[Search, Plant]:
    """Sets the reader's clock, and returns the search and an empty plant. `overrides` are by setting name."""
    settings = {column.name: Row(reader, Origin(), {}) for column in schema.SETTING_ROWS}
    settings |= _filled_settings(reader)
    settings |= {name: Row(reader, Origin(), {name: cell}) for name, cell in overrides.items() if cell is not None}
    _set_clock(reader, settings)
    horizon = settings["Horizon"].moment("Horizon")
    if horizon is not None and horizon <= 0:
        settings["Horizon"].error("Horizon", "Horizon is not after the start.", "Type a later moment, or clear it.")
    search = _search(settings)
    if search.goal == "profit" and not settings["Horizon"].cells:
        settings["Goal"].error("Goal", "The goal profit needs a Horizon.", "Add a Horizon row to Settings.")
    period = settings["Period"].duration("Period")
    if period is not None and (period < reader.clock.resolution or (horizon or 0) > MOST_PERIODS * period):
        remedy = f"Make it at least the Resolution, and long enough for the Horizon to hold {MOST_PERIODS} at most."
        settings["Period"].error("Period", "Period is too short.", remedy)
    capacity = settings["Stock capacity"].get("Stock capacity", values.supply)
    plant = Plant(
        reader.clock,
        horizon,
        (),
        (),
        (),
        period=round(period) if period else None,
        now=max(0, settings["Now"].moment("Now") or 0),
        stock_capacity=None if capacity == inf else capacity,
    )
    return search, plant


def _filled_settings(reader: Reader) -> dict[str, Row]:
    """Each setting as a row of its own, so that messages call its value by the setting's name."""
    known = {key(column.name): column.name for column in schema.SETTING_ROWS}
    settings: dict[str, Row] = {}
    seen: dict[str, Origin] = {}
    for row in reader.table(schema.SETTINGS):
        typed = row.name("Setting")
        if typed is None or "Value" not in row.cells:
            continue
        name = known.get(key(typed))
        if name is None:
            meant = misspelling_of(typed, known.values())
            remedy = f"If it means '{meant}', rename it." if meant else "Check its spelling, or delete the row."
            reader.warn(row.place("Setting"), f"The setting '{typed}' is not known, and is not used.", remedy)
        elif not row.is_repeat(seen, name, "Setting", f"The setting {name}"):
            origin = replace(row.origin, columns={name: row.origin.columns["Value"]})
            settings[name] = Row(reader, origin, {name: row.cells["Value"]})
    return settings


def _set_clock(reader: Reader, settings: Mapping[str, Row]) -> None:
    start = settings["Start"].get("Start", values.date_and_time)
    if start is None and (settings["Start"].cells or schema.SETTINGS.name in reader.broken):
        reader.broken.add("Start")
    reader.clock = Clock(start, settings["Time unit"].get("Time unit", values.one_of(UNITS)) or "minutes")
    resolution = settings["Resolution"].duration("Resolution")
    if resolution is not None and resolution < SECOND / 100:
        settings["Resolution"].error("Resolution", "Resolution is too fine.", "Type 0.01 s or more, or clear it.")
        resolution = None
    reader.clock = replace(reader.clock, resolution=round(resolution or MINUTE))


def _seconds(cell: Cell) -> float:
    try:
        return values.quantity(cell)
    except values.BadValue:
        try:
            return values.duration(cell, Clock()) / SECOND
        except values.BadValue as bad:
            raise values.BadValue(bad.message, "Type a number of seconds, such as 10.") from None


def _search(settings: Mapping[str, Row]) -> Search:
    def choice(name: str, choices: Collection[str]) -> str | None:
        automatic = key(str(settings[name].cells.get(name))) in ("auto", "automatic") and name != "Goal"
        return None if automatic else settings[name].get(name, values.one_of(choices))

    time_limit = settings["Time limit"].get("Time limit", _seconds)
    logic_cuts = settings["Logic cuts"].get("Logic cuts", values.yes_or_no)
    return Search(
        goal=choice("Goal", GOALS) or Search.goal,
        method=choice("Method", METHODS) or Search.method,
        time_limit=Search.time_limit if time_limit is None else time_limit,
        seed=settings["Seed"].get("Seed", values.whole_number) or 0,
        acceptance=choice("Acceptance", ACCEPTANCES),
        cooling=choice("Cooling", COOLINGS),
        move=choice("Move", MOVES),
        solver=settings["Solver"].name("Solver") or Search.solver,
        logic_cuts=Search.logic_cuts if logic_cuts is None else logic_cuts,
        origins={name: row.origin for name, row in settings.items()},
    )
