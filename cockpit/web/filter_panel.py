"""The header's filter, and the line above a page that says what the page shows."""

from typing import Any

from dash import ALL, MATCH, Input, Output, Patch, State, ctx, dcc, html, no_update

from cockpit.model.pricing import ratio
from cockpit.presentation.measures import label_of
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.components.filters import filter_attributes
from cockpit.web.components.tags import attributes
from cockpit.web.page import SHARED, Page
from cockpit.web.visit import Visit
from cockpit.workspace.filter_choices import filter_choices
from cockpit.workspace.selection import WHOLE_BANK, Selection, SelectionError, column_of_token, column_token
from cockpit.workspace.view import RunView

_ALWAYS_OFFERED = ("business_unit", "region", "sector", "rating")
_MOST_BOXES = 24  # a column with more values has a list to search


def _selection(visit: Visit) -> Selection:
    """The control must work even where the page says that the filter cannot be read."""
    try:
        return visit.selection
    except SelectionError:
        return WHOLE_BANK


def remove_filter(class_name: str = "plain") -> html.Button:
    data = filter_attributes("where", ()) | attributes(data_value="")
    return html.Button(t("Remove the filter"), className=class_name, **data)


def filter_note(visit: Visit, page: Page) -> list[Any]:
    if "where" not in visit.context:
        return []
    words: list[Any] = [t(page.unfiltered)]
    if (part := visit.used_part) is not None:
        shares = t(
            "{exposure:percent1} of the bank's exposure and {capital:percent1} of its risk capital. "
            "VaR and limits stay the whole bank's.",
            exposure=ratio(part.total.exposure, part.results.exposure),
            capital=ratio(part.total.capital, part.results.risk_capital),
        )
        words = [html.Strong(part.selection_label), " · ", shares]
    note = [ui.icon("funnel-fill"), html.Div(words), remove_filter("plain no-print")]
    return [html.Div(note, className="notice selection")]


def filter_menu(visit: Visit) -> html.Details:
    """Its panel is filled when it is first opened, so that the frame loads no run."""
    count = len(_selection(visit).columns)
    label = [
        ui.icon("funnel-fill" if count else "funnel"),
        html.Span(t("Filter")),
        html.Span(count, className="tag") if count else None,
    ]
    panel = html.Div(
        html.Div(className="spinner-border spinner-border-sm"), id="where-panel", className="panel"
    )
    return html.Details([html.Summary(label, id="where-open"), panel], className="settings where")


@SHARED.callback(
    Output("where-panel", "children"), Input("where-open", "n_clicks"), prevent_initial_call=True
)
def fill_panel(visit: Visit, clicks: int | None) -> Any:
    if clicks != 1:  # later clicks keep what has been ticked
        return no_update
    view, selection = visit.view, _selection(visit)
    shown = list(
        dict.fromkeys([*(each for each in _ALWAYS_OFFERED if each in view.columns), *selection.columns])
    )
    others = [{"label": label_of(each), "value": each} for each in view.columns if each not in shown]
    more = dcc.Dropdown(others, id="where-more", placeholder=t("Another column"), searchable=False)
    apply = ui.button(t("Apply"), "where-apply", primary=True)
    return [
        html.Div([_condition(view, each, selection) for each in shown], id="where-conditions"),
        html.Div(
            [more, remove_filter("button") if "where" in visit.context else None, apply], className="line"
        ),
    ]


def _condition(view: RunView, column: str, selection: Selection) -> html.Fieldset:
    chosen = list(selection.keys_of(column))
    choices = filter_choices(view, column, chosen)
    key = {"column": column_token(column)}
    options: Any = [{"label": name, "value": each} for each, name in choices.items()]
    control: Any
    if len(choices) <= _MOST_BOXES:
        control = dcc.Checklist(options, chosen, id={"where": "boxes", **key}, inline=True)
    else:
        words: Any = {"search": t("Search"), "selected_count": "{num_selected}", "no_options_found": "–"}
        control = dcc.Dropdown(
            options, chosen, id={"where": "list", **key}, multi=True, placeholder=t("All"), labels=words
        )
    return html.Fieldset([html.Legend(label_of(column)), control])


@SHARED.callback(
    Output("where-conditions", "children"),
    Output("where-more", "options"),
    Output("where-more", "value"),
    Input("where-more", "value"),
    State("where-more", "options"),
    prevent_initial_call=True,
)
def add_column(visit: Visit, column: str | None, options: list[dict[str, str]]) -> Any:
    if column not in visit.view.columns:
        return no_update
    conditions = Patch()
    conditions.append(_condition(visit.view, column, WHOLE_BANK))
    return conditions, [each for each in options if each["value"] != column], None


_LIST = {"where": "list", "column": MATCH}


@SHARED.callback(
    Output(_LIST, "options"), Input(_LIST, "search_value"), State(_LIST, "value"), prevent_initial_call=True
)
def search_values(visit: Visit, typed: str | None, chosen: list[str] | None) -> list[dict[str, str]]:
    choices = filter_choices(
        visit.view, column_of_token(ctx.outputs_list["id"]["column"]), chosen or [], typed or ""
    )
    return [{"label": name, "value": key} for key, name in choices.items()]


SHARED.clientside(
    "cockpit.applyFilter",
    Input("where-apply", "n_clicks"),
    State({"where": ALL, "column": ALL}, "value"),
    prevent_initial_call=True,
)
