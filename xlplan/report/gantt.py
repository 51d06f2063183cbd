"""The Gantt sheet. It is laid out in pixels, and gets a column wherever something begins or ends."""

import textwrap
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache, lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

from xlplan.explain.order_dates import overdue
from xlplan.i18n.tab_names import tab_name
from xlplan.i18n.text import amount, say, word
from xlplan.input.word_lookup import term
from xlplan.model.clock import DAY, HOUR, MINUTE, Clock, Span, day_name
from xlplan.model.plan import Plan, Task
from xlplan.model.plant import Machine, Plant
from xlplan.report.colours import colours_for, is_dark
from xlplan.report.gantt_axis import PAGE_WIDTH, THIN_BAR_WIDTH, TimeAxis, gaps, round_moments_in
from xlplan.report.pages import (
    FAINT,
    INK,
    NAVY,
    PALE,
    RED,
    WHITE,
    Area,
    Block,
    Label,
    Line,
    Page,
    Printing,
    Style,
    overlay,
)
from xlplan.timeline.machine_use import WorkTime
from xlplan.timeline.turns import Turn
from xlplan.timeline.working_time import union

MOST_COLUMNS = 16_000
# What a landscape page holds at full size, be it A4 or Letter.
PRINTED_WIDTH, PRINTED_HEIGHT = 930, 670
# The width of a letter and the height of a line, in a bar's label.
LETTER, LINE = 5.7, 13
LEGEND_ROWS, SWATCH_WIDTH, MORE_WIDTH = 2, 22, 150
# Time is folded away where every machine in use is closed, or the whole plant waits, for longer than this.
FOLDED_CLOSURE, FOLDED_WAIT = 2 * HOUR, 3 * DAY

NOW = Line("#0B5CAD", "thick")
_EDGE, _LATE_EDGE = Line("#3E4C59"), Line(RED, "thick")
# Idle time is tinted, so that a white bar stands out. The grid is the lightest line, so a bar's edge wins over it.
IDLE, GRID = "#F1F3F5", Line("#BCC5CE", "hair")
BAR = Style(
    size=8, colour=INK, align="center", valign="vcenter", wrap=True, left=_EDGE, right=_EDGE, top=_EDGE, bottom=_EDGE
)
LATE = replace(BAR, bold=True, top=_LATE_EDGE, bottom=_LATE_EDGE)
UPRIGHT = Style(upright=True, wrap=False)
CHANGEOVER = replace(BAR, fill="#CBD2D9", cross=Line(FAINT))
CLOSED = Style(size=8, colour=INK, fill="#DDE2E7", stripes="#9AA5B1", align="center", valign="vcenter")
HELD = replace(BAR, fill=WHITE, stripes=FAINT, colour=FAINT, wrap=False, bottom=Line(INK, "medium"))
DAY_ROW = Style(bold=True, size=10, colour=WHITE, fill=NAVY)
DAY_STYLE = replace(DAY_ROW, align="left", valign="vcenter", left=Line(WHITE, "medium"))
LANE_NAME = Style(bold=True, size=10, fill=PALE, valign="vcenter", wrap=True, right=Line(FAINT))
TICK_STYLE = Style(size=9, colour=INK, fill=PALE, align="left", valign="vcenter", left=Line(FAINT))
LEGEND_TEXT = Style(size=9, colour=INK, align="left", valign="vcenter")


class Box(NamedTuple):
    row: int
    left: int
    right: int
    text: str
    style: Style


# A box, and what gives it its text and style. That takes time, so it is done only for the boxes that the sheet holds.
Piece = tuple[Box, Callable[[Box], Box]]


@dataclass
class Lane:
    """A row of the chart: a machine, or some of the steps that need none."""

    machine: Machine | None
    turns: list[Turn] = field(default_factory=list)
    work: list[tuple[Task, Span]] = field(default_factory=list)
    cleaning: list[Span] = field(default_factory=list)
    closed: list[Span] = field(default_factory=list)
    held: list[tuple[Task, Span]] = field(default_factory=list)
    overtime: list[Span] = field(default_factory=list)


