"""What loans' fields say of their amounts and their repayment."""

import numpy as np

from cockpit.core.loan_arrays import LoanArrays
from cockpit.model.portfolio import Floats
from cockpit.model.repayment import Schedule


def schedule_of(loans: LoanArrays, maturity: Floats) -> Schedule:
    repayment = loans.names("repayment")
    return Schedule.of(
        maturity,
        is_linear=repayment.look_up(lambda name: name == "linear"),
        is_annuity=repayment.look_up(lambda name: name == "annuity"),
        payments=loans.numbers("payments"),
        grace=loans.numbers("grace"),
        balloon=loans.numbers("balloon"),
    )


def effective_maturity(loans: LoanArrays) -> Floats:
    """Basel's M before its floor and cap (CRE32.47). A bullet loan's is its maturity, and NaN without one."""
    return schedule_of(loans, loans.numbers("maturity")).cash_weighted_time(loans.numbers("interest_rate"))


def drawn_and_undrawn(loans: LoanArrays) -> tuple[Floats, Floats]:
    """For loans that have their exposures. One that names no drawn amount is drawn to its exposure."""
    given = loans.numbers("drawn")
    drawn = np.where(np.isnan(given), loans.numbers("exposure"), given)
    return drawn, np.fmax(loans.numbers("limit") - drawn, 0)
