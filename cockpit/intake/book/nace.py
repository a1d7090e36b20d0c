"""NACE codes, and the Swiss NOGA and German WZ that extend them, rolled up to sectors."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from cockpit.errors import name_key


class NaceSection(NamedTuple):
    letter_2008: str  # in NACE Rev. 2
    letter_2025: str  # in NACE Rev. 2.1
    first: int  # division
    last: int
    name: str

    def letter(self, revision: str) -> str:
        return self.letter_2025 if revision == "2025" else self.letter_2008


# Rev. 2.1 splits J in two, which moves each later letter on by one. Both halves keep one name, so that a
# book's sectors stay the same when the bank changes over.
SECTIONS = (
    NaceSection("A", "A", 1, 3, "Agriculture"),
    NaceSection("B", "B", 5, 9, "Mining"),
    NaceSection("C", "C", 10, 33, "Manufacturing"),
    NaceSection("D", "D", 35, 35, "Energy"),
    NaceSection("E", "E", 36, 39, "Water and waste"),
    NaceSection("F", "F", 41, 43, "Construction"),
    NaceSection("G", "G", 45, 47, "Trade"),
    NaceSection("H", "H", 49, 53, "Transport"),
    NaceSection("I", "I", 55, 56, "Hotels and restaurants"),
    NaceSection("J", "J", 58, 60, "Information and communication"),
    NaceSection("J", "K", 61, 63, "Information and communication"),
    NaceSection("K", "L", 64, 66, "Finance and insurance"),
    NaceSection("L", "M", 68, 68, "Real estate"),
    NaceSection("M", "N", 69, 75, "Professional services"),
    NaceSection("N", "O", 77, 82, "Support services"),
    NaceSection("O", "P", 84, 84, "Public administration"),
    NaceSection("P", "Q", 85, 85, "Education"),
    NaceSection("Q", "R", 86, 88, "Health and social work"),
    NaceSection("R", "S", 90, 93, "Arts and recreation"),
    NaceSection("S", "T", 94, 96, "Other services"),
    NaceSection("T", "U", 97, 98, "Private households"),
    NaceSection("U", "V", 99, 99, "Extraterritorial bodies"),
)
REVISIONS = ("2008", "2025")
_CODE = re.compile(
    r"(?P<letter>[A-V])?[ .]?(?P<digits>\d\d?(?:[.,]\d+)+(?:-\d)?|\d{1,6})?(?P<title>\s+[-–]?\s*\D.*)?"
)
# Words in a section's title, and a division that they point to.
_TITLES = {
    "telecom|telekom|télécom": 61,
    "financ|finanz": 64,
    "real estate|immobil|grundstück": 68,
    "scientif|wissenschaftl": 69,
    "educat|erziehung|enseignement|istruzione": 85,
    "health|gesundheit|santé|sanità": 86,
}
# What is left of the classes 01.11 to 09.90 without their zero, and those of them that are also a group.
_WITHOUT_ZERO = re.compile(
    "11[1-69]|12[1-9]|130|14[1-9]|150|16[1-4]|170|2[1-4]0|3[12][12]|330|[56][12]0|710|72[19]|81[12]|89[1-39]|9[19]0"
)
_ALSO_A_GROUP = re.compile("14[1-3]|16[12]|32[12]|620|721|81[12]|9[19]0")


def are_codes(texts: list[str]) -> bool:
    """Whether a column of sectors holds unmistakable codes, such as 41.20 or 412001."""
    given = [text for text in texts if text]
    clear = any(re.fullmatch(r"[A-V]? ?(\d\d\.\d\d(\.\d+)?|\d{6})", text) for text in given)
    return clear and all(roll_up(given, (), "2025", lost_zeros(given)[0]).values())


def revision_shown(heading: str, codes: list[str]) -> str:
    """ "2008" or "2025" if the codes or else the heading tell, and "" if not."""
    shown = set()
    for parts in filter(None, map(_CODE.fullmatch, codes)):
        letter, title = parts["letter"], (parts["title"] or "").lower()
        divisions = [division for words, division in _TITLES.items() if re.search(words, title)]
        if parts["digits"]:
            divisions = [int(_digits(parts["digits"])[:2])]
        section = _section_of(divisions[0]) if len(divisions) == 1 else None
        fitting = [revision for revision in REVISIONS if section and section.letter(revision) == letter]
        if letter == "V" or len(fitting) == 1:
            shown.add("2025" if letter == "V" else fitting[0])
    if len(shown) == 1:
        return shown.pop()
    heading = re.sub(r"\d+[-./]\d+[-./]\d+", "", heading)  # a date names no revision
    if re.search(r"2025|2[._ ]1(?!\d)", heading):
        return "2025"
    return "2008" if re.search(r"(?i)200[78]|rev\W*2", heading) else ""


def lost_zeros(codes: list[str]) -> tuple[set[str], set[str]]:
    """The codes whose leading zero a spreadsheet has dropped, and those that may or may not have had one.

    111 is 01.11, as there is no group 11.1. 141 may be 01.41 or 14.1, and goes by the codes of its length.
    """
    bare = {
        code: parts["digits"]
        for code in codes
        if (parts := _CODE.fullmatch(code)) and not parts["letter"] and (parts["digits"] or "").isdigit()
    }
    lengths = set(map(len, bare.values()))
    zeros_kept = any(digits.startswith("0") for digits in bare.values())
    lost: set[str] = set()
    doubtful: set[str] = set()
    for length in lengths & {3, 4, 5}:
        starts = {code: digits[:3] for code, digits in bare.items() if len(digits) == length}
        possible = {code for code, start in starts.items() if _WITHOUT_ZERO.fullmatch(start)}
        sure = {code for code in possible if not _ALSO_A_GROUP.fullmatch(starts[code])}
        others = len(possible) < len(starts)
        one_short = length + 1 == max(lengths)
        if (sure and not others) or (one_short and length % 2 and not others):
            lost |= possible
        elif sure and (length % 2 or one_short):
            lost |= sure
            doubtful |= possible - sure
        elif length % 2 and not others and not zeros_kept:
            doubtful |= possible
    return lost, doubtful


def roll_up(codes: list[str], sectors: Iterable[str], revision: str, lost: set[str]) -> dict[str, str]:
    """Each code's sector, or "" if it is no code. The codes in `lost` get their leading zero back.

    One of `sectors` that is named by the code's first digits or by its letter wins over the section's name.
    """
    listed = {name_key(name).replace(".", ""): name for name in sectors}
    names = dict.fromkeys(codes, "")
    for parts in filter(None, map(_CODE.fullmatch, codes)):
        code, digits = parts[0], _digits(parts["digits"] or "")
        if code in lost:
            digits = "0" + digits
        lettered = (section for section in SECTIONS if section.letter(revision) == parts["letter"])
        if section := _section_of(int(digits[:2])) if digits else next(lettered, None):
            keys = [digits[:length] for length in range(len(digits), 1, -1)]
            keys.append(section.letter(revision).lower())
            names[code] = next((listed[key] for key in keys if key in listed), section.name)
    return names


def _digits(code: str) -> str:
    """`1.11` is 0111."""
    division, *rest = re.split(r"\D", code)
    return division.zfill(2) + "".join(rest) if division else ""


def _section_of(division: int) -> NaceSection | None:
    return next((section for section in SECTIONS if section.first <= division <= section.last), None)
