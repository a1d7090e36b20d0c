"""What the API offers."""

import secrets
from typing import Any

from cockpit.features.clients.directory import no_such
from cockpit.features.clients.earnings import earnings_of
from cockpit.features.clients.relationship import find_relationship
from cockpit.features.clients.summary import client_json
from cockpit.features.overview.summary import summary_json
from cockpit.features.pricing.decisions import Actor, change_status
from cockpit.features.pricing.package import Package, with_shared_fields
from cockpit.features.pricing.pipeline import pipeline_of
from cockpit.features.pricing.saved import SavedQuote, saved_quote
from cockpit.features.pricing.saving import Submission, offer_of, submit
from cockpit.store import NotFound, Role, RunSummary, User
from cockpit.text import Message
from cockpit.web.api import shapes
from cockpit.web.api.description import Operation
from cockpit.web.visit import Site
from cockpit.workspace.view import RunView

PUBLISHED = "published"


def list_runs(site: Site, user: User) -> dict[str, Any]:
    """List the runs: all for a manager, and the published one for anyone else."""
    published = site.store.runs.published()
    runs = site.store.runs.list() if user.role >= Role.MANAGER else filter(None, [published])
    return {"runs": [_run(run, published) for run in runs]}


def get_run(site: Site, user: User, run: str, by: str = "sector") -> dict[str, Any]:
    """Give a run's losses, capital and risk contributions."""
    view, about = _readable_run(site, user, run)
    return {"run": about} | summary_json(view, view.find_column(by))


def get_client(site: Site, user: User, run: str, number: str) -> dict[str, Any]:
    """Give a client's exposure, capital, return and loans."""
    view, about = _readable_run(site, user, run)
    if (relationship := find_relationship(view, "client", number)) is None:
        raise NotFound(no_such("client", number))
    return {"run": about} | client_json(earnings_of(relationship))


def _readable_run(site: Site, user: User, run: str) -> tuple[RunView, dict[str, Any]]:
    """Its view and its description. Only managers read any other than the published one."""
    published = site.store.runs.published()
    wanted = _existing(published) if run == PUBLISHED else site.store.runs.summary(run)
    if wanted is None or (user.role < Role.MANAGER and wanted.id != (published and published.id)):
        raise NotFound(Message("There is no run {run}.", run=run))
    return site.run_cache.view(wanted.id), _run(wanted, published)


def quote_deal(
    site: Site, user: User, body: shapes.QuoteRequest, idempotency_key: str = ""
) -> dict[str, Any]:
    """Price a deal against the published run and the pipeline."""
    store, facilities = site.store, with_shared_fields(body.deal, body.facilities)
    if body.save:
        submission = Submission(
            facilities,
            replaces=body.replaces or "",
            distinction=secrets.token_hex(8),  # without a key, each call saves another
            idempotency_key=idempotency_key,
            through_api=True,
        )
        return _figures(site, submit(site.run_cache, submission, user))
    published = _existing(store.runs.published())
    replaced = saved_quote(store, body.replaces).id if body.replaces else ""
    package = Package(
        pipeline_of(store, site.run_cache.view(published.id)).price(facilities, instead_of=replaced)
    )
    figures = package.to_json()
    offer = offer_of([each.deal.given for each in package.facilities], figures)
    with store.transaction():
        store.audit.record(user.name, "quote.api", "", run=published.id, **offer)
    return {"id": None, "status": None, "run": _run(published, published)} | figures


def get_quote(site: Site, user: User, id: str) -> dict[str, Any]:
    """Give a saved quote as it was quoted, with its status and history."""
    return _saved(site, saved_quote(site.store, id))


def set_quote_status(site: Site, user: User, id: str, body: shapes.StatusRequest) -> dict[str, Any]:
    """Request approval for a saved quote, decide on it, or close it."""
    actor = Actor(user, site.has_login)
    return _saved(site, change_status(site.run_cache, id, body.status, actor, body.reason or ""))


def _figures(site: Site, saved: SavedQuote) -> dict[str, Any]:
    run = _existing(site.store.runs.summary(saved.run_id))
    head = {"id": saved.id, "status": saved.status, "run": _run(run, run if run.is_current else None)}
    return head | {"verdict": saved.verdict or None} | saved.figures


def _saved(site: Site, saved: SavedQuote) -> dict[str, Any]:
    return _figures(site, saved) | {
        "user": saved.user,
        "quoted": saved.quoted,
        "valid_until": saved.valid_until,
        "replaced_by": saved.replaced_by or None,
        "terms": saved.facilities,
        "history": [vars(step) for step in saved.history],
    }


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
_CLIENT_PARAMETERS = {"run": _RUN_PARAMETERS["run"], "number": "The client's number in the book."}
_QUOTE_PARAMETERS = {"id": "A saved quote's id."}
OPERATIONS = (
    Operation("GET", "/runs", Role.VIEWER, list_runs, shapes.RunList),
    Operation("GET", "/runs/{run}", Role.VIEWER, get_run, shapes.Summary, parameters=_RUN_PARAMETERS),
    Operation(
        "GET",
        "/runs/{run}/clients/{number}",
        Role.VIEWER,
        get_client,
        shapes.Client,
        parameters=_CLIENT_PARAMETERS,
    ),
    Operation("POST", "/quotes", Role.OFFICER, quote_deal, shapes.Quote, shapes.QuoteRequest, takes_key=True),
    Operation(
        "GET", "/quotes/{id}", Role.OFFICER, get_quote, shapes.SavedQuote, parameters=_QUOTE_PARAMETERS
    ),
    Operation(
        "POST",
        "/quotes/{id}/status",
        Role.OFFICER,
        set_quote_status,
        shapes.SavedQuote,
        shapes.StatusRequest,
        _QUOTE_PARAMETERS,
    ),
)
