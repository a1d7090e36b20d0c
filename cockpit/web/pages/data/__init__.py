"""The Data page. A job reads the file, and `?job=` shows what it found; the server never opens a book."""

import io
from dataclasses import replace
from typing import Any

import flask
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from cockpit.core.remedies import without_option
from cockpit.errors import InputError
from cockpit.features.starting.offer import StartingOffer
from cockpit.intake.book.choices import Choices
from cockpit.intake.book.templates import csv_template, workbook_template
from cockpit.presentation.table import Table
from cockpit.store import Job, Role
from cockpit.text import Message, mark, t
from cockpit.web import components as ui
from cockpit.web.page import SETUP, Page
from cockpit.web.pages.data import review, start
from cockpit.web.pages.data.decisions import decisions
from cockpit.web.pages.data.form import id_of, revised
from cockpit.web.pages.data.parameters import parameters_card
from cockpit.web.pages.data.starting import starting_card
from cockpit.web.pages.data.values import has_open_values, values_card
from cockpit.web.visit import Visit
from cockpit.workspace.uploads.order import Check, Order, Upload
from cockpit.workspace.uploads.sense_check import sense_of_run
from cockpit.workspace.uploads.tables import (
    fault_table,
    first_of_each_kind,
    reconciliation_table,
    run_reconciliation,
)

PAGE = Page("/data", mark("Data"), "database", SETUP, order=10, role=Role.MANAGER)
_PROGRESS = Output("data-progress", "children", allow_duplicate=True)


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    if "job" not in visit.query:
        return [ui.columns(start.load_card(visit), start.links(visit), widths=(3, 2)), *_shown_run(visit)]
    job = _job(visit, visit.query["job"])
    if job.state != "done":
        return [ui.card(t("Load a book"), _progress(visit, job.id, restartable=True))]
    if run := visit.store.runs.summary(job.result.get("run", "")):
        return [*start.computed(visit, run), *(_shown_run(visit) if visit.summary == run else ())]
    if visit.naming.hidden:
        return [
            ui.empty_state(
                t("This view shows the file's own cells."), action=ui.names_switch(visit), icon="eye-slash"
            )
        ]
    return _checked(visit, job, _check(visit, job.id))


def _checked(visit: Visit, job: Job, check: Check) -> list[Any]:
    source: Any = review.source_card(check)
    if check.preview.reconciliation:
        source = ui.columns(source, checked_rows.card(visit, job=job.id))
    parameters = parameters_card(visit, check)
    offer = StartingOffer.model_validate(job.result["starting"]) if "starting" in job.result else None
    starting = starting_card(visit, check.order, offer) if offer else None
    is_open = bool(offer and offer.open)
    refused = None
    if job.request["compute"]:
        is_asked = check.preview.faults or is_open
        cause = "" if is_asked else t("The parameters have changed since the last check.")
        refused = ui.notice(f"{cause} {t('Nothing was computed, and the run in use stays.')}", kind="warning")
    cards = [refused, starting, review.sense_card(check), parameters, source]
    cards += [decisions(check), values_card(check)]
    if check.preview.faults:
        # What is asked comes first.
        asked = [values_card(check), decisions(check)] if has_open_values(check) else [decisions(check)]
        cards = [refused, *asked, _faults_card(visit, job, check), starting, parameters, source]
        cards.append(None if has_open_values(check) else values_card(check))
    return [
        review.action_bar(visit, check, lacks_set=is_open),
        ui.keep_draft(visit, f"answers to {job.id}"),
        *cards,
        review.notices_card(check),
        review.columns_card(check),
        dcc.Store("data-job", data=job.id),
    ]


def _faults_card(visit: Visit, job: Job, check: Check) -> html.Section:
    listed, shown = check.preview.faults, first_of_each_kind(check.preview.faults)
    help = t("The first of each kind. The download lists {n:count}.", n=len(listed))
    return ui.card(
        t("Faults"),
        ui.table(fault_table(shown)),
        help=help if len(shown) < len(listed) else "",
        actions=[faults.download(visit, job=job.id)],
    )


