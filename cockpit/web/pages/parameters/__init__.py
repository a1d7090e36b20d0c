"""The Parameters page: edit them, exchange them as a file, and compute a run with them."""

import secrets
from typing import Any

from dash import ALL, MATCH, Input, Output, State, ctx, dcc, html, no_update

from cockpit.core.book import BookScales
from cockpit.core.parameters import Parameters
from cockpit.core.resolve import resolve
from cockpit.errors import InputError
from cockpit.intake.forms.parameters import LISTINGS, Form, Row, form_of, parameters_of, realigned
from cockpit.intake.parameters import read_parameters, write_parameters
from cockpit.store import Role
from cockpit.text import Message, mark, t
from cockpit.web import components as ui
from cockpit.web.page import SETUP, Page
from cockpit.web.pages.parameters import grids, review, settings, subject, versions
from cockpit.web.visit import Visit
from cockpit.workspace.currency_change import converted
from cockpit.workspace.parameters_in_force import (
    BookNames,
    origins,
    out_of_reach,
    spelled_out,
    without_defaults,
)
from cockpit.workspace.recomputing import book_for
from cockpit.workspace.working_parameters import save_working_copy, working_copy

PAGE = Page("/parameters", mark("Parameters"), "sliders2", SETUP, order=20, role=Role.MANAGER)

# The version of the parameters that the manager has seen, whose they are, and the run to compute.
_SEEN = "parameters-seen"
# The parameters that the form was filled from. They supply the tables that it does not show.
_BASE = "parameters-base"
# The names and the currency of the run's book.
_BOOK = "parameters-book"
_MESSAGE = "parameters-message"
# Why a click did nothing. The next edit clears it.
_REFUSAL = "parameters-refusal"
_FORM = (
    State(settings.id_of(ALL), "id"),
    State(settings.id_of(ALL), "value"),
    *(State(grids.id_of("grid", table), "rowData") for table in LISTINGS),
    State(grids.CORRELATIONS, "rowData"),
    State(_BASE, "data"),
    State(_BOOK, "data"),
)
_EDITS = (
    Input(settings.id_of(ALL), "value"),
    Input(grids.id_of("grid", ALL), "cellValueChanged"),
    Input(grids.CORRELATIONS, "cellValueChanged"),
    Input(grids.id_of("grid", ALL), "rowData"),
)


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    demo = subject.is_of_demo(visit)
    if visit.query.get("list") == "versions":
        return versions.content(visit, demo=demo)
    run, copy = subject.run_to_compute(visit, demo=demo), working_copy(visit.store, demo=demo)
    files = [
        versions.link(visit, demo=demo),
        ui.upload("parameters-upload", megabytes=20),
        ui.button("Excel", "parameters-xlsx", icon="download", title=t("Download as a workbook")),
        ui.button("TOML", "parameters-toml", icon="download", title=t("Download as a text file")),
    ]
    actions = [
        ui.button(
            t("Reset"),
            "parameters-reset",
            disabled=not run,
            title=t("Back to the shown run's parameters"),
            ask=t("Fill the page with the shown run's parameters? Unsaved edits are lost."),
        ),
        ui.button(t("Save"), "parameters-save"),
        ui.button(
            t("Compute"),
            "parameters-compute",
            primary=True,
            icon="play-fill",
            disabled=not run,
            title=t("Save, and compute the shown run's book with these parameters"),
        ),
    ]
    bar = html.Div(
        [html.Div(id="parameters-state"), ui.row(*files, *actions)], className="parameters-actions"
    )
    feedback = html.Div(
        [html.Div(id=_MESSAGE), html.Div(id=_REFUSAL), html.Div(id="parameters-faults")],
        role="status",
        tabIndex="0",
    )
    of_run = {"run": run} if run and demo != visit.is_demo else {}
    return [
        html.Div([bar, feedback], className="parameters-bar"),
        ui.keep_draft(
            visit, f"parameters, demo: {demo}", version=copy.version or copy.run, whole="parameters-editor"
        ),
        subject.whose_notice(visit, demo=demo),
        review.replaced_by_policy(visit, run) if run else None,
        html.Div(_editor(visit, copy.parameters, run), id="parameters-editor"),
        ui.row(
            html.Span(t("Edited on their own pages:"), className="help"),
            dcc.Link(t("Limits and benchmarks"), href=visit.link("/limits", list="edit", **of_run)),
            dcc.Link(t("Transition matrix"), href=visit.link("/migration", tab="edit", **of_run)),
        ),
        dcc.Store(_SEEN, data={"version": copy.version, "run": run, "demo": demo}),
        dcc.Download("parameters-download"),
    ]


