"""The book's date."""

import re

import numpy as np

from cockpit.core.remedies import with_option
from cockpit.intake.book.draft import Draft
from cockpit.intake.tabular.dates import date_in
from cockpit.text import Message

_PRINTED = re.compile(r"\b(erstellt|gedruckt|druck|created|printed|generated|export)", re.I)
_AS_OF = re.compile(r"\b(stichtag|stand|per|as of|as at|reporting date)\b(.{1,25})", re.I)


def read_as_of(draft: Draft) -> None:
    """The user's date, or the one in a column, a heading or a title."""
    heading = draft.headings.get("as_of")
    if draft.as_of:
        return
    if heading:
        values, faults = draft.table.read_dates(heading)
        days = np.unique(values[~np.isnat(values)]).tolist()
        draft.faults += faults
        if len(days) > 1:
            draft.refuse(
                "as_of",
                np.arange(len(values)) == np.argmax(values == np.datetime64(days[-1])),
                lambda _: Message(
                    "The rows are of {n:count} dates, so a loan may stand here twice.", n=len(days)
                ),
                with_option(Message("Keep the rows of one date, or give the book's date."), "--as-of"),
            )
        draft.as_of = days[-1] if days else None
        return
    texts = [*draft.table.titles, *draft.headings.values()]
    named = [found[2] for text in texts if (found := _AS_OF.search(text))]
    found_days = set(map(date_in, named or [text for text in texts if not _PRINTED.search(text)])) - {None}
    if len(found_days) == 1:
        draft.as_of = found_days.pop()
        draft.notices.append(
            Message("The book's date, {day:date}, was taken from its title.", day=draft.as_of)
        )
