"""Finds the tasks that would run longer than their machine may between two cleanings."""

from xlplan.i18n.text import say
from xlplan.input.reader import Reader
from xlplan.input.sheets.recipes import smallest_lot
from xlplan.model.plant import Mode, Plant
from xlplan.model.problems import error, warning
from xlplan.timeline.working_time import rounded_up


def check_long_runs(reader: Reader, plant: Plant) -> None:
    clock = plant.clock
    for step in plant.steps if any(machine.cleaning for machine in plant.machines) else ():
        # The modes of one row on one machine differ only in their vessels, and one that fits is enough.
        shortest: dict[tuple[int, str], Mode] = {}
        for mode in sorted(step.modes, key=smallest_lot):
            shortest.setdefault((mode.origin.row, mode.machine_name), mode)
        too_long = [(mode, over) for mode in shortest.values() if (over := _overrun(mode, clock.resolution))]
        problem = error if len(too_long) == len(shortest) else warning
        for mode, (length, limit) in too_long:
            message = say(
                "The smallest lot of {step} takes {length} on {machine}, which must be cleaned after running {limit}.",
                step=step,
                length=clock.say_duration(length),
                machine=mode.machine_name,
                limit=clock.say_duration(limit),
            )
            remedy = say("It cannot run there. Allow a smaller lot, or raise Clean after running on Machines.")
            timed_by = ("Time",) if mode.time > limit else ("Rate", "Time per unit", "Time")
            reader.problems.append(problem(mode.origin.place(*timed_by), message, remedy))


def _overrun(mode: Mode, resolution: int) -> tuple[int, int] | None:
    """Returns the shortest run and the machine's limit, if that is less."""
    limit = mode.machine.cleaning.after_running if mode.machine and mode.machine.cleaning else None
    length = rounded_up(mode.time + mode.time_per_unit * smallest_lot(mode), resolution)
    if mode.time_per_unit and length <= mode.time:
        length += resolution  # However small a lot is, it adds to the Time.
    return (length, limit) if limit is not None and length > limit else None
