"""Columns of no field that could change the result all the same. Each is used, asked about or named."""

import numpy as np
import pyarrow.compute as pc

from cockpit.core.remedies import with_option
from cockpit.errors import Fault
from cockpit.intake.book.clues import few_values, is_of_another_time, mentions, sampled_numbers, sampled_rows
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.book.fields import AMOUNTS, FIELD_LABELS, fields_of, is_other_horizon
from cockpit.intake.book.matching import choose_one, choose_or_decline
from cockpit.intake.tabular.cells import Cells, flags
from cockpit.intake.tabular.currencies import CODES
from cockpit.intake.tabular.headings import parse_heading
from cockpit.intake.tabular.table import InputTable, few
from cockpit.text import Message

# Words anywhere in a heading, for the rates that the result depends on most.
_RATE_WORDS = {
    "pd": r"\b(pd|edf)\b|prob.*(def|ausfall|inadem|insolv)|"
    r"(default|ausfall).*(prob|wahrsch|wkt|rate|risk|quote)",
    "lgd": r"\blgd\b|loss.*(given|default|rate|ratio)|severity|verlustq|perte|perdita",
    "recovery": r"recover|\brr\b|erloe?s|verwertung|recouvr|recuper|\brecup",
}
_ABOUT_A_RATE = (
    r"\b(date|datum|source|quelle|version|id|floor|cap|sd|std|vola?|volatility|change|delta|band|class|"
    r"num|count|amount|amt|betrag|costs?|fees?|time|expected loss)\b"
)
_LENT = (
    r"^(loan |credit |total )?(amount|amt|amnt|principal|size|value)$|nominal|notional|\b(par|face)\b|orig|"
    r"funded|disburs|grant|approv|sanction|initial|betrag|summe|volumen|montant|importo"
)
_STILL_OWED = (
    r"remain|outstand|\bout\b|unpaid|\bupb\b|\bbal(ance)?\b|\bowed\b|\bowing\b|residu|\bos\b|"
    r"\brest|\boffen|saldo|valuta|solde|encours|\bcrd\b|\bdue to\b|obligation|"
    r"carrying|(book|fair) value|amorti[sz]ed cost|buchwert"
)
_ANOTHER_AMOUNT = (
    r"collateral|secur|guarant|\bgrnt|interest|\bint\b|instal|payment|pymnt|\bpaid|repaid|income|"
    r"\binc\b|salary|"
    r"provision|allowance|\becl\b|loss|\brwa\b|capital req|fee|price|"
    r"propert|deposit|revol|limit|\binv\b|score|term|days|"
    r"month|year|\b(id|no|nr|number|code|zip)\b|"
    r"sicher|deckung|zins|\brate\b|tilgung|laufzeit|wertbericht|garant|interet|interess"
)
_RATING_WORD = r"\b(grade|rating|risk (class|band|category))\b|rating|bonitae?t|notation"
_MOST_GRADES = 40
_MOST_OFFERED = 8
_LOAN_WORD = r"\b(loan|ln|contract|facility|deal|account|acct|transaction|agreement|pret|contrat|contratto)\b"
_NUMBER_WORD = r"\b(id|no|nr|num|number|numero|key|ref|reference|identifier)\b"


def ask_about_lookalikes(draft: BookDraft) -> None:
    further = draft.further_columns()
    for name in _RATE_WORDS:
        _other_rates(draft, name, further)
    _other_ratings(draft, further)
    _remaining_balance(draft, further)
    _currency_codes(draft, further)
    _unexplained_shares(draft, further)


def _ask(draft: BookDraft, name: str, heading: str, used: str = "") -> None:
    """`used` is the column that serves so far."""
    if name in draft.choices.columns or any(fault.kind == f"column-{name}" for fault in draft.faults):
        return
    if used:
        cause = Message(
            "Several columns could be the {field}: {headings}.", field=name, headings=[used, heading]
        )
        remedy = choose_one(name, [heading, used])
    else:
        label = Message(FIELD_LABELS[name])
        cause = Message("'{heading}' may be the column for: {field}.", heading=heading, field=label)
        remedy = choose_or_decline(name, heading)
    draft.faults.append(
        Fault(
            cause=cause, remedy=remedy, source=draft.table.source, kind=f"column-{name}", suggestion=heading
        )
    )


