"""The tables of saved quotes. Their rows carry the quote's `id`, to link by."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from cockpit.core.regulatory import binding_rwa
from cockpit.features.pricing.arrivals import size_of
from cockpit.features.pricing.context import context_of
from cockpit.features.pricing.joint import JointEffect
from cockpit.features.pricing.pipeline import Pipeline
from cockpit.features.pricing.remedies import rounded_up
from cockpit.features.pricing.rereading import Arrival
from cockpit.features.pricing.risk import DealRisk
from cockpit.features.pricing.saved import STATUSES, SavedQuote
from cockpit.features.pricing.tables import brief_terms, price_columns
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import STATUS, Column, Table, column
from cockpit.text import t
from cockpit.workspace.parameter_differences import light_label
from cockpit.workspace.right_of_way import give_way
from cockpit.workspace.view import RunView


def effect_table(view: RunView, effect: JointEffect) -> Table:
    results = view.results
    today = {
        "exposure": results.exposure,
        "expected_loss": results.expected_loss,
        "capital": results.risk_capital,
        "regulatory_capital": view.parameters.regulatory.capital_ratio
        * binding_rwa(*context_of(view).rwa, view.parameters.regulatory),
    }
    rows = pd.DataFrame(
        [(label_of(key), value, getattr(effect, key)) for key, value in today.items()],
        columns=["measure", "before", "added"],
    )
    rows["after"], rows["change"] = (
        rows["before"] + rows["added"],
        rows["added"] / rows["before"].replace(0, math.nan),
    )
    columns = [
        Column("measure", t("Measure")),
        Column("before", t("The book today"), "amount"),
        Column("added", t("Pipeline"), "amount"),
        Column("after", t("Together"), "amount"),
        Column("change", t("Change"), "change2"),
    ]
    return Table(t("If every deal is made"), columns, rows, view.currency, is_estimate=True)


def client_label(view: RunView, saved: SavedQuote) -> str:
    if view.hide_names:
        return t("Quote {id}", id=saved.id)
    return str(saved.body["name"] or saved.fields.get("client") or t("New client"))


def status_label(saved: SavedQuote) -> str:
    return t("Replaced") if saved.replaced_by else t(STATUSES[saved.status])


def open_table(pipeline: Pipeline) -> Table:
    """The deals that count, at this run's figures, newest first."""
    view = pipeline.view
    records = []
    for row in reversed(pipeline.rows):
        give_way()
        judged = {"status": row.verdict, "terms": _products(row.priced.risks)}
        records.append(_who(view, row.saved) | row.priced.figures | judged)
    columns = [
        *_first_columns(),
        Column("terms", t("Product")),
        *map(column, ("exposure", "interest_rate")),
        *_prices(records),
        *map(column, ("marginal_capital", "raroc")),
        *_last_columns(),
    ]
    note = t("Priced on the run shown, each on top of the quotes saved before it.") if records else ""
    return _table(t("Deals in the pipeline"), columns, records, view.currency, note)


def _products(risks: Sequence[DealRisk]) -> str:
    return brief_terms(risks[0]) if len(risks) == 1 else t("{n:count} facilities", n=len(risks))


def archive_table(view: RunView, saved: Sequence[SavedQuote]) -> Table:
    """With their figures as quoted."""
    records = [_as_quoted(view, each) for each in saved]
    columns = [
        *_first_columns(),
        *map(column, ("currency", "exposure")),
        *_prices(records),
        column("raroc"),
        *_last_columns(),
        Column("run", t("Run")),
    ]
    return _table(t("Every saved quote, as quoted"), columns, records)


def requests_table(view: RunView, waiting: Sequence[SavedQuote]) -> Table:
    records = []
    for saved in waiting:
        lights, request = saved.figures["lights"], saved.request
        advisory = saved.figures.get("advisory", ())
        red = [
            light_label(name) for name, colour in lights.items() if colour == "red" and name not in advisory
        ]
        if saved.lacks_return:
            red.append(t("Return not judged"))
        asked = {}
        if request:
            reason = view.naming.text(request.reason, instead=t("Hidden"))
            asked = {"user": request.user, "day": request.at.date(), "reason": reason}
        records.append(_as_quoted(view, saved) | {"red": ", ".join(red)} | asked)
    columns = [
        *_naming_columns(),
        *map(column, ("exposure", "raroc")),
        Column("red", t("Red lights")),
        Column("reason", t("Reason")),
        Column("user", t("Requested by")),
        Column("day", t("Requested on"), "date"),
    ]
    return _table(t("Waiting for a decision"), columns, records, view.currency)


def arrivals_table(view: RunView, arrivals: Sequence[Arrival]) -> Table:
    """A row for each facility that the book seems to have, with its rate beside the quote's."""
    records = [
        _who(view, each.saved)
        | {"number": each.loan.client, "client": each.loan.name}
        | {"quoted_size": size_of(each.quoted), "size": size_of(each.loan)}
        | {"quoted_rate": each.quoted.interest_rate, "rate": each.loan.interest_rate}
        | {"gap": each.loan.interest_rate - each.quoted.interest_rate}
        | {"transaction": view.naming.text(each.loan.transaction)}
        for each in arrivals
    ]
    columns = [
        *_naming_columns(),
        column("transaction"),
        Column("quoted_size", t("Amount quoted"), "amount"),
        Column("size", t("In the book"), "amount"),
        Column("quoted_rate", t("Rate quoted"), "percent2"),
        Column("rate", t("Rate in the book"), "percent2"),
        Column("gap", t("Difference"), "change2"),
    ]
    return _table(t("Found in the book"), columns, records, view.currency)


def _table(
    title: str, columns: Sequence[Column], records: Sequence[Any], currency: str = "", note: str = ""
) -> Table:
    rows = pd.DataFrame(records, columns=["number", *(each.key for each in columns)])
    numbers = {each.key: float for each in columns if each.is_number}
    return Table(title, columns, rows.astype(numbers), currency, note=note)


def _naming_columns() -> list[Column]:
    return [Column("id", t("Quote"), link="address"), Column("client", t("Client"), client="number")]


def _first_columns() -> list[Column]:
    return [
        Column("status", t("Verdict"), STATUS),
        *_naming_columns(),
        Column("standing", t("Status")),
    ]


def _last_columns() -> list[Column]:
    return [Column("user", t("Quoted by")), Column("day", t("Quoted on"), "date")]


def _prices(records: Sequence[Mapping[str, Any]]) -> list[Column]:
    """The commitment fee has a column only if some line has nothing drawn."""
    rate, fee = price_columns()
    return [rate] if all(math.isnan(record[fee.key]) for record in records) else [rate, fee]


def _who(view: RunView, saved: SavedQuote) -> dict[str, Any]:
    is_in_book = saved.client in view.codes("client")[1]
    name = view.naming.text(client_label(view, saved), instead=t("New client"))
    return {
        "id": saved.id,
        "number": saved.client if is_in_book else "",
        "client": view.label("client", saved.client) if is_in_book else name,
        "standing": status_label(saved),
        "user": saved.user,
        "day": saved.quoted.date(),
    }


def _as_quoted(view: RunView, saved: SavedQuote) -> dict[str, Any]:
    figures = saved.figures
    return (
        _who(view, saved)
        | {key: figures[key] for key in ("exposure", "raroc")}
        | {key: rounded_up(figures.get(key)) for key in ("required_rate", "required_commitment_fee")}
        | {"status": saved.verdict, "run": saved.run_id, "currency": saved.body["currency"]}
    )
