"""Saving a quote: with its audit entry and the end of the quote that it replaces, or not at all."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import count
from typing import Any

from cockpit.errors import InputError
from cockpit.features.pricing.arrivals import known_loans
from cockpit.features.pricing.deal import Fields
from cockpit.features.pricing.decisions import check_owner
from cockpit.features.pricing.package import Package
from cockpit.features.pricing.pipeline import pipeline_of
from cockpit.features.pricing.quote import Quote
from cockpit.features.pricing.saved import (
    KIND,
    SavedQuote,
    Step,
    latest_version,
    record_step,
    saved_quote,
    terms_key,
)
from cockpit.store import Conflict, NotFound, Store, User
from cockpit.text import Message
from cockpit.workspace.run_cache import RunCache


class NotPublished(InputError):
    """The quote's run is a draft, or another has been published since it was priced."""


@dataclass(frozen=True)
class Submission:
    """A quote to price on the published run and to save."""

    facilities: Sequence[Fields]
    basis: str = ""
    firm: Mapping[str, str] = field(default_factory=dict)
    replaces: str = ""  # the id of a saved quote
    # The same user's open quote with the same terms is not stored twice, unless the two differ in this.
    distinction: str = ""
    idempotency_key: str = ""  # a submission that repeats it gets the quote that the first one saved
    through_api: bool = False

    @property
    def digest(self) -> str:
        return _digest(terms_key(self.facilities, self.basis), self.replaces)


def submit(run_cache: RunCache, submission: Submission, user: User) -> SavedQuote:
    """A publication meanwhile is no failure: the quote is priced again on the new run."""
    store = run_cache.store
    if repeated := _saved_before(store, submission, user.name):
        return repeated
    earlier = latest_version(store, saved_quote(store, submission.replaces)) if submission.replaces else None
    if earlier and earlier.is_open:
        check_owner(earlier, user)
    while published := store.runs.published():
        pipeline = pipeline_of(store, run_cache.view(published.id))
        quote = pipeline.price(submission.facilities, basis=submission.basis, instead_of=submission.replaces)
        try:
            return saved_quote(store, save_quote(store, quote, user.name, submission))
        except NotPublished:
            continue
    raise NotFound(Message("No run has been published yet."))


def save_quote(store: Store, quote: Quote, user: str, submission: Submission | None = None) -> str:
    """Returns the quote's id."""
    submission = submission or Submission(())
    body = _body(quote, user, submission)
    with store.transaction():
        if repeated := _saved_before(store, submission, user):
            return repeated.id
        published = store.runs.published()
        if published is None or published.id != quote.view.run.id:
            raise not_published()
        earlier = (
            latest_version(store, saved_quote(store, submission.replaces)) if submission.replaces else None
        )
        new = SavedQuote("", 0, published.id, body)
        if earlier and earlier.status in ("requested", "approved") and earlier.terms == new.terms:
            return earlier.id  # nothing has changed, so nobody is asked again
        name = _put_once(store, new, submission)
        if earlier and earlier.is_open and earlier.id != name:
            record_step(store, earlier, Step("expired", user, datetime.now(UTC)), replaced_by=name)
    return name


def not_published() -> NotPublished:
    return NotPublished(
        Message("Only a quote on the published run can be saved."), Message("Publish this run first.")
    )


def _body(quote: Quote, user: str, submission: Submission) -> dict[str, Any]:
    package, now = Package(quote), datetime.now(UTC)
    return {
        "user": user,
        "quoted": now.isoformat(timespec="microseconds"),  # it decides which quote is ahead of which
        "valid_until": (now.date() + timedelta(quote.policy.benchmarks.valid_days)).isoformat(),
        "open": True,
        "status": "open",
        "fields": dict(quote.deal.given),
        "facilities": [dict(each.deal.given) for each in quote.siblings],
        "name": _real_name(quote),
        "client": quote.deal.loan.client,
        "group": quote.deal.loan.group,
        "known_loans": known_loans(quote.view, quote.deal),
        "firm": dict(submission.firm),
        "currency": quote.view.currency,
        "allocation": quote.view.allocation,
        "basis": quote.basis,
        "policy": quote.policy.model_dump(mode="json", exclude_none=True),
        "ahead": quote.facilities_ahead,
        "pipeline_use": [(*touch.place, touch.pipeline) for touch in quote.limits.limits if touch.pipeline],
        "figures": package.to_json(),
        "request_digest": submission.digest if submission.idempotency_key else "",
    }


def _real_name(quote: Quote) -> str:
    """Also while names are hidden, since the quote is kept for other readers."""
    if quote.deal.client and quote.view.hide_names:
        return str(quote.view.run.loans["name"].iat[quote.deal.client.largest.position])
    return quote.deal.loan.name


def _digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def _id_of_key(submission: Submission, user: str) -> str:
    return _digest(user, submission.idempotency_key)[:12]


def _saved_before(store: Store, submission: Submission, user: str) -> SavedQuote | None:
    document = store.documents.get(KIND, _id_of_key(submission, user)) if submission.idempotency_key else None
    if document and document.body["request_digest"] != submission.digest:
        raise Conflict(
            Message("This key has been used for another request, which saved quote {id}.", id=document.name),
            Message("Send a new key with each new quote."),
            field="Idempotency-Key",
        )
    return SavedQuote.of(document) if document else None


def _put_once(store: Store, new: SavedQuote, submission: Submission) -> str:
    """The id follows from the content, so that two requests at one moment meet in one document."""
    body = new.body
    if submission.idempotency_key:
        name = _id_of_key(submission, new.user)
    else:
        settings = [body[key] for key in ("user", "firm", "allocation", "policy")]
        identity = [new.run_id, new.terms, settings, body["figures"]["lights"], submission.distinction]
        for attempt in count():
            name = _digest(identity, attempt)[:8]
            if (document := store.documents.get(KIND, name)) is None:
                break
            if (stored := SavedQuote.of(document)).is_open and stored.terms == new.terms:
                return name
    audited = offer_of(new.facilities, new.figures)
    store.documents.put(KIND, name, body, 0, new.user, run_id=new.run_id, audited=audited)
    if submission.through_api:
        store.audit.record(new.user, "quote.api", name, run=new.run_id, **audited)
    return name


def offer_of(facilities: Sequence[Fields], figures: Mapping[str, Any]) -> dict[str, Any]:
    """What the audit trail keeps of a quote."""
    further = {"further facilities": list(facilities[1:])} if len(facilities) > 1 else {}
    return {"deal": dict(facilities[0]), **further} | {
        key: figures[key] for key in ("required_rate", "raroc")
    }
