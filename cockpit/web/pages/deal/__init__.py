"""The Deal page: traffic lights and the rate to ask for, as the officer types."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

import flask
from dash import ALL, Input, Output, State, ctx, dcc, html

from cockpit.errors import InputError
from cockpit.features.pricing import Quote, price
from cockpit.features.pricing.deal import MISSING, PD_SOURCE
from cockpit.features.pricing.saved import save_quote
from cockpit.features.profitability.earnings import BASES
from cockpit.lazy import lazy
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import Message, mark, t
from cockpit.web import components as ui
from cockpit.web.components.tags import attributes
from cockpit.web.page import LENDING, Page
from cockpit.web.pages.deal import answer, files, options
from cockpit.web.pages.deal.form import deal_fields, field_id, field_label, form, matches
from cockpit.web.visit import CONTEXT, Visit
from cockpit.workspace.policy import policy_in_force

PAGE = Page("/deal", mark("Deal"), "stoplights", LENDING, order=0, role=Role.OFFICER)
_SHOWN_RUN = "shown_run"  # the one in the header; another may have been published since


class _Enquiry:
    """What was typed, with the rest of the address: basis, variants and the Borrower page's entries."""

    def __init__(self, visit: Visit, typed: Mapping[str, Any], rest: Mapping[str, Any]) -> None:
        self.visit, self.typed = visit, deal_fields(typed)
        elsewhere = (*deal_fields(rest), *CONTEXT, _SHOWN_RUN)
        self.rest = {key: value for key, value in rest.items() if key not in elsewhere}
        self.header_is_stale = rest.get(_SHOWN_RUN, visit.view.run.id) != visit.view.run.id
        self.policy = policy_in_force(visit.store, visit.view).policy
        self.basis = (
            rest["basis"] if rest.get("basis") in BASES else visit.view.parameters.pricing.capital_basis
        )

    @classmethod
    def of_form(cls, visit: Visit, fields: list[dict[str, Any]], rest: Mapping[str, Any]) -> "_Enquiry":
        return cls(visit, {each["id"]["field"]: each.get("value") for each in fields}, rest)

    def price(self, typed: Mapping[str, str]) -> Quote:
        try:
            return price(self.visit.view, typed, self.policy, basis=self.basis, percent=True)
        except InputError as error:
            raise InputError(
                each.model_copy(update={"field": field_label(each.field)}) for each in error.faults
            ) from None

    @lazy
    def quote(self) -> Quote:
        return self.price(self.typed)

    @property
    def variants(self) -> list[options.Typed]:
        return options.read_variants(self.rest.get("variants", ""))

    def address(self, path: str, typed: Mapping[str, str] | None = None, **changes: str) -> str:
        return self.visit.link(path, **{**self.rest, **(typed or self.typed), **changes})

    def variants_table(self) -> list[Table]:
        def reopen(typed: Mapping[str, str]) -> str:
            return self.address(PAGE.path, typed)

        return (
            [options.variants_table(self.quote, self.variants, self.price, reopen)] if self.variants else []
        )


def _answer(enquiry: _Enquiry) -> tuple[Any, Any]:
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


