"""Saved quotes read against one run: which of them count, and which that run's book has already."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache

from cockpit.core.schema import Loan
from cockpit.errors import InputError
from cockpit.features.pricing.arrivals import KnownLoan, known_loans, possible_arrivals
from cockpit.features.pricing.clients import BookedLoan, has_loan
from cockpit.features.pricing.package import read_facilities
from cockpit.features.pricing.risk import DealRisk
from cockpit.features.pricing.saved import SavedQuote
from cockpit.store import Store, StoreUnavailable
from cockpit.text import Message
from cockpit.workspace.view import RunView


@dataclass(frozen=True, eq=False)
class Reread:
    """By facility. It rests on the terms and the run alone, so it is worked out once."""

    risks: Sequence[DealRisk] = ()
    candidates: Sequence[Sequence[BookedLoan]] = ()  # the book's loans that it may have become
    problem: Sequence[object] = ()  # why it cannot be priced


@dataclass(frozen=True)
class Arrival:
    """A facility of an open quote, and the loan in the book that it seems to have become."""

    saved: SavedQuote
    position: int
    quoted: Loan
    loan: BookedLoan


@dataclass
class Triage:
    counted: list[tuple[SavedQuote, tuple[int, ...]]] = field(default_factory=list)  # with which facilities
    arrivals: list[Arrival] = field(default_factory=list)
    left_out: list[tuple[SavedQuote, Sequence[object]]] = field(default_factory=list)  # with the reasons
    reviewers: dict[int, str] = field(default_factory=dict)  # by a loan's position, the quote that reviews it
    rereads: dict[str, Reread] = field(default_factory=dict)


def book_key(view: RunView) -> list[object]:
    """The same for every run of one book."""
    info = view.run.book.info
    return [info.name, str(info.as_of or ""), view.results.loans]


def sort_out(store: Store, view: RunView, quotes: Sequence[SavedQuote], known: dict[str, Reread]) -> Triage:
    """`quotes` come oldest first. Of several for one loan of the book, the newest counts."""
    is_demo, result = view.run.book.info.is_demo, Triage()
    quotes = [saved for saved in quotes if saved.body["is_demo"] == is_demo]
    open_ones = [saved for saved in quotes if saved.is_open]
    clients = {saved.client or saved.body["name"] for saved in open_ones}
    booked = [saved for saved in quotes if saved.body.get("status") == "booked"]
    awaited = {saved.id for saved in booked if _is_booked_after(view, saved)}
    # A booked deal keeps its loan from being taken for another quote's.
    booked = [each for each in booked if each.id in awaited or (each.client or each.body["name"]) in clients]

    earlier_view = cache(lambda run_id: RunView(store.runs.load(run_id)))
    taken: set[int] = set()
    pending: dict[str, list[int]] = {}
    for saved in (*booked, *open_ones):
        reread = result.rereads[saved.id] = known.get(saved.id) or _reread(view, saved, earlier_view)
        for position, candidates in enumerate(reread.candidates):
            if loan := next((each for each in candidates if each.position not in taken), None):
                taken.add(loan.position)
                if saved.is_open:
                    result.arrivals.append(Arrival(saved, position, reread.risks[position].deal.loan, loan))
            elif saved.is_open or saved.id in awaited:
                pending.setdefault(saved.id, []).append(position)
        if reread.problem and saved.is_open:
            result.left_out.append((saved, reread.problem))

    for saved in reversed([saved for saved in quotes if saved.id in pending]):
        deals = [result.rereads[saved.id].risks[position].deal for position in pending[saved.id]]
        reviewed = [deal.replaces.position for deal in deals if deal.replaces]
        if result.reviewers.keys().isdisjoint(reviewed):
            result.reviewers |= dict.fromkeys(reviewed, saved.id)
            result.counted.append((saved, tuple(pending[saved.id])))
        elif saved.is_open:
            result.left_out.append((saved, [Message("There is a newer quote for the same loan.")]))
    result.counted.reverse()
    return result


def _is_booked_after(view: RunView, saved: SavedQuote) -> bool:
    """A booked deal keeps its share of the limits until a book has it, or dates from after its booking."""
    if "book" not in saved.body or len(saved.body["rates in the book"]) == len(saved.facilities):
        return False
    day = view.run.book.info.as_of or view.run.created.date()
    return saved.body["book"] == book_key(view) or day < saved.history[-1].at.date()


def _reread(view: RunView, saved: SavedQuote, earlier_view: Callable[[str], RunView]) -> Reread:
    @cache
    def known() -> Sequence[KnownLoan]:
        if "known_loans" in saved.body:
            return list(saved.body["known_loans"])
        then = earlier_view(saved.run_id)  # version 0.1 did not keep them
        return known_loans(then, read_facilities(then, [saved.fields])[0].deal)

    is_later_run = saved.run_id != view.run.id
    try:
        if saved.body["currency"] != view.currency:
            raise InputError(Message("It was quoted in another currency than this book's."))
        for number in (fields.get("transaction") for fields in saved.facilities):
            if (
                number
                and is_later_run
                and not has_loan(view, number)
                and any(number == each[0] for each in known())
            ):
                raise InputError(Message("The loan that it reviews has left the book."))
        risks = read_facilities(view, saved.facilities)
        return Reread(
            risks, [possible_arrivals(view, risk.deal, known) if is_later_run else [] for risk in risks]
        )
    except StoreUnavailable:
        raise
    except InputError as error:
        may_name = view.hide_names and any(fault.field for fault in error.faults)
        return Reread(problem=[Message("It cannot be priced on this run.")] if may_name else error.faults)
