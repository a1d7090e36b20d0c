"""The Pipeline page: the saved quotes, and what the open ones would do to capital and limits together."""

from dataclasses import replace
from typing import Any

import flask
from dash import Input, State, dcc, html

from cockpit.errors import InputError
from cockpit.features.borrower.facts import shown_facts
from cockpit.features.pricing import Quote, pipeline, tables
from cockpit.features.pricing.saved import SavedQuote, saved_quote, saved_quotes, set_open
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import Message, mark, t
from cockpit.web import components as ui
from cockpit.web.page import LENDING, Page
from cockpit.web.pages.deal import answer, files
from cockpit.web.pages.deal.fields import pricing_view, to_address, typed_fields
from cockpit.web.visit import Visit
from cockpit.workspace.policy import policy_in_force

PAGE = Page("/pipeline", mark("Pipeline"), "funnel", LENDING, order=10, role=Role.OFFICER)


def _repriced(visit: Visit) -> pipeline.Pipeline:
    """Once a request: the key figures and three tables all show it."""
    if "pipeline" not in flask.g:
        policy = policy_in_force(visit.store, visit.view).policy
        flask.g.pipeline = pipeline.reprice(pricing_view(visit), policy, saved_quotes(visit.store))
    repriced: pipeline.Pipeline = flask.g.pipeline
    return repriced


def _linked(visit: Visit, table: Table) -> Table:
    addresses = [visit.link(PAGE.path, quote=each) for each in table.rows["id"]]
    return replace(table, rows=table.rows.assign(address=addresses))


@ui.table_source(PAGE, "pipeline")
def open_deals(visit: Visit) -> Table:
    return _linked(visit, pipeline.open_table(visit.view, _repriced(visit)))


@ui.table_source(PAGE, "pipeline-effect")
def effect(visit: Visit) -> Table:
    return pipeline.effect_table(pricing_view(visit), _repriced(visit).effect)


@ui.table_source(PAGE, "pipeline-limits")
def limits(visit: Visit) -> Table:
    return _repriced(visit).effect.limits.table(visit.view.currency)


@ui.table_source(PAGE, "saved-quotes")
def archive(visit: Visit) -> Table:
    return _linked(visit, pipeline.archive_table(visit.view, saved_quotes(visit.store)))


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    if "quote" in visit.query:
        return _one_quote(visit, saved_quote(visit.store, visit.query["quote"]))
    tabs = {"open": t("Open deals"), "all": t("All quotes")}
    tab = visit.choice("tab", tabs)
    return [ui.tabs("tab", tabs, tab), *([archive.card(visit)] if tab == "all" else _open_deals(visit))]


def _open_deals(visit: Visit) -> list[Any]:
    view, repriced = visit.view, _repriced(visit)
    left_out = [
        ui.notice(
            html.A(
                pipeline.client_label(view, saved),
                href=visit.link(PAGE.path, quote=saved.id),
                className="in-app",
            ),
            " " + t("is left out: {reason}", reason=reason),
            kind="warning",
        )
        for saved, reason in repriced.left_out
    ]
    if not repriced.priced:
        start = ui.link_button(t("Price a deal"), visit.link("/deal"), primary=True)
        return [*left_out, ui.empty_state(t("No deal is in the pipeline."), action=start, icon="funnel")]
    joint = repriced.effect
    statuses = [each.status for each in joint.limits.limits]
    near = t("Nearly full: {n:count}", n=statuses.count("amber"))
    alone = t("{amount} one by one", amount=view.money(joint.capital_one_by_one))
    figures = ui.kpis(
        ui.measure_kpi(
            "exposure", joint.exposure, view.currency, t("Deals: {n:count}", n=len(repriced.priced))
        ),
        ui.measure_kpi("expected_loss", joint.expected_loss, view.currency),
        ui.kpi(t("Risk capital"), view.money(joint.capital), alone, t("What the deals add together.")),
        ui.measure_kpi("regulatory_capital", joint.regulatory_capital, view.currency),
        ui.kpi(
            t("Limits exceeded"),
            str(statuses.count("red")),
            near,
            help=t("With every deal made."),
            light=joint.limits.limits[0].status if joint.limits.limits else "",
        ),
    )
    return [figures, *left_out, open_deals.card(visit), limits.card(visit), effect.card(visit)]


