"""From a saved quote to a decision. The pages and the API change a status only through `change_status`."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from cockpit.errors import InputError
from cockpit.features.pricing.pipeline import Pipeline, pipeline_of
from cockpit.features.pricing.rereading import book_key
from cockpit.features.pricing.saved import STATUSES, SavedQuote, Step, record_step, saved_quote
from cockpit.store import Conflict, Role, User
from cockpit.text import Message
from cockpit.workspace.run_cache import RunCache

DECISIONS = ("approved", "declined")
LONGEST_REASON = 1000
_NEXT = {
    "open": ("requested", "booked", "lost", "expired"),
    "requested": (*DECISIONS, "lost", "expired"),
    "approved": ("booked", "lost", "expired"),
}


class NotAllowed(InputError):
    """Another person may do this, but not this user."""


@dataclass(frozen=True)
class Actor:
    user: User
    has_login: bool  # without it there is one person, who both asks and decides


def change_status(
    run_cache: RunCache, quote_id: str, status: str, actor: Actor, reason: str = ""
) -> SavedQuote:
    """The rules are checked inside the transaction, so of two managers at once only the first decides."""
    store, reason = run_cache.store, _checked_reason(status, reason)
    pipeline = published_pipeline(run_cache) if status == "booked" else None
    is_red_today = bool(pipeline and pipeline.is_red(quote_id))
    with store.transaction():
        saved = saved_quote(store, quote_id)
        check_move(saved, status, actor, is_red_today=is_red_today)
        without_login = status in DECISIONS and not actor.has_login
        step = Step(status, actor.user.name, datetime.now(UTC), reason, without_login)
        record_step(store, saved, step, **(_booking_facts(pipeline, saved) if pipeline else {}))
        return saved_quote(store, quote_id)


def published_pipeline(run_cache: RunCache) -> Pipeline | None:
    published = run_cache.store.runs.published()
    return pipeline_of(run_cache.store, run_cache.view(published.id)) if published else None


def possible_moves(saved: SavedQuote, actor: Actor, *, is_red_today: bool = False) -> list[str]:
    """The statuses that this user may give the quote now."""
    moves = []
    for status in STATUSES:
        try:
            check_move(saved, status, actor, is_red_today=is_red_today)
        except InputError:
            continue
        moves.append(status)
    return moves


def missing_approval(saved: SavedQuote, *, is_red_today: bool = False) -> Message | None:
    """Why the quote cannot be booked until a manager has approved it."""
    if any(step.status in ("approved", "booked") for step in saved.history):
        return None
    if saved.verdict == "red":
        return Message("A red deal cannot be booked without approval.")
    if is_red_today:
        return Message("This deal has turned red since it was quoted, and cannot be booked without approval.")
    if saved.lacks_return:
        return Message("A rate or cost is missing, so the return is not judged. Booking it needs approval.")
    return None


def check_move(saved: SavedQuote, status: str, actor: Actor, *, is_red_today: bool = False) -> None:
    if status in DECISIONS:
        _check_decider(saved, actor)
    else:
        check_owner(saved, actor.user)
    # Version 0.1 could only take a quote out of the pipeline, and put it back.
    was_taken_out = "status" not in saved.body and not saved.is_open and not saved.replaced_by
    if status not in (("open", "booked", "lost") if was_taken_out else _NEXT.get(saved.status, ())):
        raise _out_of_order(saved, status)
    if status == "booked" and (cause := missing_approval(saved, is_red_today=is_red_today)):
        raise Conflict(cause, Message("Request approval, and give a reason."))


def check_owner(saved: SavedQuote, user: User) -> None:
    if saved.user != user.name and user.role < Role.MANAGER:
        raise NotAllowed(
            Message("This is another officer's quote."), Message("Ask them, or a portfolio manager.")
        )


def _check_decider(saved: SavedQuote, actor: Actor) -> None:
    if actor.user.role < Role.MANAGER:
        raise NotAllowed(Message("Only a portfolio manager decides on a request."))
    request = saved.request
    if actor.has_login and actor.user.name in (saved.user, request and request.user):
        raise NotAllowed(
            Message("You cannot decide on your own quote or request."), Message("Ask another manager.")
        )


def _out_of_order(saved: SavedQuote, status: str) -> Conflict:
    if saved.replaced_by:
        cause = Message("Quote {id} has replaced this one.", id=saved.replaced_by)
        return Conflict(cause, Message("Go on with that one."))
    decision = next((step for step in saved.history if step.status in DECISIONS), None)
    if decision and status in (*DECISIONS, "requested"):
        cause = Message(
            "{user} has decided already, on {when:date}: {status}.",
            user=decision.user,
            when=decision.at,
            status=Message(STATUSES[decision.status]),
        )
        return Conflict(cause, Message("Other terms take a new quote."))
    if status == saved.status:
        cause = Message("The quote has this status already: {status}.", status=Message(STATUSES[status]))
        return Conflict(cause, Message("Reload the page."))
    cause = Message(
        "The quote's status is '{status}', and cannot become '{wanted}'.",
        status=Message(STATUSES[saved.status]),
        wanted=Message(STATUSES[status]),
    )
    remedies = {
        "open": Message("A decision needs a request first.") if status in DECISIONS else None,
        "requested": Message("Wait for a manager's decision."),
        "approved": None,
    }
    return Conflict(cause, remedies.get(saved.status, Message("Price it again, and save a new quote.")))


def _checked_reason(status: str, reason: str) -> str:
    if status not in STATUSES:
        cause = Message("'{value}' is not valid here.", value=ascii(status[:60])[1:-1])
        raise InputError(cause, Message("Choose {choices}.", choices=list(STATUSES)), field="status")
    reason = " ".join(reason.split()).encode(errors="replace").decode()
    if status == "requested" and not reason:
        cause, remedy = (
            Message("A request needs a reason."),
            Message("Say why the bank should make this deal."),
        )
        raise InputError(cause, remedy, field="reason")
    if len(reason) > LONGEST_REASON:
        remedy = Message("Enter 1 to {n:count} characters.", n=LONGEST_REASON)
        raise InputError(Message("The reason is too long."), remedy, field="reason")
    return reason


def _booking_facts(pipeline: Pipeline, saved: SavedQuote) -> dict[str, Any]:
    """The book of that day, which may lack the deal yet, and the rate of each facility that it has."""
    rates = [
        {
            "facility": each.position + 1,
            "quoted": _number(each.quoted.interest_rate),
            "booked": _number(each.loan.interest_rate),
        }
        for each in pipeline.arrivals
        if each.saved.id == saved.id
    ]
    return {"book": book_key(pipeline.view), "rates in the book": rates}


def _number(rate: float) -> float | None:
    return None if math.isnan(rate) else rate
