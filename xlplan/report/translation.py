"""Names, footers and dates of result sheets, in the language that is being spoken."""

from __future__ import annotations

from dataclasses import replace

from xlplan.i18n.language import spoken
from xlplan.i18n.tab_names import tab_name
from xlplan.i18n.text import say
from xlplan.input.word_lookup import term
from xlplan.report.pages import Page

# These make Excel show a date's weekday and month in the language, whatever the computer's own.
_LOCALES = {"pt": "[$-416]", "es": "[$-C0A]"}


def figure_title(name: str) -> str:
    """Of a field of Figures."""
    return term(name.replace("_", " ").capitalize())


def finished(page: Page) -> Page:
    """With its name, footer and date formats in the language."""
    if spoken() == "en":
        return page
    return replace(
        page,
        name=tab_name(page.name),
        paints=[
            (area, replace(style, number_format=_dated(style.number_format)) if style.number_format else style)
            for area, style in page.paints
        ],
        charts=[
            replace(chart, x=replace(chart.x, number_format=_dated(chart.x.number_format))) for chart in page.charts
        ],
        printing=replace(page.printing, page_numbers=say("Page &P of &N")),
    )


def _dated(shown_as: str) -> str:
    return _LOCALES[spoken()] + shown_as.replace("yyyy-mm-dd", "dd/mm/yyyy") if "ddd" in shown_as else shown_as
