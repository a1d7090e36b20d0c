"""What surrounds every page: the side bar, the header, and the choice of page by URL."""

import json
from typing import Any
from urllib.parse import parse_qsl, urlencode

from dash import Input, Output, dcc, html

from cockpit.core.corrections import corrections_since
from cockpit.errors import InputError
from cockpit.store import Role, StoreUnavailable
from cockpit.text import current_locale, show, t
from cockpit.text.locale import LANGUAGES, SEPARATORS
from cockpit.web import components as ui
from cockpit.web.access.account_menu import account_menu
from cockpit.web.client_finder import client_finder
from cockpit.web.components.tags import attributes
from cockpit.web.filter_panel import filter_menu, filter_note, remove_filter
from cockpit.web.page import GROUPS, LENDING, SHARED, Page
from cockpit.web.visit import CONTEXT, Visit
from cockpit.workspace.publishing import state_of
from cockpit.workspace.selection import SelectionError
from cockpit.workspace.standing import illustrative_note


def root() -> html.Div:
    stores = [
        dcc.Location(id="url"),
        dcc.Store(id="context", data={}),
        dcc.Store(id="refresh"),
        dcc.Store(id="go-to"),
        dcc.Store(id="neutral-numbers"),
    ]
    waiting = html.Div(html.Div(className="spinner-border"), className="starting")
    return html.Div([*stores, html.Div(waiting, id="frame"), html.Div(id="alert", role="alert")])


@SHARED.callback(
    Output("frame", "children"),
    Output("context", "data"),
    Output("alert", "children"),
    Input("url", "pathname"),
    Input("url", "search"),
    Input("refresh", "data"),
)
def show_page(visit: Visit, path: str, search: str, _refresh: object) -> tuple[Any, dict[str, str], None]:
    page = next((page for page in visit.site.pages if page.path == (path.rstrip("/") or "/")), None)
    given = dict(parse_qsl((search or "").removeprefix("?")))
    visit = Visit(visit.site, visit.user, page.modernised(given) if page else given)
    offline = t("The server does not answer, and what is shown may be out of date. Reload the page.")
    data: dict[str, Any] = {"data-path": path, "data-offline": offline, "data-close-label": t("Close")}
    if visit.query != given:
        data["data-address"] = f"{path}?{urlencode(visit.query)}"
    main = html.Main(_content(visit, page), id="main", tabIndex="-1", lang=current_locale().language, **data)
    if page and not page.framed:
        return main, visit.context, None
    skip = html.A(t("Skip to the content"), href="#main", className="visually-hidden-focusable skip")
    body = html.Div([_header(visit, page), main], className="body")
    return html.Div([skip, _side_bar(visit, page), body], className="frame"), visit.context, None


SHARED.clientside("cockpit.pageShown", Input("frame", "children"))
SHARED.clientside("cockpit.goTo", Input("go-to", "data"), prevent_initial_call=True)


def _content(visit: Visit, page: Page | None) -> list[Any]:
    home = ui.link_button(t("Go to the overview"), "/")
    if page is None:
        return [ui.empty_state(t("There is no such page."), action=home, icon="signpost-split")]
    if not visit.can(page.role):
        return [ui.empty_state(t("Your role may not open this page."), action=home, icon="lock")]
    try:
        content = list(page.build(visit))
    except StoreUnavailable:
        raise
    except SelectionError as error:
        return [ui.empty_state(str(error), action=remove_filter("button"), icon="funnel")]
    except InputError as error:
        if visit.summary is not None:
            return [ui.faults(error), ui.link_button(t("Start again"), visit.link(page.path))]
        action = ui.link_button(t("Load a book"), "/data") if visit.can(Role.MANAGER) else None
        return [ui.empty_state(str(error), action=action)]
    return [*_corrected_rules(visit), *filter_note(visit, page), *content] if page.framed else content


def _corrected_rules(visit: Visit) -> list[Any]:
    """The warning above a page whose run was computed by rules that have since been corrected."""
    if (view := visit.used_view) is None:
        return []
    rules = [correction for correction in corrections_since(view.run) if not correction.redraws]
    return [ui.corrections_notice(visit, view.run, rules)] if rules else []


def _is_listed(visit: Visit, page: Page) -> bool:
    if not visit.can(page.role) or (page.needs_login and not visit.site.has_login):
        return False
    return visit.user.role != Role.OFFICER or page.group == LENDING


