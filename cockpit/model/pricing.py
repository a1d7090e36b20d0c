"""What a loan earns in a year against what its risk costs. Arrays or scalars; NaN is a missing rate."""

from dataclasses import dataclass
from typing import Any

import numpy as np

Amount = Any  # a float or an array of them


@dataclass(frozen=True)
class Terms:
    """Fractions of the exposure, a year."""

    interest_rate: Amount
    funding_rate: Amount
    operating_cost: Amount
    fee_rate: Amount = 0.0


@dataclass(frozen=True)
class Margins:
    """The margin statement, in currency. Costs are positive."""

    interest: Amount
    fees: Amount
    funding: Amount  # on the exposure less the capital
    operating_cost: Amount
    expected_loss: Amount
    margin_one: Amount  # the risk-adjusted return before tax
    tax: Amount
    capital_cost: Amount
    economic_profit: Amount  # margin II
    raroc: Amount  # after tax; NaN where no capital is needed
    required_rate: Amount  # the interest rate that makes the economic profit zero


def margins(
    exposure: Amount,
    expected_loss: Amount,
    capital: Amount,
    terms: Terms,
    hurdle_rate: float,
    tax_rate: float = 0.0,
) -> Margins:
    """RAROC = (1 − tax)·(interest + fees − funding·(exposure − capital) − operating cost − EL) / capital."""
    interest, fees = terms.interest_rate * exposure, terms.fee_rate * exposure
    funding, operating_cost = terms.funding_rate * (exposure - capital), terms.operating_cost * exposure
    net_cost = funding + operating_cost + expected_loss - fees
    margin_one, capital_cost = interest - net_cost, hurdle_rate * capital
    after_tax = (1 - tax_rate) * margin_one
    return Margins(
        interest=interest,
        fees=fees,
        funding=funding,
        operating_cost=operating_cost,
        expected_loss=expected_loss,
        margin_one=margin_one,
        tax=tax_rate * margin_one,
        capital_cost=capital_cost,
        economic_profit=after_tax - capital_cost,
        raroc=ratio(after_tax, capital),
        required_rate=ratio(net_cost + capital_cost / (1 - tax_rate), exposure),
    )


def ratio(part: Amount, whole: Amount) -> Amount:
    """part / whole, and NaN unless the whole is positive."""
    if isinstance(whole, float):
        return part / (whole if whole > 0 else np.nan)
    return part / np.where(np.greater(whole, 0), whole, np.nan)[()]
