"""The Deal page: traffic lights and the rate to ask for, as the officer types."""

from collections.abc import Callable
from datetime import date
from typing import Any

import flask
from dash import ALL, Input, Output, State, ctx, dcc, html, set_props

from cockpit.errors import InputError
from cockpit.features.pricing.deal import MISSING, PD_SOURCE
from cockpit.features.pricing.products import PRODUCTS, as_product
from cockpit.features.pricing.saved import latest_version, save_quote, saved_quote
from cockpit.store import Role
from cockpit.text import Message, mark, t
from cockpit.web import components as ui
from cockpit.web.components import amounts
from cockpit.web.components.tags import attributes
from cockpit.web.page import LENDING, Page
from cockpit.web.pages.deal import answer, files, options, parties
from cockpit.web.pages.deal.controls import Controls, choice
from cockpit.web.pages.deal.enquiry import MOST_VARIANTS, SHOWN_RUN, Enquiry
from cockpit.web.pages.deal.fields import AMOUNT_FIELDS, amount_reader, field_id, to_address
from cockpit.web.pages.deal.form import form, product_id
from cockpit.web.visit import Visit

PAGE = Page("/deal", mark("Deal"), "stoplights", LENDING, order=0, role=Role.OFFICER)


def _answer(enquiry: Enquiry) -> tuple[Any, Any]:
    try:
        quote = enquiry.quote
    except InputError as error:
        if wrong := [fault for fault in error.faults if fault.kind != MISSING]:
            return ui.faults(wrong), None
        needed = t(
            "To see the lights and the rate to ask for, enter: {fields}.",
            fields=[each.field for each in error.faults],
        )
        return ui.card("", ui.empty_state(needed, icon="stoplights")), None
    downloads = files.download_links(enquiry.address("/deal/sheet.pdf"), enquiry.address("/deal/quote.xlsx"))
    return answer.verdict(quote), answer.details(quote, downloads)


def _options_and_years(enquiry: Enquiry) -> tuple[list[Any], Any]:
    try:
        quote = enquiry.quote
    except InputError:
        return [], None  # the answer says what is wrong
    variants = options.variants_card(options.variants_table(enquiry)) if enquiry.variants else None
    return [options.way_to_green(enquiry), variants], answer.year_by_year(enquiry.visit, quote)


def _replacing(enquiry: Enquiry) -> Any:
    if not (quote_id := enquiry.rest.get("again")):
        return None
    words = html.Span(t("Saving replaces quote {id}.", id=quote_id), className="help")
    return html.Div([words, choice(t("Keep both"), "again", "")], className="replacing")


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    enquiry = Enquiry.of_address(visit)
    (verdict, details), (other_terms, years) = _answer(enquiry), _options_and_years(enquiry)
    bases = {"economic": t("Economic"), "regulatory": t("Regulatory")}
    actions = ui.form_grid(
        ui.button(t("Save the quote"), "deal-save", primary=True),
        ui.button(t("Keep as variant"), "deal-keep"),
        ui.button(t("Second opinion"), "deal-borrower"),
        ui.button(t("Print"), "deal-print", icon="printer", **attributes(data_print="page")),
    )
    entry = ui.card(
        t("The deal"),
        *form(Controls(enquiry.view, enquiry.typed), enquiry.policy, enquiry.product),
        ui.filter_segments("basis", t("Capital"), bases, enquiry.basis),
        _replacing(enquiry),
        actions,
        actions=[html.A(t("New deal"), href=visit.link(PAGE.path), className="in-app download")],
    )
    results = [
        html.Div(verdict, id="deal-verdict", className="stack", **attributes(aria_live="polite")),
        html.Div(other_terms, id="deal-options", className="stack no-print"),
        html.Div(details, id="deal-details", className="stack"),
        html.Div(years, id="deal-years", className="stack no-print"),
    ]
    both = [html.Div(entry, className="entry no-print"), html.Div(results, className="stack")]
    return [
        html.Div(both, className="deal"),
        dcc.Store("deal-rest", data=enquiry.rest | {SHOWN_RUN: enquiry.view.run.id}),
    ]


_TYPED, _REST = Input(field_id(ALL), "value"), State("deal-rest", "data")
_FORM = State(field_id(ALL), "value")
PAGE.clientside("cockpit.rememberForm", _TYPED, prevent_initial_call=True)
# A value of the deal's own would overrule the next choice unseen, and a source belongs to one PD.
for _cleared, _changed in (("pd", "rating"), (PD_SOURCE, "pd"), ("lgd", "collateral")):
    PAGE.clientside(
        "cockpit.cleared",
        Output(field_id(_cleared), "value"),
        Input(field_id(_changed), "value"),
        prevent_initial_call=True,
    )