def _holds_rates(cells: Cells) -> bool:
    numbers = sampled_numbers(cells, small=True)
    if numbers is None:  # an override may be filled in a few rows only
        numbers = sampled_numbers(cells.take(np.flatnonzero(cells.filled)), small=True)
    return numbers is not None and 0 < float(np.nanmax(numbers.values)) <= 10_000  # basis points at most


def _other_rates(draft: BookDraft, name: str, further: dict[str, Cells]) -> None:
    """`Model PD` or `Expected recovery`, beside the column in use or in place of an assumption."""
    twin = {"lgd": "recovery", "recovery": "lgd"}.get(name, name)
    used = draft.heading_of(name) or draft.heading_of(twin)
    if used and twin in draft.choices.columns:
        return
    for heading, cells in further.items():
        if not mentions(heading, _RATE_WORDS[name]) or mentions(heading, _ABOUT_A_RATE):
            continue
        if is_other_horizon(heading) or not _holds_rates(cells):
            continue
        if used and (
            name in fields_of(heading)
            or is_of_another_time(heading)
            or mentions(heading, r"downturn|\b(last|max|worst)\b")
        ):
            continue  # a listed rival is named by the matching
        if used in draft.table.columns and cells.text.equals(draft.table.columns[used].text):
            continue
        if used and not draft.heading_of(name):
            draft.cautions.append(
                Message("The LGD comes from '{used}', and not from '{heading}'.", used=used, heading=heading)
            )
        else:
            _ask(draft, name, heading, used)


def _other_ratings(draft: BookDraft, further: dict[str, Cells]) -> None:
    """`loan_grade`, in a book that has neither ratings nor PDs."""
    is_open = any(fault.kind in ("column-pd", "column-rating") for fault in draft.faults)
    if draft.heading_of("rating") or draft.heading_of("pd") or is_open:
        return
    for heading, cells in further.items():
        is_of_credit = mentions(heading, _RATING_WORD) and not mentions(heading, r"\b(esg|date|datum)\b")
        if is_of_credit and cells.filled.any() and few_values(cells, _MOST_GRADES):
            _ask(draft, "rating", heading)


def no_exposure(table: InputTable) -> Fault:
    """Offers the columns that may be it, since a file may have a hundred others."""
    cause = Message(
        "No column holds the exposure. The headings are: {headings}.", headings=few(table.headings, 20)
    )
    if likely := _likely_exposures(table):
        cause = Message(
            "No heading is known as the exposure. These columns hold amounts: {headings}.",
            headings=few(likely, _MOST_OFFERED),
        )
    remedy = with_option(
        Message("Choose one, or name the row that has the headings."), "--column exposure=…, --header-row N"
    )
    return Fault(cause=cause, remedy=remedy, source=table.source, kind="column-exposure")


def _likely_exposures(table: InputTable) -> list[str]:
    """Columns of numbers that are headed like what is owed, and then those headed like what was lent."""
    headings = [
        heading
        for pattern in (_STILL_OWED + r"|exposure|\bead\b", _LENT + r"|\b(amount|amn?t|principal)\b")
        for heading, cells in table.columns.items()
        if mentions(heading, pattern)
        and not mentions(heading, _ANOTHER_AMOUNT + r"|date|ltv")
        and sampled_numbers(cells) is not None
    ]
    return list(dict.fromkeys(headings))


