"""A relationship's loans, members, margin statement, limits and open quotes."""

from collections.abc import Sequence

import pandas as pd

from cockpit.core.book import EXTRA
from cockpit.core.parameters.steering import Policy
from cockpit.features.clients.earnings import RelationshipEarnings
from cockpit.features.clients.relationship import Relationship
from cockpit.features.clients.summary import loan_rows, member_rows
from cockpit.features.limits import Addition, limits_touched
from cockpit.features.pricing.saved import STATUSES, SavedQuote
from cockpit.features.profitability.statement import margin_lines, statement_table
from cockpit.model.pricing import ratio
from cockpit.presentation.measures import TEXT_COLUMNS
from cockpit.presentation.parties import party_columns
from cockpit.presentation.table import STATUS, Column, Table, column
from cockpit.text import t
from cockpit.workspace.view import RunView


def loan_labels(view: RunView, loans: pd.DataFrame) -> list[str]:
    """A loan's number. If that is missing or hidden, its place among its client's loans."""
    places = loans.index.to_numpy() - view.first_loan[loans["client_index"].to_numpy()] + 1
    return [
        view.naming.text(number) or t("Loan {n:count}", n=place)
        for number, place in zip(loans["transaction"], places, strict=True)
    ]


def _total(earnings: RelationshipEarnings, label_key: str) -> dict[str, object]:
    margins = earnings.margins
    returns = {"raroc": margins.raroc, "economic_profit": margins.economic_profit}
    return {label_key: t("Total"), **earnings.relationship.totals, **returns}


def loans_table(earnings: RelationshipEarnings) -> Table:
    relationship, rows = earnings.relationship, loan_rows(earnings)
    given = [key for key in ("limit", "maturity", "interest_rate") if rows[key].notna().any()]
    described = [column("collateral")] if (rows["collateral"] != "").any() else []
    if relationship.is_group:  # its members' names need the room
        described, given = [column("name", "client")], [key for key in given if key != "limit"]
    columns = [
        Column("loan", t("Loan")),
        *described,
        *map(column, ("exposure", *given)),
        column("lgd", unit="percent0"),
        *map(column, ("expected_loss", "capital")),
        *(map(column, ("raroc", "economic_profit")) if earnings.has_figures else []),
    ]
    rows = rows.assign(loan=loan_labels(relationship.view, rows))
    total = _total(earnings, "loan") if len(rows) > 1 else {}
    return Table(t("Loans"), columns, rows, relationship.view.currency, total)


def members_table(earnings: RelationshipEarnings) -> Table:
    keys = ["rating", "exposure", "capital", *(["raroc"] if earnings.has_figures else [])]
    columns, currency = [column("name", "client"), *map(column, keys)], earnings.relationship.view.currency
    return Table(t("Members"), columns, member_rows(earnings), currency, _total(earnings, "name"))


def margin_table(earnings: RelationshipEarnings) -> Table:
    """The sum of its loans' statements. It needs a loan that counts."""
    view, margins, balance = earnings.relationship.view, earnings.margins, earnings.total("mean_balance")
    notes = [t("Means over each loan's remaining term, as in a quote.")]
    if balance > 0:
        rates = {
            "paid": ratio(margins.interest, balance),
            "needed": ratio(margins.required_interest, balance),
        }
        notes.append(
            t("The loans pay {paid:percent2}; {needed:percent2} would earn the hurdle rate.", **rates)
        )
    if earnings.left_out:
        notes.append(
            t("Left out, as defaulted or without all rates (loans: {n:count}).", n=earnings.left_out)
        )
    lines = margin_lines(view, margins, earnings.basis, t("Expected loss, mean over the term"))
    return statement_table(view, lines, earnings.total("mean_exposure"), " ".join(notes))


def limits_table(relationship: Relationship, policy: Policy) -> Table:
    """Every limit that its loans and guarantees count towards, the fullest first."""
    view, parts = relationship.view, relationship.obligations
    keys = [
        key
        for key in parts
        if (key in (*TEXT_COLUMNS, "pd") and key != "transaction") or key.startswith(EXTRA)
    ]
    distinct = dict.fromkeys(zip(*(parts[key].tolist() for key in keys), strict=True))
    nothing_added = [Addition(dict(zip(keys, values, strict=True)), 0.0, 0.0, 0.0) for values in distinct]
    # A pool is no client, so it would meet the limits on clients as a new one that has used none.
    touches = [touch for touch in limits_touched(view, policy, nothing_added).limits if touch.before]
    columns = [
        Column("status", t("Status"), STATUS, t("Red beyond the limit, amber from 90% of it.")),
        Column("name", t("Limit on")),
        Column("amount", t("Limit"), "short"),
        Column("use", t("Use"), "percent0"),
    ]
    records = [
        {
            "status": each.status,
            "name": f"{each.label} ({t('Capital')})" if each.measure == "capital" else each.label,
            "amount": each.amount,
            "use": each.use,
        }
        for each in touches
    ]
    rows = pd.DataFrame(records, columns=[each.key for each in columns])
    rows = rows.assign(**party_columns(each.party for each in touches))
    note = "" if touches else t("No limit applies.")
    return Table(t("Limits"), columns, rows, view.currency, note=note)


def quotes_table(quotes: Sequence[SavedQuote]) -> Table:
    """With their figures as quoted. The rows carry an `id` to link by."""
    columns = [
        Column("day", t("Quoted on"), "date"),
        Column("standing", t("Status")),
        Column("user", t("Quoted by")),
        column("currency"),
        column("exposure"),
        column("raroc"),
    ]
    records = [
        {"id": each.id, "day": each.quoted.date(), "standing": t(STATUSES[each.status]), "user": each.user}
        | {"currency": each.body["currency"], **{key: each.figures[key] for key in ("exposure", "raroc")}}
        for each in quotes
    ]
    rows = pd.DataFrame(records, columns=["id", *(each.key for each in columns)])
    return Table(t("Open quotes"), columns, rows.astype({"exposure": float, "raroc": float}))
