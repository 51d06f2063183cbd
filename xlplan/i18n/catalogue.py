"""Looks up the Portuguese and the Spanish of xlplan's own words."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from xlplan.i18n.language import TRANSLATIONS, spoken


@cache
def catalogue() -> Mapping[str, Sequence[str]]:
    files = sorted((Path(__file__).parent / "phrases").glob("*.toml"))
    return {english: its for file in files for english, its in tomllib.loads(file.read_text(encoding="utf-8")).items()}


def translation(english: str) -> str | None:
    """Returns None in English, or if the catalogue lacks it."""
    if spoken() == "en" or english not in catalogue():
        return None
    return catalogue()[english][TRANSLATIONS.index(spoken())]
