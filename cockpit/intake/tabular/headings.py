"""A heading taken apart into its name and its units: `Exposure (TCHF)`, `PD in %`, `laufzeit_monate`."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from cockpit.intake.tabular.currencies import CURRENCY_PATTERN, currency_code

_UNITS = {
    "percent": "% pct percent percentage prozent proz pourcent pourcentage percento percentuale",
    "permille": "‰ promille permille",
    "bp": "bp bps basispunkte basispunkten pb",
    "fraction": "fraction decimal dezimal",
    "thousands": "thousand thousands tausend tausenden tsd k 000 000s 1000 millier milliers migliaia mila",
    "millions": "million millions millionen mio mn mm m mill mios milione milioni mln",
    "billions": "billion billions milliarden mrd mia bn milliard milliards mds miliardo miliardi mld",
    "lakhs": "lakh lakhs lacs",
    "crores": "crore crores",
    "years": "years year yrs y jahre jahren jahr ans annees anni",
    "months": "months month monate monaten mte mois mesi",
    "days": "days tage tagen jours giorni",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_PREFIXES = {"t": "thousands", "k": "thousands", "m": "millions", "mio": "millions"}
_MONEY = re.compile(rf"(t|k|m|mio)?({CURRENCY_PATTERN})(k|m|000)?")
_FILLERS = {"in", "en", "of", "pa", "the", "der", "des"}
_LEADS_TO_UNIT = {"de", "di", "d"}  # `en milliers de CHF`; elsewhere these are part of the name
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "σ": "sum ", "∑": "sum ", "#": " no "})
_BASIS_POINTS = re.compile(r"basis points|points de base|punti base", re.I)
_ASIDES = re.compile(r"\(.*?\)|\[.*?\]|(per|as of|at)? ?\d+[-./]\d+[-./]\d+|[¹²³⁴]\)?|\d\)$")
SCALES = {"units": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9, "lakhs": 1e5, "crores": 1e7}


@dataclass(frozen=True)
class Heading:
    name: str  # lower case, letters and digits only, without the units
    stem: str  # the same without a date, a footnote mark and what stands in brackets
    unit: str
    currency: str


def plain(text: str) -> str:
    """Letters and digits only, so that `Kunden-Nr.` is `kundennr`."""
    return "".join(_words(text))


def words_of(text: str) -> list[str]:
    """In lower case. `DefaultCount` and `default_count` are two words."""
    return _words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))


def scale_of(heading: str) -> float:
    """1,000 for `Exposure (TCHF)`, and 1 for a heading that names no such unit."""
    return SCALES.get(parse_heading(heading).unit, 1.0)


def unlettered(heading: str) -> str:
    """`Rating [E]` is the sheet's second `Rating`."""
    return re.sub(r" \[[A-Z]{1,2}\]$", "", heading)


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    name, unit, currency = _take_units(words_of(_BASIS_POINTS.sub("bp", text)))
    stem = _take_units(words_of(_ASIDES.sub(" ", text)))[0]
    return Heading(name, stem, unit, currency)


def scale_in(sentence: str) -> str:
    """The unit in a title or footnote such as `All amounts in CHF thousands`, or ""."""
    for aside in re.findall(r"\((.*?)\)", sentence):
        name, unit, _ = _take_units(_words(aside))
        if not name and unit in SCALES and len(aside) > 2:
            return unit
    words = _words(sentence)
    for position, word in enumerate(words):
        money = _MONEY.fullmatch(word)
        if money and word != "mfr" and (money[1] or money[3]):
            return _take_units([word])[1]
        before = words[max(position - 2, 0) : position]
        introduced = "in" in before or "en" in before
        counted = any(earlier.isdigit() for earlier in before) and not introduced
        beside_money = any(_MONEY.fullmatch(near) for near in words[max(position - 1, 0) : position + 2])
        if _UNIT_OF.get(word) in SCALES and not counted and (introduced or beside_money):
            return _UNIT_OF[word]
    return ""


def _words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).casefold().translate(_UMLAUTS)
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))  # accents are often left out
    text = re.sub(r"\b1['’., ]000\b", "1000", re.sub(r"\bp\. ?a\b", "", text))
    # `No. of client` counts clients, where the French `No client` names one.
    text = re.sub(r"(?<![a-z])no[\W_]*of(?![a-z])", "number of", text)
    return re.findall(r"[%‰]|[tkm]?[€$£¥₹]|[^\W_]+", text)


def _take_units(words: list[str]) -> tuple[str, str, str]:
    name, unit, currency = [], "", ""
    for position, word in enumerate(words):
        if money := _MONEY.fullmatch(word):
            currency = currency_code(money[2])
            unit = _PREFIXES.get(money[1] or money[3] or "") or _UNIT_OF.get(money[3] or "", unit)
        elif word in _UNIT_OF and not (position and words[position - 1] in ("1", "12", "one")):
            unit = _UNIT_OF[word]
        elif word not in _FILLERS and not _leads_to_unit(words, position):
            name.append(word)
    return "".join(name), unit, currency


def _leads_to_unit(words: list[str], position: int) -> bool:
    if words[position] not in _LEADS_TO_UNIT or position + 1 == len(words):
        return False
    following = words[position + 1]
    return following in _UNIT_OF or bool(_MONEY.fullmatch(following))
