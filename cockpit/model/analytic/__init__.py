"""The loss distribution without simulating defaults. All methods assume the Gaussian copula."""

from cockpit.model.analytic.distributions import Distribution, Tabulated
from cockpit.model.analytic.fits import FAMILIES, fit
from cockpit.model.analytic.lumpiness import lumpiness_warning
from cockpit.model.analytic.one_factor import one_factor
from cockpit.model.analytic.semi_analytic import semi_analytic
from cockpit.model.moments import Moments
from cockpit.model.portfolio import Portfolio

__all__ = ["GRANULARITIES", "METHODS", "Distribution", "distribution"]

METHODS = ("semi-analytic", "one-factor", *FAMILIES)
GRANULARITIES = ("first-order", "ul-ratio", "homogeneous", "none")


def distribution(
    portfolio: Portfolio, moments: Moments, method: str, *, granularity: str = "first-order", seed: int = 1
) -> Distribution:
    """The loss by one of METHODS. Raises InputError where the method does not fit the book at all.

    `granularity` is the one-factor method's adjustment. The semi-analytic method takes the UL ratio,
    unless it is "none". Only the semi-analytic method uses `seed`.
    """
    if method not in METHODS or granularity not in GRANULARITIES:
        raise ValueError(f"Unknown method {method!r} or granularity {granularity!r}")
    if moments.ul_one_factor == 0:
        return Tabulated.certain(float(moments.expected_loss.sum()))
    portfolio = portfolio.merged
    result: Distribution
    if method == "one-factor":
        result = one_factor(portfolio, moments, granularity)
    elif method == "semi-analytic":
        result = semi_analytic(portfolio, moments, seed, adjusted=granularity != "none")
    else:
        result = fit(portfolio, moments, method)
    result.warning = lumpiness_warning(portfolio, moments, method, granularity)
    return result
