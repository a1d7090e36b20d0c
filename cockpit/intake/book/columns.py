"""Each matched column read as its field: names, rates, amounts with their unit and currency, and flags."""

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.core.book import TEXT_FIELDS
from cockpit.core.parameters import Parameters
from cockpit.errors import name_key
from cockpit.intake.book.amounts import is_unit, read_amounts
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.book.maturity import read_maturity
from cockpit.intake.book.sector_codes import read_sector_codes
from cockpit.intake.book.worded import WORDED_FIELDS
from cockpit.intake.tabular.cells import NOTHING, TEXT, distinct, flags, map_distinct
from cockpit.intake.tabular.currencies import currency_code
from cockpit.intake.tabular.headings import parse_heading
from cockpit.intake.tabular.numbers import Numbers, parse_numbers
from cockpit.intake.tabular.questions import QUESTIONS
from cockpit.intake.tabular.rates import PLAUSIBLE, unlikely_pds
from cockpit.text import Message

_DITTO = pa.array(["dito", "Dito", "dto.", "do.", "ditto", "Ditto", '"', "''", "〃"], TEXT)
_CATEGORIES = ("sector", "business_unit", "region", "collateral", "asset_class")
_IDENTIFIERS = ("client", "transaction", "group")
_EXCEL_ERROR = (
    r"^#(N/A|NV|REF!|BEZUG!|VALUE!|WERT!|NAME\?|DIV/0!|NUM!|ZAHL!|NULL!)$|^=[A-Z_a-z.]+\(.*\)$|^=[A-Z]+\d+$"
)


def read_columns(draft: BookDraft, parameters: Parameters, parsed: dict[str, Numbers]) -> None:
    """`parsed` holds the columns that are already read as numbers, by field."""
    for name in draft.headings:
        if name in TEXT_FIELDS or name in WORDED_FIELDS:
            _read_text(draft, name)
        elif name in PLAUSIBLE:
            _read_rate(draft, name)
    read_amounts(draft, parsed)
    read_sector_codes(draft, parameters)
    if "maturity" in draft.headings:
        read_maturity(draft)
    if "recovery" in draft:
        draft.numbers["lgd"] = np.where(
            draft.blank("lgd"), np.round(1 - draft.numbers.pop("recovery"), 15), draft.values("lgd")
        )
        draft.headings.setdefault("lgd", draft.headings["recovery"])


def _read_text(draft: BookDraft, name: str) -> None:
    text = draft.table.columns[draft.headings[name]].text
    if (nothing := pc.is_in(text, NOTHING)).true_count:
        text = pc.if_else(nothing, pa.scalar("", TEXT), text)
    if pc.starts_with(text, '="').true_count:  # how exports keep Excel from dropping leading zeros
        text = pc.replace_substring_regex(text, '^="(.*)"$', r"\1")
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pc.replace_substring(pc.utf8_normalize(text, "NFC"), "\u00a0", " ")
    draft.refuse(
        name,
        flags(pc.match_substring_regex(text, _EXCEL_ERROR)),
        lambda value: Message("'{value}' is a formula without a result.", value=value),
        Message("Correct it in Excel and save the file again."),
    )
    if name in _IDENTIFIERS:
        draft.refuse(
            name,
            flags(pc.match_substring_regex(text, r"^\d[.,]\d+E\+\d\d$")),
            lambda value: Message("'{value}' is a long number that a spreadsheet has rounded.", value=value),
            Message("Export the column as text."),
        )
        draft.refuse(
            name,
            flags(pc.is_in(text, _DITTO)),
            lambda value: Message("'{value}' only points to the row above.", value=value),
            Message("Write it out in each row."),
        )
    elif name in _CATEGORIES:
        text = _one_spelling(text)
    elif name == "currency":
        text = map_distinct(
            text, lambda code: parse_heading(code).currency if is_unit(code) else currency_code(code)
        )
    draft.texts[name] = text


def _one_spelling(text: pa.Array) -> pa.Array:
    """`Bau`, `bau ` and `Bau.` are one name, spelled the commoner way."""
    names, index = distinct(text)
    counts = np.bincount(index, minlength=len(names)).tolist()
    spelling: dict[str, str] = {}
    for _, name in sorted(
        zip(counts, names, strict=True), key=lambda pair: (-pair[0], pair[1].isupper(), pair[1])
    ):
        spelling.setdefault(_spelling_key(name), " ".join(name.split()))
    return map_distinct(text, lambda name: spelling[_spelling_key(name)])


def _spelling_key(name: str) -> str:
    return name_key(unicodedata.normalize("NFKC", name).rstrip(".") or name)


def _read_rate(draft: BookDraft, name: str) -> None:
    heading = draft.headings[name]
    rates, faults = draft.table.read_rates(heading, name)
    draft.faults += faults
    draft.numbers[name] = np.where(rates.doubtful, np.nan, rates.values)
    if rates.doubtful.any():
        return
    if name == "pd" and unlikely_pds(rates, beside_percent=_writes_percent(draft), ours=heading == name):
        draft.faults += draft.table.question(
            name,
            heading,
            np.arange(len(rates.values)) == np.argmax(rates.values > 0),
            lambda value: Message(
                "Read as it stands, '{value}' is a PD of {pd:percent3}, and the others are high too.",
                value=value,
                pd=rates.values[np.argmax(rates.values > 0)],
            ),
            Message("Write the values with a percent sign."),
        )
        draft.numbers[name] = np.full(len(rates.values), np.nan)
        return
    draft.readings[name] = Message(QUESTIONS[name].answers.get(rates.unit, "‰"))
    if rates.inferred and rates.unit == "percent":
        draft.notices.append(
            Message(
                "'{heading}' was read in percent: its values are too large for fractions.", heading=heading
            )
        )


def _writes_percent(draft: BookDraft) -> bool:
    """Whether a title speaks of percent, or the LGD is a bare 45."""
    table = draft.table
    for name in {"lgd", "recovery"} & draft.headings.keys():
        first = table.columns[draft.headings[name]].take(np.arange(min(len(table), 2000)))
        if (parse_numbers(first, ".", small=True).values > 2).any():
            return True
    return any(re.search(r"(?i)(?<!\d )(?<!\d)%|prozent|per ?cent", title) for title in table.titles)
