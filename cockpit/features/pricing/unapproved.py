"""Deals that a later book seems to have, although they lack the approval that they need."""

from dataclasses import replace

from cockpit.features.pricing.decisions import missing_approval
from cockpit.features.pricing.pipeline import Pipeline, pipeline_of
from cockpit.features.pricing.quote_list import quote_list
from cockpit.features.pricing.rereading import Arrival, sort_out
from cockpit.features.pricing.saved import SavedQuote, today
from cockpit.store import Store
from cockpit.workspace.view import RunView


def is_unapproved(saved: SavedQuote) -> bool:
    """Closing such a quote does not end the watch for its loan; its last valid day does."""
    is_valid = saved.valid_until >= today() if saved.valid_until else saved.is_open
    return is_valid and not saved.replaced_by and bool(saved.status == "declined" or missing_approval(saved))


def all_arrivals(store: Store, pipeline: Pipeline) -> list[Arrival]:
    """Those of the open quotes, and then those of closed ones that were never approved."""

    def of_closed_quotes() -> list[Arrival]:
        quotes = pipeline.quotes.oldest_first
        closed = {saved.id: saved for saved in quotes if not saved.is_open and is_unapproved(saved)}
        if not closed:
            return []
        # They come last, so they get only the loans that no open or booked quote explains.
        reopened = [replace(saved, body=saved.body | {"status": "open"}) for saved in closed.values()]
        triage = sort_out(store, pipeline.view, [*quotes, *reopened], pipeline.triage.rereads)
        return [
            replace(each, saved=closed[each.saved.id]) for each in triage.arrivals if each.saved.id in closed
        ]

    return [*pipeline.arrivals, *pipeline.keep(all_arrivals, of_closed_quotes)]


def unapproved_in_book(store: Store, view: RunView) -> list[SavedQuote]:
    quotes = quote_list(store).oldest_first
    if not any(saved.run_id != view.run.id and is_unapproved(saved) for saved in quotes):
        return []  # without reading any quote against the book
    arrived = {each.saved.id: each.saved for each in all_arrivals(store, pipeline_of(store, view))}
    return list(filter(is_unapproved, arrived.values()))
