"""First passage when the lender cannot see everything. PDs are risk-neutral.

Duffie and Lando (2001), Term Structures of Credit Spreads with Incomplete Accounting Information,
Econometrica; Giesecke (2006), Default and Information, Journal of Economic Dynamics and Control.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from cockpit.borrower import checks
from cockpit.borrower.curves import DefaultCurve, floats, having_survived
from cockpit.borrower.first_passage import FirstPassage, passage_probability
from cockpit.borrower.merton import SHORTEST, Firm
from cockpit.errors import InputError
from cockpit.model.portfolio import Floats
from cockpit.text import Message

_NEAR_ZERO = 1e-5


def unknown_barrier(firm: Firm, lowest_assets: float) -> DefaultCurve:
    """The default curve if a constant barrier is equally likely anywhere below the lowest value survived.

    F(t) = E[(1 − lowest assets up to t/`lowest_assets`)⁺].
    """
    checks.positive(lowest_assets, Message("The lowest value survived"), "lowest_assets", math.inf)
    if lowest_assets > firm.assets:
        raise InputError(
            Message(
                "The lowest value survived is above today's value of {assets:amount}.", assets=firm.assets
            ),
            Message("Enter at most {bound}.", bound=Message("{value:amount}", value=firm.assets)),
            field="lowest_assets",
        )
    buffer, power = math.log(firm.assets / lowest_assets), 2 * firm.rate / firm.volatility**2

    def curve(years: ArrayLike) -> Floats:
        term = np.maximum(floats(years), SHORTEST)
        # At a rate of 0 the formula is 0/0, and smooth around it.
        powers = [power] if abs(power) >= _NEAR_ZERO else [power - 2 * _NEAR_ZERO, power + 2 * _NEAR_ZERO]
        pd = np.mean([_below_uniform_barrier(buffer, each, firm.volatility, term) for each in powers], axis=0)
        return np.where(floats(years) > 0, np.clip(pd, 0, 1), 0.0)

    return curve


def _below_uniform_barrier(buffer: float, power: float, volatility: float, term: Floats) -> Floats:
    """∫ P(minimum ≤ x)·exp(x + buffer) dx over x < −buffer, where power = 2r/σ²."""
    rate, deviation = power * volatility**2 / 2, volatility * np.sqrt(term)
    moved = (rate - volatility**2 / 2) * term
    grown = np.exp(buffer + rate * term + log_ndtr((-buffer - moved) / deviation - deviation))
    reflected = np.exp((1 - power) * buffer + log_ndtr((moved - buffer) / deviation))
    return ndtr((-buffer - moved) / deviation) - grown + (reflected - grown) / power


def unknown_value(firm: Firm, growth: float, age: float) -> DefaultCurve:
    """The default curve if the assets were last seen `age` years ago, and the firm has survived since.

    It is (F(age + t) − F(age))/(1 − F(age)), where F is first passage through the moving barrier.
    """
    _check_age(age)
    then = FirstPassage(firm, FirstPassage.moving(firm, growth).barrier * math.exp(-growth * age), growth)
    barrier, drift = math.log(then.barrier / firm.assets), firm.log_drift() - growth
    return having_survived(lambda years: passage_probability(barrier, drift, firm.volatility, years), age)


def unknown_value_and_barrier(firm: Firm, age: float) -> DefaultCurve:
    """The default curve if only survival for `age` years is known. The debt then plays no part."""
    _check_age(age)
    return having_survived(unknown_barrier(firm, firm.assets), age)


def _check_age(age: float) -> None:
    checks.between(age, Message("The age of the figures"), "age", 0, 10)
