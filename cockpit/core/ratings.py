"""Ratings as agencies write them, placed on a scale."""

import re
from collections.abc import Iterable

from cockpit.errors import name_key

DEFAULTED = "D"
_UNRATED = {"nr", "wr", "wd", "n.r.", "unrated", "not rated", "ohne rating", "kein rating"}
_MOODYS = {"aaa": "AAA", "aa": "AA", "a": "A", "baa": "BBB", "ba": "BB", "b": "B", "caa": "CCC", "ca": "CC"}
_NOTCHES = {"1": "+", "2": "", "3": "-", "(high)": "+", "(low)": "-"}
_AGENCIES = (
    r"s&p|snp|standard&poor'?s|moody'?s?|fitch|dbrs|kbra|kroll|scope|ambest|jcr|r&i|crisil|icra|care|ind|"
    r"indiaratings|bwr|brickwork|acuit[eé]|ivr|fedafin|zkb|creditreform|cerved|gcr|ram|marc|tris|pefindo|acra"
)
_AGENCY = re.compile(
    rf"(?P<agency>[\[(]?(?:{_AGENCIES})[\]):_-]*)?"
    r"(?:\(p\)|prelim\.?)?(?P<grade>aaa|aa|a|bbb|bb|baa|ba|b|ccc|cc|caa|ca|c|d|sd|rd|default(?:ed)?|ausfall)"
    r"(?P<notch>[-+123]|\(high\)|\(low\))?"
    r"(?:\(?(?:sf|so|ce|u|pi|exp|hyb|cr|prelim|stable|stabil|pos(?:itive?)?|neg(?:ative?)?|watch|developing)\)?"
    r"|\*[-+]?|/)*"
    rf"(?P<agency_after>[\[(]?(?:{_AGENCIES})[\])]?)?"
)


def is_unrated(rating: str, scale: Iterable[str]) -> bool:
    key = name_key(rating)
    return key in _UNRATED and key not in map(name_key, scale)


def _match(rating: str) -> re.Match[str] | None:
    return _AGENCY.fullmatch(re.sub("[−–]", "-", "".join(rating.split()).casefold().replace("’", "'")))


def agency_rating(rating: str) -> str:
    """`Baa3`, `S&P BBB-`, `(P)BBB− (sf)` and `BBB- *-` are all BBB-. Empty for what is no agency's rating."""
    match = _match(rating)
    if not match:
        return ""
    grade, notch = match["grade"], match["notch"] or ""
    if grade in ("d", "sd", "rd") or len(grade) > 3:
        return "" if notch else DEFAULTED
    if notch.isdigit() and grade not in _MOODYS.keys() - {"aaa", "ca"}:
        return ""
    return _MOODYS.get(grade, grade.upper()) + _NOTCHES.get(notch, notch)


def names_an_agency(heading: str) -> bool:
    return bool(
        re.search(rf"(?<![a-z])({_AGENCIES}|sp|agency|agentur|extern\w*)(?![a-z])", heading.casefold())
    )


def are_agency_ratings(ratings: Iterable[str]) -> bool:
    """Whether the names themselves show it. Lenders letter their own scales A, B+, C2 or AA to G as well."""
    ratings = list(ratings)
    matches = [match for match in map(_match, ratings) if match]
    grades = {match["grade"] for match in matches}
    if any(match["agency"] or match["agency_after"] for match in matches):
        return True
    if grades & {"bbb", "baa", "bb", "ba", "ccc", "caa"}:
        return True
    has_own_letters = any(re.fullmatch(r"(?i)[b-h][-+]?|[c-h]\d|[ab][04-9]|hr", rating) for rating in ratings)
    return bool(grades & {"aaa", "aa"}) and not has_own_letters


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
