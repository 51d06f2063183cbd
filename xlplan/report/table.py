"""A page that holds one table."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from xlplan.i18n.language import spoken
from xlplan.input.word_lookup import term
from xlplan.model.clock import MINUTE, Clock
from xlplan.report.pages import NAVY, RULE, Area, Block, Line, Page, Printing, Style, Value

HEADER = Style(bold=True, colour="#FFFFFF", fill=NAVY, valign="vcenter", align="left")
ROW_HEIGHT = 20
CHARACTER = 7
WIDEST = 48 * CHARACTER
LONGEST_TEXT = 32_000


@dataclass(frozen=True)
class Heading:
    """A column. Text in one that wraps takes as many lines as it needs."""

    name: str
    number_format: str | None = None
    wraps: bool = False


def moment_format(clock: Clock) -> str | None:
    if clock.start is None:
        return None
    return "ddd yyyy-mm-dd hh:mm" + (":ss" if clock.resolution % MINUTE or clock.start.second else "")


def number_format(values: Sequence[Value]) -> str:
    """As few decimals as the numbers need."""
    numbers = [value for value in values if isinstance(value, int | float)]
    decimals = next(
        (places for places in (0, 1) if all(abs(round(value, places) - value) < 1e-9 for value in numbers)), 2
    )
    smallest = min((abs(value) for value in numbers if abs(value) > 1e-6), default=1.0)
    if decimals == 2 and smallest < 0.1:
        decimals = 1 - math.floor(math.log10(smallest))
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def joined(names: Sequence[str]) -> str | None:
    separator = "; " if any("," in name for name in names) else ", "
    text = separator.join(dict.fromkeys(names))
    return (text if len(text) <= LONGEST_TEXT else text[:LONGEST_TEXT].rpartition(separator)[0]) or None


def table_page(name: str, headings: Sequence[Heading | str], rows: Sequence[Sequence[Value]]) -> Page:
    columns = [Heading(heading) if isinstance(heading, str) else heading for heading in headings]
    columns = [replace(column, name=term(column.name, name)) for column in columns]
    last = len(columns) - 1
    page = Page(
        name,
        blocks=[Block(0, 0, [[column.name for column in columns], *rows])],
        paints=[(Area(0, 0, 0, last), HEADER)],
        heights={0: ROW_HEIGHT + 4},
        frozen=(1, 0),
        filter=Area(0, 0, max(1, len(rows)), last),
        printing=Printing(title_rows=1),
    )
    for at, column in enumerate(columns):
        values = [row[at] for row in rows]
        numeric = any(isinstance(value, int | float | datetime) for value in values)
        shown_as = column.number_format or (number_format(values) if numeric else "@")
        longest = max((_length(value, shown_as) for value in values), default=0)
        # The header also holds the filter's button.
        page.widths.append(
            min(WIDEST + 12 * CHARACTER * column.wraps, max(longest + 2, len(column.name) + 5) * CHARACTER + 6)
        )
        if rows:
            # Text that is too long for its cell wraps out of sight, rather than running over the next columns.
            style = Style(
                number_format=shown_as,
                align="left" if shown_as == "@" else "right" if shown_as[0] in "#0" else "center",
                valign="top",
                wrap=longest * CHARACTER > WIDEST or None,
                bottom=Line(RULE),
                indent=1 if shown_as == "@" or shown_as[0] in "#0" else None,
            )
            page.paints.append((Area(1, at, len(rows), at), style))
            page.paints.append(
                (Area(0, at, 0, at), Style(align=style.align, indent=2 if style.align == "right" else style.indent))
            )
        for row, value in enumerate(values, 1):
            if isinstance(value, str) and longest * CHARACTER > WIDEST:
                lines = math.ceil(len(value) * CHARACTER / page.widths[at]) if column.wraps else 1
                page.heights[row] = max(page.heights.get(row, 0), min(lines, 20) * ROW_HEIGHT)
    return page


def _length(value: Value, shown_as: str) -> int:
    if isinstance(value, datetime):
        return len(shown_as) - (spoken() == "en")
    if isinstance(value, int | float):
        return len(f"{value:,.0f}") + len(shown_as.partition(".")[2]) + 2
    return len(value or "")
