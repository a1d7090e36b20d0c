"""Compiled walks through each loan's instalments, for `repayment.Schedule`. Bullet loans are passed over."""

import math

from cockpit.model.portfolio import Floats, Indices
from cockpit.model.simulation.compiled import inlined, kernel


@inlined
def _first_principal(count: int, balloon: float, growth: float) -> float:
    """Growing by `growth` each time, `count` instalments repay all but the balloon."""
    if growth == 0:
        return (1 - balloon) / count
    return (1 - balloon) * growth / math.expm1(count * math.log1p(growth))


@kernel
def mean_balances(
    maturity: Floats, payments: Floats, instalments: Indices, balloon: Floats, growth: Floats, out: Floats
) -> None:
    """Fills `out`, of shape (loans, years), with each year's mean balance per unit lent."""
    for loan in range(len(maturity)):
        left, period = instalments[loan], 1 / payments[loan]
        if left == 1:
            continue
        balance, principal = 1.0, _first_principal(left, balloon[loan], growth[loan])
        for year in range(min(math.ceil(maturity[loan]), out.shape[1])):
            end = min(year + 1.0, maturity[loan])
            # An instalment is owed for the part of the year before it falls due.
            owed_until_due = 0.0
            while left > 0:
                due = maturity[loan] - (left - 1) * period
                if due > end:
                    break
                owed_until_due += principal * (due - year)
                balance -= principal
                principal *= 1 + growth[loan]
                left -= 1
            out[loan, year] = max(balance, 0.0) + owed_until_due / (end - year)


@kernel
def funding_rates(
    maturity: Floats,
    payments: Floats,
    instalments: Indices,
    balloon: Floats,
    growth: Floats,
    curve_years: Floats,
    curve_rates: Floats,
    out: Floats,
) -> None:
    """`out` comes with the curve's rate at maturity."""
    for loan in range(len(maturity)):
        count, period = instalments[loan], 1 / payments[loan]
        if count == 1:
            continue
        principal = _first_principal(count, balloon[loan], growth[loan])
        weights = balloon[loan] * maturity[loan]
        weighted = weights * out[loan]
        passed, slope = 0, 0.0  # the curve's points before the instalment, and its slope after them
        start, level = 0.0, curve_rates[0]
        for later in range(count - 1, -1, -1):
            due = maturity[loan] - later * period
            while passed < len(curve_years) and curve_years[passed] < due:
                start, level, slope = curve_years[passed], curve_rates[passed], 0.0
                passed += 1
                if passed < len(curve_years):
                    slope = (curve_rates[passed] - level) / (curve_years[passed] - start)
            weights += principal * due
            weighted += principal * due * (level + slope * (due - start))
            principal *= 1 + growth[loan]
        out[loan] = weighted / weights


@kernel
def cash_weighted_times(
    maturity: Floats,
    payments: Floats,
    instalments: Indices,
    balloon: Floats,
    growth: Floats,
    rate: Floats,
    out: Floats,
) -> None:
    """Fills `out` with each loan's Σ t·CF(t)/Σ CF(t) in years, over principal and interest."""
    for loan in range(len(maturity)):
        count, period = instalments[loan], 1 / payments[loan]
        if count == 1:
            continue
        balance, principal = 1.0, _first_principal(count, balloon[loan], growth[loan])
        cash, weighted = balloon[loan], balloon[loan] * maturity[loan]
        # Interest is paid in the grace period too. The first period may be short.
        for later in range(math.ceil(maturity[loan] * payments[loan]) - 1, -1, -1):
            due = maturity[loan] - later * period
            paid = rate[loan] * min(period, due) * balance
            if later < count:
                paid += principal
                balance -= principal
                principal *= 1 + growth[loan]
            cash += paid
            weighted += paid * due
        out[loan] = weighted / cash
