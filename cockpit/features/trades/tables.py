"""Trades and their effect as tables, and as the JSON of `cockpit whatif`."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, fields, replace
from typing import Any

import pandas as pd

from cockpit.core.book import EXTRA
from cockpit.core.parameters.steering import Policy
from cockpit.core.trade import ACTIONS, ADD, HEDGE, SELL, Trade
from cockpit.errors import InputError
from cockpit.features.limits.ledger import COUNTERPARTY, column_label
from cockpit.features.trades.break_even import TradeAlone, best_rating, trade_alone
from cockpit.features.trades.estimate import Estimate, estimate_of
from cockpit.features.trades.figures import BookFigures, figures_of
from cockpit.features.trades.limits import limits_after
from cockpit.features.trades.saved import TradeList
from cockpit.features.trades.study import STUDY, full_run_request
from cockpit.features.trades.targets import NAMING_FIELDS, target_of
from cockpit.presentation.measures import label_of
from cockpit.presentation.parties import Party, party_columns
from cockpit.presentation.table import Column, Table, column
from cockpit.store import Store
from cockpit.text import show, t
from cockpit.workspace.study import Json
from cockpit.workspace.view import RunView

_MOST_BREACHES_NAMED = 5


def figure_label(figure: str) -> str:
    return t("RWA") if figure == "rwa" else label_of("capital" if figure == "risk_capital" else figure)


def name_of(view: RunView, trade: Trade) -> tuple[str, Party | None]:
    """What to call the loans of a trade, also of one that does not fit the book."""
    given = trade.fields
    with suppress(InputError):
        is_new_loan = trade.action == ADD and not trade.segment
        target = target_of(view, Trade.of(ADD, client=given.get("client")) if is_new_loan else trade)
        loan = view.naming.text(given["transaction"], t("one loan")) if "transaction" in given else ""
        return " · ".join(filter(None, [target.name, loan])), target.party
    typed = trade.segment or next((given[key] for key in ("name", *NAMING_FIELDS) if key in given), "")
    return view.naming.text(typed) or (t("new client") if trade.action == ADD else "–"), None


def _terms(view: RunView, trade: Trade) -> str:
    given = trade.fields
    share = show(round(trade.share or given.get("guaranteed") or 1.0, 3), "level")
    if trade.action == SELL:
        return t("{share} at {price:level}", share=share, price=1.0 if trade.price is None else trade.price)
    if trade.action == HEDGE:
        quality = given.get("guarantor_rating") or show(given.get("guarantor_pd"), "percent2")
        return t(
            "{share} by {guarantor} for {fee:percent2}",
            share=share,
            guarantor=view.naming.text(given["guarantor"], "…") if "guarantor" in given else quality,
            fee=given.get("guarantee_fee", 0.0),
        )
    if trade.segment:
        return t("{share} more", share=share)
    rate = show(given["interest_rate"], "percent2") if "interest_rate" in given else ""
    return " · ".join(filter(None, [given.get("sector"), given.get("rating"), rate]))


def _alone(view: RunView, trade: Trade) -> dict[str, float]:
    try:
        return asdict(trade_alone(view, trade))
    except InputError:
        return {each.name: math.nan for each in fields(TradeAlone)}


def trades_table(view: RunView, trades: Sequence[Trade]) -> Table:
    named = [name_of(view, trade) for trade in trades]
    columns = [
        Column("trade", t("Trade")),
        column("name"),
        Column("terms", t("Terms of the trade")),
        column("exposure", unit="short", help=t("What is sold, hedged or added.")),
        Column("risk_capital", t("Change in capital"), "short"),
        Column("rwa", t("Change in RWA"), "short"),
        Column("economic_profit", t("Change in profit"), "short", t("Economic profit a year.")),
        Column("break_even_price", t("Selling pays from"), "percent2", t("A share of the drawn amount.")),
        Column("break_even_fee", t("Hedging pays up to"), "percent2", t("A fee a year.")),
    ]
    rows = pd.DataFrame(
        [_alone(view, trade) for trade in trades], columns=[each.name for each in fields(TradeAlone)]
    )
    rows = rows.assign(
        trade=[
            f"{number}\N{NO-BREAK SPACE}{t(ACTIONS[trade.action])}" for number, trade in enumerate(trades, 1)
        ],
        name=[name for name, _ in named],
        terms=[_terms(view, trade) for trade in trades],
        **party_columns(party for _, party in named),
    )
    note = t(
        "Each trade is estimated alone against today's book, so the rows do not add up. For a name that is "
        "sold, the fee is that of a bank rated {rating}.",
        rating=best_rating(view),
    )
    return Table(t("Trades"), columns, rows, view.currency, note=note)


def file_table(view: RunView, trades: Sequence[Trade]) -> Table:
    """The list as a file that can be edited and uploaded again. Rates are fractions."""
    rows = pd.DataFrame([trade.to_dict() for trade in trades])
    columns = [
        Column(key, key.removeprefix(EXTRA), "number6" if rows[key].dtype.kind in "fi" else "text")
        for key in rows.columns
        if view.naming.shows(key) and (key != "segment" or not view.hide_names)
    ]
    return Table(t("Trades"), columns, rows.fillna({each.key: "" for each in columns if not each.is_number}))


def outcome_table(estimate: Estimate, result: Json) -> Table:
    """`result` is that of the full run."""
    view, before = estimate.view, figures_of(estimate.view)
    keys = [each.name for each in fields(BookFigures)]
    rows = pd.DataFrame(
        {
            "measure": [figure_label(key) for key in keys],
            "today": [getattr(before, key) for key in keys],
            "after": pd.Series([result["after"][key] for key in keys], dtype=float),
            "estimated": [estimate.shown_change(key) for key in keys],
        }
    )
    columns = [
        Column("measure", t("Measure")),
        Column("today", t("Today"), "short4"),
        Column("after", t("After the trades"), "short4"),
        Column("change", t("Change"), "short"),
        Column("estimated", t("Estimated change"), "short"),
    ]
    notes = []
    if sale_result := estimate.edits.sale_result:
        notes.append(t("The result of the sales is {amount}.", amount=view.money(sale_result)))
    if error := result["var_error"]:
        notes.append(t("Risk capital has a standard error of {error} in each run.", error=view.money(error)))
        miss = result["after"]["risk_capital"] - estimate.after.risk_capital
        if abs(miss) <= 2 * math.hypot(error, view.results.level.var_error):
            notes.append(t("Its change differs from the estimate by no more than that noise can explain."))
    notes.append(_breaches_note(view, result["breaches"]))
    rows = rows.assign(change=rows["after"] - rows["today"])
    return Table(t("The full run"), columns, rows, view.currency, note=" ".join(notes))


def _breaches_note(view: RunView, breaches: list[Json]) -> str:
    if not breaches:
        return t("No limit is breached.")

    def named(breach: Json) -> str:
        is_shown = view.naming.shows("client" if breach["column"] == COUNTERPARTY else breach["column"])
        words = [
            column_label(breach["column"]),
            breach["name"] if is_shown else "",
            show(breach["use"], "percent1"),
        ]
        return " ".join(filter(None, words))

    names = [named(each) for each in breaches[:_MOST_BREACHES_NAMED]]
    return t("Limits breached: {n:count} ({names}).", n=len(breaches), names=names)


def limits_table(estimate: Estimate, policy: Policy) -> Table:
    table = limits_after(estimate, policy).table(estimate.view.currency)
    note = t("The limits that the trades move, and all that are breached afterwards.")
    columns = [each for each in table.columns if each.key != "room"]
    return replace(table, title=t("Limits afterwards"), columns=columns, note=f"{note} {table.note}".strip())


def comparison_table(store: Store, view: RunView, policy: Policy, lists: Sequence[TradeList]) -> Table:
    """A row for each list, with its `id`."""
    before, records = figures_of(view), []
    for each in lists:
        record: dict[str, Any] = {"id": each.id, "list": each.label(view), "trades": len(each.trades)}
        records.append(record)
        try:
            estimate = estimate_of(view, each.trades)
        except InputError:
            record["list"] = t("{name} (does not fit this book)", name=record["list"])
            continue
        record |= {
            key: estimate.shown_change(key) for key in ("exposure", "risk_capital", "rwa", "economic_profit")
        }
        record["sale_result"] = estimate.edits.sale_result
        record["breaches"] = sum(touch.status == "red" for touch in limits_after(estimate, policy).limits)
        if result := store.studies.get(view.run.id, STUDY.kind, full_run_request(view, policy, each.trades)):
            record["confirmed"] = result["after"]["risk_capital"] - before.risk_capital
    columns = [
        Column("list", t("List")),
        Column("trades", t("Trades"), "count"),
        Column("exposure", t("Change in exposure"), "short"),
        Column("risk_capital", t("Change in capital"), "short"),
        Column("confirmed", t("The same by the full run"), "short"),
        Column("rwa", t("Change in RWA"), "short"),
        Column("economic_profit", t("Change in profit"), "short", t("Economic profit a year.")),
        Column("sale_result", t("Result of the sales"), "short"),
        Column("breaches", t("Limits breached"), "count"),
    ]
    rows = pd.DataFrame(records, columns=["id", *(each.key for each in columns)])
    rows = rows.astype({each.key: float for each in columns if each.is_number})
    return Table(t("The lists compared"), columns, rows, view.currency, note=t("Estimated on the run shown."))


def outcome_json(estimate: Estimate, result: Json) -> Json:
    """What `cockpit whatif --json` prints. Scripts rely on these keys."""
    view = estimate.view
    return {
        "before": asdict(figures_of(view)),
        **result,
        "estimate": asdict(estimate.after),
        "sale_result": estimate.edits.sale_result,
        "trades": [trade.to_dict() | {"alone": _alone(view, trade)} for trade in estimate.trades],
    }
