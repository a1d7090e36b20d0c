"""Ratings as agencies write them, placed on a scale."""

import re
from collections.abc import Iterable

from cockpit.errors import name_key

DEFAULTED = "D"
_UNRATED = {"nr", "wr", "wd", "n.r.", "unrated", "not rated", "ohne rating", "kein rating"}
_MOODYS = {"aaa": "AAA", "aa": "AA", "a": "A", "baa": "BBB", "ba": "BB", "b": "B", "caa": "CCC", "ca": "CC"}
_NOTCHES = {"1": "+", "2": "", "3": "-", "(high)": "+", "(low)": "-"}
_AGENCY = re.compile(
    r"(?:\(p\)|prelim\.?)?(?P<grade>aaa|aa|a|bbb|bb|baa|ba|b|ccc|cc|caa|ca|c|d|sd|rd|default(?:ed)?|ausfall)"
    r"(?P<notch>[-+123]|\(high\)|\(low\))?"
    r"(?:\(?(?:sf|u|pi|exp|hyb|cr|prelim|stable|stabil|pos(?:itive?)?|neg(?:ative?)?|watch|developing)\)?"
    r"|\*[-+]?|/)*"
)


def is_unrated(rating: str, scale: Iterable[str]) -> bool:
    key = name_key(rating)
    return key in _UNRATED and key not in map(name_key, scale)


def agency_rating(rating: str) -> str:
    """`Baa3`, `(P)BBB− (sf)` and `BBB- *-` are all BBB-. Empty for what is no agency's rating."""
    found = _AGENCY.fullmatch(re.sub("[−–]", "-", "".join(rating.split()).casefold()))
    if not found:
        return ""
    grade, notch = found["grade"], found["notch"] or ""
    if grade in ("d", "sd", "rd") or len(grade) > 3:
        return "" if notch else DEFAULTED
    if notch.isdigit() and grade not in _MOODYS.keys() - {"aaa", "ca"}:
        return ""
    return _MOODYS.get(grade, grade.upper()) + _NOTCHES.get(notch, notch)


def on_scale(rating: str, scale: dict[str, float]) -> str:
    """The scale's name for a rating, or "". On a scale without notches, a notch falls to its letter."""
    listed = {name_key(name): name for name in scale}
    key = re.sub(r"^(\d+)[.,]0$", r"\1", name_key(rating))
    if key in listed:
        return listed[key]
    agency = agency_rating(rating)
    by_agency = {agency_rating(name): name for name in reversed(scale)}
    # A bank's own A, B, C or A1, A2 only looks like an agency's scale, which has AA or BBB.
    of_an_agency = any(name.startswith(("AA", "BB")) for name in by_agency)
    if agency == DEFAULTED and (of_an_agency or key != "d" or "c" not in listed):
        return next((name for name, pd in scale.items() if pd == 1), "" if "d" in listed else DEFAULTED)
    if not agency or not of_an_agency:
        return ""
    return by_agency.get(agency) or by_agency.get(agency.rstrip("+-"), "")
