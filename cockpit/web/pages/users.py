"""Accounts and API tokens."""

from typing import Any

from dash import Input, Output, State, dcc, html, no_update

from cockpit.errors import InputError
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.store.accounts import SHORTEST_PASSWORD, THROTTLE_MINUTES, Account
from cockpit.text import Message, mark, t
from cockpit.web import components as ui
from cockpit.web.page import ADMINISTRATION, Page
from cockpit.web.visit import Visit
from cockpit.workspace import admin_tables

PAGE = Page("/users", mark("Users"), "people", ADMINISTRATION, needs_login=True, role=Role.ADMINISTRATOR)
_ROLES = {role.key: role for role in Role}
_ACCOUNT = State("users-account", "data")


def _linked(visit: Visit, table: Table, parameter: str) -> Table:
    values = table.rows[table.columns[0].key]
    return table.linked([visit.link("/users", **{parameter: value}) for value in values])


@ui.table_source(PAGE, "accounts")
def accounts(visit: Visit) -> Table:
    return _linked(visit, admin_tables.accounts_table(visit.store), "account")


@ui.table_source(PAGE, "api-tokens")
def tokens(visit: Visit) -> Table:
    return _linked(visit, admin_tables.tokens_table(visit.store), "token")


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    known = {account.name: account for account in visit.store.accounts.list()}
    account = known.get(visit.query.get("account", ""))
    token = next((each for each in visit.store.tokens.list() if each.id == visit.query.get("token")), None)
    idle = ui.notice(t("Accounts take effect when the server is started with --login."))
    return [
        None if visit.site.has_login else idle,
        ui.columns(
            html.Div(_accounts(visit), id="users-accounts", className="stack"),
            html.Div(_change_account(visit, account) if account else _new_account(), id="users-form"),
            widths=(3, 2),
        ),
        ui.columns(
            html.Div(_tokens(visit), id="users-tokens", className="stack"),
            _revoke_token(visit, token.id) if token else _new_token(list(known.values())),
            widths=(3, 2),
        ),
    ]


def _accounts(visit: Visit) -> Any:
    return accounts.card(visit, help=t("Choose a name to change its account."))


def _tokens(visit: Visit) -> Any:
    return tokens.card(visit, help=t("A token has its account's role. Choose one to revoke it."))


def _role_field(id: str, role: Role) -> Any:
    return ui.select_field(t("Role"), id, {each.key: t(admin_tables.ROLES[each]) for each in Role}, role.key)


def _password_field(label: str, id: str) -> Any:
    help = t("Use at least {n:count} characters.", n=SHORTEST_PASSWORD)
    return ui.text_field(label, id, type="password", autocomplete="new-password", help=help, wide=True)


def _new_account() -> Any:
    fields = ui.form_grid(
        ui.text_field(t("User name"), "users-name"),
        _role_field("users-role", Role.OFFICER),
        _password_field(t("Password"), "users-password"),
    )
    help = t(
        "Viewers read the published run. Officers also price. Managers also load, compute and publish. "
        "Administrators also manage accounts."
    )
    return ui.card(
        t("New account"), fields, ui.button(t("Add the account"), "users-add", primary=True), help=help
    )


def _change_account(visit: Visit, account: Account) -> Any:
    switch = ui.button(t("Enable"), "users-switch")
    if not account.disabled:
        has_tokens = any(token.account == account.name for token in visit.store.tokens.list())
        question = t("Disable the account? Its tokens are revoked for good.") if has_tokens else ""
        switch = ui.button(t("Disable"), "users-switch", ask=question)
    close = ui.link_button(t("Close"), visit.link("/users"))
    if account.single_sign_on:
        form = [ui.notice(t("Change the password or role at the identity provider.")), ui.row(switch, close)]
    else:
        fields = (
            _role_field("users-new-role", account.role),
            _password_field(t("New password, if any"), "users-new-password"),
        )
        form = [
            ui.form_grid(*fields),
            ui.row(ui.button(t("Save"), "users-save", primary=True), switch, close),
        ]
    if account.name in visit.store.accounts.locked():
        reason = t(
            "Locked after failed sign-ins, for up to {n:count} minutes. A new password unlocks it.",
            n=THROTTLE_MINUTES,
        )
        form.insert(0, ui.notice(reason, kind="warning"))
    if identity := visit.store.accounts.refused_identities().get(account.name):
        refused = t(
            "A sign-on under this name was refused, since it came from {identity}.", identity=identity
        )
        question = t("Is this the same person? The account's old identity or password stops working.")
        link = ui.button(t("Link the account to it"), "users-link", ask=question)
        form[:0] = [ui.notice(refused, kind="warning"), ui.row(link)]
    seen = {
        "name": account.name,
        "role": account.role.key,
        "disabled": account.disabled,
        "identity": identity,
    }
    return ui.card(account.name, dcc.Store("users-account", data=seen), *form)


