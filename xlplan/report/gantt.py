"""The Gantt sheet. It is laid out in pixels, and gets a column wherever something begins or ends."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import pairwise

from xlplan.explain.order_dates import overdue
from xlplan.i18n.tab_names import tab_name
from xlplan.i18n.text import amount, say, word
from xlplan.input.word_lookup import term
from xlplan.model.clock import DAY, HOUR, MINUTE, Clock, day_name
from xlplan.model.plan import Plan, Task
from xlplan.model.plant import Mode, Plant
from xlplan.report.colours import PALETTE, colours_for
from xlplan.report.gantt_axis import PAGE_WIDTH, THIN_BAR_WIDTH, TimeAxis, gaps, round_moments_in
from xlplan.report.gantt_boxes import (
    BAR,
    CHORES,
    CLOSED,
    EMPTYING,
    FILLING,
    GRID,
    HELD,
    LATE,
    Box,
    as_bar,
    as_chore,
    as_held,
    as_phase,
    if_it_fits,
    waiting_style,
)
from xlplan.report.gantt_lanes import Phase, folds_of, lanes_of, last_moment
from xlplan.report.pages import FAINT, INK, NAVY, PALE, RED, WHITE, Area, Block, Label, Line, Page, Printing, Style
from xlplan.timeline.machine_use import WorkTime

MOST_COLUMNS = 16_000
# What a landscape page holds at full size, be it A4 or Letter.
PRINTED_WIDTH, PRINTED_HEIGHT = 930, 670
LEGEND_ROWS, SWATCH_WIDTH, MORE_WIDTH = 2, 22, 150

NOW = Line("#0B5CAD", "thick")
# Idle time is tinted, so that a white bar stands out.
IDLE = "#F1F3F5"
DAY_ROW = Style(bold=True, size=10, colour=WHITE, fill=NAVY)
DAY_STYLE = replace(DAY_ROW, align="left", valign="vcenter", left=Line(WHITE, "medium"))
LANE_NAME = Style(bold=True, size=10, fill=PALE, valign="vcenter", wrap=True, right=Line(FAINT))
TICK_STYLE = Style(size=9, colour=INK, fill=PALE, align="left", valign="vcenter", left=Line(FAINT))
LEGEND_TEXT = Style(size=9, colour=INK, align="left", valign="vcenter")


# A box, and what gives it its text and style. That takes time, so it is done only for the boxes that the sheet holds.
Piece = tuple[Box, Callable[[Box], Box]]


def gantt_page(plant: Plant, plan: Plan, work_time: WorkTime, warning: str = "") -> Page:
    """A `warning` stands in red on every printed page."""
    if not plan.tasks:
        return Page(tab_name("Gantt"), blocks=[Block(0, 0, [[say("This plan has no tasks.")]])], gridlines=False)
    return _Gantt(plant, plan, work_time).page(warning)


class _Gantt:
    def __init__(self, plant: Plant, plan: Plan, work_time: WorkTime) -> None:
        self.clock, self.storage = plant.clock, plant.storage
        self.end = max(plant.clock.resolution, last_moment(plan, work_time))
        self.now = [plant.now] * (0 < plant.now < self.end)
        self.lanes = lanes_of(plant, plan, work_time, self.end)
        folds = folds_of(self.lanes, self.end)
        shown = gaps(folds, self.end)
        self.days = sorted({*(begin for begin, _ in shown), *round_moments_in(self.clock, DAY, shown)})
        bars = [span for lane in self.lanes for _, span in lane.work]
        others = [(moment, moment) for moment in (*self.days, *self.now)]
        others += [span for lane in self.lanes for span in lane.beside_work()]
        self.axis = TimeAxis(self.clock, self.end, bars, others, folds)
        self.by_family = any(_kind_of(task.mode) for task in plan.tasks)
        self.colours = colours_for(self._colour_key(task) for task in plan.tasks)
        late = {row.order for row in plan.deliveries if overdue(row)}
        self.late = {task for task in plan.tasks if any(order in late for order in task.orders)}
        self.loads = {turn.task: turn.tasks for lane in self.lanes for turn in lane.turns if not turn.fills}
        self.legend = self._legend()
        self.day_row = 2 + max(box.row for box in self.legend)
        self.first_lane = self.day_row + (2 if self.clock.start else 3)
        self.lane_height = max(30, min(64, 860 // len(self.lanes)))

    def _colour_key(self, task: Task) -> str:
        # What a vessel holds should be seen at a glance, even if it has no family.
        is_nameless = self.by_family and not task.mode.vessel
        return _kind_of(task.mode) or (say("No family") if is_nameless else task.step.recipe)

    def _colour(self, task: Task) -> str:
        return self.colours[self._colour_key(task)]

    def _is_held_until_empty(self, task: Task) -> bool:
        return any(product in self.storage and self.storage[product].until_empty for product in task.step.makes)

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
        # A printer may round each column up, and vessels bring many narrow ones.
        widest += max(column[right] - column[left] for left, right in pairwise(breaks)) // 8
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
        blank, in_use = replace(BAR, fill=WHITE), replace(BAR, fill=PALETTE[0])
        chores = {chore.kind for lane in self.lanes for chore, _ in lane.chores}
        holds = {self._is_held_until_empty(task) for lane in self.lanes for task, _ in lane.held}
        phases = [phase for lane in self.lanes for phase in lane.phases]
        marks = (
            *((kind in chores, look.sign(), look.style, look.meaning()) for kind, look in CHORES.items()),
            (any(lane.closed for lane in self.lanes), "", CLOSED, say("Closed")),
            (False in holds, say("H"), HELD, say("Blocked by a lot")),
            (True in holds, say("H"), HELD, say("Held until empty")),
            (any(phase.is_filling for phase in phases), FILLING, in_use, say("Filling")),
            (any(phase.is_waiting for phase in phases), "", waiting_style(PALETTE[0]), say("Waiting")),
            (any(phase.emptied_by for phase in phases), EMPTYING, in_use, say("Emptying")),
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
            yield if_it_fits(Box(self.day_row, pixel(begin), pixel(until), _day(self.clock, begin), DAY_STYLE))
        fold_begins = {begin for begin, _ in axis.folds}
        marks = sorted({0, *axis.ticks, *(edge for fold in axis.folds for edge in fold), self.end})
        for begin, until in pairwise(marks):
            texts = [_time_of_day(self.clock, begin), amount(self.clock.in_units(begin))]
            for row, text in zip(range(self.day_row + 1, self.first_lane), texts, strict=False):
                box = Box(row, pixel(begin), pixel(until), text, TICK_STYLE)
                folded = box._replace(text="//", style=replace(TICK_STYLE, align="center"))
                yield folded if begin in fold_begins else if_it_fits(box)

    def _closed_time(self) -> Iterator[Box]:
        pixel = self.axis.pixel
        for row, lane in enumerate(self.lanes, self.first_lane):
            instants = {begin for _, (begin, until) in lane.work if begin == until}
            for begin, until in lane.closed:
                # An instant task at the opening moment is drawn just before it.
                right = pixel(until) - THIN_BAR_WIDTH * (until in instants)
                yield if_it_fits(Box(row, pixel(begin), right, say("closed"), CLOSED))

    def _work(self, breaks: Sequence[int]) -> Iterator[Piece]:
        pixel = self.axis.pixel
        for row, lane in enumerate(self.lanes, self.first_lane):
            overtime = set(lane.overtime)
            pieces: list[tuple[int, int, Callable[[Box], Box]]] = [
                *((pixel(begin), pixel(until), partial(as_chore, chore)) for chore, (begin, until) in lane.chores),
                *((pixel(phase.span[0]), pixel(phase.span[1]), partial(self._phase, phase)) for phase in lane.phases),
                *((pixel(begin), pixel(until), partial(self._held, task)) for task, (begin, until) in lane.held),
            ]
            for task, (begin, until) in lane.work:
                left = pixel(begin) - THIN_BAR_WIDTH * (begin == until)
                pieces.append((left, pixel(until), partial(self._bar, task, (begin, until) in overtime)))
            pieces.sort(key=lambda piece: piece[:2])
            # Cells cannot be merged twice, so where pieces meet, the earlier one gives way.
            next_lefts = [*(piece[0] for piece in pieces[1:]), breaks[-1]]
            for (left, right, dress), next_left in zip(pieces, next_lefts, strict=False):
                for box in _cut_at(breaks, [Box(row, left, min(right, next_left), "", BAR)]):
                    yield box, dress

    def _held(self, task: Task, box: Box) -> Box:
        return as_held(box, task, self._colour(task))

    def _phase(self, phase: Phase, box: Box) -> Box:
        return as_phase(box, phase, self._colour(phase.task), self.lane_height)

    def _bar(self, task: Task, overtime: bool, box: Box) -> Box:
        load = self.loads[task]
        late = any(member in self.late for member in load)
        return as_bar(box, load, self._colour(task), self.lane_height, late=late, overtime=overtime)


def _kind_of(mode: Mode) -> str | None:
    """Returns the family or else the first attribute's value, as a change of colour should mean a changeover."""
    return mode.family or next((value for _, value in mode.attributes), None)


def _as_it_is(box: Box) -> Box:
    return box


def _cut_at(breaks: Sequence[int], boxes: Sequence[Box]) -> Iterator[Box]:
    """Cuts the boxes at the page breaks, and drops those that have no width."""
    for box in boxes:
        if cuts := breaks[bisect_right(breaks, box.left) : bisect_left(breaks, box.right)]:
            pieces = pairwise(dict.fromkeys([box.left, *cuts, box.right]))
            yield from (if_it_fits(box._replace(left=left, right=right)) for left, right in pieces)
        elif box.left < box.right:
            yield box


def _day(clock: Clock, moment: int) -> str:
    when = clock.shown(moment)
    return day_name(when) if isinstance(when, datetime) else say("Day {number}", number=moment // DAY + 1)


def _time_of_day(clock: Clock, moment: int) -> str:
    when = clock.shown(moment)
    if isinstance(when, datetime):
        return f"{when:%H:%M:%S}".removesuffix(":00")
    return f"{moment % DAY // HOUR}:{moment % HOUR // MINUTE:02}:{moment % MINUTE // 1000:02}".removesuffix(":00")
