"""What a book's words for asset class, collateral and rating mean to the regulator, as array indices."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import get_args

import numpy as np

from cockpit.core.parameters.regulatory import AssetClass, CollateralKind, Regulatory
from cockpit.core.ratings import are_agency_ratings
from cockpit.core.tables import AGENCY_SCALE
from cockpit.errors import name_key

ASSET_CLASSES: tuple[AssetClass, ...] = get_args(AssetClass)
CORPORATE, BANK, SOVEREIGN, FINANCIAL, MORTGAGE, REVOLVING, RETAIL = range(len(ASSET_CLASSES))
COLLATERAL_KINDS: tuple[CollateralKind, ...] = get_args(CollateralKind)
# The kinds from CASH on are security, and those from REAL_ESTATE on are property.
UNSECURED, SUBORDINATED, CASH, SECURITIES, RECEIVABLES, PHYSICAL, REAL_ESTATE, COMMERCIAL, RESIDENTIAL = (
    range(len(COLLATERAL_KINDS))
)
PROPERTY = (REAL_ESTATE, COMMERCIAL, RESIDENTIAL)
# Grades 0 to 5 are AAA to AA−, A, BBB, BB, B and below.
UNRATED = 6
NOT_GIVEN, UNKNOWN = -1, -2
# Halfway, on a log scale, between the last notch of a grade and the first of the next.
GRADE_PD_BOUNDS = np.sqrt(
    [
        AGENCY_SCALE[last] * AGENCY_SCALE[first]
        for last, first in (("AA-", "A+"), ("A-", "BBB+"), ("BBB-", "BB+"), ("BB-", "B+"), ("B-", "CCC+"))
    ]
)

_CLASS_WORDS = {
    CORPORATE: "corporates?|sme|kmu|unternehmen|firmen(kunden?)?",
    BANK: "bank(s|en)?|institutions?|institute?",
    SOVEREIGN: "sovereigns?|governments?|staat(en)?|zentralregierung(en)?",
    FINANCIAL: "financials?|financial institutions?|finanzunternehmen",
    MORTGAGE: "(residential |retail )?mortgages?|(wohn(bau)?)?hypothek(en)?",
    REVOLVING: "(qualifying )?revolving( retail)?|qrre|credit cards?|kreditkarten?|revolvierend",
    RETAIL: "(other )?retail|retail other|consumer|privatkunden?|mengengeschäft",
}
# The first match counts, so "subordinated" and "unsecured" come first.
_COLLATERAL_WORDS = (
    (SUBORDINATED, r"(?<!non )(?<!not )\bsubordinated|(?<!nicht )\bnachrang"),
    (UNSECURED, "unsecured|subordinated|^none$|blanko|unbesichert|ungedeckt|nachrang|^keine?$"),
    (SECURITIES, "^financial|securities|lombard|wertschrift|wertpapier"),
    (CASH, "cash(?! ?flow)|deposit|bardeckung|barguthaben|kontoguthaben"),
    (RECEIVABLES, "receivable|forderung|zession"),
    (COMMERCIAL, "non ?residential|commercial (prop|real|mortg)|(gewerbe|geschäfts|büro)(immob|lieg|hypo)"),
    (RESIDENTIAL, "residential|housing|wohn(immob|lieg|bau|haus|eigentum|ung)|familienhaus"),
    (REAL_ESTATE, "real estate|mortgage|(?<!intellectual )property"),
    (REAL_ESTATE, "hypothek|grundpfand|grundschuld|immobilie|liegenschaft"),
    (PHYSICAL, "physical|equipment|machine|vehicle|inventory|maschine|fahrzeug|sachsicherheit"),
)
_AGENCY_NAME = re.compile(r"(aaa|aa|a|bbb|baa|bb|ba|b|ccc|caa|cc|ca|c)[-+−123]?")
_GRADES = {"aaa": 0, "aa": 0, "a": 1, "bbb": 2, "baa": 2, "bb": 3, "ba": 3, "b": 4}
_UNRATED_NAMES = {"", "nr", "wr", "n/a", "unrated", "not rated", "ohne rating"}


@lru_cache(1024)
def _usual_class(key: str) -> int:
    words = re.sub("[-_]", " ", key)
    return next((index for index, known in _CLASS_WORDS.items() if re.fullmatch(known, words)), UNKNOWN)


@lru_cache(1024)
def _usual_collateral(key: str) -> int:
    words = re.sub("[-_]", " ", key)
    return next((index for index, known in _COLLATERAL_WORDS if re.search(known, words)), UNKNOWN)


class Vocabulary:
    """The bank's own mappings first, then the usual English and German words."""

    def __init__(self, settings: Regulatory, ratings: Mapping[str, float]) -> None:
        self._classes = {name_key(name): value for name, value in settings.asset_classes.items()}
        self._kinds = {name_key(name): value for name, value in settings.collateral_kinds.items()}
        self._grades = {name_key(name): value for name, value in settings.agency_grades.items()}
        # On a scale lettered A, B, C, D, E the A is not the agencies' A.
        self._lettered = "E" in ratings or ratings.get("D", 1) < 1 or not are_agency_ratings(ratings)

    def asset_class(self, name: str) -> int:
        key = name_key(name)
        if key in self._classes:
            return ASSET_CLASSES.index(self._classes[key])
        if not key:
            return NOT_GIVEN
        return _usual_class(key)

    def collateral_kind(self, name: str) -> int:
        key = name_key(name)
        if key in self._kinds:
            return COLLATERAL_KINDS.index(self._kinds[key])
        return _usual_collateral(key) if key else UNSECURED

    def grade(self, rating: str) -> int:
        """UNKNOWN for a rating of the bank's own."""
        key = name_key(rating)
        if key in self._grades:
            key = self._grades[key].lower()
        elif self._lettered and key not in _UNRATED_NAMES:
            return UNKNOWN
        if key in _UNRATED_NAMES:
            return UNRATED
        agency_name = _AGENCY_NAME.fullmatch(key)
        return _GRADES.get(agency_name[1], 5) if agency_name else UNKNOWN
