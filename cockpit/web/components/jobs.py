"""Work that takes a while: its progress, a way to cancel it, and studies that appear when they are ready."""

from collections.abc import Callable
from typing import Any

from dash import MATCH, Input, Output, State, dcc, html, no_update

from cockpit.store import Job, Role
from cockpit.store.studies import request_hash
from cockpit.text import show, t
from cockpit.web.components.blocks import button, row
from cockpit.web.components.feedback import faults, go_to, notice, refresh
from cockpit.web.components.tags import attributes
from cockpit.web.page import SHARED
from cockpit.web.visit import Visit

_POLL_MILLISECONDS = 500


def _id(part: str, key: Any) -> dict[str, Any]:
    return {"job": part, "key": key}


def job_progress(
    job_id: str, *, then: str = "", refresh_on_failure: bool = False, restartable: bool = False
) -> html.Div:
    """A progress bar. Afterwards the page is built again, or `then` opens with the result's `{run}`.

    `restartable` is for a bar that takes its button's place: if the job fails, it offers a new one.
    """
    bar = html.Div(_bar(0, t("Waiting to start")), id=_id("state", job_id), className="job-state")
    after = {
        "job": job_id,
        "then": then,
        "refresh_on_failure": refresh_on_failure,
        "restartable": restartable,
    }
    line = html.Div(
        [
            bar,
            button(t("Cancel"), _id("cancel", job_id)),
            dcc.Interval(_id("tick", job_id), interval=_POLL_MILLISECONDS),
            dcc.Store(_id("after", job_id), data=after),
        ],
        className="job",
    )
    return html.Div(line, id=_id("place", job_id)) if restartable else line


def _bar(done: float, step: str) -> list[Any]:
    return [
        html.Div([html.Span(step), html.Span(show(done, "percent0"))], className="job-step"),
        html.Progress(value=str(done), max="1", **attributes(aria_label=step)),
    ]


def _own_job(visit: Visit, job_id: str) -> Job | None:
    job = visit.store.jobs.get(job_id)
    return job if job and (job.user == visit.user.name or visit.can(Role.MANAGER)) else None


@SHARED.callback(
    Output(_id("state", MATCH), "children"),
    Output(_id("tick", MATCH), "disabled"),
    Output(_id("cancel", MATCH), "hidden"),
    Input(_id("tick", MATCH), "n_intervals"),
    Input(_id("cancel", MATCH), "n_clicks"),
    State(_id("after", MATCH), "data"),
)
def follow_job(
    visit: Visit, _ticks: int, cancels: int | None, after: dict[str, Any]
) -> tuple[Any, bool, bool]:
    job = _own_job(visit, after["job"])
    if job and job.active:
        if cancels and not job.cancelling:
            visit.store.jobs.cancel(job.id, visit.user.name)
        step = t("Cancelling") if cancels else str(job.step or t("Waiting to start"))
        if job.state == "queued" and not visit.store.jobs.has_worker():
            step = t("Waiting for a worker. If none starts, run `cockpit worker`.")
        return _bar(job.progress, step), False, bool(cancels)
    if job and job.state == "done":
        if after["then"]:
            run = job.result.get("run", "") if isinstance(job.result, dict) else ""
            go_to(after["then"].replace("{run}", run).replace("%7Brun%7D", run))
        else:
            refresh()
        return _bar(1, t("Done")), True, True
    if after["refresh_on_failure"]:
        refresh()
    outcome = faults(job.faults) if job and job.faults else notice(t("The job was cancelled."))
    if job and after["restartable"]:
        again = button(t("Start again"), _id("restart", job.id), icon="arrow-repeat")
        outcome = html.Div([outcome, row(again)], className="stack")
    return outcome, True, True


@SHARED.callback(
    Output(_id("place", MATCH), "children"),
    Input(_id("restart", MATCH), "n_clicks"),
    State(_id("after", MATCH), "data"),
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def restart_job(visit: Visit, clicks: int | None, after: dict[str, Any]) -> Any:
    if not clicks or (job := _own_job(visit, after["job"])) is None:
        return no_update
    job_id = visit.store.jobs.submit(job.kind, job.request, visit.user.name)
    return job_progress(job_id, then=after["then"].replace(job.id, job_id), restartable=True)


def study(
    visit: Visit,
    kind: str,
    request: dict[str, Any],
    render: Callable[[dict[str, Any]], Any],
    label: str = "",
    run: str = "",
) -> Any:
    """`render(result)` once the study is stored. Until then its progress, or a button with this label.

    Without a label it starts at once. Only managers start studies; everyone sees finished ones.
    It is one of the run shown, unless `run` names another.
    """
    order = {"run": run or visit.view.run.id, "kind": kind, "request": request}
    if (result := visit.store.studies.get(run or visit.view.run.id, kind, request)) is not None:
        return render(result)
    if not visit.can(Role.MANAGER):
        return notice(t("A portfolio manager has not computed this yet."))
    key = request_hash(order)[:16]
    active = visit.store.jobs.list(kind="study", active=True)
    if running := next((job for job in active if request_hash(job.request).startswith(key)), None):
        return job_progress(running.id, restartable=True)
    if not label:
        return _start(visit, order)
    start = button(label, _id("start", key), primary=True, icon="play-fill")
    return html.Div([row(start), dcc.Store(_id("order", key), data=order)], id=_id("study", key))


@SHARED.callback(
    Output(_id("study", MATCH), "children"),
    Input(_id("start", MATCH), "n_clicks"),
    State(_id("order", MATCH), "data"),
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def start_study(visit: Visit, clicks: int | None, order: dict[str, Any]) -> Any:
    return _start(visit, order) if clicks else no_update


def _start(visit: Visit, order: dict[str, Any]) -> html.Div:
    return job_progress(visit.store.jobs.submit("study", order, visit.user.name), restartable=True)
