"""The fields that a column can be, and the headings that banks give them."""

import re
from functools import lru_cache

from cockpit.core.schema import COLUMNS
from cockpit.intake.book.clues import words
from cockpit.intake.tabular.headings import parse_heading, unlettered

FIELD_LABELS = {name: field.label for name, field in COLUMNS.items()}
# The amounts that say what is lent.
AMOUNTS = ("exposure", "drawn", "limit", "undrawn")
_ANOTHER_FIGURE = re.compile(
    r"\b(vor(jahr|monat|quartal)|previous|prior|stress|budget|rappen|cents?\b|pr[ée]c[ée]dent|centimes|centesimi)",
    re.I,
)
_OTHER_HORIZON = re.compile(
    r"life|kumul|cumul|laufzeit|(?<![a-z])lt(?![a-z])|(?<![\d.])([2-9]|10)[ -]?(y|j|an)", re.I
)
_PIVOT_SUM = re.compile(r"(?i)^(sum of|summe von|somme de|somma di) ")
_PIVOT_MEAN = re.compile(r"(?i)^(average of|mittelwert von|moyenne de|media di|(max|min)\.? (of|von|de|di)) ")


def _sorted_words(heading: str) -> str:
    """`id_loan` is `Loan ID`."""
    return " ".join(sorted(words(heading).split()))


# A heading's name → the fields it may be, each with its rank.
RANKS: dict[str, dict[str, int]] = {}
_BY_WORDS: dict[str, dict[str, int]] = {}
for _field, _declared in COLUMNS.items():
    for _rank, _names in [*enumerate(_declared.headings), (0, _field)]:
        for _name in _names.split(", "):
            RANKS.setdefault(parse_heading(_name).name, {}).setdefault(_field, _rank)
            # Names only. In a figure's heading the order matters: `Loan to value` is no `Value to loan`.
            if _declared.is_text:
                _BY_WORDS.setdefault(_sorted_words(_name), {}).setdefault(_field, _rank)


@lru_cache(maxsize=4096)
def fields_of(heading: str) -> dict[str, int]:
    """The fields that a heading may stand for, with its rank for each. Words in brackets cost half a rank."""
    parsed = parse_heading(unlettered(heading))  # the second of two alike ranks the same
    if parsed.name in RANKS:
        return {field: 2 * rank for field, rank in RANKS[parsed.name].items()}
    for prefix, meant in ((_PIVOT_SUM, AMOUNTS), (_PIVOT_MEAN, ("pd", "lgd", "recovery"))):
        if prefix.match(heading):
            ranks = fields_of(prefix.sub("", heading))
            return {field: rank + 1 for field, rank in ranks.items() if field in meant}
    if reordered := _BY_WORDS.get(_sorted_words(heading)):
        return {field: 2 * rank for field, rank in reordered.items()}
    if _ANOTHER_FIGURE.search(heading) or ("pd" in RANKS.get(parsed.stem, {}) and is_other_horizon(heading)):
        return {}
    return {field: 2 * rank + 1 for field, rank in RANKS.get(parsed.stem, {}).items()}


def is_other_horizon(heading: str) -> bool:
    """`PD (5Y)` and `Lifetime PD` are not the one-year PD."""
    return bool(_OTHER_HORIZON.search(heading))
