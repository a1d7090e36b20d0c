"""Saved quotes. Each keeps its run, benchmarks and figures, and is in the pipeline until it is closed."""

import secrets
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from cockpit.core.parameters.steering import Policy
from cockpit.errors import InputError
from cockpit.features.pricing.quote import Quote, price
from cockpit.store import Store
from cockpit.store.documents import Document
from cockpit.text import Message
from cockpit.workspace.run_cache import RunCache

_KIND = "quote"


@dataclass(frozen=True)
class SavedQuote:
    id: str
    version: int
    run_id: str
    body: dict[str, Any]

    @property
    def fields(self) -> dict[str, Any]:
        return dict(self.body["fields"])

    @property
    def figures(self) -> dict[str, Any]:
        """As quoted, under the keys of `Quote.to_json`."""
        return dict(self.body["figures"])

    @property
    def user(self) -> str:
        return str(self.body["user"])

    @property
    def quoted(self) -> datetime:
        return datetime.fromisoformat(self.body["quoted"])

    @property
    def is_open(self) -> bool:
        return bool(self.body["open"])

    def as_quoted(self, run_cache: RunCache, hide_names: bool = False) -> Quote:
        """Priced again on its own run and benchmarks."""
        view = run_cache.view(self.run_id, self.body["allocation"], hide_names)
        return price(view, self.fields, Policy.from_dict(self.body["policy"]), basis=self.body["basis"])

    def drift(self, again: Quote) -> Message | None:
        """A warning if this version of the program gives another rate than the one quoted."""
        then, now = self.figures["required_rate"], again.required_rate
        if then is None or abs(then - now) < 1e-6:
            return None
        return Message(
            "The required rate quoted was {then:percent3}. This version computes {now:percent3}.",
            then=then,
            now=now,
        )


def _saved(document: Document) -> SavedQuote:
    return SavedQuote(document.name, document.version, document.run_id or "", document.body)


def save_quote(store: Store, quote: Quote, user: str) -> str:
    published = store.runs.published()
    if published is None or published.id != quote.view.run.id:
        raise InputError(
            Message("Only a quote on the published run can be saved."),
            Message("Reload the page, or publish this run first."),
        )
    body = {
        "user": user,
        "quoted": datetime.now(UTC).isoformat(timespec="seconds"),
        "open": True,
        "fields": dict(quote.deal.given),
        "name": "" if quote.deal.client and quote.view.hide_names else quote.deal.loan.name,
        "currency": quote.view.currency,
        "allocation": quote.view.allocation,
        "basis": quote.basis,
        "policy": quote.policy.model_dump(mode="json", exclude_none=True),
        "figures": quote.to_json(),
    }
    name = secrets.token_hex(4)
    store.documents.put(_KIND, name, body, 0, user, run_id=published.id)
    return name


def saved_quotes(store: Store) -> list[SavedQuote]:
    """Newest first."""
    return sorted(map(_saved, store.documents.list(_KIND)), key=lambda saved: saved.quoted, reverse=True)


def saved_quote(store: Store, quote_id: str) -> SavedQuote:
    if (document := store.documents.get(_KIND, quote_id)) is None:
        cause = Message("There is no quote '{id}'.", id=quote_id)
        raise InputError(cause, Message("Choose one on the Pipeline page."))
    return _saved(document)


def set_open(store: Store, saved: SavedQuote, is_open: bool, user: str) -> None:
    """Put a quote into the pipeline, or take it out. It stays saved."""
    store.documents.put(
        _KIND, saved.id, saved.body | {"open": is_open}, saved.version, user, run_id=saved.run_id
    )
