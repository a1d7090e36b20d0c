"""The watch list, and the control with which a manager flags a client or a group."""

from typing import Any

from dash import Input, State, ctx, dcc, html

from cockpit.features.changes import watch_list
from cockpit.features.changes.history import day_of
from cockpit.presentation.parties import Party
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import show, t
from cockpit.web import components as ui
from cockpit.web.pages.changes.page import PAGE
from cockpit.web.visit import Visit
from cockpit.workspace.view import RunView


def _earlier(visit: Visit) -> RunView | None:
    run = visit.last_published
    return visit.view_of(run.id) if run and run.currency == visit.view.currency else None


@ui.table_source(PAGE, "watch-list")
def watched(visit: Visit, sign: str = "") -> Table:
    rows = watch_list.watch_rows(visit.store, visit.part, _earlier(visit))
    return watch_list.watch_table(rows[rows[sign]] if sign in watch_list.SIGNS else rows, visit.view.currency)


def watch(visit: Visit) -> list[Any]:
    earlier = _earlier(visit)
    rows = watch_list.watch_rows(visit.store, visit.part, earlier)
    signs = {"": f"{t('All')} ({show(len(rows), 'count')})"} | {
        sign: f"{t(label)} ({show(rows[sign].sum(), 'count')})" for sign, label in watch_list.SIGNS.items()
    }
    sign = visit.choice("sign", signs)
    since = t("There is no earlier published run in this currency, so only flags are listed.")
    if earlier and visit.last_published:
        since = t("Changes are since the published run as of {day:date}.", day=day_of(visit.last_published))
    return [
        ui.row(ui.filter_segments("sign", t("Show"), signs, sign)),
        watched.card(visit, help=since, sign=sign),
    ]


def flag_notice(visit: Visit, party: Party) -> Any:
    """For all who open the page of a flagged client or group."""
    if (flag := watch_list.flag_of(visit.store, visit.view, party)) is None:
        return None
    note = visit.naming.text(t("{note} ({user}, {when:date})", **vars(flag)))
    link = html.A(t("On the watch list"), href=visit.link(PAGE.path, tab="watch"), className="in-app")
    return ui.notice(link, f": {note}" if note else "", kind="warning")


def flag_editor(visit: Visit, party: Party) -> Any:
    """Not while names are hidden, since a note may hold one."""
    if not visit.can(Role.MANAGER) or visit.naming.hidden:
        return None
    flag = watch_list.flag_of(visit.store, visit.view, party)
    note = ui.text_field(t("Note"), "flag-note", flag.note if flag else "", maxlength=watch_list.LONGEST_NOTE)
    buttons = ui.row(
        ui.button(t("Save the note") if flag else t("Flag"), "flag-save", primary=True, icon="flag"),
        ui.button(
            t("Remove the flag"), "flag-remove", ask=t("Remove the flag and its note?"), hidden=not flag
        ),
    )
    seen = dcc.Store("flag-seen", data=vars(party) | {"version": flag.version if flag else 0})
    title = t("Change the flag") if flag else t("Flag for the watch list")
    return html.Div(ui.fold(title, note, buttons, seen), className="no-print")


@PAGE.callback(
    Input("flag-save", "n_clicks"),
    Input("flag-remove", "n_clicks"),
    State("flag-note", "value"),
    State("flag-seen", "data"),
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def change_flag(
    visit: Visit, saves: int | None, removals: int | None, note: str, seen: dict[str, Any]
) -> None:
    if not (saves or removals):
        return
    store, view, party = visit.store, visit.view, Party(seen["kind"], seen["value"])
    if ctx.triggered_id == "flag-remove":
        watch_list.remove_flag(store, view, party, seen["version"], visit.user.name)
    else:
        watch_list.set_flag(store, view, party, note or "", seen["version"], visit.user.name)
    ui.refresh()
