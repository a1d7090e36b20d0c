"""What the API offers."""

from typing import Any

from cockpit.features.overview.summary import summary_json
from cockpit.features.pricing import price
from cockpit.features.pricing.saved import save_quote
from cockpit.store import NotFound, Role, RunSummary, User
from cockpit.text import Message
from cockpit.web.api import shapes
from cockpit.web.api.description import Operation
from cockpit.web.visit import Site
from cockpit.workspace.policy import policy_in_force

PUBLISHED = "published"


def list_runs(site: Site, user: User) -> dict[str, Any]:
    """List the runs: all for a manager, and the published one for anyone else."""
    published = site.store.runs.published()
    runs = site.store.runs.list() if user.role >= Role.MANAGER else filter(None, [published])
    return {"runs": [_run(run, published) for run in runs]}


def get_run(site: Site, user: User, run: str, by: str = "sector") -> dict[str, Any]:
    """Give a run's losses, capital and risk contributions."""
    published = site.store.runs.published()
    wanted = _existing(published) if run == PUBLISHED else site.store.runs.summary(run)
    if wanted is None or (user.role < Role.MANAGER and wanted.id != (published and published.id)):
        raise NotFound(Message("There is no run {run}.", run=run))
    view = site.run_cache.view(wanted.id)
    return {"run": _run(wanted, published)} | summary_json(view, view.find_column(by))


def quote_deal(site: Site, user: User, body: shapes.QuoteRequest) -> dict[str, Any]:
    """Price a deal against the published run."""
    store = site.store
    published = _existing(store.runs.published())
    view = site.run_cache.view(published.id)
    quote = price(view, body.deal, policy_in_force(store, view).policy)
    figures = quote.to_json()
    saved = save_quote(store, quote, user.name) if body.save else None
    offered = {key: figures[key] for key in ("required_rate", "raroc")}
    store.audit.record(
        user.name, "quote.api", saved or "", run=published.id, deal=dict(quote.deal.given), **offered
    )
    return {"id": saved, "run": _run(published, published)} | figures


def _existing(published: RunSummary | None) -> RunSummary:
    if published is None:
        raise NotFound(Message("No run has been published yet."))
    return published


def _run(run: RunSummary, published: RunSummary | None) -> dict[str, Any]:
    return {
        "id": run.id,
        "book": run.book_name,
        "as_of": run.as_of,
        "currency": run.currency,
        "method": run.method,
        "confidence": run.confidence,
        "computed": run.created,
        "published": published is not None and run.id == published.id,
    }


_RUN_PARAMETERS = {
    "run": f"A run's id, or `{PUBLISHED}`.",
    "by": "The book's column to sum contributions by; `sector` if left out.",
}
OPERATIONS = (
    Operation("GET", "/runs", Role.VIEWER, list_runs, shapes.RunList),
    Operation("GET", "/runs/{run}", Role.VIEWER, get_run, shapes.Summary, parameters=_RUN_PARAMETERS),
    Operation("POST", "/quotes", Role.OFFICER, quote_deal, shapes.Quote, shapes.QuoteRequest),
)
