"""The transition matrix of the parameters, as text to paste into."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, ctx, dcc, html, no_update

from cockpit.core.term_structure import TermStructure
from cockpit.errors import InputError
from cockpit.intake.forms.migration import MigrationForm, form_of, with_migration
from cockpit.store import Role
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.page import Handlers
from cockpit.web.visit import Visit
from cockpit.workspace.working_parameters import save_working_copy, working_copy

HANDLERS = Handlers(role=Role.MANAGER)


def _text_area(label: str, id: str, text: str, help: str) -> html.Label:
    box = dbc.Textarea(id=id, value=text, rows=14, wrap="off", spellcheck=False, className="matrix-text")
    return html.Label([html.Span(label), box, html.Small(help)], className="field")


def editor(visit: Visit) -> list[Any]:
    run = visit.summary.id if visit.summary else None
    copy = working_copy(visit.store, demo=visit.is_demo)
    form = form_of(copy.parameters)
    matrix_help = t(
        "Paste it from a spreadsheet with its headings: by rows or columns, in percent or fractions. Name "
        "default D and withdrawn ratings NR."
    )
    fields = ui.columns(
        [_text_area(t("One-year transitions"), "migration-matrix", form.matrix, matrix_help)],
        [
            _text_area(
                t("Spreads in percent"), "migration-spreads", form.spreads, t("A rating on each line.")
            ),
            ui.text_field(t("Risk-free rate"), "migration-rate", form.rate, unit="%"),
        ],
        widths=(4.5, 1),
    )
    buttons = ui.row(
        ui.button(t("Save"), "migration-save"),
        ui.button(t("Compute"), "migration-compute", primary=True, icon="play-fill", disabled=not run),
    )
    card = ui.card(
        t("Transition matrix"),
        html.Div(id="migration-message", role="status"),
        fields,
        help=t("Part of the parameters. It counts from the next run that is computed."),
        actions=[buttons],
    )
    return [
        ui.keep_draft(visit, f"matrix, demo: {visit.is_demo}", version=copy.version or copy.run),
        card,
        dcc.Store("migration-seen", data={"version": copy.version, "run": run, "demo": visit.is_demo}),
    ]


@HANDLERS.callback(
    Output("migration-message", "children"),
    Output("migration-seen", "data"),
    Input("migration-save", "n_clicks"),
    Input("migration-compute", "n_clicks"),
    State("migration-seen", "data"),
    *(State(f"migration-{part}", "value") for part in MigrationForm._fields),
    prevent_initial_call=True,
)
def save(
    visit: Visit, _saves: int, _computes: int, seen: dict[str, Any], *texts: str | None
) -> tuple[Any, Any]:
    base = working_copy(visit.store, demo=seen["demo"]).parameters
    try:
        parameters, notices = with_migration(base, MigrationForm(*(text or "" for text in texts)))
        version = save_working_copy(
            visit.store, parameters, seen["version"], visit.user.name, demo=seen["demo"]
        )
    except InputError as error:
        return ui.faults(error), no_update
    ui.draft_saved(version)
    if ctx.triggered_id == "migration-save":
        said = ui.sentences([*notices, *TermStructure.of(parameters).notices])
        return ui.notice(t("Saved."), said, kind="success"), seen | {"version": version}
    request = {"run": seen["run"], "parameters": parameters.to_dict()}
    job = visit.store.jobs.submit("recompute", request, visit.user.name)
    then = visit.link("/migration", run="{run}", tab="matrix")
    return ui.job_progress(job, then=then), seen | {"version": version}
