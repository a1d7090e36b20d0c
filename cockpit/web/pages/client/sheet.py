"""One client, pool, guarantor or group on one sheet."""

from typing import Any

from dash import html

from cockpit.features.changes.watch_list import flag_of_key
from cockpit.features.clients import summary
from cockpit.features.clients.past import past_chart
from cockpit.features.clients.relationship import find_relationship, key_of_party
from cockpit.features.profitability.earnings import BASES, tax_note
from cockpit.model.pricing import ratio
from cockpit.presentation.parties import party_in
from cockpit.store import Role
from cockpit.store.client_index import is_known_by_row
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.components.tags import attributes
from cockpit.web.pages.changes.watch import flag_editor, flag_notice
from cockpit.web.pages.client.lists import LISTS, ShownClient, list_card, past_of, whole_list
from cockpit.web.pages.client.page import PAGE
from cockpit.web.pages.whatif.picker import trade_buttons, with_trade_links
from cockpit.web.visit import Visit

_MOST_LOANS = 10


def client_sheet(visit: Visit, kind: str, given: str) -> html.Div:
    view = visit.view
    if (relationship := find_relationship(view, kind, given)) is None:
        return html.Div(_not_in_run(visit, kind, given), className="stack")
    shown = ShownClient(
        visit, relationship, visit.choice("basis", [view.parameters.pricing.capital_basis, *BASES])
    )
    if (of := visit.query.get("all")) in LISTS:
        content = [
            ui.link_button(t("Back to the summary"), shown.address(), icon="arrow-left"),
            whole_list(shown, of),
        ]
    elif len(relationship.positions):
        content = [_key_figures(shown), *_of_a_borrower(shown)]
    else:
        guarantees = list_card(shown, "guarantees", LISTS["guarantees"](shown), most=3 * _MOST_LOANS)
        covered = relationship.guaranteed_parts["exposure"]
        total = ui.kpi(t("Guarantees given"), view.money(covered.sum()), t("{n:count} loans", n=len(covered)))
        limits = list_card(shown, "limits", LISTS["limits"](shown))
        content = [ui.columns([guarantees], [total, limits], widths=(3, 2))]
    flag, editor = flag_notice(visit, relationship.party), flag_editor(visit, relationship.party)
    return html.Div([_heading(shown), flag, editor, *content], className="stack client")


def _not_in_run(visit: Visit, kind: str, given: str) -> list[Any]:
    key = key_of_party(visit.view, kind, given)
    past, flag = past_of(visit, kind, key), flag_of_key(visit.store, visit.view, key)
    # Its flag can still be removed.
    flagged = [flag_notice(visit, flag.party), flag_editor(visit, flag.party)] if flag else []
    everyone = ui.link_button(t("All clients"), visit.link(PAGE.path))
    if past.rows["exposure"].isna().all():
        return [
            ui.empty_state(t("The run shown has no such client or group."), action=everyone, icon="search"),
            *flagged,
        ]
    gone = ui.notice(t("The run shown no longer has this client or group. Earlier runs had it."))
    return [gone, *flagged, ui.card(past.title, ui.table(past)), everyone]


def _heading(shown: ShownClient) -> html.Div:
    visit, relationship = shown.visit, shown.relationship
    facts: list[tuple[str, Any]] = list(summary.facts(relationship))
    if not relationship.is_group and (
        group := party_in({"group": next(iter(relationship.loans["group"]), "")})
    ):
        name = visit.view.label("group", group.value)
        facts.append((t("Group"), html.A(name, href=ui.party_address(group, visit), className="in-app")))
    actions = [ui.button(t("Print"), "client-print", icon="printer", **attributes(data_print="page"))]
    actions[:0] = trade_buttons(visit, relationship)
    if relationship.is_borrower and visit.can(Role.OFFICER):
        number = relationship.party.value
        actions[:0] = [
            ui.link_button(t("Price a further loan"), visit.link("/deal", client=number), primary=True),
            ui.link_button(t("Second opinion"), visit.link("/borrower", client=number)),
        ]
    elif relationship.is_group and visit.can(Role.OFFICER) and not visit.naming.hidden:
        address = visit.link("/deal", group=relationship.party.value)
        actions.insert(0, ui.link_button(t("Price a loan to a new member"), address))
    title = [html.H2(relationship.name), html.Span(summary.kind_of(relationship), className="tag")]
    if len(relationship.positions) and (relationship.loans["pd"] >= 1).any():
        title.append(
            ui.status("red", t("With a member in default") if relationship.is_group else t("In default"))
        )
    return html.Div(
        [
            html.Div(title, className="line"),
            html.Div(actions, className="actions"),
            html.Dl([html.Div([html.Dt(label), html.Dd(value)]) for label, value in facts]),
        ],
        className="client-head",
    )


