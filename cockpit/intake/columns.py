"""Each matched column read as its field: names, rates, amounts with their unit and currency, and flags."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.core.book import TEXT_FIELDS
from cockpit.core.parameters import Parameters
from cockpit.core.remedies import with_option
from cockpit.errors import name_key
from cockpit.intake import nace
from cockpit.intake.cells import TEXT, distinct, flags, map_distinct
from cockpit.intake.choices import QUESTIONS
from cockpit.intake.currencies import CURRENCY_PATTERN, currency_code
from cockpit.intake.draft import Draft
from cockpit.intake.fields import AMOUNTS, YES_NO
from cockpit.intake.headings import SCALES, parse_heading, scale_in
from cockpit.intake.maturity import read_maturity
from cockpit.intake.numbers import Numbers
from cockpit.intake.rates import PLAUSIBLE
from cockpit.text import Message

_NOTHING = pa.array(["-", "--", "–", "—", "n/a", "N/A", "n.a.", "k.A.", "NULL", "null", "nan", "NaN"], TEXT)
_CATEGORIES = ("sector", "business_unit", "region", "collateral", "asset_class")
_IDENTIFIERS = ("client", "transaction", "group")
_EXCEL_ERROR = (
    r"^#(N/A|NV|REF!|BEZUG!|VALUE!|WERT!|NAME\?|DIV/0!|NUM!|ZAHL!|NULL!)$|^=[A-Z_a-z.]+\(.*\)$|^=[A-Z]+\d+$"
)
_LEAST_TURNOVER_SHARE = 0.005  # of the exposure


def read_columns(draft: Draft, parameters: Parameters, parsed: dict[str, Numbers]) -> None:
    """`parsed` holds the columns that are already read as numbers, by field."""
    for name in draft.headings:
        if name in TEXT_FIELDS:
            _read_text(draft, name)
        elif name in PLAUSIBLE:
            _read_rate(draft, name)
    _read_amounts(draft, parsed)
    _read_sector_codes(draft, parameters)
    if "maturity" in draft.headings:
        read_maturity(draft)
    if "recovery" in draft:
        draft.numbers["lgd"] = np.where(
            draft.blank("lgd"), np.round(1 - draft.numbers.pop("recovery"), 15), draft.values("lgd")
        )
        draft.headings.setdefault("lgd", draft.headings["recovery"])
    if "defaulted" in draft.headings:
        _read_default_flag(draft)


def _read_text(draft: Draft, name: str) -> None:
    text = draft.table.columns[draft.headings[name]].text
    if (nothing := pc.is_in(text, _NOTHING)).true_count:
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
    elif name in _CATEGORIES:
        text = _one_spelling(text)
    elif name == "currency":
        text = map_distinct(text, currency_code)
    draft.texts[name] = text


def _one_spelling(text: pa.Array) -> pa.Array:
    """`Bau` and `bau ` are one name, spelled the commoner way."""
    names, index = distinct(text)
    counts = np.bincount(index, minlength=len(names)).tolist()
    spelling: dict[str, str] = {}
    for _, name in sorted(
        zip(counts, names, strict=True), key=lambda pair: (-pair[0], pair[1].isupper(), pair[1])
    ):
        spelling.setdefault(name_key(name), " ".join(name.split()))
    return map_distinct(text, lambda name: spelling[name_key(name)])


def _read_rate(draft: Draft, name: str) -> None:
    heading = draft.headings[name]
    rates, faults = draft.table.read_rates(heading, name)
    draft.faults += faults
    draft.numbers[name] = np.where(rates.doubtful, np.nan, rates.values)
    if not rates.doubtful.any():
        draft.readings[name] = Message(QUESTIONS[name].answers[rates.unit])
    if rates.inferred and rates.unit == "percent" and not rates.doubtful.any():
        draft.notices.append(
            Message(
                "'{heading}' was read in percent: its values are too large for fractions.", heading=heading
            )
        )


def _read_amounts(draft: Draft, parsed: dict[str, Numbers]) -> None:
    numbers = dict(parsed)
    for name in (*AMOUNTS, "turnover", "clients", "sum_exposure_squared"):
        if name not in draft.headings:
            continue
        if name not in numbers:
            numbers[name], faults = draft.table.read_numbers(draft.headings[name])
            draft.faults += faults
        draft.numbers[name] = numbers[name].values
        draft.refuse(
            name,
            numbers[name].percent,
            lambda value: Message("'{value}' is not valid here.", value=value),
            Message("Enter a number."),
        )
    amounts = [name for name in AMOUNTS if name in draft.numbers]
    units = _units(draft, amounts)
    for name in amounts:
        _scale(draft, name, units[name])
    if "sum_exposure_squared" in draft and amounts:
        draft.numbers["sum_exposure_squared"] = (
            draft.values("sum_exposure_squared") * SCALES[units[amounts[0]]] ** 2
        )
    if "turnover" in draft:
        _scale_turnover(draft, amounts)
    if amounts:
        _read_currency(draft, {name: numbers[name] for name in amounts})
    if "undrawn" in draft:
        limit = draft.values("drawn") + np.nan_to_num(draft.numbers.pop("undrawn"))
        draft.numbers["limit"] = np.where(draft.blank("limit"), limit, draft.values("limit"))


def _own_unit(draft: Draft, name: str) -> str:
    unit = parse_heading(draft.headings[name]).unit
    return unit if unit in SCALES else ""


def _units(draft: Draft, amounts: list[str]) -> dict[str, str]:
    """A column's heading is taken at its word. A unit named anywhere else is a question."""
    table = draft.table
    units = {name: _own_unit(draft, name) for name in amounts}
    answer = table.answers.get("amounts", "")
    if answer and len(set(units.values())) == 1:
        return dict.fromkeys(amounts, answer)
    around = [*table.titles, *(note for note in table.notes.values() if len(note) < 200), table.sheet]
    hints = [text for text in around if scale_in(text)] + [
        draft.headings[name] for name in amounts if units[name]
    ]
    if hints and not answer and not all(units.values()):
        draft.faults += table.question(
            "amounts",
            next(draft.headings[name] for name in amounts if not units[name]),
            np.ones(len(table), bool),
            lambda _: Message("The column names no unit, but the file says '{text}'.", text=hints[0][:100]),
            Message("Name the unit in the heading."),
        )
    return {name: unit or answer or "units" for name, unit in units.items()}


