"""Looks up the Portuguese and the Spanish of xlplan's own words, in the gettext files of catalogues/."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from xlplan.i18n.language import spoken

if TYPE_CHECKING:
    from babel.messages import Catalog


def catalogue(language: str) -> Catalog:
    # Babel is imported late, as a run in English has no use for it.
    from babel.messages.pofile import read_po

    with (Path(__file__).parent / "catalogues" / f"{language}.po").open("rb") as file:
        return read_po(file, abort_invalid=True)


@cache
def _translations(language: str) -> Mapping[tuple[object, str | None], str]:
    return {(entry.id, entry.context): str(entry.string) for entry in catalogue(language) if entry.id}


def translation(english: str, sheet: str | None = None) -> str | None:
    """Returns None in English, or if the catalogue lacks it. With `sheet`, only that sheet's own word is found."""
    return None if spoken() == "en" else _translations(spoken()).get((english, sheet))
