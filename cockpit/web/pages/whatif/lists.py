"""Choosing, uploading, copying, renaming and deleting lists of trades."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from dash import ALL, Input, State, ctx, html

from cockpit.errors import InputError
from cockpit.features.trades.edits import edits_of
from cockpit.features.trades.saved import LONGEST_NAME, TradeList, delete_list, save_list, save_new_list
from cockpit.intake.trades import read_trades
from cockpit.text import Message, t
from cockpit.web import components as ui
from cockpit.web.pages.whatif.page import NEW_LIST, PAGE, address, list_as_seen
from cockpit.web.visit import Visit


def list_bar(visit: Visit, shown: TradeList, lists: list[TradeList]) -> Any:
    options = {NEW_LIST: t("New list")} | {each.id: each.label(visit.view) for each in lists}
    controls = [
        ui.filter_select("list", t("List"), options, shown.id or NEW_LIST, clears=("edit", "all"))
        if lists
        else None,
        ui.link_button(t("New list"), address(visit, ""), icon="plus-lg") if shown.id else None,
        ui.upload("whatif-upload", t("Upload trades"), megabytes=20),
    ]
    if shown.id:
        controls += [
            ui.button(t("Copy"), {"list": "copy"}, icon="copy"),
            ui.button(t("Delete"), {"list": "delete"}, icon="trash", ask=t("Delete this list for everyone?")),
        ]
    if shown.id and not visit.naming.hidden:
        name = ui.text_field(t("Name"), {"list-name": "typed"}, shown.name, maxlength=LONGEST_NAME)
        controls += [
            html.Div(name, className="beside-label list-name"),
            ui.button(t("Rename"), {"list": "rename"}),
        ]
    return ui.row(*controls)


@PAGE.callback(
    Input({"list": ALL}, "n_clicks"),
    Input({"list-name": ALL}, "n_submit"),
    State({"list-name": ALL}, "value"),
    State("whatif-seen", "data"),
    prevent_initial_call=True,
)
def manage(visit: Visit, _clicks: Any, _enters: Any, names: list[str], seen: dict[str, Any]) -> None:
    if not any(trigger["value"] for trigger in ctx.triggered):
        return
    store, view, user, saved = visit.store, visit.view, visit.user.name, list_as_seen(visit, seen)
    if ctx.triggered_id == {"list": "delete"}:
        delete_list(store, view, saved, user)
        ui.go_to(address(visit, ""))
    elif ctx.triggered_id == {"list": "copy"}:
        ui.go_to(address(visit, save_new_list(store, view, saved.name, saved.trades, user)))
    else:
        save_list(store, view, replace(saved, name=names[0] or ""), user)
        ui.refresh()


@PAGE.callback(Input("whatif-upload", "data"), prevent_initial_call=True)
def take_file(visit: Visit, uploaded: dict[str, Any] | None) -> None:
    """The file becomes a new list, if every trade fits the book."""
    if not uploaded:
        return
    store, view, name = visit.store, visit.view, visit.store.files.get(uploaded["id"]).name
    try:
        with store.files.path(uploaded["id"]) as path:
            file = read_trades(path, view.parameters, name=name, as_of=view.run.book.info.as_of)
    except InputError:
        if visit.naming.hidden:
            raise InputError(
                Message("The file cannot be read."), Message("Show the names to see why.")
            ) from None
        raise
    edits_of(view, file.trades, view.naming.text(file.source), file.rows)
    list_id = save_new_list(store, view, Path(name).stem, file.trades, visit.user.name, file.notices)
    ui.go_to(address(visit, list_id))
