"""Finding a quoted deal in a later book: a new loan of its client, of about the size that was quoted."""

import math
from collections.abc import Callable, Sequence

from cockpit.core.schema import Loan
from cockpit.features.pricing.clients import BookedLoan, client_at, clients_named
from cockpit.features.pricing.deal import Deal
from cockpit.workspace.view import RunView

SIZE_TOLERANCE = 0.1  # for a first instalment, accrued interest or an exchange rate
KnownLoan = tuple[str, float, float | None]  # its number, size and interest rate


def size_of(loan: Loan) -> float:
    return loan.limit if loan.limit > 0 else loan.exposure


def known_loans(view: RunView, deal: Deal) -> list[KnownLoan]:
    """What a saved quote remembers of its client's loans, to tell a new one from them."""
    return [
        (loan.transaction, size_of(loan), None if math.isnan(loan.interest_rate) else loan.interest_rate)
        for loan in _loans_of_client(view, deal)
    ]


def possible_arrivals(
    view: RunView, deal: Deal, known: Callable[[], Sequence[KnownLoan]]
) -> list[BookedLoan]:
    """The book's loans that may be this deal, the likeliest first. `known` is asked only if need be."""
    if loan := deal.replaces:
        then = next((each for each in known() if each[0] == loan.transaction), None)
        return [loan] if then is None or _has_new_terms(loan, then, deal.loan) else []
    loans = _loans_of_client(view, deal)
    if not any(_is_close(size_of(loan), deal.loan) for loan in loans):
        return []
    close = [loan for loan in _new_among(loans, known()) if _is_close(size_of(loan), deal.loan)]
    return sorted(close, key=lambda loan: abs(size_of(loan) - size_of(deal.loan)))


def _is_close(size: float, quoted: Loan) -> bool:
    return abs(size - size_of(quoted)) <= SIZE_TOLERANCE * size_of(quoted)


def _has_new_terms(loan: BookedLoan, then: KnownLoan, quoted: Loan) -> bool:
    """Whether a loan under review has moved to the size quoted, or nearer to the rate quoted."""
    _, size, rate = then
    is_repriced = rate is not None and abs(loan.interest_rate - quoted.interest_rate) < abs(
        rate - quoted.interest_rate
    )
    return _is_close(size_of(loan), quoted) and (is_repriced or not _is_close(size, quoted))


def _new_among(loans: Sequence[BookedLoan], known: Sequence[KnownLoan]) -> list[BookedLoan]:
    """Where the book does not number its loans, each known one is the one nearest to it in size."""
    numbers = {number for number, _, _ in known if number}
    new = [loan for loan in loans if loan.transaction not in numbers]
    has_numbers = all(loan.transaction for loan in loans)
    for number, size, _ in known:
        if new and not (number and has_numbers):
            gaps = [abs(size_of(loan) - size) for loan in new]
            del new[gaps.index(min(gaps))]
    return new


def _loans_of_client(view: RunView, deal: Deal) -> list[BookedLoan]:
    """A client that was new has got a number since, so it is looked for by its name."""
    clients = [deal.client] if deal.client else []
    if not clients and deal.loan.name:
        clients = [client_at(view, index) for index in clients_named(view.with_names, deal.loan.name)]
    return [client.loan(int(position)) for client in clients for position in client.positions]
