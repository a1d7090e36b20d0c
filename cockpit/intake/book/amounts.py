"""The columns of amounts, with their sign, unit and currency."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.core.schema import Kind, fields_of_kind
from cockpit.intake.book.clues import few_values, mentions, words
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.book.fields import AMOUNTS
from cockpit.intake.book.worded import WORDED_FIELDS, units_a_year
from cockpit.intake.tabular.cells import TEXT, distinct, flags, map_distinct
from cockpit.intake.tabular.currencies import CURRENCY_PATTERN, currency_code
from cockpit.intake.tabular.headings import SCALES, parse_heading, scale_in, scale_of
from cockpit.intake.tabular.numbers import Numbers
from cockpit.intake.tabular.questions import QUESTIONS
from cockpit.text import Message

_DEBIT_OR_CREDIT = (
    r"^(s ?h|d ?c|c ?d|dr ?cr|cr ?dr)\b|shkz|soll.*haben|debit.*credit|credit.*debit|dare.*avere"
)
# Pairs of marks, debit first.
_MARKS = (("s", "h"), ("soll", "haben"), ("d", "c"), ("dr", "cr"), ("debit", "credit"), ("dare", "avere"))
_LEAST_TURNOVER_SHARE = 0.005  # of the exposure
# Rates and the maturity have readers of their own, and the turnover has its own unit.
_PLAIN_NUMBERS = [
    name
    for name in dict.fromkeys(
        (*AMOUNTS, *fields_of_kind(Kind.AMOUNT, Kind.COUNT, Kind.NUMBER, Kind.YEARS), "guaranteed_amount")
    )
    if name not in ("maturity", *WORDED_FIELDS)
]
_IN_ONE_UNIT = {*AMOUNTS, *fields_of_kind(Kind.AMOUNT), "guaranteed_amount"} - {"turnover"}


def read_amounts(draft: BookDraft, parsed: dict[str, Numbers]) -> None:
    numbers = dict(parsed)
    for name in _PLAIN_NUMBERS:
        if name not in draft.headings:
            continue
        if name not in numbers:
            numbers[name], faults = draft.table.read_numbers(draft.headings[name], amounts=True)
            draft.faults += faults
        draft.numbers[name] = numbers[name].values
        if example := numbers[name].settled_elsewhere:
            notice = Message(
                "In '{heading}', '{value}' was read with a thousands separator, going by the other columns.",
                heading=draft.headings[name],
                value=example,
            )
            draft.notices.append(notice)
        draft.refuse(
            name,
            numbers[name].percent,
            lambda value: Message("'{value}' is not valid here.", value=value),
            Message("Enter a number."),
        )
    if "grace" in draft.headings:
        draft.numbers["grace"] = draft.numbers["grace"] / (units_a_year(draft.headings["grace"]) or 1)
    amounts = [name for name in _PLAIN_NUMBERS if name in _IN_ONE_UNIT and name in draft.numbers]
    _sign_credits(draft, amounts)
    units = _units(draft, amounts)
    for name in amounts:
        _scale(draft, name, units[name], numbers[name])
    if "sum_exposure_squared" in draft and amounts:
        draft.numbers["sum_exposure_squared"] = (
            draft.values("sum_exposure_squared") * SCALES[units[amounts[0]]] ** 2
        )
    if "turnover" in draft:
        _scale_turnover(draft, amounts, numbers["turnover"])
    if amounts:
        _read_currency(draft, {name: numbers[name] for name in amounts})
    if "undrawn" in draft:
        limit = draft.values("drawn") + np.nan_to_num(draft.numbers.pop("undrawn"))
        draft.numbers["limit"] = np.where(draft.blank("limit"), limit, draft.values("limit"))
    if "guaranteed_amount" in draft:
        _share_guaranteed(draft)


def _share_guaranteed(draft: BookDraft) -> None:
    """A guarantee for a credit line is for its limit, and covers no more than all."""
    whole = np.fmax(draft.values("limit"), draft.amounts())
    amount = draft.numbers.pop("guaranteed_amount")
    share = np.minimum(np.divide(amount, whole, out=0 * amount, where=whole > 0), 1)
    draft.numbers["guaranteed"] = np.where(draft.blank("guaranteed"), share, draft.values("guaranteed"))


def _sign_credits(draft: BookDraft, amounts: list[str]) -> None:
    """A ledger gives balances without a sign, and marks those that the bank owes with H or CR."""
    name = next((name for name in amounts if name in ("exposure", "drawn")), "")
    if not name or (draft.numbers[name] < 0).any():
        return
    for heading, cells in draft.further_columns().items():
        if not (few := few_values(cells, 8)):
            continue
        marks = [words(text) for text in few[0]]
        is_named, used = mentions(heading, _DEBIT_OR_CREDIT), set(marks) - {""}
        if is_named or any(used == set(pair) for pair in _MARKS):
            is_credit = np.isin(marks, [credit for _, credit in _MARKS])[few[1]]
            if is_credit.any():
                draft.numbers[name] = np.where(is_credit, 0 - draft.numbers[name], draft.numbers[name])
                draft.credit_marks = heading
                return


def is_unit(text: str) -> bool:
    """`TCHF`, `Mio. EUR`."""
    parsed = parse_heading(text)
    return not parsed.name and bool(parsed.currency) and parsed.unit in SCALES


def _units_in_cells(draft: BookDraft) -> list[str]:
    """The unit in a column of its own. It must be the same in all rows."""
    named_units: list[str] = []
    for heading, cells in draft.table.columns.items():
        first = cells[cells.filled.argmax()][:30] if len(cells) else ""
        if not parse_heading(first).currency or parse_heading(first).name:
            continue
        texts, index = distinct(cells.text)
        if len(texts) > 100:
            continue
        units = np.array([parse_heading(text).unit if is_unit(text) else "" for text in texts])[index]
        named_units += filter(is_unit, texts)
        draft.faults += draft.table.faults(
            heading,
            cells.filled & (units != units[cells.filled.argmax()]),
            lambda value: Message("'{value}' is another unit than in the first row.", value=value),
            Message("Give them in one."),
        )
    return named_units


def _own_unit(draft: BookDraft, name: str) -> str:
    unit = parse_heading(draft.headings[name]).unit
    return unit if unit in SCALES else ""


def _units(draft: BookDraft, amounts: list[str]) -> dict[str, str]:
    """A column's heading is taken at its word. A unit named anywhere else is a question."""
    table = draft.table
    units = {name: _own_unit(draft, name) for name in amounts}
    answer, in_cells = table.answers.get("amounts", ""), _units_in_cells(draft)
    if answer and len(set(units.values())) == 1:
        return dict.fromkeys(amounts, answer)
    around = [*table.titles, *(note for note in table.notes.values() if len(note) < 200), table.sheet]
    around += in_cells
    hints = [text for text in around if scale_in(text)] + [
        draft.headings[name] for name in amounts if units[name]
    ]
    for name in amounts:
        if units[name] and not answer and table.columns[draft.headings[name]].shortened:
            draft.faults += table.question(
                "amounts",
                draft.headings[name],
                np.ones(len(table), bool),
                lambda value: Message(
                    "The cell holds {value} but shows it shortened, so the heading's unit may not apply.",
                    value=value,
                ),
                Message("Name the unit in the heading."),
            )
    if hints and not answer and not all(units.values()):
        draft.faults += table.question(
            "amounts",
            next(draft.headings[name] for name in amounts if not units[name]),
            np.ones(len(table), bool),
            lambda _: Message("The column names no unit, but the file says '{text}'.", text=hints[0][:100]),
            Message("Name the unit in the heading."),
        )
    return {name: unit or answer or "units" for name, unit in units.items()}


def _scale(draft: BookDraft, name: str, unit: str, numbers: Numbers) -> None:
    draft.readings[name] = Message(QUESTIONS["amounts"].answers[unit])
    # A cell such as 400k has its own unit, which no answer about the column overrides.
    suffixed = False if numbers.suffixed is None else numbers.suffixed
    factor = np.where(suffixed, scale_of(draft.headings[name]), SCALES[unit])
    draft.numbers[name] = draft.numbers[name] * factor
    if unit != "units":
        draft.notices.append(
            Message(
                "'{heading}' was multiplied by {factor:count}.",
                heading=draft.headings[name],
                factor=SCALES[unit],
            )
        )


def _scale_turnover(draft: BookDraft, amounts: list[str], numbers: Numbers) -> None:
    unit = draft.table.answers.get("turnover") or _own_unit(draft, "turnover")
    _scale(draft, "turnover", unit or "units", numbers)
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


def _read_currency(draft: BookDraft, amounts: dict[str, Numbers]) -> None:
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


def _add_currency_signs(draft: BookDraft, name: str, signs: pa.Array) -> None:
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
