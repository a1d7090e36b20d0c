"""The form for one trade: a new one, or one of the list."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from cockpit.core.schema import SCHEMA, Kind
from cockpit.core.trade import ADD, HEDGE, SELL, Trade
from cockpit.errors import Fault, InputError
from cockpit.features.pricing.entries import parse_entries
from cockpit.features.trades.break_even import best_rating, standard_guarantee, trade_alone
from cockpit.features.trades.estimate import estimate_of
from cockpit.features.trades.saved import TradeList, save_list, save_new_list
from cockpit.features.trades.tables import name_of
from cockpit.intake.forms.typed import parse_number
from cockpit.text import Message, mark, show, t
from cockpit.web import components as ui
from cockpit.web.components.typed import typed_amount, typed_percent
from cockpit.web.pages.whatif.page import PAGE, address, list_as_seen
from cockpit.web.pages.whatif.picker import picked, search_box
from cockpit.web.visit import Visit
from cockpit.workspace.view import RunView

_ACTIONS = {SELL: mark("Sell"), HEDGE: mark("Hedge"), ADD: mark("New loan")}
_OWN_TERMS = {"share": mark("Share"), "price": mark("Price, of the drawn amount")}
_NEW_CLIENT = ("name", "sector", "rating")
_FIELDS = {
    SELL: ("share", "price"),
    HEDGE: ("share", "guarantee_fee", "guarantor_rating", "guarantor_sector", "guarantor_class", "guarantor"),
    ADD: ("exposure", "maturity", "interest_rate", "collateral"),
}


def ticket(visit: Visit, shown: TradeList) -> Any:
    number = int(visit.choice("edit", [str(each) for each in range(len(shown.trades) + 1)]))
    if number:
        trade = shown.trades[number - 1]
        return ui.card(t("Change trade {number}", number=number), *_form(visit, shown, trade, number))
    action, (named, loan_choice) = visit.choice("action", _ACTIONS), picked(visit)
    switch = ui.filter_segments(
        "action", t("Trade"), {key: t(word) for key, word in _ACTIONS.items()}, action
    )
    if action == ADD:
        named, loan_choice = ({"client": named["client"]} if "client" in named else {}), None
    content = [ui.row(switch, loan_choice), dcc.Store("whatif-action", data=action)]
    if not named:
        content.append(
            search_box(t("For a client of the book") if action == ADD else t("Client, group or loan"))
        )
    if named or action == ADD:
        terms = _last_guarantee(visit.view, shown) if action == HEDGE else {}
        content += _form(visit, shown, Trade.from_dict({"action": action, **named, **terms}), 0)
    return ui.card(t("Add a trade"), html.Div(content, className="stack"))


def _last_guarantee(view: RunView, shown: TradeList) -> dict[str, Any]:
    """A list's hedges are mostly bought from one seller."""
    for trade in reversed(shown.trades):
        if trade.action == HEDGE:
            return {name: value for name, value in trade.entries if name.startswith("guarantor")}
    return standard_guarantee(view)


def _form(visit: Visit, shown: TradeList, trade: Trade, number: int) -> list[Any]:
    view, is_new_client = (
        visit.view,
        trade.action == ADD and not trade.segment and "client" not in trade.fields,
    )
    names = ("share",) if trade.segment and trade.action == ADD else _FIELDS[trade.action]
    names = (*_NEW_CLIENT, *names) if is_new_client else names
    buttons = [
        ui.button(t("Save") if number else t("Add to the list"), {"ticket": "save"}, primary=True),
        ui.button(t("Remove"), {"ticket": "remove"}, ask=t("Remove this trade?")) if number else None,
        ui.link_button(t("Cancel"), address(visit, shown.id)),
    ]
    heading = (
        None if is_new_client else html.P([html.Strong(name_of(view, trade)[0]), _break_even(view, trade)])
    )
    return [
        html.Div(
            [
                heading,
                ui.form_grid(
                    *(_field(view, trade, name) for name in names if view.naming.shows(name)), columns=6
                ),
                html.Div(id="whatif-faults"),
                ui.row(*buttons),
                dcc.Store("whatif-ticket", data={"trade": trade.to_dict(), "number": number}),
            ],
            className="stack ticket",
        )
    ]


def _break_even(view: RunView, trade: Trade) -> str:
    if trade.action == ADD or trade.segment:
        return ""
    try:
        alone = trade_alone(view, trade)
    except InputError:  # saving will say why
        return ""
    parts = [view.money(alone.exposure)]
    if math.isfinite(alone.break_even_price):
        parts.append(t("selling pays from a price of {price:percent2}", price=alone.break_even_price))
    if alone.break_even_fee > 0:
        rating = trade.fields.get("guarantor_rating", "") if trade.action == HEDGE else best_rating(view)
        text = t("hedging pays up to a fee of {fee:percent2}", fee=alone.break_even_fee)
        parts.append(f"{text} ({t('guarantor rated {rating}', rating=rating)})" if rating else text)
    return " · " + " · ".join(parts)