def gantt_page(plant: Plant, plan: Plan, work_time: WorkTime, warning: str = "") -> Page:
    """A `warning` stands in red on every printed page."""
    if not plan.tasks:
        return Page(tab_name("Gantt"), blocks=[Block(0, 0, [[say("This plan has no tasks.")]])], gridlines=False)
    return _Gantt(plant, plan, work_time).page(warning)


def _lanes(plant: Plant, plan: Plan, work_time: WorkTime, end: int) -> list[Lane]:
    turns = work_time.turns
    lanes = [Lane(machine, turns.get(machine, [])) for machine in plant.machines]
    waits: list[Lane] = []
    for task in sorted((task for task in plan.tasks if not task.mode.machine), key=lambda task: task.start):
        lane = next((lane for lane in waits if lane.turns[-1].task.end <= task.start), None)
        if lane is None:
            waits.append(lane := Lane(None))
        lane.turns.append(Turn((task,)))
    for lane in lanes + waits:
        for turn in lane.turns:
            spans = work_time.running(turn.task) or [(turn.task.start, turn.task.end)]
            for begin, until in spans:
                overtime = work_time.overtime_spans(lane.machine, begin, until)
                edges = sorted({begin, until, *(edge for span in overtime for edge in span)})
                lane.work += [(turn.task, span) for span in list(pairwise(edges)) or [(begin, until)]]
                lane.overtime += overtime
            lane.cleaning += work_time.changing_over(turn)
            lane.held += [(turn.task, span) for span in work_time.spans(lane.machine, turn.task.end, turn.leaves)]
        in_use = [*work_time.spans(lane.machine, 0, end), *lane.overtime, *lane.cleaning]
        lane.closed = gaps(union(in_use), end)
    return lanes + waits


def _folds(lanes: Sequence[Lane], end: int) -> list[Span]:
    """Returns the stretches that the axis squeezes. A wait must also be over twice as long as all the work."""
    busy = union(span for lane in lanes for span in (*(span for _, span in lane.work), *lane.cleaning))
    opened = [span for lane in lanes if lane.machine and lane.turns for span in gaps(lane.closed, end)]
    closed = [span for span in gaps(union(busy + opened), end) if span[1] - span[0] > FOLDED_CLOSURE]
    worked = sum(until - begin for begin, until in busy)
    return union([*closed, *(span for span in gaps(busy, end) if span[1] - span[0] > max(2 * worked, FOLDED_WAIT))])


