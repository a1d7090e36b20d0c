"""Changing one's own password."""

from typing import Any

import flask
from dash import Input, Output, State, html, no_update

from cockpit.errors import InputError
from cockpit.store.accounts import SHORTEST_PASSWORD
from cockpit.text import Message, mark, t
from cockpit.web import components as ui
from cockpit.web.page import Page
from cockpit.web.visit import Visit

PAGE = Page("/account", mark("Change password"), "key", None)
_FIELDS = ("account-present", "account-new", "account-again")


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    if not visit.site.has_login:
        return [ui.notice(t("Accounts take effect when the server is started with --login."))]
    if any(each.single_sign_on for each in visit.store.accounts.list() if each.name == visit.user.name):
        return [ui.notice(t("Change the password or role at the identity provider."))]
    present, new, again = _FIELDS
    length = t("Use at least {n:count} characters.", n=SHORTEST_PASSWORD)
    fields = ui.form_grid(
        ui.text_field(t("Present password"), present, type="password", autocomplete="current-password"),
        ui.text_field(t("New password"), new, type="password", autocomplete="new-password", help=length),
        ui.text_field(t("New password again"), again, type="password", autocomplete="new-password"),
        columns=1,
    )
    save = ui.button(t("Save"), "account-save", primary=True)
    card = ui.card(visit.user.name, fields, save, help=t("You are then signed out everywhere."))
    return [ui.columns(html.Div(card, id="account-form"), html.Div(), widths=(2, 3))]


@PAGE.callback(
    Output("account-form", "children"),
    Input("account-save", "n_clicks"),
    *(State(field, "value") for field in _FIELDS),
    prevent_initial_call=True,
)
def change_password(visit: Visit, clicks: int | None, present: str, new: str, again: str) -> Any:
    if not clicks:
        return no_update
    accounts, name = visit.store.accounts, visit.user.name
    if new != again:
        raise InputError(Message("The two passwords differ."), Message("Type them again."))
    if not accounts.check_password(name, present or "", flask.request.remote_addr or ""):
        raise InputError(Message("The present password is wrong."), Message("Check the spelling."))
    accounts.change(name, name, password=new or "")
    done = ui.notice(t("The password is changed, and the account is signed out everywhere."), kind="success")
    return ui.card(name, done, ui.link_button(t("Sign in"), "/login", primary=True, file=True))