def _field(view: RunView, trade: Trade, name: str) -> Any:
    id, value = {"trade": name}, trade.to_dict().get(name)
    if name in _OWN_TERMS:
        text = "" if value is None else typed_percent(value)
        return ui.text_field(t(_OWN_TERMS[name]), id, text, unit="%", placeholder=show(100, "count"))
    field = SCHEMA[name]
    label = t(field.deal_label or field.label)
    listed: dict[str, Iterable[str]] = {
        "sector": view.tables.sectors,
        "rating": view.tables.ratings,
        "guarantor_rating": view.tables.ratings,
        "guarantor_sector": view.tables.sectors,
        "collateral": view.tables.collateral,
    }
    if name in listed or field.choices:
        options = {key: t(text) for key, text in field.choices.items()} or {key: key for key in listed[name]}
        return ui.select_field(label, id, {"": "–", value or "": value or "–"} | options, value or "")
    if field.is_text:
        return ui.text_field(label, id, value or "", placeholder=t("optional"))
    if field.kind is Kind.RATE:
        return ui.text_field(label, id, "" if value is None else typed_percent(value), unit="%")
    if field.kind is Kind.AMOUNT:
        return ui.amount_field(
            label, id, typed_amount(value), unit=trade.fields.get("currency", view.currency)
        )
    return ui.text_field(label, id, typed_amount(value), unit=t("years"))


ui.follow_amount(PAGE, {"trade": "exposure"})


def _typed_trade(view: RunView, trade: Trade, typed: dict[str, str]) -> Trade:
    """The trade with what the form holds. Fields that the form lacks stay as they are."""
    terms = {
        name: parse_number(text, field=name, percent=True) if text.strip() else None
        for name, text in typed.items()
        if name in _OWN_TERMS
    }
    loan = {name: text for name, text in typed.items() if name not in _OWN_TERMS}
    kept = {name: value for name, value in trade.to_dict().items() if name not in typed}
    if "guarantor_rating" in typed and typed["guarantor_rating"] != trade.fields.get("guarantor_rating", ""):
        kept.pop("guarantor_pd", None)  # it would win over the new rating
    fields = parse_entries(view, loan | {"currency": kept.get("currency")}, percent=True)
    if trade.action == HEDGE and "guarantee_fee" not in fields:
        raise InputError(
            Message("This value is missing."), Message("Enter the fee, or 0."), field="guarantee_fee"
        )
    return Trade.from_dict(kept | terms | fields)


def _faults_of(view: RunView, trades: tuple[Trade, ...]) -> list[Fault]:
    try:
        estimate_of(view, trades)
    except InputError as error:
        return error.faults
    return []


def _labelled(fault: Fault, number: int) -> Fault:
    """The form knows a field by its label, and its own trade needs no row."""
    field = SCHEMA.get(fault.field)
    label = t(field.deal_label or field.label) if field else t(_OWN_TERMS.get(fault.field, ""))
    return fault.model_copy(update={"field": label, "row": None if fault.row == number else fault.row})


@PAGE.callback(
    Output("whatif-faults", "children"),
    Input({"ticket": ALL}, "n_clicks"),
    Input({"trade": ALL}, "n_submit"),
    State({"trade": ALL}, "value"),
    State("whatif-ticket", "data"),
    State("whatif-seen", "data"),
    prevent_initial_call=True,
)
def submit(
    visit: Visit, _clicks: Any, _enters: Any, _values: Any, opened: dict[str, Any], seen: dict[str, Any]
) -> Any:
    if not any(trigger["value"] for trigger in ctx.triggered):
        return no_update
    view, saved = visit.view, list_as_seen(visit, seen)
    number = opened["number"] or len(saved.trades) + 1
    earlier, later = saved.trades[: number - 1], saved.trades[number:]
    trades = (*earlier, *later)
    if ctx.triggered_id != {"ticket": "remove"}:
        typed = {each["id"]["trade"]: str(each.get("value") or "") for each in ctx.states_list[0]}
        try:
            trades = (*earlier, _typed_trade(view, Trade.from_dict(opened["trade"]), typed), *later)
        except InputError as error:
            return ui.faults(_labelled(fault, number) for fault in error.faults)
        # A list with several trades that no longer fit is mended one at a time.
        faults = _faults_of(view, trades)
        if _faults_of(view, saved.trades):
            faults = [fault for fault in faults if fault.row == number]
        if faults:
            return ui.faults(_labelled(fault, number) for fault in faults)
    if saved.id:
        list_id = save_list(visit.store, view, replace(saved, trades=trades), visit.user.name)
    else:
        list_id = save_new_list(visit.store, view, t("Trades"), trades, visit.user.name)
    ui.go_to(address(visit, list_id))
    return None
