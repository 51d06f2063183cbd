"""Draws pages into a new package, with XlsxWriter."""

from collections.abc import Sequence
from functools import cache
from itertools import groupby
from typing import Any

from xlplan.files.charts import add_chart, printable, spelt_out
from xlplan.files.new_workbook import NewWorkbook, write_value
from xlplan.files.package import Package
from xlplan.report.pages import INK, Page, Style, overlay

_WEIGHTS = {"thin": 1, "medium": 2, "thick": 5, "hair": 7}
_LIGHT_UP_STRIPES = 14
_BOTH_DIAGONALS = 3
_MOST_LINKS = 65_530


def draw(pages: Sequence[Page], *, date_1904: bool = False) -> Package:
    new = NewWorkbook(date_1904=date_1904)
    painter = Painter(new.workbook)
    for page in pages:
        painter.paint(page)
    package = new.package()
    package.parts |= {name: spelt_out(data) for name, data in package.parts.items() if name.startswith("xl/charts/")}
    return package


def format_properties(style: Style) -> dict[str, Any]:
    # Every colour and the font are given outright, since the theme will be the user's.
    properties: dict[str, Any] = {
        "font_name": "Calibri",
        "font_scheme": "none",
        "font_color": style.colour or INK,
        "font_size": style.size,
        "bold": style.bold,
        "underline": style.underline,
        "num_format": style.number_format,
        "align": style.align,
        "valign": style.valign,
        "text_wrap": style.wrap,
        "indent": style.indent,
        "rotation": 90 if style.upright else None,
        "bg_color": style.fill,
    }
    if style.stripes:
        properties |= {"pattern": _LIGHT_UP_STRIPES, "fg_color": style.stripes}
    for side, line in (("left", style.left), ("right", style.right), ("top", style.top), ("bottom", style.bottom)):
        if line:
            properties |= {side: _WEIGHTS[line.weight], f"{side}_color": line.colour}
    if style.cross:
        weight, colour = _WEIGHTS[style.cross.weight], style.cross.colour
        properties |= {"diag_type": _BOTH_DIAGONALS, "diag_border": weight, "diag_color": colour}
    return {name: value for name, value in properties.items() if value}


class Painter:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self.format = cache(lambda style: workbook.add_format(format_properties(style)))

    def paint(self, page: Page) -> Any:
        """Returns the new worksheet."""
        sheet = self._workbook.add_worksheet(page.name)
        for width, run in groupby(enumerate(page.widths), key=lambda pair: pair[1]):
            columns = [column for column, _ in run]
            sheet.set_column_pixels(columns[0], columns[-1], width)
        for row, height in page.heights.items():
            sheet.set_row_pixels(row, height)
        self._cells(sheet, page)
        for chart in page.charts:
            # Position 3 keeps a chart's size when a filter hides the rows behind it.
            options = {"y_offset": 6, "object_position": 3, "description": printable(chart.title)}
            sheet.insert_chart(chart.row, chart.column, add_chart(self._workbook, page.name, chart), options)
        if any(page.frozen):
            sheet.freeze_panes(*page.frozen)
        if page.filter:
            sheet.autofilter(*page.filter)
        sheet.hide_gridlines(1 if page.gridlines else 2)
        _set_up_printing(sheet, page)
        return sheet

    def _cells(self, sheet: Any, page: Page) -> None:
        formats = self._formats(page)
        for block in page.blocks:
            for row, values in enumerate(block.rows, block.top):
                for column, value in enumerate(values, block.left):
                    if (row, column) in page.links and len(page.links) <= _MOST_LINKS:
                        sheet.write_url(row, column, f"internal:{page.links[row, column]}", None, printable(str(value)))
                    if value is not None:
                        write_value(sheet, row, column, value, formats.pop((row, column), None))
        for (row, column), cell_format in formats.items():
            sheet.write_blank(row, column, None, cell_format)
        for label in page.labels:
            area, cell_format = label.area, self.format(label.style)
            if area[:2] != area[2:]:
                sheet.merge_range(*area, "", cell_format)
            write_value(sheet, area.top, area.left, label.text, cell_format)

    def _formats(self, page: Page) -> dict[tuple[int, int], Any]:
        # Styles are numbered, since hashing one for each of a million cells would take seconds.
        styles = [Style()]
        numbers: dict[tuple[int, int], int] = {}
        for area, style in page.paints:
            painted: dict[int, int] = {}
            for row in range(area.top, area.bottom + 1):
                for column in range(area.left, area.right + 1):
                    under = numbers.get((row, column), 0)
                    if under not in painted:
                        painted[under] = len(styles)
                        styles.append(overlay(styles[under], style))
                    numbers[row, column] = painted[under]
        formats = [self.format(style) for style in styles]
        return {cell: formats[number] for cell, number in numbers.items()}


def _set_up_printing(sheet: Any, page: Page) -> None:
    printing = page.printing
    sheet.set_landscape()
    sheet.set_margins(left=0.4, right=0.4, top=0.4, bottom=0.6)
    sheet.set_footer(f"&L&8&F: &A&R&8{printing.page_numbers}", {"margin": 0.3})
    if printing.scale:
        sheet.set_print_scale(printing.scale)
    else:
        sheet.fit_to_pages(1, 0)
    if printing.area:
        sheet.print_area(*printing.area)
    if printing.title_rows:
        sheet.repeat_rows(0, printing.title_rows - 1)
    if printing.title_columns:
        sheet.repeat_columns(0, printing.title_columns - 1)
    sheet.set_h_pagebreaks(list(printing.row_breaks))
    sheet.set_v_pagebreaks(list(printing.column_breaks))
