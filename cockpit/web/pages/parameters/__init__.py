"""The Parameters page: edit them, exchange them as a file, and compute a run with them."""

import secrets
from typing import Any

from dash import ALL, MATCH, Input, Output, State, ctx, dcc, html, no_update

from cockpit.core.book import BookScales
from cockpit.core.parameters import Parameters
from cockpit.errors import InputError
from cockpit.intake.forms.parameters import (
    AMOUNTS,
    LISTINGS,
    REGION_COLUMN,
    Form,
    Row,
    form_of,
    parameters_of,
    realigned,
    with_regions,
)
from cockpit.intake.parameters import read_parameters, write_parameters
from cockpit.text import Message, t
from cockpit.web import components as ui
from cockpit.web.components.drafts import DRAFT_RESTORED
from cockpit.web.pages.parameters import (
    dependence,
    grids,
    regions,
    review,
    settings,
    sources,
    starting,
    subject,
    versions,
)
from cockpit.web.pages.parameters.page import PAGE, TABS, check_computable, computing, needs_a_book, tabs
from cockpit.web.visit import Visit
from cockpit.workspace.currency_change import converted
from cockpit.workspace.parameters_in_force import (
    BookNames,
    origins,
    out_of_reach,
    spelled_out,
    without_defaults,
)
from cockpit.workspace.working_parameters import save_working_copy, working_copy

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
    State(regions.GRID, "rowData"),
    State(_BASE, "data"),
    State(_BOOK, "data"),
)
_EDITS = (
    Input(settings.id_of(ALL), "value"),
    Input(grids.id_of("grid", ALL), "cellValueChanged"),
    Input(grids.CORRELATIONS, "cellValueChanged"),
    Input(regions.GRID, "cellValueChanged"),
    Input(grids.id_of("grid", ALL), "rowData"),
)


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    demo = subject.is_of_demo(visit)
    if visit.query.get("list") == "versions":
        return versions.content(visit, demo=demo)
    run, tab = subject.run_to_compute(visit, demo=demo), visit.choice("list", TABS)
    if not tab:
        return [tabs(visit), *_values(visit, run, demo=demo)]
    if tab == "sources":
        content = sources.content(visit, run, demo=demo)
    elif visit.summary is None or run != visit.summary.id:
        content = [needs_a_book(visit, run)]
    else:
        content = starting.content(visit, demo=demo) if tab == "start" else dependence.content(visit)
    return [tabs(visit), subject.whose_notice(visit, demo=demo), *content]


def _values(visit: Visit, run: str | None, *, demo: bool) -> list[Any]:
    copy = working_copy(visit.store, demo=demo)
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
            html.A(
                t("Limits and benchmarks"),
                href=visit.link("/limits", list="edit", **of_run),
                className="in-app",
            ),
            html.A(
                t("Transition matrix"),
                href=visit.link("/migration", tab="edit", **of_run),
                className="in-app",
            ),
        ),
        dcc.Store(_SEEN, data={"version": copy.version, "run": run, "demo": demo}),
        dcc.Download("parameters-download"),
    ]


def _editor(visit: Visit, parameters: Parameters, run: str | None) -> html.Div:
    view = visit.view_of(run) if run else None
    stored = view.run if view else None
    names = BookNames.of(stored) if stored else BookNames()
    in_book = regions.regions_in_book(view, parameters.regions.column) if parameters.regions else []
    form = form_of(spelled_out(parameters, names), in_book)
    row_origins = origins(parameters, names, stored.book.info.scales if stored else BookScales())
    notes = out_of_reach(stored) if stored else {}
    cards = {
        table: grids.table_card(table, rows, row_origins.get(table), notes.get(table, ""))
        for table, rows in form.rows.items()
    }
    parts = [
        html.P(
            t("A value in grey is a shipped default. The tables name the source of each row."),
            className="help",
        ),
        *settings.cards(form),
        settings.further_card(form),
        settings.plan_card(form),
        ui.columns(
            [cards["ratings"]],
            [cards["exchange_rates"], cards["funding_curve"], cards["ccf"]],
            [cards["sectors"]],
            widths=(1, 1.05, 1.2),
        ),
        cards["collateral"],
        cards["cumulative_pds"],
        grids.correlation_card(form.correlations, settings.field(form, "correlation.default")),
        regions.card(view, form),
        cards["macro"],
        dcc.Store(_BASE, data=parameters.to_dict()),
        dcc.Store(_BOOK, data={"names": names, "currency": stored.results.tables.currency if stored else ""}),
    ]
    return html.Div(parts, className="stack", key=secrets.token_hex(4))