def _editor(visit: Visit, parameters: Parameters, run: str | None) -> html.Div:
    stored = visit.view_of(run).run if run else None
    names = BookNames.of(stored) if stored else BookNames()
    form = form_of(spelled_out(parameters, names))
    sources = origins(parameters, names, stored.book.info.scales if stored else BookScales())
    notes = out_of_reach(stored) if stored else {}
    cards = {
        table: grids.table_card(table, rows, sources.get(table), notes.get(table, ""))
        for table, rows in form.rows.items()
    }
    parts = [
        html.P(
            t("A value in grey is a shipped default. The tables name the source of each row."),
            className="help",
        ),
        *settings.cards(form),
        settings.further_card(form),
        ui.columns(
            [cards["ratings"]],
            [cards["exchange_rates"], cards["funding_curve"], cards["ccf"]],
            [cards["sectors"]],
            widths=(1, 1.05, 1.2),
        ),
        cards["collateral"],
        cards["cumulative_pds"],
        grids.correlation_card(form.correlations),
        dcc.Store(_BASE, data=parameters.to_dict()),
        dcc.Store(_BOOK, data={"names": names, "currency": stored.results.tables.currency if stored else ""}),
    ]
    return html.Div(parts, className="stack", key=secrets.token_hex(4))


def _read_form(
    ids: list[dict[str, str]], values: list[str], *grids_and_base: Any
) -> tuple[Parameters, Message | None]:
    """The parameters, and a notice if their amounts were converted to another currency."""
    *rows, correlations, filled_from, book = grids_and_base
    typed = settings.in_force({field["setting"]: value for field, value in zip(ids, values, strict=True)})
    form = Form(typed, dict(zip(LISTINGS, rows, strict=True)), correlations)
    base = Parameters.from_dict(filled_from)
    edited = without_defaults(parameters_of(form, base), base, BookNames(*book["names"]))
    return converted(edited, base, book["currency"])


PAGE.clientside(
    "cockpit.forgetRefusal",
    Output(_REFUSAL, "children", allow_duplicate=True),
    *_EDITS,
    prevent_initial_call=True,
)


@PAGE.callback(
    Output("parameters-state", "children"),
    Output("parameters-faults", "children"),
    Output(grids.CHECK, "children"),
    Output(settings.SUMMARY, "children"),
    Input(_SEEN, "data"),
    *_EDITS,
    *_FORM,
)
def check(visit: Visit, seen: dict[str, Any], *values: Any) -> tuple[Any, ...]:
    form = values[-len(_FORM) :]
    try:
        parameters, conversion = _read_form(*form)
        matrix = review.matrix_check(parameters)
    except InputError as error:
        return review.faulty(), ui.faults(error), None, None
    shown = visit.view_of(seen["run"]).run if seen["run"] else None
    state = review.state(parameters, working_copy(visit.store, demo=seen["demo"]), seen["version"], shown)
    warnings = [
        review.repair_warning() if matrix else None,
        ui.notice(str(conversion), kind="warning") if conversion else None,
    ]
    return state, warnings, matrix, review.summary(parameters)


@PAGE.callback(
    Output(_MESSAGE, "children"),
    Output(_REFUSAL, "children"),
    Output(_SEEN, "data"),
    Output("parameters-editor", "children", allow_duplicate=True),
    Input("parameters-save", "n_clicks"),
    Input("parameters-compute", "n_clicks"),
    State(_SEEN, "data"),
    *_FORM,
    prevent_initial_call=True,
)
def save(visit: Visit, _saves: int, _computes: int, seen: dict[str, Any], *form: Any) -> tuple[Any, ...]:
    def refused(*why: Any) -> tuple[Any, ...]:
        return None, list(why), no_update, no_update

    computes = ctx.triggered_id == "parameters-compute"
    try:
        parameters, conversion = _read_form(*form)
    except InputError:
        return refused(ui.notice(t("Nothing was saved. Mend the faults first."), kind="warning"))
    if computes:
        try:
            resolve(book_for(visit.view_of(seen["run"]).run, parameters), parameters)
        except InputError as error:
            text = t("Nothing was saved: the book cannot be computed with these parameters.")
            return refused(ui.notice(text, kind="warning"), ui.faults(error))
    try:
        version = save_working_copy(
            visit.store, parameters, seen["version"], visit.user.name, demo=seen["demo"]
        )
    except InputError as conflict:
        advice = ui.notice(t("To keep your edits, download them first."))
        return [ui.faults(conflict), advice], None, no_update, no_update
    ui.draft_saved(version)
    seen = seen | {"version": version}
    editor = _editor(visit, parameters, seen["run"]) if conversion else no_update
    if not computes:
        return None, None, seen, editor
    request = {"run": seen["run"], "parameters": parameters.to_dict()}
    job = visit.store.jobs.submit("recompute", request, visit.user.name)
    return ui.job_progress(job, then=visit.link("/", run="{run}")), None, seen, editor


