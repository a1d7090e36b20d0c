"""Which rows are loans, and the account of those that are not."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.core.book import ReconciliationLine
from cockpit.core.remedies import with_option
from cockpit.errors import Fault
from cockpit.intake.book.choices import ask
from cockpit.intake.book.draft import Draft
from cockpit.intake.book.fields import AMOUNTS
from cockpit.intake.tabular.cells import Flags, distinct, flags
from cockpit.intake.tabular.numbers import Numbers
from cockpit.intake.tabular.table import Table, name_rows
from cockpit.intake.tabular.totals import find_statistics, find_totals
from cockpit.model.portfolio import Floats
from cockpit.text import Message

Lines = list[ReconciliationLine]
# What a loan needs, each from any of these fields.
NEEDS = {
    "exposure": ("exposure", "drawn"),
    "pd": ("pd", "rating"),
    "lgd": ("lgd", "collateral"),
    "sector": ("sector",),
}


def set_aside_totals(draft: Draft) -> tuple[dict[str, Numbers], Lines]:
    """Totals go first, so that they sway no decision about a column. Returns the amounts read on the way."""
    name = next(name for name in ("exposure", "drawn") if name in draft.headings)
    heading = draft.headings[name]
    statistics, doubtful = find_statistics(draft.table, draft.headings, heading)
    _ask_if_totals(draft, name, doubtful)
    draft.table.notes.update(_as_notes(draft.table, statistics))
    draft.keep(~statistics)
    table = draft.table
    numbers, faults = table.read_numbers(heading, amounts=True)
    totals = find_totals(table, draft.headings, numbers.values)
    footer = _footer(draft, numbers.values, totals.rows)
    notes = table.notes | _as_notes(table, footer)
    _ask_if_totals(draft, name, totals.doubtful)
    lines = [ReconciliationLine(label=Message("Rows below the headings"), rows=len(table) + len(table.notes))]
    if notes:
        lines.append(
            ReconciliationLine(label=Message("Left out: notes and repeated headings"), rows=len(notes))
        )
        first = " ".join(notes[min(notes)].split())
        draft.notices.append(
            Message(
                "Left out as notes: {rows}, starting with '{text}'.",
                rows=name_rows(sorted(notes)),
                text=first[:60],
            )
        )
    if totals.rows.any():
        lines.append(ReconciliationLine(label=Message("Left out: totals"), rows=int(totals.rows.sum())))
        wrong = {} if table.cut or faults else totals.wrong
        rows = name_rows(table.rows[totals.rows])
        checked = not totals.wrong and not np.isnan(numbers.values[totals.rows]).all()
        draft.notices.append(
            Message("Left out as totals, which agree with the loans: {rows}.", rows=rows)
            if checked
            else Message("Left out as totals: {rows}.", rows=rows)
        )
        _report_wrong_totals(draft, name, wrong)
    loans = ~(totals.rows | footer)
    draft.keep(loans)
    draft.table.notes.update(notes)
    if faults and not loans.all():
        numbers, faults = draft.table.read_numbers(heading, amounts=True)
    else:
        numbers = numbers.take(loans)
    draft.faults += faults + draft.table.overlong_faults()
    if short := np.intersect1d(draft.table.rows, table.short).tolist():
        draft.notices.append(
            Message(
                "Shorter than the headings, and read as ending in empty cells: {rows}.", rows=name_rows(short)
            )
        )
    return {name: numbers}, lines


def _ask_if_totals(draft: Draft, name: str, rows: Flags) -> None:
    draft.refuse(
        name,
        rows,
        lambda value: Message("By its name or its amount of {value}, this row may be a total.", value=value),
        ask("sums", Message("Correct the file, or say which is meant.")),
        "sums",
    )


def _as_notes(table: Table, rows: Flags) -> dict[int, str]:
    return {
        int(table.rows[at]): " ".join(cells[at] for cells in table.columns.values())
        for at in np.flatnonzero(rows)
    }


def _footer(draft: Draft, amounts: Floats, totals: Flags) -> Flags:
    """Thinly filled rows without an amount, set off from the loans above them: `Printed on | 5.1.2026`."""
    table = draft.table
    footer = np.zeros(len(table), bool)
    with_amount = np.flatnonzero(~np.isnan(amounts) & ~totals)
    apart = False
    for position in range(with_amount[-1] + 1 if len(with_amount) else len(table), len(table)):
        apart = apart or totals[position] or table.rows[position] > table.rows[position - 1] + 1
        filled = sum(bool(cells[position]) for cells in table.columns.values())
        footer[position] = apart and not totals[position] and filled <= max(len(table.columns) / 2, 1)
    return footer


def _report_wrong_totals(draft: Draft, name: str, wrong: dict[int, float]) -> None:
    ignored = draft.table.answers.get("totals") == "ignore"
    for position, total in list(wrong.items())[: 5 if ignored else 200]:
        cause = Message(
            "The total in row {row} is {value}, but its loans add up to {total:amount2}.",
            row=draft.table.rows[position],
            value=draft.table.columns[draft.headings[name]][position],
            total=total,
        )
        if ignored:
            draft.notices.append(cause)
        else:
            remedy = ask("totals", Message("Look for missing rows, or go on without this check."))
            row = int(draft.table.rows[position])
            place: dict[str, Any] = {"source": draft.table.source, "row": row, "field": draft.headings[name]}
            draft.faults.append(Fault(cause=cause, remedy=remedy, kind="totals", **place))


def settle_rows(draft: Draft) -> Lines:
    """Negative amounts, repeated transactions and empty cells: each is a fault until the user chooses."""
    if draft.table.answers.get("negative") == "flip":
        draft.numbers |= {name: 0 - draft.numbers[name] for name in AMOUNTS if name in draft}
        draft.notices.append(Message("The sign of all amounts was reversed."))
    lines = [_line(draft, Message("Loans read"), np.ones(len(draft.table), bool))]
    for settle in (_negative, _repeated, _unnamed, _empty):
        lines += settle(draft)
    return lines + _used(draft)


def _amounts(draft: Draft) -> Floats:
    return np.nan_to_num(np.where(draft.blank("exposure"), draft.values("drawn"), draft.values("exposure")))


def _line(draft: Draft, label: Message, rows: Flags) -> ReconciliationLine:
    return ReconciliationLine(label=label, rows=int(rows.sum()), exposure=float(_amounts(draft)[rows].sum()))


def _leave_out(draft: Draft, rows: Flags, label: Message) -> Lines:
    if not rows.any():
        return []
    line = _line(draft, label, rows)
    draft.notices.append(
        Message(
            "{label}: {rows}, with {exposure:amount}.",
            label=label,
            rows=name_rows(draft.table.rows[rows]),
            exposure=line.exposure,
        )
    )
    draft.keep(~rows)
    return [line]


def _negative(draft: Draft) -> Lines:
    below = {name: draft.numbers[name] < 0 for name in AMOUNTS if name in draft}
    rows, answer = np.any(list(below.values()), axis=0), draft.table.answers.get("negative")
    if answer == "leave-out" or not rows.any():
        return _leave_out(draft, rows, Message("Left out: negative amounts"))
    label = Message("Added: negative amounts counted as zero")
    line = ReconciliationLine(label=label, rows=0, exposure=-float(np.minimum(_amounts(draft), 0).sum()))
    for name, negative in below.items():
        draft.numbers[name] = np.where(negative, 0, draft.numbers[name])
        if answer != "zero":
            remedy = ask("negative", Message("Correct it, or choose what to do with such rows."))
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


def _repeated(draft: Draft) -> Lines:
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


def _unnamed(draft: Draft) -> Lines:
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
    if not answer:
        remedy = ask("unnamed", Message("Correct it, or choose what to do with such rows."))
        draft.refuse("client", unnamed, lambda _: Message("This value is missing."), remedy, "unnamed")
    return []


def _empty(draft: Draft) -> Lines:
    """A field that the file lacks altogether is left to the parameters and their defaults."""
    leave_out = np.zeros(len(draft.table), bool)
    for names in NEEDS.values():
        given = [name for name in names if name in draft]
        if not given:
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
        remedy = with_option(sentence, f"--default {name}=…, --choose empty=leave-out")
        draft.refuse(name, empty, lambda _: Message("This value is missing."), remedy, f"empty-{name}")
    return _leave_out(draft, leave_out, Message("Left out: rows with empty cells"))


def _used(draft: Draft) -> Lines:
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
