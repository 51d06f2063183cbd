"""How each box of the Gantt sheet looks, and the fullest label that fits in it."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

from xlplan.i18n.text import Phrase, amount, phrase, say
from xlplan.model.clock import FOREVER
from xlplan.model.plan import Task
from xlplan.report.colours import is_dark, paler
from xlplan.report.gantt_lanes import Phase
from xlplan.report.pages import FAINT, INK, RED, WHITE, Line, Style, overlay
from xlplan.timeline.machine_use import Chore

# The width of a letter and the height of a line, in a bar's label.
LETTER, LINE = 5.7, 13
FILLING, EMPTYING = "▲", "▼"

_EDGE, _LATE_EDGE = Line("#3E4C59"), Line(RED, "thick")
# The grid is the lightest line, so a bar's edge wins over it.
GRID = Line("#BCC5CE", "hair")
BAR = Style(
    size=8, colour=INK, align="center", valign="vcenter", wrap=True, left=_EDGE, right=_EDGE, top=_EDGE, bottom=_EDGE
)
LATE = replace(BAR, bold=True, top=_LATE_EDGE, bottom=_LATE_EDGE)
UPRIGHT = Style(upright=True, wrap=False)
CLOSED = Style(size=8, colour=INK, fill="#DDE2E7", stripes="#9AA5B1", align="center", valign="vcenter")
HELD = replace(BAR, fill=WHITE, stripes=FAINT, colour=FAINT, wrap=False, bottom=Line(INK, "medium"))
_DARK = replace(BAR, colour=WHITE, bold=True, wrap=False)


class Box(NamedTuple):
    row: int
    left: int
    right: int
    text: str
    style: Style


class Look(NamedTuple):
    """The `labels` come fullest first, and the last is the sign in the legend."""

    style: Style
    meaning: Phrase
    labels: tuple[Phrase, ...] = ()

    def sign(self) -> str:
        return self.labels[-1]() if self.labels else ""


# Families have pale colours, so these are dark or grey.
CHORES = {
    "changeover": Look(replace(BAR, fill="#CBD2D9", cross=Line(FAINT)), phrase("Changeover")),
    "cleaning": Look(replace(_DARK, fill="#0B6E8A"), phrase("Cleaning"), (phrase("cleaning"), phrase("C"))),
    "mount": Look(replace(_DARK, fill="#52606D"), phrase("Mounting"), (phrase("mount {tool}"), phrase("M"))),
    "dismount": Look(
        replace(_DARK, fill="#B4BEC8", colour=INK), phrase("Dismounting"), (phrase("dismount {tool}"), phrase("D"))
    ),
}


def as_chore(chore: Chore, box: Box) -> Box:
    look, tool = CHORES[chore.kind], chore.tool.name if chore.tool else ""
    return _first_that_fits(box._replace(style=look.style), (label(tool=tool) for label in look.labels))


def as_held(box: Box, task: Task, colour: str) -> Box:
    texts = say("holds {name}", name=task.name), say("holds"), say("H")
    return _first_that_fits(box._replace(style=replace(HELD, stripes=colour)), texts)


def as_bar(box: Box, load: Sequence[Task], colour: str, height: int, *, late: bool, overtime: bool) -> Box:
    """An oven's load is one bar."""
    box = box._replace(style=_bar_style(colour, late, overtime))
    name, choices = _labels(load[0], load, "!" * late + "+" * overtime + "*" * any(member.pin for member in load))
    if text := _fullest(box, height, choices, len(name)):
        return box._replace(text=text)
    if box.right - box.left < LINE - 1:
        return box
    fitting = name if len(name) * LETTER < height else name.replace("T", "", 1)
    return box._replace(text=fitting, style=overlay(box.style, UPRIGHT))


def as_phase(box: Box, phase: Phase, colour: str, height: int) -> Box:
    """It names the task that fills or empties the vessel, so that the eye can find that task's bar."""
    task, signs = phase.task, FILLING * phase.is_filling + EMPTYING * bool(phase.emptied_by)
    names = " ".join(each.name for each in (*[task] * phase.is_filling, *phase.emptied_by))
    choices = [[f"{signs} {names}"], [signs]] if signs else []
    # The longest part may be a night that is folded away, so each wait names the lot too.
    if phase.is_longest or phase.is_waiting:
        is_left = phase.is_longest and phase.is_waiting and task.leaves_vessel == FOREVER
        remark = [f"{signs} {names}"] if signs else [say("left over")] * is_left
        choices.insert(0, [*remark, task.step.recipe])
    box = box._replace(style=waiting_style(colour) if phase.is_waiting else _bar_style(colour, False, False))
    return box._replace(text=_fullest(box, height, choices))


@cache
def waiting_style(colour: str) -> Style:
    return replace(BAR, fill=paler(colour))


@cache
def _bar_style(fill: str, late: bool, overtime: bool) -> Style:
    style = replace(LATE if late else BAR, fill=fill, underline=overtime or None)
    return replace(style, colour=WHITE, left=Line(GRID.colour), right=Line(GRID.colour)) if is_dark(fill) else style


def _fullest(box: Box, height: int, choices: Iterable[Sequence[str]], fewest_letters: int = 1) -> str:
    """Returns the first label whose lines fit in the box, if any does."""
    letters = int((box.right - box.left - 5) / (LETTER * (1.08 if box.style.bold else 1)))
    for choice in choices if letters >= fewest_letters else ():
        lines = [line for text in choice for line in _wrapped(text, letters)]
        if len(lines) * LINE <= height + 2 and max(map(len, lines)) <= letters:
            return "\n".join(lines)
    return ""


@lru_cache(maxsize=4096)
def _wrapped(text: str, letters: int) -> Sequence[str]:
    return textwrap.wrap(text, letters, break_long_words=False)


def _labels(task: Task, load: Sequence[Task], signs: str) -> tuple[str, list[list[str]]]:
    """Returns a bar's short name, and the lines of each label that it could have, the fullest first."""
    if len(load) > 1:
        title, name = signs + say("Load {number}", number=task.load), f"{signs}#{task.load}"
        contents = [f"{member.name} {member.step.recipe} ×{amount(member.quantity)}" for member in load]
        names, count = " ".join(member.name for member in load), say("{count} tasks", count=len(load))
        return name, [[title, *contents], [title, names], [title, count], [title], [name]]
    name, recipe, quantity = signs + task.name, task.step.recipe, f"×{amount(round(task.quantity, 1) or task.quantity)}"
    sized = [[name, recipe, quantity], [f"{name}  {quantity}", recipe], [f"{name} {recipe}", quantity]]
    return name, [*(sized if task.quantity != 1 else ()), [name, recipe], [f"{name} {recipe}"], [name]]


def _first_that_fits(box: Box, texts: Iterable[str]) -> Box:
    fitted = (if_it_fits(box._replace(text=text)) for text in texts)
    return next((each for each in fitted if each.text), box)


def if_it_fits(box: Box) -> Box:
    """Returns the box, without its text if that is too wide for it."""
    width = len(box.text) * LETTER * (box.style.size or 8) / 8 + 3
    return box if width <= box.right - box.left else box._replace(text="")
