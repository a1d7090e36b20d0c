"""The fields that a column can be, and the headings that banks give them."""

import re

from cockpit.core.schema import COLUMNS
from cockpit.core.schema.file_only import STAGE_HEADINGS, STATUS_HEADINGS
from cockpit.intake.tabular.headings import parse_heading, unlettered

FIELD_LABELS = {name: field.label for name, field in COLUMNS.items()}
# The amounts that say what is lent.
AMOUNTS = ("exposure", "drawn", "limit", "undrawn")
YES_NO = {
    **dict.fromkeys(("1", "1.0", "true", "wahr", "yes", "y", "ja", "j", "x", "default", "defaulted"), True),
    **dict.fromkeys(("0", "0.0", "false", "falsch", "no", "n", "nein", "", "-", "performing"), False),
}
_IN_DEFAULT = re.compile(r"(in )?default(ed)?|non.?performing|npl|ausgefallen|ausfall|notleidend")
_ANOTHER_FIGURE = re.compile(
    r"\b(vor(jahr|monat|quartal)|previous|prior|stress|budget|rappen|cents?\b|pr[ée]c[ée]dent|centimes|centesimi)",
    re.I,
)
_OTHER_HORIZON = re.compile(r"life|kumul|cumul|laufzeit|(?<![\d.])([2-9]|10)[ -]?(y|j|an)", re.I)

# A heading's name → the fields it may be, each with its rank.
RANKS: dict[str, dict[str, int]] = {}
for _field, _declared in COLUMNS.items():
    for _rank, _names in [*enumerate(_declared.headings), (0, _field)]:
        for _name in _names.split(", "):
            RANKS.setdefault(parse_heading(_name).name, {}).setdefault(_field, _rank)


def fields_of(heading: str) -> dict[str, int]:
    """The fields that a heading may stand for, with its rank for each. Words in brackets cost half a rank."""
    parsed = parse_heading(unlettered(heading))  # the second of two alike ranks the same
    if parsed.name in RANKS:
        return {field: 2 * rank for field, rank in RANKS[parsed.name].items()}
    if _ANOTHER_FIGURE.search(heading) or ("pd" in RANKS.get(parsed.stem, {}) and is_other_horizon(heading)):
        return {}
    return {field: 2 * rank + 1 for field, rank in RANKS.get(parsed.stem, {}).items()}


def is_other_horizon(heading: str) -> bool:
    """`PD (5Y)` and `Lifetime PD` are not the one-year PD."""
    return bool(_OTHER_HORIZON.search(heading))


def in_default(heading: str, text: str) -> bool | None:
    """What a cell of a default flag, an IFRS 9 stage or a status says; None if it cannot be told."""
    name, text = parse_heading(heading).stem, text.lower()
    if name in STAGE_HEADINGS.replace(" ", "").split(","):
        stage = re.fullmatch(r"(?:stage|stufe|s)? ?([123])|poci|-?", text)
        return stage[1] == "3" if stage else None
    if _IN_DEFAULT.fullmatch(text):
        return True
    return False if name in STATUS_HEADINGS.replace(" ", "").split(",") else YES_NO.get(text)
