"""Loans that need a decision, and the account of those that are left out."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.core.book import ReconciliationLine
from cockpit.core.remedies import with_option, without_option
from cockpit.errors import Fault
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.book.fields import AMOUNTS
from cockpit.intake.tabular.cells import Flags, distinct, flags
from cockpit.intake.tabular.questions import ask
from cockpit.intake.tabular.table import InputTable, name_rows
from cockpit.model.portfolio import Indices
from cockpit.text import Message

Lines = list[ReconciliationLine]
# What a loan needs, each from any of these fields.
NEEDS = {
    "exposure": ("exposure", "drawn"),
    "pd": ("pd", "rating"),
    "lgd": ("lgd", "collateral"),  # an empty collateral cell means that there is none
    "sector": ("sector",),
}
_OF_THE_CLIENT = ("client", "name", "group", "sector", "business_unit", "region", "rating", "pd", "turnover")


def settle_rows(draft: BookDraft) -> Lines:
    """Other periods and ended loans are left out. Each other oddity is a fault until the user chooses."""
    if draft.table.answers.get("negative") == "flip":
        draft.numbers |= {name: 0 - draft.numbers[name] for name in AMOUNTS if name in draft}
        draft.notices.append(Message("The sign of all amounts was reversed."))
    lines = [_line(draft, Message("Loans read"), np.ones(len(draft.table), bool))]
    lines += _leave_out(draft, draft.marked("other period"), Message("Left out: other dates"))
    lines += _leave_out(draft, draft.marked("ended"), Message("Left out: loans that have ended"))
    for settle in (_negative, _repeated, _unnamed, _empty):
        lines += settle(draft) if len(draft.table) else []
    return lines


def fill_from_above(draft: BookDraft) -> None:
    _client_from_above(draft)
    _sector_from_above(draft)


def _sector_from_above(draft: BookDraft) -> None:
    """A pivot table names a sector on its first row only."""
    if draft.table.answers.get("empty") != "above" or "sector" not in draft:
        return
    above = _filled_above(draft, "sector")
    continues = draft.blank("sector") & (above >= 0)
    if continues.any():
        draft.texts["sector"] = draft.texts["sector"].take(above.clip(0))
        rows = name_rows(draft.table.rows[continues])
        draft.notices.append(Message("Given the sector of the row above: {rows}.", rows=rows))


def _filled_above(draft: BookDraft, name: str) -> Indices:
    """For each row the last one, itself included, that has a value; −1 if there is none."""
    return np.maximum.accumulate(np.where(draft.blank(name), -1, np.arange(len(draft.table))))


def _client_from_above(draft: BookDraft) -> None:
    """A report names a client on its first row only, and with it all else that is the client's."""
    key = next((name for name in ("client", "name") if name in draft), "")
    if draft.table.answers.get("unnamed") != "above" or not key:
        return
    above = _filled_above(draft, key)
    continues = draft.blank(key) & (above >= 0)
    for name in _OF_THE_CLIENT:
        rows = continues & draft.blank(name)
        if name in draft.texts:
            draft.texts[name] = pc.if_else(rows, draft.texts[name].take(above.clip(0)), draft.texts[name])
        elif name in draft.numbers:
            draft.numbers[name] = np.where(rows, draft.numbers[name][above], draft.numbers[name])
    if continues.any():
        rows_named = name_rows(draft.table.rows[continues])
        draft.notices.append(Message("Given the client of the row above: {rows}.", rows=rows_named))


def is_of_one_row(fault: Fault, table: InputTable) -> bool:
    """A fault that goes away with its row, unlike a question about a whole column."""
    return (
        fault.row is not None and fault.source == table.source and fault.kind in ("", "unreadable", "faulty")
    )


def leave_out_faulty(draft: BookDraft, faults: list[Fault]) -> Lines:
    rows = [fault.row or 0 for fault in faults if is_of_one_row(fault, draft.table)]
    return _leave_out(draft, np.isin(draft.table.rows, rows), Message("Left out: rows with faults"))


def _line(draft: BookDraft, label: Message, rows: Flags) -> ReconciliationLine:
    return ReconciliationLine(label=label, rows=int(rows.sum()), exposure=float(draft.amounts()[rows].sum()))


def _leave_out(draft: BookDraft, rows: Flags, label: Message) -> Lines:
    if not rows.any():
        return []
    line = _line(draft, label, rows)
    draft.cautions.append(
        Message(
            "{label}: {rows}, with {exposure:amount}.",
            label=label,
            rows=name_rows(draft.table.rows[rows]),
            exposure=line.exposure,
        )
    )
    gone = set(draft.table.rows[rows].tolist()) if draft.faults else set()
    draft.faults = [
        each for each in draft.faults if not (each.row in gone and is_of_one_row(each, draft.table))
    ]
    draft.keep(~rows)
    return [line]


