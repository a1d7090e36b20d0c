"""Collateral in a table of its own, with any number of rows for a loan or a client."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.core.schema import SCHEMA
from cockpit.intake.book.clues import mentions
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.tabular.cells import TEXT, flags
from cockpit.intake.tabular.table import InputTable, name_rows
from cockpit.text import Message

_OF_COLLATERAL = r"collateral|securit|pledge|sicher|deckung|pfand|garantie|surete|gage|garanzi"
# In a table that is known to list collateral, these say enough.
_PLAIN_HEADINGS = {
    "collateral_value": r"value|amount|wert|betrag|valeur|montant|valore|importo",
    "collateral": r"\b(type|kind|category|class|art|typ|kategorie|nature|tipo)\b",
}


def with_plain_headings(table: InputTable, headings: dict[str, str]) -> dict[str, str]:
    """In a sheet called `Collateral`, `Market value` is not an exposure, and `Type` is the kind."""
    if not mentions(table.sheet or table.source, _OF_COLLATERAL) or {"pd", "rating", "lgd"} & set(headings):
        return headings
    headings = dict(headings)
    for field, pattern in _PLAIN_HEADINGS.items():
        taken = [heading for other, heading in headings.items() if other != "exposure"]
        fitting = [
            heading for heading in table.columns if mentions(heading, pattern) and heading not in taken
        ]
        if field not in headings and len(fitting) == 1:
            headings = {other: heading for other, heading in headings.items() if heading != fitting[0]}
            headings[field] = fitting[0]
    return headings


def take_collateral(draft: BookDraft, joined: BookDraft, keys: dict[str, pa.Array]) -> None:
    """Moves the items of collateral from `joined` to the book. `keys` say whose they are."""
    nothing = pa.repeat(pa.scalar("", TEXT), len(joined.table))
    transaction, client = (keys.get(name, nothing) for name in ("transaction", "client"))
    is_known = {
        name: flags(pc.is_in(keys[name], draft.texts[name])) & flags(pc.not_equal(keys[name], ""))
        for name in keys
    }
    secures = np.where(
        flags(pc.equal(transaction, "")), is_known.get("client", False), is_known.get("transaction", False)
    )
    _check(joined, secures)
    if not secures.all():
        rows = name_rows(joined.table.rows[~secures])
        draft.cautions.append(
            Message(
                "In {source}, no loan of the book has this collateral: {rows}.",
                source=joined.table.source,
                rows=rows,
            )
        )
    texts = {"transaction": transaction, "client": client}
    texts |= {name: joined.texts.pop(name, nothing) for name in ("collateral", "currency")}
    numbers = {name: joined.values(name) for name in ("collateral_value", "prior_liens")}
    for name in numbers:
        joined.numbers.pop(name, None)
    items = pd.DataFrame({name: pd.array(text, dtype="str") for name, text in texts.items()} | numbers)[
        secures
    ]
    draft.collateral = pd.concat([draft.collateral, items], ignore_index=True)
    draft.joined_headings |= {
        name: joined.headings[name] for name in ("collateral", "collateral_value") if name in joined.headings
    }
    draft.notices.append(
        Message(
            "{n:count} items of collateral come from {source}, with their values under '{heading}'.",
            n=len(items),
            source=joined.table.source,
            heading=joined.headings["collateral_value"],
        )
    )
    if not draft.blank("collateral_value").all():
        draft.cautions.append(
            Message(
                "A collateral value in a loan's own row wins over those in {source}.",
                source=joined.table.source,
            )
        )


def _check(joined: BookDraft, secures: np.ndarray) -> None:
    unreadable = np.isin(joined.table.rows, [fault.row or 0 for fault in joined.faults])
    joined.refuse(
        "collateral_value",
        secures & joined.blank("collateral_value") & ~unreadable,
        lambda _: Message("This value is missing."),
        Message("Enter the value, or 0."),
    )
    for name in ("collateral_value", "prior_liens"):
        joined.refuse(
            name,
            secures & (joined.values(name) < 0),
            lambda value: Message("The amount {value} is negative.", value=value),
            SCHEMA[name].out_of_range(-1)[1],
        )
