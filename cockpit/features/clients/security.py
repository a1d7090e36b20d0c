"""What stands behind a relationship's loans, and what it guarantees for others."""

from typing import Any

import numpy as np
import pandas as pd

from cockpit.core.guarantees import GUARANTOR_INDEX
from cockpit.features.clients.relationship import Relationship, loans_at
from cockpit.features.clients.tables import loan_labels
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Column, Table, column
from cockpit.text import t


def security_table(relationship: Relationship) -> Table:
    """Each item of collateral that has a value, and each guarantee. The largest first."""
    view, loans = relationship.view, relationship.loans
    labels = dict(zip(loans.index, loan_labels(view, loans), strict=True))
    records = [*_collateral(relationship, labels), *_guarantees(relationship, labels)]
    rows = pd.DataFrame(records, columns=["loan", "name", "client", "value", "prior_liens"])
    columns = [
        Column("name", t("Collateral or guarantor")),
        Column("loan", t("Loan")),
        Column(
            "value", t("Value"), "amount", t("Before any haircut. Of a guarantee, the exposure it covers.")
        ),
        *([column("prior_liens")] if (rows["prior_liens"] > 0).any() else []),
    ]
    note = "" if records else t("No collateral has a value in the book, and nobody guarantees.")
    rows = rows.sort_values("value", ascending=False, kind="stable")
    return Table(t("Security"), columns, rows, view.currency, note=note)


def _collateral(relationship: Relationship, labels: dict[int, str]) -> list[dict[str, Any]]:
    pledges, positions = relationship.view.run.pledges, relationship.positions
    starts, stops = (np.searchsorted(pledges.loan, positions + step) for step in (0, 1))
    return [
        {
            "loan": labels[pledges.loan[item]],
            "name": pledges.kind.distinct[pledges.kind.codes[item]] or label_of("collateral"),
            "value": pledges.value[item],
            "prior_liens": pledges.prior_liens[item] or np.nan,
        }
        for start, stop in zip(starts, stops, strict=True)
        for item in range(start, stop)
    ]


def _guarantees(relationship: Relationship, labels: dict[int, str]) -> list[dict[str, Any]]:
    view, loans, records = relationship.view, relationship.loans, []
    for position in loans.index[loans["guarantor"] != ""]:
        loan = loans.loc[position]
        if (index := loan.get(GUARANTOR_INDEX, -1)) < 0:
            name = view.naming.text(loan["guarantor"], instead=label_of("guarantor"))
            records.append({"loan": labels[position], "name": t("{name} (does not count)", name=name)})
            continue
        guarantor = view.by_obligor.loans.iloc[view.by_obligor.first_loan[index]]
        records.append(
            {
                "loan": labels[position],
                "name": t(
                    "{name} guarantees {share:percent0}", name=guarantor["name"], share=loan["guaranteed"]
                ),
                "client": guarantor["client"],
                "value": loan["guaranteed"] * loan["exposure"],
            }
        )
    return records


def guarantees_table(relationship: Relationship) -> Table:
    """The largest first."""
    view, parts = relationship.view, relationship.guaranteed_parts
    loans = loans_at(view, parts["loan"].to_numpy())
    rows = loans[["client", "name", "rating", "guaranteed"]].assign(
        loan=loan_labels(view, loans), covered=parts["exposure"].to_numpy()
    )
    columns = [
        Column("name", t("Borrower")),
        Column("loan", t("Loan")),
        column("rating"),
        column("guaranteed"),
        Column("covered", t("Covered"), "amount"),
    ]
    total = {"name": t("Total"), "covered": rows["covered"].sum()} if len(rows) > 1 else {}
    note = t("They count towards the guarantor's limits, and stay in the borrowers' figures.")
    rows = rows.sort_values("covered", ascending=False, kind="stable")
    return Table(t("Guarantees given"), columns, rows, view.currency, total, note)