def _as_quoted(visit: Visit, saved: SavedQuote) -> Quote:
    return saved.as_quoted(visit.site.run_cache, visit.context.get("names") == "hidden")


def _one_quote(visit: Visit, saved: SavedQuote) -> list[Any]:
    quote = _as_quoted(visit, saved)
    origin = t(
        "Quote {id}, saved by {user} on {day:date}, with the benchmarks of that day.",
        id=saved.id,
        user=saved.user,
        day=saved.quoted,
    )
    toggle = t("Take out of the pipeline") if saved.is_open else t("Put back into the pipeline")
    actions = ui.row(
        ui.link_button(t("Show the pipeline"), visit.link(PAGE.path), primary=True),
        ui.button(t("Price it again"), "pipeline-again"),
        ui.button(
            toggle, "pipeline-toggle", disabled=bool(saved.replaced_by) or not _may_change(visit, saved)
        ),
    )
    downloads = files.download_links(
        *(visit.link(f"/pipeline/{saved.id}.{kind}") for kind in ("pdf", "xlsx"))
    )
    firm = shown_facts(saved.firm)
    parts = [
        *answer.verdict(quote),
        answer.listed(t("Terms"), tables.terms(quote)),
        answer.listed(t("What was known of the firm"), firm) if firm else None,
        *answer.details(quote, downloads),
        html.Div(answer.year_by_year(visit, quote), className="no-print"),
    ]
    return [
        ui.notice(html.Div(origin), html.Div(quote.view.stamp, className="help")),
        ui.notice(str(drift), kind="warning") if (drift := saved.drift(quote)) else None,
        _replaced(visit, saved),
        actions,
        html.Div(parts, className="stack saved-quote"),
        dcc.Store("pipeline-quote", data={"id": saved.id, "open": not saved.is_open}),
    ]


def _replaced(visit: Visit, saved: SavedQuote) -> Any:
    if not saved.replaced_by:
        return None
    words = t("Quote {id} has replaced this one.", id=saved.replaced_by)
    link = html.A(words, href=visit.link(PAGE.path, quote=saved.replaced_by), className="in-app")
    return ui.notice(link, kind="warning")


def _may_change(visit: Visit, saved: SavedQuote) -> bool:
    return saved.user == visit.user.name or visit.can(Role.MANAGER)


@PAGE.callback(
    Input("pipeline-toggle", "n_clicks"), State("pipeline-quote", "data"), prevent_initial_call=True
)
def toggle(visit: Visit, clicks: int | None, wanted: dict[str, Any]) -> None:
    if not clicks:
        return
    saved = saved_quote(visit.store, wanted["id"])
    if not _may_change(visit, saved):
        raise InputError(
            Message("This is another officer's quote."), Message("Ask them, or a portfolio manager.")
        )
    if saved.replaced_by:
        cause = Message("Quote {id} has replaced this one.", id=saved.replaced_by)
        raise InputError(cause, Message("Reload the page."))
    set_open(visit.store, saved, bool(wanted["open"]), visit.user.name)
    ui.go_to(visit.link(PAGE.path))


# A link would carry the client's name, also while names are hidden.
@PAGE.callback(
    Input("pipeline-again", "n_clicks"), State("pipeline-quote", "data"), prevent_initial_call=True
)
def price_again(visit: Visit, clicks: int | None, shown: dict[str, Any]) -> None:
    if clicks:
        saved = saved_quote(visit.store, shown["id"])
        fields = to_address(visit.view, typed_fields(saved.fields))
        ui.go_to(visit.link("/deal", **fields, **saved.firm, basis=saved.body["basis"], again=saved.id))


@PAGE.route("/pipeline/<quote_id>.pdf")
def sheet(visit: Visit, quote_id: str) -> flask.Response:
    saved = saved_quote(visit.store, quote_id)
    return files.send_sheet(_as_quoted(visit, saved), saved.user, saved.quoted.date(), saved.id)


@PAGE.route("/pipeline/<quote_id>.xlsx")
def workbook(visit: Visit, quote_id: str) -> flask.Response:
    return files.send_workbook(_as_quoted(visit, saved_quote(visit.store, quote_id)))