def _side_bar(visit: Visit, shown: Page | None) -> html.Nav:
    # An officer's menu lacks the start page, where the answers to their requests stand.
    brand = [ui.icon("speedometer2"), "Credit Cockpit"]
    items: list[Any] = [
        html.A(brand, href=visit.link("/"), className="brand in-app", title=t("Go to the overview"))
    ]
    for group in GROUPS:
        pages = [page for page in visit.site.pages if page.group == group and _is_listed(visit, page)]
        if pages:
            items.append(html.Div(t(group), className="group"))
        items += [
            _page_link(visit, page, is_shown=page is shown)
            for page in sorted(pages, key=lambda page: page.order)
        ]
    return html.Nav(items, className="side-bar", **attributes(aria_label=t("Pages")))


def _page_link(visit: Visit, page: Page, *, is_shown: bool) -> Any:
    label, address = [ui.icon(page.icon), t(page.title)], visit.link(page.path)
    if not page.resumes:
        return html.A(label, href=address, className="in-app active" if is_shown else "in-app")
    # An amount in the address holds for one currency.
    key = json.dumps([visit.user.name, page.path, visit.summary.currency if visit.summary else ""])
    data = attributes(data_resume=key, data_context=" ".join(CONTEXT))
    return html.A(label, href=address, className="in-app active" if is_shown else "in-app", **data)


def _header(visit: Visit, page: Page | None) -> html.Header:
    title = html.H1(t(page.title) if page else "Credit Cockpit")
    place = html.Div([title, *_run_facts(visit)], className="place")
    tools = [client_finder(), filter_menu(visit)] if visit.summary else []
    return html.Header([place, *tools, _settings(visit), account_menu(visit)], className="header")


def _run_facts(visit: Visit) -> list[html.Div]:
    """The run's tags, which stand beside the title, and its facts below."""
    if (run := visit.summary) is None:
        return []
    state = html.Span(
        state_of(run),
        className="tag draft" if visit.is_draft else "tag",
        title=t("Officers do not see this run.") if visit.is_draft else show(run.published, "date"),
    )
    view = visit.used_view
    facts = [
        html.Strong(run.book_name, title=run.book_name),
        html.Span(
            t("as of {day:date}", day=run.as_of)
            if run.as_of
            else t("computed {day:date}", day=run.created.date())
        ),
        html.Span(t("run {id}", id=run.id)),
        html.Span(t("{level:level} confidence", level=run.confidence)),
        html.Strong(view.horizon_label) if view and view.horizon_label else None,
    ]
    tags = [
        html.A(state, href=visit.link("/runs"), className="in-app") if visit.can(Role.MANAGER) else state,
        _illustrative_tag(visit, run.id),
    ]
    return [html.Div(tags, className="run-tags"), html.Div(facts, className="run-facts")]


def _illustrative_tag(visit: Visit, run_id: str) -> Any:
    """A page that shows no figure of the run is no reason to load it."""
    view = visit.used_view or (visit.view_of(run_id) if visit.site.run_cache.holds(run_id) else None)
    if view is None or not (note := illustrative_note(view)):
        return None
    tag = html.Span(t("Illustrative parameters"), className="illustrative", title=note)
    address = visit.link("/parameters", list="sources", of="demo" if visit.is_demo else None)
    return html.A(tag, href=address, className="in-app") if visit.can(Role.MANAGER) else tag


def _settings(visit: Visit) -> html.Details:
    locale = current_locale()

    def choices(cookie: str, label: str, options: dict[str, str], chosen: str) -> html.Div:
        buttons = [
            html.Button(
                text,
                **attributes(data_cookie=cookie, data_value=value, aria_pressed=str(value == chosen).lower()),
            )
            for value, text in options.items()
        ]
        return ui.labelled_group(label, html.Div(buttons, className="segments"))

    samples = {key: f"1{thousands}234{point}5" for key, (thousands, point) in SEPARATORS.items()}
    panel = [
        choices("language", t("Language"), LANGUAGES, locale.language),
        choices("numbers", t("Numbers"), samples, locale.numbers),
        choices("theme", t("Theme"), {"light": t("Light"), "dark": t("Dark")}, visit.theme),
        ui.names_switch(visit),
    ]
    label = html.Summary([ui.icon("sliders"), html.Span(t("Display"))])
    return html.Details([label, html.Div(panel, className="panel")], className="settings")
