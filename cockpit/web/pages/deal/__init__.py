"""The Deal page: traffic lights and the rate to ask for, as the officer types."""

from collections.abc import Callable
from datetime import date
from typing import Any

import flask
from dash import ALL, Input, Output, State, ctx, dcc, html, set_props

from cockpit.errors import InputError
from cockpit.features.pricing.deal import MISSING, PD_SOURCE
from cockpit.features.pricing.package import check_count, not_one_client
from cockpit.features.pricing.products import PRODUCTS, as_product
from cockpit.features.pricing.saving import Submission, not_published, submit
from cockpit.store import Role
from cockpit.text import Message, mark, t
from cockpit.web import components as ui
from cockpit.web.components import amounts
from cockpit.web.components.tags import attributes
from cockpit.web.page import LENDING, Page
from cockpit.web.pages.deal import answer, facilities, files, options, parties
from cockpit.web.pages.deal.controls import Controls, choice
from cockpit.web.pages.deal.enquiry import MOST_VARIANTS, SHOWN_RUN, Enquiry
from cockpit.web.pages.deal.fields import AMOUNT_FIELDS, amount_reader, field_id, to_address
from cockpit.web.pages.deal.form import form, product_id
from cockpit.web.visit import Visit

PAGE = Page("/deal", mark("Deal"), "stoplights", LENDING, order=0, role=Role.OFFICER)


def _answer(enquiry: Enquiry) -> tuple[Any, Any]:
    try:
        quote, package = enquiry.quote, enquiry.package
    except InputError as error:
        others = enquiry.others
        reminder = (
            facilities.reminder(len(others), enquiry.editing(len(others) - 1, others)) if others else None
        )
        if wrong := [fault for fault in error.faults if fault.kind != MISSING]:
            return [ui.faults(wrong), reminder], None
        missing = list(dict.fromkeys(each.field for each in error.faults))
        needed = t("To see the lights and the rate to ask for, enter: {fields}.", fields=missing)
        if not enquiry.typed:
            needed = t("Choose a client, or a sector and a rating for a new one. Then enter the amount.")
        return [reminder, ui.card("", ui.empty_state(needed, icon="stoplights"))], None
    downloads = files.download_links(enquiry.address("/deal/sheet.pdf"), enquiry.address("/deal/quote.xlsx"))
    verdict = [_twin(enquiry), _facilities(enquiry), *answer.verdict(enquiry.visit, quote, package)]
    return verdict, answer.details(quote, package, downloads)


def _facilities(enquiry: Enquiry) -> Any:
    """The one in the form comes last."""
    if not (others := enquiry.others):
        return None
    positions, (this, *quotes) = range(len(others)), enquiry.package.facilities
    addresses = [enquiry.editing(position, [*others, enquiry.typed]) for position in positions]
    drops = [enquiry.with_facilities(enquiry.typed, others[:each] + others[each + 1 :]) for each in positions]
    drops.append(enquiry.editing(len(others) - 1, others))
    return facilities.summary(enquiry.package, [*quotes, this], [*addresses, ""], drops)


def _twin(enquiry: Enquiry) -> Any:
    if (twin := enquiry.twin) is None:
        return None
    words = t(
        "Your quote {id} has the same terms, and is counted as another deal. Which is this?", id=twin.id
    )
    choices = ui.row(
        choice(t("The same deal"), "again", twin.id), choice(t("A second deal"), "second", twin.id)
    )
    return html.Div(ui.notice(html.Div(words), choices, kind="warning"), className="no-print")


def _options_and_years(enquiry: Enquiry) -> tuple[list[Any], Any]:
    try:
        quote = enquiry.quote
    except InputError:
        return [], None  # the answer says what is wrong
    variants = options.variants_card(options.variants_table(enquiry)) if enquiry.variants else None
    return [options.way_to_green(enquiry), variants], answer.year_by_year(enquiry.visit, quote)