@PAGE.callback(
    Output("deal-verdict", "children"),
    Output("deal-details", "children"),
    _TYPED,
    _REST,
    prevent_initial_call=True,
)
def show_quote(visit: Visit, _values: list[Any], rest: dict[str, Any]) -> tuple[Any, Any]:
    enquiry = Enquiry.of_form(visit, ctx.inputs_list[0], rest)
    if enquiry.header_is_stale:
        ui.go_to(enquiry.address(PAGE.path))
    read = amount_reader(enquiry.view, enquiry.typed)
    for each in ctx.inputs_list[0]:
        if each["id"]["field"] in AMOUNT_FIELDS:
            amounts.show_reading(each["id"], each.get("value") or "", read)
    amounts.keep_address_neutral(enquiry.as_typed, to_address(enquiry.view, enquiry.as_typed))
    set_props("alert", {"children": None})  # it was about the entries as they stood
    return _answer(enquiry)


# Apart from the quote, which need not wait for the search for better terms and for the charts.
@PAGE.callback(
    Output("deal-options", "children"),
    Output("deal-years", "children"),
    _TYPED,
    _REST,
    prevent_initial_call=True,
)
def show_options(visit: Visit, _values: list[Any], rest: dict[str, Any]) -> tuple[list[Any], Any]:
    return _options_and_years(Enquiry.of_form(visit, ctx.inputs_list[0], rest))


@PAGE.callback(
    Output("deal-client-matches", "children"), Input(field_id("name"), "value"), prevent_initial_call=True
)
def show_clients(visit: Visit, text: str | None) -> list[Any]:
    return parties.matches(visit.view, "client", text or "")


@PAGE.callback(
    Output("deal-guarantor-matches", "children"),
    Input(field_id("guarantor"), "value"),
    prevent_initial_call=True,
)
def show_guarantors(visit: Visit, text: str | None) -> list[Any]:
    return parties.matches(visit.view, "guarantor", text or "")


@PAGE.callback(Input(product_id(ALL), "n_clicks"), _FORM, _REST, prevent_initial_call=True)
def switch_product(visit: Visit, clicks: list[int | None], _values: list[Any], rest: dict[str, Any]) -> None:
    enquiry = Enquiry.of_form(visit, ctx.states_list[0], rest)
    if (
        any(clicks)
        and (product := ctx.triggered_id["deal-product"]) in PRODUCTS
        and product != enquiry.product
    ):
        ui.go_to(
            enquiry.address(PAGE.path, as_product(enquiry.view, enquiry.typed, product), product=product)
        )


def _on_click(button: str) -> Callable[[Callable[[Enquiry], None]], None]:
    """The function acts on the form as it stands."""

    def register(act: Callable[[Enquiry], None]) -> None:
        @PAGE.callback(Input(button, "n_clicks"), _FORM, _REST, prevent_initial_call=True)
        def clicked(visit: Visit, clicks: int | None, _values: list[Any], rest: dict[str, Any]) -> None:
            if clicks:
                act(Enquiry.of_form(visit, ctx.states_list[0], rest))

    return register


@_on_click("deal-save")
def _save(enquiry: Enquiry) -> None:
    visit, store, earlier = enquiry.visit, enquiry.visit.store, None
    if enquiry.header_is_stale:
        raise InputError(
            Message("Another run has been published, so the figures shown are out of date."),
            Message("Reload the page, check them, and save again."),
        )
    if not enquiry.quote.verdict:
        raise InputError(
            Message("There is nothing to judge without an amount."), Message("Enter the amount.")
        )
    if quote_id := enquiry.rest.get("again"):
        earlier = latest_version(store, saved_quote(store, quote_id))
        if earlier.is_open and earlier.user != visit.user.name and not visit.can(Role.MANAGER):
            raise InputError(
                Message("This is another officer's quote."), Message("Ask them, or a portfolio manager.")
            )
    saved = save_quote(store, enquiry.quote, visit.user.name, firm=enquiry.firm, instead_of=earlier)
    # Who goes back and saves other terms means the same deal, which must not count twice.
    ui.go_to(visit.link("/pipeline", quote=saved), back=enquiry.address(PAGE.path, again=saved))


@_on_click("deal-keep")
def _keep(enquiry: Enquiry) -> None:
    this = to_address(enquiry.view, enquiry.typed)
    variants = [each for each in enquiry.variants if to_address(enquiry.view, each) != this]
    enquiry.price(enquiry.typed)  # refuses a deal that is not complete
    if len(variants) >= MOST_VARIANTS:
        raise InputError(
            Message("There are {n:count} variants already.", n=len(variants)), Message("Drop one first.")
        )
    ui.go_to(enquiry.address(PAGE.path, variants=enquiry.written([*variants, enquiry.typed])))


@_on_click("deal-borrower")
def _second_opinion(enquiry: Enquiry) -> None:
    ui.go_to(enquiry.address("/borrower"))


@PAGE.route("/deal/sheet.pdf")
def sheet(visit: Visit) -> flask.Response:
    user = visit.user.name if visit.site.has_login else ""
    return files.send_sheet(Enquiry.of_address(visit).quote, user, date.today())


@PAGE.route("/deal/quote.xlsx")
def workbook(visit: Visit) -> flask.Response:
    enquiry = Enquiry.of_address(visit)
    return files.send_workbook(
        enquiry.quote, *([options.variants_table(enquiry)] if enquiry.variants else [])
    )
