"""A file of trades. Its table and the fields of its loans are read as a book's are."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from cockpit.core.book import EXTRA, FIELDS
from cockpit.core.parameters import Parameters
from cockpit.core.trade import ACTIONS, ADD, HEDGE, SELL, Trade
from cockpit.errors import InputError, name_key
from cockpit.intake.book.choices import Choices
from cockpit.intake.book.columns import read_columns
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.book.fields import RANKS
from cockpit.intake.book.matching import match_columns
from cockpit.intake.book.worded import WORDED_FIELDS, settle_words
from cockpit.intake.tabular.cells import distinct, refusal
from cockpit.intake.tabular.headings import parse_heading
from cockpit.intake.tabular.numbers import hundredths
from cockpit.intake.tabular.table import InputTable, few, read_table
from cockpit.model.portfolio import Floats
from cockpit.text import Message

MOST_TRADES = 2000
_HEADINGS = {
    "action": ("action", "trade", "trade type", "aktion", "massnahme", "operation", "azione"),
    "share": ("share", "share sold", "anteil", "quote", "part", "quota"),
    "price": ("price", "sale price", "preis", "verkaufspreis", "kurs", "prix", "prezzo"),
    "segment": ("segment",),
}
_FEE_HEADINGS = ("fee", "premium", "gebühr", "prämie")  # too vague for a book, but not for a hedge
_WORDS = {
    SELL: "sell, sale, verkauf, verkaufen, vendre, vente, vendere, vendita",
    HEDGE: "hedge, cds, guarantee, absichern, absicherung, garantie, couvrir, coprire",
    ADD: "add, new, buy, new business, neu, neugeschäft, hinzufügen, kauf, kaufen, ajouter, aggiungere",
}
_ACTION_BY_WORD = {word: action for action, words in _WORDS.items() for word in words.split(", ")}
_LARGEST_FRACTION = 2  # a bare share or price above this is in percent


@dataclass(frozen=True)
class TradeFile:
    trades: tuple[Trade, ...]
    source: str
    rows: tuple[int, ...]  # of each trade, as the user's editor numbers them
    notices: tuple[Message, ...]


def read_trades(
    path: str | Path, parameters: Parameters, *, name: str = "", as_of: date | None = None
) -> TradeFile:
    """The trades as they are written. Whether they fit a book is not checked here."""
    table = read_table(path, name=name, expect=[*sum(_HEADINGS.values(), _FEE_HEADINGS), *RANKS])
    own = {key: heading for key, names in _HEADINGS.items() if (heading := table.find(*names))}
    _check_layout(table, own)
    draft = _loan_fields(table, list(own.values()), parameters, as_of)
    actions = _actions(draft, table, own["action"])
    shares, prices = (_fractions(draft, table, own.get(key)) for key in ("share", "price"))
    if draft.faults:
        raise InputError(sorted(draft.faults, key=lambda fault: fault.row or 0))

    columns: dict[str, list[Any]] = {key: text.to_pylist() for key, text in draft.texts.items()}
    columns |= {key: values.tolist() for key, values in draft.numbers.items()}
    columns = {key: values for key, values in columns.items() if key in FIELDS}
    read = [heading for key, heading in draft.headings.items() if key not in ("defaulted", "as_of")]
    columns |= {EXTRA + each: table.text(each) for each in draft.table.columns if each not in read}
    segments = table.text(own["segment"]) if "segment" in own else [""] * len(table)
    trades = [
        Trade.of(
            actions[at],
            None if np.isnan(shares[at]) else float(shares[at]),
            None if np.isnan(prices[at]) else float(prices[at]),
            segments[at],
            **{key: values[at] for key, values in columns.items()},
        )
        for at in range(len(table))
    ]
    notices = (*table.notices, *draft.cautions, *draft.notices)
    return TradeFile(tuple(trades), table.source, tuple(table.rows.tolist()), notices)


def _check_layout(table: InputTable, own: dict[str, str]) -> None:
    if "action" not in own:
        cause = Message("There is no column 'action' among {headings}.", headings=few(table.headings, 8))
        raise refusal(table.source, cause, Message("Add one that says sell, hedge or add in each row."))
    if not 0 < len(table) <= MOST_TRADES:
        cause = Message("The file has {count:count} trades.", count=len(table))
        raise refusal(table.source, cause, Message("A list takes 1 to {most:count}.", most=MOST_TRADES))
    for key, heading in own.items():
        others = replace(
            table, columns={each: table.columns[each] for each in table.columns if each != heading}
        )
        if twin := others.find(*_HEADINGS[key]):
            cause = Message(
                "Several columns could be the {field}: {headings}.", field=key, headings=[heading, twin]
            )
            raise refusal(table.source, cause, Message("Keep one."))


def _loan_fields(
    table: InputTable, taken: list[str], parameters: Parameters, as_of: date | None
) -> BookDraft:
    others = {heading: cells for heading, cells in table.columns.items() if heading not in taken}
    table = replace(table, columns=others)
    matching = match_columns(table, {}, Choices())
    if "guarantee_fee" not in matching.headings and (fee := table.find(*_FEE_HEADINGS)):
        matching.headings["guarantee_fee"] = fee
    draft = BookDraft(table, matching.headings, as_of, notices=matching.notices, cautions=matching.cautions)
    # The remedy for a book names an option of the command line, which does not reach this file.
    draft.faults = [each.model_copy(update={"remedy": Message("Keep one.")}) for each in matching.faults]
    read_columns(draft, parameters, {})
    for name in WORDED_FIELDS:
        if name in draft.texts:
            settle_words(draft, name, distinct(draft.texts[name]))
    return draft


def _actions(draft: BookDraft, table: InputTable, heading: str) -> list[str]:
    actions = [_ACTION_BY_WORD.get(name_key(text), "") for text in table.text(heading)]
    draft.faults += table.faults(
        heading,
        np.array(actions) == "",
        lambda value: (
            Message("'{value}' is not valid here.", value=value)
            if value
            else Message("This value is missing.")
        ),
        Message("Choose {choices}.", choices=list(ACTIONS)),
    )
    return actions


def _fractions(draft: BookDraft, table: InputTable, heading: str | None) -> Floats:
    """Shares or prices. Without a sign they are all fractions or all percentages, never a mixture."""
    if heading is None:
        return np.full(len(table), np.nan)
    numbers, faults = table.read_numbers(heading, small=True)
    values, bare = numbers.values.copy(), ~numbers.percent & (np.nan_to_num(numbers.values) != 0)
    is_large = bare & (np.abs(values) > _LARGEST_FRACTION)
    says_percent = parse_heading(heading).unit == "percent" or numbers.percent.any()
    draft.faults += faults + table.faults(
        heading,
        bare & ~is_large & (says_percent or is_large.any()),
        lambda value: Message(
            "The column does not tell whether '{value}' is a percentage, a fraction or a slip.", value=value
        ),
        Message("Write the values with a percent sign."),
    )
    # An empty cell means 100%, which nobody means by "n/a".
    has_words = np.array([any(map(str.isalpha, text)) for text in table.text(heading)])
    draft.faults += table.faults(
        heading,
        has_words & np.isnan(values) & ~numbers.unreadable,
        lambda value: Message("'{value}' is not valid here.", value=value),
        Message("Enter a number."),
    )
    if is_large.any() and not says_percent:
        draft.notices.append(
            Message(
                "'{heading}' was read in percent: its values are too large for fractions.", heading=heading
            )
        )
    values[is_large] = hundredths(values[is_large])
    return values
