"""A sheet, described without regard to what will draw it. Rows and columns count from 0."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from typing import Literal, NamedTuple

Value = str | int | float | datetime | None

INK = "#1F2933"
FAINT = "#616E7C"
NAVY = "#243B53"
RED = "#C62828"
RULE = "#D9DEE3"
PALE = "#F0F4F8"


class Line(NamedTuple):
    colour: str
    weight: Literal["hair", "thin", "medium", "thick"] = "thin"


@dataclass(frozen=True)
class Style:
    """None leaves a property as it is."""

    bold: bool | None = None
    underline: bool | None = None
    size: float | None = None
    colour: str | None = None
    fill: str | None = None
    # The colour of diagonal stripes over the fill.
    stripes: str | None = None
    number_format: str | None = None
    align: Literal["left", "center", "right"] | None = None
    valign: Literal["top", "vcenter", "bottom"] | None = None
    wrap: bool | None = None
    indent: int | None = None
    upright: bool | None = None
    left: Line | None = None
    right: Line | None = None
    top: Line | None = None
    bottom: Line | None = None
    cross: Line | None = None


@cache
def overlay(under: Style, over: Style) -> Style:
    return replace(under, **{name: value for name, value in vars(over).items() if value is not None})


class Area(NamedTuple):
    """The last row and column are included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Block:
    top: int
    left: int
    rows: Sequence[Sequence[Value]]


@dataclass(frozen=True)
class Label:
    """Cells that are merged into one, with its text."""

    area: Area
    text: str
    style: Style


@dataclass(frozen=True)
class Series:
    name: str
    x: Area
    y: Area
    colour: str
    dashed: bool = False


@dataclass(frozen=True)
class Axis:
    title: str = ""
    number_format: str = "General"
    low: float | None = None
    high: float | None = None
    step: float | None = None


@dataclass(frozen=True)
class Chart:
    """`steps` joins points with straight lines, and `bars` stacks them. Sizes are in pixels."""

    kind: Literal["steps", "bars"]
    title: str
    series: Sequence[Series]
    row: int
    column: int
    width: int
    height: int
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)


@dataclass
class Printing:
    """Always landscape. With no `scale`, in percent, the sheet is fitted to the page's width."""

    area: Area | None = None
    title_rows: int = 0
    title_columns: int = 0
    scale: int | None = None
    row_breaks: Sequence[int] = ()
    column_breaks: Sequence[int] = ()
    page_numbers: str = "Page &P of &N"


@dataclass
class Page:
    """Paints are laid on in order, and labels over them. Widths and heights are in pixels."""

    name: str
    blocks: list[Block] = field(default_factory=list)
    paints: list[tuple[Area, Style]] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    # From a cell to a place such as 'Orders'!B7.
    links: dict[tuple[int, int], str] = field(default_factory=dict)
    charts: list[Chart] = field(default_factory=list)
    widths: list[int] = field(default_factory=list)
    heights: dict[int, int] = field(default_factory=dict)
    frozen: tuple[int, int] = (0, 0)
    filter: Area | None = None
    gridlines: bool = True
    printing: Printing = field(default_factory=Printing)
    # Whether it only takes the place of an earlier result, and is not added where there is none.
    only_replaces: bool = False
