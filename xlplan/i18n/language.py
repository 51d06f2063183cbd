"""The language that is being spoken. It is English outside `speaking`, and each thread has its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

TRANSLATIONS = ("pt", "es")
_language = ContextVar("language", default="en")


@contextmanager
def speaking(language: str) -> Iterator[None]:
    before = _language.set(language)
    try:
        yield
    finally:
        _language.reset(before)


def spoken() -> str:
    return _language.get()