def _options(enquiry: _Enquiry) -> list[Any]:
    try:
        quote = enquiry.quote
    except InputError:
        return []  # the answer says what is wrong
    return [options.way_to_green(quote), *map(options.variants_card, enquiry.variants_table())]


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    enquiry = _Enquiry(visit, visit.query, visit.query)
    verdict, details = _answer(enquiry)
    bases = {"economic": t("Economic"), "regulatory": t("Regulatory")}
    switches = [
        ui.filter_segments("basis", t("Capital"), bases, enquiry.basis),
        ui.allocation_switch(visit) if visit.can(Role.MANAGER) else None,
    ]
    actions = ui.form_grid(
        ui.button(t("Save the quote"), "deal-save", primary=True),
        ui.button(t("Keep as variant"), "deal-keep"),
        ui.button(t("Second opinion"), "deal-borrower"),
        ui.button(t("Print"), "deal-print", icon="printer", **attributes(data_print="page")),
    )
    entry = ui.card(
        t("The deal"),
        *form(visit.view, enquiry.policy, enquiry.typed),
        ui.row(*switches),
        actions,
        actions=[html.A(t("New deal"), href=visit.link(PAGE.path), className="in-app download")],
    )
    results = [
        html.Div(verdict, id="deal-verdict", className="stack", **attributes(aria_live="polite")),
        html.Div(_options(enquiry), id="deal-options", className="stack no-print"),
        html.Div(details, id="deal-details", className="stack"),
    ]
    both = [html.Div(entry, className="no-print"), html.Div(results, className="stack")]
    return [
        html.Div(both, className="deal"),
        dcc.Store("deal-rest", data=enquiry.rest | {_SHOWN_RUN: visit.view.run.id}),
    ]


_TYPED, _REST = Input(field_id(ALL), "value"), State("deal-rest", "data")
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
    enquiry = _Enquiry.of_form(visit, ctx.inputs_list[0], rest)
    if enquiry.header_is_stale:
        ui.go_to(enquiry.address(PAGE.path))
    return _answer(enquiry)


# Apart from the quote, which need not wait for the search for better terms.
@PAGE.callback(Output("deal-options", "children"), _TYPED, _REST, prevent_initial_call=True)
def show_options(visit: Visit, _values: list[Any], rest: dict[str, Any]) -> list[Any]:
    return _options(_Enquiry.of_form(visit, ctx.inputs_list[0], rest))


@PAGE.callback(
    Output("deal-matches", "children"), Input(field_id("name"), "value"), prevent_initial_call=True
)
def show_matches(visit: Visit, text: str | None) -> list[Any]:
    return matches(visit.view, text or "")


def _on_click(button: str) -> Callable[[Callable[[_Enquiry], str]], None]:
    """The function acts on the form as it stands, and returns the address to open."""

    def register(act: Callable[[_Enquiry], str]) -> None:
        @PAGE.callback(
            Input(button, "n_clicks"), State(field_id(ALL), "value"), _REST, prevent_initial_call=True
        )
        def clicked(visit: Visit, clicks: int | None, _values: list[Any], rest: dict[str, Any]) -> None:
            if clicks:
                ui.go_to(act(_Enquiry.of_form(visit, ctx.states_list[0], rest)))

    return register


@_on_click("deal-save")
def _save(enquiry: _Enquiry) -> str:
    visit = enquiry.visit
    if enquiry.header_is_stale:
        raise InputError(
            Message("Another run has been published, so the figures shown are out of date."),
            Message("Reload the page, check them, and save again."),
        )
    return visit.link("/pipeline", quote=save_quote(visit.store, enquiry.quote, visit.user.name))


@_on_click("deal-keep")
def _keep(enquiry: _Enquiry) -> str:
    variants = [each for each in enquiry.variants if each != enquiry.typed]
    enquiry.price(enquiry.typed)  # refuses a deal that is not complete
    if len(variants) >= options.MOST_VARIANTS:
        raise InputError(
            Message("There are {n:count} variants already.", n=len(variants)), Message("Clear them first.")
        )
    return enquiry.address(PAGE.path, variants=options.write_variants([*variants, enquiry.typed]))


@_on_click("deal-borrower")
def _second_opinion(enquiry: _Enquiry) -> str:
    return enquiry.address("/borrower")


@PAGE.route("/deal/sheet.pdf")
def sheet(visit: Visit) -> flask.Response:
    user = visit.user.name if visit.site.has_login else ""
    return files.send_sheet(_Enquiry(visit, visit.query, visit.query).quote, user, date.today())


@PAGE.route("/deal/quote.xlsx")
def workbook(visit: Visit) -> flask.Response:
    enquiry = _Enquiry(visit, visit.query, visit.query)
    return files.send_workbook(enquiry.quote, *enquiry.variants_table())
