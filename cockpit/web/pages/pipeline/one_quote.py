"""One saved quote: where it stands, what may be done with it next, and its figures as quoted."""

from dataclasses import replace
from typing import Any

import flask
from dash import ALL, Input, State, ctx, dcc, html

from cockpit.errors import InputError
from cockpit.features.borrower.facts import shown_facts
from cockpit.features.pricing import Quote, tables
from cockpit.features.pricing.decisions import (
    LONGEST_REASON,
    Actor,
    change_status,
    missing_approval,
    possible_moves,
    published_pipeline,
)
from cockpit.features.pricing.package import Package
from cockpit.features.pricing.pipeline import pipeline_of
from cockpit.features.pricing.pipeline_tables import arrivals_table, client_label, status_label
from cockpit.features.pricing.saved import STATUSES, SavedQuote, Step, saved_quote
from cockpit.features.pricing.unapproved import all_arrivals, is_unapproved
from cockpit.store import Role
from cockpit.text import Message, mark, show, t
from cockpit.web import components as ui
from cockpit.web.page import LENDING, Page
from cockpit.web.pages.deal import answer, facilities, files
from cockpit.web.pages.deal.fields import pricing_view, to_address, typed_fields
from cockpit.web.visit import Visit

PAGE = Page("/pipeline", mark("Pipeline"), "funnel", LENDING, order=10, role=Role.OFFICER)
_BUTTONS = {
    "approved": mark("Approve"),
    "declined": mark("Decline"),
    "booked": mark("Mark as booked"),
    "requested": mark("Request approval"),
    "open": mark("Put back into the pipeline"),
    "lost": mark("Mark as lost"),
    "expired": mark("Mark as expired"),
}
_FINAL = ("declined", "booked", "lost", "expired")


def actor_of(visit: Visit) -> Actor:
    return Actor(visit.user, visit.site.has_login)


def _shown_facility(visit: Visit, saved: SavedQuote) -> tuple[Package, int]:
    positions = [str(number) for number in range(1, len(saved.facilities) + 1)]
    package = Package(saved.as_quoted(visit.site.run_cache, visit.naming.hidden))
    return package, int(visit.choice("facility", positions)) - 1


def one_quote(visit: Visit) -> list[Any]:
    saved = saved_quote(visit.store, visit.query["quote"])
    package, position = _shown_facility(visit, saved)
    quote, number = package.facilities[position], position + 1 if position else None
    downloads = files.download_links(
        *(visit.link(f"/pipeline/{saved.id}.{kind}", facility=number) for kind in ("pdf", "xlsx"))
    )
    addresses = [
        "" if each == position else visit.link(PAGE.path, quote=saved.id, facility=each + 1)
        for each in range(len(package.facilities))
    ]
    firm = shown_facts(saved.firm)
    parts = [
        _decision(visit, saved),
        facilities.summary(package, package.facilities, addresses),
        *answer.verdict(visit, quote, package),
        answer.listed(t("Terms"), tables.terms(quote)),
        answer.listed(t("What was known of the firm"), firm) if firm else None,
        *answer.details(quote, package, downloads),
        html.Div(answer.year_by_year(visit, quote), className="no-print"),
        html.P(
            t("As quoted, with the benchmarks and the pipeline of that day: {run}", run=quote.view.stamp),
            className="help",
        ),
    ]
    news = t("A new run was published while you worked. The quote was priced on it, so check its figures.")
    return [
        ui.notice(news, kind="warning") if visit.query.get("repriced") else None,
        ui.notice(str(drift), kind="warning") if (drift := saved.drift(package.first)) else None,
        html.Div(parts, className="stack saved-quote"),
        dcc.Store("pipeline-quote", data={"id": saved.id}),
    ]


def _decision(visit: Visit, saved: SavedQuote) -> Any:
    pipeline = published_pipeline(visit.site.run_cache) if saved.is_open else None
    is_red_today = bool(pipeline and pipeline.is_red(saved.id))
    moves = possible_moves(saved, actor_of(visit), is_red_today=is_red_today)
    must_ask = missing_approval(saved, is_red_today=is_red_today) if saved.status == "open" else None
    if not must_ask and "requested" in moves and saved.verdict == "green":
        moves.remove("requested")
    names = dict.fromkeys([client_label(visit.view, saved), t("Quote {id}", id=saved.id)])
    question = t("This cannot be undone. Go on?")
    buttons = [
        ui.button(
            t(label),
            {"pipeline-status": status},
            primary=status == _usual(moves),
            ask=question if status in _FINAL else "",
        )
        for status, label in _BUTTONS.items()
        if status in moves
    ]
    label = t("Reason") if must_ask else t("Reason or remark")
    reason = ui.text_field(label, "pipeline-reason", maxLength=LONGEST_REASON, wide=True)
    others = [
        ui.button(t("Price it again"), {"pipeline-open": "/deal"}),
        ui.button(t("Second opinion"), {"pipeline-open": "/borrower"}),
        ui.link_button(t("Show the pipeline"), visit.link(PAGE.path)),
    ]
    return ui.card(
        f"{' · '.join(names)}: {status_label(saved)}",
        ui.sentences(_story(visit, saved)),
        _replaced(visit, saved),
        ui.notice(hint, kind="warning") if (hint := _hint(saved, moves, must_ask, is_red_today)) else None,
        _in_the_book(visit, saved),
        html.Div([reason, ui.row(*buttons)], className="stack no-print") if moves else None,
        actions=[html.Div(others, className="line no-print")],
    )


