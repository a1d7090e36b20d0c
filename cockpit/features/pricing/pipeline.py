"""The pipeline: the deals that are quoted and not in the book yet, each on top of those saved before it.

It is kept with the view. When a quote is saved or closed, only its client's are worked out again.
"""

import threading
import weakref
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from cockpit.core.lights import worst_light
from cockpit.core.parameters.steering import Policy
from cockpit.features.limits import Touch, Touched
from cockpit.features.limits.deals import fullest_first
from cockpit.features.limits.rules import Place
from cockpit.features.pricing.deal import Fields
from cockpit.features.pricing.joint import JointEffect, joint_effect
from cockpit.features.pricing.package import Package, read_facilities
from cockpit.features.pricing.quote import Quote, benchmark_lights, limit_light, quote_of
from cockpit.features.pricing.quote_list import QuoteList, quote_list
from cockpit.features.pricing.rereading import Triage, sort_out
from cockpit.features.pricing.risk import DealRisk
from cockpit.features.pricing.saved import SavedQuote, terms_key, today
from cockpit.features.pricing.tables import package_row
from cockpit.features.pricing.unbooked import Layer, Stack, Unbooked, layer_of
from cockpit.lazy import lazy
from cockpit.store import Store
from cockpit.workspace.policy import current_policy
from cockpit.workspace.right_of_way import give_way
from cockpit.workspace.view import RunView

_MOST_KEPT = 32
_BYTES_A_QUOTE = 25_000
_MOST_WAITING = 3  # of the server's threads, so that the others stay free for other pages


@dataclass(frozen=True, eq=False)
class Priced:
    """A quote on top of its client's earlier ones. It is priced when first asked, and only once."""

    risks: Sequence[DealRisk]
    policy: Policy
    basis: str
    under: tuple[Stack, ...]
    layer: Layer

    @lazy
    def _price(self) -> tuple[dict[str, float], dict[str, str]]:
        unbooked = Unbooked()
        unbooked.put(self.under)
        package = Package(quote_of(self.risks, self.policy, self.basis, unbooked))
        return package_row(package), benchmark_lights(package.facilities)

    @property
    def figures(self) -> dict[str, float]:
        return self._price[0]

    @property
    def lights(self) -> dict[str, str]:
        """All but that of the limits, which other clients' quotes move too."""
        return self._price[1]


@dataclass(frozen=True, eq=False)
class PipelineRow:
    saved: SavedQuote
    priced: Priced
    taken: dict[Place, float]  # of its limits, by the quotes ahead of it

    @property
    def verdict(self) -> str:
        lights = self.priced.lights | limit_light(self.priced.layer.limits.behind(self.taken))
        return worst_light(lights, self.priced.policy.benchmarks.advisory)