def _scale(draft: Draft, name: str, unit: str) -> None:
    draft.readings[name] = Message(QUESTIONS["amounts"].answers[unit])
    if unit != "units":
        draft.numbers[name] = draft.numbers[name] * SCALES[unit]
        draft.notices.append(
            Message(
                "'{heading}' was multiplied by {factor:count}.",
                heading=draft.headings[name],
                factor=SCALES[unit],
            )
        )


def _scale_turnover(draft: Draft, amounts: list[str]) -> None:
    unit = draft.table.answers.get("turnover") or _own_unit(draft, "turnover")
    _scale(draft, "turnover", unit or "units")
    turnover, amount = draft.values("turnover"), draft.values(amounts[0] if amounts else "")
    both = (turnover > 0) & (amount > 0)
    if not unit and both.any() and np.median(turnover[both] / amount[both]) < _LEAST_TURNOVER_SHARE:
        draft.faults += draft.table.question(
            "turnover",
            draft.headings["turnover"],
            np.arange(len(both)) == both.argmax(),
            lambda value: Message("A turnover of {value} is very small beside the loan.", value=value),
            Message("Name the unit in the heading."),
        )


def _read_currency(draft: Draft, amounts: dict[str, Numbers]) -> None:
    """The amounts' own currency wins over a column, which may name the one the loan was made in."""
    named = {name: parse_heading(draft.headings[name]).currency for name in amounts}
    in_headings = sorted(set(named.values()) - {""})
    if len(in_headings) > 1:
        draft.refuse(
            next(name for name in reversed(named) if named[name]),
            np.arange(len(draft.table)) == 0,
            lambda _: Message(
                "The columns of amounts are in different currencies: {names}.", names=in_headings
            ),
            Message("Give them in one."),
        )
    if (
        in_headings
        and "currency" in draft
        and set(distinct(draft.texts["currency"])[0]) - {"", in_headings[0]}
    ):
        notice = Message(
            "All amounts are in {currency}, as their heading says, whatever the column '{heading}' holds.",
            currency=in_headings[0],
            heading=draft.headings.pop("currency"),
        )
        draft.notices.append(notice)
    in_title = re.search(
        rf"\b(?i:in) (?:[Tk]|Mio\.? |Tsd\.? )?({CURRENCY_PATTERN})(?!\w)", " ".join(draft.table.titles)
    )
    if in_headings or (in_title and "currency" not in draft):
        code = in_headings[0] if in_headings else currency_code(in_title[1] if in_title else "")
        draft.texts["currency"] = pa.repeat(pa.scalar(code, TEXT), len(draft.table))
    for name, numbers in amounts.items():
        if numbers.currencies is not None:
            _add_currency_signs(draft, name, numbers.currencies)


