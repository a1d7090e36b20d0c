"""The saved quotes in memory. Asking for them costs one short query, and reads only those that changed."""

import threading
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from weakref import WeakKeyDictionary

from cockpit.errors import name_key
from cockpit.features.pricing.saved import KIND, SavedQuote
from cockpit.lazy import lazy
from cockpit.store import Document, Store

# A year of quotes must fit into memory, so the list leaves these to `saved_quote`.
_BULKY = ("policy", "ahead", "pipeline_use")
_BULKY_FIGURES = ("term", "notices", "facilities", "pipeline")


@dataclass(frozen=True, eq=False)
class QuoteList:
    """Every saved quote at one moment, without its benchmarks and its figures by year."""

    revision: int
    by_id: Mapping[str, SavedQuote]

    @lazy
    def oldest_first(self) -> Sequence[SavedQuote]:
        return sorted(self.by_id.values(), key=lambda saved: (saved.body["quoted"], saved.id))

    def latest_version(self, quote_id: str) -> SavedQuote | None:
        """The quote that has taken this one's place, or else this one."""
        saved = self.by_id.get(quote_id)
        while saved and saved.replaced_by:
            saved = self.by_id.get(saved.replaced_by)
        return saved


_LISTS: WeakKeyDictionary[Store, QuoteList] = WeakKeyDictionary()
_UPDATING = threading.Lock()
_UNREAD = QuoteList(-1, {})


def quote_list(store: Store) -> QuoteList:
    """The same object for as long as no quote changes. Call it outside a transaction, which may be undone."""
    known = _LISTS.get(store, _UNREAD)
    changed, revision = store.documents.changed_since(KIND, known.revision)
    if not changed:
        return known

    @cache
    def is_demo(run_id: str) -> bool:
        run = store.runs.summary(run_id)
        return bool(run and run.is_demo)

    listed = {each.name: _listed(each, is_demo(each.run_id)) for each in changed}
    with _UPDATING:
        if _LISTS.get(store, _UNREAD).revision < revision:
            _LISTS[store] = QuoteList(revision, {**known.by_id, **listed})
        return _LISTS[store]


def _listed(document: Document, is_demo: bool) -> SavedQuote:
    body = {key: value for key, value in document.body.items() if key not in _BULKY}
    figures = {key: value for key, value in body["figures"].items() if key not in _BULKY_FIGURES}
    return replace(SavedQuote.of(document), body=body | {"figures": figures, "is_demo": is_demo})


def saved_quotes(store: Store) -> list[SavedQuote]:
    """Newest first."""
    return list(reversed(quote_list(store).oldest_first))


def waiting_for_decision(store: Store, is_demo: bool) -> list[SavedQuote]:
    """The requests that no manager has decided, oldest first: the demo bank's, or else the bank's own."""
    return [
        saved
        for saved in quote_list(store).oldest_first
        if saved.status == "requested" and saved.body["is_demo"] == is_demo
    ]


def decided_since(store: Store, is_demo: bool, user: str, day: date) -> list[SavedQuote]:
    """The user's quotes that are approved, or were declined since that day. The latest decision is first."""
    decided = [
        saved
        for saved in quote_list(store).oldest_first
        if saved.user == user
        and saved.body["is_demo"] == is_demo
        and (
            saved.status == "approved" or (saved.status == "declined" and saved.history[-1].at.date() >= day)
        )
    ]
    return sorted(decided, key=lambda saved: saved.history[-1].at, reverse=True)


def open_quotes_of(
    store: Store, is_demo: bool, clients: Collection[str], group: str = ""
) -> list[SavedQuote]:
    """The open, requested and approved quotes for these client numbers or this group, newest first."""
    numbers, key = set(clients), name_key(group)
    return [
        saved
        for saved in saved_quotes(store)
        if (saved.client in numbers or (key and name_key(saved.group) == key))
        and saved.is_open
        and saved.body["is_demo"] == is_demo
    ]
