"""The header's menu: who is signed in, and the button to sign out."""

from dash import html

from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.visit import Visit
from cockpit.workspace.admin_tables import ROLES


def account_menu(visit: Visit) -> html.Details | None:
    if not visit.site.has_login:
        return None
    name = visit.user.name
    leave = html.Button([ui.icon("box-arrow-right"), t("Sign out")], type="submit", className="button")
    panel = [
        html.Div([html.Strong(name), html.Div(t(ROLES[visit.user.role]), className="help")]),
        ui.link_button(t("Change password"), visit.link("/account"), icon="key"),
        html.Form(leave, method="post", action="/logout"),
    ]
    label = html.Summary([ui.icon("person-circle"), html.Span(name, className="who")])
    return html.Details([label, html.Div(panel, className="panel")], className="settings account")