def _add_currency_signs(draft: Draft, name: str, signs: pa.Array) -> None:
    if "currency" in draft:
        given = draft.texts["currency"]
        dollar = pc.and_(pc.equal(signs, "USD"), pc.ends_with(given, "D"))  # $ also stands for CAD and AUD
        draft.refuse(
            name,
            flags(pc.not_equal(signs, ""))
            & ~draft.blank("currency")
            & flags(pc.not_equal(signs, given))
            & ~flags(dollar),
            lambda value: Message(
                "'{value}' is not in the currency that the row or heading names.", value=value
            ),
            Message("Correct one of them."),
        )
        signs = pc.if_else(pc.equal(given, ""), signs, given)
    used = set(distinct(signs)[0]) - {""}
    draft.texts["currency"] = map_distinct(signs, lambda _: min(used)) if len(used) == 1 else signs


def _read_sector_codes(draft: Draft, parameters: Parameters) -> None:
    name = "sector" if "sector" in draft.headings else "nace"
    if name not in draft.headings:
        return
    text = draft.texts.get("sector", draft.table.columns[draft.headings[name]].text)
    codes = distinct(text)[0]
    if name == "sector" and "nace" not in draft.headings and not nace.are_codes(codes):
        return
    if name == "sector" and draft.headings.get("nace", draft.headings[name]) != draft.headings[name]:
        del draft.headings["nace"]  # the bank's own sectors win; the codes stay as a further column
        return
    sectors = nace.roll_up(codes, parameters.sectors)
    draft.texts["sector"] = map_distinct(text, sectors.__getitem__)
    heading = draft.headings["sector"] = draft.headings[name]
    draft.refuse(
        "sector",
        draft.blank("sector") & flags(pc.not_equal(text, "")) & ~flags(pc.is_in(text, _NOTHING)),
        lambda value: Message("'{value}' is not a NACE or NOGA code.", value=value),
        with_option(
            Message("Correct it, or match the column to the sector."), f'--column sector="{heading}"'
        ),
    )
    draft.texts[f"extra:{heading}"] = text
    draft.readings["sector"] = draft.readings["nace"] = Message("Codes, rolled up to sectors")
    draft.notices.append(
        Message("The codes in '{heading}' were rolled up to sectors by NACE Rev. 2.", heading=heading)
    )


def _read_default_flag(draft: Draft) -> None:
    texts, index = distinct(draft.table.columns[draft.headings["defaulted"]].text)
    draft.refuse(
        "defaulted",
        np.array([text.lower() not in YES_NO for text in texts])[index],
        lambda value: Message("'{value}' is not valid here.", value=value),
        Message("Enter yes or no."),
    )
    defaulted = np.array([YES_NO.get(text.lower(), False) for text in texts])[index]
    draft.numbers["defaulted"] = defaulted.astype(float)
    draft.readings["defaulted"] = Message("{n:count} defaulted", n=defaulted.sum())
    if defaulted.any():
        draft.notices.append(
            Message(
                "{n:count} rows marked in '{heading}' are in default, and have a PD of 100%.",
                n=defaulted.sum(),
                heading=draft.headings["defaulted"],
            )
        )
