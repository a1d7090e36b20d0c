"""A syndicated loan may stand in the file with its whole amount, and the bank's share of it beside."""

import numpy as np

from cockpit.errors import Fault
from cockpit.intake.book.clues import mentions, sampled_numbers
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.book.fields import AMOUNTS
from cockpit.intake.tabular.headings import parse_heading
from cockpit.intake.tabular.questions import ask
from cockpit.text import Message

_OWN_SHARE = (
    r"\b(our|own|bank( ?s)?|lender( ?s)?|retained|syndicat\w+|pro rata) (share|portion|part)\b|participation|"
    r"(eigen|konsortial|bank)(anteil|quote)|(unser|eigener) anteil|quote part|notre part|quota (banca|pool)"
)


def apply_own_share(draft: BookDraft) -> None:
    heading, answer = _share_column(draft), draft.table.answers.get("share")
    if not heading or answer == "included":
        return
    if not answer:
        cause = Message("'{heading}' may be the bank's share of each loan.", heading=heading)
        remedy = ask("share", Message("Say whether the amounts are still to be multiplied by it."))
        draft.faults.append(Fault(cause=cause, remedy=remedy, source=draft.table.source, kind="share"))
        return
    numbers, faults = draft.table.read_numbers(heading, small=True)
    bare = numbers.values[~numbers.percent]
    in_percent = parse_heading(heading).unit == "percent" or (bare > 1).any()
    shares = np.where(in_percent & ~numbers.percent, numbers.values / 100, numbers.values)
    draft.faults += faults + draft.table.faults(
        heading,
        (shares < 0) | (shares > 1),
        lambda value: Message("'{value}' is not valid here.", value=value),
        Message("Enter a share between 0% and 100%."),
    )
    shares = np.nan_to_num(shares, nan=1.0)
    draft.numbers |= {name: draft.numbers[name] * shares for name in AMOUNTS if name in draft}
    draft.cautions.append(
        Message(
            "The amounts were multiplied by '{heading}', which averages {share:percent1}. "
            "An empty cell counts as 100%.",
            heading=heading,
            share=float(shares.mean()),
        )
    )


def _share_column(draft: BookDraft) -> str:
    for heading, cells in draft.further_columns().items():
        if heading not in draft.table.columns or not mentions(heading, _OWN_SHARE):
            continue
        numbers = sampled_numbers(cells.take(np.flatnonzero(cells.filled)), small=True)
        if numbers is None:
            continue
        values = numbers.values[np.isfinite(numbers.values)]
        # Neither amounts, nor a flag, nor all loans held in full.
        if np.median(values) <= 100 and not np.isin(values, (0, 1, 100)).all():
            return heading
    return ""
