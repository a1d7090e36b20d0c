"""Saved quotes. Each keeps its run, benchmarks and figures, and is in the pipeline until it is closed."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from cockpit.core.parameters.steering import Policy
from cockpit.errors import InputError
from cockpit.features.pricing.quote import Quote, price
from cockpit.store import Store
from cockpit.store.documents import Document
from cockpit.store.errors import Conflict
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

    @property
    def firm(self) -> dict[str, str]:
        """What was entered on the Borrower page, as an address holds it."""
        return dict(self.body.get("firm", {}))

    @property
    def replaced_by(self) -> str:
        return str(self.body.get("replaced_by", ""))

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


def save_quote(
    store: Store,
    quote: Quote,
    user: str,
    *,
    firm: Mapping[str, str] | None = None,
    instead_of: SavedQuote | None = None,
) -> str:
    """Returns the quote's id. Saving the same open quote again stores nothing, and returns the same id."""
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
        "name": _real_name(quote),
        "is_review": quote.deal.replaces is not None,
        "firm": dict(firm or {}),
        "currency": quote.view.currency,
        "allocation": quote.view.allocation,
        "basis": quote.basis,
        "policy": quote.policy.model_dump(mode="json", exclude_none=True),
        "figures": quote.to_json(),
    }
    name = _put_once(store, body, user, published.id)
    if instead_of and instead_of.id != name:
        _close_as_replaced(store, instead_of, name, user)
    return name


def _real_name(quote: Quote) -> str:
    """Also while names are hidden, since the quote is kept for other readers."""
    if quote.deal.client and quote.view.hide_names:
        return str(quote.view.run.loans["name"].iat[quote.deal.client.largest.position])
    return quote.deal.loan.name


def _put_once(store: Store, body: dict[str, Any], user: str, run_id: str) -> str:
    """The id follows from the content, so that two requests at one moment meet in one document."""
    identity = {key: body[key] for key in ("user", "fields", "firm", "allocation", "basis", "policy")}
    audited = {"deal": body["fields"]} | {key: body["figures"][key] for key in ("required_rate", "raroc")}
    attempt = 0
    while True:
        name = hashlib.sha256(json.dumps([run_id, identity, attempt], sort_keys=True).encode()).hexdigest()[
            :8
        ]
        try:
            store.documents.put(_KIND, name, body, 0, user, run_id=run_id, audited=audited)
        except Conflict:
            stored = saved_quote(store, name)
            if not stored.is_open or stored.fields != body["fields"]:
                attempt += 1
                continue
        return name


def _close_as_replaced(store: Store, earlier: SavedQuote, successor: str, user: str) -> None:
    body = earlier.body | {"open": False, "replaced_by": successor}
    try:
        store.documents.put(_KIND, earlier.id, body, earlier.version, user, run_id=earlier.run_id)
    except Conflict:
        if saved_quote(store, earlier.id).is_open:
            raise


def latest_version(store: Store, saved: SavedQuote) -> SavedQuote:
    """The quote that has taken this one's place, or else this one."""
    while saved.replaced_by:
        saved = saved_quote(store, saved.replaced_by)
    return saved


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
