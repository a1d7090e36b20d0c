"""Who a client or group is, and its figures for scripts."""

from typing import Any

import numpy as np
import pandas as pd

from cockpit.features.clients.earnings import RelationshipEarnings, with_returns
from cockpit.features.clients.relationship import Relationship
from cockpit.model.pricing import ratio
from cockpit.presentation.measures import label_of
from cockpit.text import show, t

KEY_AMOUNTS = ("exposure", "expected_loss", "capital", "regulatory_capital")
_SUMMED = ["exposure", "expected_loss", "capital"]
_MOST_VALUES = 3


def kind_of(relationship: Relationship) -> str:
    if relationship.is_group:
        return t("Group")
    if relationship.is_pool:
        return t("Pool of {n:count} clients", n=relationship.loans["clients"].sum())
    return t("Client") if relationship.is_borrower else t("Guarantor outside the book")


def facts(relationship: Relationship) -> list[tuple[str, str]]:
    """Labels and values. Where its loans differ, the values with most exposure come first."""
    view, is_outside = relationship.view, not len(relationship.positions)
    loans = relationship.obligations if is_outside else relationship.loans
    exposure = loans["exposure"].to_numpy()

    def values(key: str) -> str:
        ordered = np.array(loans[key].tolist(), dtype=object)[np.argsort(-exposure, kind="stable")]
        distinct = [value for value in dict.fromkeys(ordered) if value]
        return ", ".join(distinct[:_MOST_VALUES]) + (", …" if len(distinct) > _MOST_VALUES else "")

    def mean(key: str) -> float:
        return float(np.average(loans[key], weights=exposure if exposure.sum() > 0 else None))

    is_numbered = not (relationship.is_group or is_outside) and view.naming.shows("client")
    lines = [(t("Client number"), relationship.party.value)] if is_numbered else []
    lines += [(label_of(key), values(key)) for key in ("sector", "rating")]
    lines.append((t("Mean PD") if relationship.is_group else label_of("pd"), show(mean("pd"), "percent2")))
    if not is_outside:
        lines.append((label_of("lgd"), show(mean("lgd"), "percent0")))
        lines += [(label_of(key), values(key)) for key in ("business_unit", "region")]
    return [(label, value) for label, value in lines if value]


def share_of_exposure(relationship: Relationship, key: str) -> float:
    return float(ratio(relationship.totals[key], relationship.totals["exposure"]))


def loan_rows(earnings: RelationshipEarnings) -> pd.DataFrame:
    """The largest exposure first."""
    rows = with_returns(earnings.relationship.loans, earnings.by_loan)
    return rows.sort_values("exposure", ascending=False, kind="stable")


def member_rows(earnings: RelationshipEarnings) -> pd.DataFrame:
    """A row for each client or pool, the largest exposure first."""
    loans = earnings.relationship.loans
    owners = loans["client_index"].to_numpy()
    _, first, counts = np.unique(owners, return_index=True, return_counts=True)
    sums = {key: np.add.reduceat(loans[key].to_numpy(), first) for key in _SUMMED}
    rows = loans[["client", "name", "sector", "rating", "pd"]].take(first).assign(loans=counts, **sums)
    rows = with_returns(rows, earnings.by_loan.groupby(owners).sum(min_count=1))
    return rows.sort_values("exposure", ascending=False, kind="stable")


def client_json(earnings: RelationshipEarnings) -> dict[str, Any]:
    """What `cockpit client --json` prints. Scripts rely on these keys."""
    relationship, margins = earnings.relationship, earnings.margins
    totals, loans = relationship.totals, relationship.loans

    def records(rows: pd.DataFrame, *keys: str) -> list[Any]:
        shown = rows[[*keys, *_SUMMED, "raroc", "economic_profit"]]
        return shown.rename(columns={"capital": "risk_capital"}).to_dict("records")

    return {
        "client": None if relationship.is_group else relationship.party.value,
        "group": next(iter(loans["group"]), "") or None,
        "name": relationship.name,
        "exposure": totals["exposure"],
        "expected_loss": totals["expected_loss"],
        "risk_capital": totals["capital"],
        "regulatory_capital": totals["regulatory_capital"],
        "raroc": margins.raroc,
        "economic_profit": margins.economic_profit,
        "guarantees_given": float(relationship.guaranteed_parts["exposure"].sum()),
        "loans": records(loan_rows(earnings), "transaction", "client", "pd", "lgd"),
        "members": records(member_rows(earnings), "client", "name", "sector", "rating", "pd"),
    }