def _negative(draft: BookDraft) -> Lines:
    below = {name: draft.numbers[name] < 0 for name in AMOUNTS if name in draft}
    rows, answer = np.any(list(below.values()), axis=0), draft.table.answers.get("negative")
    if answer == "leave-out" or not rows.any():
        return _leave_out(draft, rows, Message("Left out: negative amounts"))
    label = Message("Added: negative amounts counted as zero")
    line = ReconciliationLine(label=label, rows=0, exposure=-float(np.minimum(draft.amounts(), 0).sum()))
    for name, negative in below.items():
        draft.numbers[name] = np.where(negative, 0, draft.numbers[name])
        if answer != "zero":
            remedy = ask("negative", Message("Correct it, or choose what to do with such rows."))
            if draft.credit_marks:
                options = f'--choose negative=leave-out|zero, --ignore "{draft.credit_marks}"'
                remedy = with_option(without_option(remedy), options)
            draft.refuse(
                name,
                negative,
                lambda value: (
                    Message(
                        "{value} is a credit balance by '{heading}'.", value=value, heading=draft.credit_marks
                    )
                    if draft.credit_marks
                    else Message("The amount {value} is negative.", value=value)
                ),
                remedy,
                "negative",
            )
    if answer != "zero":
        return []
    draft.notices.append(
        Message("Negative amounts count as zero: {rows}.", rows=name_rows(draft.table.rows[rows]))
    )
    return [line]


def _repeated(draft: BookDraft) -> Lines:
    if "transaction" not in draft:
        return []
    numbers = draft.texts["transaction"]
    again = (pc.index_in(numbers, numbers).to_numpy() != np.arange(len(numbers))) & ~draft.blank(
        "transaction"
    )
    answer = draft.table.answers.get("repeated")
    if answer == "first" or not again.any():
        return _leave_out(draft, again, Message("Left out: repeated transactions"))
    if answer == "keep":
        rows = name_rows(draft.table.rows[again])
        draft.notices.append(
            Message("Kept although their transaction number is repeated: {rows}.", rows=rows)
        )
    else:
        draft.refuse(
            "transaction",
            again,
            lambda value: Message(
                "The transaction '{value}' is a duplicate of an earlier row's.", value=value
            ),
            ask("repeated", Message("Correct it, or choose what to do with such rows.")),
            "repeated",
        )
    return []


def _unnamed(draft: BookDraft) -> Lines:
    if "client" not in draft:
        return []
    clients = draft.texts["client"].unique()
    alike = pc.replace_substring(pc.utf8_lower(clients), "  ", " ")
    if twins := len(clients) - len(alike.unique()):
        example = clients.filter(pa.array(pc.index_in(alike, alike).to_numpy() != np.arange(len(alike))))[
            0
        ].as_py()
        draft.notices.append(
            Message(
                "Kept apart: {n:count} clients, such as '{name}', that differ only in case or spacing.",
                n=twins,
                name=example,
            )
        )
    unnamed = draft.blank("client") & ~(draft.values("clients") > 1)
    answer = draft.table.answers.get("unnamed")
    if answer == "leave-out":
        return _leave_out(draft, unnamed, Message("Left out: rows without a client"))
    if answer != "own":
        remedy = ask("unnamed", Message("Correct it, or choose what to do with such rows."))
        draft.refuse("client", unnamed, lambda _: Message("This value is missing."), remedy, "unnamed")
    return []


def _empty(draft: BookDraft) -> Lines:
    """A field that the file lacks altogether is left to the parameters and their defaults."""
    leave_out = np.zeros(len(draft.table), bool)
    for names in NEEDS.values():
        given = [name for name in names if name in draft]
        if not given or "collateral" in given or (given == ["lgd"] and draft.collateral is not None):
            continue
        empty = np.all([draft.blank(name) for name in given], axis=0)
        for name in given:  # an unreadable cell is not empty, and has its own fault
            faulty = [fault.row for fault in draft.faults if fault.field == draft.headings.get(name)]
            doubted = any(fault.kind == name for fault in draft.faults) or None in faulty
            empty &= ~np.isin(draft.table.rows, [row or 0 for row in faulty]) & (not doubted)
        if draft.table.answers.get("empty") == "leave-out":
            leave_out |= empty
            continue
        name = next((name for name in given if name in draft.headings), given[0])
        sentence = Message("Fill it in, give a default, or leave such rows out.")
        answers = "leave-out|above" if name == "sector" else "leave-out"
        remedy = with_option(sentence, f"--default {name}=…, --choose empty={answers}")
        draft.refuse(name, empty, lambda _: Message("This value is missing."), remedy, f"empty-{name}")
    return _leave_out(draft, leave_out, Message("Left out: rows with empty cells"))


def loans_used(draft: BookDraft) -> Lines:
    everything = np.ones(len(draft.table), bool)
    currencies = sorted(distinct(draft.texts["currency"])[0]) if "currency" in draft else []
    if len(currencies) < 2:
        return [_line(draft, Message("Loans used"), everything)]
    return [_line(draft, Message("Loans used, before conversion"), everything)] + [
        _line(
            draft,
            Message("of which in {currency}", currency=code or "–"),
            flags(pc.equal(draft.texts["currency"], code)),
        )
        for code in currencies[:30]
    ]
