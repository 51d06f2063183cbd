"""Draws native Excel charts, with XlsxWriter."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from xlplan.files.canvas import Canvas
from xlplan.files.safe_xml import parse, serialise
from xlplan.files.sheet_xml import number_text
from xlplan.report.pages import FAINT, INK, RULE, Axis, Chart, Value

_DAYS_FROM_1900_TO_1904 = 1462
_LONGEST_TITLE = 255
# XlsxWriter takes a name such as A!B1 for a reference. This stands in for the ! until the chart is written.
_HIDDEN_BANG = "\ufdd0"
_CHART = "{http://schemas.openxmlformats.org/drawingml/2006/chart}"
# This is where a range of numbers lacks the copy of its cells.
_NO_COPY = re.compile(rb'(?<=</c:f>)(?:<c:numCache>[^"]*"0"/></c:numCache>)?(?=</c:numRef>)')
# Each row has a parent, the sibling to follow, and the setting that goes there unless it is given.
_DEFAULTS = (
    ("chartSpace", "lang", "roundedCorners", "0"),
    ("title", "layout", "overlay", "0"),
    ("legend", "layout", "overlay", "0"),
    ("scatterChart", "scatterStyle", "varyColors", "0"),
    ("barChart", "grouping", "varyColors", "0"),
    ("ser", "yVal", "smooth", "0"),
    ("valAx", "scaling", "delete", "0"),
    ("catAx", "scaling", "delete", "0"),
)


def printable(text: str) -> str:
    """Fits text to a title or a tip, which holds less than a cell and no control characters."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)[:_LONGEST_TITLE]


def _literal(text: str) -> str:
    return printable(text).replace("!", _HIDDEN_BANG)


def add_chart(workbook: Any, canvas: Canvas, chart: Chart) -> Any:
    steps = chart.kind == "steps"
    kind = {"type": "scatter", "subtype": "straight"} if steps else {"type": "bar", "subtype": "stacked"}
    drawn = workbook.add_chart(kind)
    for series in chart.series:
        line = {"color": series.colour, "width": 1.25, "dash_type": "dash" if series.dashed else "solid"}
        look = {"line": line} if steps else {"fill": {"color": series.colour}, "gap": 40}
        cells = {"categories": [canvas.page.name, *series.x], "values": [canvas.page.name, *series.y]}
        # A chart holds a copy of its cells. XlsxWriter gets only the names, as it is slow with many numbers.
        copies = {"categories_data": [] if steps else canvas.values_in(series.x), "values_data": []}
        drawn.add_series({"name": _literal(series.name), **cells, **copies, **look})
    if steps:
        shows_1904_dates = workbook.date_1904 and "ddd" in chart.x.number_format
        drawn.set_x_axis(_axis(chart.x, _DAYS_FROM_1900_TO_1904 if shows_1904_dates else 0))
        drawn.set_y_axis(_axis(chart.y))
    else:
        # XlsxWriter names a bar chart's axes by where they lie, not by what they hold.
        drawn.set_y_axis(_axis(chart.x) | {"reverse": True, "interval_unit": 1, "major_gridlines": {"visible": False}})
        drawn.set_x_axis(_axis(chart.y))
    drawn.set_title({"name": _literal(chart.title), "name_font": {"size": 13, "color": INK}})
    drawn.set_legend({"position": "bottom"} if len(chart.series) > 1 else {"none": True})
    drawn.set_chartarea({"border": {"color": RULE}, "fill": {"color": "#FFFFFF"}})
    drawn.set_size({"width": chart.width, "height": chart.height})
    drawn.show_hidden_data()
    return drawn


def _axis(axis: Axis, shift: int = 0) -> dict[str, Any]:
    return {
        "name": _literal(axis.title) or None,
        "name_font": {"bold": False, "color": FAINT},
        "num_format": axis.number_format,
        "min": None if axis.low is None else axis.low - shift,
        "max": None if axis.high is None else axis.high - shift,
        "major_unit": axis.step,
        "major_tick_mark": "outside",
        "minor_tick_mark": "none",
        "line": {"color": FAINT},
        "major_gridlines": {"visible": True, "line": {"color": RULE}},
    }


def finished(chart_xml: bytes, chart: Chart, canvas: Canvas, *, date_1904: bool) -> bytes:
    """Completes what XlsxWriter made of `add_chart`."""
    areas = (area for series in chart.series for area in (series.x, series.y)[chart.kind != "steps" :])
    return _NO_COPY.sub(lambda _: _copy_of(canvas.values_in(next(areas)), date_1904), _spelt_out(chart_xml))


def _copy_of(values: Sequence[Value], date_1904: bool) -> bytes:
    numbers = {value for value in values if isinstance(value, int | float | datetime)}
    texts: dict[Value, str] = {number: number_text(number, date_1904) for number in numbers}
    points = [f'<c:pt idx="{at}"><c:v>{texts[value]}</c:v></c:pt>' for at, value in enumerate(values) if value in texts]
    heading = f'<c:formatCode>General</c:formatCode><c:ptCount val="{len(values)}"/>'
    return f"<c:numCache>{heading}{''.join(points)}</c:numCache>".encode()


def _spelt_out(chart_xml: bytes) -> bytes:
    """Adds the settings that XlsxWriter leaves out because Excel 2007 took them for granted.

    In a later program's workbook, their absence means smoothed lines, hidden axes and titles over the plot.
    """
    root = parse(chart_xml.replace(_HIDDEN_BANG.encode(), b"!"))
    for parent, sibling, name, value in _DEFAULTS:
        for element in root.iter(_CHART + parent):
            before = element.find(_CHART + sibling)
            if before is not None and element.find(_CHART + name) is None:
                before.addnext(element.makeelement(_CHART + name, {"val": value}))
    return serialise(root)
