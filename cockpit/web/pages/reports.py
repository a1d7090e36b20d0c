"""The board pack in one click, its options, and the reports made lately."""

from tempfile import TemporaryFile
from typing import Any

import flask
from dash import ALL, Input, State, ctx, dcc, html

from cockpit.features.changes.history import natural_earlier, run_label, visible_runs
from cockpit.reports import FORMATS
from cockpit.reports.stored_template import MOST_MEGABYTES, remove_template, save_template, template_in_use
from cockpit.store import Job, Role
from cockpit.text import current_locale, mark, show, t
from cockpit.text.locale import LANGUAGES, SEPARATORS
from cockpit.web import components as ui
from cockpit.web.components.tags import attributes
from cockpit.web.page import PORTFOLIO, Page
from cockpit.web.shown_run import on_shown_run
from cockpit.web.visit import Visit

PAGE = Page("/reports", mark("Reports"), "file-earmark-slides", PORTFOLIO, order=90)
_MOST_LISTED = 8
_TEMPLATE_VERSION = State("report-template-version", "data")
_OFFERS = {
    "pptx": (
        "file-earmark-slides",
        mark("The board pack as slides, with charts and tables that you can edit."),
    ),
    "pdf": ("file-earmark-pdf", mark("The same on A4, to print or to send.")),
    "xlsx": (
        "file-earmark-spreadsheet",
        mark("Every figure down to each loan, with parameters and reconciliation."),
    ),
}


def earlier_runs(visit: Visit) -> dict[str, str]:
    """What the run shown can be compared with, the usual choice first. Drafts are for managers."""
    runs, shown = visible_runs(visit.store, drafts=visit.can(Role.MANAGER)), visit.summary
    usual = natural_earlier(runs, shown) if shown else None
    others = {run.id: run_label(run) for run in runs if shown and run.id != shown.id}
    return ({usual.id: run_label(usual)} if usual else {}) | {"none": t("No comparison")} | others


def _options(visit: Visit) -> dict[str, tuple[str, dict[str, str], str]]:
    """By name in the URL: the label, the choices and the one that holds unless the URL says otherwise."""
    locale, earlier = current_locale(), earlier_runs(visit)
    samples = {key: f"1{thousands}234{point}5" for key, (thousands, point) in SEPARATORS.items()}
    return {
        "earlier": (t("Change since"), earlier, next(iter(earlier))),
        "stress": (t("Stress tests"), {"yes": t("Included"), "no": t("Left out")}, "yes"),
        "language": (t("Language"), LANGUAGES, locale.language),
        "numbers": (t("Numbers"), samples, locale.numbers),
    }


def chosen_options(visit: Visit, given: Any) -> dict[str, str]:
    return {
        name: given[name] if given.get(name) in choices else usual
        for name, (_, choices, usual) in _options(visit).items()
    }


def options_in_address(visit: Visit) -> dict[str, str]:
    return {name: visit.query[name] for name in _options(visit) if name in visit.query}


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    run, chosen = visit.part.run.id, chosen_options(visit, visit.query)
    offers = [
        _offer(text, ui.button(FORMATS[kind], {"report": kind}, primary=kind == "pptx", icon=icon))
        for kind, (icon, text) in _OFFERS.items()
    ]
    start = attributes(data_full_screen="enter")
    address = visit.link("/presentation", shown=run, **options_in_address(visit))
    present = html.A([ui.icon("easel"), t("Present")], href=address, className="button in-app", **start)
    offers.append(
        _offer(mark("The key views on the whole screen. The arrow keys step through them."), present)
    )
    filters = [
        (ui.filter_select if name == "earlier" else ui.filter_segments)(name, label, choices, chosen[name])
        for name, (label, choices, _) in _options(visit).items()
    ]
    return [
        ui.card(
            t("The board pack"),
            html.Div(offers, className="offers"),
            help=t(
                "Summary, change, loss distribution, concentrations, profitability, limits, stress tests, "
                "regulatory capital and assumptions. A section without data is left out, with a note."
            ),
        ),
        ui.columns(
            [
                ui.card(
                    t("Options"),
                    html.Div(
                        [*filters, ui.names_switch(visit), ui.allocation_switch(visit)],
                        className="report-options",
                    ),
                ),
                _template_card(visit) if visit.can(Role.MANAGER) else None,
            ],
            _made_card(visit),
        ),
        dcc.Store("report-order", data=chosen | {"run": run}),
    ]


def _offer(text: str, action: Any) -> html.Div:
    return html.Div([action, html.P(t(text), className="help")], className="offer")


