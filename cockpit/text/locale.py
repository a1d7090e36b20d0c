"""The reader's language and number format, held per request or report."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

LANGUAGES = {"en": "English", "de": "Deutsch"}
# Thousands separator and decimal sign.
SEPARATORS = {"en": (",", "."), "ch": ("’", "."), "de": (".", ",")}


@dataclass(frozen=True)
class Locale:
    language: str = "en"
    numbers: str = "en"


_ENGLISH = Locale()
_locale: ContextVar[Locale] = ContextVar("locale", default=_ENGLISH)


def current_locale() -> Locale:
    return _locale.get()


@contextmanager
def use_locale(locale: Locale) -> Iterator[None]:
    token = _locale.set(locale)
    try:
        yield
    finally:
        _locale.reset(token)


def mark(text: str) -> str:
    """Mark a constant for the catalogue; `t` translates it where it is shown."""
    return text


@cache
def catalogue(language: str) -> dict[str, str]:
    """English text to its translation, from all TOML files in the language's folder."""
    entries: dict[str, str] = {}
    if language != "en":
        for file in sorted((files("cockpit.text") / language).iterdir(), key=lambda file: file.name):
            entries |= tomllib.loads(file.read_text(encoding="utf-8"))
    return entries


def translate(text: str) -> str:
    return catalogue(current_locale().language).get(text, text)