class Pipeline:
    """At one moment; it never changes."""

    def __init__(
        self, view: RunView, policy: Policy, quotes: QuoteList, triage: Triage, known: dict[Hashable, Priced]
    ) -> None:
        self.view, self.policy, self.quotes, self.triage = view, policy, quotes, triage
        self.arrivals, self.left_out, self.day = triage.arrivals, triage.left_out, today()
        self.unbooked = Unbooked()
        stacked = list(self._stack(self.unbooked, known, without=()))
        self.rows = [row for _, row in stacked]
        self.priced = {key: row.priced for key, row in stacked}
        self._kept: dict[Hashable, tuple[threading.Lock, list[Any]]] = {}

    def _stack(
        self, unbooked: Unbooked, known: dict[Hashable, Priced], without: Collection[str]
    ) -> Iterator[tuple[Hashable, PipelineRow]]:
        for saved, positions in self.triage.counted:
            if saved.id in without:
                continue
            risks = [self.triage.rereads[saved.id].risks[position] for position in positions]
            under = unbooked.near(risks)
            if (priced := known.get(key := (saved.id, positions, under))) is None:
                ids = [(saved.id, position) for position in positions]
                layer = layer_of(self.view, self.policy, risks, ids, under)
                priced = Priced(risks, self.policy, saved.body["basis"], under, layer)
            taken = {each.place: unbooked.use.get(each.place, 0.0) for each in priced.layer.limits.limits}
            unbooked.add(priced.layer)
            yield key, PipelineRow(saved, priced, taken)

    def keep(self, key: Hashable, build: Callable[[], Any]) -> Any:
        """Something derived from the pipeline, built once however many ask for it at a time."""
        if key not in self._kept and len(self._kept) >= _MOST_KEPT:
            self._kept = {}
        lock, built = self._kept.setdefault(key, (threading.Lock(), []))
        with lock:
            if not built:
                built.append(build())
        return built[0]

    def price(
        self, facilities: Sequence[Fields], *, basis: str = "", percent: bool = False, instead_of: str = ""
    ) -> Quote:
        """The first facility, on top of the pipeline but for the quotes whose place it would take."""
        risks = read_facilities(self.view, facilities, percent=percent)
        reviewed = [risk.deal.replaces.position for risk in risks if risk.deal.replaces]
        replaced = {self.triage.reviewers[loan] for loan in reviewed if loan in self.triage.reviewers}
        if (earlier := self.quotes.latest_version(instead_of)) and earlier.is_open:
            replaced.add(earlier.id)
        return quote_of(risks, self.policy, basis, self._without(frozenset(replaced)))

    def _without(self, quote_ids: frozenset[str]) -> Unbooked:
        def build() -> Unbooked:
            unbooked = Unbooked()
            list(self._stack(unbooked, self.priced, quote_ids))
            return unbooked

        return self.keep(quote_ids, build) if quote_ids else self.unbooked

    def twin_of(self, quote: Quote, user: str) -> SavedQuote | None:
        """The user's newest open quote with the same terms."""
        given = [each.deal.given for each in (quote, *quote.siblings)]
        return self._by_terms.get((user, terms_key(given, quote.basis))) if self.rows else None

    @lazy
    def _by_terms(self) -> dict[tuple[str, str], SavedQuote]:
        return {(row.saved.user, row.saved.terms): row.saved for row in self.rows if row.saved.is_open}

    def is_red(self, quote_id: str) -> bool:
        """Whether the quote is red on this run, with the deals ahead of it. Not if the book has it."""
        if any(each.saved.id == quote_id for each in self.arrivals):
            return False
        return any(row.verdict == "red" for row in self.rows if row.saved.id == quote_id)

    @lazy
    def limits(self) -> Touched:
        """With every deal made."""
        layers = [row.priced.layer.limits for row in self.rows]
        touches: dict[Place, Touch] = {each.place: each for layer in layers for each in layer.limits}
        use = self.unbooked.use
        limits = (replace(each, after=each.before + use[place]) for place, each in touches.items())
        unchecked = dict.fromkeys(column for layer in layers for column in layer.unchecked)
        return Touched(fullest_first(limits), tuple(unchecked), use)

    @lazy
    def effect(self) -> JointEffect:
        return joint_effect(self.view, [risk for row in self.rows for risk in row.priced.risks])

    def prepare(self) -> bool:
        """Works out all that the Pipeline page shows. False if too many others are waiting for that."""
        if "effect" in vars(self):
            return True
        if not _WAITING.acquire(blocking=False):
            return False
        try:
            with _PREPARING:
                for row in self.rows:
                    give_way()
                    _ = row.priced.figures
                _ = self.limits, self.effect
        finally:
            _WAITING.release()
        return True


_WAITING, _PREPARING = threading.BoundedSemaphore(_MOST_WAITING), threading.Lock()


@dataclass
class _Latest:
    pipeline: Pipeline | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def estimated_bytes(self) -> int:
        """For `footprint`, which would take a second to go through a thousand quotes."""
        return _BYTES_A_QUOTE * len(self.pipeline.triage.rereads) if self.pipeline else 0

    def serves(self, quotes: QuoteList, policy: Policy, day: date) -> Pipeline | None:
        last = self.pipeline
        is_current = (
            last and last.quotes.revision >= quotes.revision and last.day == day and last.policy == policy
        )
        return last if is_current else None


def pipeline_of(store: Store, view: RunView, policy: Policy | None = None) -> Pipeline:
    """Without `policy`, under the one in force."""
    quotes, policy = quote_list(store), policy or current_policy(store, view)
    latest: _Latest = view.remember((_Latest, weakref.ref(store)), _Latest)
    if pipeline := latest.serves(quotes, policy, today()):
        return pipeline
    with latest.lock:
        if pipeline := latest.serves(quotes, policy, today()):
            return pipeline
        last = latest.pipeline
        triage = sort_out(store, view, quotes.oldest_first, last.triage.rereads if last else {})
        known = last.priced if last and last.policy == policy else {}
        latest.pipeline = Pipeline(view, policy, quotes, triage, known)
        return latest.pipeline
