"""What a loan earns in a year against what its risk costs. Arrays or scalars; NaN is a missing rate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cockpit.model.portfolio import Floats

Amount = Any  # a float or an array of them

# The secant's next step is far smaller than the last gap, so the root is exact to about 1e-14.
_ROOT_GAP = 1e-9
_MOST_STEPS = 30


@dataclass(frozen=True)
class Terms:
    """Rates a year."""

    interest_rate: Amount  # on the balance
    funding_rate: Amount  # on the balance less the capital
    operating_cost: Amount  # on the exposure
    fee_rate: Amount = 0.0  # on the exposure
    commitment_fee: Amount = 0.0  # on what is undrawn
    guarantee_fee: Amount = 0.0  # on the whole exposure: the guarantor's fee times the share it covers


@dataclass(frozen=True)
class Position:
    """A loan in one year, or in the mean over its years. Amounts in currency."""

    balance: Amount
    exposure: Amount
    expected_loss: Amount
    capital: Amount
    undrawn: Amount = 0.0
    upfront_fee: Amount = 0.0  # the part that a year earns


@dataclass(frozen=True)
class Margins:
    """The margin statement, in currency a year. Costs are positive."""

    interest: Amount
    fees: Amount
    funding: Amount
    operating_cost: Amount
    guarantee_fee: Amount
    expected_loss: Amount
    margin_one: Amount  # the risk-adjusted return before tax
    tax: Amount
    capital_cost: Amount
    economic_profit: Amount  # margin II
    raroc: Amount  # after tax; NaN where no capital is needed
    required_interest: Amount  # what would make the economic profit zero


def margins(position: Position, terms: Terms, hurdle_rate: float, tax_rate: float = 0.0) -> Margins:
    """RAROC = (1 − tax)·(interest + fees − funding − operating cost − guarantee fee − EL) / capital."""
    exposure, capital = position.exposure, position.capital
    interest = terms.interest_rate * position.balance
    fees = terms.fee_rate * exposure + terms.commitment_fee * position.undrawn + position.upfront_fee
    funding = terms.funding_rate * (position.balance - capital)
    operating_cost, guarantee_fee = terms.operating_cost * exposure, terms.guarantee_fee * exposure
    net_cost = funding + operating_cost + guarantee_fee + position.expected_loss - fees
    margin_one, capital_cost = interest - net_cost, hurdle_rate * capital
    after_tax = (1 - tax_rate) * margin_one
    return Margins(
        interest=interest,
        fees=fees,
        funding=funding,
        operating_cost=operating_cost,
        guarantee_fee=guarantee_fee,
        expected_loss=position.expected_loss,
        margin_one=margin_one,
        tax=tax_rate * margin_one,
        capital_cost=capital_cost,
        economic_profit=after_tax - capital_cost,
        raroc=ratio(after_tax, capital),
        required_interest=net_cost + capital_cost / (1 - tax_rate),
    )


def fixed_point(function: Callable[[Floats], Floats], start: Floats, at_start: Floats) -> Floats:
    """The rates with function(rate) = rate, by the secant method. NaN stays NaN.

    An annuity's balances depend on its rate, and the rate that it needs on its balances, if only a little.
    """
    before, gap_before, rate = start, at_start - start, at_start
    for _ in range(_MOST_STEPS):
        gap = function(rate) - rate
        fall = gap_before - gap
        step = np.divide(gap * (rate - before), fall, out=gap.copy(), where=np.abs(fall) > 1e-13)
        before, gap_before, rate = rate, gap, rate + step
        if not np.count_nonzero(np.abs(gap) > _ROOT_GAP * np.maximum(np.abs(rate), 1)):
            break
    return rate


def ratio(part: Amount, whole: Amount) -> Amount:
    """part / whole, and NaN unless the whole is positive."""
    if isinstance(whole, float):
        return part / (whole if whole > 0 else np.nan)
    return part / np.where(np.greater(whole, 0), whole, np.nan)[()]