def _shown_run(visit: Visit) -> list[Any]:
    if visit.summary is None:
        return []
    view = visit.view
    info = view.run.book.info
    card = run_rows.card(visit, help=t("Of the run shown, from {source}.", source=info.source or info.name))
    sense = ui.sense_card(sense_of_run(view.run, visit.store), hide_names=view.hide_names)
    notices = [without_option(notice) for notice in view.results.notices if notice not in info.cautions]
    if view.hide_names or not notices:  # a notice may quote the file
        return [sense, card]
    return [sense, ui.columns(card, ui.card(t("Assumptions and notices"), ui.sentences(notices)))]


def _job(visit: Visit, job_id: str) -> Job:
    job = visit.store.jobs.get(job_id)
    if job is None or job.kind != "import":
        raise InputError(Message("The file is no longer stored."), Message("Upload or create it again."))
    return job


def _check(visit: Visit, job_id: str) -> Check:
    if (result := _job(visit, job_id).result) is None:
        raise InputError(Message("The file has not been read."), Message("Upload or create it again."))
    return Check.model_validate(result["check"])


@ui.table_source(PAGE, "faults")
def faults(visit: Visit, job: str) -> Table:
    return fault_table(_check(visit, job).preview.faults)


@ui.table_source(PAGE, "file-reconciliation")
def checked_rows(visit: Visit, job: str) -> Table:
    preview = _check(visit, job).preview
    table = reconciliation_table(preview.reconciliation)
    return replace(table, note=t("Provisional until the faults are settled.")) if preview.faults else table


@ui.table_source(PAGE, "reconciliation")
def run_rows(visit: Visit) -> Table:
    return run_reconciliation(visit.view)


def _progress(visit: Visit, job_id: str, *, restartable: bool = False) -> html.Div:
    return ui.job_progress(job_id, then=visit.link("/data", job=job_id, run="{run}"), restartable=restartable)


def _submit(visit: Visit, order: Order, *, compute: bool = False) -> html.Div:
    request = {"order": order.to_dict(), "compute": compute}
    return _progress(visit, visit.store.jobs.submit("import", request, visit.user.name))


@PAGE.callback(_PROGRESS, Input("data-upload", "data"), prevent_initial_call=True)
def read_file(visit: Visit, file: dict[str, Any] | None) -> Any:
    if not file:
        return no_update
    return _submit(visit, Order(recall=True, starting_set="", file=Upload(id=file["id"], name=file["name"])))


@PAGE.callback(
    _PROGRESS, Input("data-read", "n_clicks"), State("data-query", "value"), prevent_initial_call=True
)
def read_query(visit: Visit, clicks: int | None, query: str | None) -> Any:
    return (
        _submit(visit, Order(recall=True, starting_set="", choices=Choices(query=query or "")))
        if clicks
        else no_update
    )


@PAGE.callback(
    _PROGRESS,
    Input("data-check", "n_clicks"),
    Input("data-compute", "n_clicks"),
    Input({"unjoin": ALL}, "n_clicks"),
    Input("data-join", "data"),
    State("data-job", "data"),
    State(id_of(ALL, ALL), "id"),
    State(id_of(ALL, ALL), "value"),
    prevent_initial_call=True,
)
def read_again(
    visit: Visit, _checks: Any, _computes: Any, _removals: Any, file: Any, job: str, *form: Any
) -> Any:
    if not any(trigger["value"] for trigger in ctx.triggered):
        return no_update
    try:
        order = revised(_check(visit, job), *form)
    except InputError as error:
        return ui.faults(error)
    joined, trigger = list(order.joined), ctx.triggered_id
    if trigger == "data-join":
        joined = [other for other in joined if other.name != file["name"]]
        joined.insert(0, Upload(id=file["id"], name=file["name"]))  # the first to give a value wins
    elif isinstance(trigger, dict):
        del joined[trigger["unjoin"]]
    ui.draft_saved()
    return _submit(visit, order.replace(joined=joined), compute=trigger == "data-compute")


PAGE.clientside(
    "cockpit.isUnchanged",
    Output("data-changed", "hidden"),
    Input(id_of(ALL, ALL), "value"),
    prevent_initial_call=True,
)


@PAGE.route("/download/book-template.<any(csv, xlsx):ending>")
def template(visit: Visit, ending: str) -> flask.Response:
    content = csv_template() if ending == "csv" else workbook_template()
    return flask.send_file(io.BytesIO(content), as_attachment=True, download_name=f"book-template.{ending}")
