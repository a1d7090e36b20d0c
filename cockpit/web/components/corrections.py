"""Says that a run was computed before a correction, and offers to compute it again."""

from collections.abc import Sequence
from typing import Any

from dash import Input, Output, State, dcc, html, no_update

from cockpit.core.corrections import Correction
from cockpit.core.run import Run
from cockpit.store import Role
from cockpit.text import t
from cockpit.web.components.blocks import button
from cockpit.web.components.feedback import notice
from cockpit.web.components.jobs import job_progress
from cockpit.web.page import SHARED
from cockpit.web.visit import Visit


def corrections_notice(visit: Visit, run: Run, corrections: Sequence[Correction]) -> html.Div:
    """A warning if a rule was corrected, and a note if only the draws changed."""
    rules = [correction for correction in corrections if not correction.redraws]
    if rules:
        title = t("This run of version {version} was computed before a correction.", version=run.version)
    else:
        title = t("This run was computed by version {version}. Its figures still hold.", version=run.version)
    texts = [html.Div(str(correction.text)) for correction in rules or corrections]
    if visit.can(Role.MANAGER):
        again = button(t("Compute it again"), "compute-again", icon="arrow-repeat")
        offer = html.Div([again, dcc.Store("compute-again-run", data=run.id)], id="compute-again-offer")
    else:
        offer = html.Div(t("A portfolio manager can compute it again."))
    content = html.Div([html.Div([html.Strong(title), *texts]), offer], className="corrections")
    return notice(content, kind="warning" if rules else "info")


@SHARED.callback(
    Output("compute-again-offer", "children"),
    Input("compute-again", "n_clicks"),
    State("compute-again-run", "data"),
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def compute_again(visit: Visit, clicks: int | None, run_id: str) -> Any:
    if not clicks:
        return no_update
    job = visit.store.jobs.submit("compute-again", {"run": run_id}, visit.user.name)
    return job_progress(job, then=visit.link("/runs", run="{run}"), restartable=True)