def _new_token(known: list[Account]) -> Any:
    names = {"": ""} | {account.name: account.name for account in known if not account.disabled}
    terms = {str(days): t("{n:count} days", n=days) for days in (30, 90, 365)} | {"never": t("No limit")}
    fields = ui.form_grid(
        ui.select_field(t("Account"), "users-owner", names),
        ui.select_field(t("Valid for"), "users-days", terms, "365"),
        ui.text_field(t("Purpose"), "users-purpose", wide=True),
    )
    return ui.card(
        t("New token"), fields, ui.button(t("Create the token"), "users-create"), html.Div(id="users-secret")
    )


def _revoke_token(visit: Visit, token_id: str) -> Any:
    question = t("Revoke this token? This cannot be undone.")
    return ui.card(
        t("Token {token}", token=token_id),
        dcc.Store("users-token", data=token_id),
        ui.row(
            ui.button(t("Revoke"), "users-revoke", ask=question),
            ui.link_button(t("Close"), visit.link("/users")),
        ),
        help=t("A program that uses it loses its access at once."),
    )


@PAGE.callback(
    Input("users-add", "n_clicks"),
    *(State(f"users-{field}", "value") for field in ("name", "role", "password")),
    prevent_initial_call=True,
)
def add_account(visit: Visit, clicks: int | None, name: str | None, role: str, password: str | None) -> None:
    if clicks:
        visit.store.accounts.add(name or "", _ROLES[role], password or "", visit.user.name)
        ui.refresh()


@PAGE.callback(
    Output("users-accounts", "children"),
    Output("users-form", "children"),
    Input("users-save", "n_clicks"),
    State("users-new-role", "value"),
    State("users-new-password", "value"),
    _ACCOUNT,
    prevent_initial_call=True,
)
def save_account(
    visit: Visit, clicks: int | None, role: str, password: str | None, seen: dict[str, Any]
) -> Any:
    if not clicks:
        return no_update
    name, changed = seen["name"], _ROLES[role] if role != seen["role"] else None
    visit.store.accounts.change(name, visit.user.name, role=changed, password=password or None)
    if not password:
        ui.go_to(visit.link("/users"))
        return no_update
    done = ui.notice(t("The password is changed, and the account is signed out everywhere."), kind="success")
    return _accounts(visit), ui.card(name, done, ui.link_button(t("Close"), visit.link("/users")))


@PAGE.callback(Input("users-link", "n_clicks"), _ACCOUNT, prevent_initial_call=True)
def link_account(visit: Visit, clicks: int | None, seen: dict[str, Any]) -> None:
    if clicks:
        visit.store.accounts.link(seen["name"], seen["identity"], visit.user.name)
        ui.go_to(visit.link("/users"))


@PAGE.callback(Input("users-switch", "n_clicks"), _ACCOUNT, prevent_initial_call=True)
def switch_account(visit: Visit, clicks: int | None, seen: dict[str, Any]) -> None:
    if clicks:
        visit.store.accounts.set_disabled(seen["name"], not seen["disabled"], visit.user.name)
        ui.go_to(visit.link("/users"))


@PAGE.callback(
    Output("users-secret", "children"),
    Output("users-tokens", "children"),
    Input("users-create", "n_clicks"),
    *(State(f"users-{field}", "value") for field in ("owner", "days", "purpose")),
    prevent_initial_call=True,
)
def create_token(visit: Visit, clicks: int | None, owner: str | None, days: str, purpose: str | None) -> Any:
    if not clicks:
        return no_update
    if not owner:
        raise InputError(Message("A token needs an account."), Message("Choose one."))
    term = None if days == "never" else int(days)
    secret = visit.store.tokens.create(owner, purpose or "", visit.user.name, days=term)
    shown = ui.notice(
        t("Copy it now: it is not shown again."), html.Code(secret, className="secret"), kind="success"
    )
    return shown, _tokens(visit)


@PAGE.callback(Input("users-revoke", "n_clicks"), State("users-token", "data"), prevent_initial_call=True)
def revoke_token(visit: Visit, clicks: int | None, token_id: str) -> None:
    if clicks:
        visit.store.tokens.revoke(token_id, visit.user.name)
        ui.go_to(visit.link("/users"))
