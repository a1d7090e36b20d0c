"""The tab on which each table gets its source, its date and who approved it."""

from datetime import date
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from cockpit.core.parameters import Parameters
from cockpit.core.parameters.provenance import Provenance
from cockpit.errors import Fault, InputError
from cockpit.intake.forms.typed import parse_date
from cockpit.text import Message, t
from cockpit.web import components as ui
from cockpit.web.pages.parameters.page import PAGE, SeenParameters, check_computable, computing
from cockpit.web.visit import Visit
from cockpit.workspace.parameter_differences import TABLE_TITLES
from cockpit.workspace.standing import STATES, Standing, TablesInUse, standings, tables_in_use
from cockpit.workspace.working_parameters import differing_tables, save_working_copy, working_copy

_FIELDS = ("source", "date", "approved_by")
Entries = dict[str, str]  # by field


def _id(table: Any, field: Any) -> dict[str, Any]:
    return {"source-of": table, "field": field}


def _labels() -> Entries:
    return dict(zip(_FIELDS, (t("Source"), t("Date"), t("Approved by")), strict=True))


def _entries(record: Provenance | None) -> Entries:
    given = record.to_dict() if record else {}
    return {field: given.get(field, "") for field in _FIELDS}


def content(visit: Visit, run: str | None, *, demo: bool) -> list[Any]:
    copy = working_copy(visit.store, demo=demo)
    view = visit.view_of(run) if run else None
    rows = standings(copy.parameters, tables_in_use(view) if view else TablesInUse(is_demo=demo))
    head = [html.Th(text, scope="col") for text in (t("Table"), t("Status"), *_labels().values())]
    table = html.Table(
        [html.Thead(html.Tr(head)), html.Tbody([_row(each) for each in rows])],
        className="figures parameter-sources",
    )
    behind = None
    if view and differing_tables(copy.parameters, view.parameters):
        behind = ui.notice(
            t("Run {run} has other parameters or sources. Compute, so that a run carries these.", run=run)
        )
    buttons = [
        ui.button(t("Save"), "sources-save"),
        ui.button(t("Compute"), "sources-compute", primary=True, icon="play-fill", disabled=not run),
    ]
    card = ui.card(
        t("Sources of the parameters"),
        html.Div(behind, id="sources-message", role="status"),
        html.Div(table, className="scroll"),
        help=t("An approval holds for the values as they are saved now. Any edit of a table ends it."),
        actions=buttons,
    )
    return [
        ui.keep_draft(visit, f"sources, demo: {demo}", version=copy.version or copy.run),
        card,
        html.P(str(copy.origin), className="help"),
        dcc.Store("sources-seen", data=SeenParameters(copy.version, run, demo)),
    ]


def _row(standing: Standing) -> html.Tr:
    state: Any = t(STATES[standing.state])
    if standing.state in ("approved", "illustrative"):
        state = ui.status("green" if standing.state == "approved" else "amber", state)
    record, entries = standing.record, _entries(standing.record)
    remarks = [t("Edited since")] if record and record.edited else []
    if standing.shipped and standing.state != "approved" and not (record and record.illustrative):
        remarks.append(t(standing.shipped))
    cells = [
        html.Td(html.Strong(standing.title)),
        html.Td([state, *(html.Div(remark, className="help") for remark in remarks)]),
    ]
    for field, label in _labels().items():
        if field == "source":
            box = dbc.Textarea(id=_id(standing.table, field), value=entries[field], rows=1)
        else:
            hint = t("YYYY-MM-DD") if field == "date" else ""
            box = dbc.Input(
                id=_id(standing.table, field), value=entries[field], placeholder=hint, autocomplete="off"
            )
        name = html.Span(f"{standing.title}: {label}", className="visually-hidden")
        cells.append(html.Td(html.Label([name, box])))
    return html.Tr(cells)


def with_entries(parameters: Parameters, typed: dict[str, Entries]) -> Parameters:
    """The parameters with the records of those tables whose entries have changed."""
    records: dict[str, Any] = {}
    faults: list[Fault] = []
    for table, entries in typed.items():
        old = parameters.sources.get(table)
        if entries == _entries(old):
            continue
        try:
            records[table] = _record(entries, old) if any(entries.values()) else None
        except InputError as error:
            title, labels = t(TABLE_TITLES[table]), _labels()
            faults += [
                fault.model_copy(update={"field": f"{title} · {labels[fault.field]}"})
                for fault in error.faults
            ]
    if faults:
        raise InputError(faults)
    return parameters.with_sources(**records)


def _record(entries: Entries, old: Provenance | None) -> dict[str, Any]:
    record: dict[str, Any] = {field: text for field, text in entries.items() if text}
    if entries["date"]:
        record["date"] = parse_date(entries["date"], field="date")
        if record["date"] > date.today():
            raise InputError(Message("This date lies in the future."), Message("Correct it."), field="date")
    if old and old.source == entries["source"]:
        flags = {"edited": old.edited, "illustrative": old.illustrative and not entries["approved_by"]}
        record |= {flag: True for flag, holds in flags.items() if holds}
    return Provenance.from_dict(record).to_dict()


@PAGE.callback(
    Output("sources-message", "children"),
    Output("sources-seen", "data"),
    Input("sources-save", "n_clicks"),
    Input("sources-compute", "n_clicks"),
    State("sources-seen", "data"),
    State(_id(ALL, ALL), "id"),
    State(_id(ALL, ALL), "value"),
    prevent_initial_call=True,
)
def save(
    visit: Visit, saves: int, computes: int, stored: list[Any], ids: list[Entries], values: list[str | None]
) -> Any:
    if not (saves or computes):
        return no_update
    seen = SeenParameters(*stored)
    run = seen.run if ctx.triggered_id == "sources-compute" else None
    typed: dict[str, Entries] = {}
    for control, value in zip(ids, values, strict=True):
        typed.setdefault(control["source-of"], {})[control["field"]] = " ".join((value or "").split())
    try:
        parameters = with_entries(working_copy(visit.store, demo=seen.demo).parameters, typed)
        if run:
            check_computable(visit, run, parameters)
        version = save_working_copy(visit.store, parameters, seen.version, visit.user.name, demo=seen.demo)
    except InputError as error:
        return ui.faults(error), no_update
    ui.draft_saved(version)
    if not run:
        ui.refresh()
    return computing(visit, run, parameters) if run else None, seen._replace(version=version)
