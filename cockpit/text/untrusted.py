"""JSON and TOML from outside. Python would accept what later code, or its own readers, cannot cope with."""

import json
import re
import tomllib
from typing import Any

DEEPEST = 64  # levels of nesting; a part of a page that goes back to the server has about 30
_HALF_PAIR = re.compile("[\ud800-\udfff]")
# In JSON's escapes. The first two are passed over whole: an escaped backslash, and a complete pair.
_ESCAPES = re.compile(r"(\\\\|\\ud[89ab]..\\ud[c-f]..)|\\ud[89a-f]..", re.IGNORECASE)
# tomllib's time and memory grow with the square of the parts of a key.
_LONG_KEY = re.compile(rf"""\.(?:[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.){{{DEEPEST}}}""")


def read_json(text: str | bytes, **options: Any) -> Any:
    """Like `json.loads`. Whatever is wrong with the text is a ValueError."""
    try:
        return _checked(json.loads(text, **options))
    except RecursionError:
        raise _too_deep() from None


def read_toml_text(text: str) -> dict[str, Any]:
    """Like `tomllib.loads`. Whatever is wrong with the text is a ValueError."""
    if key := _LONG_KEY.search(text):
        line = text.count("\n", 0, key.start()) + 1
        raise ValueError(f"a key has more than {DEEPEST} parts (at line {line})")
    try:
        return dict(_checked(tomllib.loads(text)))
    except RecursionError:
        raise _too_deep() from None


def without_half_pairs(json_text: str) -> str:
    """Half a surrogate pair cannot be encoded, and would break each page that shows it. It becomes �."""
    if "\\ud" not in json_text:
        return json_text
    return _ESCAPES.sub(lambda escape: escape[1] or "\\ufffd", json_text)


def _too_deep() -> ValueError:
    return ValueError(f"it is nested more than {DEEPEST} levels deep")


def _checked(whole: Any) -> Any:
    level = [whole]
    for _ in range(DEEPEST + 1):
        inner: list[Any] = []
        for value in level:
            if isinstance(value, dict):
                inner += [*value, *value.values()]
            elif isinstance(value, list):
                inner += value
            elif isinstance(value, str) and not value.isascii() and _HALF_PAIR.search(value):
                raise ValueError("a text holds half of a surrogate pair")
        if not (level := inner):
            return whole
    raise _too_deep()
