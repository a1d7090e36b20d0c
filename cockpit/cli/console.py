"""Output for a console or pipe whose code page lacks some characters, as Windows' 1252 and 850 do."""

import codecs
import io
import sys
import unicodedata

_PLAINLY = "cockpit-plainly"
_SIGNS = {"−": "-", "–": "-", "→": "->", "≈": "~", "≤": "<=", "≥": ">=", "≠": "!=", "±": "+/-", "×": "x"}
_SIGNS |= {"’": "'", "„": '"', "“": '"', "”": '"', "·": "|", "•": "*", "√": "sqrt", "∞": "inf", "€": "EUR"}


def _plain(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    bare = "".join(
        each for each in unicodedata.normalize("NFKD", character) if not unicodedata.combining(each)
    )
    if bare.isascii():
        return bare
    match unicodedata.name(character, "").split():
        case ["GREEK", _, "LETTER", name]:
            return name.lower()
        case ["LATIN", case, "LETTER", letter, "WITH", *_] if len(letter) == 1:
            return letter if case == "CAPITAL" else letter.lower()
    return "?"


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


def write_plainly() -> None:
    """From now on a character that a stream cannot take is spelled in ASCII. JSON is in ASCII anyway."""
    codecs.register_error(_PLAINLY, _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_PLAINLY)
