"""Before a file is chosen, and after its run is computed."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from cockpit.intake.tabular.cells import MOST_ROWS
from cockpit.store import RunSummary
from cockpit.text import money, t
from cockpit.web import components as ui
from cockpit.web.pages.data.review import progress_area
from cockpit.web.request_limits import UPLOAD_MEGABYTES
from cockpit.web.visit import Visit
from cockpit.workspace.uploads.checking import has_book_database
from cockpit.workspace.uploads.memory import last_query


def load_card(visit: Visit) -> html.Section:
    hint = t(
        "Or drop it here: CSV, Excel, Parquet, JSON, zip, up to {megabytes:count} MB and {rows:count} rows.",
        megabytes=UPLOAD_MEGABYTES,
        rows=MOST_ROWS,
    )
    return ui.card(
        t("Load a book"),
        ui.upload("data-upload", t("Choose a file"), primary=True, hint=hint),
        _query(visit) if has_book_database() else None,
        progress_area(),
        _unfinished(visit),
        help=t("Take the file as it is. You see how it was read before anything is computed."),
    )


def _query(visit: Visit) -> html.Details:
    last = last_query(visit.store)
    box = dbc.Textarea(id="data-query", value=last, rows=3)
    field = html.Label([html.Span(t("A table's name, or one SELECT")), box], className="field")
    read = ui.button(t("Read"), "data-read", icon="database")
    return ui.fold(t("From the bank's database"), field, read, open=bool(last))


def _unfinished(visit: Visit) -> Any:
    """A way back for a manager who has left the page, say to edit the parameters."""
    jobs = visit.store.jobs.list(kind="import", limit=5)
    job = next((job for job in jobs if job.user == visit.user.name), None)
    if job is None or not (job.active or (job.state == "done" and "run" not in job.result)):
        return None
    name = job.request["order"].get("file", {}).get("name") or t("the query")
    return ui.link_button(
        t("Go on with {name}", name=name), visit.link("/data", job=job.id), icon="arrow-right"
    )


def links(visit: Visit) -> list[html.Section]:
    templates = [
        ui.link_button(label, f"/download/book-template.{ending}", icon="download", file=True)
        for label, ending in (("Excel", "xlsx"), ("CSV", "csv"))
    ]
    pages = [
        ui.link_button(t("Edit the parameters"), visit.link("/parameters", of="bank"), icon="sliders2"),
        ui.link_button(t("Choose a stored run"), visit.link("/runs"), icon="clock-history"),
    ]
    return [
        ui.card(
            t("Templates"),
            ui.row(*templates),
            help=t(
                "A loan needs only an exposure and a rating or PD. "
                "Headings may be English, German, French or Italian."
            ),
        ),
        ui.card(
            t("Parameters and runs"),
            ui.row(*pages),
            help=t("Ratings, collateral, sectors, correlations and exchange rates are parameters."),
        ),
    ]


def computed(visit: Visit, run: RunSummary) -> list[Any]:
    steps = [
        ui.link_button(t("Open the overview"), visit.link("/", run=run.id), primary=True),
        ui.link_button(t("Board pack"), visit.link("/reports", run=run.id), icon="easel"),
        ui.link_button(t("Review and publish"), visit.link("/runs", run=run.id), icon="send"),
        ui.link_button(t("Another file"), visit.link("/data")),
    ]
    done = t(
        "'{name}' is computed: {n:count} loans, exposure {exposure}, expected loss {loss}.",
        name=run.book_name,
        n=run.loans,
        exposure=money(run.exposure, run.currency),
        loss=money(run.expected_loss, run.currency),
    )
    state = None if run.published else t("The run is a draft. Officers see it once it is published.")
    return [ui.notice(html.Strong(done), html.Div(state), kind="success"), ui.row(*steps)]