def _remaining_balance(draft: BookDraft, further: dict[str, Cells]) -> None:
    """What is still owed, beside the amount that was lent: smaller in each row, by a share that varies."""
    used = draft.headings.get("exposure", "")
    is_chosen = "exposure" in draft.choices.columns
    is_lent = mentions(used, _LENT) or (is_chosen and mentions(used, r"\b(amount|amn?t)\b"))
    if "exposure" not in draft or not is_lent or mentions(used, _STILL_OWED + "|exposure|ead"):
        return
    passed_over = []
    lent = sampled_numbers(draft.table.columns[used])
    for heading, cells in further.items():
        is_named = mentions(heading, _STILL_OWED)
        if mentions(heading, _ANOTHER_AMOUNT) or lent is None or (owed := sampled_numbers(cells)) is None:
            continue
        both = (lent.values > 0) & (owed.values >= 0)
        shares = owed.values[both] / lent.values[both]
        if not len(shares) or np.allclose(shares, 1):
            continue
        is_below = (shares <= 1.02).mean() >= 0.9 and np.median(shares) > 0.25 and shares.std() > 0.02
        if (is_named and 0.01 < shares.mean() < 2) or (is_below and len(shares) > 2):
            _ask(draft, "exposure", heading, used)
            if is_chosen and is_named:
                passed_over.append(heading)
    if passed_over:
        draft.cautions.append(
            Message(
                "'{heading}' is the exposure, though what is still owed may stand in {others}.",
                heading=used,
                others=few(passed_over),
            )
        )


def _currency_codes(draft: BookDraft, further: dict[str, Cells]) -> None:
    is_converted = any(parse_heading(draft.headings.get(name, "")).currency for name in AMOUNTS)
    if "currency" in draft.headings or is_converted:
        return
    for heading, cells in further.items():
        codes = few_values(cells, len(CODES)) if cells[cells.filled.argmax()].upper() in CODES else None
        if codes and len({code.upper() for code in codes[0]}.intersection(CODES)) > 1:
            _ask(draft, "currency", heading)


def _unexplained_shares(draft: BookDraft, further: dict[str, Cells]) -> None:
    """Where every LGD has to be assumed, any column of shares may be the one that was missed."""
    is_settled = {"lgd", "recovery"} & {*draft.choices.columns, *(fault.kind[7:] for fault in draft.faults)}
    if "lgd" in draft or "collateral" in draft or is_settled or not draft.amounts().any():
        return
    headings = []
    for heading, cells in further.items():
        if (numbers := sampled_numbers(cells, small=True)) is not None:
            shares = numbers.values[np.isfinite(numbers.values)]
            if shares.min() >= 0 and shares.max() <= 1 and 0.1 <= np.median(shares) < 1:
                headings.append(heading)
    if headings:
        draft.cautions.append(
            Message(
                "No column is the LGD. These hold shares, and were not used: {headings}.",
                headings=few(headings),
            )
        )


def find_loan_numbers(draft: BookDraft) -> None:
    """A column is the loans' number by its heading's words, or if whole rows repeat with it."""
    if "transaction" in draft.headings or "transaction" in draft.choices.columns:
        return
    further = draft.further_columns()
    numbered = {heading: cells for heading, cells in further.items() if _tells_rows_apart(cells)}
    named = [each for each in numbered if mentions(each, _LOAN_WORD) and mentions(each, _NUMBER_WORD)]
    if named:
        heading = named[0]
    elif numbered and _whole_rows_repeat(draft, next(iter(numbered.values()))):
        heading = next(iter(numbered))
    else:
        return
    draft.headings["transaction"] = heading
    reading = Message("'{heading}' as {field}", heading=heading, field="transaction")
    draft.notices.append(Message("Read {columns}.", columns=[reading]))


def _tells_rows_apart(cells: Cells) -> bool:
    """Codes with a digit, such as `K-17`, of which at least half are different."""
    sample = cells.text.take(sampled_rows(len(cells)))
    are_codes = pc.match_substring_regex(sample, r"^[\w/-]*\d[\w/-]*$").true_count == len(sample)
    are_dates = pc.match_substring_regex(sample, r"^\d+[-/]\d+[-/]\d+$").true_count == len(sample)
    return are_codes and not are_dates and len(sample.unique()) >= max(len(sample) / 2, 2)


def _whole_rows_repeat(draft: BookDraft, numbers: Cells) -> bool:
    first = pc.index_in(numbers.text, numbers.text).to_numpy()
    again = np.flatnonzero(first != np.arange(len(first)))
    return len(again) > 0 and all(
        flags(pc.equal(cells.text.take(again), cells.text.take(first[again]))).all()
        for cells in draft.table.columns.values()
    )
