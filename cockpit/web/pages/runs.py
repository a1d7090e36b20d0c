"""The stored runs: look at one, publish it, go back, verify or delete it, and follow the jobs."""

from typing import Any

import pandas as pd
from dash import Input, State, dcc, html

from cockpit.core.corrections import corrections_since
from cockpit.errors import InputError
from cockpit.jobs import known_tasks
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Column, Table
from cockpit.store import Job, Role, RunSummary
from cockpit.text import mark, money, show, t
from cockpit.web import components as ui
from cockpit.web.page import SETUP, Page
from cockpit.web.visit import Visit
from cockpit.workspace import admin_tables, publishing
from cockpit.workspace.uploads.sense_check import sense_of_run

PAGE = Page("/runs", mark("Runs"), "clock-history", SETUP, order=80, role=Role.MANAGER)
_FINISHED_JOBS = 4
_MAIN_FIGURES = ("exposure", "pd", "lgd", "expected_loss", "ul", "var", "es", "regulatory_capital")
_SEEN = State("runs-seen", "data")


@ui.table_source(PAGE, "stored-runs")
def stored_runs(visit: Visit) -> Table:
    table = admin_tables.runs_table(visit.store)
    return table.linked([visit.link("/runs", run=run) for run in table.rows["id"]])


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    run, published, previous = visit.summary, visit.published, visit.store.runs.previous()
    if run is None and "run" not in visit.context:
        load = ui.link_button(t("Load a book"), "/data", primary=True)
        return [ui.empty_state(t("No run has been computed yet."), action=load), _jobs(visit)]
    # The buttons act on the runs that the manager saw, whatever has been published since.
    seen = {"run": run, "published": published, "previous": previous}
    help = t("Choose a run to see it on every page. Only managers see drafts.")
    chosen = _chosen(visit, run, previous) if run else _missing(visit)
    return [
        dcc.Store("runs-seen", data={name: each.id if each else "" for name, each in seen.items()}),
        _corrections(visit, run) if run else None,
        ui.columns(chosen, _jobs(visit), widths=(3, 2)),
        _sense(visit) if run and visit.is_draft else None,
        html.Div(stored_runs.card(visit, help=help), className="stored-runs"),
    ]


def _sense(visit: Visit) -> Any:
    return ui.sense_card(sense_of_run(visit.view.run, visit.store), hide_names=visit.view.hide_names)


def _missing(visit: Visit) -> Any:
    return ui.card("", ui.empty_state(t("There is no run {run}.", run=visit.context["run"])))


def _chosen(visit: Visit, run: RunSummary, previous: RunSummary | None) -> Any:
    verify = ui.button(t("Verify"), "runs-verify", icon="patch-check")
    look = ui.link_button(t("Open the overview"), visit.link("/"))
    if not visit.is_draft:
        state = t(
            "Officers price against this run. Published on {when:date} by {user}.",
            user=run.published_by,
            when=run.published,
        )
        back = previous and ui.button(
            t("Withdraw, and go back to run {run}", run=previous.id),
            "runs-back",
            icon="arrow-counterclockwise",
            title=t("Withdraws this run, and takes its changes out of the parameters"),
        )
        body, buttons = _figures(run), ui.row(look, verify, back)
    else:
        state = t("Officers do not see this run until it is published.")
        if run.is_withdrawn:
            state = t("This run was withdrawn. It is in no history, and no later book takes its parameters.")
        publish = ui.button(t("Publish"), "runs-publish", primary=True, icon="send")
        delete = ui.link_button(t("Delete"), visit.link("/runs", run=run.id, ask="delete"), icon="trash")
        published = visit.published
        body = (
            _comparison(run, published) if published and published.is_demo == run.is_demo else _figures(run)
        )
        buttons = _ask(visit, run) if visit.query.get("ask") else ui.row(publish, look, verify, delete)
    title = t("Run {run}: {book}", run=run.id, book=run.book_name)
    return ui.card(title, body, _verified(visit, run), buttons, help=state)


def _figures(run: RunSummary) -> Any:
    level = t("{level:level} confidence", level=run.confidence)
    return ui.kpis(
        ui.kpi(t("Exposure"), money(run.exposure, run.currency), t("{n:count} loans", n=run.loans)),
        ui.kpi(t("Expected loss"), money(run.expected_loss, run.currency)),
        ui.kpi(t("Credit VaR"), money(run.var, run.currency), level),
    )


def _comparison(run: RunSummary, published: RunSummary) -> Any:
    columns = [
        Column("label", t("Figure")),
        Column("old", t("Published")),
        Column("new", t("This run")),
        Column("change", t("Change"), "change1"),
    ]
    rows = pd.DataFrame(admin_tables.comparison_lines(run, published), columns=[each.key for each in columns])
    return html.Div(ui.table(Table(t("Against the published run"), columns, rows)), className="comparison")