def _key_figures(shown: ShownClient) -> Any:
    view, relationship, margins = shown.visit.view, shown.relationship, shown.earnings.margins
    details = {
        key: t("{share:percent2} of exposure", share=summary.share_of_exposure(relationship, key))
        for key in summary.KEY_AMOUNTS
    }
    details["exposure"] = t("{n:count} loans", n=len(relationship.positions))
    of_bank = ratio(relationship.totals["capital"], view.results.risk_capital)
    details["capital"] = t("{share:percent2} of the bank's", share=of_bank)
    hurdle = t("Hurdle {rate:level}", rate=view.parameters.hurdle_rate)
    return ui.kpis(
        *(
            ui.measure_kpi(key, relationship.totals[key], view.currency, detail)
            for key, detail in details.items()
        ),
        ui.measure_kpi(
            "raroc", margins.raroc, detail=hurdle, light=shown.earnings.light(shown.policy.benchmarks.raroc)
        ),
        ui.measure_kpi("economic_profit", margins.economic_profit, view.currency, tax_note(view)),
    )


def _of_a_borrower(shown: ShownClient) -> list[Any]:
    def card(of: str) -> Any:
        return list_card(shown, of, LISTS[of](shown))

    relationship, loans = shown.relationship, LISTS["loans"](shown)
    can_review = "address" in loans.rows and loans.rows["address"].any()
    hint = t("Click a loan to review its terms.") if can_review else ""
    left, right = [_margins(shown), card("security")], [_past(shown), card("limits")]
    if len(relationship.guaranteed_parts):
        left.append(card("guarantees"))
    if shown.visit.can(Role.OFFICER) and len((quotes := LISTS["quotes"](shown)).rows):
        left.insert(0, list_card(shown, "quotes", quotes, most=3))
    return [
        card("members") if relationship.is_group else None,
        list_card(shown, "loans", with_trade_links(shown.visit, loans), most=_MOST_LOANS, help=hint),
        ui.columns(left, right),
    ]


def _margins(shown: ShownClient) -> Any:
    if not shown.earnings.has_figures:
        reason = t("No performing loan has an interest rate, a funding rate and an operating cost.")
        if (shown.relationship.loans["pd"] >= 1).all():
            reason = t("Defaulted loans have none.")
        return ui.card(t("Margin statement"), html.P(reason, className="help"))
    table, bases = LISTS["margins"](shown), {"economic": t("Economic"), "regulatory": t("Regulatory")}
    switch = html.Div(ui.filter_segments("basis", t("Capital"), bases, shown.basis), className="no-print")
    return list_card(shown, "margins", table, most=len(table.rows), actions=[switch])


def _past(shown: ShownClient) -> Any:
    if not shown.relationship.is_group and is_known_by_row(shown.relationship.loans).any():
        reason = t("It has no client or loan number, so it cannot be followed from run to run.")
        return ui.card(t("Over time"), html.P(reason, className="help"))
    table = LISTS["past"](shown)
    chart = html.Div(ui.chart(shown.visit, past_chart(table), height=120), className="no-print")
    return list_card(shown, "past", table, chart if len(table.rows) > 1 else None, most=len(table.rows))
