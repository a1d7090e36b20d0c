"""Loans grouped by client, in an order that does not depend on the file's."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.core.book import ROW
from cockpit.core.loan_arrays import Mask
from cockpit.core.remedies import with_option
from cockpit.core.resolve.worksheet import Worksheet
from cockpit.errors import name_key
from cockpit.text import Message

# Loans are sorted by these, so that the same book gives the same draws in any order of its rows.
_ORDER = (
    "client",
    "clients",
    "sector",
    "pd",
    "exposure",
    "lgd",
    "lgd_volatility",
    "lgd_sensitivity",
    "granules",
    "transaction",
    "name",
    "guarantor",
    "guaranteed",
)


def order_by_client(sheet: Worksheet, further: Sequence[str] = ()) -> None:
    """A pool, or a row with no client, is a client of its own. `further` columns decide the figures too."""
    columns = list(dict.fromkeys((*_ORDER, *further)))
    keys = pa.Table.from_pandas(sheet.loans[columns], preserve_index=False)
    order = pc.sort_indices(keys, sort_keys=[(key, "ascending") for key in columns]).to_numpy()
    loans = sheet.loans = sheet.loans.take(order).reset_index(drop=True)
    anonymous, pool = sheet.blank("client"), sheet.numbers("clients") > 1
    starts = anonymous | pool | (loans["client"] != loans["client"].shift()).to_numpy(bool, na_value=True)
    loans["client_index"] = np.cumsum(starts, dtype=np.int64) - 1
    if not anonymous.any():
        return
    label = loans["transaction"].mask(sheet.blank("transaction"), loans[ROW].astype("str"))
    loans["client"] = loans["client"].mask(anonymous, "#" + label)
    sheet.notices.append(
        Message("Assumed: each of {n:count} rows without a client is a client of its own.", n=anonymous.sum())
    )
    if repeats := int(loans.loc[anonymous & ~sheet.blank("name"), "name"].duplicated().sum()):
        sheet.notices.append(
            Message(
                "{n:count} of those rows repeat a name. If a name is one client, the risk is understated: "
                "match that column to 'client'.",
                n=repeats,
            )
        )


def settle_conflicts(sheet: Worksheet) -> None:
    """All loans of a client default together, so it has one PD and one sector."""
    client = sheet.loans["client_index"].to_numpy()
    continues = np.diff(client, prepend=-1) == 0
    for field in ("pd", "sector"):
        values = sheet.loans[field]
        known = values.notna() & values.shift().notna()
        differs = continues & (known & (values != values.shift())).to_numpy(bool, na_value=False)
        if not differs.any():
            continue
        if sheet.info.resolve_conflicts:
            _settle(sheet, field, np.isin(client, client[differs]))
        else:
            _refuse(sheet, field, differs & ~pd.Series(np.where(differs, client, -1)).duplicated().to_numpy())


def report_several_groups(sheet: Worksheet) -> None:
    """A client counts towards one group: the first that its loans name."""
    named = sheet.loans.loc[~sheet.blank("group"), ["client_index", "group"]].drop_duplicates()
    named = named[named["client_index"].duplicated(keep=False)]
    named = named.assign(key=named["group"].map(name_key)).drop_duplicates(["client_index", "key"])
    if count := named.loc[named["client_index"].duplicated(), "client_index"].nunique():
        sheet.notices.append(
            Message(
                "A client counts towards one group only, though its loans name several (clients: {n:count}). "
                "Give all its loans the same group.",
                n=count,
            )
        )


def _refuse(sheet: Worksheet, field: str, rows: Mask) -> None:
    loans = sheet.loans
    advice = Message("Correct the rows, or give the client its worst PD and the sector of its largest loan.")
    remedy = with_option(advice, "--resolve-conflicts")

    def problem(at: int) -> tuple[Message, Message]:
        values = {
            "client": loans["client"].iat[at],
            "here": loans[field].iat[at],
            "there": loans[field].iat[at - 1],
            "row": loans[ROW].iat[at - 1],
        }
        if field == "pd":
            return Message(
                "Client '{client}' has a PD of {here:percent3} here and {there:percent3} in row {row}.",
                **values,
            ), remedy
        return Message(
            "Client '{client}' is in the sector '{here}' here and in '{there}' in row {row}.", **values
        ), remedy

    sheet.refuse(rows, field, problem, "conflict")


def _settle(sheet: Worksheet, field: str, rows: Mask) -> None:
    fields, decider = (["pd", "rating"], "pd") if field == "pd" else (["sector"], "exposure")
    torn = sheet.loans.loc[rows, ["client_index", *dict.fromkeys([*fields, decider])]]
    winners = torn.sort_values(decider, kind="stable").drop_duplicates("client_index", keep="last")
    settled = winners.set_index("client_index").loc[torn["client_index"]]
    if field == "pd" and (dragged := ((settled["pd"].to_numpy() == 1) & (torn["pd"].to_numpy() < 1)).sum()):
        sheet.notices.append(
            Message(
                "{n:count} further loans count as defaulted, since another of their client's is.", n=dragged
            )
        )
    for name in fields:
        sheet.loans.loc[rows, name] = settled[name].to_numpy()
    sheet.notices.append(
        Message("{n:count} clients with several PDs were given their worst.", n=len(winners))
        if field == "pd"
        else Message(
            "{n:count} clients in several sectors were put in that of their largest loan.", n=len(winners)
        )
    )
