"""NACE codes, and the Swiss NOGA and German WZ that extend them, rolled up to sectors."""

import re
from collections.abc import Iterable

from cockpit.errors import name_key

# The sections of NACE Rev. 2: letter, first and last division, name.
SECTIONS = (
    ("A", 1, 3, "Agriculture"),
    ("B", 5, 9, "Mining"),
    ("C", 10, 33, "Manufacturing"),
    ("D", 35, 35, "Energy"),
    ("E", 36, 39, "Water and waste"),
    ("F", 41, 43, "Construction"),
    ("G", 45, 47, "Trade"),
    ("H", 49, 53, "Transport"),
    ("I", 55, 56, "Hotels and restaurants"),
    ("J", 58, 63, "Information and communication"),
    ("K", 64, 66, "Finance and insurance"),
    ("L", 68, 68, "Real estate"),
    ("M", 69, 75, "Professional services"),
    ("N", 77, 82, "Support services"),
    ("O", 84, 84, "Public administration"),
    ("P", 85, 85, "Education"),
    ("Q", 86, 88, "Health and social work"),
    ("R", 90, 93, "Arts and recreation"),
    ("S", 94, 96, "Other services"),
    ("T", 97, 98, "Private households"),
    ("U", 99, 99, "Extraterritorial bodies"),
)
_CODE = re.compile(r"([A-V])?[ .]?(\d\d?(?:[.,]\d+)+(?:-\d)?|\d{1,6})?(?:\s+[-–]?\s*\D.*)?")


def are_codes(texts: list[str]) -> bool:
    """Whether a column of sectors holds unmistakable codes, such as 41.20 or 412001."""
    given = [text for text in texts if text]
    clear = any(re.fullmatch(r"[A-V]? ?(\d\d\.\d\d(\.\d+)?|\d{6})", text) for text in given)
    return clear and all(roll_up(given, ()).values())


def roll_up(codes: list[str], sectors: Iterable[str]) -> dict[str, str]:
    """Each code's sector, or "" if it is no code. A sector that is named by the code's first digits or by
    its letter wins over the section's name."""
    listed = {name_key(name).replace(".", ""): name for name in sectors}
    parts = {code: found for code in codes if (found := _CODE.fullmatch(code))}
    # A spreadsheet drops the leading zero: among codes of six digits, 11100 is 011100.
    longest = max((len(found[2]) for found in parts.values() if (found[2] or "").isdigit()), default=0)
    names = dict.fromkeys(codes, "")
    for code, found in parts.items():
        digits = found[2] or ""
        division = re.split("[.,]", digits)[0]
        if len(division) == 1 or (
            digits.isdigit()
            and longest % 2 == 0
            and len(digits) == longest - 1
            and digits[0] != "0"
            and not found[1]
        ):
            digits = "0" + digits
        digits = re.sub(r"\D", "", digits)
        for letter, first, last, name in SECTIONS:
            if first <= int(digits[:2]) <= last if digits else letter == found[1]:
                keys = [digits[:length] for length in range(len(digits), 1, -1)] + [letter.lower()]
                names[code] = next((listed[key] for key in keys if key in listed), name)
    return names
