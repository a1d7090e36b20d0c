"""Credit default swaps. Spreads are fractions a year; the curves they imply are risk-neutral."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import brentq

from cockpit.borrower import checks
from cockpit.borrower.curves import DefaultCurve, RateCurve, payment_dates
from cockpit.borrower.intensity import HIGHEST_HAZARD, Hazards
from cockpit.errors import InputError
from cockpit.text import Message

BASIS_POINT = 1e-4
QUARTERLY = 4


def fair_spread(
    curve: DefaultCurve, rates: RateCurve, years: float, recovery: float, premiums_a_year: int = QUARTERLY
) -> float:
    """The yearly premium that makes both legs equal: (1 − recovery)·Σ D·ΔF / Σ Δt·D·(1 − F + ΔF/2).

    F is the default curve and D the discount factor. Defaults fall mid-period, and pay the premium accrued.

    Hull and White (2000), Valuing Credit Default Swaps I, Journal of Derivatives.
    """
    dates = np.append(0, payment_dates(years, premiums_a_year))
    defaulted, discount, length = np.append(0, curve(dates[1:])), rates.discount(dates), np.diff(dates)
    on_default = np.diff(defaulted) * (discount[1:] + discount[:-1]) / 2
    premium = length @ (discount[1:] * (1 - defaulted[1:]) + on_default / 2)
    return float((1 - recovery) * on_default.sum() / premium)


def bootstrap(
    quotes: Mapping[float, float], rates: RateCurve, recovery: float, premiums_a_year: int = QUARTERLY
) -> Hazards:
    """The hazards, constant between quoted terms, under which every quote is fair.

    `quotes` maps a term in years to its spread. Each hazard is solved for in turn, the shortest term first.
    """
    checks.recovery_rate(recovery)
    hazards = Hazards((), ())
    for term in sorted(quotes):
        checks.positive(term, Message("The term"), "cds", checks.LONGEST_TERM)
        hazards = _extended(hazards, term, quotes[term], rates, recovery, premiums_a_year)
    return hazards


def _extended(
    known: Hazards, term: float, quote: float, rates: RateCurve, recovery: float, premiums_a_year: int
) -> Hazards:
    def with_level(hazard: float) -> Hazards:
        return Hazards((*known.terms, term), (*known.levels, hazard))

    def spread(hazard: float) -> float:
        return fair_spread(with_level(hazard).curve, rates, term, recovery, premiums_a_year)

    lowest, highest = spread(0), spread(HIGHEST_HAZARD)
    values = {"term": f"{term:g}", "quote": quote / BASIS_POINT}
    if quote < lowest:
        raise InputError(
            Message("The {term}-year CDS quote of {quote:number1} bp implies a negative hazard.", **values),
            Message(
                "Check the quotes: this one must be at least {bound:number1} bp.", bound=lowest / BASIS_POINT
            ),
            field=f"cds_{term:g}",
        )
    if not quote < highest:
        raise InputError(
            Message(
                "The {term}-year CDS quote of {quote:number1} bp is more than certain default costs.",
                **values,
            ),
            Message("Check the quotes, or lower the recovery rate."),
            field=f"cds_{term:g}",
        )
    return with_level(brentq(lambda hazard: spread(hazard) - quote, 0, HIGHEST_HAZARD, xtol=1e-15))