@PAGE.callback(
    Output("parameters-download", "data"),
    Input("parameters-xlsx", "n_clicks"),
    Input("parameters-toml", "n_clicks"),
    *_FORM,
    prevent_initial_call=True,
)
def download(visit: Visit, _workbooks: int, _texts: int, *form: Any) -> Any:
    kind: Any = "xlsx" if ctx.triggered_id == "parameters-xlsx" else "toml"
    return dcc.send_bytes(write_parameters(_read_form(*form)[0], kind), f"parameters.{kind}")


@PAGE.callback(
    Output("parameters-editor", "children"),
    Output(_MESSAGE, "children", allow_duplicate=True),
    Output(_REFUSAL, "children", allow_duplicate=True),
    Input("parameters-reset", "n_clicks"),
    Input("parameters-upload", "data"),
    State(_SEEN, "data"),
    *_FORM,
    prevent_initial_call=True,
)
def fill(visit: Visit, _resets: int, file: dict[str, Any] | None, seen: dict[str, Any], *form: Any) -> Any:
    if ctx.triggered_id == "parameters-reset":
        return _editor(visit, visit.view_of(seen["run"]).parameters, seen["run"]), None, None
    if not file:
        return no_update
    try:
        before = _read_form(*form)[0]
    except InputError:
        advice = t("The file was not read. Mend the faults first, or reset.")
        return no_update, None, ui.notice(advice, kind="warning")
    notices: list[Message] = []
    try:
        with visit.store.files.path(file["id"]) as path:
            parameters = read_parameters(path, name=file["name"], base=before, notices=notices)
    except InputError as error:
        return no_update, None, ui.faults(error)
    return (
        _editor(visit, parameters, seen["run"]),
        review.uploaded(file["name"], before, parameters, notices),
        None,
    )


@PAGE.callback(
    Output(grids.id_of("grid", MATCH), "rowData"),
    Input(grids.id_of("add", MATCH), "n_clicks"),
    Input(grids.id_of("remove", MATCH), "n_clicks"),
    State(grids.id_of("grid", MATCH), "rowData"),
    State(grids.id_of("grid", MATCH), "selectedRows"),
    prevent_initial_call=True,
)
def change_rows(visit: Visit, _adds: int, _removals: int, rows: list[Row], selected: list[Row] | None) -> Any:
    ticked = {row["id"] for row in selected or ()}
    if ctx.triggered_id["parameters"] == "remove":
        if not ticked:
            raise InputError(Message("No row is ticked."), Message("Tick the rows to remove."))
        return [row for row in rows if row["id"] not in ticked]
    after = max((number for number, row in enumerate(rows, 1) if row["id"] in ticked), default=len(rows))
    return [*rows[:after], {"id": f"n{secrets.token_hex(4)}", "name": ""}, *rows[after:]]


@PAGE.callback(
    Output(grids.CORRELATIONS, "rowData"),
    Output(grids.CORRELATIONS, "columnDefs"),
    Input(grids.id_of("grid", "sectors"), "cellValueChanged"),
    Input(grids.id_of("grid", "sectors"), "rowData"),
    State(grids.CORRELATIONS, "rowData"),
    prevent_initial_call=True,
)
def follow_sectors(visit: Visit, _edit: Any, sectors: list[Row], correlations: list[Row]) -> Any:
    rows = realigned(correlations, sectors)
    return no_update if rows == correlations else (rows, grids.correlation_columns(rows))


@PAGE.callback(
    *(Output(part, "hidden") for part in settings.ALTERNATIVES),
    Input(settings.id_of("model.target_rating"), "value"),
    Input(settings.id_of(settings.HURDLE_SOURCE), "value"),
)
def show_alternatives(visit: Visit, target_rating: str, hurdle_source: str) -> tuple[bool, ...]:
    return settings.hidden(target_rating, hurdle_source)


ui.follow_amount(PAGE, settings.id_of(settings.TIER_1))