def _read_form(
    ids: list[dict[str, str]], values: list[str], *grids_and_base: Any
) -> tuple[Parameters, Message | None]:
    """The parameters, and a notice if their amounts were converted to another currency."""
    *rows, correlations, of_regions, filled_from, book = grids_and_base
    typed = settings.in_force({field["setting"]: value for field, value in zip(ids, values, strict=True)})
    form = Form(typed, dict(zip(LISTINGS, rows, strict=True)), correlations, of_regions)
    base = Parameters.from_dict(filled_from)
    edited = without_defaults(parameters_of(form, base), base, BookNames(*book["names"]))
    # The defaults that the form spelled out on the way were no edit, and end no approval.
    edited = edited.with_sources(**base.to_dict().get("sources", {}))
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
    Output(regions.CHECK, "children"),
    Output(settings.SUMMARY, "children"),
    Input(_SEEN, "data"),
    DRAFT_RESTORED,
    *_EDITS,
    *_FORM,
)
def check(visit: Visit, seen: dict[str, Any], *values: Any) -> tuple[Any, ...]:
    form = values[-len(_FORM) :]
    try:
        parameters, conversion = _read_form(*form)
        matrices = review.matrix_check(parameters), review.matrix_check(parameters, of_regions=True)
    except InputError as error:
        return review.faulty(), ui.faults(error), None, None, None
    shown = visit.view_of(seen["run"]).run if seen["run"] else None
    copy = working_copy(visit.store, demo=seen["demo"])
    state = review.state(parameters, copy, seen["version"], shown)
    warnings = [
        review.repair_warning() if any(matrices) else None,
        ui.notice(str(conversion), kind="warning") if conversion else None,
    ]
    warnings.append(review.lapsing_approvals(parameters, copy.parameters))
    return state, warnings, *matrices, review.summary(parameters)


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
            check_computable(visit, seen["run"], parameters)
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
    return computing(visit, seen["run"], parameters), None, seen, editor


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
    return no_update if rows == correlations else (rows, grids.correlation_columns(rows, t("Sector")))


@PAGE.callback(
    Output(regions.GRID, "rowData"),
    Output(regions.GRID, "columnDefs"),
    Output(regions.DETAILS, "hidden"),
    Input(settings.id_of(REGION_COLUMN), "value"),
    State(regions.GRID, "rowData"),
    State(_SEEN, "data"),
    prevent_initial_call=True,
)
def follow_regions(visit: Visit, column: str, rows: list[Row], seen: dict[str, Any]) -> Any:
    view = visit.view_of(seen["run"]) if seen["run"] else None
    rows = with_regions(rows, regions.regions_in_book(view, column))
    return rows, grids.correlation_columns(rows, t("Region")), column == settings.UNSET


@PAGE.callback(
    *(Output(part, "hidden") for part in settings.ALTERNATIVES),
    Input(settings.id_of("model.target_rating"), "value"),
    Input(settings.id_of(settings.HURDLE_SOURCE), "value"),
)
def show_alternatives(visit: Visit, target_rating: str, hurdle_source: str) -> tuple[bool, ...]:
    return settings.hidden(target_rating, hurdle_source)


for _amount in AMOUNTS:
    ui.follow_amount(PAGE, settings.id_of(_amount))
