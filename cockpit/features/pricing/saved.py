"""A saved quote: its terms, its run, benchmarks and figures, and how far it has come. Terms never change."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cache, partial
from typing import Any

from cockpit.core.lights import worst_light
from cockpit.core.parameters.steering import Policy
from cockpit.features.pricing.package import Package, read_facilities
from cockpit.features.pricing.quote import Quote, quote_of
from cockpit.features.pricing.unbooked import Unbooked, layer_of
from cockpit.lazy import lazy
from cockpit.store import Document, NotFound, Store
from cockpit.text import Message, mark
from cockpit.workspace.run_cache import RunCache
from cockpit.workspace.view import RunView

KIND = "quote"
STATUSES = {
    "open": mark("Open"),
    "requested": mark("Approval requested"),
    "approved": mark("Approved"),
    "declined": mark("Declined"),
    "booked": mark("Booked"),
    "lost": mark("Lost"),
    "expired": mark("Expired"),
}
IN_THE_PIPELINE = ("open", "requested", "approved")


def today() -> date:
    return datetime.now(UTC).date()


def terms_key(facilities: Iterable[Mapping[str, Any]], basis: str) -> str:
    """The same for the same terms, whatever the order of the facilities."""
    return json.dumps([basis, sorted(json.dumps(dict(fields), sort_keys=True) for fields in facilities)])


@dataclass(frozen=True)
class Step:
    """One change of status."""

    status: str
    user: str
    at: datetime
    reason: str = ""
    without_login: bool = False  # so nobody checked that a second person decided


@dataclass(frozen=True)
class SavedQuote:
    """Quotes of version 0.1 have no `status`, `history`, `facilities` or `valid_until` in their body."""

    id: str
    version: int
    run_id: str
    body: dict[str, Any]

    @classmethod
    def of(cls, document: Document) -> "SavedQuote":
        return cls(document.name, document.version, document.run_id or "", document.body)

    @property
    def client(self) -> str:
        """The client's number, if it has one."""
        return str(self.body.get("client") or self.body["fields"].get("client", ""))

    @property
    def group(self) -> str:
        return str(self.body.get("group") or self.body["fields"].get("group", ""))

    @property
    def fields(self) -> dict[str, Any]:
        """Those of the first facility."""
        return dict(self.body["fields"])

    @property
    def facilities(self) -> list[dict[str, Any]]:
        return [self.fields, *self.body.get("facilities", ())]

    @lazy
    def terms(self) -> str:
        return terms_key(self.facilities, self.body["basis"])

    @property
    def figures(self) -> dict[str, Any]:
        """As quoted, under the keys of `Package.to_json`."""
        return dict(self.body["figures"])

    @property
    def verdict(self) -> str:
        """The colour as quoted."""
        figures = self.body["figures"]
        return worst_light(figures["lights"], figures.get("advisory", ()))

    @property
    def lacks_return(self) -> bool:
        """Whether a facility lacks a rate or its costs, although the light for RAROC counts."""
        figures = self.body["figures"]
        return figures["economic_profit"] is None and "raroc" not in figures.get("advisory", ())

    @property
    def user(self) -> str:
        return str(self.body["user"])

    @property
    def quoted(self) -> datetime:
        return datetime.fromisoformat(self.body["quoted"])

    @lazy
    def valid_until(self) -> date | None:
        return date.fromisoformat(self.body["valid_until"]) if "valid_until" in self.body else None

    @property
    def status(self) -> str:
        """One of STATUSES. A quote expires by itself after its last valid day."""
        status = str(self.body.get("status") or ("open" if self.body["open"] else "expired"))
        is_stale = status in IN_THE_PIPELINE and self.valid_until and self.valid_until < today()
        return "expired" if is_stale else status

    @property
    def is_open(self) -> bool:
        """Whether it is in the pipeline."""
        return self.status in IN_THE_PIPELINE

    @property
    def history(self) -> list[Step]:
        """What happened after it was saved, oldest first."""
        steps = self.body.get("history", ())
        return [Step(**step | {"at": datetime.fromisoformat(step["at"])}) for step in steps]

    @property
    def request(self) -> Step | None:
        """The request for approval, with its reason."""
        return next((step for step in reversed(self.history) if step.status == "requested"), None)

    @property
    def firm(self) -> dict[str, str]:
        """What was entered on the Borrower page, as an address holds it."""
        return dict(self.body.get("firm", {}))

    @property
    def replaced_by(self) -> str:
        return str(self.body.get("replaced_by", ""))

    def as_quoted(self, run_cache: RunCache, hide_names: bool = False) -> Quote:
        """Its first facility, priced again on its own run and benchmarks, and on the pipeline of that day."""
        view = run_cache.view(self.run_id, self.body["allocation"], hide_names)
        body = saved_quote(run_cache.store, self.id).body  # one from the list is not whole
        policy = Policy.from_dict(body["policy"])
        unbooked = _pipeline_then(run_cache.store, view, policy, body)
        return quote_of(read_facilities(view, self.facilities), policy, body["basis"], unbooked)

    def drift(self, again: Quote) -> Message | None:
        """A warning if this version of the program gives another rate than the one quoted."""
        then, now = self.figures["required_rate"], Package(again).required_rate
        if then is None or abs(then - now) < 1e-6:
            return None
        return Message(
            "The required rate quoted was {then:percent3}. This version computes {now:percent3}.",
            then=then,
            now=now,
        )


def _pipeline_then(store: Store, view: RunView, policy: Policy, body: Mapping[str, Any]) -> Unbooked:
    unbooked, earlier = Unbooked(), cache(partial(saved_quote, store))
    for quote_id, position in body.get("ahead", ()):
        risks = read_facilities(view, [earlier(quote_id).facilities[position]])
        unbooked.put(layer_of(view, policy, risks, [(quote_id, position)], unbooked.near(risks)).stacks)
    unbooked.use = {(rule, key): amount for rule, key, amount in body.get("pipeline_use", ())}
    return unbooked


def saved_quote(store: Store, quote_id: str) -> SavedQuote:
    if (document := store.documents.get(KIND, quote_id)) is None:
        cause = Message("There is no quote '{id}'.", id=quote_id)
        raise NotFound(cause, Message("Choose one on the Pipeline page."))
    return SavedQuote.of(document)


def latest_version(store: Store, saved: SavedQuote) -> SavedQuote:
    """The quote that has taken this one's place, or else this one."""
    while saved.replaced_by:
        saved = saved_quote(store, saved.replaced_by)
    return saved


def record_step(store: Store, saved: SavedQuote, step: Step, **facts: Any) -> None:
    """Stores the new status with its audit entry. Raises Conflict if the quote has changed meanwhile."""
    entry = vars(step) | {"at": step.at.isoformat(timespec="seconds")}
    body = saved.body | facts | {"history": [*saved.body.get("history", ()), entry]}
    body |= {"status": step.status, "open": step.status in IN_THE_PIPELINE}
    audited = {"was": saved.status, "reason": step.reason, **facts}
    if step.without_login:
        audited["second person"] = "none: the cockpit runs without login"
    store.documents.put(
        KIND,
        saved.id,
        body,
        saved.version,
        step.user,
        run_id=saved.run_id,
        audited=audited,
        action=step.status,
    )