def _replacing(enquiry: Enquiry) -> Any:
    earlier = enquiry.pipeline.quotes.latest_version(enquiry.rest.get("again", ""))
    if earlier is None or not earlier.is_open:
        return None
    words = t("Saving replaces quote {id}.", id=earlier.id)
    if earlier.status != "open":
        words += " " + t("Other terms need a new approval.")
    both = choice(t("Keep both"), "second", earlier.id, clears=("again",))
    return html.Div([html.Span(words, className="help"), both], className="replacing")


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    enquiry = Enquiry.of_address(visit)
    (verdict, details), (other_terms, years) = _answer(enquiry), _options_and_years(enquiry)
    bases = {"economic": t("Economic"), "regulatory": t("Regulatory")}
    actions = ui.form_grid(
        ui.button(t("Save the quote"), "deal-save", primary=True),
        ui.button(t("Add a facility"), "deal-add"),
        ui.button(t("Keep as variant"), "deal-keep"),
        ui.button(t("Second opinion"), "deal-borrower"),
    )
    entry = ui.card(
        t("The deal"),
        *form(Controls(enquiry.view, enquiry.typed, not enquiry.others), enquiry.policy, enquiry.product),
        ui.filter_segments("basis", t("Capital"), bases, enquiry.basis),
        _replacing(enquiry),
        actions,
        actions=[
            html.Button(
                [ui.icon("printer"), t("Print")],
                type="button",
                className="download",
                **attributes(data_print="page"),
            ),
            html.A(t("New deal"), href=visit.link(PAGE.path), className="in-app download"),
        ],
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
        dcc.Store("deal-pause", data=0),
        dcc.Store("deal-rest", data=enquiry.rest | {SHOWN_RUN: enquiry.view.run.id}),
    ]


_TYPED, _REST = Input(field_id(ALL), "value"), State("deal-rest", "data")
_FORM = State(field_id(ALL), "value")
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


# The search for better terms and the charts follow when the typing pauses. The quote does not wait for them.
PAGE.clientside(
    "cockpit.rememberFormAndPause", Output("deal-pause", "data"), _TYPED, prevent_initial_call=True
)


@PAGE.callback(
    Output("deal-options", "children"),
    Output("deal-years", "children"),
    Input("deal-pause", "data"),
    _FORM,
    _REST,
    prevent_initial_call=True,
)
def show_options(
    visit: Visit, _pause: int, _values: list[Any], rest: dict[str, Any]
) -> tuple[list[Any], Any]:
    return _options_and_years(Enquiry.of_form(visit, ctx.states_list[0], rest))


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
    visit = enquiry.visit
    if visit.is_draft:
        raise not_published()
    if enquiry.header_is_stale and enquiry.shown_currency != enquiry.view.currency:
        raise InputError(
            Message("A run in another currency has been published."),
            Message("Reload the page, check the amounts, and save again."),
        )
    if not enquiry.package.verdict:
        raise InputError(
            Message("There is nothing to judge without an amount."), Message("Enter the amount.")
        )
    in_the_form, *others = enquiry.package.facilities
    submission = Submission(
        [each.deal.given for each in (*others, in_the_form)],  # as the page lists them
        basis=enquiry.basis,
        firm=enquiry.firm,
        replaces=enquiry.rest.get("again", ""),
        distinction=enquiry.rest.get("second", ""),
    )
    saved = enquiry.twin or submit(visit.site.run_cache, submission, visit.user)
    is_repriced = not enquiry.twin and saved.status == "open" and saved.run_id != enquiry.shown_run
    # Who goes back and saves other terms means the same deal, which must not count twice.
    ui.go_to(
        visit.link("/pipeline", quote=saved.id, repriced="yes" if is_repriced else None),
        back=enquiry.address(PAGE.path, again=saved.id),
    )


@_on_click("deal-add")
def _add_facility(enquiry: Enquiry) -> None:
    deal = enquiry.quote.deal
    client = {"client": deal.loan.client} if deal.client else {}
    if not (client or deal.loan.client or deal.loan.name):
        raise not_one_client()
    check_count(len(enquiry.others) + 2)
    typed = facilities.next_facility(enquiry.typed) | client
    ui.go_to(enquiry.with_facilities(typed, [*enquiry.others, enquiry.typed]))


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