def _corrections(visit: Visit, summary: RunSummary) -> Any:
    try:
        run = visit.view_of(summary.id).run
    except InputError as error:  # a damaged run must not close the page on which it is deleted
        return ui.faults(error)
    corrections = corrections_since(run)
    return ui.corrections_notice(visit, run, corrections) if corrections else None


def _verified(visit: Visit, run: RunSummary) -> Any:
    entries = visit.store.audit.list(action="run.verify", search=run.id, limit=1)
    if not entries:
        return None
    outcome, when = entries[0].details or {}, entries[0].at
    if outcome["differences"]:
        text = t(
            "Computed again on {when:date}: figures differ ({n:count}), first {place}. "
            "`cockpit verify {run}` lists them.",
            when=when,
            n=outcome["differences"],
            place=outcome["first"],
            run=run.id,
        )
        return ui.notice(text, kind="error")
    if "corrected" in outcome:
        text = t(
            "Computed again on {when:date}: the corrections move {figures}. Nothing else differs. "
            "`cockpit verify {run}` lists each figure.",
            when=when,
            figures=_labels(outcome["corrected"]),
            run=run.id,
        )
        return ui.notice(text, kind="warning")
    if "redrawn" in outcome:
        text = t(
            "Computed again on {when:date}: simulated figures agree within their standard errors, "
            "and all others exactly.",
            when=when,
        )
        return ui.notice(text, kind="success")
    return ui.notice(
        t("Computed again on {when:date}: every figure is confirmed.", when=when), kind="success"
    )


def _labels(figures: list[str]) -> list[str]:
    labels = [label_of(key) for key in _MAIN_FIGURES if key in figures]
    return labels if len(labels) == len(figures) else [*labels, t("further figures")]


def _ask(visit: Visit, run: RunSummary) -> Any:
    question = ui.notice(t("Delete this run and its studies? This cannot be undone."), kind="warning")
    keep = ui.link_button(t("Keep it"), visit.link("/runs", run=run.id))
    return ui.row(question, ui.button(t("Delete"), "runs-delete", icon="trash"), keep)


def _jobs(visit: Visit) -> Any:
    active = visit.store.jobs.list(active=True)[::-1]
    # A study that went well shows on its own page, and would only push a failed import out of this list.
    finished = [
        job
        for job in visit.store.jobs.list()
        if not job.active and (job.kind, job.state) != ("study", "done")
    ][:_FINISHED_JOBS]
    lines = [_job(visit, job) for job in (*active, *finished)]
    return ui.card(t("Jobs"), *lines, help="" if active else t("Nothing is being computed."))


def _job(visit: Visit, job: Job) -> html.Div:
    task = known_tasks().get(job.kind)
    name = html.Span(t(task.label) if task else job.kind)
    origin = html.Small(f"{job.user}, {show(job.created, 'date')}", className="help")
    if job.active:
        return html.Div([html.Div([name, origin]), ui.job_progress(job.id)], className="job-entry")
    run = job.result.get("run") if isinstance(job.result, dict) else None
    outcome = {
        "done": html.A(t("Open the run"), href=visit.link("/runs", run=run), className="in-app")
        if run
        else t("Done"),
        "cancelled": t("Cancelled"),
        "failed": ui.status("red", t("Failed")),
    }[job.state]
    why = ui.fold(t("Why"), ui.faults(job.faults)) if job.faults else None
    return html.Div([html.Div([name, origin, html.Span(outcome)]), why], className="job-entry")


@PAGE.callback(Input("runs-publish", "n_clicks"), _SEEN, prevent_initial_call=True)
def publish(visit: Visit, clicks: int | None, seen: dict[str, str]) -> None:
    if clicks:
        publishing.publish(visit.store, seen["run"], visit.user.name, replacing=seen["published"])
        ui.go_to(visit.link("/runs", run=None))


@PAGE.callback(Input("runs-back", "n_clicks"), _SEEN, prevent_initial_call=True)
def go_back(visit: Visit, clicks: int | None, seen: dict[str, str]) -> None:
    if clicks:
        publishing.publish(visit.store, seen["previous"], visit.user.name, replacing=seen["published"])
        ui.go_to(visit.link("/runs", run=None))


@PAGE.callback(Input("runs-verify", "n_clicks"), _SEEN, prevent_initial_call=True)
def verify(visit: Visit, clicks: int | None, seen: dict[str, str]) -> None:
    if clicks:
        visit.store.jobs.submit("verify", {"run": seen["run"]}, visit.user.name)
        ui.refresh()


@PAGE.callback(Input("runs-delete", "n_clicks"), _SEEN, prevent_initial_call=True)
def delete(visit: Visit, clicks: int | None, seen: dict[str, str]) -> None:
    if clicks:
        visit.store.runs.delete(seen["run"], visit.user.name)
        ui.go_to(visit.link("/runs", run=None))
