"""Totals, statistics and footers among the loans: set aside, and checked against them."""

from typing import Any

import numpy as np

from cockpit.core.book import ReconciliationLine
from cockpit.errors import Fault
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.tabular.cells import Flags
from cockpit.intake.tabular.closing_rows import find_statistics
from cockpit.intake.tabular.numbers import Numbers
from cockpit.intake.tabular.questions import ask
from cockpit.intake.tabular.table import InputTable, name_rows
from cockpit.intake.tabular.totals import find_totals
from cockpit.model.portfolio import Floats
from cockpit.text import Message


def set_aside_totals(draft: BookDraft) -> tuple[dict[str, Numbers], list[ReconciliationLine]]:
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


def _ask_if_totals(draft: BookDraft, name: str, rows: Flags) -> None:
    draft.refuse(
        name,
        rows,
        lambda value: Message("By its name or its amount of {value}, this row may be a total.", value=value),
        ask("sums", Message("Correct the file, or say which is meant.")),
        "sums",
    )


def _as_notes(table: InputTable, rows: Flags) -> dict[int, str]:
    return {
        int(table.rows[at]): " ".join(cells[at] for cells in table.columns.values())
        for at in np.flatnonzero(rows)
    }


def _footer(draft: BookDraft, amounts: Floats, totals: Flags) -> Flags:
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


def _report_wrong_totals(draft: BookDraft, name: str, wrong: dict[int, float]) -> None:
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