def _usual(moves: list[str]) -> str:
    return next((status for status in ("approved", "booked", "requested") if status in moves), "")


def _story(visit: Visit, saved: SavedQuote) -> list[str]:
    def told(step: Step) -> str:
        status = t("Replaced") if saved.replaced_by and step.status == "expired" else t(STATUSES[step.status])
        line = f"{status}: {step.user}, {show(step.at, 'date')}."
        if step.reason:
            line += " " + t("Reason: {reason}", reason=visit.naming.text(step.reason, t("Hidden")))
        if step.without_login:
            line += " " + t("(Without login, so no second person decided.)")
        return line

    first = t("Saved by {user} on {day:date}.", user=saved.user, day=saved.quoted)
    if saved.valid_until and saved.body["open"]:
        first += " " + t("Valid until {day:date}.", day=saved.valid_until)
    rates = [
        t(
            "Facility {facility} is in the book at {booked:percent2}, and was quoted at {quoted:percent2}.",
            **each,
        )
        for each in saved.body.get("rates in the book", ())
    ]
    return [first, *map(told, saved.history), *rates]


def _hint(saved: SavedQuote, moves: list[str], must_ask: Message | None, is_red_today: bool) -> str:
    hints = [str(must_ask)] if must_ask else []
    if is_red_today and saved.verdict != "red":
        hints.append(t("Price it again to see why it is red today."))
    if saved.status == "requested" and "approved" not in moves:
        hints.append(t("It waits for a manager other than its author."))
    return " ".join(hints)


def _in_the_book(visit: Visit, saved: SavedQuote) -> Any:
    if not (saved.is_open or is_unapproved(saved)) or visit.is_draft:
        return None
    view = pricing_view(visit)
    arrivals = [
        each
        for each in all_arrivals(visit.store, pipeline_of(visit.store, view))
        if each.saved.id == saved.id
    ]
    if not arrivals:
        return None
    table = arrivals_table(view, arrivals)
    table = replace(table, columns=table.columns[1:])
    return html.Div([ui.notice(t("The published book seems to have this deal.")), ui.table(table)])


def _replaced(visit: Visit, saved: SavedQuote) -> Any:
    if not saved.replaced_by:
        return None
    words = t("Quote {id} has replaced this one.", id=saved.replaced_by)
    link = html.A(words, href=visit.link(PAGE.path, quote=saved.replaced_by), className="in-app")
    return ui.notice(link, kind="warning")


_SHOWN = State("pipeline-quote", "data", allow_optional=True)


def _is_clicked() -> bool:
    return any(trigger["value"] for trigger in ctx.triggered)


@PAGE.callback(
    Input({"pipeline-status": ALL}, "n_clicks"),
    _SHOWN,
    State("pipeline-reason", "value", allow_optional=True),
    prevent_initial_call=True,
)
def move(visit: Visit, _clicks: list[int | None], shown: dict[str, Any], reason: str | None) -> None:
    if _is_clicked():
        status = ctx.triggered_id["pipeline-status"]
        try:
            change_status(visit.site.run_cache, shown["id"], status, actor_of(visit), reason or "")
        except InputError as error:
            raise InputError(each.model_copy(update={"field": ""}) for each in error.faults) from None
        ui.refresh()


# A link would carry the client's name, also while names are hidden.
@PAGE.callback(Input({"pipeline-open": ALL}, "n_clicks"), _SHOWN, prevent_initial_call=True)
def open_again(visit: Visit, _clicks: list[int | None], shown: dict[str, Any]) -> None:
    if _is_clicked():
        saved = saved_quote(visit.store, shown["id"])
        *others, last = map(typed_fields, saved.facilities)
        rest = {
            "basis": saved.body["basis"],
            "again": saved.id,
            "facilities": facilities.written(visit.view, others),
        }
        path = "/borrower" if ctx.triggered_id["pipeline-open"] == "/borrower" else "/deal"
        ui.go_to(visit.link(path, **to_address(visit.view, last), **saved.firm, **rest))


def _for_file(visit: Visit, saved: SavedQuote) -> Quote:
    package, position = _shown_facility(visit, saved)
    return package.facilities[position]


@PAGE.route("/pipeline/<quote_id>.pdf")
def sheet(visit: Visit, quote_id: str) -> flask.Response:
    saved = saved_quote(visit.store, quote_id)
    label = " · ".join([saved.id, status_label(saved), *(step.user for step in saved.history[-1:])])
    return files.send_sheet(_for_file(visit, saved), saved.user, saved.quoted.date(), label)


@PAGE.route("/pipeline/<quote_id>.xlsx")
def workbook(visit: Visit, quote_id: str) -> flask.Response:
    return files.send_workbook(_for_file(visit, saved_quote(visit.store, quote_id)))