class _Gantt:
    def __init__(self, plant: Plant, plan: Plan, work_time: WorkTime) -> None:
        self.clock = plant.clock
        self.end = max(plant.clock.resolution, *(task.leaves for task in plan.tasks))
        self.now = [plant.now] * (0 < plant.now < self.end)
        self.lanes = _lanes(plant, plan, work_time, self.end)
        folds = _folds(self.lanes, self.end)
        shown = gaps(folds, self.end)
        self.days = sorted({*(begin for begin, _ in shown), *round_moments_in(self.clock, DAY, shown)})
        bars = [span for lane in self.lanes for _, span in lane.work]
        others = [(moment, moment) for moment in (*self.days, *self.now)]
        for lane in self.lanes:
            others += [*lane.cleaning, *lane.closed, *(span for _, span in lane.held)]
        self.axis = TimeAxis(self.clock, self.end, bars, others, folds)
        self.by_family = any(task.mode.family for task in plan.tasks)
        self.colours = colours_for(self._colour_key(task) for task in plan.tasks)
        late = {row.order for row in plan.deliveries if overdue(row)}
        self.late = {task for task in plan.tasks if any(order in late for order in task.orders)}
        self.loads = {turn.task: turn.tasks for lane in self.lanes for turn in lane.turns}
        self.legend = self._legend()
        self.day_row = 2 + max(box.row for box in self.legend)
        self.first_lane = self.day_row + (2 if self.clock.start else 3)
        self.lane_height = max(30, min(64, 860 // len(self.lanes)))

    def _colour_key(self, task: Task) -> str:
        return (task.mode.family or say("No family")) if self.by_family else task.step.recipe

    def page(self, warning: str) -> Page:
        pixel, pages = self.axis.pixel, self.axis.pages
        breaks = [0, *(pixel(begin) for begin, _ in pages[1:]), max(pixel(self.end), PAGE_WIDTH * (len(pages) == 1))]
        legend_width = max(box.right for box in self.legend)
        breaks[-1] = max(breaks[-1], breaks[-2] + legend_width)
        plain = [*_cut_at(breaks, [*self._day_and_time_rows(), *self._closed_time()]), *self._headings(breaks, warning)]
        pieces: list[Piece] = [*((box, _as_it_is) for box in plain), *self._work(breaks)]
        sides = (edge for box, _ in pieces for edge in (box.left, box.right))
        edges = sorted({*breaks, *map(pixel, self.now), *sides})
        if len(edges) > MOST_COLUMNS:
            # The chart ends with its last whole page, unless even the first is too wide.
            end = breaks[bisect_right(breaks, edges[MOST_COLUMNS]) - 1] or edges[MOST_COLUMNS]
            breaks, edges = ([*(edge for edge in every if edge < end), end] for every in (breaks, edges))
            note = ". " + say("The sheet has no room for the end of the plan: see Tasks.")
            pieces = [
                (box._replace(right=min(box.right, end), text=box.text + note * (box.row == 0)), dress)
                for box, dress in pieces
                if box.left < end
            ]
        return self._on_columns([dress(box) for box, dress in pieces], edges, breaks)

    def _headings(self, breaks: Sequence[int], warning: str) -> Iterator[Box]:
        """Yields the title and the legend of each page."""
        style = Style(bold=True, size=13, colour=RED if warning else NAVY, valign="vcenter", align="left")
        for (begin, until), (left, right) in zip(self.axis.pages, pairwise(breaks), strict=True):
            title = say("From {begin} to {end}", begin=self.clock.say_moment(begin), end=self.clock.say_moment(until))
            yield Box(0, left, right, f"{warning} {title}".lstrip(), style)
            for box in self.legend:
                if left + box.right <= right:
                    yield box._replace(row=box.row + 1, left=left + box.left, right=left + box.right)

    def _on_columns(self, boxes: Sequence[Box], edges: Sequence[int], breaks: Sequence[int]) -> Page:
        column = {edge: at for at, edge in enumerate(edges, 1)}
        names = [lane.machine.name if lane.machine else say("No machine") for lane in self.lanes]
        last_row, last_column = self.first_lane + len(names) - 1, len(edges) - 1
        page = Page(tab_name("Gantt"), frozen=(self.first_lane, 1), gridlines=False)
        names_width = min(220, max(84, 18 + 8 * max(map(len, names))))
        page.widths = [names_width, *(right - left for left, right in pairwise(edges))]
        page.heights = {0: 28} | dict.fromkeys(range(1, self.first_lane), 20)
        page.heights |= dict.fromkeys(range(self.first_lane, last_row + 1), self.lane_height)
        units = [say("Day"), term("Time", "Gantt"), word(self.clock.unit).capitalize()]
        page.blocks = [Block(self.day_row, 0, [[name] for name in units[: self.first_lane - self.day_row] + names])]
        page.paints = [
            (Area(self.day_row, 0, self.day_row, last_column), DAY_ROW),
            (Area(self.day_row + 1, 0, self.first_lane - 1, last_column), Style(size=9, fill=PALE)),
            (Area(self.first_lane, 0, last_row, last_column), Style(fill=IDLE, bottom=GRID)),
            (Area(self.first_lane, 0, last_row, 0), LANE_NAME),
        ]
        for at in (column.get(self.axis.pixel(tick), last_column + 1) for tick in self.axis.ticks):
            if 1 < at <= last_column:
                page.paints.append((Area(self.first_lane, at, last_row, at), Style(left=GRID)))
        for at in filter(None, (column.get(self.axis.pixel(now)) for now in self.now)):
            page.paints.append((Area(self.first_lane, at, last_row, at), Style(left=NOW)))
        page.labels = [
            Label(Area(box.row, column[box.left], box.row, column[box.right] - 1), box.text, box.style) for box in boxes
        ]
        widest = page.widths[0] + max(right - left for left, right in pairwise(breaks))
        # With many machines, a second page is better than print too small to read.
        scale = min(PRINTED_WIDTH / widest, max(0.5, PRINTED_HEIGHT / sum(page.heights.values())))
        page.printing = Printing(
            area=Area(0, 0, last_row, last_column),
            title_rows=self.first_lane,
            title_columns=1,
            scale=max(10, int(100 * scale)),
            column_breaks=[column[cut] for cut in breaks[1:-1]],
        )
        return page

    def _marks(self) -> Iterator[tuple[str, Style, str]]:
        """Yields the sign, the style and the meaning of each mark that this chart uses."""
        blank = replace(BAR, fill=WHITE)
        marks = (
            (any(lane.cleaning for lane in self.lanes), "", CHANGEOVER, say("Changeover")),
            (any(lane.closed for lane in self.lanes), "", CLOSED, say("Closed")),
            (any(lane.held for lane in self.lanes), "", HELD, say("Blocked by a lot")),
            (any(lane.overtime for lane in self.lanes), "+", replace(blank, underline=True), say("Overtime")),
            (bool(self.late), "!", replace(LATE, fill=WHITE), say("For a late order")),
            (any(task.pin for task in self.loads), "*", blank, say("Pinned")),
        )
        yield from (mark[1:] for mark in marks if mark[0])
        yield from (("", Style(left=NOW), say("Now, {moment}", moment=self.clock.say_moment(now))) for now in self.now)

    def _legend(self) -> list[Box]:
        """Lays the legend out from row 0 and pixel 0. Each page gets a copy."""
        entries = [*self._marks(), *(("", replace(BAR, fill=colour), name) for name, colour in self.colours.items())]
        boxes: list[Box] = []
        row = left = 0
        for shown, (sign, style, name) in enumerate(entries):
            width = SWATCH_WIDTH + 14 + round(min(len(name), 30) * 6.6)
            if row < LEGEND_ROWS - 1 and left + width > PAGE_WIDTH:
                row, left = row + 1, 0
            elif row == LEGEND_ROWS - 1 and left + width > PAGE_WIDTH - MORE_WIDTH:
                more = say("and {count} more", count=len(entries) - shown)
                return [*boxes, Box(row, left, left + MORE_WIDTH, more, LEGEND_TEXT)]
            boxes.append(Box(row, left, left + SWATCH_WIDTH, sign, style))
            boxes.append(Box(row, left + SWATCH_WIDTH, left + width, f" {name}", LEGEND_TEXT))
            left += width
        return boxes

    def _day_and_time_rows(self) -> Iterator[Box]:
        axis, pixel = self.axis, self.axis.pixel
        page_begins = [begin for begin, _ in axis.pages]
        days = {_day(self.clock, day): day for day in reversed(self.days)}.values()
        marks = sorted({*page_begins, *(days if axis.tick_length <= DAY else axis.ticks)})
        for begin, until in pairwise([*marks, self.end]):
            yield _if_it_fits(Box(self.day_row, pixel(begin), pixel(until), _day(self.clock, begin), DAY_STYLE))
        fold_begins = {begin for begin, _ in axis.folds}
        marks = sorted({0, *axis.ticks, *(edge for fold in axis.folds for edge in fold), self.end})
        for begin, until in pairwise(marks):
            texts = [_time_of_day(self.clock, begin), amount(self.clock.in_units(begin))]
            for row, text in zip(range(self.day_row + 1, self.first_lane), texts, strict=False):
                box = Box(row, pixel(begin), pixel(until), text, TICK_STYLE)
                folded = box._replace(text="//", style=replace(TICK_STYLE, align="center"))
                yield folded if begin in fold_begins else _if_it_fits(box)

    def _closed_time(self) -> Iterator[Box]:
        pixel = self.axis.pixel
        for row, lane in enumerate(self.lanes, self.first_lane):
            instants = {begin for _, (begin, until) in lane.work if begin == until}
            for begin, until in lane.closed:
                # An instant task at the opening moment is drawn just before it.
                right = pixel(until) - THIN_BAR_WIDTH * (until in instants)
                yield _if_it_fits(Box(row, pixel(begin), right, say("closed"), CLOSED))

    def _work(self, breaks: Sequence[int]) -> Iterator[Piece]:
        pixel = self.axis.pixel
        for row, lane in enumerate(self.lanes, self.first_lane):
            overtime = set(lane.overtime)
            pieces: list[tuple[int, int, Callable[[Box], Box]]] = [
                *((pixel(begin), pixel(until), _as_it_is) for begin, until in lane.cleaning),
                *((pixel(begin), pixel(until), partial(self._held, task)) for task, (begin, until) in lane.held),
            ]
            for task, (begin, until) in lane.work:
                left = pixel(begin) - THIN_BAR_WIDTH * (begin == until)
                pieces.append((left, pixel(until), partial(self._bar, task, (begin, until) in overtime)))
            pieces.sort(key=lambda piece: piece[:2])
            # Cells cannot be merged twice, so where pieces meet, the earlier one gives way.
            next_lefts = [*(piece[0] for piece in pieces[1:]), breaks[-1]]
            for (left, right, dress), next_left in zip(pieces, next_lefts, strict=False):
                for box in _cut_at(breaks, [Box(row, left, min(right, next_left), "", CHANGEOVER)]):
                    yield box, dress

    def _held(self, task: Task, box: Box) -> Box:
        style = replace(HELD, stripes=self.colours[self._colour_key(task)])
        texts = say("holds {name}", name=task.name), say("holds"), say("H")
        fitted = [_if_it_fits(box._replace(text=text, style=style)) for text in texts]
        return next((box for box in fitted if box.text), fitted[-1])

    def _bar(self, task: Task, overtime: bool, box: Box) -> Box:
        """Dresses a box as a task's bar, with the fullest label that fits. An oven's load is one bar."""
        load, fill = self.loads[task], self.colours[self._colour_key(task)]
        late = any(member in self.late for member in load)
        style = _bar_style(fill, late, overtime)
        name, choices = _labels(task, load, "!" * late + "+" * overtime + "*" * any(member.pin for member in load))
        letters = int((box.right - box.left - 5) / (LETTER * (1.08 if late else 1)))
        for choice in choices if letters >= len(name) else ():
            lines = [line for text in choice for line in _wrapped(text, letters)]
            if len(lines) * LINE <= self.lane_height + 2 and max(map(len, lines)) <= letters:
                return box._replace(text="\n".join(lines), style=style)
        if box.right - box.left < LINE - 1:
            return box._replace(style=style)
        fitting = name if len(name) * LETTER < self.lane_height else name.replace("T", "", 1)
        return box._replace(text=fitting, style=overlay(style, UPRIGHT))


@cache
def _bar_style(fill: str, late: bool, overtime: bool) -> Style:
    style = replace(LATE if late else BAR, fill=fill, underline=overtime or None)
    return replace(style, colour=WHITE, left=Line(GRID.colour), right=Line(GRID.colour)) if is_dark(fill) else style


@lru_cache(maxsize=4096)
def _wrapped(text: str, letters: int) -> Sequence[str]:
    return textwrap.wrap(text, letters, break_long_words=False)


def _as_it_is(box: Box) -> Box:
    return box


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


def _cut_at(breaks: Sequence[int], boxes: Sequence[Box]) -> Iterator[Box]:
    """Cuts the boxes at the page breaks, and drops those that have no width."""
    for box in boxes:
        if cuts := breaks[bisect_right(breaks, box.left) : bisect_left(breaks, box.right)]:
            pieces = pairwise(dict.fromkeys([box.left, *cuts, box.right]))
            yield from (_if_it_fits(box._replace(left=left, right=right)) for left, right in pieces)
        elif box.left < box.right:
            yield box


def _if_it_fits(box: Box) -> Box:
    """Returns the box, without its text if that is too wide for it."""
    width = len(box.text) * LETTER * (box.style.size or 8) / 8 + 3
    return box if width <= box.right - box.left else box._replace(text="")


def _day(clock: Clock, moment: int) -> str:
    when = clock.shown(moment)
    return day_name(when) if isinstance(when, datetime) else say("Day {number}", number=moment // DAY + 1)


def _time_of_day(clock: Clock, moment: int) -> str:
    when = clock.shown(moment)
    if isinstance(when, datetime):
        return f"{when:%H:%M:%S}".removesuffix(":00")
    return f"{moment % DAY // HOUR}:{moment % HOUR // MINUTE:02}:{moment % MINUTE // 1000:02}".removesuffix(":00")
