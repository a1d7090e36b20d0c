"""Write, change, upload and delete a stress test."""

from typing import Any

from dash import ALL, MATCH, Input, Output, State, ctx, dcc, html, no_update

from cockpit.core.stress import StressTest
from cockpit.errors import InputError
from cockpit.features.stress import wording
from cockpit.features.stress.saved import delete_test, save_test, saved_key
from cockpit.intake.forms.stress import WHOLE_BOOK, form_of, stress_test_of
from cockpit.intake.parameters.stress_file import read_stress_test
from cockpit.store import Role
from cockpit.text import Message, t
from cockpit.web import components as ui
from cockpit.web.components.drafts import DRAFT_RESTORED
from cockpit.web.pages.stress.fields import action_id, field_id, form_cards, read_form, value_options
from cockpit.web.pages.stress.page import PAGE
from cockpit.web.pages.stress.results import find_test
from cockpit.web.visit import Visit

# The name and version of the saved test that the manager has seen, or None for a new one.
_SEEN = "stress-seen"
_FIELDS = field_id(ALL, ALL, ALL)
_FORM = State(_FIELDS, "id"), State(_FIELDS, "value")


def content(visit: Visit, key: str) -> list[Any]:
    if visit.view.hide_names:
        reason = t("A stress test may name clients. Show the names to edit or download it.")
        return [ui.card("", ui.notice(reason), ui.names_switch(visit))]
    entry = None if key == "new" else find_test(visit, key).entry
    document = entry.document if entry else None
    back = visit.link(PAGE.path, test=key if entry else None)
    buttons = [
        ui.button(t("Save and compute"), "stress-save", primary=True, icon="play-fill"),
        ui.discards_draft(ui.link_button(t("Cancel"), back)),
    ]
    files: list[Any] = [ui.upload("stress-upload", t("Load a TOML file"), megabytes=1, accept=".toml")]
    if document:
        question = t("Delete the stress test '{name}' for everyone?", name=document.name)
        delete = ui.button(t("Delete"), "stress-ask", icon="trash")
        files.append(dcc.ConfirmDialogProvider(delete, id="stress-delete", message=question))
    summary = ui.card(
        t("What it assumes"),
        html.Div(id="stress-preview", role="status"),
        html.Div(id="stress-refusal", role="alert"),
        ui.row(*buttons),
        ui.row(*files),
        help=t("Under a new name it is saved as a copy.") if document else "",
    )
    form = html.Div(form_cards(visit.view, form_of(entry.test if entry else StressTest())), id="stress-form")
    seen = {"name": document.name, "version": document.version} if document else None
    draft = ui.keep_draft(visit, f"stress test {key}", version=seen, whole="stress-form")
    return [draft, ui.columns(form, [summary], widths=(2, 1)), dcc.Store(_SEEN, data=seen)]


@PAGE.callback(
    Output("stress-preview", "children"),
    Input(_FIELDS, "value"),
    DRAFT_RESTORED,
    State(_FIELDS, "id"),
    role=Role.MANAGER,
)
def preview(visit: Visit, values: list[Any], _restored: bool, ids: list[dict[str, Any]]) -> Any:
    if not ids:
        return no_update
    try:
        return ui.sentences(wording.assumptions(visit.view, stress_test_of(read_form(ids, values))))
    except InputError as error:
        return ui.faults(error)


@PAGE.callback(
    Output("stress-form", "children"),
    Input(action_id(ALL, ALL, ALL), "n_clicks"),
    Input("stress-upload", "data"),
    *_FORM,
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def reshape(visit: Visit, _clicks: list[int], file: dict[str, Any], ids: list[Any], values: list[Any]) -> Any:
    if not ctx.triggered_id or not ctx.triggered[0]["value"]:
        return no_update
    if ctx.triggered_id == "stress-upload":
        notices: list[Message] = []
        with visit.store.files.path(file["id"]) as path:
            form = form_of(read_stress_test(path, name=file["name"], notices=notices))
        if notices:
            ui.alert(ui.notice(*map(str, notices)))
        return form_cards(visit.view, form)
    form, action = read_form(ids, values), ctx.triggered_id
    if action["stress-action"] == "add":
        rows = form[action["part"]]
        rows.append({"year": rows[-1].get("year")} if rows else {})
    else:
        del form[action["part"]][action["row"]]
    return form_cards(visit.view, form)


@PAGE.callback(
    Output(field_id("shocks", MATCH, "values"), "options"),
    Output(field_id("shocks", MATCH, "values"), "value"),
    Output(field_id("shocks", MATCH, "values"), "disabled"),
    Input(field_id("shocks", MATCH, "column"), "value"),
    Input(field_id("shocks", MATCH, "values"), "search_value"),
    State(field_id("shocks", MATCH, "values"), "value"),
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def offer_values(visit: Visit, column: str, search: str | None, chosen: list[str] | None) -> Any:
    if ctx.triggered_id and ctx.triggered_id["name"] == "column":
        return value_options(visit.view, column, "", []), [], column == WHOLE_BOOK
    return value_options(visit.view, column, search or "", chosen or []), no_update, no_update


@PAGE.callback(
    Output("stress-refusal", "children"),
    Input("stress-save", "n_clicks"),
    State(_SEEN, "data"),
    *_FORM,
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def save(visit: Visit, _clicks: int, seen: dict[str, Any] | None, ids: list[Any], values: list[Any]) -> Any:
    try:
        test = stress_test_of(read_form(ids, values))
    except InputError:
        return ui.notice(t("Nothing was saved. Mend the faults first."), kind="warning")
    version = seen["version"] if seen and saved_key(seen["name"]) == saved_key(test.name) else 0
    try:
        ui.go_to(visit.link(PAGE.path, test=save_test(visit.store, test, visit.user.name, version)))
    except InputError as error:
        return ui.faults(error)
    ui.draft_saved()
    return None


@PAGE.callback(
    Input("stress-delete", "submit_n_clicks"),
    State(_SEEN, "data"),
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def delete(visit: Visit, confirmations: int | None, seen: dict[str, Any]) -> None:
    if confirmations:
        delete_test(visit.store, seen["name"], visit.user.name, seen["version"])
        ui.draft_saved()
        ui.go_to(visit.link(PAGE.path))