@PAGE.callback(Input({"report": ALL}, "n_clicks"), State("report-order", "data"), prevent_initial_call=True)
def order_report(visit: Visit, clicks: list[int | None], order: dict[str, str]) -> None:
    if not any(clicks) or ctx.triggered_id["report"] not in FORMATS:
        return
    visit = on_shown_run(visit, order["run"])
    chosen, may_compute = chosen_options(visit, order), visit.can(Role.MANAGER)
    request = chosen | {
        "format": ctx.triggered_id["report"],
        "run": visit.view.run.id,
        "earlier": "" if chosen["earlier"] == "none" else chosen["earlier"],
        "stress": "none" if chosen["stress"] == "no" else "compute" if may_compute else "stored",
        "allocation": visit.view.allocation,
        "hide_names": visit.view.hide_names,
    }
    if visit.part.selection:
        request["where"] = visit.selection.to_text()
    visit.store.jobs.submit("report", request, visit.user.name)
    ui.refresh()


def _made_card(visit: Visit) -> html.Section:
    jobs = [job for job in visit.store.jobs.list(kind="report", limit=200) if job.user == visit.user.name]
    lines = [_made(visit, job) for job in jobs if job.state != "cancelled"][:_MOST_LISTED]
    nothing = ui.empty_state(t("The reports that you make appear here."), icon="file-earmark")
    return ui.card(t("Your reports"), html.Div(lines, className="made") if lines else nothing)


def _made(visit: Visit, job: Job) -> html.Div:
    request = job.request
    facts = [FORMATS[request["format"]], LANGUAGES[request["language"]], show(job.created, "date")]
    if request["hide_names"]:
        facts.append(t("client names hidden"))
    if request.get("where"):
        facts.append(t("filtered"))
    about = html.P(" · ".join(facts), className="help")
    data = attributes(data_report=job.id, data_state=job.state)
    if job.active:
        return html.Div([ui.job_progress(job.id, refresh_on_failure=True), about], **data)
    if job.state != "done":
        return html.Div([ui.faults(job.faults), about], **data)
    name = job.result["name"]
    link = html.A(
        [ui.icon("download"), name],
        href=f"/download/report?job={job.id}",
        download=name,
        className="download",
    )
    return html.Div([link, about], **data)


@PAGE.route("/download/report")
def download(visit: Visit) -> flask.Response:
    job = visit.store.jobs.get(visit.query.get("job", ""))
    if job is None or (job.kind, job.state, job.user) != ("report", "done", visit.user.name):
        flask.abort(404)
    file = TemporaryFile()  # noqa: SIM115 (the response closes it)
    file.writelines(visit.store.files.chunks(job.result["file"]))
    file.seek(0)
    return flask.send_file(file, as_attachment=True, download_name=job.result["name"])


def _template_card(visit: Visit) -> html.Section:
    name, version = template_in_use(visit.store)
    state = (
        t("Slides use the template '{name}'.", name=name)
        if name
        else t("Slides use the cockpit's own design.")
    )
    label = t("Replace the template") if name else t("Upload a template")
    question = t("Remove the template '{name}' for everyone? This cannot be undone.", name=name)
    actions = [
        dcc.Store("report-template-version", data=version),
        ui.upload("report-template", label, megabytes=MOST_MEGABYTES, accept=".pptx,.potx"),
        ui.button(t("Remove"), "remove-report-template", icon="trash", ask=question) if name else None,
    ]
    return ui.card(
        t("The bank's template"),
        html.P(state),
        ui.row(*actions),
        help=t("A .pptx or .potx file. Its layouts, font and first accent colour are used, for everyone."),
    )


@PAGE.callback(
    Input("report-template", "data"), _TEMPLATE_VERSION, role=Role.MANAGER, prevent_initial_call=True
)
def take_template(visit: Visit, file: dict[str, Any] | None, version: int) -> None:
    from cockpit.reports.slides.template import bank_template  # python-pptx is slow to load

    if file:
        name, content = visit.store.files.get(file["id"]).name, visit.store.files.read(file["id"])
        bank_template(content, name)
        save_template(visit.store, content, name, version, visit.user.name)
        ui.refresh()


@PAGE.callback(
    Input("remove-report-template", "n_clicks"),
    _TEMPLATE_VERSION,
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def drop_template(visit: Visit, clicks: int | None, version: int) -> None:
    if clicks:
        remove_template(visit.store, version, visit.user.name)
        ui.refresh()
