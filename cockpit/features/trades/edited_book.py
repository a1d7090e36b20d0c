"""The book as it would be after trades.

A loan that is sold stays as a row of no amount. So its client remains a guarantor or a parent, and the other
clients keep their random draws.
"""

from typing import Any

import numpy as np
import pandas as pd

from cockpit.core.book import ROW, Book
from cockpit.core.rules import LGD_FIELDS
from cockpit.core.schema import SCHEMA, Kind
from cockpit.features.pricing.deal import Deal
from cockpit.features.pricing.entries import is_given
from cockpit.features.rebalance.study import POWERS
from cockpit.features.trades.booked import rows_of
from cockpit.features.trades.pieces import NO_HEDGE, Pieces, own_rating
from cockpit.workspace.view import RunView


def edited_book(pieces: Pieces) -> Book:
    view, book = pieces.view, pieces.view.run.book
    loans = _in_the_runs_order(view)
    _keep_identities(pieces, loans)
    edited = _cut(pieces, loans.take(pieces.loan).reset_index(drop=True))
    new = pd.DataFrame([_row_of(view, deal) for deal in pieces.edits.deals])
    untouched = np.setdiff1d(np.arange(len(loans)), pieces.loans)
    rows = pd.concat([each for each in (loans.take(untouched), edited, new) if len(each)], ignore_index=True)
    for name in rows.columns.drop(ROW):
        if name not in SCHEMA or SCHEMA[name].is_text:
            rows[name] = rows[name].fillna("").astype("str")
    numbers = np.append(loans[ROW].to_numpy()[untouched], loans[ROW].to_numpy()[pieces.loans])
    rows[ROW] = np.append(numbers, loans[ROW].max() + 1 + np.arange(len(rows) - len(numbers)))
    if "currency" in rows and (rows["currency"] != "").any():
        rows["currency"] = rows["currency"].mask(rows["currency"] == "", view.currency)
    if book.collateral is None:
        return Book(rows, book.info)
    source = np.append(untouched, pieces.loan)
    return _with_collateral(view, rows, source, np.append(np.ones(len(untouched)), pieces.scale))


def _in_the_runs_order(view: RunView) -> pd.DataFrame:
    """The rows as the book has them."""
    loans = view.run.book.loans
    if ROW not in loans:
        loans = loans.assign(**{ROW: np.arange(1, len(loans) + 1)})
    return loans.take(pd.Index(loans[ROW]).get_indexer(view.run.loans[ROW])).reset_index(drop=True)


def _keep_identities(pieces: Pieces, loans: pd.DataFrame) -> None:
    """Write down what the rules took from the largest loan or from a row's number, as trades change these."""
    resolved = pieces.view.run.loans
    if pieces.view.run.book.info.resolve_conflicts:
        loans["sector"] = resolved["sector"].array
    if "guarantor" in loans:
        loans["guarantor_sector"] = resolved["guarantor_sector"].array
    borrowers = [deal.client.index for deal in pieces.edits.deals if deal.client]
    if borrowers:
        is_borrower = np.isin(pieces.view.run.client_index, borrowers)
        loans["client"] = resolved["client"].where(is_borrower, loans.get("client", ""))


def _cut(pieces: Pieces, rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(
        **{name: rows[name] * pieces.scale**power for name, power in POWERS.items() if name in rows}
    )
    if not pieces.edits.hedges:
        return rows
    is_hedged = pieces.hedge != NO_HEDGE
    for name in pieces.edits.hedges[0].guarantee.fields:
        own = rows[name] if name in rows else SCHEMA[name].blank
        rows[name] = np.where(is_hedged, np.array(pieces.of_hedges(name))[pieces.hedge], own)
    own = rows.get("guaranteed", np.nan)
    return rows.assign(guaranteed=np.where(pieces.covered > 0, pieces.guaranteed, own))


def _row_of(view: RunView, deal: Deal) -> dict[str, Any]:
    """In the deal's own currency. What its collateral gives is left to the rules."""
    loan = deal.loan
    rate = view.run.rulebook.exchange_rate(loan.currency)
    row: dict[str, Any] = (
        {name: getattr(loan, name) for name in SCHEMA} | dict(loan.further) | {"rating": own_rating(deal)}
    )
    row |= {name: row[name] / rate for name, field in SCHEMA.items() if field.kind is Kind.AMOUNT}
    row["sum_exposure_squared"] /= rate**2
    if deal.client:  # the book's rows have its name, which the deal may know by a stand-in only
        del row["name"]
    from_rules = [name for name in (*LGD_FIELDS, "collateral") if name not in deal.given]
    return {name: value for name, value in row.items() if name not in from_rules and is_given(value)}


def _with_collateral(view: RunView, rows: pd.DataFrame, source: np.ndarray, scale: np.ndarray) -> Book:
    """Each item of the collateral table is tied to its loan, as the run has shared it, and follows its size.

    `source` and `scale` are by row, but for the new loans at the end.
    """
    numbers = rows["transaction"] if "transaction" in rows else pd.Series("", rows.index, dtype="str")
    is_unclear = (numbers == "") | numbers.duplicated(keep=False)
    pledges = view.run.pledges
    pledges = pledges.take(view.run.loans["collateral_value"].isna().to_numpy()[pledges.loan])
    items, row = rows_of(pledges.loan, source)
    is_renamed = is_unclear & np.isin(np.arange(len(rows)), row)
    numbers = numbers.mask(is_renamed, numbers + " (" + rows[ROW].astype("str") + ")")
    table = pd.DataFrame(
        {
            "transaction": numbers.array.take(row),
            "client": "",
            "collateral": pd.array(list(pledges.kind.distinct), dtype="str").take(pledges.kind.codes[items]),
            "collateral_value": pledges.value[items] * scale[row],
            "prior_liens": pledges.prior_liens[items] * scale[row],
            "currency": view.currency,
        }
    )
    return Book(rows.assign(transaction=numbers), view.run.book.info, table if len(table) else None)
