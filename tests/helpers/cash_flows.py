"""A plain twin of a loan's cash flows: one instalment after the other."""

import math

import numpy as np


def repayments(maturity, repayment="bullet", payments=4, grace=0.0, balloon=0.0, rate=0.0):
    """(time, principal) of a loan of 1."""
    dates = [maturity]
    while repayment != "bullet" and dates[0] - 1 / payments > grace + 0.05 / payments:
        dates.insert(0, maturity - len(dates) / payments)
    interest = rate / payments if repayment == "annuity" else 0.0
    discounts = [(1 + interest) ** -(number + 1) for number in range(len(dates))]
    instalment = (1 - balloon * discounts[-1]) / sum(discounts)
    balance, paid = 1.0, []
    for date in dates:
        principal = balance if date == maturity else instalment - interest * balance
        paid.append((date, principal))
        balance -= principal
    return paid


def years_of(maturity):
    return [(start, min(start + 1, maturity)) for start in range(math.ceil(maturity))]


def mean_balance(paid, start, end):
    return sum(principal * min(max(date - start, 0), end - start) for date, principal in paid) / (end - start)


def funding_rate(paid, curve):
    rates = [np.interp(date, list(curve), list(curve.values())) for date, _ in paid]
    return np.average(rates, weights=[date * principal for date, principal in paid])
