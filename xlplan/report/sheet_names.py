"""Chooses the sheet for each result, so that no sheet of the user's is ever overwritten."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import chain, count

from xlplan.input.result_tables import result_names
from xlplan.report.pages import Page


def with_sheet_names(pages: Iterable[Page], sheets: Sequence[str], results: Collection[str]) -> list[Page]:
    """Gives each page the name of the result that it replaces, or else a free name."""
    taken = {name.casefold() for name in sheets}
    named = []
    for page in pages:
        earlier = [name for name in sheets if name in results and result_names(page.name).fullmatch(name)]
        if earlier:
            named.append(replace(page, name=earlier[0]))
        elif not page.only_replaces:
            names = chain([page.name, f"{page.name} (xlplan)"], (f"{page.name} (xlplan {at})" for at in count(2)))
            named.append(replace(page, name=next(name for name in names if name.casefold() not in taken)))
    return named
