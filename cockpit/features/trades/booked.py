"""What trades need of a run, prepared once. Afterwards no estimate passes over the book."""

from functools import cache, cached_property

import numpy as np

from cockpit.core.facility import drawn_and_undrawn
from cockpit.core.loan_arrays import LoanArrays, Mask
from cockpit.core.regulatory.classes import have_legal_form
from cockpit.features.profitability.loans import capital_on, has_rates, loan_earnings, priced_loans
from cockpit.model.portfolio import Floats, Indices
from cockpit.model.pricing import ratio
from cockpit.workspace.view import RunView, per_book


class BookedArrays:
    """Arrays by loan of the run."""

    def __init__(self, view: RunView) -> None:
        self._view, self.basis = view, view.parameters.pricing.capital_basis
        loans = LoanArrays.of_book(view.run.loans)
        self.numbers, self.names = loans.numbers, cache(loans.names)
        self.drawn = drawn_and_undrawn(loans)[0]
        self.guaranteed = np.nan_to_num(loans.numbers("guaranteed"))
        self.rated: Mask = view.run.loans["rated"].to_numpy(bool)
        self.has_legal_form = have_legal_form(view.run.loans["name"])
        self.priced, self.has_rates = priced_loans(view), has_rates(view)

    @cached_property
    def parts(self) -> Indices:
        return self._view.run.part_positions()

    @cached_property
    def capital(self) -> Floats:
        """Today's, of the kind that prices rest on."""
        return capital_on(self._view, self.basis)

    @cached_property
    def profit(self) -> Floats:
        return loan_earnings(self._view, self.basis)["economic_profit"]

    @cached_property
    def capital_cost(self) -> Floats:
        """What a loan pays a year for its capital over the term, less the funding that this saves."""
        earnings = loan_earnings(self._view, self.basis)
        return self._view.parameters.hurdle_rate * earnings["capital"] - earnings["funding_saved"]

    @cached_property
    def mean_charge(self) -> float:
        """The book's cost of capital, for each unit of today's."""
        return float(np.nan_to_num(ratio(float(self.capital_cost.sum()), float(self.capital.sum()))))


@per_book
def booked_arrays(view: RunView) -> BookedArrays:
    return BookedArrays(view)


def rows_of(owner: Indices, wanted: Indices) -> tuple[Indices, Indices]:
    """The rows whose `owner`, which ascends, is one of `wanted`, and each one's place in `wanted`."""
    start, end = np.searchsorted(owner, wanted), np.searchsorted(owner, wanted, "right")
    place = np.repeat(np.arange(len(wanted)), end - start)
    return np.arange(len(place)) + (end - np.cumsum(end - start))[place], place
